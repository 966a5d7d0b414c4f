"""The stage graph: which state may follow which, and what each step adds to a plan."""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_

import numpy as np

from planner.arrays import BoolArray, FloatArray, IntArray
from planner.optimize.forward_fill import Fill, yearly_allowance
from planner.optimize.limits import limits_of, within
from planner.optimize.options import yearly_effects
from planner.optimize.yearly import bits_of, state_of
from planner.reliability.evaluator import price
from planner.reliability.model import model_of
from planner.study.settings import INDICES
from planner.study.study import Study


@dataclass(frozen=True, eq=False)
class Stage:
    """`worth[l] − worth[j]` is what the arc from state j to state l adds to the four criteria of a plan: the
    discounted price of the new works, and their effect from this year to the end of the horizon."""

    worth: FloatArray  # [state, criterion]
    indices: FloatArray  # [state, index] in this year
    allowed: BoolArray  # [state]: within this year's ceilings
    # The arcs between different states, in order of target.
    sources: IntArray
    targets: IntArray
    # Where every chain of arcs is an arc too, those that skip no state; None under a yearly limit on works.
    nearest: BoolArray | None


class StageGraph:
    def __init__(self, study: Study, fill: Fill) -> None:
        self.study, self.fill, self.works = study, fill, fill.works
        self.model, self.limits = model_of(study), limits_of(study)
        self.base = price(study, self.limits.committed)
        self.members = np.array([self.works.members(state) for state in fill.states])  # [state, work]

    @cached_property
    def stages(self) -> list[Stage]:
        targets, sources, nearest = self._subset_pairs()
        members, works, model = self.members.astype(float), self.works, self.model
        transitive = not {"spend", "length"} & self.limits.caps.keys()

        def adds_at_most(amounts: FloatArray, limit: float) -> BoolArray:
            totals = members @ amounts
            if within(totals.max(), limit):
                return np.ones(len(targets), bool)
            return np.asarray(within(totals[targets], totals[sources] + limit))

        stages, impact = [], model.impact[works.section]
        for number, (year, allowance) in enumerate(zip(self.fill.years, yearly_allowance(self.study), strict=True)):
            effects = np.einsum("wt,wti->wi", model.fault_change(works.section, works.action, number), impact)
            worth = members @ np.column_stack([works.price * model.discount[number], effects])
            arcs = adds_at_most(1.0 * ~year.possible, 0)
            arcs &= adds_at_most(works.price, allowance) & adds_at_most(works.length, year.crew_length)
            indices = year.idle - members @ year.gain
            allowed = within(indices, np.array([self.limits.cap(index)[number] for index in INDICES])).all(axis=1)
            stages.append(
                Stage(
                    worth,
                    indices,
                    allowed,
                    sources[arcs],
                    targets[arcs],
                    nearest[arcs] if transitive else None,
                )
            )
        return stages

    def codes(self, path: IntArray) -> IntArray:
        """The plan of a path, which has one state for each year."""
        held = self.members[path]
        done = np.flatnonzero(held[-1])
        codes = self.limits.committed.copy()
        codes[self.works.section[done]] = self.model.code(self.works.action[done], held[:, done].argmax(axis=0))
        return codes

    def keeps_yearly_limits(self, paths: IntArray) -> BoolArray:
        """With the true ages of renewed cable, which a state alone does not know."""
        caps, works = self.limits.caps, self.works
        if not caps:
            return np.ones(len(paths), bool)
        figures = np.tile(np.concatenate([self.base.yearly[quantity] for quantity in caps]), (len(paths), 1))
        for year in range(self.model.years):
            codes = self.model.code(works.action, year)
            totals = self.members @ yearly_effects(self.model, works.section, codes, tuple(caps))
            figures += totals[paths[:, year]] - (totals[paths[:, year - 1]] if year else 0)
        return np.asarray(within(figures, np.concatenate(list(caps.values()))).all(axis=1))

    def _subset_pairs(self) -> tuple[IntArray, IntArray, BoolArray]:
        """Each state, each proper subset of it, and whether no state lies between. Sets of states are bits too."""
        holders = [state_of(column) for column in self.members.T]
        subsets: list[int] = []
        sources, nearest = [], []
        for state, row in enumerate(self.members):
            with_other_works = reduce(or_, (holders[work] for work in np.flatnonzero(~row).tolist()), 0)
            subsets.append(left := ((1 << state) - 1) & ~with_other_works)
            direct = 0
            while left:
                largest = left.bit_length() - 1
                direct |= 1 << largest
                left &= ~(direct | subsets[largest])
            sources.append(np.flatnonzero(bits_of(subsets[state], state)).astype(np.int32))
            nearest.append(bits_of(direct, state)[sources[-1]])
        targets = np.repeat(np.arange(len(sources), dtype=np.int32), [len(part) for part in sources])
        return targets, np.concatenate(sources), np.concatenate(nearest)
