"""One period back. `later` is next period's value, averaged over its cost and discounted."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inner, int64, kernel, uint64
from revmgmt.make_to_order.kernels import larger

Small = NDArray[np.int32]


class Stage(NamedTuple):
    """A period's data. Stock is counted from the space's lowest.

    Demand at lever w is a draw from `noise` plus `shifts[w, j]` with the chance `weights[w, j]`. Where open orders
    are tracked, `laws[w]` spells that out. A table by [row] has one for each level, or one for all.
    """

    reward: Floats  # [level, lever]: revenue less the discounted next cost of the demand
    margin: Floats  # the same for one unit, which a lost sale does not earn
    carry: Floats  # [level]: today's cost less the discounted next one
    noise: Floats
    shifts: Ints
    weights: Floats
    laws: Floats
    closing: Floats  # [row]: the cost of ending with each stock, from the lowest less the largest demand
    burden: Floats  # [row, lever, stock]: the mean of that cost, where open orders are tracked
    short: Floats  # [lever, stock]: the mean of the sales lost; empty with a backlog
    ahead: Floats  # [row, stock]: the cost, a lead time from now, of ordering up to it, where they are not


class Terms(NamedTuple):
    """The orders allowed, and the space. No order takes stock plus open orders above the index `cap`."""

    fixed_cost: float
    smallest: int
    largest: int
    multiple: int
    cap: int
    lowest: int
    lead: int
    sizes: Ints
    totals: Ints


class Choice(NamedTuple):
    """Orders and levers as [level, pipeline, stock]. They are written only if `tie`, the least gain, is ≥ 0."""

    orders: Small
    levers: Small
    tie: float


@inner
def _padded(row: Floats, period: int, out: Floats) -> None:
    """`row` at the end of `out`. A stock below the range is taken as the nearest that whole packs lead to."""
    below = out.size - row.size
    for i in range(uint64(row.size)):
        out[uint64(below) + i] = row[i]
    for i in range(below - 1, -1, -1):
        out[i] = out[min(i + period, out.size - 1)]


@inner
def _best_levers(stage: Stage, level: int, work: Floats, levers: Ints, tie: float) -> None:
    """From the closing values in work[0] to the best value at each stock after ordering, in work[2]."""
    size, largest = uint64(levers.size), stage.noise.size - 1
    reach = uint64(stage.closing.shape[1] - largest)
    for i in range(reach):
        work[1, i] = 0.0
    for outcome in range(largest + 1):
        chance, ahead = stage.noise[outcome], uint64(largest - outcome)
        for i in range(reach if chance else uint64(0)):
            work[1, i] += chance * work[0, i + ahead]
    origin = stage.closing.shape[1] - largest - levers.size
    plain = stage.shifts.shape[1] == 1 and not stage.short.size
    for i in range(size):
        work[2, i] = -np.inf
    rewards = stage.reward[level]
    fours = rewards.size // 4 * 4 if plain and tie < 0 else 0
    for w in range(0, fours, 4):  # four levers at a time, to pass over memory less often
        a, b, c, d, ahead = rewards[w], rewards[w + 1], rewards[w + 2], rewards[w + 3], uint64(origin - w - 3)
        for i in range(size):
            one = larger(a + work[1, i + ahead + uint64(3)], b + work[1, i + ahead + uint64(2)])
            other = larger(c + work[1, i + ahead + uint64(1)], d + work[1, i + ahead])
            work[2, i] = larger(larger(one, other), work[2, i])
    for w in range(fours, rewards.size):
        reward = rewards[w]
        for i in range(size):
            work[3, i] = reward
        for i in range(size if stage.short.size else uint64(0)):
            work[3, i] -= stage.margin[level, w] * stage.short[w, i]
        for tap in range(stage.shifts.shape[1]):
            chance, ahead = stage.weights[w, tap], uint64(origin - stage.shifts[w, tap])
            for i in range(size):
                work[3, i] += chance * work[1, i + ahead]
        for i in range(size):
            levers[i] = w if work[3, i] >= work[2, i] - tie else levers[i]
            work[2, i] = larger(work[3, i], work[2, i])


@inner
def _order(terms: Terms, worth: Floats, levers: Ints, queue: Ints, out: Floats, choice: Choice, level: int) -> None:
    """From the worth of each stock after ordering, to the best order at each stock before it.

    Going down the stock a pack at a time, the queue holds the targets in reach that no nearer one beats.
    """
    tie = max(choice.tie, 0.0)
    for top in range(max(out.size - terms.multiple, 0), out.size):
        head, tail = int64(0), int64(0)
        for x in range(top, -1, -terms.multiple):
            nearest = x + terms.smallest
            if nearest <= terms.cap:
                while tail > head and worth[uint64(queue[uint64(tail - 1)])] <= worth[uint64(nearest)] + tie:
                    tail -= 1
                queue[uint64(tail)] = nearest
                tail += 1
            if tail > head and queue[uint64(head)] > x + terms.largest:
                head += 1
            target, value = x, worth[uint64(x)]
            if tail > head and worth[uint64(queue[uint64(head)])] - terms.fixed_cost > value + tie:
                target = queue[uint64(head)]
                value = worth[uint64(target)] - terms.fixed_cost
            out[uint64(x)] = value
            if choice.tie >= 0:
                choice.orders[level, 0, x], choice.levers[level, 0, x] = target - x, levers[target]


@kernel
def at_once(stage: Stage, terms: Terms, later: Floats, out: Floats, choice: Choice, first: int, step: int) -> None:
    """For orders that count as arriving at once, at the levels `first`, `first` + `step`, and so on."""
    size, pack = out.shape[2], terms.multiple
    work, levers, queue = np.empty((4, stage.closing.shape[1])), np.zeros(size, np.int64), np.empty(size, np.int64)
    for level in range(first, out.shape[0], step):
        _padded(later[level, 0], 1 if stage.short.size else pack, work[0])
        closing, ahead = stage.closing[level % len(stage.closing)], stage.ahead[level % len(stage.ahead)]
        for i in range(uint64(closing.size)):
            work[0, i] -= closing[i]
        _best_levers(stage, level, work, levers, choice.tie)
        worth = work[2]
        for y in range(size):
            worth[y] -= stage.carry[level] * (terms.lowest + y) + ahead[y]
        _order(terms, worth, levers, queue, out[level, 0], choice, level)


@inner
def _charge(terms: Terms, order: int) -> float:
    """An open order may have a size that is no longer allowed."""
    allowed = terms.smallest <= order <= terms.largest and order % terms.multiple == 0
    return 0.0 if order == 0 else terms.fixed_cost if allowed else np.inf


@inner
def _sell(
    stage: Stage, level: int, row: Floats, cost: float, code: int, tie: float, best: Floats, codes: Small, work: Floats
) -> None:
    """Raise best[x, q] to the value of stock x with q arriving next, given the values `row` of the stock after that.

    With lost sales, the next stock is q plus what is left of x. For a fixed x + q, the sum over the demands below x
    then gains one term as x grows, so a state costs one step instead of one for each demand.
    """
    span, lost, sums, burden = row.size, stage.short.size > 0, work[1], stage.burden[level % len(stage.burden)]
    for w in range(stage.reward.shape[1]):
        law, tail = stage.laws[w], 1.0 if lost else 0.0
        for z in range(uint64(span)):
            sums[z] = 0.0
        if not lost:
            _padded(row, 1, work[0, : span + law.size - 1])
            for d in range(law.size):
                chance, ahead = law[d], uint64(law.size - 1 - d)
                for z in range(uint64(span if chance else 0)):
                    sums[z] += chance * work[0, z + ahead]
        for x in range(span):
            now = stage.reward[level, w] - burden[w, x] - cost
            now -= stage.margin[level, w] * stage.short[w, x] if lost else 0.0
            chance = law[x] if lost and x < law.size else 0.0
            at, count = uint64(x), uint64(min(span - x, best.shape[1]))
            if tie < 0:
                for q in range(count):
                    best[at, q] = larger(now + sums[at + q] + tail * row[q], best[at, q])
            else:
                for q in range(count):
                    value = now + sums[at + q] + tail * row[q]
                    if value > best[at, q] + tie:
                        best[at, q], codes[at, q] = value, code + w
            for q in range(uint64(span - x if chance else 0)):
                sums[at + q] += chance * row[q]
            tail -= chance


@kernel
def delayed(stage: Stage, terms: Terms, later: Floats, out: Floats, choice: Choice, first: int, step: int) -> None:
    """For tracked open orders. A task is a level and the orders after the soonest; this takes every `step`-th."""
    sizes, size, levers, tie = terms.sizes, out.shape[2], stage.reward.shape[1], choice.tie
    middles = max(out.shape[1] // sizes.size, 1)
    best, codes = np.empty((size, sizes[-1] + 1)), np.zeros((size, sizes[-1] + 1), np.int32)
    work = np.empty((2, size + stage.laws.shape[1]))
    for task in range(first, out.shape[0] * middles, step):
        level, middle = divmod(task, middles)
        carry, coming = stage.carry[level], terms.totals[middle]
        room = size - coming
        for x in range(room):
            for q in range(uint64(min(room - x, best.shape[1]))):
                best[x, q] = -np.inf
        for o in range(sizes.size if terms.lead > 1 else 1):
            span, cost = (terms.cap + 1 - coming - sizes[o] if o else room), _charge(terms, sizes[o])
            if span > 0 and cost < np.inf:
                row = later[level, middle * sizes.size + o, :span]
                _sell(stage, level, row, cost + carry * sizes[o], o * levers, tie, best, codes, work)
        for j in range(sizes.size):
            q = sizes[j]
            # With a lead time of 1, what arrives next is today's order.
            pipeline, cost = (j * middles + middle, 0.0) if terms.lead > 1 else (0, _charge(terms, q))
            for x in range((room if terms.lead > 1 or not j else terms.cap + 1) - q):
                value = best[x, q] - cost - carry * (terms.lowest + x + q + coming)
                if terms.lead > 1 or not j or value > out[level, 0, x] + max(tie, 0.0):
                    out[level, pipeline, x] = value
                    if tie >= 0:
                        choice.orders[level, pipeline, x] = sizes[codes[x, q] // levers] if terms.lead > 1 else q
                        choice.levers[level, pipeline, x] = codes[x, q] % levers


@kernel
def following(stage: Stage, terms: Terms, later: Floats, out: Floats, choice: Choice, first: int, step: int) -> None:
    """The value of the decisions in `choice`, by plain sums."""
    sizes, size, lost = terms.sizes, out.shape[2], stage.short.size > 0
    middles, below = max(out.shape[1] // sizes.size, 1), stage.closing.shape[1] - size
    pack = 1 if lost or terms.lead else terms.multiple
    for task in range(first, out.shape[0] * out.shape[1], step):
        level, pipeline = divmod(task, out.shape[1])
        closing, ahead = stage.closing[level % len(stage.closing)], stage.ahead[level % len(stage.ahead)]
        for x in range(size - terms.totals[pipeline]):
            order, w = choice.orders[level, pipeline, x], choice.levers[level, pipeline, x]
            stock, arriving, then = (x + order, 0, 0) if terms.lead == 0 else (x, order, 0)
            if terms.lead > 1:
                arriving = sizes[pipeline // middles]
                then = pipeline % middles * sizes.size + np.searchsorted(sizes, order)
            total = stage.reward[level, w] - terms.fixed_cost * (order > 0) - ahead[stock]
            total -= stage.carry[level] * (terms.lowest + x + terms.totals[pipeline] + order)
            total -= stage.margin[level, w] * stage.short[w, stock] if lost else 0.0
            for tap in range(stage.shifts.shape[1]):
                for outcome in range(stage.noise.size):
                    left = stock - stage.shifts[w, tap] - outcome
                    index = max(left, 0) + arriving if lost else left + arriving
                    value = later[level, then, index if index >= 0 else min(index % pack, size - 1)]
                    total += stage.weights[w, tap] * stage.noise[outcome] * (value - closing[below + left])
            out[level, pipeline, x] = total


@kernel
def advance(f: Floats, new: Floats, totals: Ints, zero: int, stride: int, share: float, ends: Floats) -> None:
    """Move f a `share` of the way to `new`, less a constant for each level, which changes no decision.

    `ends` gets each level's least and greatest change and its largest |new|, at every `stride`-th stock from `zero`.
    """
    for level in range(f.shape[0]):
        low, high, largest = np.inf, -np.inf, 0.0
        constant = f[level, 0, zero] + share * (new[level, 0, zero] - f[level, 0, zero])
        for pipeline in range(f.shape[1]):
            for x in range(f.shape[2] - totals[pipeline]):
                change = new[level, pipeline, x] - f[level, pipeline, x]
                if stride == 1 or (x - zero) % stride == 0:
                    low, high = -larger(-change, -low), larger(change, high)
                    largest = larger(abs(new[level, pipeline, x]), largest)
                f[level, pipeline, x] += share * change - constant
        ends[0, level], ends[1, level], ends[2, level] = low, high, largest
