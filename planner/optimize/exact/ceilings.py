"""Finding a first pick where the ceilings leave so little room that rounding finds none.

A *ceiling* here is any cap that only works can meet. Cost is set aside, and the beam minimises a weighted sum of the
ceilings' measures. The weight of each ceiling that its best pick passes is raised, and it tries again. One pick often
meets the early ceilings and another the late ones, so now and then the MILP combines the years of all picks so far.
"""

import numpy as np

from planner.arrays import FloatArray, IntArray, dot
from planner.optimize.exact.beam import beam_picks
from planner.optimize.exact.effort import MEETING_CEILINGS, Watch
from planner.optimize.exact.goal import Goal, Rows
from planner.optimize.exact.horizon import HorizonMilp
from planner.optimize.exact.knapsack import year_knapsacks
from planner.optimize.exact.programmes import programmes_of
from planner.optimize.exact.relaxation import relax
from planner.optimize.exact.rounding import round_off
from planner.optimize.options import Options

ROUNDS_BETWEEN_MILPS = 10
LARGEST_FACTOR = 2.0  # by which one round multiplies or divides a weight
# The beam sees one limit a year. Any other that it passes is charged this share of a year's worth, which fades.
CHARGE_FOR_PASSING, CHARGE_KEPT = 0.2, 0.97
_PRECISION = 1e-4


def pick_within_ceilings(options: Options, caps: FloatArray, rounds: int, watch: Watch) -> IntArray | None:
    """Return a pick that keeps to all the caps, whatever it costs, or None if none is found."""
    is_ceiling = options.base > caps
    other_caps, to_gain = np.where(is_ceiling, np.inf, caps), (options.base - caps)[is_ceiling]
    weights, charges = 1 / options.base[is_ceiling], np.zeros(len(caps))
    programmes: dict[bytes, IntArray] = {}
    for number in range(1, rounds + 1):
        charges[is_ceiling] = weights / dot(weights, to_gain)
        goal, without_ceilings = Goal(charges, caps, 1.0), Goal(charges, other_caps, 1.0)
        relaxation, rows = relax(options, without_ceilings, _PRECISION, watch), Rows.of(goal, options)
        knapsacks = year_knapsacks(options, without_ceilings, relaxation)
        picks = beam_picks(options, relaxation, knapsacks, MEETING_CEILINGS) if knapsacks else relaxation.pick[None]
        measures = options.measures_of_many(picks)
        repaired = round_off(options, goal, relaxation, MEETING_CEILINGS, picks[rows.excess(measures).argmin()])
        if not rows.excess(options.measures(repaired)):
            return repaired
        if watch.is_up():
            break
        for pick in (*picks, repaired):
            programmes |= {works.tobytes(): works for works in programmes_of(pick, knapsacks) if len(works)}
        is_due = programmes and number % ROUNDS_BETWEEN_MILPS == 0
        if is_due and (combined := _combined(options, goal, list(programmes.values()), watch)) is not None:
            return combined
        best = measures[goal.value(measures).argmin()]
        missed_shares = (best - caps)[is_ceiling] / to_gain
        if missed_shares.max() > 0:
            weights = weights * LARGEST_FACTOR ** (missed_shares / missed_shares.max()).clip(min=-1)
        is_passed = best > other_caps
        worth_of_a_year = sum(knapsack.worth for knapsack in knapsacks) / options.years
        charges = CHARGE_KEPT * charges
        charges[is_passed] += CHARGE_FOR_PASSING * worth_of_a_year / best[is_passed]
    return None


def _combined(options: Options, goal: Goal, programmes: list[IntArray], watch: Watch) -> IntArray | None:
    """Return a pick within the caps that takes one of these programmes for each year, if the MILP finds one."""
    milp = HorizonMilp(options, goal, options.starts, programmes[-MEETING_CEILINGS.programmes :])
    milp.add_one_programme_rows()
    return milp.solve(goal.size, None, MEETING_CEILINGS.nodes, watch, only_branch=True)[0]
