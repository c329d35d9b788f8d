"""The beta negative binomial law of a period's demand, as tables of logarithms on the lattice.

With α = m/h and β = B/h + 1, for m expected buyers,

    P(d) = Γ(α + d) / (Γ(α)·d!) · Γ(A + d)/Γ(A) · Γ(β + α)/Γ(β) · Γ(A + β)/Γ(A + β + α + d).

Every ratio of gamma functions goes through `rise`, which stays accurate as its base grows without bound. A known
size is then a huge A and B, and Poisson buyers are a tiny h, with no case of their own.
"""

from __future__ import annotations

import math

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.jit import inlined, inner, kernel, uint64
from revmgmt.pricing.kernels import vector
from revmgmt.pricing.methods.learning.records import Chances, Law

MENDED_TERMS = 800  # `jump` needs at least this many entries
_STIRLING_FROM = 16.0
_SMOOTH_SHAPE = 5.0


@inlined
def _stirling(y: float) -> float:
    r = 1 / y
    q = r * r
    return r * (1 / 12 - q * (1 / 360 - q * (1 / 1260 - q * (1 / 1680))))


@inner
def _remainder(y: float) -> float:
    """log Γ(y) less the leading terms of Stirling's formula."""
    if y >= _STIRLING_FROM:
        return _stirling(y)
    return math.lgamma(y) - (y - 0.5) * math.log(y) + y - 0.5 * math.log(2 * math.pi)


@inner
def rise(y: float, e: float) -> float:
    """log(Γ(y + e) / (Γ(y)·yᵉ))."""
    z = e / y
    grown = z * z * (1 / 2 - z * (1 / 6 - z * (1 / 12 - z / 20))) if z < 1e-3 else (1 + z) * math.log1p(z) - z
    return y * grown - 0.5 * math.log1p(z) + _remainder(y + e) - _remainder(y)


@inner
def rises(y: float, step: float, count: int, out: Floats) -> None:
    """`rise` at e = 0, step, 2·step, and so on."""
    inverse, at_base = 1 / y, _remainder(y)
    for i in range(uint64(count)):
        e = np.int32(i) * step
        out[i] = (y + e - 0.5) * vector.log1p(e * inverse) - e + _stirling(y + e) - at_base
    for i in range(min(count, math.ceil(max(_STIRLING_FROM - y, 0.0) / step))):
        out[i] = rise(y, i * step)


@inlined
def moments(law: Law, buyers: float, sold: float) -> tuple[float, float]:
    """The mean and variance of the period's demand, after `sold` more units than the law has seen."""
    a, b, h = law.sold + sold, law.expected, law.excess
    mean, spare = buyers * a * (1 / b), 1 / (b - h)
    return mean, mean * (1 + h * (a + 1) * spare + buyers * (1 + h * a * (1 / b)) * spare)


@inlined
def mode(law: Law, buyers: float, sold: float) -> float:
    a, b, h = law.sold + sold, law.expected, law.excess
    return max(((buyers - h) * a - buyers - b - h) * (1 / (b + 2 * h)) + 1, 0.0)


@inner
def _at_zero(law: Law, buyers: float) -> float:
    """log P(0), in whichever of two equal forms does not cancel."""
    a, alpha, beta = law.sold, buyers / law.excess, law.expected / law.excess + 1
    few, many = min(a, alpha), max(a, alpha)
    return rise(beta, few) - rise(beta + many, few) - few * math.log1p(many / beta)


@inner
def _tilt(law: Law, buyers: float) -> float:
    return math.log(buyers * law.sold / (law.excess * (law.sold + 1) + law.expected + buyers))


@kernel
def log_chance(sold: float, expected: float, excess: float, buyers: float, demand: float) -> float:
    """log P(demand), under the `Law` of the first three arguments."""
    law, alpha = Law(sold, expected, excess), buyers / excess
    rising = rise(alpha, demand) - math.lgamma(demand + 1) + rise(sold, demand)
    falling = rise(sold + expected / excess + 1 + alpha, demand)
    return _at_zero(law, buyers) + rising - falling + demand * _tilt(law, buyers)


@inlined
def cubic_weights(mass: float, mean: float, square: float, cube: float) -> tuple[float, float, float, float]:
    """The weights on 0, 1, 2 and 3 that have these sums of u⁰ to u³."""
    pairs, triples = (square - mean) / 2, (cube - 3 * square + 2 * mean) / 6
    return mass - mean + pairs - triples, mean - 2 * pairs + 3 * triples, pairs - 3 * triples, triples


@inner
def tabulate_jumps(buyers: float, excess: float, step: float, factorials: Floats, chances: Chances) -> None:
    """Fill `jump` and `mend`, which do not depend on the belief.

    A small α makes the law steep at no demand, where a lattice cannot follow it. The first four weights are then
    mended so that the lattice sums any cubic, times an exponential decay like the law's own, as whole numbers do.
    """
    jump, mend, shape = chances.jump, chances.mend, buyers / excess
    decay = min(max(step * math.log1p(1 / excess), 0.05 * (1 + shape)), 0.3)
    smooth = step == 1 or shape >= _SMOOTH_SHAPE
    terms = 0 if smooth else min(int((34 + 3 * shape) / decay), MENDED_TERMS)
    count = max(terms, chances.end.size)
    rises(shape, step, count, jump)
    for u in range(uint64(count)):
        jump[u] -= factorials[u]
    for u in range(4):
        mend[u] = 1.0
    if smooth:
        return
    # With that decay the law is negative binomial, whose moments are known. They are in steps here.
    odds = 1 / math.expm1(decay / step)
    mean = shape * odds / step
    variance = mean * (1 + odds) / step
    square = variance + mean * mean
    cube = variance * ((1 + 2 * odds) / step + 3 * mean) + mean**3
    slope, level = step * math.log(shape) - decay, math.log(step) - shape * math.log1p(odds)
    mass = 1.0
    for u in range(terms):
        weight = math.exp(jump[u] + u * slope + level)
        mass, mean, square, cube = mass - weight, mean - weight * u, square - weight * u * u, cube - weight * u * u * u
    for u, missing in enumerate(cubic_weights(mass, mean, square, cube)):
        mend[u] += missing * math.exp(-jump[u] - u * slope - level)


@inner
def tabulate_ends(law: Law, buyers: float, step: float, cells: int, chances: Chances) -> None:
    """Fill `end`, and the first `cells` entries of `start`."""
    end, start, prior = chances.end, chances.start, chances.prior
    alpha, total = buyers / law.excess, law.sold + law.expected / law.excess + 1
    tilt = _tilt(law, buyers) * step
    rises(total + alpha, step, end.size, end)
    for i in range(uint64(end.size)):
        end[i] = prior[i] - end[i] + np.int32(i) * tilt
    level, slope = _at_zero(law, buyers) + math.log(step), tilt + step * math.log1p(alpha / total)
    rises(total, step, cells, start)
    for i in range(uint64(cells)):
        start[i] += level - prior[i] - np.int32(i) * slope
