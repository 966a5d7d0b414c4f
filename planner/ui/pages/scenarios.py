"""Loading presets and published targets, and keeping the user's own scenarios."""

from functools import partial

import streamlit as st

from planner.analysis.comparing.compare import DO_NOTHING, PRESETS, WHOLE_BUDGET, preset_settings, scenario_of
from planner.analysis.comparing.published import LIMITS_OF_THE_PAPER_COMPARISON, has_paper_model, published_plans
from planner.analysis.comparing.styles import STYLES
from planner.analysis.explaining.summary import recommendation
from planner.document import edits
from planner.document.view import ListOfWorks
from planner.document.workspace import Workspace
from planner.errors import NoPlanError
from planner.optimize.mcdp.duration import is_large
from planner.optimize.mcdp.method import mcdp_objection
from planner.optimize.plan import Plan
from planner.optimize.question import BY_THE_WEIGHTS, Aim, Question
from planner.study.settings import INDICES, Method, Scenario
from planner.study.study import Study
from planner.text import listing
from planner.ui import jobs
from planner.ui.controls import apply_widget_changes, button
from planner.ui.current import current_plan
from planner.ui.no_plan import show_no_plan_remedies
from planner.ui.widgets import plain, select

MOST_COMPARED = 8
CURRENT = "Current settings"
_LIMITS_STAY = (
    "What you have committed or excluded for {} still holds, so this plan may differ from the scenario's. "
    "You can release it under More limits."
)
_WORKS_ARE_NOT_KEPT = (
    "A scenario holds no list of works. This one asks for the cheapest plan that is as reliable as your list, so keep "
    "the file."
)


def compared_names(workspace: Workspace) -> list[str]:
    """Return the plans that the user has chosen, or else the current one, the kept scenarios and the styles."""
    usual = [CURRENT, *(scenario.name for scenario in workspace.study.settings.scenarios), *STYLES][:MOST_COMPARED]
    return usual if workspace.view.compared is None else list(workspace.view.compared)


def compared_with(workspace: Workspace, name: str) -> tuple[str, ...]:
    """Return the compared names with this one added. If there is no room, it replaces the last."""
    return (*compared_names(workspace)[: MOST_COMPARED - 1], name)


def study_for_preset(workspace: Workspace, name: str) -> Study:
    """Return the study that a preset or style starts from. It has the user's budget, so P6 twice is still 60%."""
    if name == WHOLE_BUDGET:
        return workspace.study
    return workspace.study.with_settings({"budget": edits.users_budget(workspace.document)})


def default_method(study: Study) -> Method:
    return "exact" if is_large(study) or mcdp_objection(study) else "mcdp"


def presets(workspace: Workspace) -> None:
    st.markdown("**The paper's own settings**, solved by its method, MILP + MCDP")
    for column, names in zip(st.columns(2), (list(PRESETS)[:4], list(PRESETS)[4:]), strict=True):
        for name in names:
            with column:
                label = f"{name}: {PRESETS[name][0].lower()}{PRESETS[name][1:]}"
                button(
                    label, f"preset_{name.replace(' ', '_')}", partial(jobs.request, "preset", name), width="stretch"
                )
    if chosen := jobs.requested("preset"):
        _load_preset(workspace, chosen)
    if has_paper_model(workspace.study):
        st.markdown(
            "**Or the cheapest plan as reliable as a published one**",
            help=plain(LIMITS_OF_THE_PAPER_COMPARISON),
        )
        with st.container(horizontal=True, gap="xsmall"):
            for name, row in published_plans().drop("do nothing").iterrows():
                match = Question(Aim.CHEAPEST, index_sums=tuple(map(float, row[list(INDICES)])))
                budget = {"budget": edits.users_budget(workspace.document)}
                button(f"As {name}", f"target_{name}", edits.load_preset(f"As {name}", budget, match))


def _load_preset(workspace: Workspace, name: str) -> None:
    """Load a preset in the background. In a study without a budget, P6 first needs the cost of P3."""
    study = study_for_preset(workspace, name)
    method = "exact" if name == WHOLE_BUDGET else default_method(study)
    inputs = (study.fingerprint, name)
    if changes := jobs.background("preset", inputs, lambda run: preset_settings(study, name, method, run), f"{name}:"):
        del st.session_state["preset"]
        workspace.do(edits.load_preset(name, changes, Question(Aim.BEST_RANK, method)))
        st.rerun()


def current_line(workspace: Workspace) -> Plan | None:
    """Draw the current plan's sentence, and return the plan, or None unless it is final."""
    with st.container(border=True, gap="xsmall"):
        sentence = st.container(horizontal=True, vertical_alignment="center", key="headline")
        try:
            current = current_plan(workspace)
        except NoPlanError as error:
            show_no_plan_remedies(workspace, error)
            return None
        sentence.markdown(f"**{CURRENT}:** {plain(recommendation(current.plan))}")
        if workspace.question.method == "mcdp" and not workspace.view.chosen:
            with sentence:
                button("Show the exact plan", "to_exact", edits.ask("Show the exact plan", BY_THE_WEIGHTS))
    st.session_state["shown_indices"] = current.plan.index_sums.tolist() if current.is_final else None
    return current.plan if current.is_final else None


def current_scenario(workspace: Workspace, name: str) -> Scenario:
    """Return the current settings as a scenario. A picked plan becomes the cheapest plan that is as reliable."""
    stated, question = workspace.study.stated, workspace.question
    if workspace.view.chosen and (match := st.session_state.get("shown_indices")):
        return scenario_of(stated | {"question": {"afresh": True}}, name, "exact", match)
    return scenario_of(stated, name, question.method, question.index_sums, question.aim is Aim.BEST_VALUE)


def saved(workspace: Workspace) -> None:
    scenarios = {scenario.name: scenario for scenario in workspace.study.settings.scenarios}

    def new_name(key: str) -> str | None:
        name = " ".join(st.session_state[key].split())[:60]
        if not name:
            workspace.notices = ["Give the scenario a name."]
        elif name in (*scenarios, *STYLES, *PRESETS, CURRENT, DO_NOTHING):
            workspace.notices = [f'"{name}" is taken. Choose another name.']
        else:
            return name
        return None

    def keep() -> None:
        apply_widget_changes()
        if name := new_name("scenario_name"):
            kept = [*scenarios.values(), current_scenario(workspace, name)]
            compared = compared_with(workspace, name)
            workspace.do(edits.set_scenarios(f"Keep the scenario {name}", kept, compared=compared))
            st.session_state["scenario"] = name
            if isinstance(workspace.view.chosen, ListOfWorks):
                workspace.notices.append(_WORKS_ARE_NOT_KEPT)

    # The chosen scenario is read at the click, since the choice may be newer than the button.
    def restore() -> None:
        scenario = scenarios[st.session_state["scenario"]]
        beyond = edits.limits_beyond(scenario, workspace.study.stated).values()
        sections = dict.fromkeys(str(entry["section"]) for entries in beyond for entry in entries)
        if workspace.do(edits.restore_scenario(scenario)) and sections:
            workspace.notices.append(_LIMITS_STAY.format(listing(sections)))

    def delete() -> None:
        name = st.session_state["scenario"]
        workspace.do(edits.set_scenarios(f"Delete {name}", [scenarios[other] for other in scenarios if other != name]))

    def rename() -> None:
        old = st.session_state["scenario"]
        if name := new_name("scenario_new_name"):
            renamed = scenarios | {old: scenarios[old].model_copy(update={"name": name})}
            compared = tuple(name if other == old else other for other in compared_names(workspace))
            base = name if workspace.view.base == old else workspace.view.base
            workspace.do(edits.set_scenarios(f"Rename {old}", list(renamed.values()), compared=compared, base=base))
            st.session_state["scenario"] = name

    st.markdown("**Your scenarios**", help="They are part of the study, and are saved with it.")
    with (
        st.form("save_scenario", clear_on_submit=True, border=False),
        st.container(horizontal=True, gap="xsmall"),
    ):
        st.text_input(
            "Name", key="scenario_name", placeholder="Name the current settings", label_visibility="collapsed"
        )
        st.form_submit_button("Keep", key="scenario_save", on_click=keep)
    if not scenarios:
        return
    select("Saved scenario", list(scenarios), "scenario", label_visibility="collapsed")
    with st.container(horizontal=True, gap="xsmall"):
        button("Restore", "scenario_restore", restore)
        with st.popover("Rename"), st.form("rename_scenario", clear_on_submit=True, border=False):
            st.text_input("New name", key="scenario_new_name")
            st.form_submit_button("Rename", key="scenario_rename", on_click=rename)
        button("Delete", "scenario_delete", delete)
