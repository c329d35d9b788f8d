"""Polynomials and sorted arrays: the small pieces that several kernels need."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.jit import inner, uint64


@inner
def polynomial(coefficients: Floats, degree: int, x: float) -> tuple[float, float]:
    """The value and the slope at x, by Horner's rule. A constant `degree` lets the compiler unroll the loop."""
    value, slope = coefficients[degree], 0.0
    for j in range(degree - 1, -1, -1):
        slope = slope * x + value
        value = value * x + coefficients[uint64(j)]
    return value, slope


@inner
def largest_magnitude(values: Floats, first: int, last: int) -> float:
    """The largest |value| in [first, last)."""
    # Magnitudes order as their bit patterns do, and an integer maximum vectorises where a float one does not.
    largest = np.int64(0)
    for i in range(uint64(first), uint64(last)):
        largest = max(largest, np.float64(abs(values[i])).view(np.int64))
    return np.int64(largest).view(np.float64)


@inner
def piece_of(edges: Floats, x: float, sign: float) -> int:
    """The last piece whose opening edge is not past x. `sign` is +1 for rising edges and -1 for falling ones."""
    piece, above = 0, edges.size - 1
    while above - piece > 1:
        middle = (piece + above) // 2
        piece, above = (middle, above) if sign * edges[middle] <= sign * x else (piece, middle)
    return piece
