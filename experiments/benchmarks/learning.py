"""Pricing under uncertain demand. No peer solves it, so the rivals are U and the plainest jitted dynamic program."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numba import njit

import revmgmt
from experiments.benchmarks.measure import Row, agree, faster, own_megabytes, race, within
from experiments.benchmarks.pricing import unit
from revmgmt.arrays import Floats

NODES = 17
SCALE = 5000


def large(scale: int = 1, **rules: int) -> dict[str, Any]:
    rates = [scale * rate for rate in (207, 128, 96, 74)]
    demand = {"rates": rates, "uncertainty": 0.3, "dispersion": 1 + 9 * scale}
    season = {"horizon": 15, "stock": 2000 * scale, "review_every": 1}
    return {**season, "prices": [36, 48, 54, 60], "demand": demand, "rules": rules}


@njit
def _interpolated(values: Floats, position: float) -> Floats:
    """Rows of `values` at a fractional index, by a cubic through the nearest four."""
    first = min(max(int(position) - 1, 0), NODES - 4)
    out = np.zeros(values.shape[1])
    for i in range(first, first + 4):
        weight = 1.0
        for j in range(first, first + 4):
            if j != i:
                weight *= (position - j) / (i - j)
        out += weight * values[i]
    return out


@njit
def plain_markdown(prices: Floats, rates: Floats, stock: int, periods: int, c: float, phi: float) -> float:
    """Every stock level and every demand up to it, with the expected buyers on 17 points even in log B."""
    h = phi - 1
    a = h + phi / c**2
    later = np.zeros((prices.size, NODES, stock + 1))
    for t in range(periods - 1, -1, -1):
        low, high = math.log(a + t * rates.min()), math.log(a + t * rates.max())
        next_low, next_high = math.log(a + (t + 1) * rates.min()), math.log(a + (t + 1) * rates.max())
        now = np.zeros_like(later)
        for k in range(prices.size):
            m, price = rates[k], prices[k]
            for node in range(NODES if t else 1):
                b = math.exp(low + (high - low) * node / (NODES - 1))
                ahead = _interpolated(later[k], (math.log(b + m) - next_low) / (next_high - next_low) * (NODES - 1))
                for n in range(1, stock + 1):
                    sold, shape = a + stock - n, b / h + 1
                    chance = math.lgamma(shape + m / h) - math.lgamma(sold + shape + m / h)
                    chance = math.exp(chance + math.lgamma(sold + shape) - math.lgamma(shape))
                    total, rest = 0.0, 1.0
                    for d in range(n):
                        total += chance * (price * d + ahead[n - d])
                        rest -= chance
                        chance *= (m + h * d) * (sold + d) / ((d + 1) * (m + b + h * (sold + d + 1)))
                    now[k, node, n] = max(total + rest * price * n, now[k - 1, node, n] if k else 0.0)
        later = now
    return float(later[-1, 0, stock])


def _solve(problem: Any) -> float:
    return revmgmt.solve_pricing(problem, "markdown").value


def rows() -> Iterator[Row]:
    ruled = large(max_changes=2, min_hold=2)
    works = [partial(_solve, revmgmt.load_problem(data)) for data in (large(), large(SCALE), ruled)]
    prices, rates = np.array(large()["prices"], float), np.array(large()["demand"]["rates"], float)
    plain = partial(plain_markdown, prices, rates, 2000, 15, 0.3, 10.0)
    agree("the plain sum", works[0](), plain(), 1e-4)
    u, summed = race(unit(), plain, rounds=3)
    ours, scaled, with_rules = race(*works, rounds=30)
    yield faster("the large instance, to 1e-4", "U", ours, u, 20)
    yield faster("the same", f"a plain jitted sum on {NODES} points", ours, summed, 100)
    yield within(f"{SCALE:,} times the stock and rates", "the large instance", scaled, ours, 10)
    solve = "revmgmt.solve_pricing(revmgmt.load_problem({}), 'markdown')".format
    memory = own_megabytes(solve(large()), solve(large(SCALE)))
    yield Row("the same, memory of its own", "MB", f"{memory:.1f} MB", "", memory, most=200)
    yield within("`max_changes: 2, min_hold: 2`", "the large instance", with_rules, ours, 6)
