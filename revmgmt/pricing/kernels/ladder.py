"""The shape of a price ladder."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.jit import kernel


@kernel
def envelope(prices: Floats, rates: Floats) -> Floats:
    """x̄ᵏ of (3.113): price k is best for marginal values in (x̄ᵏ, x̄ᵏ⁺¹]. It is inf for prices never reached."""
    count = prices.size
    cutoffs = np.empty(count + 1)
    current, level = 0, 0.0
    for k in range(count):
        if prices[k] * rates[k] >= prices[current] * rates[current]:
            current = k
    for k in range(count + 1):
        cutoffs[k] = 0.0 if k <= current else np.inf
    while True:
        best, crossing = -1, np.inf
        for k in range(current + 1, count):
            if rates[k] < rates[current]:
                x = (prices[current] * rates[current] - prices[k] * rates[k]) / (rates[current] - rates[k])
                if x <= crossing + 1e-12 * abs(prices[k]):
                    best, crossing = k, x
        if best < 0:
            return cutoffs
        level = max(level, crossing)
        for k in range(current + 1, best + 1):
            cutoffs[k] = level
        current = best
