"""Explain an infeasible study: which limit fails, in which year, and the best value within reach."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.errors import NoPlanError
from planner.optimize.exact.effort import PROVING, Deadline, Effort
from planner.optimize.exact.goal import Objective
from planner.optimize.exact.minimise import Minimum, minimise
from planner.optimize.exact.relaxation import relax
from planner.optimize.limits import limit_statement, limits_of, quantity_text, within
from planner.optimize.open_options import project_options
from planner.optimize.options import YEARLY_PART, Options
from planner.reliability.criteria import COST, PRESENT_VALUE
from planner.reliability.model import model_of
from planner.study.actions import REPLACE
from planner.study.settings import CRITERIA, INDICES
from planner.study.study import Study
from planner.text import listing, money

LEAST_SECONDS_TO_EXPLAIN = 10.0
_NO_PLAN = "No plan meets the limits."
_NONE_AROUND_THEM = "No plan around the adopted network works meets the limits."
_OTHER_SWITCHGEAR = "Other sites and ties, or other years for them, may. Search for switchgear again, or drop some."
_BARRED = "the column actions, a committed work, no-dig years or the first year of works rule that out for its project"
_TOO_LARGE = "its project alone takes more money or crews than any year has room for"


def explain_no_plan(study: Study, options: Options, caps: FloatArray, proved: bool, deadline: Deadline) -> NoPlanError:
    """Return the error for a search that found no plan. `proved` says that there is none."""
    if not proved:
        allowed, setting = ("time", "time limit") if deadline.cut_short else ("effort", "search effort")
        return NoPlanError(
            f"No plan within the limits was found in the {allowed} allowed, though one may exist. "
            f"Raise the {setting}, or loosen a limit.",
            proved=False,
        )
    deadline.run.report(0.8, "Finding the limit that fails")
    diagnosis = _Diagnosis(
        study, options, caps, Deadline(max(deadline.seconds_left(), LEAST_SECONDS_TO_EXPLAIN), deadline.run)
    )
    if reasons := diagnosis.committed():
        return NoPlanError("\n".join([_NO_PLAN, *reasons]))
    reasons = diagnosis.other_reasons() if deadline.run.explains else []
    if len(study.adopted.fixed) < len(study.adopted.schedule):  # The proof holds for one schedule of them only.
        return NoPlanError("\n".join([_NONE_AROUND_THEM, *reasons, _OTHER_SWITCHGEAR]), proved=False)
    return NoPlanError("\n".join([_NO_PLAN, *reasons]))


class _Diagnosis:
    """The checks of an infeasible study. Each public method gives sentences for the error message."""

    def __init__(self, study: Study, options: Options, caps: FloatArray, deadline: Deadline) -> None:
        self.study, self.options, self.caps, self.deadline = study, options, caps, deadline
        years = study.settings.years
        self.quantity = [*CRITERIA, "cost", *(name for name in options.capped for _ in range(years))]
        self.year = [0] * YEARLY_PART.start + list(range(1, years + 1)) * len(options.capped)
        capped = np.flatnonzero(np.isfinite(caps)).tolist()
        # Works use up money and crews, and bring down the indices and the cable to retire. Sums come last.
        brought_down = {*INDICES, *study.retirements}
        self.resources = [measure for measure in capped if self.quantity[measure] not in brought_down]
        self.ceilings = sorted(
            set(capped) - set(self.resources), key=lambda measure: (self.year[measure] or math.inf, measure)
        )

    def committed(self) -> list[str]:
        """Name each limit that the committed and fixed works exceed by themselves."""
        base, limits = self.options.base, self.study.settings.limits
        kinds = {"committed works": limits.committed, "fixed network works": self.study.adopted.fixed}
        fixed = listing(kind for kind, works in kinds.items() if works)
        return [
            f"{self._limit(measure)}, but the {fixed} alone need {self._amount(measure, base[measure])}."
            for measure in self.resources
            if not within(base[measure], self.caps[measure])
        ]

    def other_reasons(self) -> list[str]:
        return [*self.first_failure(), *self.blocked_sections(), *self.cash_needed(), *self.budget_needed()]

    def first_failure(self) -> list[str]:
        """Name the first ceiling that is out of reach by itself, or else the first that the earlier ones rule out."""
        for measure in self.ceilings:
            if within(self.options.base[measure], self.caps[measure]) or self.deadline.is_up():
                continue
            if not within(self._bound(measure, self.resources), self.caps[measure]):
                return [self._out_of_reach(measure, self._least(measure, self.resources), alone=True)]
        failing = self._fewest_failing(len(self.ceilings), lambda kept: self._bound(COST, kept))
        minimum = self._least(self.ceilings[failing - 1], self.resources + self.ceilings[: failing - 1])
        if minimum.solution is None:  # the relaxation can meet earlier ceilings that no real plan can
            failing -= minimum.bound == math.inf
            failing = self._fewest_failing(failing, lambda kept: self._least(COST, kept, gap=1.0).bound)
            minimum = self._least(self.ceilings[failing - 1], self.resources + self.ceilings[: failing - 1])
        return [self._out_of_reach(self.ceilings[failing - 1], minimum, alone=failing == 1)]

    def blocked_sections(self) -> Iterator[str]:
        """Name the sections that rule a retirement out, since no option replaces them in time."""
        permitted, fitting = map(self._soonest_replacement, (project_options(self.study), self.options))
        for retirement in self.study.retirements.values():
            if retirement.left(fitting) <= retirement.most_left:
                continue
            is_too_late = (retirement.to_replace > 0) & (fitting > retirement.due_index)
            is_barred = permitted > retirement.due_index
            for sections, reason in ((is_too_late & is_barred, _BARRED), (is_too_late & ~is_barred, _TOO_LARGE)):
                if sections.any():
                    ids = listing(self.study.network.section_ids[sections])
                    yield f"Section {ids} of {retirement.name} cannot be replaced in time: {reason}."

    def cash_needed(self) -> Iterator[str]:
        """Give the least that each retirement takes a year, where the yearly budget is less than that."""
        model, settings = model_of(self.study), self.study.settings
        for retirement in self.study.retirements.values():
            years, lengths = retirement.due_index + 1, model.projects.of_all(retirement.to_replace)
            prices = model.prices.of_project[lengths > 0, REPLACE.number, :years].min(axis=1)
            lengths = lengths[lengths > 0]
            cheapest_first = np.argsort(prices / lengths)
            retired, cash = (np.append(0, amounts[cheapest_first].cumsum()) for amounts in (lengths, prices))
            least = np.interp(lengths.sum() - retirement.most_left, retired, cash) / years
            if least > limits_of(self.study).cap("spend")[:years].mean():
                yield (
                    f"Retiring {retirement.name} takes at least {money(least, settings.currency)} a year up to "
                    f"{settings.year_name(years)}, which is more than the yearly budget."
                )

    def _soonest_replacement(self, options: Options) -> IntArray:
        """Return for each section the first year in which a committed work or one of these options replaces it."""
        model = model_of(self.study)
        by_project = np.full(len(model.projects), model.years)
        np.minimum.at(by_project, options.project, model.replacement_year(options.code))
        return np.minimum(by_project[model.projects.of_section], model.replacement_year(options.base_codes))

    def budget_needed(self) -> list[str]:
        """Give the total budget with which every other limit could be met, if there is one."""
        if PRESENT_VALUE not in self.resources or self.deadline.is_up():
            return []
        other_resources = [measure for measure in self.resources if measure != PRESENT_VALUE]
        minimum = self._least(PRESENT_VALUE, other_resources + self.ceilings)
        if minimum.solution is None:
            return []
        needed = self._amount(PRESENT_VALUE, math.ceil(minimum.value))
        return [f"{self._limit(PRESENT_VALUE)}; with {needed} every other limit can be met."]

    def _fewest_failing(self, failing: int, bound_with: Callable[[list[int]], float]) -> int:
        """Return, by bisection, the fewest of the first ceilings that are proved not to hold together."""
        unproved = 0
        while failing - unproved > 1 and not self.deadline.is_up():
            middle = (unproved + failing) // 2
            proved = bound_with(self.resources + self.ceilings[:middle]) == math.inf
            unproved, failing = (unproved, middle) if proved else (middle, failing)
        return failing

    def _out_of_reach(self, measure: int, minimum: Minimum, alone: bool) -> str:
        """Return the sentence that sets a ceiling beside the best value within reach."""
        lowest = max(minimum.bound, self.caps[measure])
        if minimum.solution is not None and minimum.value - lowest <= 1e-3 * minimum.value:
            best = f"is {self._amount(measure, minimum.value)}"
        elif minimum.solution is not None:
            best = f"lies between {self._amount(measure, lowest)} and {self._amount(measure, minimum.value)}"
        elif self.caps[measure] < minimum.bound < math.inf:
            best = f"is no lower than {self._amount(measure, minimum.bound)}"
        else:
            return f"{self._limit(measure)}, and the ceilings up to this one cannot all be met."
        best += " left" if self.quantity[measure] in self.study.retirements else ""
        condition = "" if alone else " while the earlier ceilings hold"
        return f"{self._limit(measure)}, but the best within reach {best}{condition}."

    def _objective(self, measure: int, kept: list[int]) -> Objective:
        caps = np.full(len(self.caps), np.inf)
        caps[kept] = self.caps[kept]
        return Objective.least(
            measure, caps, self.options.base[measure] or self.options.criteria[:, COST].max(initial=0)
        )

    def _bound(self, measure: int, kept: list[int]) -> float:
        """Return the relaxation's lower bound on a measure, under only the `kept` caps."""
        if not len(self.options):
            return self._least(measure, kept).bound
        objective = self._objective(measure, kept)
        return relax(self.options, objective, 1e-5 * objective.size, self.deadline).bound

    def _least(self, measure: int, kept: list[int], gap: float = 5e-4) -> Minimum:
        """Minimise a measure under only the `kept` caps."""
        effort = Effort(PROVING, self.deadline, relative_gap=gap, proves=True)
        return minimise(self.options, self._objective(measure, kept), effort)

    def _amount(self, measure: int, amount: float) -> str:
        return quantity_text(self.study, self.quantity[measure], amount)

    def _limit(self, measure: int) -> str:
        quantity, cap = self.quantity[measure], self._amount(measure, self.caps[measure])
        if self.year[measure]:
            return limit_statement(self.study, quantity, self.year[measure])
        return (
            f"The total budget is {cap}" if quantity == "cost" else f"The summed {quantity.upper()} to match is {cap}"
        )
