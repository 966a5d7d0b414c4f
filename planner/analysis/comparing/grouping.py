"""Regrouping sections into projects, and what the grouping costs or saves."""

from collections.abc import Mapping

import numpy as np

from planner.analysis.explaining.summary import gains_phrase
from planner.errors import NoPlanError
from planner.optimize.exact.search import cheapest_plan
from planner.optimize.limits import limits_of
from planner.optimize.plan import Plan
from planner.optimize.planning import ask_again
from planner.optimize.run import Run
from planner.reliability.evaluator import evaluation_of
from planner.study.study import Study
from planner.text import change, money

_POOL = "project (for pooling)"


def regrouped(study: Study, names: Mapping[str, str]) -> Study:
    """Return the study with each of these sections in the named project. An empty name makes a project of its own.

    A group that was made automatically keeps its name and its other sections once one joins or leaves it.
    """
    network, projects = study.network, study.projects
    positions = network.section_ids.get_indexer(list(names))
    in_force = projects.names[projects.of_section]  # [section]
    is_touched = np.isin(in_force, [*in_force[positions], *names.values()])
    column = np.where(is_touched, in_force, network.sections.group_names("project"))
    would_be_grouped = study.settings.projects.max_length is not None
    for position, (section, name) in zip(positions.tolist(), names.items(), strict=True):
        column[position] = name or (f"{section} alone" if would_be_grouped else "")
    by_id = dict(zip(network.section_ids, column, strict=True))
    return study.with_section_columns({"project": study.tables.sections.rows["section"].map(by_id).astype("str")})


def section_by_section(study: Study) -> Study:
    """Return the study with no projects. All that is committed stays so."""
    committed = evaluation_of(study, limits_of(study).committed).works[["section", "action", "year"]]
    ungrouped = study.with_settings({"projects": None, "limits.committed": None})
    if "project" in (rows := study.tables.sections.rows):
        if study.settings.history.pool_by == "project":  # the cables stay as good or bad as they were
            ungrouped = ungrouped.with_section_columns({_POOL: rows["project"]}).with_settings(
                {"history.pool_by": _POOL}
            )
        ungrouped = ungrouped.with_section_columns({"project": ""})
    return ungrouped.with_settings({"limits.committed": committed.to_dict("records") or None})


def grouping_finding(plan: Plan, run: Run) -> str:
    """Compare the plan with the cheapest equally reliable one whose sections are chosen, and set up, one by one."""
    settings = plan.study.settings
    if plan.study.projects.are_single_sections:
        return "Every section is a project of its own."
    if not plan.net_cost:
        return "The plan costs nothing, so its grouping costs and saves nothing."
    alone = "Section by section" + (", each with its own set-up" if any(settings.setup.model_dump().values()) else "")
    ungrouped = section_by_section(plan.study)
    try:
        match = cheapest_plan(ungrouped, tuple(plan.index_sums.tolist()), run.part(0, 0.5))
    except NoPlanError as error:
        none = f"{alone}, no plan {'is' if error.proved else 'was found that is'} as reliable within the limits."
        return f"{none} {_the_same_question(plan, ungrouped, run.part(0.5, 1))}".strip()
    saving, currency = match.net_cost - plan.net_cost, settings.currency
    effect = f"{'saves' if saving >= 0 else 'costs'} {money(abs(saving), currency)}"
    effect = effect if abs(saving) >= 0.5 else "neither costs nor saves"
    finding = (
        f"Grouping {effect}. {alone}, a plan that is as reliable has a {settings.cost_words} of "
        f"{money(match.net_cost, currency)}, against this plan's {money(plan.net_cost, currency)}."
    )
    if match.status == "optimal":
        return finding
    least = match.net_cost * (1 - (match.gap or 0))
    return f"{finding} That is the cheapest found, and none is below {money(least, currency)}."


def _the_same_question(plan: Plan, ungrouped: Study, run: Run) -> str:
    """Return a sentence on the plan's question asked of the ungrouped study, or "" if that has no plan."""
    try:
        other = ask_again(plan, ungrouped, run, quickly=True)
    except NoPlanError:
        return ""
    cost = f"{plan.study.settings.cost_words} {change(other.net_cost, plan.net_cost)}"
    return f"Asked for {plan.question.aim.value}, it gives {cost}, {gains_phrase(other, plan)} on this plan."
