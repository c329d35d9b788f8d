"""Looking for switches away from the edges: a state inside a run that holds may start to move, and split the run."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Records
from revmgmt.compiling.jit import inner, int64, uint64
from revmgmt.pricing.methods.product.records import BLOCK, Slots

SPLIT_TIE = 1e-11  # to split a run, a state must gain this share of a price for each unit of its stock


@inner
def audit(slots: Slots, tallies: Records, last: int, step: float) -> tuple[int, float, float, float]:
    """Check the lead of every state that holds, up to stock `last`: what it is worth over the neighbouring price.

    Returns the slot (or 0) whose lead has run out, and that lead. Then come how long every lead is sure to last,
    judged by its slope and bend and capped at `step`, and the same for leads at the bottom of a dip along the stock,
    which are the ones that run out. Stepping by these closes in on a split as Newton's method would.

    For each price, a tally carries the `lead` (a sum over d), what the stock below `earned`, and how long the lead
    of the stock below lasts if it was still falling (`dip`).
    """
    series, holds, direction, width = slots.series, slots.holds, slots.direction, slots.width
    count, one, lasting, tie = tallies.size, uint64(1), np.inf, SPLIT_TIE * slots.scale
    end = count - 1 if direction > 0 else 0
    for k in range(count):
        tallies[k].lead, tallies[k].earned, tallies[k].dip = 0.0, 0.0, np.inf
    for n in range(1, last + 1):
        d = earning = bend = 0.0  # of the neighbouring price, starting from the end of the ladder
        for index in range(count):
            k = end - direction * index
            i, tally = uint64(BLOCK + k * width + n), tallies[uint64(k)]
            if holds[i]:
                own = slots.revenue[i] - slots.rate[i] * series[0, i]
                own_bend = slots.rate[i] * (tally.earned - own)
                change = series[0, i] - d
                lead = tally.lead = tally.lead + change
                if change >= 0:
                    lasting = min(lasting, tally.dip)
                tally.dip = np.inf
                slope, curve, room = own - earning, min(own_bend - bend, 0.0), lead + tie * (n + 10)
                if index and holds[i - one] and (holds[i + one] or n + 1 == width) and (slope < 0 or curve < 0):
                    if lead < -tie * (n + 10) / 2 and slope < 0:
                        return int64(i), lead, 0.0, 0.0
                    if change < 0 or room + step * (slope + step * curve) < 0:
                        room = max(room, tie)
                        lasts = 2 * room / (np.sqrt(slope * slope - 4 * curve * room) - slope)
                        step, tally.dip = min(step, lasts), lasts if change < 0 else np.inf
                d, earning, bend = series[0, i], own, own_bend
            elif holds[i - one]:
                d, tally.lead, tally.dip = series[0, i], 0.0, np.inf
            tally.earned = earning
    for k in range(count):
        lasting = min(lasting, tallies[k].dip)
    return 0, 0.0, step, lasting
