"""For each district a greedy sequence of network works, and the choice of their years together with the cables."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from planner.arrays import FloatArray, IntArray
from planner.optimize.options import YEARLY_PART, Options
from planner.optimize.run import Run
from planner.optimize.switchgear.estimates import Estimates
from planner.optimize.switchgear.trials import Trial
from planner.reliability.codes import NO_WORK
from planner.reliability.criteria import COST, CRITERIA_PART, PRESENT_VALUE
from planner.study.switchgear import Upgrade

MOST_STEPS = 40
# For each increment of a district's sequence, the untried candidates and those that did best last time are tried.
TRIED_AT_FIRST, TRIED_AGAIN = 48, 12
# A sequence ends where a work gives less than this share of its price. It is low, since the coefficients are rough.
LEAST_RETURN = 0.4
_NOISE = 1e-6
_USUAL_STEPS = 20  # for the progress bar


@dataclass(frozen=True, eq=False)
class Increment:
    """One step of a district's sequence: the upgrades that it adds, with their effect and price."""

    upgrades: tuple[Upgrade, ...]  # several, where the later ones need the earlier
    change: FloatArray  # [year, figure], once the increments before it are done
    gain: float
    price: float

    @property
    def efficiency(self) -> float:
        return self.gain / max(self.price, 1e-9)

    def joined(self, later: "Increment") -> "Increment":
        upgrades = (*self.upgrades, *later.upgrades)
        return Increment(upgrades, self.change + later.change, self.gain + later.gain, self.price + later.price)


class GreedySequences:
    """The greedy sequences of all districts, which grow side by side, one increment at a time."""

    def __init__(self, estimates: Estimates) -> None:
        self.estimates, self.candidates = estimates, estimates.candidates
        self.chosen = {
            district: frozenset(upgrades)
            for district, upgrades in self.candidates.by_district(self.candidates.kept).items()
        }
        self.latest: dict[Upgrade, float] = {}  # the efficiency of each when it was last tried
        self.increments: dict[Upgrade, Increment] = {}  # by the first upgrade of each
        self.last_increment: dict[int, Upgrade] = {}  # by district

    def build(self, run: Run) -> list[Increment]:
        """Add each district's best upgrade for the money until none may pay, and return the increments."""
        growing = set(self.candidates.in_district)
        for step in range(MOST_STEPS):
            run.report(step / (step + _USUAL_STEPS / 2), "Trying sites and ties")
            wanted = sorted({upgrade for district in growing for upgrade in self._to_try(district)})
            tried = self._increments_for(wanted)
            paying = sorted(filter(self._may_pay, tried), key=lambda increment: -increment.efficiency)
            busy, growing = set[int](), set()
            for increment in paying:
                touched = self.candidates.touched[increment.upgrades[0]]
                growing.update(touched)
                if busy.isdisjoint(touched):
                    self._add(increment)
                busy.update(touched)  # A work that has to wait for its other district keeps its turn.
            self.latest |= {increment.upgrades[0]: increment.efficiency for increment in tried}
            if not growing:
                break
        return list(self.increments.values())

    def _to_try(self, district: int) -> list[Upgrade]:
        """Return the upgrades to try next in a district: a sample of the untried ones, and the best of the others."""
        left = [other for other in self.candidates.in_district[district] if other not in self.chosen.get(district, ())]
        untried = [upgrade for upgrade in left if upgrade not in self.latest]
        tried = sorted((upgrade for upgrade in left if upgrade in self.latest), key=lambda other: -self.latest[other])
        # What a tie brings rises most as its feeder gets remote switches.
        at_ties = [upgrade for upgrade in tried[TRIED_AGAIN:] if len(self.candidates.touched[upgrade]) > 1]
        return [
            *untried[:: math.ceil(len(untried) / TRIED_AT_FIRST) or 1],
            *tried[:TRIED_AGAIN],
            *at_ties[:TRIED_AGAIN],
        ]

    def _increments_for(self, upgrades: list[Upgrade]) -> list[Increment]:
        """Return the increment that each upgrade would bring on top of those chosen so far."""

        def trials(upgrade: Upgrade) -> list[tuple[Trial, Trial]]:
            chosen = {district: self.chosen.get(district, frozenset()) for district in self.candidates.touched[upgrade]}
            return [(Trial(district, done), Trial(district, done | {upgrade})) for district, done in chosen.items()]

        pairs = {upgrade: trials(upgrade) for upgrade in upgrades}
        figures = self.estimates.figures(trial for tried in pairs.values() for pair in tried for trial in pair)
        before, after = np.zeros((2, len(upgrades), *self.estimates.figure_values.shape))  # [upgrade, year, figure]
        for number, tried in enumerate(pairs.values()):
            for without_it, with_it in tried:
                before[number] += figures[without_it]
                after[number] += figures[with_it]
        changes = np.where(np.isclose(after, before, rtol=_NOISE, atol=0), 0, after - before)
        gains = -self.estimates.value_of(changes).sum(axis=1)
        return [
            Increment((upgrade,), change, gain, self.candidates.price(upgrade))
            for upgrade, change, gain in zip(upgrades, changes, gains.tolist(), strict=True)
        ]

    def _may_pay(self, increment: Increment) -> bool:
        """Return whether, in some open year, the increment returns at least `LEAST_RETURN` of its price."""
        (upgrade,) = increment.upgrades
        from_then_on = -self.estimates.value_of(increment.change)[::-1].cumsum()[::-1]
        pays = from_then_on > LEAST_RETURN * self.estimates.price_value(upgrade)
        return increment.gain > 0 and bool((pays & self.candidates.open_years[upgrade]).any())

    def _add(self, increment: Increment) -> None:
        """Append an increment. If an earlier one has made it more efficient than that one is, join the two."""
        (upgrade,) = increment.upgrades
        touched, name = self.candidates.touched[upgrade], upgrade
        earlier = [
            self.increments[self.last_increment[district]] for district in touched if district in self.last_increment
        ]
        weakest = min(earlier, key=lambda other: other.efficiency, default=None)
        has_risen = increment.efficiency > 1.05 * self.latest.get(upgrade, math.inf)
        if weakest and has_risen and increment.efficiency > weakest.efficiency:
            name, increment = weakest.upgrades[0], weakest.joined(increment)
        self.increments[name] = increment
        for district in touched:
            self.chosen[district] = self.chosen.get(district, frozenset()) | {upgrade}
            self.last_increment[district] = name


class JointOptions:
    """The cables' options, followed by a group of years for each increment.

    A sequence falls in efficiency, so a good solution takes its earlier increments first, as their figures assume.
    """

    def __init__(self, cables: Options, increments: list[Increment], estimates: Estimates) -> None:
        self.cables, self.increments = cables, increments
        codes, effects = [cables.code], [np.zeros((0, len(cables.base)))]
        for increment in increments:
            is_open = np.all([estimates.candidates.open_years[upgrade] for upgrade in increment.upgrades], axis=0)
            by_year = estimates.measures_by_year(increment.upgrades, increment.change)
            year_indices = np.flatnonzero(is_open)[np.argsort(by_year[is_open, COST], kind="stable")]
            codes.append(np.append(NO_WORK, 1 + year_indices).astype(cables.code.dtype))
            effects.append(np.vstack([np.zeros(len(cables.base)), by_year[year_indices]]))
        added = np.vstack(effects)
        yearly = sparse.csr_array(added[:, YEARLY_PART])
        self.options = replace(
            cables,
            project=np.append(cables.project, np.full(len(added), -1)),
            code=np.concatenate(codes),
            criteria=np.vstack([cables.criteria, added[:, CRITERIA_PART]]),
            present_value=np.append(cables.present_value, added[:, PRESENT_VALUE]),
            yearly=sparse.vstack([cables.yearly, yearly], format="csr") if cables.capped else None,
        )

    def cable_codes(self, solution: IntArray) -> IntArray:
        return self.cables.codes(solution[: len(self.cables.starts)])

    def year_indices(self, solution: IntArray) -> dict[Upgrade, int]:
        codes = self.options.code[solution[len(self.cables.starts) :]].tolist()
        chosen = ((increment, code) for increment, code in zip(self.increments, codes, strict=True) if code != NO_WORK)
        return {upgrade: code - 1 for increment, code in chosen for upgrade in increment.upgrades}
