"""Why this cable, and why in this year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.analysis.service import fault_effect, section_position
from planner.arrays import FloatArray, IntArray, ratio
from planner.optimize.limits import budget_of, limits_of, within
from planner.optimize.options import yearly_effects
from planner.optimize.plan import Plan
from planner.optimize.question import Aim
from planner.optimize.topsis import Ranker
from planner.reliability.criteria import COST, INDEX_PART
from planner.reliability.evaluator import Evaluation
from planner.reliability.model import NO_WORK, model_of
from planner.study.settings import ACTIONS, CRITERIA, INDICES
from planner.study.study import Study
from planner.study.yearly_limits import LIMIT_ON, YearlyLimit
from planner.text import count, figure, money

_SAIDI_IMPACT, _SAIFI_IMPACT = INDICES.index("saidi"), INDICES.index("saifi")
_NOISE = 1e-9
_DONE = {"replace": "replaced", "rejuvenate": "rejuvenated"}


@dataclass(frozen=True, eq=False)
class Explanation:
    section: str
    sentence: str
    # What a fault interrupts, in the year of the work or else the section's first.
    customers: float
    load_kw: float
    # By plan year: faults per year without and with the plan, and the customers interrupted.
    years: pd.DataFrame
    # Each permitted action and year: price, present cost, and what it saves over the horizon.
    options: pd.DataFrame


def _savings(study: Study, sections: IntArray, actions: IntArray, year_indices: IntArray) -> dict[str, FloatArray]:
    model = model_of(study)
    avoided = -model.fault_change(sections, actions, year_indices)
    by_year = avoided[:, :, None] * model.impact[sections]
    cost = model.cables.price[sections, actions] * model.discount[year_indices]
    hours = by_year[:, :, _SAIDI_IMPACT] @ study.network.customers.sum(axis=1)
    return {
        "cost": cost,
        "faults_avoided": avoided.sum(axis=1),
        **{f"{index}_saved": saved for index, saved in zip(INDICES, by_year.sum(axis=1).T, strict=True)},
        "customer_hours_saved": hours,
        "hours_per_1000": 1000 * ratio(hours, cost),
    }


def works_in_detail(plan: Evaluation) -> pd.DataFrame:
    """`plan.works`, with each cable's ends and age, the customers whom its fault interrupts, and what the work saves.

    `hours_per_1000` is customer hours saved for each 1,000 of present cost.
    """
    study, (sections, actions, year_indices) = plan.study, plan.ordered_works
    network = study.network
    interrupted = (
        model_of(study).impact[sections, year_indices, _SAIFI_IMPACT] * network.customers.sum(axis=1)[year_indices]
    )
    return plan.works.assign(
        from_node=network.node_ids[network.ends[sections, 0]],
        to_node=network.node_ids[network.ends[sections, 1]],
        age=study.cables.age[sections] + year_indices + 1,
        age_is_default=study.cables.age_is_default[sections],
        customers_protected=interrupted.round(),
        **_savings(study, sections, actions, year_indices),
    )


def explain_section(plan: Plan, section: str) -> Explanation:
    study, position = plan.study, section_position(plan.study, section)
    network, model = study.network, model_of(study)
    actions, year_indices = np.nonzero(model.cables.permitted[position, :, None] & model.in_service[position])
    columns = {
        "action": np.array(ACTIONS)[actions],
        "year": year_indices + 1,
        "price": model.cables.price[position, actions],
        **_savings(study, np.full(len(actions), position), actions, year_indices),
        "chosen": model.code(actions, year_indices) == plan.codes[position],
    }
    options = pd.DataFrame(columns)
    columns = {
        "year": np.arange(1, model.years + 1),
        "faults_without": model.idle_faults[position],
        "faults": model.faults(plan.codes)[position],
        "customers": (model.impact[position, :, _SAIFI_IMPACT] * network.customers.sum(axis=1)).round(),
    }
    years = pd.DataFrame(columns)
    year = int(options["year"][options["chosen"]].sum() or model.in_service[position].argmax() + 1)
    behind = fault_effect(study, section, year)
    sentence = _Reasons(plan, position, options, years, model.code(actions, year_indices)).sentence()
    return Explanation(
        section,
        f"Section {section} {sentence}.",
        behind["customers"].sum(),
        behind["load_kw"].sum(),
        years,
        options,
    )


class _Reasons:
    """Every claim is checked by swapping the section's option in the plan, with the rest as it is."""

    def __init__(self, plan: Plan, position: int, options: pd.DataFrame, years: pd.DataFrame, codes: IntArray) -> None:
        self.plan, self.position, self.options, self.years = plan, position, options, years
        self.settings, self.limits = plan.study.settings, limits_of(plan.study)
        self.chosen = options["chosen"].to_numpy()
        effects = options[["cost", *(f"{index}_saved" for index in INDICES)]].to_numpy() * (1, -1, -1, -1)
        self.saves = (effects[:, INDEX_PART] < 0).any(axis=1)
        # From here on each array has one more entry, for no work.
        self.no_work, self.codes = len(options), np.append(codes, NO_WORK)
        self.swapped = plan.criteria - effects[self.chosen].sum(axis=0) + np.vstack([effects, np.zeros(len(CRITERIA))])
        self.gain = Ranker(plan.scale, self.settings.weights.as_tuple()).closeness(self.swapped) - plan.closeness

    def sentence(self) -> str:
        if self.chosen.any():
            return self._why_chosen()
        if not np.isnan(self.plan.study.cables.fixed_rate[self.position]):
            return "has a fixed fault rate, so no work can improve it"
        if self.options.empty:
            return "is left alone: the study permits no work on it within the horizon"
        if not self.saves.any():
            reason = "it does not start to wear out within the horizon"
            return f"is left alone: {reason if self._stays_as_new() else 'no work on it would lower an index'}"
        best = int(np.argmax(np.where(self.saves, self.gain[:-1], -np.inf)))
        if self.plan.question.aim is Aim.BEST_RANK and self.gain[best] > _NOISE:
            return f"is left out, though {self._work(best)} would raise the plan's score: {self._obstacle(best)}"
        best = int(np.argmax(np.where(self.saves, self.options["hours_per_1000"], -np.inf)))
        verdict = {
            Aim.BEST_RANK: ", too little at these weights",
            Aim.CHEAPEST: ", but the target is met without it",
            Aim.GIVEN_WORKS: "",
        }[self.plan.question.aim]
        return f"is left alone: {self._work(best)} {self._value(best, 'would save')}{verdict}"

    def _stays_as_new(self) -> bool:
        model, cables = model_of(self.plan.study), self.plan.study.cables
        new_rate = model.renewed_rate[cables.type_number[self.position], ACTIONS.index("replace"), 0]
        length = cables.length[self.position]
        return bool(length > 0 and within(model.idle_faults[self.position], new_rate * length).all())

    def _why_chosen(self) -> str:
        own = int(self.chosen.argmax())
        action, year = self.options.loc[own, ["action", "year"]]
        age = self.plan.study.cables.age[self.position] + year
        done = f"is {_DONE[action]} in {self.settings.year_name(year)}, at age {age:.0f}"
        if self.limits.committed[self.position]:
            return f"{done}, because that work is already committed"
        customers = count(int(self.years.at[year - 1, "customers"]), "customer")
        why = f"{done}: a fault on it interrupts {customers}, the work {self._value(own, 'saves')}"
        if self.plan.question.aim is Aim.GIVEN_WORKS:
            return why
        if self.plan.question.aim is Aim.CHEAPEST:
            return why + ", and the target would be missed without it" * self._is_needed()
        best = int(self.gain.argmax())
        if self.gain[best] <= _NOISE:
            return f"{why}, and no other year or action scores higher with the rest of the plan as it is"
        if self.gain[self.no_work] > _NOISE and (limit := self._broken_limit(self.no_work)):
            return f"{why}, and the {limit.words} forces it: without the work the plan would score higher"
        other = "leaving it alone" if best == self.no_work else self._work(best)
        return f"{why}, and {other} would score higher, but {self._obstacle(best)}"

    def _is_needed(self) -> bool:
        sums = self.plan.question.index_sums
        misses_the_sums = sums is not None and not within(self.swapped[self.no_work, INDEX_PART], np.array(sums)).all()
        return misses_the_sums or self._broken_limit(self.no_work) is not None

    def _work(self, option: int) -> str:
        action, year = self.options.loc[option, ["action", "year"]]
        return f"{action[:-1]}ing it in {self.settings.year_name(year)}"

    def _value(self, option: int, verb: str) -> str:
        row, years = self.options.loc[option], self.settings.years
        saved = f"{figure(row['customer_hours_saved'])} customer hours"
        if row["asidi_saved"] > 2 * row["saidi_saved"]:
            saved += f" and {figure(60 * row['asidi_saved'] / years, 2)} minutes a year of ASIDI"
        return f"{verb} {saved} for {money(row['cost'], self.settings.currency)}"

    def _broken_limit(self, option: int) -> YearlyLimit | None:
        quantities = tuple(self.limits.caps)
        codes = np.array([self.codes[option], self.plan.codes[self.position]])
        new, old = yearly_effects(model_of(self.plan.study), np.full(2, self.position), codes, quantities)
        for quantity, change in zip(quantities, (new - old).reshape(-1, self.settings.years), strict=True):
            if not within(self.plan.yearly[quantity] + change, self.limits.caps[quantity]).all():
                return LIMIT_ON[quantity]
        return None

    def _obstacle(self, option: int) -> str:
        if option != self.no_work and not self.limits.open_for_work[self.position, self.options.at[option, "year"] - 1]:
            return "it cannot be dug up then"
        if not within(self.swapped[option, COST], budget_of(self.plan.study)):
            return "the budget has no room for that"
        if limit := self._broken_limit(option):
            return f"the {limit.words} has no room for that"
        if self.gain[option] < 1e-4:
            return "the difference is too small to matter"
        return (
            "MILP + MCDP did not find that" if self.plan.question.method == "mcdp" else "the search did not find that"
        )
