"""Names for the kinds of array that the core passes around, and the small steps that it takes on them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[Any]  # of float64; NumPy's stubs give a weighted bincount an integer type
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]


def ratio(numerator: Any, denominator: Any) -> FloatArray:
    """Element-wise quotient that is zero where the denominator is."""
    top, bottom = np.broadcast_arrays(np.asarray(numerator, float), np.asarray(denominator, float))
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom != 0)


def dot(left: Any, right: Any) -> FloatArray:
    """The sum of products along the last axis.

    `@` adds in an order that depends on the processor and its cores. A search turns that last digit into another plan.
    """
    return np.asarray(np.einsum("...i,...i->...", left, right))


def lowest_first(scores: FloatArray, most: int) -> IntArray:
    """The positions of the lowest finite scores. Ties fall the same way on every processor."""
    highest = np.partition(scores, most)[most] if len(scores) > most else np.inf
    kept = np.flatnonzero((scores <= highest) & np.isfinite(scores))
    return kept[np.argsort(scores[kept], kind="stable")][:most]


def ranges(starts: IntArray, lengths: IntArray) -> IntArray:
    """The numbers of all these ranges, one after another."""
    return np.asarray(np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum()))


def is_among(ids: Any, others: Any) -> BoolArray:
    """Say for each id whether it is one of the others. On many texts, pandas's own `isin` is ten times slower."""
    known = set(np.asarray(others, object).tolist())
    return np.array([name in known for name in np.asarray(ids, object).tolist()], bool)
