"""The pieces of the Network page."""

import time
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import streamlit as st

from planner.analysis.explaining.bottlenecks import bottlenecks
from planner.analysis.explaining.explain import Found, explain_section, look_up, most_valuable_section
from planner.analysis.explaining.fault_story import fault_effect, fault_story
from planner.analysis.explaining.findings import bottlenecks_finding
from planner.analysis.explaining.network_works import (
    all_works,
    network_work_list,
    network_work_stories,
    restored_sooner,
)
from planner.analysis.explaining.service import feeder_service, node_service, often_interrupted
from planner.charts.colourings import COLOURINGS
from planner.charts.diagram import View, diagram
from planner.charts.inputs import section_chart
from planner.charts.parts import MOST_SECTIONS_DRAWN, parts_of, sections_in
from planner.charts.positions import has_coordinates
from planner.charts.style import index_title
from planner.document.workspace import Workspace
from planner.errors import InputError
from planner.optimize.plan import Plan
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.report import tables
from planner.report.result_table import WHOLE, YEAR, Columns, ResultTable, index_column
from planner.study.settings import INDICES, Settings
from planner.text import count, figure, listing, money, percent
from planner.ui import jobs
from planner.ui.pages.sensitivity_page import analysis
from planner.ui.project_actions import project_actions
from planner.ui.widgets import bullets, chart, plain, select, table

SECONDS_PER_YEAR = 0.8
WORST_NODES_SHOWN = 10


def controls(plan: Plan) -> tuple[View, Evaluation]:
    """Draw the diagram's controls. Return the view, and the plan to draw, which may be doing nothing."""
    settings, network, state = plan.study.settings, plan.study.network, st.session_state
    years = settings.year_labels
    if "next_year" in state:
        state["year"] = state.pop("next_year")
    if state.get("year") not in years:
        state["year"] = years[-1]
    slider, play, colouring, part, toggles = st.columns([3, 1, 2, 2, 1.7], vertical_alignment="bottom")
    if len(years) > 1:
        label, is_playing = "Year" if settings.first_year else "Plan year", state.get("playing")
        slider.slider(label, years[0], years[-1], key="year", persist_state="session")
        play.button("Pause" if is_playing else "Play", "play", on_click=_toggle_play, args=(years,), width="stretch")
    with colouring:
        has_its_input = {"faults": plan.study.tables.faults, "loading": network.has_ratings}
        colourings = [name for name in COLOURINGS if has_its_input.get(name, True)]
        colour_by = select("Colour by", colourings, "colouring", format_func=COLOURINGS.__getitem__)
    with part:
        shown_part = select("Show", list(parts_of(network)), "part")
    with toggles.container(gap=None):
        with_plan = plan.has_works and st.toggle("With the plan", True, key="with_plan", persist_state="session")
        as_map = has_coordinates(network) and st.toggle("As a map", True, key="as_map", persist_state="session")
    view = View(settings.plan_year(state["year"]), colour_by, shown_part, as_map, selected=_selection(plan).section)
    return view, plan if with_plan else do_nothing(plan.study)


def _selection(plan: Plan) -> Found:
    """Return the section or network work that was clicked or searched for. The search box shows any error."""
    with suppress(InputError):
        if typed := st.session_state.get("section", "").strip():
            return look_up(plan.study, typed)
    return Found()


def _toggle_play(years: list[int]) -> None:
    state = st.session_state
    state["playing"] = not state.get("playing")
    if state["playing"] and state["year"] == years[-1]:
        state["next_year"] = years[0]


def advance_animation(settings: Settings) -> None:
    state = st.session_state
    if state.get("playing"):
        time.sleep(SECONDS_PER_YEAR)
        state["next_year"] = min(state["year"] + 1, settings.year_labels[-1])
        state["playing"] = state["next_year"] < settings.year_labels[-1]
        st.rerun()


def drawing(plan: Plan, drawn_plan: Evaluation, view: View) -> None:
    study = plan.study
    if view.colouring == "no_regret":
        if (result := analysis(plan)) is None:
            return
        view = replace(view, works_across_cases=result.works)
    if view.selected:
        view = replace(view, fault=fault_effect(study, view.selected, view.year))
    work = _selection(plan).network_work or ""
    if work in set(network_work_list(drawn_plan)["name"]):
        view = replace(view, restored_sooner=restored_sooner(drawn_plan, work, view.year))
    chart(diagram(drawn_plan, view, 470), "diagram", _select)
    years = all_works(drawn_plan)["year"]
    spent = money(drawn_plan.yearly["spend"][: view.year].sum(), study.settings.currency)
    done, now = count(int((years <= view.year).sum()), "work"), int((years == view.year).sum())
    when = study.settings.year_name(view.year)
    remarks = [f"By the end of {when}: {done} ({now or 'none'} that year), {spent} undiscounted."] if len(years) else []
    story = [] if view.fault is None else list(fault_story(view.fault, study.settings))
    if not view.selected:
        remarks.append("Click a section's marker to see whom its fault interrupts, and why it was chosen or left.")
    if drawn_plan.network_works and view.restored_sooner is None:
        remarks.append("Click a site or an uprated tie to see whom it restores sooner.")
    if len(sections_in(study.network, view.part)) > MOST_SECTIONS_DRAWN:
        remarks.append(f"Only the {MOST_SECTIONS_DRAWN:,} sections nearest the source are drawn.")
    if view.selected:
        remarks.append(f"A fault on section {view.selected} interrupts{':' if story else ' nobody in this year.'}")
    st.markdown(f"{plain(' '.join(remarks))}\n{bullets(story)}")
    if view.restored_sooner is not None:
        _whom_it_restores(study.settings, work, view.restored_sooner, when)


def _select(name: object) -> None:
    st.session_state["section"] = str(name)


def _node_columns(nodes: pd.DataFrame) -> Columns:
    return {"Node": (nodes["node"], None), "Feeder": (nodes["feeder"], None), "Customers": (nodes["customers"], WHOLE)}


def _hours_column(settings: Settings, title: str, hours: pd.Series, per: str = "") -> Columns:
    return {f"{title} ({settings.duration_sign}{per})": index_column(settings.shown("hours", hours))}


def _whom_it_restores(settings: Settings, work: str, nodes: pd.DataFrame, when: str) -> None:
    if nodes.empty:
        st.markdown(plain(f"In {when}, {work} restores nobody sooner than the rest of the plan does."))
        return
    customers, hours = count(int(nodes["customers"].sum()), "customer"), nodes["hours_saved"] @ nodes["customers"]
    sentence = f"In {when}, {work} restores {customers} sooner, and saves {figure(hours)} customer hours."
    st.markdown(f"**{plain(sentence)}** That is against the same plan without this one work.")
    columns = _node_columns(nodes) | _hours_column(settings, "Without supply", nodes["hours"], " a year")
    columns |= _hours_column(settings, "Saved", nodes["hours_saved"], " a year")
    table(ResultTable.of(columns), height=220)


def why(workspace: Workspace, plan: Plan, view: View) -> None:
    settings, ids = plan.study.settings, plan.study.network.section_ids
    hint = f"{'Another one, such' if plan.codes.any() else 'Such'} as {listing(ids[:2], last_word='or')}"
    label = "Section, project, site or tie" if plan.study.adopted.schedule else "Section or project"
    typed = st.text_input(label, key="section", placeholder=hint, width=260, persist_state="session")
    if not typed.strip() and not plan.codes.any():
        return
    try:
        section, work = look_up(plan.study, typed.strip() or most_valuable_section(plan))
    except InputError as error:
        st.error(plain(error.problems[0].message))
        return
    if section is None:
        st.markdown(f"**{plain(f'{work} {network_work_stories(plan)[str(work)]}.')}**")
        return
    explanation = explain_section(plan, section)
    st.markdown(f"**{plain(explanation.sentence)}**")
    project_actions(workspace, plan, int(plan.study.projects.of_section[ids.get_loc(section)]), "why", links=False)
    rates, choices = st.columns([2, 3])
    with rates:
        chart(section_chart(settings, explanation), "section_rates")
        st.caption(f"Behind it: {count(int(explanation.customers), 'customer')} and {explanation.load_kw:,.0f} kW.")
    options = explanation.options.sort_values(["chosen", "year"], ascending=[False, True], kind="stable")
    later = options["replaced_in"]
    with choices:
        columns = {
            "Action": (options["action"] + options["chosen"].map({True: " ✓", False: ""}), None),
            "Year": (settings.year_label(options["year"]), YEAR),
            **({"Replaced in": (settings.year_label(later), YEAR)} if later.notna().any() else {}),
            f"Price ({settings.currency})": (options["price"], WHOLE),
            "Faults avoided": index_column(options["faults_avoided"]),
            **tables.benefit_columns(settings, options),
        }
        table(ResultTable.of(columns), height=290)
    if view.selected:
        effect = fault_effect(plan.study, view.selected, view.year)
        with st.expander(
            f"The {count(len(effect), 'node')} that its fault interrupts in {settings.year_name(view.year)}"
        ):
            columns = {
                "Node": (effect["node"], None),
                "Customers": (effect["customers"], WHOLE),
                "Load (kW)": (effect["load_kw"], WHOLE),
                **_hours_column(settings, "Without supply", effect["hours"]),
                "Restored by": (effect["restored_by"], None),
                "Over tie": (effect["tie"], None),
                "Waits because": (effect["waits_because"], None),
                **({"Stopped by": (effect["stopped_by"], None)} if effect["stopped_by"].any() else {}),
            }
            table(ResultTable.of(columns), height=300)


def feeders(plan: Plan, year: int) -> None:
    settings, rows = plan.study.settings, feeder_service(plan, year)
    columns = {"Feeder": (rows["feeder"], None), "Customers": (rows["customers"], WHOLE)}
    for index in INDICES:
        columns[index_title(settings, index)] = index_column(settings.shown(index, rows[index]))
        if plan.has_works:
            columns[f"{index.upper()}, doing nothing"] = index_column(settings.shown(index, rows[f"{index}_without"]))
    st.caption(
        f"In {settings.year_name(year)}, over each feeder's own customers and load.{_other_causes_remark(settings)}"
    )
    table(ResultTable.of(columns))


def _other_causes_remark(settings: Settings) -> str:
    return " Other causes are shared evenly among all customers." if any(settings.other_causes.of_indices) else ""


def list_of_bottlenecks(plan: Plan) -> None:
    listed = jobs.background("bottlenecks", plan.key, lambda run: bottlenecks(plan, run=run), "")
    if listed is not None:
        st.markdown(f"**{plain(bottlenecks_finding(plan, listed))}.**")
        if len(listed):
            table(tables.bottlenecks(plan, listed))


def worst_served(plan: Plan, year: int) -> None:
    settings, nodes = plan.study.settings, node_service(plan, year)
    often, without = map(percent, often_interrupted(plan, year))
    against = f" with the plan, and **{without}** without" if plan.has_works else ""
    st.markdown(
        f"In {settings.year_name(year)}, **{often}** of customers can expect three or more interruptions{against}. "
        f"Below is that year's time without supply.{_other_causes_remark(settings)}"
    )
    cases = {"Doing nothing": "hours_without"} | ({"With the plan": "hours"} if plan.has_works else {})
    for column, (case, order) in zip(st.columns(len(cases)), cases.items(), strict=True):
        rows = nodes.nlargest(WORST_NODES_SHOWN, order)
        columns = _node_columns(rows)
        for title, hours in cases.items():
            columns |= _hours_column(settings, title, rows[hours])
        with column:
            st.markdown(f"**Worst {case.lower()}**")
            table(ResultTable.of(columns))
