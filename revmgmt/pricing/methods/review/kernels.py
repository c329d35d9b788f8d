"""Holding one price through a whole period, in which the number of buyers is Poisson."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.jit import inner, kernel, uint64

TILE = 1024


@inner
def _probabilities(mean: float, out: Floats) -> tuple[int, int]:
    """Write the Poisson law into out[: last − first], and return the counts [first, last) that matter."""
    spread = 8 * np.sqrt(mean)
    first, last = int(max(mean - spread, 0.0)), int(mean + spread) + 14
    weight, total = 1.0, 0.0
    for j in range(last - first):
        out[j] = weight
        total += weight
        weight *= mean / (first + j + 1)
    for j in range(last - first):
        out[j] /= total
    return first, last


@kernel
def hold(prices: Floats, buyers: Floats, later: Floats) -> Floats:
    """p·E[min(D, n)] + E[later(n − D)] as [price, stock]. `later` has a row for each price, or one for all."""
    width = later.shape[1]
    values = np.zeros((prices.size, width))
    for k in range(prices.size):
        law = np.zeros(int(16 * np.sqrt(buyers[k])) + 20)
        first, last = _probabilities(buyers[k], law)
        row = min(k, later.shape[0] - 1)
        for tile in range(0, width, TILE):
            end = uint64(min(tile + TILE, width))
            for count in range(first, min(last, width)):
                weight, back = law[count - first], uint64(count)
                for n in range(uint64(max(tile, count)), end):
                    values[k, n] += weight * later[row, n - back]
        for j in range(last - first - 2, -1, -1):
            law[j] += law[j + 1]
        sold = 0.0
        for n in range(1, width):
            sold += 1.0 if n <= first else law[n - first] if n < last else 0.0
            values[k, n] += prices[k] * sold
    return values
