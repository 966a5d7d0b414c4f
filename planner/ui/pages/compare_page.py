"""The comparison on the Compare page."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial

import streamlit as st

from planner.analysis.comparing.compare import (
    PRESETS,
    WHOLE_BUDGET,
    preset,
    same_plan_notes,
    solve_scenario,
    unlike_notes,
    works_side_by_side,
)
from planner.analysis.comparing.neighbours import with_the_best_of_their_neighbours
from planner.analysis.comparing.published import has_paper_model
from planner.analysis.comparing.styles import STYLES, style_settings
from planner.charts.front import scenarios_chart
from planner.charts.style import index_title
from planner.charts.years import plans_by_year_chart
from planner.document import edits
from planner.document.workspace import Workspace
from planner.errors import InputError, NoPlanError
from planner.memo import fingerprint
from planner.optimize.exact.search import provisional_plan
from planner.optimize.limits import limits_of
from planner.optimize.mcdp.duration import is_large
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.report import comparison_tables
from planner.report.result_table import ResultTable
from planner.study.settings import Method, Scenario
from planner.study.study import Study
from planner.text import count
from planner.ui import jobs
from planner.ui.controls import control
from planner.ui.current import confirmed
from planner.ui.pages.scenarios import CURRENT, MOST_COMPARED, compared_names, default_method, study_for_preset
from planner.ui.project_actions import list_with_actions
from planner.ui.sidebar import METHODS
from planner.ui.widgets import caption, chart, index_choice, plain, select, table


def scenario_names(workspace: Workspace) -> list[str]:
    return list(dict.fromkeys([*(scenario.name for scenario in workspace.study.settings.scenarios), *STYLES, *PRESETS]))


def _compared_names(workspace: Workspace) -> list[str]:
    options = [CURRENT, *scenario_names(workspace)]
    return [name for name in dict.fromkeys(compared_names(workspace)) if name in options][:MOST_COMPARED]


def _base_name(workspace: Workspace) -> str:
    names, base = _compared_names(workspace), workspace.view.base
    return base if base in names else next(iter(names), CURRENT)


def chosen_plans(workspace: Workspace, current: Plan | None) -> tuple[dict[str, Plan], str] | None:
    """Draw the choice of scenarios. Return their plans and the base's name, or None while there are none."""
    names = _compared_names(workspace)
    has_presets = any(name in PRESETS and name != WHOLE_BUDGET for name in names)
    scenarios_column, base_column, *method_columns = st.columns([7, 2, 2] if has_presets else [7, 2])
    compared = control(
        "compared",
        lambda: _compared_names(workspace),
        lambda chosen: workspace.do(edits.show("Choose the compared plans", compared=tuple(chosen))),
    )
    options = [CURRENT, *scenario_names(workspace)]
    scenarios_column.multiselect("Scenarios", options, names, key=compared.key, max_selections=MOST_COMPARED)
    if len(names) < 2:
        st.info("Choose two to eight scenarios.")
        return None
    base = _base_name(workspace)
    box = control(
        "base", lambda: _base_name(workspace), lambda name: workspace.do(edits.show(f"Base: {name}", base=name))
    )
    base_column.selectbox("Base", names, names.index(base), key=box.key)
    method = default_method(workspace.study)
    for column in method_columns:
        with column:
            methods = sorted(METHODS, key=lambda name: name != method)
            method = select("Presets solved by", methods, f"preset_method_{method}", format_func=METHODS.__getitem__)
    if CURRENT in names and current is None:
        st.caption("The comparison appears when the current plan is final.")
        return None
    known = {CURRENT: current} if current else {}
    provisional = _provisional_styles(workspace, names, known)
    plans = solve_all(workspace, names, base, method, known, wait_s=0.0 if provisional else 1.5)
    if plans is None and provisional:
        st.badge("Provisional", color="orange")
    plans = plans or provisional
    return (plans, base) if plans and base in plans else None


def _provisional_styles(
    workspace: Workspace, names: Sequence[str], known: Mapping[str, Plan]
) -> dict[str, Plan] | None:
    """Return quick plans while yearly limits slow the final ones, or None unless every unknown plan is a style."""
    saved = {scenario.name for scenario in workspace.study.settings.scenarios}
    if not limits_of(workspace.study).caps or set(names) - known.keys() - (STYLES.keys() - saved):
        return None
    starts = {name: study_for_preset(workspace, name) for name in names if name not in known}

    def work(run: Run) -> dict[str, Plan]:
        style_plans = {}
        for name, start in starts.items():
            with suppress(NoPlanError):  # the final plans will say why
                if plan := provisional_plan(start.with_settings(style_settings(start, name, run)), run):
                    style_plans[name] = plan
        return style_plans

    inputs = [(name, start.fingerprint) for name, start in starts.items()]
    plans = {**known, **(jobs.background("first comparison", inputs, work, "The styles:", wait_s=2.5) or {})}
    return {name: plans[name] for name in names} if plans.keys() >= set(names) else None


def solve_all(
    workspace: Workspace,
    names: Sequence[str],
    base: str,
    method: Method,
    known: Mapping[str, Plan],
    wait_s: float = 0.4,
) -> dict[str, Plan] | None:
    """Return the plans by name, or None while they are being solved. One that fails is left out with a warning."""
    study = workspace.study
    saved = {scenario.name: scenario for scenario in study.settings.scenarios}
    starts = {
        name: study_for_preset(workspace, name) for name in names if name in STYLES | PRESETS and name not in saved
    }
    uses_mcdp = (bool(starts.keys() - {WHOLE_BUDGET, *STYLES}) and method == "mcdp") or any(
        saved[name].method == "mcdp" for name in names if name in saved
    )
    if uses_mcdp and is_large(study) and not confirmed(study, "comparison"):
        return None

    def work(run: Run) -> dict[str, Plan | str]:
        results: dict[str, Plan | str] = {}
        for number, name in enumerate(sorted(names, key=lambda name: name != base)):
            step, basis = run.step(number, len(names), name), results.get(base)
            try:
                if name in known:
                    results[name] = known[name]
                else:
                    scenario = saved.get(name) or preset(starts[name], name, method, run=step)
                    results[name] = _cached_plan(study, scenario, basis if isinstance(basis, Plan) else None, step)
            except (NoPlanError, InputError) as error:
                results[name] = f"{name} is left out. {error}"
        plans = {name: plan for name, plan in results.items() if isinstance(plan, Plan)}
        return {**results, **with_the_best_of_their_neighbours(plans), **known}

    budget, known_keys = edits.users_budget(workspace.document), [plan.key for plan in known.values()]
    inputs = (study.fingerprint, study.settings.scenarios, budget, names, base, method, known_keys)
    if (results := jobs.background("comparison", inputs, work, "Planning", wait_s, uses_mcdp)) is None:
        return None
    for result in results.values():
        if isinstance(result, str):
            st.warning(plain(result))
    return {name: plan for name in names if isinstance(plan := results[name], Plan)}


def _cached_plan(study: Study, scenario: Scenario, base: Plan | None, run: Run) -> Plan:
    key = fingerprint("scenario", study.tables.fingerprint, scenario, study.ledger.key, base and base.key)
    return run.remember(key, lambda step: solve_scenario(study, scenario, base, run=step))


def summary(plans: Mapping[str, Plan], base: str) -> None:
    study = plans[base].study
    published = {name: STYLES[name].published for name in plans if name in STYLES and has_paper_model(study)}
    # With its full unit, SAIFI would push the last columns off a narrow screen.
    shorter = {index_title(study.settings, "saifi"): "SAIFI (a year)"}
    table(comparison_tables.scenarios(plans, base, published).renamed(shorter))
    notes = [note for plan in plans.values() for note in plan.notes]
    caption(f"Indices are yearly averages. Δ is the change from {base}.", *notes)
    if remarks := [*unlike_notes(plans, base), *same_plan_notes(plans)]:
        caption("\n".join(remarks))


def front(plans: Mapping[str, Plan], base: str) -> None:
    index, study = index_choice("compare_index"), plans[base].study
    inputs = (study.fingerprint, index, [(name, plan.key) for name, plan in plans.items()])
    draw = partial(scenarios_chart, plans, base, index)
    if drawn := jobs.background("compared front", inputs, draw, "Drawing the front:"):
        chart(drawn, "compared_front")


def by_year(plans: Mapping[str, Plan], base: str) -> None:
    chart(plans_by_year_chart(plans, base, index_choice("compare_quantity", {"spend": "Spending"})), "compared_years")


def differing_works(workspace: Workspace, current: Plan | None, plans: Mapping[str, Plan]) -> None:
    differing = works_side_by_side(plans)
    st.caption(f"The plans differ in action or year on {count(len(differing), 'section')}.")
    if len(differing):
        listed = ResultTable(differing.rename(columns={"Section": "Section "}).rename_axis("Section").reset_index())
        if current:
            list_with_actions(workspace, current, listed, "differing")
        else:
            table(listed)
