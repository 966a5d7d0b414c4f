"""The stage graph: which state may follow which, and what each step adds to a plan."""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.optimize.limits import limits_of, within
from planner.optimize.mcdp.forward_fill import Fill
from planner.optimize.mcdp.states import bits_of, state_of
from planner.optimize.mcdp.targets import yearly_allowance
from planner.optimize.open_options import yearly_effects
from planner.reliability.evaluator import evaluation_of
from planner.reliability.model import model_of
from planner.study.settings import INDICES
from planner.study.study import Study
from planner.study.yearly_limits import CASH_SO_FAR


@dataclass(frozen=True, eq=False)
class YearStage:
    """One year of the stage graph.

    `worth[l] − worth[j]` is what the arc from state j to state l adds to a plan: the net cost of the new
    works, their effect from this year to the end of the horizon, and their present value.
    """

    worth: FloatArray  # [state, criterion, then the present value]
    indices: FloatArray  # [state, index] in this year
    allowed: BoolArray  # [state]: within this year's ceilings, and the cash for the approval period
    # The arcs between different states, in order of target.
    sources: IntArray
    targets: IntArray
    # Where every chain of arcs is an arc too, those that skip no state; None under a yearly limit on works.
    nearest: BoolArray | None


class _Arcs(NamedTuple):
    sources: IntArray
    targets: IntArray
    nearest: BoolArray  # no state lies between the two


class StageGraph:
    def __init__(self, study: Study, fill: Fill) -> None:
        self.study, self.fill, self.works = study, fill, fill.works
        self.model, self.limits = model_of(study), limits_of(study)
        self.base = evaluation_of(study, self.limits.committed)
        self.members = np.array([self.works.members(state) for state in fill.states])  # [state, work]

    @cached_property
    def stages(self) -> list[YearStage]:
        arcs = self._every_arc()
        members, works, model = self.members.astype(float), self.works, self.model
        arcs_chain_up = not {"spend", "length"} & self.limits.caps.keys()
        allowances = yearly_allowance(self.study)
        ceilings = np.column_stack([self.limits.cap(index) for index in INDICES])  # [year, index]

        def adds_at_most(amounts: FloatArray, limit: float) -> BoolArray:
            """Mark the arcs whose new works' amounts sum to at most the limit."""
            totals = members @ amounts
            if within(totals.max(), limit):
                return np.ones(len(arcs.targets), bool)
            return np.asarray(within(totals[arcs.targets], totals[arcs.sources] + limit))

        stages = []
        for number, year in enumerate(self.fill.years):
            effects = model.index_change(works.project, model.code(works.action, number)).sum(axis=1)  # [work, index]
            discount = model.cash_discount[number]
            worth = members @ np.column_stack([year.net_price * discount, effects, year.price * discount])
            is_open = adds_at_most(1.0 * ~year.possible, 0)
            is_open &= adds_at_most(year.price, allowances[number])
            is_open &= adds_at_most(works.length, year.crew_length)
            indices = year.idle - members @ year.gain
            allowed = within(indices, ceilings[number]).all(axis=1)
            # A state does not say when its works were done, so each counts at its highest price so far.
            highest_prices = np.max([earlier.price for earlier in self.fill.years[: number + 1]], axis=0)
            cash_so_far = members @ highest_prices + self.base.by_year(CASH_SO_FAR)[number]
            allowed &= within(cash_so_far, self.limits.cap(CASH_SO_FAR)[number])
            nearest = arcs.nearest[is_open] if arcs_chain_up else None
            stages.append(YearStage(worth, indices, allowed, arcs.sources[is_open], arcs.targets[is_open], nearest))
        return stages

    def codes(self, path: IntArray) -> IntArray:
        """Return the codes of a path, which has one state for each year."""
        held = self.members[path]
        done = np.flatnonzero(held[-1])
        codes, projects, chosen = self.limits.committed.copy(), self.model.projects, self.works.project[done]
        by_project = self.model.code(self.works.action[done], held[:, done].argmax(axis=0))
        codes[projects.sections_of(chosen)] = projects.for_each_section(chosen, by_project)
        return codes

    def keeps_yearly_limits(self, paths: IntArray) -> BoolArray:
        """Mark the paths that keep to the yearly limits at the true ages of renewed cable, which a state lacks."""
        caps, works = self.limits.caps, self.works
        if not caps:
            return np.ones(len(paths), bool)
        figures = np.tile(np.concatenate([self.base.by_year(quantity) for quantity in caps]), (len(paths), 1))
        for year in range(self.model.years):
            codes = self.model.code(works.action, year)
            totals = self.members @ yearly_effects(self.study, works.project, codes, tuple(caps))
            figures += totals[paths[:, year]] - (totals[paths[:, year - 1]] if year else 0)
        return np.asarray(within(figures, np.concatenate(list(caps.values()))).all(axis=1))

    def _every_arc(self) -> _Arcs:
        """Return an arc to each state from each of its proper subsets. Sets of states are held as bits too."""
        holders = [state_of(column) for column in self.members.T]  # by work: the states that have it
        subsets: list[int] = []  # by state
        sources, nearest = [], []
        for state, has_work in enumerate(self.members):
            earlier_states = (1 << state) - 1
            with_other_works = reduce(or_, (holders[work] for work in np.flatnonzero(~has_work).tolist()), 0)
            subsets.append(earlier_states & ~with_other_works)
            sources.append(np.flatnonzero(bits_of(subsets[state], state)).astype(np.int32))
            nearest.append(bits_of(_maximal(subsets[state], subsets), state)[sources[-1]])
        targets = np.repeat(np.arange(len(sources), dtype=np.int32), [len(of_state) for of_state in sources])
        return _Arcs(np.concatenate(sources), targets, np.concatenate(nearest))


def _maximal(states: int, subsets: list[int]) -> int:
    """Return those of a set of states that are subsets of no other of them."""
    maximal = 0
    while states:
        largest = states.bit_length() - 1
        maximal |= 1 << largest
        states &= ~(maximal | subsets[largest])
    return maximal
