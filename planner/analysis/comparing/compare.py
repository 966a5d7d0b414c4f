"""Plans side by side: the paper's presets, saved scenarios, and what differs between two plans."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from planner.analysis.comparing.neighbours import differs_in_limits_alone
from planner.analysis.comparing.published import is_paper_network, published_plans
from planner.analysis.comparing.styles import STYLES, style_settings
from planner.analysis.explaining.network_works import all_works, network_work_list
from planner.analysis.money.what_if import budget_binds, reliability_only
from planner.errors import InputError, NoPlanError, did_you_mean
from planner.optimize.plan import Plan
from planner.optimize.planning import best_of
from planner.optimize.planning import plan as make
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.reliability.evaluator import Evaluation, do_nothing
from planner.study.actions import REPLACE
from planner.study.keys import Stated, differences, override, without_none
from planner.study.settings import CRITERIA, INDICES, Method, Scenario, Settings
from planner.study.study import Study
from planner.text import count, listing

DO_NOTHING = "Do nothing"
WHOLE_BUDGET = "Spend it all"
PRESETS = {
    "P1": "Equal weights, one label kept",
    "P2": "Equal weights, 10 labels kept",
    "P3": "Equal weights, 100 labels kept",
    "P4": "Cost counts three times",
    "P5": "Cost counts twice, ASIDI not at all",
    "P6": "Equal weights, 60% of the budget",
    WHOLE_BUDGET: "The most reliability that the budget buys",
}


def preset_settings(study: Study, name: str, method: Method, run: Run) -> Stated:
    if name in STYLES:
        return style_settings(study, name, run)
    if name not in PRESETS:
        names = [*STYLES, *PRESETS]
        raise InputError.of("preset", f'"{name}" is not one of {listing(names)}.{did_you_mean(name, names)}')
    if name == WHOLE_BUDGET:
        return reliability_only(study)
    row = published_plans().loc[name]
    weights = {f"weights.{criterion}": float(row[f"w_{criterion}"]) / 4 for criterion in CRITERIA}
    budget = study.settings.budget
    if is_paper_network(study):
        budget = float(row["budget"])
    elif name == "P6":
        whole = budget if budget is not None else solve_scenario(study, preset(study, "P3", method), run=run).cost
        budget = 0.6 * whole
    return weights | {"budget": budget, "mcdp.keep": int(row["keep"])}


def preset(study: Study, name: str, method: Method = "mcdp", *, run: Run | None = None) -> Scenario:
    """Return a named style, "Spend it all", or one of the paper's P1 to P6, as a scenario of this study.

    The styles are "Reliability first", "Capped budget", "Cost-conscious" and "Leanest". `method` is for P1 to P6.
    """
    method = "exact" if name in (WHOLE_BUDGET, *STYLES) else method
    return scenario_of(override(study.stated, preset_settings(study, name, method, run or Run())), name, method)


def scenario_of(
    stated: Mapping[str, Any], name: str, method: Method, match: Any = None, best_value: bool = False
) -> Scenario:
    """Return these settings as a scenario that asks this question. It plans afresh if they do."""
    settings = without_none({key: value for key, value in stated.items() if key not in ("scenarios", "question")})
    afresh = (stated.get("question") or {}).get("afresh")
    return Scenario(
        name=name, method=method, match=match, best_value=best_value or None, afresh=afresh, settings=settings
    )


def solve_scenario(study: Study, scenario: Scenario, base: Plan | None = None, *, run: Run | None = None) -> Plan:
    """Return the answer to a scenario's own question, on its own ranking scale.

    One that differs from `base` in its limits alone keeps the base's works, if they fit and nothing better is found.
    """
    plan = make(study.with_scenario(scenario), run=run)
    return best_of(plan, [base]) if base and differs_in_limits_alone(plan, base) else plan


def beside_published(study: Study, run: Run) -> dict[str, pd.DataFrame]:
    """Return the criteria found for each published plan, by "mcdp", by "exact", and for its cheapest "match"."""
    published = published_plans().drop("do nothing")
    rows: dict[str, dict[str, Any]] = {
        "mcdp": {},
        "exact": {"do nothing": do_nothing(study).criteria},
        "match": {},
    }
    for number, (name, row) in enumerate(published.iterrows()):
        step = run.step(number, len(published), name)
        for source, scenario in {
            "mcdp": preset(study, name, "mcdp"),
            "exact": preset(study, name, "exact"),
            "match": scenario_of(study.stated | {"budget": None}, name, "exact", row[list(INDICES)].tolist()),
        }.items():
            try:
                rows[source][name] = solve_scenario(study, scenario, run=replace(step, progress=None)).criteria
            except NoPlanError:
                rows[source][name] = np.full(len(CRITERIA), np.nan)
    return {
        source: pd.DataFrame.from_dict(criteria, orient="index", columns=list(CRITERIA))
        for source, criteria in rows.items()
    }


def compare_plans(plans: Mapping[str, Plan], base: str) -> pd.DataFrame:
    """Return a row for doing nothing and for each plan, compared with the one named `base`.

    It has the net cost, the yearly averages of the indices, their changes, and the closeness on the base's scale and
    weights. A plan with another horizon gets no closeness, and one in another currency gets no cost either.
    """
    basis = plans[base]
    ranker = Ranker(basis.scale, basis.study.settings.weights.as_tuple())
    rows: dict[str, dict[str, Any]] = {}
    for name, plan in {DO_NOTHING: do_nothing(basis.study), **plans}.items():
        cost = plan.net_cost if plan.study.settings.currency == basis.study.settings.currency else np.nan
        row = {"cost": cost, **{index: plan.average(index) for index in INDICES}}
        closeness = np.nan if what_sets_apart(plan, basis) else float(ranker.closeness(plan.criteria))
        rows[name] = row | {"works": plan.work_count, "closeness": closeness}
    table = pd.DataFrame.from_dict(rows, orient="index")
    for criterion in CRITERIA:
        reference = table.at[base, criterion]
        table[f"{criterion}_change"] = (table[criterion] - reference) / reference if reference else np.nan
    return table


def what_sets_apart(plan: Evaluation, base: Evaluation) -> str:
    """Return why the plan's figures cannot be compared with the base's, or an empty text if they can."""
    settings, base_settings = plan.study.settings, base.study.settings
    if settings.currency != base_settings.currency:
        return f"has its money in {settings.currency}, not converted to {base_settings.currency}"
    return (
        f"covers {count(settings.years, 'year')}, not {base_settings.years}"
        if settings.years != base_settings.years
        else ""
    )


def unlike_notes(plans: Mapping[str, Plan], base: str) -> list[str]:
    reasons = {name: what_sets_apart(plan, plans[base]) for name, plan in plans.items()}
    return [f"{name} {reason}, so its figures are not like for like." for name, reason in reasons.items() if reason]


def same_plan_notes(plans: Mapping[str, Plan]) -> list[str]:
    notes, first = [], dict[bytes, str]()
    for name, plan in plans.items():
        works = all_works(plan)
        works["year"] = works["year"].map(plan.study.settings.year_label)
        if (twin := first.setdefault(works.to_csv().encode(), name)) != name:
            notes.append(f"{twin} and {name} give the same plan: {_why_same(plans[twin], plan)}.")
    return notes


def _why_same(one: Plan, other: Plan) -> str:
    # A cable type inherits the study's values, so only what it states is compared.
    before, after = (
        study.settings.model_dump(exclude={"scenarios"}) | {"cable_types": study.stated.get("cable_types", {})}
        for study in (one.study, other.study)
    )
    reasons, doubtful = [], dict[str, str]()
    for key in differences(before, after):
        group = key.split(".")[0]
        if key.startswith(("ranking.pinned", "ranking.held_on", "question")):
            continue
        if group == "mcdp" and "mcdp" not in (one.question.method, other.question.method):
            reasons.append("the exact method does not use the MCDP settings")
        elif key == "budget" and not (budget_binds(one) or budget_binds(other)):
            reasons.append("the plan costs less than either budget")
        elif key == "mcdp.keep":
            doubtful["the labels kept"] = "the number of labels kept makes no difference"
        else:
            doubtful[group] = f"the difference in {group} does not change the choice"
    if one.question != other.question:
        doubtful["what is asked"] = "both ways of asking lead to it"
    if len(doubtful) > 1:  # each alone might have changed the choice
        return f"they differ in {listing(doubtful)}, yet reach the same works"
    return listing(dict.fromkeys([*reasons, *doubtful.values()])) or "their settings are the same"


def works_side_by_side(plans: Mapping[str, Evaluation]) -> pd.DataFrame:
    """Return the sections on which the plans differ, with each plan's work in words."""
    columns = {}
    for name, plan in plans.items():
        works = pd.concat([plan.works.set_index("section"), network_work_list(plan).set_index("name")])
        words = works["action"] + ", " + works["year"].map(plan.study.settings.year_name).astype("str")
        is_second = words.index.duplicated() & (works["action"] == REPLACE.name)
        columns[name] = words[~is_second] + ("; " + words[is_second]).reindex(words.index[~is_second], fill_value="")
    table = pd.DataFrame(columns).fillna("no work")
    table = table[table.ne(table.iloc[:, 0], axis=0).any(axis=1)]
    return table.loc[sorted(table.index, key=lambda section: (len(section), section))].rename_axis("section")


def work_changes(before: Evaluation, after: Evaluation) -> pd.DataFrame:
    """Return the sections that drop out, slip, move up, change action or come in, with both actions and plan years.

    Plans with different first years are compared in calendar years, as far as both cover them. The plan years are then
    those of `after`.
    """
    return _changes_in(before.works, after.works, before, after)


def _changes_in(old: pd.DataFrame, new: pd.DataFrame, before: Evaluation, after: Evaluation) -> pd.DataFrame:
    old, new = (works[["section", "action", "year"]] for works in (old, new))
    first_years = before.study.settings.first_year, after.study.settings.first_year
    if years_apart := all(first_years) and before.study.settings.year_label(1) - after.study.settings.year_label(1):
        old = old.assign(year=old["year"] + years_apart)
        first, last = (
            1 + max(years_apart, 0),
            min(before.study.settings.years + years_apart, after.study.settings.years),
        )
        old, new = old[old["year"] >= first], new[new["year"] >= first]
        compared = [*old["section"][old["year"] <= last], *new["section"][new["year"] <= last]]
        old, new = old[old["section"].isin(compared)], new[new["section"].isin(compared)]
    old, new = (_a_row_a_section(works, after.study.settings) for works in (old, new))
    both = old.merge(new, on="section", how="outer", suffixes=("_before", "_after"))
    kinds = {
        "drops out": both["year_after"].isna(),
        "comes in": both["year_before"].isna(),
        "slips": both["year_after"] > both["year_before"],
        "moves up": both["year_after"] < both["year_before"],
        "changes action": both["action_after"] != both["action_before"],
    }
    both.insert(1, "change", pd.Categorical(np.select(list(kinds.values()), list(kinds), None), list(kinds)))  # type: ignore[call-overload]
    return both.dropna(subset="change").sort_values(["change", "year_before", "year_after"]).reset_index(drop=True)


def _a_row_a_section(works: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Return one row for each section. A replacement after an injection is added to the text of its action."""
    is_second = works["section"].duplicated()
    second_years = works[is_second].set_index("section")["year"]
    words = {section: f", then replace in {settings.year_name(year)}" for section, year in second_years.items()}
    firsts = works[~is_second]
    return firsts.assign(action=firsts["action"] + firsts["section"].map(words).astype("str").fillna(""))


def project_changes(before: Evaluation, after: Evaluation) -> pd.DataFrame:
    """Return the same as `work_changes` with a row for each project, site and tie. The plans share their projects."""
    changes, study = work_changes(before, after), before.study
    projects = study.projects.of_section[study.network.section_ids.get_indexer(changes["section"])]
    changes = changes.assign(project=study.projects.names[projects]).drop_duplicates("project")
    old, new = (network_work_list(plan).rename(columns={"name": "section"}) for plan in (before, after))
    if len(old) or len(new):
        of_switchgear = _changes_in(old, new, before, after)
        changes = pd.concat([changes, of_switchgear.assign(project=of_switchgear["section"])], ignore_index=True)
    return changes.drop(columns="section")
