"""Any demand, any ladder, any policy: a Taylor march back from T that stops wherever a decision changes.

Every (price, stock) state has a `target`, the price it ends up charging, and its value follows
−dv/dt = λ(t)·(p − v_n + v_{n−1}) at that price. No structure is assumed: all states are watched at every step.
A decision changes once it gains more than a tolerance, and is reviewed at half that tolerance, so ties cannot
chatter and every stop makes progress.
"""

from __future__ import annotations

import numpy as np
from numba import int64, uint64

from revmgmt.jit import Floats, Ints, inner, kernel

ORDER = 8
# The size of the last Taylor terms, relative to a price, for constant rates and for moving ones.
STEP_ERROR, MOVING_STEP_ERROR = 5e-10, 2e-6
LONGEST_STEP = 2.0  # expected sales at the fastest rate
SAMPLES = 8  # points of a step at which a gain is tested for a crossing


@inner
def _rate_series(edges: Floats, season: Floats, rates: Floats, piece: int, t: float, out: Floats) -> float:
    """Taylor coefficients of λᵏ(t − x) in x, and the longest step that is safe for them."""
    half = (edges[piece + 1] - edges[piece]) / 2
    u = (t - edges[piece]) / half - 1
    terms, longest = season.shape[2], t - edges[piece]
    for k in range(rates.size):
        bound = 0.0
        for j in range(terms):
            out[j, k] = rates[k] * season[piece, min(k, season.shape[1] - 1), j]
            bound += abs(out[j, k])
        out[terms, k] = bound
    power = 1.0
    for i in range(min(terms, ORDER)):
        for j in range(terms - 2, i - 1, -1):
            for k in range(rates.size):
                out[uint64(j), k] += u * out[uint64(j + 1), k]
        for k in range(rates.size):
            out[i, k] *= power
        power /= -half
    for k in range(rates.size):
        longest = min(longest, LONGEST_STEP / (out[terms, k] + 1e-300))
        if out[0, k] < 1e-3 * out[terms, k]:  # a rate rising from zero can hide from the last terms
            longest = min(longest, max(edges[piece + 1] - t, half / 32) / 2)
    return longest


@inner
def _earnings(c: Floats, earn: Floats, margin: Floats, series: Floats, prices: Floats, j: int) -> None:
    """Order j of what each state would earn by holding its own price. `margin` has ORDER rows of zeros first."""
    width, one, order = c.shape[1] // prices.size, uint64(1), uint64(j)
    row, terms = uint64(ORDER + j), series.shape[0] - 1
    if terms == 1 or j == 0:
        for k in range(prices.size):
            price, rate = (prices[k] if j == 0 else 0.0), series[0, k]
            for i in range(uint64(k * width + 1), uint64((k + 1) * width)):
                margin[row, i] = price - (c[order, i] - c[order, i - one])
                earn[order, i] = rate * margin[row, i]
        return
    for i in range(one, uint64(c.shape[1])):
        margin[row, i] = c[order, i - one] - c[order, i]
    for k in range(prices.size):
        s = series[:, k]
        rates = s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]  # ORDER of them: a tuple stays in registers
        for i in range(uint64(k * width + 1), uint64((k + 1) * width)):
            total = 0.0
            for power in range(ORDER):
                total += rates[power] * margin[row - uint64(power), i]
            earn[order, i] = total


@inner
def _expand(c: Floats, earn: Floats, margin: Floats, series: Floats, prices: Floats, target: Ints) -> None:
    for j in range(ORDER):
        _earnings(c, earn, margin, series, prices, j)
        share = 1.0 / (j + 1)
        for i in range(target.size):
            c[uint64(j + 1), i] = earn[j, uint64(target[i])] * share


@inner
def _accurate_step(c: Floats, error: float) -> float:
    step = np.inf
    for j in range(ORDER - 1, ORDER + 1):
        largest = np.int64(0)  # magnitudes order as their bit patterns do, which vectorises
        for i in range(c.shape[1]):
            largest = max(largest, np.float64(abs(c[j, i])).view(np.int64))
        step = min(step, (error / np.int64(largest).view(np.float64)) ** (1 / j))
    return step


@inner
def _evaluate(c: Floats, step: float, out: Floats) -> None:
    for i in range(c.shape[1]):
        total = c[ORDER, i]
        for j in range(ORDER - 1, -1, -1):
            total = total * step + c[j, i]
        out[i] = total


@inner
def _decide(direction: int, c: Floats, earn: Floats, action: Ints, width: int, ties: Floats) -> None:
    """Review every decision now. `action` is a state's own price, or the price it moves to next."""
    count = c.shape[1] // width
    for n in range(1, width):
        if direction == 0:
            best = action[n]
            for k in range(count):
                if earn[0, k * width + n] > earn[0, best * width + n] + ties[0] / 2:
                    best = k
            action[n] = best
            continue
        k = count - 1 if direction > 0 else 0
        end = k * width + n  # where the chain of moves from the neighbour ends
        for _ in range(count - 1):
            k -= direction
            i = k * width + n
            lead, gain = c[0, i] - c[0, end], earn[0, i] - earn[0, end]
            if action[i] != k:
                action[i] = k if gain > ties[0] / 2 else action[i]
            elif lead < -ties[1] / 2 or (lead <= 0 and gain < -ties[0] / 2):
                action[i] = k + direction
            end = i if action[i] == k else end


@inner
def _follow(direction: int, c: Floats, action: Ints, target: Ints, width: int) -> None:
    """Resolve chains of moves into targets, and give each state that moves its target's value."""
    count = target.size // width
    for index in range(count):
        k = count - 1 - index if direction > 0 else index
        for n in range(1, width):
            i = k * width + n
            if direction == 0:
                target[i] = action[n] * width + n
            else:
                target[i] = i if action[i] == k else target[i + direction * width]
                c[0, i] = c[0, target[i]]


@inner
def _at(gain: Floats, x: float) -> float:
    total = 0.0
    for j in range(ORDER, -1, -1):
        total = total * x + gain[j]
    return total


@inner
def _crossing(gain: Floats, step: float, tie: float) -> float:
    """The first point of (0, step] at which the polynomial has reached about `tie`; `step` if it never does."""
    low, high = 0.0, 0.0
    for sample in range(1, SAMPLES + 1):
        low, high = high, step * sample / SAMPLES
        if _at(gain, high) > tie:
            below, above = _at(gain, low) - tie, _at(gain, high) - tie
            for _ in range(60):  # false position, halving the end that stays (the Illinois rule)
                x = low + (high - low) * min(max(below / (below - above), 1e-9), 1.0)
                excess = _at(gain, x) - tie
                if abs(excess) < tie / 8:
                    return x
                if excess > 0:
                    high, above, below = x, excess, below / 2
                else:
                    low, below, above = x, excess, above / 2
            return high
    return step


@inner
def _next_change(
    direction: int,
    c: Floats,
    earn: Floats,
    target: Ints,
    width: int,
    ties: Floats,
    gain: Floats,
    swing: Floats,
    step: float,
) -> float:
    """Shorten `step` to the first moment at which some state would gain by changing its decision."""
    for i in range(target.size):  # how far each value and each earning can move within the step
        value = earning = 0.0
        for j in range(ORDER, 0, -1):
            value, earning = value * step + abs(c[j, i]), earning * step + abs(earn[j, i])
        swing[0, i], swing[1, i] = value * step, earning * step
    for k in range(target.size // width):
        chooses = direction != 0 and 0 <= (k + direction) * width < target.size
        for i in range(k * width + 1, (k + 1) * width):
            holds = target[i] == i
            if holds and not chooses:
                continue
            other, chosen = uint64(i + direction * width if holds else i), uint64(target[i])
            if holds:
                tie, reach = ties[1], c[0, other] - c[0, chosen] + swing[0, other] + swing[0, chosen]
            else:
                tie, reach = ties[0], earn[0, other] - earn[0, chosen] + swing[1, other] + swing[1, chosen]
            if reach <= tie:
                continue
            reach = 0.0
            for j in range(ORDER, -1, -1):
                gain[j] = c[j, other] - c[j, chosen] if holds else earn[j, other] - earn[j, chosen]
                reach = reach * step + (max(gain[j], 0.0) if j else gain[j])
            if reach > tie:
                step = _crossing(gain, step, tie)
    return step


@kernel
def march(
    direction: int,
    prices: Floats,
    rates: Floats,
    edges: Floats,
    season: Floats,
    start: float,
    sales: float,
    optimise: bool,
    changes: Floats,
    probes: Floats,
    history: Floats,
    max_steps: int,
) -> tuple[int, Floats]:
    """March from edges[-1] back to `start`, writing the values at the falling `probes` into `history`.

    A row (time, state, action) of `changes` is a decision in force before that time; rows fall in time. With
    `optimise` they are written, as far as they fit, else followed. `sales` is about how many units can sell.
    `season` has one term a piece, or at least ORDER.

    Returns the number of changes (-1 if `max_steps` ran out) and the values [price · stock] at `start`.
    """
    states, count = history.shape[1], prices.size
    width = states // count
    c, earn = np.zeros((ORDER + 1, states)), np.zeros((ORDER + 1, states))
    margin, series = np.zeros((2 * ORDER, states)), np.zeros((season.shape[2] + 1, count))
    gain, ties, swing = np.zeros(ORDER + 1), np.zeros(2), np.zeros((2, states))
    target, action, before = (
        np.zeros(states, np.int64),
        np.zeros(states, np.int64),
        np.zeros(states, np.int64),
    )
    for i in range(states):
        k = i // width
        target[i], before[i] = i, -1
        action[i] = max(k - 1, 0) if direction < 0 else k
    scale = 1e-300
    for k in range(count):
        scale = max(scale, abs(prices[k]))
    error = (STEP_ERROR if season.shape[2] == 1 else MOVING_STEP_ERROR) * scale * min(sales, 1.0)
    deciding = states if direction else width

    t, piece, changed, probed = edges[-1], edges.size - 2, 0, 0
    for _ in range(max_steps):
        while piece > 0 and t <= edges[piece]:
            piece -= 1
        longest, known = _rate_series(edges, season, rates, piece, t, series), changed
        if optimise:
            _earnings(c, earn, margin, series, prices, int64(0))
            fastest = 0.0
            for k in range(count):
                fastest = max(fastest, series[0, k])
            ties[0] = scale * sales * (1e-10 / edges[-1] + 2e-14 * fastest)
            ties[1] = scale * sales * 1e-13
            _decide(direction, c, earn, action, width, ties)
            for i in range(deciding):
                if action[i] != before[i]:
                    if changed < changes.shape[0]:
                        changes[changed, 0], changes[changed, 1], changes[changed, 2] = t, i, action[i]
                    before[i] = action[i]
                    changed += 1
            stop = start
        else:
            while changed < changes.shape[0] and changes[changed, 0] >= t:
                action[int(changes[changed, 1])] = int(changes[changed, 2])
                changed += 1
            stop = max(start, changes[changed, 0]) if changed < changes.shape[0] else start
        if changed > known or t == edges[-1]:
            _follow(direction, c, action, target, width)
        _expand(c, earn, margin, series, prices, target)

        step = min(longest, t - stop, _accurate_step(c, error))
        if optimise:
            step = _next_change(direction, c, earn, target, width, ties, gain, swing, step)
        stop = max(stop, edges[piece])
        earlier = stop if step >= t - stop else max(stop, min(t - step, np.nextafter(t, -1.0)))
        while probed < probes.size and probes[probed] >= earlier:
            _evaluate(c, t - probes[probed], history[probed])
            probed += 1
        _evaluate(c, t - earlier, swing[0])
        for i in range(states):
            c[0, i] = swing[0, i]
        t = earlier
        if t <= start:
            return changed, c[0]
    return -1, c[0]
