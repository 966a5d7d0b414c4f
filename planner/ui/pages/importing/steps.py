"""The steps of the import wizard. Each public function draws the step of its name."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from planner.charts.sketch import LINE, MOST_LINES_SKETCHED, sketch_chart
from planner.document.your_figures import open_import
from planner.importing.families import unclear_families
from planner.importing.mapping.catalogue import meanings_of
from planner.importing.mapping.columns import NO_COLUMN
from planner.importing.mapping.layout import Layout
from planner.importing.mapping.spare_columns import SpareColumn, spare_columns
from planner.importing.network.loops import CLOSED, LEFT_OUT, OPEN_POINTS
from planner.importing.network.sketch import LineMark, Sketch
from planner.importing.network.supply import SOURCES
from planner.importing.recipe import Basis, Decision, Key, Step
from planner.importing.recipe_file import remark_on
from planner.importing.sources.table import SourceTable
from planner.text import count, listing, shorten
from planner.ui.controls import button
from planner.ui.pages.importing import outcome
from planner.ui.pages.importing.answers import (
    Questioning,
    answer_box,
    decision_list,
    question_badge,
    suggestion_button,
)
from planner.ui.widgets import bullets, chart, plain, select
from planner.ui.your_figures import NEEDED, Draw, family_box, form

ROWS_PREVIEWED = 3
MOST_COLUMNS_SHOWN = 80
MOST_IDS_OFFERED = 3000
_NOT_USED = "not used"
# The label and the remark of each box for a figure that the files lack, by the last part of its key.
_NOT_IN_THE_FILES = {
    "first_year": ("First year of the plan", "A calendar year."),
    "default_age": ("Age of cable (years)", "Where no column has it."),
    "customers_per_load": ("Customers at a load", "Where no column has it."),
    "kw_per_customer": ("Load of a customer (kW)", "Where no column has it."),
    "kw_per_kva": ("kW for one kVA", "The files give load in kVA."),
    "missing_length_km": ("Length of a section (km)", "Where no column has it."),
    "overhead_faults_per_km": ("Overhead faults a km", "SINTEF's CINELDI system has 0.0397 a year."),
    "voltage_kv": ("Voltage (kV)", "The files give ratings in amperes."),
    "power_factor": ("Power factor", "It turns ratings into kW."),
    "emergency_factor": ("Emergency factor", "1.2 allows 20% over a rating in a back-feed."),
    "feeder_rating_kw": ("A feeder can carry (kW)", "300 A at 11 kV is 5,400 kW. Empty: no limit."),
}
_COLUMN_LABELS = {
    "default_age": "Column of years or ages",
    "customers_per_load": "Column of customers",
    "kw_per_customer": "Column of load",
    "missing_length_km": "Column of lengths",
}


def _decisions_of_step(questioning: Questioning, step: Step) -> list[Decision]:
    return [decision for decision in questioning.draft.recipe.decisions.values() if decision.choice.step is step]


def tables(questioning: Questioning) -> None:
    draft = questioning.draft
    beside_a_table = {layout.key(name) for layout in draft.layouts for name in ("holds", "join", "rows_are")}
    decision_list(
        questioning,
        [
            decision
            for decision in _decisions_of_step(questioning, Step.TABLES)
            if decision.choice.key not in beside_a_table
        ],
    )

    def sort_key(layout: Layout) -> tuple[bool, bool, str]:
        """Return an order that no answer changes, so that a table stays where the user has it in view."""
        return layout.key("holds") not in questioning.asked, not layout.table.has_lines, layout.table.name

    for layout in sorted(draft.layouts, key=sort_key):
        holds, join = (draft.recipe.decisions.get(layout.key(name)) for name in ("holds", "join"))
        assert holds is not None
        with st.container(border=True):
            guess, preview = st.columns([1, 2])
            with guess, st.container(gap="xsmall"):
                is_open = any(decision and decision.basis is Basis.OPEN for decision in (holds, join))
                st.markdown(f"{question_badge(is_open)} **{plain(layout.table.file)}**")
                with st.container(horizontal=True, gap="xsmall"):
                    answer_box(questioning, holds, "It holds", hide_label=False)
                    if join:
                        answer_box(questioning, join, "Joined", hide_label=False)
                if rows_are := draft.recipe.decisions.get(layout.key("rows_are")):
                    answer_box(questioning, rows_are, "Its rows are", hide_label=False)
                reason = f"{layout.reason[0].upper()}{layout.reason[1:]}." if layout.reason else ""
                objections = [remark_on(decision) for decision in (holds, join) if decision]
                st.caption(plain(" ".join([f"{count(len(layout.table), 'row')}.", reason, *objections])))
                suggestion_button(questioning, [holds])
            with preview:
                _preview(layout.table)
    if unread := [f"{name}: {reason}." for name, reason in questioning.so_far.export.unread.items()]:
        st.caption("Not read\n" + bullets(unread))


def _preview(table: SourceTable) -> None:
    columns = {header: table.texts(header)[:ROWS_PREVIEWED] for header in table.headers[:MOST_COLUMNS_SHOWN]}
    if table.shapes:
        columns = {f"({table.shapes.kind})": ["●"] * min(len(table), ROWS_PREVIEWED)} | columns
    st.dataframe(pd.DataFrame(columns), hide_index=True)


def columns(questioning: Questioning) -> None:
    decisions = _decisions_of_step(questioning, Step.COLUMNS)
    decision_list(
        questioning,
        [
            decision
            for decision in decisions
            if decision.choice.key in questioning.asked or decision.choice.key[-1] == "crs"
        ],
    )
    asked_about = {key[1] for key in questioning.asked if key[2:3] in (("columns",), ("units",))}
    in_order = sorted(questioning.draft.layouts, key=lambda layout: layout.table.name not in asked_about)
    layouts = {layout.table.file: layout for layout in in_order if meanings_of(layout.holds)}
    if not layouts:
        return
    layout = layouts[select("The columns of", list(layouts), "import_table", width=560)]
    widths = [3, 4, 4, 2]
    for place, title in zip(st.columns(widths), ("Column", "Values", "Read as", "Unit"), strict=True):
        place.caption(title)
    with st.container(gap="xsmall"):
        for header in layout.table.headers[:MOST_COLUMNS_SHOWN]:
            name, values, meaning, unit = st.columns(widths, vertical_alignment="center")
            name.markdown(f"**{plain(shorten(header, 40))}**")
            values.caption(plain(shorten(", ".join(shorten(text, 24) for text in layout.table.sample(header)[:4]), 60)))
            with meaning:
                _meaning_box(questioning, layout, header)
            decision = questioning.draft.recipe.decisions.get(layout.key("units", header))
            if decision and decision.choice.key in questioning.asked:
                unit.caption("Asked above" if decision.basis is Basis.OPEN else plain(decision.value))
            elif decision:
                with unit:
                    answer_box(questioning, decision, f"Unit of {header}")


def _meaning_box(questioning: Questioning, layout: Layout, header: str) -> None:
    meanings = meanings_of(layout.holds)
    current = next((name for name, column in layout.columns.items() if column == header), _NOT_USED)

    def take(name: str) -> None:
        answers: dict[Key, Any] = {}
        if current != _NOT_USED:
            answers[layout.key("columns", current)] = NO_COLUMN
        if name != _NOT_USED:
            answers[layout.key("columns", name)] = header
        questioning.answer(answers | {layout.key("units", header): None})

    options = [_NOT_USED, *meanings]
    st.selectbox(
        plain(f"Meaning of {header}"),
        options,
        options.index(current),
        lambda name: meanings[name].about if name in meanings else "–",
        key=questioning.control(layout.key("header", header), current, take),
        label_visibility="collapsed",
    )


def values(questioning: Questioning) -> None:
    if not (decisions := _decisions_of_step(questioning, Step.VALUES)):
        _wait_for_earlier_steps()
    decisions += unclear_families(questioning.draft.recipe)  # Here each type can have its own answer.
    decision_list(questioning, sorted(decisions, key=lambda decision: decision.choice.key[0] != "types"))


def _wait_for_earlier_steps() -> None:
    st.caption("Nothing is to be decided here until the tables and their columns are known.")


def network(questioning: Questioning) -> None:
    if (sketch := questioning.draft.sketch) is None:
        _wait_for_earlier_steps()
        return
    drawing, choices = st.columns([3, 2])
    with drawing:
        _clicked_item_buttons(questioning, sketch)
        drawing = sketch_chart(sketch, questioning.draft.recipe.is_open(SOURCES))
        chart(drawing, "sketch", lambda kind, name: st.session_state.update(picked=(kind, str(name))))
        if len(sketch.lines) > MOST_LINES_SKETCHED:
            st.caption(
                f"{MOST_LINES_SKETCHED:,} of {len(sketch.lines):,} sections: "
                "the feeders with a loop or an island first."
            )

    def ids(key: Key) -> Sequence[str]:
        return [place.id for place in (sketch.nodes if key == SOURCES.key else sketch.lines)[:MOST_IDS_OFFERED]]

    with choices:
        decisions = _decisions_of_step(questioning, Step.NETWORK)
        in_use = [decision for decision in decisions if decision.basis is not Basis.DEFAULT]
        decision_list(questioning, in_use, ids)
        with st.expander("More about the network", expanded=not in_use):
            decision_list(questioning, [decision for decision in decisions if decision not in in_use], ids)


def _clicked_item_buttons(questioning: Questioning, sketch: Sketch) -> None:
    kind, name = st.session_state.get("picked", ("", ""))
    line = next((line for line in sketch.lines if line.id == name), None) if kind == LINE else None

    def toggle(key: Key) -> None:
        names = list(questioning.so_far.answers.get(key) or [])
        questioning.answer({key: [other for other in names if other != name] if name in names else [*names, name]})
        st.session_state.pop("picked", None)

    def is_in(key: Key) -> bool:
        return name in (questioning.so_far.answers.get(key) or [])

    with st.container(horizontal=True, vertical_alignment="center", height=48, border=False):
        if line:
            st.markdown(f"**Section {plain(shorten(name, 40))}**", width="content")
            if line.mark is LineMark.OPEN:
                key = OPEN_POINTS.key if is_in(OPEN_POINTS.key) else CLOSED.key
                button("Close it", "pick_close", partial(toggle, key))
            else:
                key = CLOSED.key if is_in(CLOSED.key) else OPEN_POINTS.key
                button("Make it an open point", "pick_open", partial(toggle, key), type="primary")
            button("Leave it out", "pick_leave_out", partial(toggle, LEFT_OUT.key))
        elif name and kind != LINE:
            st.markdown(f"**Node {plain(shorten(name, 40))}**", width="content")
            label = "It is no source" if is_in(SOURCES.key) else "Make it a source"
            button(label, "pick_source", partial(toggle, SOURCES.key), type="primary")
        else:
            st.caption("Click a section to open or close it, or a node to make it a source.")


def figures(questioning: Questioning) -> None:
    draft, workspace = questioning.draft, questioning.workspace
    if not (decisions := _decisions_of_step(questioning, Step.FIGURES)):
        _wait_for_earlier_steps()
        return
    numbers = [decision for decision in decisions if decision.choice.key[-1] in _NOT_IN_THE_FILES]
    numbers.sort(key=lambda decision: list(_NOT_IN_THE_FILES).index(decision.choice.key[-1]))
    unclear = unclear_families(draft.recipe)
    if workspace.document.closing:  # The study has its figures already.
        decision_list(questioning, [*numbers, *unclear])
        return

    def take_family(family: str) -> None:
        questioning.answer({decision.choice.key: family for decision in unclear})

    def finish() -> bool:
        is_done = workspace.do(open_import(needs_a_price=True))
        if is_done and draft.study is None:  # The last answer came with the click, so there has been no last look.
            workspace.notices += map(str, outcome.doubts_about(workspace.study))
        return is_done

    boxes: list[Draw] = []
    for decision in numbers:
        if spare := spare_columns(decision.choice.key[-1], draft.layouts):
            boxes.append(partial(_column_box, questioning, decision, spare))
        boxes.append(partial(_number_box, questioning, decision))
    boxes += [partial(family_box, unclear, take_family)] if unclear else []
    label = "Plan it as a new study" if questioning.so_far.fits_the_open_study else "Show the plan"
    form(workspace, draft.preview, boxes, finish, label)
    if draft.preview is None:
        st.caption("The boxes for prices and reported figures follow once the network is complete.")
    elif draft.study and (doubts := outcome.doubts_about(draft.study)):
        st.warning(bullets(list(map(str, doubts))))


def _column_box(questioning: Questioning, decision: Decision, spare: Sequence[SpareColumn]) -> None:
    """Draw the choice of an unused column, which would give the real values in place of an assumed figure."""
    by_name = {f"{column.header} ({column.layout.table.file})": column for column in spare}

    def take(name: str) -> None:
        layout, header, meaning = by_name[name]
        questioning.answer({layout.key("columns", meaning): header})
        st.session_state["import_step"] = None  # This leads to any new question, such as the column's unit.

    key = questioning.control((*decision.choice.key, "column"), None, take)
    st.selectbox(_COLUMN_LABELS[decision.choice.key[-1]], list(by_name), None, key=key, placeholder="Choose")
    headers = listing((f"“{shorten(column.header, 24)}”" for column in spare), 3)
    st.caption(f":orange[Not used so far:] {plain(headers)}.")


def _number_box(questioning: Questioning, decision: Decision) -> None:
    label, remark = _NOT_IN_THE_FILES[decision.choice.key[-1]]
    is_needed = decision.basis is Basis.OPEN and decision.value is None
    answer_box(questioning, decision, label, hide_label=False, badge=NEEDED * is_needed)
    st.caption(
        f":red[{plain(decision.objection)}]" if decision.objection else remark, help=plain(decision.choice.about)
    )
