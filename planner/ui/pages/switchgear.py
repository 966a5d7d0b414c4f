"""What switchgear would buy, and the network works that the study has adopted, on the Plan page."""

from functools import partial

import streamlit as st

from planner.analysis.explaining.network_works import network_work_stories
from planner.analysis.explaining.summary import switchgear_sentence
from planner.document import edits, project_edits
from planner.document.workspace import Workspace
from planner.errors import NoPlanError
from planner.optimize.plan import Plan
from planner.optimize.planning import ask_with_switchgear
from planner.optimize.question import Aim, Question
from planner.optimize.switchgear.answer import NOT_PROVED
from planner.report import tables
from planner.report.switchgear_chapter import beside_the_indices
from planner.study.switchgear import has_switchgear_prices
from planner.text import count
from planner.ui import jobs
from planner.ui.controls import button
from planner.ui.current import Current
from planner.ui.limit_tables import network_works_editor
from planner.ui.setting_boxes import setting_box
from planner.ui.widgets import bullets, plain, table

SEARCH = "switchgear"
MOST_SECTIONS_SEARCHED_UNASKED = 1000
MOST_SLIPS_IN_VIEW = 6


def offer(workspace: Workspace, current: Current) -> Plan | None:
    """Draw what switchgear would buy, and return that plan once it is found."""
    study = workspace.study
    if not current.is_final or not has_switchgear_prices(study.network, study.settings):
        return None
    question = _question_for(current.plan)
    inputs = (study.fingerprint, question)
    is_wanted = jobs.requested(SEARCH) == study.fingerprint or jobs.is_known(SEARCH, inputs)
    is_quick = len(study.network.ends) <= MOST_SECTIONS_SEARCHED_UNASKED
    with st.container(horizontal=True, vertical_alignment="center", border=True, key="switchgear"):
        if not is_wanted and (study.adopted.schedule or not is_quick):
            adopted = "The cables are planned around the adopted network works."
            st.markdown(adopted if study.adopted.schedule else "Switches and ties may buy more than cables do.")
            button("Search for switchgear", "search_switchgear", partial(jobs.request, SEARCH, study.fingerprint))
            return None
        try:
            best_plan = jobs.background(
                SEARCH, inputs, lambda run: ask_with_switchgear(question, study, run), "Switchgear:", heavy=True
            )
        except NoPlanError as error:
            st.markdown(plain(str(error)))
            return None
        if best_plan:
            st.markdown(f"{plain(switchgear_sentence(best_plan))} :gray[{NOT_PROVED}]", width=700)
        if best_plan and best_plan.network_works != current.plan.network_works:
            about = "The sliders and every page then plan the cables around these sites and ties. You can edit them."
            button("Adopt it", "adopt", project_edits.adopt(best_plan), type="primary", help=about)
    return best_plan


def _question_for(plan: Plan) -> Question:
    """Return the question for the search. For picked works, it is the cheapest plan that is as reliable."""
    if plan.question.aim is Aim.GIVEN_WORKS:
        return Question(Aim.CHEAPEST, index_sums=tuple(plan.index_sums.tolist()))
    return plan.question


def tab(workspace: Workspace, plan: Plan, offered: Plan | None) -> None:
    study, (inputs, works) = workspace.study, st.columns([1, 2], gap="large")
    with inputs:
        st.markdown("A remote switch often buys more than a cable does. What does it cost to automate one site?")
        setting_box(workspace, "costs.automate")
        if has_switchgear_prices(study.network, study.settings):
            setting_box(workspace, "hours.remote")
        if plan.network_works:
            st.markdown(bullets(list(beside_the_indices(plan))))
    if not has_switchgear_prices(study.network, study.settings):
        return
    with works:
        if offered and offered.network_works not in ([], plan.network_works):
            st.markdown("**Found by the search**")
            table(tables.network_works(offered), 300)
        if moved := [plan.switchgear.name_of(upgrade) for upgrade in plan.switchgear.obstacles]:
            stories = network_work_stories(plan)
            with st.expander(f"Not done as adopted: {count(len(moved), 'work')}", len(moved) <= MOST_SLIPS_IN_VIEW):
                st.markdown(bullets([f"{name} {stories[name]}." for name in sorted(moved)]))
        st.markdown("**Adopted**. Name a node to automate, or the section of a tie to uprate. It slips unless fixed.")
        network_works_editor(workspace)
        if study.adopted.schedule:
            drop = edits.change("Drop the network works", {"limits.network_works": None})
            button("Drop them all", "drop_network_works", drop)
