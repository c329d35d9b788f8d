"""The list of edges, and the slots that each one reads."""

from __future__ import annotations

from revmgmt.arrays import Flags, Ints, Records
from revmgmt.compiling.jit import inlined, uint64
from revmgmt.pricing.methods.product.records import BLOCK, NEAR, Slots


@inlined
def holder(holds: Flags, slot: int, stride: int) -> int:
    """The slot at which a chain of moves ends. `stride` leads from a slot to that of the neighbouring price."""
    while not holds[uint64(slot)]:
        slot += stride
    return slot


@inlined
def owner(holds: Flags, slot: int, stride: int) -> int:
    """The slot that stores this one's d. If a state and the one below it both move, d is the neighbour's."""
    while not (holds[uint64(slot)] or holds[uint64(slot - 1)]):
        slot += stride
    return slot


@inlined
def wire(slots: Slots, edges: Records, kinds: Ints) -> bool:
    """Point every edge at its slots, and say whether all of those are in near blocks."""
    direction, holds = slots.direction, slots.holds
    covered, stride = True, direction * slots.width
    for e in range(edges.size):
        edge = edges[e]
        slot, rival, link, sign = BLOCK + abs(stride) * edge.row + edge.stock, 0, 0, 0
        if direction and not holds[slot]:  # this state moves, and the one below holds
            rival = link = holder(holds, slot, stride)
            sign = 1
        elif direction and 0 <= edge.row + direction < slots.ladder.size:  # the other way round
            rival = owner(holds, slot + stride, stride)
            link, sign = (holder(holds, slot - 1, stride), -1) if edge.stock > 1 else (0, 0)
        edge.slot, edge.rival, edge.link, edge.sign = slot, rival, link, sign
        covered &= kinds[slot // BLOCK] == NEAR and kinds[slot // BLOCK + 1] == NEAR
        covered &= (rival == 0 or kinds[rival // BLOCK] == NEAR) and (link == 0 or kinds[link // BLOCK] == NEAR)
    return covered


@inlined
def toggle(edges: Records, size: int, row: int, stock: int) -> int:
    """Remove the edge below this state if there is one, else add it. Returns the new number of edges."""
    for e in range(size):
        if edges[e].row == row and edges[e].stock == stock:
            edges[e].row, edges[e].stock = edges[size - 1].row, edges[size - 1].stock
            return size - 1
    edges[size].row, edges[size].stock = row, stock
    return size + 1


@inlined
def retire_first_unit(slots: Slots, edges: Records, flat: float) -> int:
    """Drop the edges at stock 1 once the last unit is sure to sell. Returns the number of edges left."""
    size = edges.size
    for slot in range(BLOCK + 1, BLOCK + slots.ladder.size * slots.width, slots.width):
        if abs(slots.revenue[slot] - slots.rate[slot] * slots.series[0, slot]) > flat * slots.rate[slot]:
            return size
    for e in range(size - 1, -1, -1):
        if edges[e].stock == 1:
            size = toggle(edges, size, edges[e].row, edges[e].stock)
    return size
