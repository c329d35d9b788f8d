"""Two of the dissertation's algorithms, jitted line for line: the unit of the benchmarks, and a peer."""

from __future__ import annotations

import numba
import numpy as np

from revmgmt.jit import Floats


@numba.njit(cache=True)
def markup1(prices: Floats, rates: Floats, stock: int, dt: float) -> tuple[Floats, Floats]:
    """Markup1 of section 3.2.3, with `rates`[k, q] = λᵏ(q·ΔT). Returns v[k, N, 0] and τ[k, n]."""
    top, steps = prices.size - 1, rates.shape[1] - 1
    v = np.zeros((top + 1, stock + 1, steps + 1))
    tau = np.zeros((top + 1, stock + 1))
    for n in range(1, stock + 1):
        for q in range(steps - 1, -1, -1):
            sold = rates[top, q] * dt
            v[top, n, q] = sold * (prices[top] + v[top, n - 1, q]) + np.exp(-sold) * v[top, n, q + 1]
    for k in range(top - 1, -1, -1):
        for n in range(1, stock + 1):
            q = steps
            while q == steps or (q >= 0 and v[k, n, q] > v[k + 1, n, q]):
                q -= 1
                if q >= 0:
                    sold = rates[k, q] * dt
                    v[k, n, q] = sold * (prices[k] + v[k, n - 1, q]) + np.exp(-sold) * v[k, n, q + 1]
            tau[k + 1, n] = (q + 1) * dt
            for r in range(q, -1, -1):
                v[k, n, r] = v[k + 1, n, r]
    return v[:, stock, 0].copy(), tau


@numba.njit(cache=True, fastmath=True)
def markup2(prices: Floats, rates: Floats, stock: int, dt: float) -> float:
    """Markup2 of section 5.1 at its best: `rates`[q, k], two time layers, no policy kept. Returns v⁰_N(0)."""
    v, held = np.zeros((prices.size, stock + 1)), np.zeros((prices.size + 1, stock + 1))
    for q in range(rates.shape[0] - 2, -1, -1):
        for k in range(prices.size):
            sold, price = rates[q, k] * dt, prices[k]
            for n in range(stock):
                held[k, n + 1] = v[k, n + 1] + sold * (price + v[k, n] - v[k, n + 1])
        for k in range(prices.size):
            for n in range(stock + 1):
                v[k, n] = max(held[k, n], held[k + 1, n])
    return float(v[0, stock])
