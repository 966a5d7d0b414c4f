"""Rules of thumb, given every fair chance against the optimised plan.

A rule goes down its list year by year and renews the projects that have passed a threshold, as far as the money
and the limits allow. It gets the money that the plan spends. Many thresholds are tried, with either action, and
the rule is judged by its most reliable plan. Cable that must be retired goes first, in the rule's order and at an
even pace.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.analysis.explaining.summary import works_phrase
from planner.arrays import BoolArray, FloatArray, IntArray, dot, ratio
from planner.optimize.exact.search import proof_against
from planner.optimize.limits import broken_limits, budget_of, limits_of
from planner.optimize.plan import Plan
from planner.optimize.run import Run
from planner.optimize.topsis import Ranker
from planner.reliability.codes import NO_WORK
from planner.reliability.criteria import INDEX_PART
from planner.reliability.evaluator import Evaluation, evaluation_of
from planner.reliability.model import model_of
from planner.reliability.record import record_of
from planner.study.actions import REJUVENATE, REPLACE
from planner.study.settings import INDICES
from planner.study.study import Study
from planner.study.yearly_limits import CASH_SO_FAR
from planner.text import count, money, percent

OLDEST_FIRST, WORST_RATE_FIRST, BEST_BUY_FIRST = RULES = (
    "Oldest first",
    "Highest failure rate first",
    "Best benefit for the money",
)
AFTER_FAULTS = "Renew after faults"  # where the study has a log. Its result is named with the number that did best
EVEN_THRESHOLDS = 12
NEARLY_AS_GOOD = 0.03


@dataclass(frozen=True, eq=False)
class RuleResult:
    """A rule of thumb's best plan, and what optimising would save on it.

    `plan` is None if the rule cannot keep to the limits. `match` is an optimised plan that is as reliable, and no such
    plan has a net cost below `least_cost`.
    """

    name: str
    plan: Evaluation | None
    match: Evaluation | None = None
    closeness: float | None = None
    least_cost: float = 0.0

    @property
    def saving(self) -> float:
        """The fraction of the rule's net cost that optimising saves, at least."""
        if self.plan is None or self.match is None or not self.plan.cost:
            return 0.0
        return 1 - self.match.net_cost / self.plan.net_cost

    @property
    def description(self) -> str:
        """A sentence that says what the rule's works are."""
        works = works_phrase(self.plan) if self.plan else ""
        if self.plan and self.name == OLDEST_FIRST and (skipped := _older_sections_skipped(self.plan)):
            works += f", and skip {count(skipped, 'older section')} that cannot be rejuvenated"
        return f"{self.name}, a rule of thumb, would {works or 'do no work'}."

    @property
    def verdict(self) -> str:
        if self.plan is None or self.match is None:
            return f"{self.name} found no plan within the limits."
        if not self.plan.cost:
            return f"{self.name} does no work with this money."
        settings = self.plan.study.settings
        by_rule, optimised = (money(plan.net_cost, settings.currency) for plan in (self.plan, self.match))
        cash, kind = money(self.plan.spend, settings.currency), "net" if settings.life else "discounted"
        costs = f"takes {cash} in cash, a {kind} cost of {by_rule}"
        most_saved = 1 - self.least_cost / self.plan.net_cost
        if most_saved < NEARLY_AS_GOOD:
            return (
                f"{self.description} It is nearly as good for the money: it {costs}, and no plan within the limits is "
                f"as reliable for less than {money(math.floor(self.least_cost + 1e-6), settings.currency)}."
            )
        if self.saving < NEARLY_AS_GOOD:
            return (
                f"{self.description} It {costs}. The cheapest plan found that is as reliable costs {optimised}, "
                f"though one could be up to {percent(most_saved)} cheaper than the rule's."
            )
        return (
            f"{self.description} It {costs}. A plan optimised to match that rule's reliability has a {kind} cost of "
            f"{optimised}, {percent(self.saving)} less."
        )


def _older_sections_skipped(plan: Evaluation) -> int:
    """Count the sections with no work that could only be replaced, and are older than one that is rejuvenated."""
    cables, (sections, actions, _) = plan.study.cables, plan.ordered_works
    youngest = cables.curve_age[sections[actions == REJUVENATE.number]].min(initial=np.inf)
    only_replaceable = cables.permitted[:, REPLACE.number] & ~cables.permitted[:, REJUVENATE.number]
    return int((only_replaceable & (plan.codes == NO_WORK) & (cables.curve_age > youngest)).sum())


def rules_of_thumb(plan: Plan, *, run: Run | None = None) -> list[RuleResult]:
    """Return each rule's best plan for the money that the plan spends, within the same limits and on its scale."""
    run, study = run or Run(), plan.study
    ranker = Ranker(plan.scale, study.settings.weights.as_tuple())
    index_weights = ranker.factors[INDEX_PART]
    if not index_weights.any():
        index_weights = ratio(1, plan.scale.anti_ideal[INDEX_PART])
    names = [*RULES, *([AFTER_FAULTS] if record_of(study).faults.any() else [])]
    results = []
    for number, name in enumerate(names):
        step = run.step(number, len(names), f"Trying the rule: {name.lower()}")
        tries = _tries(study, name, index_weights, min(plan.cost, budget_of(study)), step)
        best = min(tries, key=lambda tried: float(dot(tried.plan.index_sums, index_weights)), default=None)
        if best is None:  # to hold the ceilings the rule may need more of the budget than the plan does
            tries = _tries(study, name, index_weights, budget_of(study), step)
            best = min(tries, key=lambda tried: tried.plan.net_cost, default=None)
        if best is None:
            results.append(RuleResult(name, None))
            continue
        codes, least_cost = proof_against(study, best.plan.codes, step)
        closeness = float(ranker.closeness(best.plan.criteria))
        is_numbered = name == AFTER_FAULTS and best.threshold < np.inf
        title = f"Renew after {count(int(best.threshold), 'fault')}" if is_numbered else name
        results.append(RuleResult(title, best.plan, evaluation_of(study, codes), closeness, least_cost))
    return results


class _Try(NamedTuple):
    plan: Evaluation
    threshold: float


def _tries(study: Study, name: str, index_weights: FloatArray, funds: float, run: Run) -> Iterator[_Try]:
    """Yield the rule's plans that keep to the limits, for each choice of actions and many thresholds.

    Bisection finds the threshold at which the money just lasts to the end, and an even spread covers the rest.
    """
    permitted = study.projects.of_all(study.cables.permitted, np.logical_and)
    replace_first = np.where(permitted[:, REPLACE.number], REPLACE.number, REJUVENATE.number)
    rejuvenate_first = np.where(permitted[:, REJUVENATE.number], REJUVENATE.number, REPLACE.number)
    only_rejuvenate = np.full(len(permitted), REJUVENATE.number)
    policies = [replace_first, rejuvenate_first, only_rejuvenate]
    for retirement in study.retirements.values():
        must_retire = study.projects.of_all(retirement.to_replace) > 0
        policies = [np.where(must_retire, REPLACE.number, actions) for actions in policies]
    for actions in {policy.tobytes(): policy for policy in policies}.values():
        rule = _Rule(study, name, actions, index_weights)
        scores = np.concatenate([scores for _, scores in rule.lists])
        thresholds = np.append(np.unique(scores[scores > -np.inf]), np.inf)
        positions = list(np.unique(np.linspace(0, len(thresholds) - 1, EVEN_THRESHOLDS).astype(int)))
        short, lasts = -1, len(thresholds) - 1
        while positions:
            run.check()
            position = positions.pop()
            codes, ran_out = rule.follow(thresholds[position], funds)
            if short < position < lasts:
                short, lasts = (position, lasts) if ran_out else (short, position)
            if not positions and lasts - short > max(1, len(thresholds) // 2000):
                positions.append((short + lasts) // 2)
            if not broken_limits(tried := evaluation_of(study, codes)):
                yield _Try(tried, float(thresholds[position]))


class _Rule:
    """One rule, with an action for each project. A project has the age and the faults of its worst section."""

    def __init__(self, study: Study, name: str, actions: IntArray, index_weights: FloatArray) -> None:
        self.actions, self.model, self.limits = actions, model_of(study), limits_of(study)
        self.base, self.approval_years = evaluation_of(study, self.limits.committed), study.settings.approval_years
        cables, projects, every = self.model.cables, self.model.projects, np.arange(len(actions))
        self.prices = self.model.prices.of_project[every, actions]  # [project, year]
        self.lengths, ages = projects.of_all(cables.length), projects.of_all(cables.curve_age, np.maximum)
        is_permitted = projects.of_all(cables.permitted, np.logical_and)[every, actions]
        as_new = self.model.renewed_rate[cables.type_number, actions[projects.of_section], 0] * cables.length
        logged_faults = projects.of_all(record_of(study).faults, np.maximum)
        self.retirements = list(study.retirements.values())
        self.to_retire = [projects.of_all(retirement.to_replace) for retirement in self.retirements]  # each [project]
        must_retire = np.sum(self.to_retire, axis=0) > 0
        self.lists = []  # for each year: the projects that a work would improve, best score first
        for year in range(self.model.years):
            faults, impact = self.model.idle_faults[:, year], self.model.impact[:, year]
            benefit = projects.of_all((faults - as_new) * dot(impact, index_weights))
            scores = {
                OLDEST_FIRST: ages + year + 1,
                WORST_RATE_FIRST: ratio(projects.of_all(faults), self.lengths),
                AFTER_FAULTS: logged_faults,
                BEST_BUY_FIRST: benefit / np.maximum(self.prices[:, year], 1e-9),
            }[name]
            would_improve = projects.of_all(faults - as_new) > 0
            would_improve &= (logged_faults > 0) | (name != AFTER_FAULTS)
            listed = np.flatnonzero(is_permitted & self.limits.open_for_work[:, year] & (would_improve | must_retire))
            listed = listed[np.argsort(-scores[listed], kind="stable")]
            self.lists.append((listed, np.where(would_improve, scores, -np.inf)[listed]))

    def follow(self, threshold: float, funds: float) -> tuple[IntArray, bool]:
        """Return the codes of the rule's plan, and whether the money ran out before a work that was due."""
        model, limits = self.model, self.limits
        codes = model.projects.of_all(limits.committed, np.maximum).copy()  # [project]
        money_left, ran_out = funds * (1 + 1e-12) - self.base.cost, False
        approval_cash_left = limits.cap(CASH_SO_FAR).min() - self.base.approval_cash
        indices = np.array([self.base.yearly[index] for index in INDICES]).T
        ceilings = np.array([limits.cap(index) for index in INDICES]).T
        for year, (listed, scores) in enumerate(self.lists):
            listed, scores = listed[codes[listed] == 0], scores[codes[listed] == 0]
            is_retired_now = self._to_retire_now(codes, listed, year)
            retired_first = np.argsort(~is_retired_now, kind="stable")
            listed, scores = listed[retired_first], np.where(is_retired_now, np.inf, scores)[retired_first]
            amounts = np.column_stack([self.prices[listed, year], self.lengths[listed]])
            room = np.array([limits.cap(name)[year] - self.base.yearly[name][year] for name in ("spend", "length")])
            if year < self.approval_years:
                room[0] = min(room[0], approval_cash_left)
            ran_out |= min(room[0], amounts[scores >= threshold, 0].sum()) > money_left / model.cash_discount[year]
            room[0] = min(room[0], money_left / model.cash_discount[year])
            fits = _greedy(amounts, room)
            listed, due = listed[fits], scores[fits] >= threshold
            if np.isfinite(ceilings).any():
                # Below the threshold the rule goes on for as long as a ceiling is still passed.
                effects = model.index_change(listed, model.code(self.actions[listed], year))
                before = indices[year] + np.cumsum(effects[:, year], axis=0) - effects[:, year]
                due |= (before > ceilings[year]).any(axis=1)
                indices += effects[due].sum(axis=0)
            codes[listed[due]] = model.code(self.actions[listed[due]], year)
            money_left -= self.prices[listed[due], year].sum() * model.cash_discount[year]
            approval_cash_left -= self.prices[listed[due], year].sum()
        return codes[model.projects.of_section], ran_out

    def _to_retire_now(self, codes: IntArray, listed: IntArray, year: int) -> BoolArray:
        """Mark the first listed projects that together make this year's even part of what is still to be retired."""
        is_marked = np.zeros(len(listed), bool)
        for retirement, lengths in zip(self.retirements, self.to_retire, strict=True):
            left = lengths[self.model.replacement_year(codes) > retirement.due_index].sum()
            part = (left - retirement.most_left) / max(retirement.due_index + 1 - year, 1)
            is_marked |= (lengths[listed] > 0) & (np.cumsum(lengths[listed]) - lengths[listed] < part)
        return is_marked


def _greedy(amounts: FloatArray, room: FloatArray) -> BoolArray:
    """Return which items [item, resource] are taken by going down the list and taking each that still fits."""
    taken, left = np.zeros(len(amounts), bool), np.arange(len(amounts))
    while len(left := left[(amounts[left] <= room).all(axis=1)]):
        fitting = left[(np.cumsum(amounts[left], axis=0) <= room).all(axis=1)]
        taken[fitting] = True
        room, left = room - amounts[fitting].sum(axis=0), left[len(fitting) :]
    return taken
