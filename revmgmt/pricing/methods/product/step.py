"""Moving the marginal values through one step in which no decision changes."""

from __future__ import annotations

from revmgmt.arrays import Floats, Records
from revmgmt.compiling.jit import inlined, uint64
from revmgmt.pricing.kernels.series import largest_magnitude
from revmgmt.pricing.methods.product.records import BLOCK, ORDER, Scratch, Slots


@inlined
def expand(slots: Slots, edges: Records, spans: Records, order: int) -> None:
    """Fill the Taylor coefficients 1..order. By d_n' = u_n − u_{n−1}, each is one pass over the one before.

    Coefficient j depends on the j slots below, so each span is started a block early.
    """
    series, rate, revenue, one = slots.series, slots.rate, slots.revenue, uint64(1)
    for j in range(order):
        share = 1.0 / (j + 1)
        now, then = uint64(j), uint64(j + 1)
        for index in range(spans.size):
            first, last = uint64(max(spans[index].first - BLOCK, BLOCK)), uint64(spans[index].last)
            # Carried along, not read again: a vector load that straddles two fresh stores has to wait for them.
            below = -rate[first - one] * series[now, first - one]
            if j == 0:
                below += revenue[first - one]
                for i in range(first, last):
                    own = revenue[i] - rate[i] * series[0, i]
                    series[1, i], below = own - below, own
            else:
                for i in range(first, last):
                    own = -rate[i] * series[now, i]
                    series[then, i], below = (own - below) * share, own
        for e in range(edges.size):  # a state that moves has no rate of its own: add what it earns at its new price
            slot, link = uint64(edges[e].slot), uint64(edges[e].link)
            if link:
                earning = (revenue[link] if j == 0 else 0.0) - rate[link] * series[now, link]
                series[then, slot] += edges[e].sign * earning * share


@inlined
def largest(values: Floats, spans: Records) -> float:
    found = 0.0
    for index in range(spans.size):
        found = max(found, largest_magnitude(values, spans[index].first, spans[index].last))
    return found


@inlined
def advance(slots: Slots, near: Records, far: Records, scratch: Scratch, step: float) -> None:
    """Move d on by `step`. Near slots evaluate their polynomials. Far slots have none, and need none.

    Where all rates are equal, the new d is a weighted sum of the old d of the slots below, with weights that tend
    to the Poisson chances of so many sales.
    """
    series, moved, weights, decays = slots.series, scratch.moved, scratch.weights, scratch.decays
    for index in range(far.size):
        sales = slots.rate[far[index].first] * step
        power, sign, decay = 1.0, 1.0, 0.0
        for j in range(BLOCK + 1):  # salesʲ/j!, times the series of exp(−sales) up to a total degree of BLOCK
            decay += sign * power
            weights[j], decays[BLOCK - j] = power, decay
            power, sign = power * (sales / (j + 1)), -sign
        for j in range(BLOCK + 1):
            weights[j] *= decays[j]
        for i in range(uint64(far[index].first), uint64(far[index].last)):
            total = 0.0
            for j in range(BLOCK + 1):
                total += weights[j] * series[0, i - uint64(j)]
            moved[i] = total
    for index in range(near.size):
        for i in range(uint64(near[index].first), uint64(near[index].last)):
            total = series[ORDER, i]
            for j in range(ORDER - 1, -1, -1):
                total = total * step + series[j, i]
            series[0, i] = total
    for index in range(far.size):
        for i in range(uint64(far[index].first), uint64(far[index].last)):
            series[0, i] = moved[i]
