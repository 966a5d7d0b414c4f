"""A plan for the dashboard to show while the search is being compiled. It needs none of the search's loops."""

import numpy as np

from planner.arrays import IntArray, dot, ratio
from planner.optimize.limits import budget_of, within
from planner.optimize.open_options import limited_options
from planner.optimize.options import Options
from planner.optimize.plan import Plan, make_plan
from planner.optimize.question import BY_THE_WEIGHTS
from planner.optimize.run import Run
from planner.optimize.scales import ranker_for
from planner.reliability.criteria import CRITERIA_PART, INDEX_PART
from planner.reliability.evaluator import evaluation_of
from planner.study.study import Study

MOST_OPTIONS_TRIED = 50_000


def rough_plan(study: Study, run: Run) -> Plan | None:
    """Return the best ranked of the plans on a greedy path that keep to the limits, or None if none does."""
    options = limited_options(study)
    caps = options.caps_with(budget_of(study))
    taken = _greedy_path(study, options)
    measures = np.cumsum(np.vstack([options.base, options.effects(taken)]), axis=0)
    counts = np.flatnonzero(within(measures, caps).all(axis=1))
    if not len(counts):
        return None
    criteria = measures[counts, CRITERIA_PART]
    ranker = ranker_for(study, criteria, run)
    chosen, solution = taken[: counts[ranker.best(criteria)]], options.starts.copy()
    solution[options.group[chosen]] = chosen
    return make_plan(evaluation_of(study, options.codes(solution)), ranker, BY_THE_WEIGHTS, None)


def _greedy_path(study: Study, options: Options) -> IntArray:
    """Return at most one option of each project, the most gain for the money first, leaving out what does not fit."""
    index_weights = ratio(np.array(study.settings.weights.as_tuple())[INDEX_PART], options.base[INDEX_PART])
    gain_for_money = ratio(-dot(options.criteria[:, INDEX_PART], index_weights), options.present_value)
    order = np.argsort(-gain_for_money, kind="stable")[:MOST_OPTIONS_TRIED]
    order = order[gain_for_money[order] > 0]
    caps, measures, taken = options.caps_with(budget_of(study)), options.base, dict[int, int]()
    for option, group, effect in zip(order, options.group[order], options.effects(order), strict=True):
        # A limit that is broken to begin with, such as one on SAIDI, must not get worse.
        if group not in taken and within(measures + effect, np.maximum(caps, measures)).all():
            measures, taken[group] = measures + effect, option
    return np.array(list(taken.values()), int)
