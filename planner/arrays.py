"""Names for the kinds of array that the core passes around."""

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


def ranges(starts: IntArray, lengths: IntArray) -> IntArray:
    """The numbers of all these ranges, one after another."""
    return np.asarray(np.repeat(starts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum()))
