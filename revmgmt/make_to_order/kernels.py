"""The recursion (4.10–4.12) on a working range of inventory. Tables are [cost level, inventory − lowest]."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.compiling.jit import inlined, inner, int64, kernel, uint64

ROUNDING = 2.0**-52


class Stage(NamedTuple):
    """One period's data.

    Demand is a whole number drawn from `noise` plus, at lever w, `shifts[w, j]` with chance `weights[w, j]`.
    """

    discounted: Floats  # a·P
    reward: Floats  # r(π, w) − s(π)·(w + θ)
    carry: Floats  # π − s(π)
    merges: Flags  # whether a level's reward is concave and lever w shifts demand by exactly w
    penalties: Floats  # h(x′), from the lowest inventory less the largest demand
    noise: Floats
    shifts: Ints
    weights: Floats
    lowest: int
    cap: int  # index of the highest level that buying may reach


@inlined
def larger(one: float, other: float) -> float:
    """Unlike `max`, which must look out for NaN, this is one instruction."""
    return one if one > other else other


@inner
def _continuation(stage: Stage, f: Floats, slopes: Floats, level: int, work: Floats) -> int:
    """work[1][v] = E[−h(x′) + a·f(Π′, x′)] for x′ = v − noise. Returns the index of v = lowest.

    Below the working range f is a straight line, which rises by `slopes` for each unit down.
    """
    size, below = f.shape[1], stage.penalties.size - f.shape[1]
    for i in range(uint64(stage.penalties.size)):
        work[0, i] = work[1, i] = 0.0
    slope = 0.0
    for following in range(f.shape[0]):
        chance, row = stage.discounted[level, following], uint64(following)
        if chance > 1e-30:
            slope += chance * slopes[following]
            for i in range(uint64(size)):
                work[0, uint64(below) + i] += chance * f[row, i]
    edge = work[0, below]
    for i in range(below):
        work[0, i] = edge + slope * (below - i)
    for i in range(uint64(stage.penalties.size)):
        work[0, i] -= stage.penalties[i]
    largest = stage.noise.size - 1
    fours = (largest + 1) // 4 * 4 if largest > 32 else 0
    for outcome in range(0, fours, 4):  # a wide law goes four at a time, to pass over memory less often
        a, b, c, d = stage.noise[outcome], stage.noise[outcome + 1], stage.noise[outcome + 2], stage.noise[outcome + 3]
        last = uint64(largest - outcome - 3)
        for i in range(uint64(stage.penalties.size - largest)):
            j = i + last
            work[1, i] += (
                a * work[0, j + uint64(3)] + b * work[0, j + uint64(2)] + c * work[0, j + uint64(1)] + d * work[0, j]
            )
    for outcome in range(fours, largest + 1):
        chance, ahead = stage.noise[outcome], uint64(largest - outcome)
        for i in range(uint64(stage.penalties.size - largest if chance else 0)):
            work[1, i] += chance * work[0, i + ahead]
    return below - largest


@inner
def _merge(reward: Floats, work: Floats, origin: int, size: int, levers: Ints, tie: float) -> int:
    """The best lever for each y while the continuation is concave, where it rises by 0 or 1 with y.

    Writes work[2] and, if `tie` ≥ 0, the levers. Returns how many levels it covered.
    """
    top, bent = reward.size - 1, size + origin
    for v in range(uint64(size + origin - 2) if size + origin > 2 else uint64(0)):
        middle = work[1, v + uint64(1)]
        if work[1, v] + work[1, v + uint64(2)] - 2 * middle > 64 * ROUNDING * (abs(middle) + abs(work[1, 0])):
            bent = int64(v) + 2
            break
    w = int64(0)
    for i in range(bent - origin):
        best = reward[uint64(w)] + work[1, uint64(origin + i - w)]
        while w < top:
            more = reward[uint64(w + 1)] + work[1, uint64(origin + i - w - 1)]
            if more <= best:
                break
            w, best = w + 1, more
        work[2, i] = best
        if tie >= 0:
            last = w
            while last < top and reward[last + 1] + work[1, origin + i - last - 1] >= best - tie:
                last += 1
            levers[i] = last
    return max(bent - origin, 0)


@inner
def _search(stage: Stage, level: int, work: Floats, origin: int, first: int, levers: Ints, tie: float) -> None:
    """The same as `_merge` for the levels from `first` on, by trying every lever."""
    start, end = uint64(first), uint64(levers.size)
    for i in range(start, end):
        work[2, i] = -np.inf
    for w in range(stage.reward.shape[1]):
        reward, taps = stage.reward[level, w], stage.shifts.shape[1]
        for i in range(start, end):
            work[3, i] = reward
        for tap in range(0, taps - 3, 4):  # four at a time, to pass over memory less often
            a, b, c, d = (
                stage.weights[w, tap],
                stage.weights[w, tap + 1],
                stage.weights[w, tap + 2],
                stage.weights[w, tap + 3],
            )
            e, f = uint64(origin - stage.shifts[w, tap]), uint64(origin - stage.shifts[w, tap + 1])
            g, h = uint64(origin - stage.shifts[w, tap + 2]), uint64(origin - stage.shifts[w, tap + 3])
            for i in range(start, end):
                work[3, i] += a * work[1, i + e] + b * work[1, i + f] + c * work[1, i + g] + d * work[1, i + h]
        for tap in range(taps - taps % 4, taps):
            chance, ahead = stage.weights[w, tap], uint64(origin - stage.shifts[w, tap])
            for i in range(start, end):
                work[3, i] += chance * work[1, i + ahead]
        for i in range(start, end):
            work[2, i] = larger(work[3, i], work[2, i])
        for i in range(start, end if tie >= 0 else start):
            levers[i] = w if work[3, i] >= work[2, i] - tie else levers[i]


@kernel
def sweep(
    stage: Stage, f: Floats, slopes: Floats, out: Floats, orders: Ints, levers: Ints, follow: bool, tie: float
) -> None:
    """One period back from `f` into `out`, optimising or following (`orders`, `levers`).

    An optimising sweep with `tie` ≥ 0 records its policy; ties go to the largest y, then the largest w.
    """
    size = f.shape[1]
    work, best_lever = np.zeros((4, stage.penalties.size)), np.zeros(size, np.int64)
    for level in range(f.shape[0]):
        origin, carry = _continuation(stage, f, slopes, level, work), stage.carry[level]
        if follow:
            for x in range(size):
                y, w = orders[level, x], levers[level, x]
                total = stage.reward[level, w] - carry * y
                for tap in range(stage.shifts.shape[1]):
                    total += stage.weights[w, tap] * work[1, y - stage.lowest + origin - stage.shifts[w, tap]]
                out[level, x] = total
            continue
        merged = _merge(stage.reward[level], work, origin, size, best_lever, tie) if stage.merges[level] else 0
        if merged < size:
            _search(stage, level, work, origin, merged, best_lever, tie)
        for y in range(size):
            work[2, y] -= carry * (stage.lowest + y)
        best, chosen = -np.inf, size - 1
        for x in range(size - 1, -1, -1):
            if x >= stage.cap:
                best, chosen = work[2, x], x
            out[level, x] = best = larger(work[2, x], best)
            if tie >= 0:
                while work[2, chosen] < best - tie:
                    chosen -= 1
                orders[level, x], levers[level, x] = stage.lowest + chosen, best_lever[chosen]


@kernel
def bracket(f: Floats, new: Floats, future: Floats, first: int, last: int, stats: Floats) -> None:
    """Bound the fixed point from one sweep f → new. `future` is Σ_{t≥1} (a·P)ᵗ.

    Decisions do not move the cost, so adding c(π) to f adds a·P·c to its sweep. The fixed point therefore lies
    within future·(half the span of new − f in each row) of new + future·(its midpoint). Chains that are
    periodic, reducible or slow cost no extra sweeps, as only the spans within rows have to close.

    `stats[0]` gets the correction to add to `new`, and `stats[1]` the error bound, of each level. On columns
    first..last, `stats[2]` gets the largest corrected |f| and `stats[3]` the largest change. `stats[4]` gets
    the largest |new| anywhere, which sets the rounding floor.
    """
    levels = f.shape[0]
    ends = np.zeros((2, levels))
    for level in range(levels):
        low, high, largest = np.inf, -np.inf, 0.0
        for x in range(f.shape[1]):
            change = new[level, x] - f[level, x]
            low, high, largest = -larger(-change, -low), larger(change, high), larger(abs(new[level, x]), largest)
        ends[0, level], ends[1, level], stats[4, level] = (high + low) / 2, (high - low) / 2, largest
    for level in range(levels):
        shift = error = size = change = 0.0
        for other in range(levels):
            shift += future[level, other] * ends[0, other]
            error += future[level, other] * ends[1, other]
        for x in range(first, last + 1):
            size, change = (
                max(size, abs(new[level, x] + shift)),
                max(change, abs(new[level, x] - f[level, x])),
            )
        stats[0, level], stats[1, level], stats[2, level], stats[3, level] = shift, error, size, change
