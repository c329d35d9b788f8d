"""One pass, from the last period back to the first."""

from __future__ import annotations

import math

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.jit import kernel, uint64
from revmgmt.pricing.methods.learning.choice import choose
from revmgmt.pricing.methods.learning.law import MENDED_TERMS, rises, tabulate_ends, tabulate_jumps
from revmgmt.pricing.methods.learning.period import BEYOND, LANES, Scratch, expect
from revmgmt.pricing.methods.learning.records import Chances, Channels, Grid, Kept, Law, Moves

FEWEST_BUYERS = 1e-12  # a period with fewer has no demand


@kernel
def sweep(grid: Grid, moves: Moves, channels: Channels, kept: Kept, tables: Floats) -> float:
    """Leave the first period's held values in tables[0], as [slot, node, channel, point], and count the work.

    `tables` holds two periods, which take turns. By the last period's end nothing more is earned.
    """
    periods, prices, states = grid.slot.shape
    step, cells, count, worlds = grid.step, grid.cells, channels.costs.size, channels.scales.size
    width = (cells + BEYOND + 3 * LANES) // LANES * LANES
    length = max(width, MENDED_TERMS)

    factorials, jumps, mends = np.empty(length), np.empty((worlds, length)), np.empty((worlds, 4))
    priors, end, start = np.empty((worlds, width)), np.empty(width), np.empty(width)
    rises(1.0, step, length, factorials)
    for w in range(worlds):
        rises(channels.laws[w, 0], step, width, priors[w])
    whole, real = np.empty((2, width), np.int64), np.empty((4, width))
    scratch = Scratch(whole[0], whole[1], real[0], real[1], real[2], real[3])
    work = np.zeros((5, count, width))
    later, out = np.zeros((count * states, width)), np.zeros((count * states, width))
    live = np.empty(states, np.int64)

    terms = 0.0
    for t in range(periods - 1, -1, -1):
        now, following = tables[t % 2], tables[1 - t % 2]
        for j in range(prices):
            alive = 0
            for r in range(states):
                live[alive] = r
                alive += grid.slot[t, j, r] >= 0
            for g in range(grid.nodes[t, j] if alive else 0):
                clock = grid.base * math.expm1(grid.low[t, j] + g * grid.gap[t, j])
                position = math.log1p((clock + grid.pace[t, j]) / grid.base)

                # Count the whole stock as sold at this price, and take back what is left at the next review.
                # That remainder is 0 after a sell-out, so the law's long tail is never needed.
                for a in range(alive):
                    if t + 1 < periods:
                        choose(grid, moves, channels, (t + 1, j, live[a], position), following, work)
                    for c in range(count):
                        row, earned = c * alive + a, channels.earnings[c, j] * step
                        for i in range(uint64(cells)):
                            later[row, i] = work[0, c, i] - earned * np.int32(cells - i)

                first = 0
                for w in range(worlds):
                    last = first
                    while last < count and channels.worlds[last] == w:
                        last += 1
                    rows, sums = later[first * alive : last * alive], out[first * alive : last * alive]
                    first, buyers = last, channels.buyers[w, t, j]
                    if buyers < FEWEST_BUYERS:
                        for row in range(rows.shape[0]):
                            for i in range(uint64(cells)):
                                sums[row, i] = rows[row, i]
                        continue
                    expected = channels.laws[w, 1] + channels.scales[w] * clock
                    law = Law(channels.laws[w, 0], expected, channels.laws[w, 2])
                    chances = Chances(jumps[w], end, start, mends[w], priors[w])
                    if g == 0:
                        tabulate_jumps(buyers, law.excess, step, factorials, chances)
                    tabulate_ends(law, buyers, step, cells, chances)
                    summed = expect(law, buyers, step, cells, chances, scratch, rows, sums)
                    terms += summed * (4 + rows.shape[0]) + cells * (60 + 2 * prices * rows.shape[0])

                for a in range(alive):
                    slot, place = grid.slot[t, j, live[a]], kept.place[t, j, live[a]]
                    for c in range(count):
                        row, earned = c * alive + a, channels.earnings[c, j] * step
                        for i in range(uint64(cells)):
                            now[slot, g, c, i] = out[row, i] + earned * np.int32(cells - i)
                    if place >= 0:
                        for i in range(uint64(cells)):
                            kept.values[place, g, i] = now[slot, g, 0, i]
    return terms
