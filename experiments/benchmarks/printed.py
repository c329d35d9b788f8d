"""The pricing peers' inner loops, jitted. They share no code with revmgmt."""

from __future__ import annotations

import numba
import numpy as np

from revmgmt.arrays import Floats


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
def brute_force(direction: int, prices: Floats, rates: Floats, stock: int, dt: float) -> float:
    """Markup2, Markdown2 or Reversible2 at their best: `rates`[q, k] given, one time layer, no policy kept."""
    count = prices.size
    v, held = np.zeros((count, stock + 1)), np.zeros((count + 2, stock + 1))
    for q in range(rates.shape[0] - 2, -1, -1):
        for k in range(count):
            sold, price, row = rates[q, k] * dt, prices[k], k if direction else 0
            for n in range(stock):
                held[k + 1, n + 1] = v[row, n + 1] + sold * (price + v[row, n] - v[row, n + 1])
        for k in range(count):
            if direction:
                for n in range(stock + 1):
                    v[k, n] = max(held[k + 1, n], held[k + 1 + direction, n])
            else:
                for n in range(stock + 1):
                    v[0, n] = max(v[0, n], held[k + 1, n])
    return float(v[count - 1 if direction < 0 else 0, stock])


@numba.njit(cache=True)
def reversible_slopes(_: float, v: Floats, prices: Floats, rates: Floats) -> Floats:
    """dv/ds of (3.111) in the demand clock."""
    slopes = np.zeros(v.size)
    for n in range(v.size):
        marginal = v[n] - (v[n - 1] if n else 0.0)
        for k in range(prices.size):
            slopes[n] = max(slopes[n], rates[k] * (prices[k] - marginal))
    return slopes
