"""The pieces of the Plan page."""

import time
from collections.abc import Sequence

import numpy as np
import streamlit as st

from planner.analysis.compare import has_paper_model
from planner.analysis.rules import RuleResult, rules_of_thumb
from planner.analysis.summary import INDEX_MEANINGS, methods_remark, recommendation, spending_remark
from planner.analysis.worth import appraise, best_value_plan
from planner.charts import style
from planner.charts.front import (
    Group,
    chosen_group,
    do_nothing_group,
    four_criteria_chart,
    front_group,
    pareto_chart,
    published_group,
    rule_groups,
)
from planner.charts.inputs import payback_chart
from planner.errors import InputError
from planner.formats.load import read_sheet
from planner.formats.sheet import sheet_of_frame, write_csv
from planner.optimize.result import Plan
from planner.optimize.run import Run
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.works import codes_of_works
from planner.report import tables
from planner.study.columns import WORKS
from planner.study.keys import join_key
from planner.study.settings import INDEX_UNITS, INDICES
from planner.text import change, figure, file_stem, money
from planner.ui import jobs
from planner.ui.binding import bind
from planner.ui.controls import number, setter
from planner.ui.current import Current
from planner.ui.widgets import bullets, chart, index_choice, mirror, plain, table
from planner.ui.workspace import Workspace

OVERLAYS = {"mcdp": "MILP + MCDP", "rules": "Rules of thumb", "paper": "Published plans"}


def let_the_browser_draw() -> None:
    """A browser paints only after it has drawn all the charts that it was sent, so the first one goes ahead alone."""
    first_time = not st.session_state.get("charts_are_loaded")
    st.session_state["charts_are_loaded"] = True
    time.sleep(1.5 if first_time else 0.2)


def headline(plan: Evaluation) -> None:
    st.header(plain(recommendation(plan)), anchor=False)


def tiles(plan: Evaluation, against: Evaluation | None = None, against_name: str = "doing nothing") -> None:
    settings, against = plan.study.settings, against or do_nothing(plan.study)
    cost, *others = st.columns(4)
    cost.metric(
        "Cost, present value", plain(money(plan.cost, settings.currency)),
        plain(f"{against_name}: {money(against.cost, settings.currency)}"), delta_color="off", delta_arrow="off",
        help=plain(f"Undiscounted, {money(plan.yearly['spend'].sum(), settings.currency)}."), border=True,
    )  # fmt: skip
    for column, index in zip(others, INDICES, strict=True):
        delta = change(plan.average(index), against.average(index)).replace("−", "-")
        column.metric(
            f"{index.upper()} ({INDEX_UNITS[index]})", figure(plan.average(index)),
            delta,
            delta_color="off" if delta == "0%" else "inverse",
            delta_arrow="off" if delta == "0%" else "auto",
            delta_description=f"{against_name}: {figure(against.average(index))}",
            help=f"{INDEX_MEANINGS[index]}, averaged over the horizon.", border=True,
        )  # fmt: skip


def rules(plan: Plan) -> list[RuleResult] | None:
    return jobs.background("rules", plan.key, lambda run: rules_of_thumb(plan, run=run), "Rules of thumb:")


def front(workspace: Workspace, current: Current) -> None:
    plan, study = current.plan, workspace.study
    overlays = [name for name in OVERLAYS if name != "paper" or has_paper_model(study)]
    index = index_choice("front_index", {"all": "All four"})
    place = st.container()
    mirror("overlays", [name for name in st.session_state.get("overlays", ["mcdp"]) if name in overlays])
    chosen = st.pills(
        "Each point is a whole plan: click one to see it on every page. Also show:", overlays,
        format_func=OVERLAYS.__getitem__, selection_mode="multi", key="overlays", persist_state="session",
    )  # fmt: skip
    groups, named = [front_group(study, Run())], dict[str, tuple[str, Evaluation]]()
    if "mcdp" in chosen and current.heuristic:
        groups.insert(
            0, Group("MILP + MCDP plans", current.heuristic.criteria, style.YELLOW, "circle-open", 5, "mcdp", cells=28)
        )
        groups.append(
            Group.single("MILP + MCDP's choice", current.heuristic.plan.criteria, style.YELLOW, "diamond", "mcdp", 16)
        )
    if "rules" in chosen and (results := rules(plan)):
        groups += rule_groups(results)
        named |= {result.name: (result.name, result.plan) for result in results if result.plan}
    if "paper" in chosen:
        groups.append(published_group())
    if study.settings.money.model_fields_set and (best := _best_value(plan)):
        groups.append(Group.single("Highest net present value", best.criteria, style.GREEN, "hexagram", "value", 15))
        named["value"] = ("Highest net present value", best)
    if workspace.shown or workspace.method == "mcdp":
        groups.append(Group.single("Exact recommendation", current.exact.criteria, style.RED, "star-open", size=16))
    groups += [do_nothing_group(do_nothing(study).criteria), chosen_group("This plan", plan.criteria)]

    def clicked(data: str) -> None:
        kind, _, position = data.rpartition(":")
        if kind in named:
            workspace.show_works(sheet_of_frame(named[kind][0], named[kind][1].works))
        elif kind == "paper":
            workspace.show_match(published_group().criteria[int(position), 1:].tolist())
        elif kind:
            workspace.shown = data

    with place:
        settings, height = study.settings, 310 + 24 * (len(groups) // 3)  # the legend grows with the groups
        drawn = (
            four_criteria_chart(settings, groups, height)
            if index == "all"
            else pareto_chart(settings, groups, index, height)
        )
        chart(drawn, "front", clicked)


def _best_value(plan: Plan) -> Evaluation | None:
    study = plan.study.with_settings({"weights": None})  # so that a weight that moves does not ask again
    return jobs.background(
        "value",
        study.fingerprint,
        lambda run: best_value_plan(study, run=run),
        "Highest net present value…",
        0.1,
    )


def remarks(current: Current) -> None:
    if current.heuristic:
        st.caption(plain(methods_remark(current.exact, current.heuristic.plan)))


def spending_note(plan: Evaluation) -> None:
    st.caption(plain(spending_remark(plan)))


def works(workspace: Workspace, plan: Evaluation) -> None:
    listed = tables.works(plan)
    if len(listed.rows):
        table(listed, height=400)
    else:
        st.markdown("This plan has no works.")
    st.download_button(
        "Download the works (CSV)", lambda: write_csv(listed.rows), f"{file_stem(plan.study.settings.name)}-works.csv",
        "text/csv", key="works_csv", on_click="ignore",
    )  # fmt: skip
    works_upload(workspace)


def works_upload(workspace: Workspace) -> None:
    def uploaded() -> None:
        if file := st.session_state["works_file"]:
            try:
                codes_of_works(workspace.study, sheet := read_sheet(file.getvalue(), file.name, WORKS))
            except InputError as error:
                workspace.notices = [str(error)]
            else:
                workspace.notices = []
                workspace.show_works(sheet)

    st.file_uploader(
        "Changed the plan in Excel? Upload the list of works to price it and see it on the front.",
        ["xlsx", "csv"], key="works_file", on_change=uploaded,
    )  # fmt: skip


def against_the_rules(plan: Plan) -> None:
    if results := rules(plan):
        st.markdown(bullets([result.verdict for result in results]))
        table(tables.rules(plan, results))
        st.caption(
            "Each rule gets the money that this plan spends, keeps to the same limits, may rejuvenate, "
            "and is judged at its best threshold."
        )


def worth(workspace: Workspace, plan: Plan) -> None:
    settings, (inputs, results) = plan.study.settings, st.columns([1, 2], gap="large")
    with inputs:
        number(
            workspace,
            "money.repair_cost",
            f"Repair cost per fault ({settings.currency})",
            500,
            empty="Not counted",
        )
        number(
            workspace,
            "money.load_factor",
            "Load factor (average load ÷ the study's load)",
            0.05,
            low=0.01,
            high=1,
            empty="Not given",
        )
        number(
            workspace,
            "money.lost_load_per_kwh",
            f"Value of lost load ({settings.currency}/kWh)",
            1,
            empty="Not counted",
        )
        _lost_load_by_type(workspace, np.unique(plan.study.network.nodes.texts("customer_type")).tolist())
    with results:
        if valued := jobs.background("worth", plan.key, lambda _: appraise(plan), "Valuing the plan…"):
            table(tables.worth(plan, valued))
            st.caption(plain(" ".join(valued.not_counted)))
            if valued.years is not None:
                chart(payback_chart(settings, valued.years), "payback")


def _lost_load_by_type(workspace: Workspace, customer_types: Sequence[str]) -> None:
    values = workspace.study.settings.money.lost_load_by_type
    for position, name in enumerate(filter(None, customer_types[:10])):
        take = setter(workspace, join_key(["money", "lost_load_by_type", name]))
        key = bind(f"lost_load_{position}", values.get(name), take)
        st.number_input(
            plain(f"… for {name} customers"), 0.0, value=None, step=1.0, format="%.10g", key=key, placeholder="As above"
        )
