"""The law of a drifting size.

A period with m expected buyers at size 1 has negative binomial demand D, with the mean m·s and the variance
φ·m·s + v·(m·s)², where v = P + ν²·(1 + P). With w = P / (v + φ/(m·s)), the forecast then becomes

    s ← ρ + (1 − ρ)·(s + w·(D/m − s))        P ← (1 − ρ)²·(1 − w)·P + δ²

A *step* holds a period's φ, ν², δ² and ρ.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.compiling.jit import inlined, inner, kernel
from revmgmt.pricing.problem import PricingProblem

DISPERSION, NOISE, DRIFT, PULL = range(4)


def steps_for(
    dispersion: ArrayLike, volatility: ArrayLike, drift: ArrayLike, pull: ArrayLike, lengths: Floats
) -> Floats:
    """The steps [period, constant] of periods that are `lengths` times as long as the constants are given for.

    The pull and the drift compound. Noise averages out over a longer period, and the drift within it adds to it.
    """
    kept, lengths = np.maximum(1 - np.asarray(pull), 1e-12), np.maximum(lengths, 1e-6)
    faded = np.log(kept**2) - 1e-12
    within = np.square(drift) * np.maximum(lengths - 1, 0) * (2 * lengths - 1) / (6 * lengths) * kept**lengths
    noise = np.square(volatility) / lengths + np.maximum(within, 0)
    wander = np.square(drift) * np.expm1(faded * lengths) / np.expm1(faded)
    return np.column_stack(np.broadcast_arrays(dispersion, noise, wander, 1 - kept**lengths)).astype(float)


def steps_of(problem: PricingProblem, dates: Floats) -> Floats:
    """Without a `drift_period` the constants are for a review period, also for a last one that is cut short."""
    lengths = np.diff(dates) / problem.drift_unit
    if problem.drift_period is None and lengths.size and dates[-1] >= problem.horizon:
        lengths[-1] = max(lengths[-1], 1)
    return steps_for(problem.dispersion, problem.volatility, problem.drift, problem.pull, lengths)


def variance_of(step: Any, mean: Any, spread: Any) -> Any:
    """Of a period's demand. Like `learnt`, it takes numbers or arrays."""
    return mean * (step[DISPERSION] + mean * (spread + step[NOISE] * (1 + spread)))


def learnt(step: Any, buyers: Any, size: Any, spread: Any, demand: Any) -> tuple[Any, Any]:
    """The size and the spread after a period."""
    mean, kept = buyers * size, 1 - step[PULL]
    weight = spread / (step[DISPERSION] + mean * (spread + step[NOISE] * (1 + spread)))  # w for each buyer expected
    size = step[PULL] + kept * size * (1 + weight * (demand - mean))
    return size, kept * kept * (1 - weight * mean) * spread + step[DRIFT]


demand_variance, learn = inlined(variance_of), inlined(learnt)


def spread_evenly(steps: Floats, buyers: Floats, sold: Any, size: Any, spread: Any) -> tuple[Any, Any]:
    """The forecast after `sold` units came in proportion to the `buyers` [period, ...] of some periods."""
    pace = sold / np.maximum(buyers.sum(axis=0), 1e-300)
    for step, expected in zip(steps, buyers, strict=True):
        size, spread = learnt(step, expected, size, spread, pace * expected)
    return size, spread


@kernel
def follow(
    edges: Ints, periods: Ints, steps: Floats, buyers: Floats, units: Floats, sold_out: Flags, beliefs: Floats
) -> Floats:
    """Takes each item's (size, spread) in `beliefs` through its rows, and returns each row's mean and variance.

    Item i has the rows from edges[i] to edges[i + 1]. A period that it lacks, or in which it sold out below the
    forecast, teaches nothing.
    """
    forecasts = np.empty((buyers.size, 2))
    for item in range(edges.size - 1):
        size, spread = beliefs[item, 0], beliefs[item, 1]
        for row in range(edges[item], edges[item + 1]):
            step = steps[row]
            for _ in range(min(periods[row] - periods[row - 1] - 1, 100) if row > edges[item] else 0):
                size, spread = learn(step, 0.0, size, spread, 0.0)
            mean = buyers[row] * size
            forecasts[row, 0], forecasts[row, 1] = mean, demand_variance(step, mean, spread)
            seen = 0.0 if buyers[row] <= 0 or (sold_out[row] and units[row] <= mean) else 1.0
            size, spread = learn(step, seen * buyers[row], size, spread, seen * units[row])
        beliefs[item, 0], beliefs[item, 1] = size, spread
    return forecasts


@inner
def outcomes(mean: float, variance: float, demands: Floats, chances: Floats) -> int:
    """Whole demands, and chances that give them the negative binomial's mean and variance. Returns how many.

    They are every likely demand if there is room. Otherwise they are even in the cube root, in which the law is
    close to normal, and carry the weights of the trapezoid rule.
    """
    if not mean > 1e-12:
        demands[0], chances[0] = 0.0, 1.0
        return 1
    odds = max(variance / mean - 1, 1e-7)
    if mean < 0.003 * (1 + odds):  # nearly always nothing, so one rare demand will do
        demands[0], demands[1] = 0.0, np.rint(1 + odds + mean)
        chances[1] = mean / demands[1]
        chances[0] = 1 - chances[1]
        return 2
    deviation, room = math.sqrt(variance), demands.size
    reach, ratio = 3.2 + 0.02 * room, deviation / mean
    low = max(math.floor(mean * max(1 - ratio * ratio / 9 - reach * ratio / 3, 0.0) ** 3 - 1.5), 0.0)
    high = math.ceil(mean + reach * deviation + (reach + 0.5) * odds + 2)
    shape = min(mean / odds, 1e9)
    log_odds = math.log(mean / (mean + shape))
    constant = -shape * math.log1p(mean / shape) - math.lgamma(shape)
    count, demand = 0, float(low)
    while count < room and demand <= high:
        demands[count] = demand
        chances[count] = math.exp(constant + demand * log_odds + math.lgamma(demand + shape) - math.lgamma(demand + 1))
        count += 1
        root = np.cbrt(demand + 0.5)
        root += (np.cbrt(high + 0.5) - root) / max(room - count, 1)
        demand = max(np.rint(root**3 - 0.5), demand + 1)
    rest = 0.0
    for i in range(1, count):
        chances[i] *= (demands[i + 1] - demands[i - 1]) / 2 if i + 1 < count else demands[i] - demands[i - 1]
        rest += chances[i]
    chances[0] *= (1 + demands[1] - demands[0]) / 2
    if low == 0 and shape < 1 and demands[1] > 1:  # the trapezoid rule fails at the pole
        chances[0] = max(1 - rest, 0.0)
    _tilt(mean, deviation, demands[:count], chances[:count])
    return count


@inner
def _tilt(mean: float, deviation: float, demands: Floats, chances: Floats) -> None:
    """Multiply the chances by the quadratic that makes their total, mean and variance right."""
    m0 = m1 = m2 = m3 = m4 = 0.0
    for i in range(demands.size):
        z, p = (demands[i] - mean) / deviation, chances[i]
        m0, m1, m2, m3, m4 = m0 + p, m1 + p * z, m2 + p * z * z, m3 + p * z**3, m4 + p * z**4
    c00, c01, c02 = m2 * m4 - m3 * m3, m2 * m3 - m1 * m4, m1 * m3 - m2 * m2
    c12, c22 = m1 * m2 - m0 * m3, m0 * m2 - m1 * m1
    determinant = m0 * c00 + m1 * c01 + m2 * c02
    for i in range(demands.size):
        z = (demands[i] - mean) / deviation
        chances[i] *= (c00 + c02 + z * (c01 + c12 + z * (c02 + c22))) / determinant
