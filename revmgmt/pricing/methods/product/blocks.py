"""Choosing the blocks that take part in the next steps.

d changes only in fronts about √n wide, which travel up the stock as the clock runs. Blocks outside them are idle.
"""

from __future__ import annotations

from revmgmt.arrays import Records
from revmgmt.compiling.jit import inner, uint64
from revmgmt.pricing.methods.product.records import BLOCK, FAR, IDLE, NEAR, Blocks, Slots

WINDOW = 20.0  # expected sales between two choices of the blocks
REACH = 4  # blocks that a front can cross in one window


@inner
def sort_blocks(slots: Slots, edges: Records, blocks: Blocks, flat: float) -> bool:
    """Give each block its kind for the next window, and say whether anything still moves.

    A slot is at rest if its d moves by less than `flat` for each sale.
    """
    kinds, series, rate = blocks.kinds, slots.series, slots.rate
    moving, last = False, kinds.size - 1
    for block in range(kinds.size):
        kinds[block] = IDLE
    for index in range(blocks.counts[IDLE]):  # a block that moves wakes those that its front can reach
        span = blocks.spans[IDLE, index]
        for block in range(span.first // BLOCK, span.last // BLOCK):
            restless = False
            for i in range(BLOCK):
                slot = uint64(block * BLOCK + i)
                restless |= abs(series[1, slot]) > flat * rate[slot]
            for ahead in range(block, min(block + REACH + 1, last) if restless else block):
                kinds[ahead], moving = FAR, True
    for e in range(edges.size):
        for read in (edges[e].slot, edges[e].rival, edges[e].link):
            block = read // BLOCK
            for ahead in range(block, min(block + REACH + 3, last) if block else block):
                kinds[ahead] = max(kinds[ahead], NEAR if ahead < block + 3 else FAR)
    for block in range(1, last):  # the far step needs one rate over a block and the block below it
        if kinds[block] == FAR:
            own, mixed = rate[block * BLOCK], False
            for i in range(2 * BLOCK):
                mixed |= rate[uint64((block - 1) * BLOCK + i)] != own
            kinds[block] = NEAR if mixed else FAR if own else IDLE
    kinds[last] = NEAR
    return moving


@inner
def list_spans(blocks: Blocks) -> None:
    """Join neighbouring blocks into spans."""
    kinds, spans, counts = blocks
    counts[IDLE] = counts[FAR] = counts[NEAR] = 0
    for block in range(1, kinds.size - 1):
        kind = kinds[block]
        if kind != IDLE:
            for group, starts in ((IDLE, kinds[block - 1] == IDLE), (kind, kinds[block - 1] != kind)):
                if starts:
                    spans[group, counts[group]].first = block * BLOCK
                    counts[group] += 1
                spans[group, counts[group] - 1].last = (block + 1) * BLOCK
