"""Piecewise polynomials in time. Piece i is Σ_j coefficients[i, column, j]·u^j, with u from -1 to 1."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.jit import inner, kernel, uint64
from revmgmt.pricing.kernels.series import piece_of, polynomial

RUN = 256


@kernel
def evaluate(edges: Floats, coefficients: Floats, times: Floats, scales: Floats) -> Floats:
    """Values [time, column], clipped at 0, times `scales`; one column serves every scale.

    At a jump the later piece counts.
    """
    _, columns, terms = coefficients.shape
    out = np.empty((times.size, scales.size))
    u, total = np.empty(RUN), np.empty(RUN)
    first = 0
    while first < times.size:  # a run of times in one piece, which the loops below take side by side
        i = piece_of(edges, times[first], 1.0)
        left, right, size = edges[i], edges[i + 1], 1
        while size < min(RUN, times.size - first) and left <= times[uint64(first + size)] < right:
            size += 1
        for q in range(size):
            u[q] = 2 * (times[uint64(first + q)] - left) / (right - left) - 1
        for column in range(scales.size):
            if column < columns:
                for q in range(size):
                    total[q] = 0.0
                for j in range(terms - 1, -1, -1):
                    coefficient = coefficients[i, column, j]
                    for q in range(size):
                        total[q] = total[q] * u[q] + coefficient
            scale = scales[column]
            for q in range(size):
                out[uint64(first + q), column] = max(total[q], 0.0) * scale
        first += size
    return out


@inner
def _position(coefficients: Floats, clock: float, u: float) -> float:
    """Where in its piece the falling polynomial equals `clock`: Newton from u, kept inside a bracket."""
    low, high = -1.0, 1.0
    for _ in range(100):
        value, slope = polynomial(coefficients, coefficients.size - 1, u)
        low, high = (u, high) if value > clock else (low, u)
        move = (clock - value) / slope
        if abs(move) < 1e-8:
            return min(max(u + move, -1.0), 1.0)
        u = u + move if low < u + move < high else (low + high) / 2
    return u


@kernel
def invert(edges: Floats, integral: Floats, at_edges: Floats, clocks: Floats) -> Floats:
    """The times at which the demand still to come equals `clocks`; 0 for more than the season holds."""
    times = np.empty(clocks.size)
    for q in range(clocks.size):
        clock = clocks[q]
        if clock <= 0 or clock >= at_edges[0]:
            times[q] = edges[-1] if clock <= 0 else 0.0
            continue
        i = piece_of(at_edges, clock, -1.0)
        guess = 2 * (at_edges[i] - clock) / (at_edges[i] - at_edges[i + 1]) - 1
        share = (_position(integral[i, 0], clock, guess) + 1) / 2
        times[q] = edges[i] + share * (edges[i + 1] - edges[i])
    return times
