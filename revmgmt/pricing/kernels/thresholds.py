"""The tuned path: product-form demand on a ladder whose optimal policy has thresholds.

The clock is the demand still to come, s. The state is the marginal value d_n = v_n − v_{n−1} of every
(price, stock) slot, laid out flat with one row a price (one row in all for reversible prices). A slot that
holds its price earns u = revenue − rate·d for each unit of clock, and d_n' = u_n − u_{n−1}. A slot that moves
to another price has rate 0, and a `link` feeds the one slot next to it with the u of the price moved to.

Between thresholds this is linear with constant coefficients, so each Taylor coefficient is one vector pass
over the one before. Only blocks `near` a threshold need the coefficients, to find its root; `far` blocks take
the same step as one convolution; and d is flat outside fronts about √n wide, so most blocks are skipped.
docs/pricing.md gives the three switching conditions.
"""

from __future__ import annotations

import numpy as np
from numba import uint64

from revmgmt.jit import Floats, Ints, inner, kernel

ORDER = 12
BLOCK = 16
STEP_ERROR = 3e-10  # size of the last Taylor term, relative to a price
LONGEST_STEP = 2.5  # expected sales at the fastest rate; longer steps are unstable
FLAT = 1e-13  # a slot whose d moves by less than this share of a price for each sale is at rest
TIE = 1e-14  # a switch must gain this share of a price, so that rounding alone never triggers one
WINDOW = 20.0  # expected sales between two choices of the live blocks
REACH = 4  # blocks that a front can cross in one window

# Columns of `front`, which has a row for each threshold k: the stock whose switch comes next, its slot, the
# slot it is compared with, and the slot that feeds it.
NEXT, SLOT, RIVAL, LINK = range(4)
# Kinds of block, and the rows of `c` that follow the Taylor coefficients.
IDLE, FAR, NEAR = range(3)
RATE, REVENUE, SCRATCH = range(ORDER + 1, ORDER + 4)


@kernel
def envelope(prices: Floats, rates: Floats) -> Floats:
    """x̄ᵏ of (3.113): price k is best for marginal values in (x̄ᵏ, x̄ᵏ⁺¹]. It is inf for prices never reached."""
    count = prices.size
    cutoffs = np.empty(count + 1)
    current, level = 0, 0.0
    for k in range(count):
        if prices[k] * rates[k] >= prices[current] * rates[current]:
            current = k
    for k in range(count + 1):
        cutoffs[k] = 0.0 if k <= current else np.inf
    while True:
        best, crossing = -1, np.inf
        for k in range(current + 1, count):
            if rates[k] < rates[current]:
                x = (prices[current] * rates[current] - prices[k] * rates[k]) / (rates[current] - rates[k])
                if x <= crossing + 1e-12 * abs(prices[k]):
                    best, crossing = k, x
        if best < 0:
            return cutoffs
        level = max(level, crossing)
        for k in range(current + 1, best + 1):
            cutoffs[k] = level
        current = best


@inner
def _peak(direction: int, prices: Floats, rates: Floats) -> int:
    """The price with the highest revenue rate if thresholds are sure to be optimal, else -1.

    They are when revenue rises to one peak and then obeys (S1): no policy ever chooses a price below the peak.
    """
    peak = 0
    for k in range(prices.size):
        if prices[k] * rates[k] >= prices[peak] * rates[peak]:
            peak = k
    if prices[peak] * rates[peak] <= 0:
        return -1
    for k in range(1, prices.size if direction else 0):
        rises = prices[k] * rates[k] >= prices[k - 1] * rates[k - 1]
        if rates[k] > rates[k - 1] or rises != (k <= peak):
            return -1
    return peak


@inner
def _holder(direction: int, front: Ints, k: int, n: int) -> int:
    """The price at which a chain of moves from (k, n) ends."""
    if direction > 0:
        while k + 1 < front.shape[0] and n < front[k + 1, NEXT]:
            k += 1
    else:
        while k > 0 and n >= front[k, NEXT]:
            k -= 1
    return k


@inner
def _wire(direction: int, front: Ints, stock: int, kinds: Ints) -> bool:
    """Point every threshold at its slots (0, in the padding, for none), and say if all are in near blocks."""
    covered = True
    width = stock + 1
    for k in range(1, front.shape[0]):
        n = front[k, NEXT]
        slot = rival = link = 0
        if n <= stock and direction > 0:
            slot = BLOCK + (k - 1) * width + n
            rival = BLOCK + _holder(direction, front, k, n) * width + n
            link = BLOCK + _holder(direction, front, k, n - 1) * width + n - 1
        elif n <= stock and direction < 0:
            slot = BLOCK + k * width + n
            rival = link = BLOCK + _holder(direction, front, k - 1, n) * width + n
        elif n <= stock:
            slot = BLOCK + n
        front[k, SLOT], front[k, RIVAL], front[k, LINK] = slot, rival, link
        covered &= slot == 0 or (kinds[slot // BLOCK] == NEAR and kinds[slot // BLOCK + 1] == NEAR)
        covered &= (rival == 0 or kinds[rival // BLOCK] == NEAR) and (link == 0 or kinds[link // BLOCK] == NEAR)
    return covered


@inner
def _expand(direction: int, c: Floats, front: Ints, spans: Ints, order: int) -> None:
    """Fill the Taylor coefficients c[1..order]. A span starts a block early, as order j looks j slots back."""
    one = uint64(1)
    for j in range(order):
        share = 1.0 / (j + 1)
        now, then = uint64(j), uint64(j + 1)
        for span in range(spans.shape[0]):
            first, last = uint64(max(spans[span, 0] - BLOCK, BLOCK)), uint64(spans[span, 1])
            if j == 0:
                for i in range(first, last):
                    below = c[REVENUE, i - one] - c[RATE, i - one] * c[0, i - one]
                    c[1, i] = c[REVENUE, i] - c[RATE, i] * c[0, i] - below
            else:
                for i in range(first, last):
                    c[then, i] = (c[RATE, i - one] * c[now, i - one] - c[RATE, i] * c[now, i]) * share
        for k in range(1, front.shape[0] if direction else 0):
            slot, link = uint64(front[k, SLOT]), uint64(front[k, LINK])
            if slot:
                earning = (c[REVENUE, link] if j == 0 else 0.0) - c[RATE, link] * c[now, link]
                c[then, slot] -= direction * earning * share


@inner
def _largest(c: Floats, row: int, spans: Ints) -> float:
    # Magnitudes order as their bit patterns do, and an integer maximum vectorises where a float one does not.
    largest = np.int64(0)
    for span in range(spans.shape[0]):
        for i in range(uint64(spans[span, 0]), uint64(spans[span, 1])):
            largest = max(largest, np.float64(abs(c[row, i])).view(np.int64))
    return np.int64(largest).view(np.float64)


@inner
def _advance(c: Floats, near: Ints, far: Ints, weights: Floats, step: float) -> None:
    for span in range(far.shape[0]):
        # The Taylor polynomial of one step at one rate, regrouped by how many slots back each term reaches.
        sales = c[RATE, far[span, 0]] * step
        power, sign, decay = 1.0, 1.0, 0.0
        for j in range(BLOCK + 1):
            decay += sign * power
            weights[0, j], weights[1, BLOCK - j] = power, decay
            power, sign = power * (sales / (j + 1)), -sign
        for j in range(BLOCK + 1):
            weights[0, j] *= weights[1, j]
        for i in range(uint64(far[span, 0]), uint64(far[span, 1])):
            total = 0.0
            for j in range(BLOCK + 1):
                total += weights[0, j] * c[0, i - uint64(j)]
            c[SCRATCH, i] = total
    for span in range(near.shape[0]):
        for i in range(uint64(near[span, 0]), uint64(near[span, 1])):
            total = c[ORDER, i]
            for j in range(ORDER - 1, -1, -1):
                total = total * step + c[j, i]
            c[0, i] = total
    for span in range(far.shape[0]):
        for i in range(uint64(far[span, 0]), uint64(far[span, 1])):
            c[0, i] = c[SCRATCH, i]


@inner
def _sort_blocks(c: Floats, front: Ints, live: Ints, kinds: Ints, flat: float) -> bool:
    """Give each block its kind for the next window, and say whether anything still moves."""
    moving, last = False, kinds.size - 1
    for block in range(kinds.size):
        kinds[block] = IDLE
    for span in range(live.shape[0]):
        for block in range(live[span, 0] // BLOCK, live[span, 1] // BLOCK):
            restless = False
            for i in range(BLOCK):
                slot = uint64(block * BLOCK + i)
                restless |= abs(c[1, slot]) > flat * c[RATE, slot]
            for ahead in range(block, min(block + REACH + 1, last) if restless else block):
                kinds[ahead], moving = FAR, True
    for k in range(1, front.shape[0]):
        for column in range(SLOT, LINK + 1):
            block = front[k, column] // BLOCK
            for ahead in range(block, min(block + REACH + 3, last) if block else block):
                kinds[ahead] = max(kinds[ahead], NEAR if ahead < block + 3 else FAR)
    for block in range(1, last):
        if kinds[block] == FAR:
            rate, mixed = c[RATE, block * BLOCK], False
            for i in range(2 * BLOCK):
                mixed |= c[RATE, uint64((block - 1) * BLOCK + i)] != rate
            kinds[block] = NEAR if mixed else FAR if rate else IDLE
    kinds[last] = NEAR
    return moving


@inner
def _list_spans(kinds: Ints, spans: Ints, counts: Ints) -> None:
    """Runs of far blocks and of near blocks, each under its kind; under IDLE, runs that are not idle."""
    counts[IDLE] = counts[FAR] = counts[NEAR] = 0
    for block in range(1, kinds.size - 1):
        kind = kinds[block]
        if kind != IDLE:
            for group, starts in ((IDLE, kinds[block - 1] == IDLE), (kind, kinds[block - 1] != kind)):
                if starts:
                    spans[group, counts[group], 0] = block * BLOCK
                    counts[group] += 1
                spans[group, counts[group] - 1, 1] = (block + 1) * BLOCK


@inner
def _at(gains: Floats, k: int, x: float) -> float:
    total = gains[k, ORDER]
    for j in range(ORDER - 1, -1, -1):
        total = total * x + gains[k, j]
    return total


@inner
def _root(gains: Floats, k: int, high: float, at_high: float) -> float:
    """Where gains[k] turns positive in [0, high]: Newton from the secant, kept inside the bracket."""
    if gains[k, 0] >= 0:
        return 0.0
    low, close = 0.0, 1e-7 * high
    x = high * gains[k, 0] / (gains[k, 0] - at_high)
    for _ in range(100):
        value, slope = gains[k, ORDER], 0.0
        for j in range(ORDER - 1, -1, -1):
            slope = slope * x + value
            value = value * x + gains[k, j]
        low, high = (low, x) if value > 0 else (x, high)
        move = -value / slope
        if slope > 0 and abs(move) < close:
            return min(max(x + move, low), high)
        x = x + move if slope > 0 and low < x + move < high else (low + high) / 2
    return x


@inner
def _first_switch(gains: Floats, front: Ints, step: float) -> tuple[int, float]:
    """The threshold whose gain turns positive first within `step` (0 for none), and when."""
    first, k, cleared = 0, 0, 0
    count = front.shape[0] - 1
    while cleared < count:  # a shortened step is checked again against every other threshold
        k = k + 1 if k < count else 1
        cleared += 1
        gain = _at(gains, k, step) if front[k, SLOT] else 0.0
        if gain > 0:
            root = _root(gains, k, step, gain)
            if root < step or first == 0:
                first, step, cleared = k, root, 1
    return first, step


@kernel
def march(direction: int, prices: Floats, rates: Floats, stock: int, total: float) -> tuple[bool, Floats, Floats]:
    """Whether the ladder suits this kernel, the values [row, stock] at s = total, and the thresholds.

    Thresholds are readings of the clock, as [k − 1, stock − 1]; inf is a switch that never comes.
    """
    count, width = prices.size, stock + 1
    rows = count if direction else 1
    values = np.zeros((rows, width))
    clocks = np.zeros((count - 1, stock))
    peak = _peak(direction, prices, rates)
    if peak < 0:
        return False, values, clocks
    cutoffs = envelope(prices, rates)
    unit = 0.0  # the clock runs in sales at the fastest rate, which keeps high powers of a rate in range
    for k in range(count):
        unit = max(unit, rates[k])

    blocks = (rows * width - 1) // BLOCK + 3
    c = np.zeros((SCRATCH + 1, blocks * BLOCK))
    rate, revenue = c[RATE], c[REVENUE]
    gains, weights = np.zeros((count, ORDER + 1)), np.zeros((2, BLOCK + 1))
    front, spans = np.zeros((count, 4), np.int64), np.zeros((3, blocks, 2), np.int64)
    kinds, counts = np.zeros(blocks, np.int64), np.zeros(3, np.int64)
    for k in range(count):
        skipped = direction == 0 and (cutoffs[k] == cutoffs[k + 1])
        front[k, NEXT] = width if k <= peak or skipped else 1
        for n in range(stock if k else 0):
            clocks[k - 1, n] = 0.0 if k <= peak else np.inf
        if k == peak or direction * (k - peak) > 0:  # the prices that are held when the season ends
            row = BLOCK + (k * width if direction else 0)
            for i in range(row + 1, row + width):
                rate[i], revenue[i] = rates[k] / unit, prices[k] * rates[k] / unit
    for block in range(1, blocks):
        kinds[block] = NEAR
    _wire(direction, front, stock, kinds)
    _list_spans(kinds, spans, counts)

    scale = max(prices[peak], 1e-2 * prices[-1])
    tie = TIE * prices[-1]
    clock, end, fastest, review = 0.0, total * unit, 1.0, WINDOW
    while clock < end:
        if clock >= review:
            _expand(direction, c, front, spans[IDLE, : counts[IDLE]], np.int64(1))
            if not _sort_blocks(c, front, spans[IDLE, : counts[IDLE]], kinds, FLAT * scale):
                break
            _list_spans(kinds, spans, counts)
            fastest = max(_largest(c, np.int64(RATE), spans[IDLE, : counts[IDLE]]), 1e-300)
            review = clock + WINDOW / fastest
        near, far = spans[NEAR, : counts[NEAR]], spans[FAR, : counts[FAR]]
        _expand(direction, c, front, near, np.int64(ORDER))
        accurate = (STEP_ERROR * scale / _largest(c, np.int64(ORDER), near)) ** (1 / ORDER)
        step = min(end - clock, LONGEST_STEP / fastest, accurate)

        for k in range(1, count):  # what the next switch of each threshold would gain, as a polynomial
            slot, rival = front[k, SLOT], front[k, RIVAL]
            if direction > 0:
                own, other, constant = -1.0, 1.0, 0.0
            elif direction < 0:
                own, other = -rates[k] / unit / rate[rival], 1.0
                constant = (prices[k] * rates[k] / unit - revenue[rival]) / rate[rival]
            else:
                own, other, constant = 1.0, 0.0, -cutoffs[k]
            for j in range(ORDER + 1 if slot else 0):
                gains[k, j] = own * c[j, slot] + other * c[j, rival]
            gains[k, 0] += constant - tie
        k, step = _first_switch(gains, front, step)
        _advance(c, near, far, weights, step)
        clock = end if step >= end - clock else clock + step
        if k == 0:
            continue

        n, slot = front[k, NEXT], front[k, SLOT]
        clocks[k - 1, n - 1] = clock / unit
        front[k, NEXT] = n + 1
        rate[slot] = 0.0 if direction > 0 else rates[k] / unit
        revenue[slot] = prices[k] * rate[slot]
        fastest = max(fastest, rate[slot])
        if direction < 0 and n < stock:  # the next slot stops being a copy, and starts from what it copied
            owner = k - 1
            while owner > 0 and n + 1 > front[owner, NEXT]:
                owner -= 1
            c[0, slot + 1] = c[0, BLOCK + owner * width + n + 1]
        if not _wire(direction, front, stock, kinds):
            review = clock

    for step_index in range(rows):
        k = rows - 1 - step_index if direction > 0 else step_index
        for n in range(1, width):
            moves = direction != 0 and _holder(direction, front, k, n) != k
            held = values[k, n - 1] + c[0, BLOCK + k * width + n]
            values[k, n] = values[k + direction, n] if moves else held
    for k in range(count - 2, peak, -1):  # a reversible price that is never charged has an empty interval
        for n in range(stock if direction == 0 and cutoffs[k] == cutoffs[k + 1] else 0):
            clocks[k - 1, n] = clocks[k, n]
    return True, values, clocks
