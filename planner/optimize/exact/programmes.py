"""The horizon as one programme of works for each year, for yearly limits that hold only a few works.

The plain relaxation fills each year to the brim with parts of works, so its bound is weak there, and the horizon MILP
drowns in near-ties. This one mixes whole programmes instead. It charges for the projects as well as the rows, and each
year then solves a knapsack alone. Any duals give a true bound.
"""

import math
from dataclasses import dataclass

import numpy as np

from planner.arrays import FloatArray, IntArray
from planner.optimize.exact.effort import Watch
from planner.optimize.exact.goal import Goal, Rows
from planner.optimize.exact.knapsack import Knapsack
from planner.optimize.exact.master import MasterLp
from planner.optimize.exact.relaxation import Relaxation, charged_options
from planner.optimize.options import Options

# With more works in a full year, each is small beside the year's room, and the plain relaxation does as well.
MOST_WORKS_A_YEAR = 10
MOST_OPTIONS = 15_000
MAX_ROUNDS = 400
# The LP's duals swing from round to round. Staying near the best ones so far saves most of the rounds.
_STEADINESS = (0.8, 0.4, 0.0)


@dataclass(frozen=True, eq=False)
class ProgrammeBound:
    """A plan's value is at least `bound`, plus the amount by which each of its programmes misses that year's best."""

    bound: float  # infinite if no mix of programmes keeps to the caps
    values: FloatArray  # [option], at the duals that gave the bound
    knapsacks: list[Knapsack]

    def near_best(self, ceiling: float, most: int) -> tuple[list[list[IntArray]], float]:
        """For each year, programmes of plans that may be under `ceiling`; and a bound on plans with any other."""
        found: list[list[IntArray]] = []
        margin = least_margin = ceiling - self.bound
        for year, knapsack in enumerate(self.knapsacks):
            # Early years have the most at stake and so the fewest near-ties. What they leave goes to the later ones.
            allowance = (most - sum(map(len, found))) // (len(self.knapsacks) - year)
            programmes, reached = knapsack.near_best(self.values, margin, max(1, allowance))
            found.append(programmes)
            least_margin = min(least_margin, reached)
        return found, self.bound + least_margin


def year_knapsacks(options: Options, goal: Goal, relaxation: Relaxation) -> list[Knapsack]:
    """For each year, that of money or of crews, whichever is scarcer. Empty where programmes are of no use."""
    resources = [options.measures_of(quantity) for quantity in ("spend", "length") if quantity in options.capped]
    if not resources or len(options) > MOST_OPTIONS:
        return []
    full_years = np.flatnonzero(relaxation.cap_charges[resources].any(axis=0))
    works_in_full_years = np.isin(options.year_index[relaxation.pick], full_years).sum()
    if not len(full_years) or works_in_full_years > MOST_WORKS_A_YEAR * len(full_years):
        return []
    rows, knapsacks = Rows.of(goal, options), []
    room = np.full(len(options.base), np.inf)  # [measure]
    room[rows.measure[: rows.cap_count]] = (rows.room(options.base) * rows.unit)[: rows.cap_count]
    worth_of_room = relaxation.cap_charges * np.nan_to_num(room, posinf=0)
    for year, measures in enumerate(np.transpose(resources)):
        scarcest = measures[np.argmax(worth_of_room[measures])]
        own = np.flatnonzero(options.year_index == year)
        shares = options.effects(own)[:, scarcest] / max(room[scarcest], 1e-300)
        fits = shares <= 1
        knapsacks.append(Knapsack(own[fits], options.menu[own[fits]], shares[fits], worth_of_room[scarcest]))
    return knapsacks


def relax_by_programmes(
    options: Options,
    goal: Goal,
    knapsacks: list[Knapsack],
    start: IntArray,
    precision: float,
    watch: Watch,
) -> ProgrammeBound:
    master = _ProgrammeMaster(options, goal)
    master.add(programmes_of(start, knapsacks))
    worst_measures = options.base + np.maximum.reduceat(master.effects, options.starts).sum(axis=0)
    above_every_plan = float(goal.value(worst_measures)) + 1e-6 * goal.size

    def bound_at(duals: FloatArray) -> tuple[ProgrammeBound, list[IntArray]]:
        """With each year's best programme."""
        row_duals, menu_duals = np.split(duals, [len(master.rows)])
        values, rest = charged_options(options, goal, master.rows, row_duals)
        menu_charges = menu_duals * master.rows.objective_unit
        values = values + menu_charges[options.menu]
        lowest, programmes = zip(*(knapsack.best(values) for knapsack in knapsacks), strict=True)
        return ProgrammeBound(rest + sum(lowest) - menu_charges.sum(), values, knapsacks), list(programmes)

    best_duals = np.zeros(len(master.rows) + len(options.starts))
    best, _ = bound_at(best_duals)
    for _round in range(MAX_ROUNDS):
        if best.bound > above_every_plan:
            return ProgrammeBound(math.inf, best.values, knapsacks)
        if (solved := master.solve(watch, len(best_duals))) is None:
            break
        if solved.value - best.bound <= precision or watch.is_up():
            break
        for steadiness in _STEADINESS:
            duals = steadiness * best_duals + (1 - steadiness) * solved.duals
            latest, programmes = bound_at(duals)
            if latest.bound > best.bound:
                best, best_duals = latest, duals
            if master.add(programmes):
                break
        else:
            break
    return best


def programmes_of(pick: IntArray, knapsacks: list[Knapsack]) -> list[IntArray]:
    return [np.intersect1d(pick, knapsack.options) for knapsack in knapsacks]


class _ProgrammeMaster(MasterLp):
    """After the goal's rows: at most one work for each menu, then at most one programme for each year."""

    def __init__(self, options: Options, goal: Goal) -> None:
        no_lower_sums = np.full(len(options.starts) + options.years, -np.inf)
        super().__init__(options, goal, Rows.of(goal, options), no_lower_sums)
        self.effects = options.effects(np.arange(len(options)))
        self.known = {b""}

    def add(self, programmes: list[IntArray]) -> bool:
        """Add those of the years' programmes that are new, and say whether there were any."""
        new = {year: own for year, own in enumerate(programmes) if own.tobytes() not in self.known}
        if not new:
            return False
        self.known |= {programme.tobytes() for programme in new.values()}
        options = self.options
        effects = np.array([self.effects[programme].sum(axis=0) for programme in new.values()])
        in_menus = [np.bincount(options.menu[programme], minlength=len(options.starts)) for programme in new.values()]
        self.add_columns(effects, np.hstack([in_menus, np.eye(options.years)[list(new)]]))
        return True
