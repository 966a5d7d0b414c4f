"""Loading presets and published targets, and keeping the user's own scenarios."""

import streamlit as st

from planner.analysis.comparing.compare import DO_NOTHING, PRESETS, WHOLE_BUDGET, preset, scenario_of
from planner.analysis.comparing.published import LIMITS_OF_THE_PAPER_COMPARISON, has_paper_model, published_plans
from planner.analysis.comparing.styles import STYLES
from planner.analysis.explaining.summary import recommendation
from planner.optimize.mcdp.duration import is_large
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.study.settings import INDICES, Method, Scenario
from planner.study.study import Study
from planner.ui import jobs
from planner.ui.chosen import ListOfWorks
from planner.ui.current import current_plan
from planner.ui.widgets import plain, select
from planner.ui.workspace import Workspace

CURRENT = "Current settings"
_WORKS_ARE_NOT_KEPT = (
    "A scenario holds no list of works. This one asks for the cheapest plan that is as reliable as your list, so keep "
    "the file."
)


def compared_names(workspace: Workspace) -> list[str]:
    return [CURRENT, *STYLES] if workspace.compared is None else workspace.compared


def study_for_preset(workspace: Workspace, name: str) -> Study:
    """Presets and styles start from the user's own budget, so that P6 twice is not 60% of 60%."""
    return workspace.study if name == WHOLE_BUDGET else workspace.study.with_settings({"budget": workspace.own_budget})


def default_method(study: Study) -> Method:
    return "exact" if is_large(study) else "mcdp"


def presets(workspace: Workspace) -> None:
    st.markdown("**The paper's own settings**, solved by its method, MILP + MCDP")
    for column, names in zip(st.columns(2), (list(PRESETS)[:4], list(PRESETS)[4:]), strict=True):
        for name in names:
            column.button(
                f"{name}: {PRESETS[name][0].lower()}{PRESETS[name][1:]}",
                key=f"preset_{name.replace(' ', '_')}",
                on_click=_load_preset,
                args=(workspace, name),
                width="stretch",
            )
    if waiting := st.session_state.get("preset_waiting"):
        study = study_for_preset(workspace, waiting)
        found = jobs.background(
            "preset",
            study.fingerprint,
            lambda run: preset(study, waiting, default_method(study), run=run),
            "P6 needs P3's cost:",
        )
        if found:
            del st.session_state["preset_waiting"]
            with workspace.loading_a_preset():
                workspace.restore(found)
            st.rerun()
    if has_paper_model(workspace.study):
        st.markdown(
            "**Or the cheapest plan as reliable as a published one**",
            help=plain(LIMITS_OF_THE_PAPER_COMPARISON),
        )
        with st.container(horizontal=True, gap="xsmall"):
            for name, row in published_plans().drop("do nothing").iterrows():
                st.button(
                    f"As {name}",
                    key=f"target_{name}",
                    on_click=_load_target,
                    args=(workspace, row[list(INDICES)].tolist()),
                )


def _load_preset(workspace: Workspace, name: str) -> None:
    study = study_for_preset(workspace, name)
    if name == "P6" and study.settings.budget is None:
        st.session_state["preset_waiting"] = name
    else:
        with workspace.loading_a_preset():
            workspace.restore(preset(study, name, default_method(study), run=Run()))


def _load_target(workspace: Workspace, indices: list[float]) -> None:
    with workspace.loading_a_preset():
        workspace.change({"budget": workspace.base.settings.budget})
    workspace.show_match(indices)


def current_line(workspace: Workspace) -> Plan | None:
    """The current plan in a sentence; None while it is provisional."""
    with st.container(border=True, gap="xsmall"):
        sentence = st.container(horizontal=True, vertical_alignment="center", key="headline")
        current = current_plan(workspace)
        sentence.markdown(f"**{CURRENT}:** {plain(recommendation(current.plan))}")
        if workspace.is_by_mcdp and not workspace.chosen:
            sentence.button(
                "Show the exact plan", key="to_exact", on_click=setattr, args=(workspace, "method", "exact")
            )
    st.session_state["shown_indices"] = current.plan.index_sums.tolist() if current.is_final else None
    return current.plan if current.is_final else None


def current_scenario(workspace: Workspace, name: str) -> Scenario:
    """A picked plan is kept as a target: the cheapest plan that is as reliable."""
    match = st.session_state.get("shown_indices") if workspace.chosen else None
    method: Method = "mcdp" if workspace.is_by_mcdp and not match else "exact"
    return scenario_of(workspace.study.stated, name, method, match, workspace.by_value and not match)


def saved(workspace: Workspace) -> None:
    scenarios = {scenario.name: scenario for scenario in workspace.study.settings.scenarios}

    def new_name(key: str) -> str | None:
        name = " ".join(st.session_state[key].split())[:60]
        taken = name in (*scenarios, *STYLES, *PRESETS, CURRENT, DO_NOTHING)
        workspace.notices = (
            [f'"{name}" is taken. Choose another name.'] if taken else [] if name else ["Give the scenario a name."]
        )
        return None if workspace.notices else name

    def save() -> None:
        if name := new_name("scenario_name"):
            workspace.edit_scenarios([*scenarios.values(), current_scenario(workspace, name)])
            st.session_state["scenario"], workspace.compared = name, [*compared_names(workspace)[:7], name]
            workspace.notices += [_WORKS_ARE_NOT_KEPT] * isinstance(workspace.chosen, ListOfWorks)

    def rename(old: str) -> None:
        if name := new_name("scenario_new_name"):
            workspace.edit_scenarios(
                [s.model_copy(update={"name": name}) if s.name == old else s for s in scenarios.values()]
            )
            st.session_state["scenario"] = name
            workspace.compared = [name if other == old else other for other in compared_names(workspace)]

    st.markdown("**Your scenarios**", help="They are part of the study. Save it on the Data page to keep them.")
    with (
        st.form("save_scenario", clear_on_submit=True, border=False),
        st.container(horizontal=True, gap="xsmall"),
    ):
        st.text_input(
            "Name", key="scenario_name", placeholder="Name the current settings", label_visibility="collapsed"
        )
        st.form_submit_button("Save", key="scenario_save", on_click=save)
    if not scenarios:
        return
    name = select("Saved scenario", list(scenarios), "scenario", label_visibility="collapsed")
    with st.container(horizontal=True, gap="xsmall"):
        st.button("Restore", key="scenario_restore", on_click=workspace.restore, args=(scenarios[name],))
        with st.popover("Rename"), st.form("rename_scenario", clear_on_submit=True, border=False):
            st.text_input("New name", key="scenario_new_name")
            st.form_submit_button("Rename", key="scenario_rename", on_click=rename, args=(name,))
        others = [scenario for scenario in scenarios.values() if scenario.name != name]
        st.button("Delete", key="scenario_delete", on_click=workspace.edit_scenarios, args=(others,))
