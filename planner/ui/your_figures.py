"""The form "Your figures". It ends an import, and is offered to a study without a price or with the paper's values."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from planner.document import your_figures
from planner.document.workspace import Workspace
from planner.document.your_figures import OLD_CABLE, TAKING, FigureBox, type_figures, typed_in
from planner.importing.figures import reports_a_figure
from planner.importing.recipe import Basis, Decision
from planner.study.questions import missing_prices
from planner.study.stand_ins import could_take_better_defaults
from planner.study.study import Study
from planner.text import listing, shorten
from planner.ui.controls import button, control
from planner.ui.widgets import plain

BOXES_IN_A_ROW = 5
NEEDED = r" :orange[**\***]"
GO_TO_THE_PLAN, _IS_OPEN = "go_to_the_plan", "shows_your_figures"  # in the session's state

Draw = Callable[[], None]


def form(
    workspace: Workspace, study: Study | None, first_boxes: Sequence[Draw], finish: Callable[[], bool], label: str
) -> None:
    """Draw the form. `first_boxes` ask what the files do not say, and the others wait until there is a `study`.

    `finish` takes the figures, and returns whether it could.
    """
    rows = [first_boxes[start : start + BOXES_IN_A_ROW] for start in range(0, len(first_boxes), BOXES_IN_A_ROW)]
    if study:
        boxes = your_figures.boxes_for(study, typed_in(workspace.document))
        rows += [[partial(_box, workspace, study, box) for box in row] for row in boxes]
    with st.container(border=True, gap="xsmall", key="your_figures"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                f"**Your figures.** Only those marked{NEEDED} are needed. "
                "The forecast is calibrated to any faults, SAIFI or SAIDI that you give."
            )
            button(label, "show_the_plan", partial(_finish, finish), type="primary")
        for row in rows:
            for place, draw in zip(st.columns(BOXES_IN_A_ROW), row, strict=False):
                with place, st.container(gap="xxsmall"):
                    draw()


def _finish(finish: Callable[[], bool]) -> None:
    if finish():
        st.session_state.update({GO_TO_THE_PLAN: True, _IS_OPEN: False})


def _take_text(workspace: Workspace, key: str, text: str) -> None:
    workspace.do(type_figures({**typed_in(workspace.document), key: text}))


def _box(workspace: Workspace, study: Study, box: FigureBox) -> None:
    stated = box.text_in(study)

    def read() -> str:
        return typed_in(workspace.document).get(box.key, stated)

    widget = control(f"figure_{box.key.split('.')[-1]}", read, partial(_take_text, workspace, box.key))
    st.text_input(plain(box.label) + NEEDED * box.is_needed, widget.reported, key=widget.key, autocomplete="off")
    try:
        box.value_of(read() if box.key in typed_in(workspace.document) else "")
    except ValueError as error:
        st.caption(f":red[{plain(str(error))}]")
    else:
        st.caption(plain(box.usual))


def family_box(unclear: Sequence[Decision], take: Callable[[str], object]) -> None:
    options, is_open = unclear[0].choice.options, any(decision.basis is Basis.OPEN for decision in unclear)
    values = {decision.value for decision in unclear}
    common = values.pop() if len(values) == 1 else None
    chosen = None if is_open else common
    st.selectbox(
        "Family of the old cable" + NEEDED * is_open,
        options,
        None if chosen is None else options.index(chosen),
        lambda option: option.replace("_", " "),
        key=control("figure_family", lambda: chosen, take).key,
        placeholder="Choose" if is_open else "By type",
        help=plain(unclear[0].choice.topic),
    )
    names = listing((shorten(decision.choice.key[-1].partition(", ")[0], 16) for decision in unclear), 2)
    suggestion = f" Suggested: {common.replace('_', ' ')}." if is_open and common else ""
    st.caption(plain(f"The insulation of {names} is not clear.{suggestion}"))


def offer(workspace: Workspace, key: str) -> None:
    """Draw the button that leads to the form. An import or a year's closing has to be finished first."""
    if not workspace.document.has_work_under_way:
        button("Give your figures", key, partial(st.session_state.update, {GO_TO_THE_PLAN: True, _IS_OPEN: True}))


def is_due(workspace: Workspace) -> bool:
    """Return whether the form takes the place of the open study's plan."""
    study = workspace.document.study
    was_asked_for = st.session_state.get(_IS_OPEN) and could_take_better_defaults(study)
    return not workspace.document.has_work_under_way and bool(was_asked_for or any(missing_prices(study)))


def form_of_the_open_study(workspace: Workspace) -> None:
    document = workspace.document
    study, unclear = your_figures.with_todays_defaults(document.study, typed_in(document))
    boxes = [partial(family_box, unclear, partial(_take_text, workspace, OLD_CABLE))] if unclear else []
    form(workspace, study, boxes, partial(workspace.do, your_figures.take_into_the_study()), "Show the plan")
    if study is not document.study:
        news = f"The study then takes today's defaults, and has {'; '.join(study.reading_notes)}. You can undo that."
        st.caption(plain(news))
    if not any(missing_prices(document.study)):
        button("Not now", "close_figures", partial(st.session_state.update, {_IS_OPEN: False}))


def show_calibration_notes(workspace: Workspace) -> None:
    """Draw the calibration's notes, until the next edit."""
    study = workspace.document.study
    if workspace.timeline.undo_name == TAKING and reports_a_figure(study) and study.reading_notes:
        st.markdown(f":green-badge[Calibrated] :small[{plain(' '.join(study.reading_notes))}]")
