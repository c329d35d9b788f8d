"""The expectation over one period's demand, for every lattice point at once.

The law is sampled on the lattice. Since more units sold mean a larger size and wider demand, the points fall
into three runs:

- *narrow*, where demand spreads over less than a step. Three weights give it the right mean and variance;
- *short*, where it spreads over a few steps. Its samples are corrected to the right mass, mean and variance;
- *wide*, where only a steep start is mended, and the mass and mean if the tables hold all of the law.

With a step of one unit the samples are the law itself, and nothing is corrected.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inner, uint64
from revmgmt.pricing.kernels import vector
from revmgmt.pricing.methods.learning.law import cubic_weights, log_chance, mode, moments
from revmgmt.pricing.methods.learning.records import Chances, Law

BEYOND = 32  # how many steps past a sell-out the tables reach
SHORT = 48  # the most steps that a short law covers
LANES = 8  # loops run over a multiple of this many points, so that none ends in scalar code


class Scratch(NamedTuple):
    """For each lattice point: its least and greatest jump that matter, one jump's weight, and the sampled moments."""

    least: Ints
    most: Ints
    weight: Floats
    mass: Floats
    mean: Floats
    square: Floats


@inner
def _windows(
    law: Law, buyers: float, step: float, cells: int, chances: Chances, scratch: Scratch
) -> tuple[int, int, int]:
    """Find the jumps that matter. Returns the first points that are short, wide, and too wide for the tables."""
    jump, end, start = chances.jump, chances.end, chances.start
    floor, beyond = (-32.0, 0) if step == 1 else (-20.0, BEYOND)
    short = 0
    while step > 1 and short < cells:
        mean, variance = moments(law, buyers, short * step)
        if variance >= 0.5 * step * step or variance >= mean * step:
            break
        short += 1
    wide, cut, least, most = cells if step > 1 else 0, cells, uint64(0), uint64(0)
    for i in range(uint64(short), uint64(cells)):
        last = uint64(cells + beyond) - i
        peak = uint64(min(mode(law, buyers, i * step) * (1 / step), last))
        while least < peak and jump[least] + end[i + least] + start[i] < floor:
            least += uint64(1)
        if cut == cells:
            most = max(most, peak + uint64(1))
            while most < last and jump[most] + end[i + most] + start[i] > floor:
                most += uint64(1)
            if most >= last:
                cut = int(i)
            if most >= last or most - least > SHORT:
                wide = min(wide, int(i))
        scratch.least[i], scratch.most[i] = least, most
    return short, wide, cut


@inner
def expect(
    law: Law, buyers: float, step: float, cells: int, chances: Chances, scratch: Scratch, later: Floats, out: Floats
) -> int:
    """out[row, i] = E[later[row, i + demand/step]], where `later` is 0 from `cells` on. Returns the terms summed."""
    jump, end, start = chances.jump, chances.end, chances.start
    least, most, weight, mass, mean, square = scratch
    short, wide, cut = _windows(law, buyers, step, cells, chances, scratch)
    for i in range(uint64(cells), uint64(start.size)):
        start[i] = -1e300
    for i in range(uint64(mass.size)):
        mass[i] = mean[i] = square[i] = 0.0
    for row in range(later.shape[0]):
        for i in range(uint64(out.shape[1])):
            out[row, i] = 0.0
        # Euler and Maclaurin's term for the kink at a sell-out.
        later[row, cells] = (1 - 1 / (step * step)) / 24 * (4 * later[row, cells - 1] - later[row, max(cells - 2, 0)])

    terms, first, reached = 0, short, short
    for u in range(least[short] if short < cells else 0, cells + BEYOND + 1):
        while first < cut and most[first] < u:
            first += 1
        while reached < cells and least[reached] <= u:
            reached += 1
        last = min(reached, max(cut, cells - u + 1))
        if last <= first:
            continue
        begin, stop = uint64(first), uint64(first + (last - first + LANES - 1) // LANES * LANES)
        shift, size, height, factor = uint64(u), float(u), jump[u], chances.mend[u] if u < 4 else 1.0
        for i in range(begin, stop):
            chance = factor * vector.exp(height + end[i + shift] + start[i])
            weight[i] = chance
            mass[i] += chance
            mean[i] += chance * size
            square[i] += chance * (size * size)
        for row in range(later.shape[0]):
            for i in range(begin, stop):
                out[row, i] += weight[i] * later[row, i + shift]
        terms += last - first

    if step > 1:
        for row in range(later.shape[0]):
            later[row, cells] = 0.0
        for i in range(short, min(math.ceil(max(8 - law.sold / step, 0.0)), cells)):
            if (i >= wide or law.sold + i * step < 5) and mode(law, buyers, i * step) < 6 * step:
                _mend_steep_start(law, buyers, step, i, chances, scratch, later, out)
        _correct(law, buyers, step, cells, wide, scratch, later, out)
        for i in range(uint64(wide), uint64(cut)):
            mean[i] = moments(law, buyers, np.int32(i) * step)[0] * (1 / step) - mean[i]
        for row in range(later.shape[0]):
            for i in range(uint64(wide), uint64(cut)):
                out[row, i] += (1 - mass[i] - mean[i]) * later[row, i] + mean[i] * later[row, i + uint64(1)]
    return terms


@inner
def _mend_steep_start(
    law: Law, buyers: float, step: float, i: int, chances: Chances, scratch: Scratch, later: Floats, out: Floats
) -> None:
    """While little is known of the size, a law can have a long tail and yet a peak too sharp for the lattice.

    Its start, under a bell-shaped window, is then summed again on points that begin a unit apart and spread out.
    The first four weights take up the difference.
    """
    b0 = b1 = b2 = b3 = 0.0
    fine, sold = math.ceil(8 * math.asinh(BEYOND * step / 8)) + 2, law.sold + i * step
    for s in range(fine + BEYOND):
        if s < fine:
            z = s / 8
            demand, spacing = 8 * (math.sinh(z) - z * z * z / 6), math.cosh(z) - z * z / 2
            u, weight = demand / step, spacing * math.exp(log_chance(sold, law.expected, law.excess, buyers, demand))
        else:
            j = s - fine
            u, weight = float(j), -math.exp(chances.jump[j] + chances.end[i + j] + chances.start[i])
            weight *= chances.mend[j] if j < 4 else 1.0
        weight *= math.exp(-((u / 14) ** 4))
        b0, b1, b2, b3 = b0 + weight, b1 + weight * u, b2 + weight * u * u, b3 + weight * u * u * u
    for j, missing in enumerate(cubic_weights(b0, b1, b2, b3)):
        weight = missing * math.exp((j / 14) ** 4)
        scratch.mass[i] += weight
        scratch.mean[i] += weight * j
        scratch.square[i] += weight * j * j
        for row in range(later.shape[0]):
            out[row, i] += weight * later[row, i + j]


@inner
def _correct(
    law: Law, buyers: float, step: float, cells: int, wide: int, scratch: Scratch, later: Floats, out: Floats
) -> None:
    """Add what the samples lack in mass, mean and variance, on the three jumps nearest to the mean."""
    for i in range(wide):
        mean, variance = moments(law, buyers, i * step)
        mean, variance = mean * (1 / step), variance * (1 / (step * step))
        centre = max(int(min(mean, cells + BEYOND) + 0.5), 1)
        mass, off = scratch.mass[i], mean - centre
        lack = 1 - mass
        shift = off - (scratch.mean[i] - centre * mass)
        spread = variance + off * off - (scratch.square[i] - centre * (2 * scratch.mean[i] - centre * mass))
        at = uint64(min(i + centre - 1, cells))
        for row in range(later.shape[0]):
            below, middle, above = later[row, at], later[row, at + uint64(1)], later[row, at + uint64(2)]
            out[row, i] += lack * middle + shift * (above - below) / 2 + spread * ((above + below) / 2 - middle)
