"""Type names for NumPy arrays, and small operations on them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[Any]  # of float64; NumPy's stubs give a weighted bincount an integer type
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]


def ratio(numerator: Any, denominator: Any) -> FloatArray:
    """Return the element-wise quotient, with zero where the denominator is zero."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom != 0)


def dot(left: Any, right: Any) -> FloatArray:
    """Return the sum of products along the last axis, in the same order on every processor.

    `@` adds in an order that depends on the processor and its cores. A search turns that last digit into another plan.
    """
    return np.asarray(np.einsum("...i,...i->...", left, right))


def lowest_first(scores: FloatArray, most: int) -> IntArray:
    """Return the positions of the `most` lowest finite scores, in order. Ties break alike on every processor."""
    highest = np.partition(scores, most)[most] if len(scores) > most else np.inf
    kept = np.flatnonzero((scores <= highest) & np.isfinite(scores))
    return kept[np.argsort(scores[kept], kind="stable")][:most]


def ranges(starts: IntArray, lengths: IntArray) -> IntArray:
    """Return the integers of all these ranges, concatenated."""
    return np.asarray(np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum()))


def is_among(ids: Any, others: Any) -> BoolArray:
    """Return for each id whether it is in `others`. On many strings, pandas's `isin` is ten times slower."""
    known = set(np.asarray(others, object).tolist())
    return np.array([name in known for name in np.asarray(ids, object).tolist()], bool)
