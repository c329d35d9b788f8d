"""Finding the first state at an edge that gains by changing its decision, and changing it."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats, Records
from revmgmt.compiling.jit import inlined, uint64
from revmgmt.pricing.kernels.series import polynomial
from revmgmt.pricing.methods.product.edges import owner
from revmgmt.pricing.methods.product.records import BLOCK, ORDER, Slots

TIE = 1e-14  # a switch must gain this share of a price, so that rounding alone never triggers one
BACKWARD_TIE = 1e-10  # the same for a switch that would spoil a threshold


@inlined
def first_switch(slots: Slots, edges: Records, gain: Floats, step: float) -> tuple[int, int, float]:
    """The price (-1 for none) and stock of the first state to gain by switching within `step`, and when.

    Each gain has the form own·d[slot] + other·d[rival] + constant, so it is a polynomial too. Its root is sought
    only if the swings of the two d, which bound how far they can move in the step, could make it positive.
    """
    series, holds, direction, scale = slots.series, slots.holds, slots.direction, slots.scale
    first, stock, stride = -1, 0, direction * slots.width
    tie = (TIE if direction > 0 else BACKWARD_TIE) * scale
    for e in range(edges.size):
        k, state = edges[e].row, edges[e].slot
        slot, rival = uint64(state), uint64(edges[e].rival)
        swing = rival_swing = 0.0
        for j in range(ORDER, 0, -1):
            swing, rival_swing = swing * step + abs(series[j, slot]), rival_swing * step + abs(series[j, rival])
        swing, rival_swing = swing * step, rival_swing * step
        target = slot if holds[slot] else rival

        # The state below this edge is the last of a run that holds. Its lead over the neighbouring price is the
        # neighbour's d at this stock less our own, and it starts to move once that lead is gone.
        if direction and not holds[slot] and holds[state - 2]:
            beside = uint64(owner(holds, state + stride, stride))
            if series[0, slot] - series[0, beside] + swing + (rival_swing if beside == rival else np.inf) > tie:
                for j in range(ORDER + 1):
                    gain[j] = series[j, slot] - series[j, beside]
                gain[0] -= tie
                root = _root(gain, step)
                if root < step:
                    first, stock, step = k, edges[e].stock - 1, root

        while True:  # the state above the edge, and then the states of the same stock that copy its d
            rung = slots.ladder[k]
            if direction == 0:  # a reversible price rises once d reaches the next cutoff
                own, other, constant = 1.0, 0.0, -rung.cutoff - TIE * scale
            elif holds[uint64(state)]:  # it moves once it is worth no more than its neighbour
                own, other, constant = -1.0, 1.0, -tie if rival else -np.inf
            else:  # it holds once that earns more than the price it moves to
                margin = (TIE if direction < 0 else BACKWARD_TIE) * scale * max(rung.rate, slots.rate[target])
                own, other = (slots.rate[slot] - rung.rate, 0.0) if target == slot else (-rung.rate, slots.rate[rival])
                constant = rung.rate * rung.price - slots.revenue[target] - margin
            now = own * series[0, slot] + other * series[0, rival] + constant
            if now + abs(own) * swing + abs(other) * rival_swing > 0:
                for j in range(1, ORDER + 1):
                    gain[j] = own * series[j, slot] + other * series[j, rival]
                gain[0] = now
                root = _root(gain, step)
                if root < step or (root == step and first < 0):
                    first, stock, step = k, edges[e].stock, root
            k, state = k - direction, state - stride
            if direction == 0 or not 0 <= k < slots.ladder.size or holds[uint64(state)] or holds[uint64(state - 1)]:
                break
    return first, stock, step


@inlined
def switch(slots: Slots, k: int, n: int) -> int:
    """Change the decision of (k, n), and return its slot. With reversible prices, stock n goes to price k."""
    direction, holds = slots.direction, slots.holds
    slot, stride = BLOCK + abs(direction) * k * slots.width + n, direction * slots.width
    if direction and not holds[slot]:  # it and the slot above stop being copies, and start from what they copied
        for i in range(slot, slot + 2 if n + 1 < slots.width else slot + 1):
            slots.series[0, i] = slots.series[0, owner(holds, i, stride)]
    holds[slot] = direction == 0 or not holds[slot]
    slots.rate[slot] = slots.ladder[k].rate * holds[slot]
    slots.revenue[slot] = slots.ladder[k].price * slots.rate[slot]
    return slot


@inlined
def _root(gain: Floats, step: float) -> float:
    """Where the polynomial turns positive within `step`, or inf: Newton from the secant, inside a bracket."""
    if gain[0] >= 0:
        return 0.0
    low, high, rise = 0.0, step, gain[1]
    value, slope = polynomial(gain, ORDER, high)
    for _ in range(4 if rise > 0 > slope else 0):  # it may have peaked on the way: close in on the peak
        if value > 0:
            break
        x = low + (high - low) * rise / (rise - slope)
        top, turn = polynomial(gain, ORDER, x)
        if top > 0 or turn < 0:
            high, value, slope = x, top, turn
        else:
            low, rise = x, turn
    if value <= 0:
        return np.inf
    low, close = 0.0, 1e-7 * high
    x = high * gain[0] / (gain[0] - value)
    for _ in range(100):
        value, slope = polynomial(gain, ORDER, x)
        low, high = (low, x) if value > 0 else (x, high)
        move = -value / slope
        if slope > 0 and abs(move) < close:
            return min(max(x + move, low), high)
        x = x + move if slope > 0 and low < x + move < high else (low + high) / 2
    return x
