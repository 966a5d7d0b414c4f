"""Pareto dominance between plans."""

import moocore
import numpy as np

from planner.arrays import FloatArray, IntArray, ratio
from planner.reliability.criteria import COST

_SIGNIFICANT_DECIMALS = 11


def efficient(criteria: FloatArray) -> IntArray:
    """Return the non-dominated rows of [plan, criterion], each once, in order of cost, ignoring rounding noise."""
    if not len(criteria):
        return np.zeros(0, int)
    coarse = ratio(criteria, criteria.max(axis=0)).round(_SIGNIFICANT_DECIMALS)
    by_figures = np.lexsort(coarse.T[::-1])
    distinct = by_figures[np.diff(coarse[by_figures], axis=0, prepend=np.nan).any(axis=1)]
    kept = distinct[moocore.is_nondominated(coarse[distinct])]
    return kept[np.argsort(criteria[kept, COST], kind="stable")]
