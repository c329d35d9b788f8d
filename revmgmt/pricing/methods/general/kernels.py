"""Any demand, any ladder, any policy: a Taylor march back from T that stops wherever a decision changes.

Every (price, stock) state has a `target`, the price it ends up charging, and its value follows
−dv/dt = λ(t)·(p − v_n + v_{n−1}) at that price. No structure is assumed: all states are watched at every step.
A decision changes once it gains more than a tolerance, and is reviewed at half that tolerance, so ties cannot
chatter and every stop makes progress.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inner, int64, kernel, uint64
from revmgmt.pricing.kernels.series import largest_magnitude, polynomial

ORDER = 8
# The size of the last Taylor terms, relative to a price, for constant rates and for moving ones.
STEP_ERROR, MOVING_STEP_ERROR = 5e-10, 2e-6
LONGEST_STEP = 2.0  # expected sales at the fastest rate
SAMPLES = 8  # points of a step at which a gain is tested for a crossing


class Course(NamedTuple):
    """The problem on the march's own clock, which runs from edges[-1] back to `start`."""

    direction: int
    prices: Floats
    rates: Floats
    edges: Floats
    season: Floats  # [piece, column, term], with one term a piece, or at least ORDER
    start: float
    sales: float  # about how many units can sell


class States(NamedTuple):
    """Every state's value and decision, flat as price · width + stock. Row j is the Taylor coefficient of order j."""

    value: Floats
    earn: Floats  # what the state would earn by holding its own price
    margin: Floats  # p − v_n + v_{n−1}, behind ORDER rows of zeros
    action: Ints  # the state's own price, or the price it moves to next
    target: Ints  # the state at which its chain of moves ends
    width: int


class Ties(NamedTuple):
    """The least gain, in earnings or in value, that changes a decision."""

    earn: float
    value: float


@inner
def _rate_series(course: Course, piece: int, t: float, out: Floats) -> float:
    """Taylor coefficients of λᵏ(t − x) in x, and the longest step that is safe for them."""
    edges, season, rates = course.edges, course.season, course.rates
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
def _earnings(states: States, series: Floats, prices: Floats, j: int) -> None:
    """Fill order j of `earn`: the product of the rates' `series` and the margins."""
    v, earn, margin, width, one, order = states.value, states.earn, states.margin, states.width, uint64(1), uint64(j)
    row, terms = uint64(ORDER + j), series.shape[0] - 1
    if terms == 1 or j == 0:
        for k in range(prices.size):
            price, rate = (prices[k] if j == 0 else 0.0), series[0, k]
            for i in range(uint64(k * width + 1), uint64((k + 1) * width)):
                margin[row, i] = price - (v[order, i] - v[order, i - one])
                earn[order, i] = rate * margin[row, i]
        return
    for i in range(one, uint64(v.shape[1])):
        margin[row, i] = v[order, i - one] - v[order, i]
    for k in range(prices.size):
        s = series[:, k]
        rates = s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7]  # ORDER of them: a tuple stays in registers
        for i in range(uint64(k * width + 1), uint64((k + 1) * width)):
            total = 0.0
            for power in range(ORDER):
                total += rates[power] * margin[row - uint64(power), i]
            earn[order, i] = total


@inner
def _expand(states: States, series: Floats, prices: Floats) -> None:
    v, earn, target = states.value, states.earn, states.target
    for j in range(ORDER):
        _earnings(states, series, prices, j)
        share = 1.0 / (j + 1)
        for i in range(target.size):
            v[uint64(j + 1), i] = earn[j, uint64(target[i])] * share


@inner
def _accurate_step(v: Floats, error: float) -> float:
    step = np.inf
    for j in range(ORDER - 1, ORDER + 1):
        step = min(step, (error / largest_magnitude(v[j], int64(0), v.shape[1])) ** (1 / j))
    return step


@inner
def _evaluate(v: Floats, step: float, out: Floats) -> None:
    for i in range(v.shape[1]):
        total = v[ORDER, i]
        for j in range(ORDER - 1, -1, -1):
            total = total * step + v[j, i]
        out[i] = total


@inner
def _decide(direction: int, states: States, ties: Ties) -> None:
    """Review every decision now."""
    v, earn, action, width = states.value, states.earn, states.action, states.width
    count = v.shape[1] // width
    for n in range(1, width):
        if direction == 0:
            best = action[n]
            for k in range(count):
                if earn[0, k * width + n] > earn[0, best * width + n] + ties.earn / 2:
                    best = k
            action[n] = best
            continue
        k = count - 1 if direction > 0 else 0
        end = k * width + n  # where the chain of moves from the neighbour ends
        for _ in range(count - 1):
            k -= direction
            i = k * width + n
            lead, gain = v[0, i] - v[0, end], earn[0, i] - earn[0, end]
            if action[i] != k:
                action[i] = k if gain > ties.earn / 2 else action[i]
            elif lead < -ties.value / 2 or (lead <= 0 and gain < -ties.earn / 2):
                action[i] = k + direction
            end = i if action[i] == k else end


@inner
def _follow(direction: int, states: States) -> None:
    """Resolve chains of moves into targets, and give each state that moves its target's value."""
    v, action, target, width = states.value, states.action, states.target, states.width
    count = target.size // width
    for index in range(count):
        k = count - 1 - index if direction > 0 else index
        for n in range(1, width):
            i = k * width + n
            if direction == 0:
                target[i] = action[n] * width + n
            else:
                target[i] = i if action[i] == k else target[i + direction * width]
                v[0, i] = v[0, target[i]]


@inner
def _crossing(gain: Floats, step: float, tie: float) -> float:
    """The first point of (0, step] at which the polynomial has reached about `tie`; `step` if it never does."""
    low, high = 0.0, 0.0
    for sample in range(1, SAMPLES + 1):
        low, high = high, step * sample / SAMPLES
        if polynomial(gain, ORDER, high)[0] > tie:
            below, above = polynomial(gain, ORDER, low)[0] - tie, polynomial(gain, ORDER, high)[0] - tie
            for _ in range(60):  # false position, halving the end that stays (the Illinois rule)
                x = low + (high - low) * min(max(below / (below - above), 1e-9), 1.0)
                excess = polynomial(gain, ORDER, x)[0] - tie
                if abs(excess) < tie / 8:
                    return x
                if excess > 0:
                    high, above, below = x, excess, below / 2
                else:
                    low, below, above = x, excess, above / 2
            return high
    return step


@inner
def _next_change(direction: int, states: States, ties: Ties, gain: Floats, swing: Floats, step: float) -> float:
    """Shorten `step` to the first moment at which some state would gain by changing its decision."""
    v, earn, target, width = states.value, states.earn, states.target, states.width
    for i in range(target.size):  # how far each value and each earning can move within the step
        value = earning = 0.0
        for j in range(ORDER, 0, -1):
            value, earning = value * step + abs(v[j, i]), earning * step + abs(earn[j, i])
        swing[0, i], swing[1, i] = value * step, earning * step
    for k in range(target.size // width):
        chooses = direction != 0 and 0 <= (k + direction) * width < target.size
        for i in range(k * width + 1, (k + 1) * width):
            holds = target[i] == i
            if holds and not chooses:
                continue
            other, chosen = uint64(i + direction * width if holds else i), uint64(target[i])
            if holds:
                tie, reach = ties.value, v[0, other] - v[0, chosen] + swing[0, other] + swing[0, chosen]
            else:
                tie, reach = ties.earn, earn[0, other] - earn[0, chosen] + swing[1, other] + swing[1, chosen]
            if reach <= tie:
                continue
            reach = 0.0
            for j in range(ORDER, -1, -1):
                gain[j] = v[j, other] - v[j, chosen] if holds else earn[j, other] - earn[j, chosen]
                reach = reach * step + (max(gain[j], 0.0) if j else gain[j])
            if reach > tie:
                step = _crossing(gain, step, tie)
    return step


@kernel
def march(
    course: Course, optimise: bool, changes: Floats, probes: Floats, history: Floats, max_steps: int
) -> tuple[int, Floats]:
    """March over the course, writing the values at the falling `probes` into `history`.

    A row (time, state, action) of `changes` is a decision in force before that time; rows fall in time. With
    `optimise` they are written, as far as they fit, else followed.

    Returns the number of changes (-1 if `max_steps` ran out) and the values [price · stock] at the start.
    """
    direction, prices, _, edges, season, start, sales = course
    size, count = history.shape[1], prices.size
    width = size // count
    v, action, target = np.zeros((ORDER + 1, size)), np.zeros(size, np.int64), np.zeros(size, np.int64)
    states = States(v, np.zeros((ORDER + 1, size)), np.zeros((2 * ORDER, size)), action, target, width)
    series, before = np.zeros((season.shape[2] + 1, count)), np.zeros(size, np.int64)
    gain, swing, ties = np.zeros(ORDER + 1), np.zeros((2, size)), Ties(0.0, 0.0)
    for i in range(size):
        k = i // width
        target[i], before[i] = i, -1
        action[i] = max(k - 1, 0) if direction < 0 else k
    scale = 1e-300
    for k in range(count):
        scale = max(scale, abs(prices[k]))
    error = (STEP_ERROR if season.shape[2] == 1 else MOVING_STEP_ERROR) * scale * min(sales, 1.0)
    deciding = size if direction else width

    t, piece, changed, probed = edges[-1], edges.size - 2, 0, 0
    for _ in range(max_steps):
        while piece > 0 and t <= edges[piece]:
            piece -= 1
        longest, known = _rate_series(course, piece, t, series), changed
        if optimise:
            _earnings(states, series, prices, int64(0))
            fastest = 0.0
            for k in range(count):
                fastest = max(fastest, series[0, k])
            ties = Ties(scale * sales * (1e-10 / edges[-1] + 2e-14 * fastest), scale * sales * 1e-13)
            _decide(direction, states, ties)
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
            _follow(direction, states)
        _expand(states, series, prices)

        step = min(longest, t - stop, _accurate_step(v, error))
        if optimise:
            step = _next_change(direction, states, ties, gain, swing, step)
        stop = max(stop, edges[piece])
        earlier = stop if step >= t - stop else max(stop, min(t - step, np.nextafter(t, -1.0)))
        while probed < probes.size and probes[probed] >= earlier:
            _evaluate(v, t - probes[probed], history[probed])
            probed += 1
        _evaluate(v, t - earlier, swing[0])
        for i in range(size):
            v[0, i] = swing[0, i]
        t = earlier
        if t <= start:
            return changed, v[0]
    return -1, v[0]
