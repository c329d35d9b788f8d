"""The loop over steps, from the season's end to its start."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats, Records
from revmgmt.compiling.jit import inner, int64, kernel
from revmgmt.pricing.methods.product.audit import audit
from revmgmt.pricing.methods.product.blocks import WINDOW, list_spans, sort_blocks
from revmgmt.pricing.methods.product.edges import retire_first_unit, toggle, wire
from revmgmt.pricing.methods.product.records import (
    BLOCK,
    EDGE,
    FAR,
    IDLE,
    NEAR,
    ORDER,
    RUNG,
    SPAN,
    TALLY,
    Blocks,
    Log,
    Scratch,
    Slots,
)
from revmgmt.pricing.methods.product.step import advance, expand, largest
from revmgmt.pricing.methods.product.switches import first_switch, switch

STEP_ERROR = 1e-9  # size of the last Taylor term, relative to a price
LONGEST_STEP = 2.5  # expected sales at the fastest rate; longer steps are unstable
FLAT = 1e-13  # a slot whose d moves by less than this share of a price for each sale is at rest
LATE = 1e-9  # a split found this late, as a share of the value, voids the claim to be optimal
AUDIT = 600  # states audited for each step, on average
CALM = 4  # the fewest steps between audits of a markup whose leads do not dip; a markdown's dip more suddenly


@kernel
def march(
    direction: int, prices: Floats, rates: Floats, cutoffs: Floats, stock: int, total: float
) -> tuple[bool, Floats, Floats, Floats]:
    """Whether the policy passed its audit, its values [row, stock] at s = total, and the two tables of its `Log`."""
    count, width = prices.size, stock + 1
    rows = count if direction else 1
    length = (rows * width - 1) // BLOCK + 3
    size, ladder = length * BLOCK, np.zeros(count, RUNG)
    unit = scale = 0.0  # the clock runs in sales at the fastest rate, which keeps high powers of a rate in range
    for k in range(count):
        unit, scale = max(unit, rates[k]), max(scale, abs(prices[k]))
    for k in range(count):
        ladder[k].price, ladder[k].rate, ladder[k].cutoff = prices[k], rates[k] / unit, 0.0 if direction else cutoffs[k]
    series, holds, values = np.zeros((ORDER + 1, size)), np.zeros(size, np.bool_), np.zeros((rows, width))
    slots = Slots(series, np.zeros(size), np.zeros(size), holds, ladder, direction, width, scale)
    blocks = Blocks(np.zeros(length, np.int64), np.zeros((3, length), SPAN), np.zeros(3, np.int64))
    scratch = Scratch(np.zeros(size), np.zeros(BLOCK + 1), np.zeros(BLOCK + 1), np.zeros(BLOCK), np.zeros(count, TALLY))
    log = Log(np.zeros((count - 1, stock)), np.empty((4 * rows * width, 3)), unit)

    optimal, extra = _run(slots, np.zeros(16 * count, EDGE), blocks, scratch, log, total * unit)
    if extra < 0:
        values[0, 0] = np.nan
        return False, values, log.thresholds, log.rest

    for index in range(rows):  # add d up into v, and check that no state is worth less than its neighbour
        k = rows - 1 - index if direction > 0 else index
        for n in range(1, width):
            slot = BLOCK + k * width + n
            values[k, n] = values[k, n - 1] + series[0, slot] if holds[slot] else values[k + direction, n]
            if 0 <= k + direction < rows:
                optimal &= values[k + direction, n] - values[k, n] < LATE * scale * (n + 10)
    for k in range(count - 2, 0, -1):  # a reversible price that is never charged has an empty interval
        for n in range(stock if direction == 0 and cutoffs[k] == cutoffs[k + 1] else 0):
            log.thresholds[k - 1, n] = log.thresholds[k, n]
    return optimal, values, log.thresholds, log.rest[:extra]


@inner
def _run(slots: Slots, edges: Records, blocks: Blocks, scratch: Scratch, log: Log, end: float) -> tuple[bool, int]:
    """March to `end`. Returns whether every split was found in time, and the rows of `log.rest` (-1 on giving up)."""
    direction, width, series, scale = slots.direction, slots.width, slots.series, slots.scale
    kinds, spans, counts = blocks
    size = _close_season(slots, edges, log.thresholds)
    for block in range(1, kinds.size):
        kinds[block] = NEAR
    wire(slots, edges[:size], kinds)
    list_spans(blocks)

    smallest = max(abs(slots.ladder[0].price), 1e-2 * scale)
    clock, fastest, window_end = 0.0, 1.0, WINDOW
    optimal, waited, due, reached, extra = True, 0, 0.0, 0, 0
    while clock < end:
        if clock >= window_end:  # choose the blocks for the next window, by how fast each d now moves
            expand(slots, edges[:size], spans[IDLE, : counts[IDLE]], int64(1))
            if direction:
                size = retire_first_unit(slots, edges[:size], FLAT * smallest)
                wire(slots, edges[:size], kinds)
            if not sort_blocks(slots, edges[:size], blocks, FLAT * smallest):
                break
            list_spans(blocks)
            fastest = max(largest(slots.rate, spans[IDLE, : counts[IDLE]]), 1e-300)
            window_end = clock + WINDOW / fastest

        # Take the longest step that is stable and accurate, or up to the first switch at an edge.
        near, far = spans[NEAR, : counts[NEAR]], spans[FAR, : counts[FAR]]
        expand(slots, edges[: size if direction else 0], near, int64(ORDER))  # reversible prices have no links
        step, room = min(end - clock, LONGEST_STEP / fastest), STEP_ERROR * smallest / largest(series[ORDER], near)
        step = step if step**ORDER <= room else room ** (1 / ORDER)
        k, n, step = first_switch(slots, edges[:size], scratch.gain, step)

        # Audit when it is cheap enough, when a lead is about to run out, and on the last step.
        waited, audited = waited + 1, min(width - 1, reached + 2 * BLOCK)  # further up, no switch has left a trace
        overdue = waited * AUDIT >= slots.ladder.size * audited and (waited >= CALM or extra > 0 or direction < 0)
        if direction and (overdue or clock + step > due or step >= end - clock):
            split, lead, safe, lasting = audit(slots, scratch.tallies, audited, step)
            waited, due = 0, clock + lasting
            if split:  # that state switches now, and takes its neighbour's value
                k, n, step = (split - BLOCK) // width, (split - BLOCK) % width, 0.0
                series[0, split], series[0, split + 1] = series[0, split] - lead, series[0, split + 1] + lead
                optimal &= -lead < LATE * scale * (n + 10)
            elif safe < step:
                k, step = -1, safe

        advance(slots, near, far, scratch, step)
        clock = end if step >= end - clock else clock + step
        if k < 0:
            continue

        # Switch, log it, and flip the edges below and above that state.
        slot, row = switch(slots, k, n), k if direction > 0 else k - 1
        fastest, reached = max(fastest, slots.rate[slot]), max(reached, n)
        if log.thresholds[row, n - 1] == np.inf:
            log.thresholds[row, n - 1] = clock / log.unit
        else:
            action = k + direction * (not slots.holds[slot])
            log.rest[extra, 0], log.rest[extra, 1], log.rest[extra, 2] = clock / log.unit, slot - BLOCK, action
            extra += 1
        size = toggle(edges, size, k, n)
        size = toggle(edges, size, k, n + 1) if n + 1 < width else size
        if size + 2 > edges.size or extra == log.rest.shape[0]:  # far past any policy met: give up
            return False, -1
        if not wire(slots, edges[:size], kinds):
            window_end = clock
    return optimal, extra


@inner
def _close_season(slots: Slots, edges: Records, thresholds: Floats) -> int:
    """Set the decisions at s = 0, where d = 0 and so the highest revenue rate wins. Returns the number of edges."""
    direction, ladder = slots.direction, slots.ladder
    count, size, best = ladder.size, 0, -np.inf
    for index in range(count):
        k = count - 1 - index if direction > 0 else index
        revenue, cutoff = ladder[k].price * ladder[k].rate, ladder[k].cutoff
        if direction:
            held = revenue > best or (revenue == best and direction > 0)
            row, passed, has_edge = (k + 1, not held, held) if direction > 0 else (k, held, held)
        else:
            passed, following = cutoff == 0, ladder[k + 1].cutoff if k + 1 < count else np.inf
            held, row, has_edge = passed and following > 0, k, not passed and cutoff < following
        best = max(best, revenue)
        for n in range(1, slots.width):
            if 0 < row < count:
                thresholds[row - 1, n - 1] = 0.0 if passed else np.inf
            if held:
                slot = BLOCK + abs(direction) * k * slots.width + n
                slots.holds[slot], slots.rate[slot], slots.revenue[slot] = True, ladder[k].rate, revenue
        if has_edge and slots.width > 1:
            edges[size].row, edges[size].stock = k, 1
            size += 1
    return size
