"""The tuned path: product-form demand, on the clock s of the demand still to come.

The state is the marginal value d_n = v_n − v_{n−1} of every (price, stock) slot, laid out flat with one row a
price (one row in all for reversible prices). A slot that holds its price earns u = revenue − rate·d for each
unit of clock, and d_n' = u_n − u_{n−1}. A slot that moves to another price has rate 0. At an `edge`, between a
run of slots that hold and a run that move, a link supplies the u of the price moved to.

Between switches this is linear with constant coefficients, so each Taylor coefficient is one vector pass over
the one before. Nearly all switches happen at edges, so only blocks `near` one need the coefficients;
`far` blocks take the same step as one convolution; and d is flat outside fronts about √n wide, so most blocks
are skipped. docs/pricing.md says why, and how the audit finds the other switches.
"""

from __future__ import annotations

import numpy as np
from numba import int64, uint64

from revmgmt.jit import Flags, Floats, Ints, inner, kernel

ORDER = 12
BLOCK = 16
STEP_ERROR = 1e-9  # size of the last Taylor term, relative to a price
LONGEST_STEP = 2.5  # expected sales at the fastest rate; longer steps are unstable
FLAT = 1e-13  # a slot whose d moves by less than this share of a price for each sale is at rest
TIE = 1e-14  # a switch must gain this share of a price, so that rounding alone never triggers one
BACKWARD_TIE = 1e-10  # the same for a switch that would spoil a threshold
SPLIT_TIE = 1e-11  # the same, for each unit of stock, to split a run
LATE = 1e-9  # a split found this late, as a share of the value, voids the claim to be optimal
AUDIT = 600  # states audited for each step, on average
CALM = 4  # the fewest steps between audits of a markup whose leads do not dip; a markdown's dip more suddenly
WINDOW = 20.0  # expected sales between two choices of the live blocks
REACH = 4  # blocks that a front can cross in one window

# Columns of `edges`: the price and the stock just above the edge; that state's slot; the slot it is compared
# with; the slot that feeds it, and with which sign. Reversible prices have an edge for each threshold.
ROW, STOCK, SLOT, RIVAL, LINK, SIGN = range(6)
# Rows of `ladder`, which has a column for each price. The last three are the audit's running figures.
PRICE, SPEED, CUTOFF, LEAD, EARNED, DIP = range(6)
# Kinds of block, and the rows of `c` that follow the Taylor coefficients.
IDLE, FAR, NEAR = range(3)
RATE, REVENUE, SCRATCH = range(ORDER + 1, ORDER + 4)


@inner
def _holder(holds: Flags, slot: int, stride: int) -> int:
    """The slot at which a chain of moves ends."""
    while not holds[uint64(slot)]:
        slot += stride
    return slot


@inner
def _owner(holds: Flags, slot: int, stride: int) -> int:
    """The slot that carries this one's d. A state copies its neighbour's unless it or the one below holds."""
    while not (holds[uint64(slot)] or holds[uint64(slot - 1)]):
        slot += stride
    return slot


@inner
def _wire(direction: int, edges: Ints, holds: Flags, width: int, count: int, kinds: Ints) -> bool:
    """Point every edge at its slots (0, in the padding, for none), and say if all are in near blocks."""
    covered, stride = True, direction * width
    for e in range(edges.shape[0]):
        k, n = edges[e, ROW], edges[e, STOCK]
        slot, rival, link, sign = BLOCK + abs(direction) * k * width + n, 0, 0, 0
        if direction and not holds[slot]:
            rival = link = _holder(holds, slot, stride)
            sign = 1
        elif direction and 0 <= k + direction < count:
            rival = _owner(holds, slot + stride, stride)
            link, sign = (_holder(holds, slot - 1, stride), -1) if n > 1 else (0, 0)
        edges[e, SLOT], edges[e, RIVAL], edges[e, LINK], edges[e, SIGN] = slot, rival, link, sign
        covered &= kinds[slot // BLOCK] == NEAR and kinds[slot // BLOCK + 1] == NEAR
        covered &= (rival == 0 or kinds[rival // BLOCK] == NEAR) and (link == 0 or kinds[link // BLOCK] == NEAR)
    return covered


@inner
def _toggle(edges: Ints, size: int, k: int, n: int) -> int:
    """Remove the edge below (k, n) if there is one, else add it. Returns the new number of edges."""
    for e in range(size):
        if edges[e, ROW] == k and edges[e, STOCK] == n:
            edges[e, ROW], edges[e, STOCK] = edges[size - 1, ROW], edges[size - 1, STOCK]
            return size - 1
    edges[size, ROW], edges[size, STOCK] = k, n
    return size + 1


@inner
def _expand(c: Floats, edges: Ints, spans: Ints, order: int) -> None:
    """Fill the Taylor coefficients c[1..order]. A span starts a block early, as order j looks j slots back."""
    one = uint64(1)
    for j in range(order):
        share = 1.0 / (j + 1)
        now, then = uint64(j), uint64(j + 1)
        for span in range(spans.shape[0]):
            first, last = uint64(max(spans[span, 0] - BLOCK, BLOCK)), uint64(spans[span, 1])
            # Carried along, not read again: a vector load that straddles two fresh stores has to wait for them.
            below = -c[RATE, first - one] * c[now, first - one]
            if j == 0:
                below += c[REVENUE, first - one]
                for i in range(first, last):
                    own = c[REVENUE, i] - c[RATE, i] * c[0, i]
                    c[1, i], below = own - below, own
            else:
                for i in range(first, last):
                    own = -c[RATE, i] * c[now, i]
                    c[then, i], below = (own - below) * share, own
        for e in range(edges.shape[0]):
            slot, link = uint64(edges[e, SLOT]), uint64(edges[e, LINK])
            if link:
                earning = (c[REVENUE, link] if j == 0 else 0.0) - c[RATE, link] * c[now, link]
                c[then, slot] += edges[e, SIGN] * earning * share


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
def _sort_blocks(c: Floats, edges: Ints, live: Ints, kinds: Ints, flat: float) -> bool:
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
    for e in range(edges.shape[0]):
        for column in range(SLOT, LINK + 1):
            block = edges[e, column] // BLOCK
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
def _at(gain: Floats, x: float) -> tuple[float, float]:
    value, slope = gain[ORDER], 0.0
    for j in range(ORDER - 1, -1, -1):
        slope = slope * x + value
        value = value * x + gain[j]
    return value, slope


@inner
def _root(gain: Floats, step: float) -> float:
    """Where the polynomial turns positive within `step`, or inf: Newton from the secant, inside a bracket."""
    if gain[0] >= 0:
        return 0.0
    low, high, rise = 0.0, step, gain[1]
    value, slope = _at(gain, high)
    for _ in range(4 if rise > 0 > slope else 0):  # it may have peaked on the way: close in on the peak
        if value > 0:
            break
        x = low + (high - low) * rise / (rise - slope)
        top, turn = _at(gain, x)
        if top > 0 or turn < 0:
            high, value, slope = x, top, turn
        else:
            low, rise = x, turn
    if value <= 0:
        return np.inf
    low, close = 0.0, 1e-7 * high
    x = high * gain[0] / (gain[0] - value)
    for _ in range(100):
        value, slope = _at(gain, x)
        low, high = (low, x) if value > 0 else (x, high)
        move = -value / slope
        if slope > 0 and abs(move) < close:
            return min(max(x + move, low), high)
        x = x + move if slope > 0 and low < x + move < high else (low + high) / 2
    return x


@inner
def _first_switch(
    direction: int,
    c: Floats,
    edges: Ints,
    holds: Flags,
    ladder: Floats,
    width: int,
    scale: float,
    gain: Floats,
    step: float,
) -> tuple[int, int, float]:
    """The price (-1 for none) and stock of the first state to gain by switching within `step`, and when.

    A gain is own·d[slot] + other·d[rival] + constant. Behind each edge we watch the states that copy its d.
    """
    first, stock, count = -1, 0, ladder.shape[1]
    for e in range(edges.shape[0]):
        k, slot = edges[e, ROW], uint64(edges[e, SLOT])
        rival, state = uint64(edges[e, RIVAL]), edges[e, SLOT]
        swing = rival_swing = 0.0
        for j in range(ORDER, 0, -1):
            swing, rival_swing = swing * step + abs(c[j, slot]), rival_swing * step + abs(c[j, rival])
        swing, rival_swing = swing * step, rival_swing * step
        target = slot if holds[slot] else rival
        tie = (TIE if direction > 0 else BACKWARD_TIE) * scale
        if direction and not holds[slot] and holds[state - 2]:  # the top of a run may also retreat
            owner = uint64(_owner(holds, state + direction * width, direction * width))
            if c[0, slot] - c[0, owner] + swing + (rival_swing if owner == rival else np.inf) > tie:
                for j in range(ORDER + 1):
                    gain[j] = c[j, slot] - c[j, owner]
                gain[0] -= tie
                root = _root(gain, step)
                if root < step:
                    first, stock, step = k, edges[e, STOCK] - 1, root
        while True:
            if direction == 0:
                own, other, constant = 1.0, 0.0, -ladder[CUTOFF, k] - TIE * scale
            elif holds[uint64(state)]:  # it moves once it is worth no more than its neighbour
                own, other, constant = -1.0, 1.0, -tie if rival else -np.inf
            else:  # it holds once that earns more than the price it moves to
                speed = ladder[SPEED, k]
                margin = (TIE if direction < 0 else BACKWARD_TIE) * scale * max(speed, c[RATE, target])
                own, other = (c[RATE, slot] - speed, 0.0) if target == slot else (-speed, c[RATE, rival])
                constant = speed * ladder[PRICE, k] - c[REVENUE, target] - margin
            now = own * c[0, slot] + other * c[0, rival] + constant
            if now + abs(own) * swing + abs(other) * rival_swing > 0:
                for j in range(1, ORDER + 1):
                    gain[j] = own * c[j, slot] + other * c[j, rival]
                gain[0] = now
                root = _root(gain, step)
                if root < step or (root == step and first < 0):
                    first, stock, step = k, edges[e, STOCK], root
            k, state = k - direction, state - direction * width
            if direction == 0 or not 0 <= k < count or holds[uint64(state)] or holds[uint64(state - 1)]:
                break
    return first, stock, step


@inner
def _audit(
    direction: int, c: Floats, holds: Flags, ladder: Floats, width: int, last: int, tie: float, step: float
) -> tuple[int, float, float, float]:
    """Watch the inside of every run that holds, up to stock `last`: a run can split, away from any edge.

    Returns the slot (or 0) whose lead over its neighbour has run out, and that lead; then how long every lead
    is sure to last, as far as its slope and bend tell, if under `step`; and how long those in a dip along the
    stock are. Stepping by these closes in on a split as Newton's method would.
    """
    count, one, lasting = ladder.shape[1], uint64(1), np.inf
    end = count - 1 if direction > 0 else 0
    for k in range(count):
        ladder[LEAD, k] = ladder[EARNED, k] = 0.0
        ladder[DIP, k] = np.inf
    for n in range(1, last + 1):
        d = earning = bend = 0.0
        for index in range(count):
            k = uint64(end - direction * index)
            i = uint64(BLOCK + int64(k) * width + n)
            if holds[i]:
                own = c[REVENUE, i] - c[RATE, i] * c[0, i]
                own_bend = c[RATE, i] * (ladder[EARNED, k] - own)
                change = c[0, i] - d
                lead = ladder[LEAD, k] = ladder[LEAD, k] + change
                if change >= 0:
                    lasting = min(lasting, ladder[DIP, k])
                ladder[DIP, k] = np.inf
                slope, curve, room = own - earning, min(own_bend - bend, 0.0), lead + tie * (n + 10)
                if index and holds[i - one] and (holds[i + one] or n + 1 == width) and (slope < 0 or curve < 0):
                    if lead < -tie * (n + 10) / 2 and slope < 0:
                        return int64(i), lead, 0.0, 0.0
                    if change < 0 or room + step * (slope + step * curve) < 0:
                        room = max(room, tie)
                        lasts = 2 * room / (np.sqrt(slope * slope - 4 * curve * room) - slope)
                        step, ladder[DIP, k] = min(step, lasts), lasts if change < 0 else np.inf
                d, earning, bend = c[0, i], own, own_bend
            elif holds[i - one]:
                d, ladder[LEAD, k], ladder[DIP, k] = c[0, i], 0.0, np.inf
            ladder[EARNED, k] = earning
    for k in range(count):
        lasting = min(lasting, ladder[DIP, k])
    return 0, 0.0, step, lasting


@inner
def _switch(direction: int, c: Floats, holds: Flags, ladder: Floats, width: int, k: int, n: int) -> int:
    """Change the decision of (k, n), and return its slot."""
    slot, stride = BLOCK + abs(direction) * k * width + n, direction * width
    if direction and not holds[slot]:  # it and the slot above stop being copies, and start from what they copied
        for i in range(slot, slot + 2 if n + 1 < width else slot + 1):
            c[0, i] = c[0, _owner(holds, i, stride)]
    holds[slot] = direction == 0 or not holds[slot]
    c[RATE, slot] = ladder[SPEED, k] * holds[slot]
    c[REVENUE, slot] = ladder[PRICE, k] * c[RATE, slot]
    return slot


@inner
def _retire_first_unit(c: Floats, edges: Ints, width: int, count: int, flat: float) -> int:
    """Drop the edges at stock 1 once the last unit is sure to sell. Returns the number of edges left."""
    size = edges.shape[0]
    for slot in range(BLOCK + 1, BLOCK + count * width, width):
        if abs(c[REVENUE, slot] - c[RATE, slot] * c[0, slot]) > flat * c[RATE, slot]:
            return size
    for e in range(size - 1, -1, -1):
        if edges[e, STOCK] == 1:
            size = _toggle(edges, size, edges[e, ROW], edges[e, STOCK])
    return size


@inner
def _close_season(direction: int, c: Floats, holds: Flags, ladder: Floats, edges: Ints, clocks: Floats) -> int:
    """Set the decisions at s = 0, where the highest revenue rate wins. Returns the number of edges."""
    count, width, size, best = ladder.shape[1], clocks.shape[1] + 1, 0, -np.inf
    for index in range(count):
        k = count - 1 - index if direction > 0 else index
        revenue = ladder[PRICE, k] * ladder[SPEED, k]
        if direction:
            held = revenue > best or (revenue == best and direction > 0)
            row, before, has_edge = (k + 1, not held, held) if direction > 0 else (k, held, held)
        else:
            before = ladder[CUTOFF, k] == 0
            held = before and (k + 1 == count or ladder[CUTOFF, k + 1] > 0)
            row, has_edge = k, not before and ladder[CUTOFF, k] < (ladder[CUTOFF, k + 1] if k + 1 < count else np.inf)
        best = max(best, revenue)
        for n in range(1, width):
            if 0 < row < count:
                clocks[row - 1, n - 1] = 0.0 if before else np.inf
            if held:
                slot = BLOCK + abs(direction) * k * width + n
                holds[slot], c[RATE, slot], c[REVENUE, slot] = True, ladder[SPEED, k], revenue
        if has_edge and width > 1:
            edges[size, ROW], edges[size, STOCK] = k, 1
            size += 1
    return size


@inner
def _run(
    direction: int,
    c: Floats,
    holds: Flags,
    ladder: Floats,
    weights: Floats,
    edges: Ints,
    kinds: Ints,
    spans: Ints,
    counts: Ints,
    clocks: Floats,
    rest: Floats,
    scale: float,
    unit: float,
    end: float,
) -> tuple[bool, int]:
    """March to `end`. Returns whether every split was found in time, and the rows of `rest` (-1 on giving up)."""
    count, stock, width = ladder.shape[1], clocks.shape[1], clocks.shape[1] + 1
    size = _close_season(direction, c, holds, ladder, edges, clocks)
    for block in range(1, kinds.size):
        kinds[block] = NEAR
    _wire(direction, edges[:size], holds, width, count, kinds)
    _list_spans(kinds, spans, counts)

    smallest = max(abs(ladder[PRICE, 0]), 1e-2 * scale)
    clock, fastest, review = 0.0, 1.0, WINDOW
    optimal, waited, due, reached, extra = True, 0, 0.0, 0, 0
    while clock < end:
        if clock >= review:
            live = spans[IDLE, : counts[IDLE]]
            _expand(c, edges[:size], live, int64(1))
            if direction:
                size = _retire_first_unit(c, edges[:size], width, count, FLAT * smallest)
                _wire(direction, edges[:size], holds, width, count, kinds)
            if not _sort_blocks(c, edges[:size], live, kinds, FLAT * smallest):
                break
            _list_spans(kinds, spans, counts)
            fastest = max(_largest(c, int64(RATE), spans[IDLE, : counts[IDLE]]), 1e-300)
            review = clock + WINDOW / fastest
        near, far = spans[NEAR, : counts[NEAR]], spans[FAR, : counts[FAR]]
        _expand(c, edges[: size if direction else 0], near, int64(ORDER))  # reversible prices have no links
        step, room = (
            min(end - clock, LONGEST_STEP / fastest),
            STEP_ERROR * smallest / _largest(c, int64(ORDER), near),
        )
        step = step if step**ORDER <= room else room ** (1 / ORDER)
        k, n, step = _first_switch(direction, c, edges[:size], holds, ladder, width, scale, weights[2], step)
        waited, audited = waited + 1, min(stock, reached + 2 * BLOCK)  # further up, no switch has left a trace
        overdue = waited * AUDIT >= count * audited and (waited >= CALM or extra > 0 or direction < 0)
        if direction and (overdue or clock + step > due or step >= end - clock):
            split, lead, safe, lasting = _audit(direction, c, holds, ladder, width, audited, SPLIT_TIE * scale, step)
            waited, due = 0, clock + lasting
            if split:
                k, n, step = (split - BLOCK) // width, (split - BLOCK) % width, 0.0
                c[0, split], c[0, split + 1] = c[0, split] - lead, c[0, split + 1] + lead
                optimal &= -lead < LATE * scale * (n + 10)
            elif safe < step:
                k, step = -1, safe
        _advance(c, near, far, weights, step)
        clock = end if step >= end - clock else clock + step
        if k < 0:
            continue

        slot, row = _switch(direction, c, holds, ladder, width, k, n), k if direction > 0 else k - 1
        fastest, reached = max(fastest, c[RATE, slot]), max(reached, n)
        if clocks[row, n - 1] == np.inf:
            clocks[row, n - 1] = clock / unit
        else:
            rest[extra, 0], rest[extra, 1], rest[extra, 2] = (
                clock / unit,
                slot - BLOCK,
                k + direction * (not holds[slot]),
            )
            extra += 1
        size = _toggle(edges, size, k, n)
        size = _toggle(edges, size, k, n + 1) if n < stock else size
        if size + 2 > edges.shape[0] or extra == rest.shape[0]:  # far past any policy met: give up
            return False, -1
        if not _wire(direction, edges[:size], holds, width, count, kinds):
            review = clock
    return optimal, extra


@kernel
def march(
    direction: int, prices: Floats, rates: Floats, cutoffs: Floats, stock: int, total: float
) -> tuple[bool, Floats, Floats, Floats]:
    """Whether the policy passed its audit, its values [row, stock] at s = total, its thresholds, and the rest.

    Thresholds are readings of the clock, as [k − 1, stock − 1]; inf is a switch that never comes. If a state
    switches more than once, or against the order of a threshold, each such switch is a row (clock, state,
    action) of the rest, and comes after its threshold. `cutoffs` is x̄, which only reversible prices need.
    """
    count, width = prices.size, stock + 1
    rows = count if direction else 1
    blocks = (rows * width - 1) // BLOCK + 3
    values, clocks, rest = np.zeros((rows, width)), np.zeros((count - 1, stock)), np.empty((4 * rows * width, 3))
    c, holds = np.zeros((SCRATCH + 1, blocks * BLOCK)), np.zeros(blocks * BLOCK, np.bool_)
    ladder, weights = np.zeros((6, count)), np.zeros((3, BLOCK + 1))
    edges, spans = np.zeros((16 * count, 6), np.int64), np.zeros((3, blocks, 2), np.int64)
    kinds, counts = np.zeros(blocks, np.int64), np.zeros(3, np.int64)
    unit = scale = 0.0  # the clock runs in sales at the fastest rate, which keeps high powers of a rate in range
    for k in range(count):
        unit, scale = max(unit, rates[k]), max(scale, abs(prices[k]))
    for k in range(count):
        ladder[PRICE, k], ladder[SPEED, k], ladder[CUTOFF, k] = (
            prices[k],
            rates[k] / unit,
            0.0 if direction else cutoffs[k],
        )
    optimal, extra = _run(
        direction, c, holds, ladder, weights, edges, kinds, spans, counts, clocks, rest, scale, unit, total * unit
    )
    if extra < 0:
        values[0, 0] = np.nan
        return False, values, clocks, rest

    for index in range(rows):
        k = rows - 1 - index if direction > 0 else index
        for n in range(1, width):
            slot = BLOCK + k * width + n
            values[k, n] = values[k, n - 1] + c[0, slot] if holds[slot] else values[k + direction, n]
            if 0 <= k + direction < rows:
                optimal &= values[k + direction, n] - values[k, n] < LATE * scale * (n + 10)
    for k in range(count - 2, 0, -1):  # a reversible price that is never charged has an empty interval
        for n in range(stock if direction == 0 and cutoffs[k] == cutoffs[k + 1] else 0):
            clocks[k - 1, n] = clocks[k, n]
    return optimal, values, clocks, rest[:extra]
