"""The pieces of the Plan page."""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import streamlit as st

from planner.analysis.comparing.published import has_paper_model
from planner.analysis.comparing.rules import RuleResult, rules_of_thumb
from planner.analysis.explaining.first_checks import beside_the_reported, faults_and_length
from planner.analysis.explaining.network_works import all_works
from planner.analysis.explaining.retiring import has_a_retirement_cost, retirement_cost
from planner.analysis.explaining.summary import ask_sentences, from_cash_to_cost, methods_remark, spending_remark
from planner.analysis.money.worth import appraise, best_value_plan, case_for, case_sentences, one_sided_prices
from planner.charts import style
from planner.charts.diagram import diagram, overview_of
from planner.charts.front import (
    Group,
    chosen_group,
    do_nothing_group,
    four_criteria_chart,
    front_group,
    other_front_group,
    pareto_chart,
    published_group,
    rule_groups,
)
from planner.charts.parts import WHOLE_NETWORK
from planner.charts.waterfalls import case_chart
from planner.charts.years import faults_chart, spending_chart
from planner.cycle.sentences import steadiness_sentence
from planner.document import edits
from planner.document.timeline import Edit
from planner.document.view import FrontPlan, ListOfWorks, McdpPlan
from planner.document.workspace import Workspace
from planner.formats.sheet import sheet_of_frame, write_csv
from planner.optimize.exact.survey import front_key, front_of
from planner.optimize.mcdp.method import mcdp_objection
from planner.optimize.plan import Plan
from planner.optimize.question import BY_THE_WEIGHTS, Aim, Question
from planner.optimize.run import Run
from planner.reliability.criteria import INDEX_PART
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.reliability.outage_cost import has_money_values, net_present_value, not_counted
from planner.report import comparison_tables, tables
from planner.study.declaring import Panel
from planner.study.keys import join_key
from planner.text import file_stem, money
from planner.ui import jobs
from planner.ui.controls import button
from planner.ui.current import Current, current_front
from planner.ui.downloads import download
from planner.ui.pages import projects
from planner.ui.plan_summary import works_upload
from planner.ui.project_actions import excluded_projects, list_with_actions
from planner.ui.setting_boxes import boxes_of, setting_box
from planner.ui.widgets import bullets, caption, chart, plain, table

FIRST_SCREEN_PX = 330
SECONDS_TO_DRAW_THE_FIRST_CHART = 1.5
SECONDS_TO_DRAW_THE_FRONT = 0.4  # After half a second, Streamlit dims what has not been drawn again.
# The tiles and the lines beneath them are tight, so that the charts fit a screen of 1280 × 720.
STYLE = """<style>
.st-key-tiles [data-testid="stMetric"] > div { padding: 0; }
.st-key-in_brief p { line-height: 1.3; }
.st-key-in_brief button { min-height: 0; }
</style>"""
OVERLAYS = {"mcdp": "MILP + MCDP", "rules": "Rules of thumb", "paper": "Published plans"}


def pause_for_painting(plan: Plan) -> None:
    """Pause after a new plan's front: a browser paints only after it has drawn all the charts that it was sent."""
    drawn = st.session_state.get("plan_drawn")
    if drawn != plan.key:
        time.sleep(SECONDS_TO_DRAW_THE_FRONT if drawn else SECONDS_TO_DRAW_THE_FIRST_CHART)
        st.session_state["plan_drawn"] = plan.key


def rules(plan: Plan) -> list[RuleResult] | None:
    return jobs.background("rules", plan.key, lambda run: rules_of_thumb(plan, run=run), "Rules of thumb:")


def front(workspace: Workspace, current: Current, index: str, offered: Plan | None, best: Plan | None) -> None:
    """Draw the front. `offered` is the plan from the search for switchgear, and `best` that of best value."""
    study = workspace.study
    overlays = [name for name in OVERLAYS if name != "paper" or has_paper_model(study)]
    if not current.plan.has_works:  # A rule of thumb gets the plan's money.
        overlays.remove("rules")
    if mcdp_objection(study):
        overlays.remove("mcdp")
    place = st.container()
    chosen = st.pills(
        "Each point is a whole plan: click one to see it. Also show:",
        overlays,
        format_func=OVERLAYS.__getitem__,
        selection_mode="multi",
        default=["mcdp"] if "mcdp" in overlays else [],
        key=f"overlays_{'_'.join(overlays)}",
        persist_state="session",
    )
    on_click = dict(_groups_on_the_front(workspace, current, chosen, best))
    groups = [*_the_other_front(workspace, offered), *on_click, chosen_group("This plan", current.plan.criteria)]

    def clicked(name: str, row: int) -> None:
        for group, edit_for in on_click.items():
            if group.name == name:
                workspace.do(edit_for(row))

    height = FIRST_SCREEN_PX + (24 if len(groups) > 6 else 0)  # for the longer legend
    with place:
        if index == "all":
            chart(four_criteria_chart(study.settings, groups, height), "front", clicked)
        else:
            chart(pareto_chart(study.settings, groups, index, height), "front", clicked)


def _the_other_front(workspace: Workspace, offered: Plan | None) -> list[Group]:
    """Return the front without the adopted network works, or else the front with those on offer."""
    study = workspace.study
    if study.adopted.schedule:
        other = study.without_network_works
    elif offered and offered.network_works:
        other = offered.study
    else:
        return []
    other_front = jobs.background(
        "other front", front_key(other), lambda run: front_of(other, run), "The other front:", 0.05
    )
    return [other_front_group(other_front, has_switchgear=bool(other.adopted.schedule))] if other_front else []


def _groups_on_the_front(
    workspace: Workspace, current: Current, overlays: Sequence[str], best: Plan | None
) -> Iterator[tuple[Group, Callable[[int], Edit]]]:
    """Yield each group from the bottom of the drawing up, with the edit that a click on one of its rows makes."""
    plan, study, question = current.plan, workspace.study, workspace.question
    is_by_value = question.aim is Aim.BEST_VALUE
    heuristic = current.heuristic if "mcdp" in overlays else None

    def of_works(group: Group, works: Evaluation) -> tuple[Group, Callable[[int], Edit]]:
        return group, lambda _: edits.show_plan(ListOfWorks(sheet_of_frame(group.name, all_works(works))))

    def show_mcdp(rank: int) -> Edit:
        return edits.show_plan(McdpPlan(rank))

    if heuristic:
        yield Group("MILP + MCDP plans", heuristic.criteria, style.YELLOW, "circle-open", 5, cells=28), show_mcdp
    if pareto_front := current_front(study):
        yield front_group(pareto_front), lambda number: edits.show_plan(FrontPlan(number))
        if pareto_front.cut_short:
            st.caption("The time limit cut the front short. It may have gaps, and the styles may be off.")
    if heuristic:
        yield Group.single("MILP + MCDP's choice", heuristic.plan.criteria, style.YELLOW, "diamond", 16), show_mcdp
    if "rules" in overlays and (results := rules(plan)):
        yield from map(of_works, rule_groups(results), [result.plan for result in results if result.plan])
    if "paper" in overlays:
        published = published_group()
        matches = [
            Question(Aim.CHEAPEST, index_sums=tuple(sums)) for sums in published.criteria[:, INDEX_PART].tolist()
        ]
        yield published, lambda row: edits.ask("Match a published plan", matches[row])
    if best and not is_by_value:
        yield of_works(Group.single("Best net present value found", best.criteria, style.GREEN, "hexagram", 15), best)
    if plan.gives_way_to_the_approval:
        afresh = Group.single("Planned afresh", plan.afresh.criteria, style.PINK, "star-open", 16)
        yield afresh, lambda _: edits.plan_afresh(True)
    if workspace.view.chosen or question.method == "mcdp" or question.aim is not Aim.BEST_RANK:
        name = "By the weights" if is_by_value else "Exact recommendation"
        exact = Group.single(name, current.exact.criteria, style.RED, "star-open", 16)
        yield exact, lambda _: edits.ask("Show the recommendation", BY_THE_WEIGHTS)
    yield of_works(do_nothing_group(do_nothing(study).criteria), do_nothing(study))


def network(plan: Plan) -> None:
    view = overview_of(plan)
    chart(diagram(plan, view, FIRST_SCREEN_PX), "overview")
    if view.part != WHOLE_NETWORK:
        caption(f"{view.part}, where most is spent. The Network page has the rest.")


def best_value(workspace: Workspace) -> Plan | None:
    """Return the plan of best value, or None while it is being found, without money values, or if there is none."""
    if not has_money_values(workspace.study):
        return None
    study = workspace.study.with_settings({"weights": None})  # so that a slider does not restart the job

    def work(run: Run) -> Plan | None:
        return best_value_plan(study, run=run)

    return jobs.background("value on the front", study.fingerprint, work, "Highest net present value…", 0.1)


def whether_it_pays(plan: Plan, best: Plan | None) -> None:
    """Draw a line on whether the plan pays, and offer the plan of best value if that is worth more."""
    if not has_money_values(plan.study):
        return
    value, currency = net_present_value(plan), plan.study.settings.currency
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="pays"):
        if plan.has_works:
            badge = ":green-badge[It pays]" if value >= 0 else ":red-badge[It does not pay]"
            doubts = one_sided_prices(plan.study) if value < 0 else []
            worth = plain(" ".join([f"Its net present value is {money(value, currency)}.", *doubts]))
            st.markdown(f"{badge} :small[{worth}]", width="content")
        if best and plan.question.aim is not Aim.BEST_VALUE and net_present_value(best) >= value + 0.5:
            offer = f"Show the plan that pays best: {money(net_present_value(best), currency)}"
            if not best.has_works:
                offer = "Show what pays best: renewing nothing yet"
            edit = edits.ask("Best value", Question(Aim.BEST_VALUE))
            button(f":primary[:small[{plain(offer)}]]", "show_best_value", edit, type="tertiary")


def first_checks(plan: Plan) -> None:
    sentences = " ".join([faults_and_length(plan), *beside_the_reported(plan.study)])
    st.markdown(f":small[{plain(sentences)}]")


def cost_of_retiring(current: Current) -> None:
    plan = current.plan
    if not (current.is_final and has_a_retirement_cost(plan)):
        return
    inputs, label = (plan.key, plan.question), "The plan without retiring:"
    if cost := jobs.background("retiring", inputs, lambda run: retirement_cost(plan, run=run), label):
        st.markdown(f"**{plain(cost.finding)}.** {plain(' '.join(cost.sentences()))}")


def remarks(current: Current) -> None:
    if current.plan.steadiness:
        caption(f"{steadiness_sentence(current.plan)} The Progress page has each change and its reason.")
    if current.heuristic and current.plan.question.aim is not Aim.BEST_VALUE:
        caption(methods_remark(current.exact, current.heuristic.plan))


def spending(plan: Evaluation) -> None:
    """Draw the spending by year, or the faults where there are no works."""
    if not plan.has_works:
        chart(faults_chart(plan), "faults_by_year")
        return
    chart(spending_chart(plan, 260), "spending")
    ask = ask_sentences(plan) if plan.spend else ()
    caption(*ask, from_cash_to_cost(plan), spending_remark(plan))


def works(workspace: Workspace, plan: Evaluation, is_final: bool) -> None:
    listed = tables.works(plan)
    if not len(listed.rows):
        st.markdown("This plan has no works on cables." if plan.has_works else "This plan has no works.")
    elif plan.study.projects.are_single_sections:
        list_with_actions(workspace, plan, listed.largest_first("Customer hours saved"), "works")
    else:
        projects.by_year(workspace, plan)
    if plan.network_works:
        table(tables.network_works(plan), 250)
    excluded_projects(workspace)
    if plan.codes.any() and st.toggle("Show the reserve list, for when a project falls through", key="shows_reserve"):
        table(tables.reserve(plan))
    make = (lambda: write_csv(tables.works_of_both_kinds(plan).rows)) if is_final else None
    download("Download the works (CSV)", "works_csv", f"{file_stem(plan.study.settings.name)}-works.csv", make)
    works_upload(workspace)


def against_the_rules(plan: Plan) -> None:
    if results := rules(plan):
        st.markdown(bullets([result.verdict for result in results]))
        table(comparison_tables.rules(plan, results))
        st.caption(
            "Each rule gets the money that this plan spends, keeps to the same limits, may rejuvenate, "
            "and is judged at its best threshold."
        )


def worth(workspace: Workspace, plan: Plan) -> None:
    settings, (inputs, results) = plan.study.settings, st.columns([1, 2], gap="large")
    with inputs:
        boxes_of(workspace, Panel.MONEY)
        for name in filter(None, np.unique(plan.study.network.nodes.texts("customer_type"))[:10].tolist()):
            setting_box(workspace, join_key(["money", "lost_load_by_type", name]), f"… for {name} customers")
    with results:
        if not plan.has_works:
            st.markdown("This plan has no works, so it costs nothing and saves nothing.")
            caption(*not_counted(plan.study))
        elif appraisal := jobs.background("worth", plan.key, lambda _: appraise(plan), "Valuing the plan…"):
            if appraisal.net_present_value is not None and plan.cost:
                chart(case_chart(settings, case_for(plan, appraisal)), "case")
                st.markdown(bullets(list(case_sentences(plan, appraisal))))
            table(tables.worth(plan, appraisal))
            caption(*appraisal.not_counted)
