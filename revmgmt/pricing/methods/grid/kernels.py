"""The dissertation's nine algorithms on Q steps, turned so that time is the outer loop.

Each kernel advances one block of steps. `v[0]` holds the values [price, stock] at the block's latest time and
`v[i]` is filled with those i steps earlier; `sales[i, k]` is λᵏ·ΔT at that time and `decay` is exp(−sales).
`q` is the grid index of `v[0]`. Only one block is ever held, where the printed form holds all Q steps.
"""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.jit import inner, kernel, uint64

TIE = 1e-14  # a recorded decision changes only for a gain above this share of the value
SMALL = 1e-3  # up to here, six terms of the series of exp leave an error far below rounding


@kernel
def fill_decay(sales: Floats, decay: Floats) -> None:
    """exp(−sales), on flat arrays. On a fine grid the series serves, and runs on vector instructions."""
    large = False
    for i in range(uint64(sales.size)):
        s = sales[i]
        decay[i] = 1 - s * (1 - s * (1 / 2 - s * (1 / 6 - s * (1 / 24 - s * (1 / 120)))))
        large |= s > SMALL
    for i in range(sales.size if large else 0):
        decay[i] = np.exp(-sales[i])


@kernel
def markup1(v: Floats, sales: Floats, decay: Floats, prices: Floats, q: int, switch: Ints) -> None:
    """Section 3.2.3. `switch[k, n]` becomes τᵏ_n/ΔT; 0 means that it has not been met."""
    one, top, width = uint64(1), uint64(prices.size - 1), uint64(v.shape[2])
    for i in range(one, uint64(v.shape[0])):
        for step in range(top + one):
            k = top - step
            sold, kept, price, below = sales[i, k], decay[i, k], prices[k], 0.0
            for n in range(one, width):
                if step and switch[k + one, n]:
                    below = v[i, k + one, n]
                else:
                    below = sold * below + (sold * price + kept * v[i - one, k, n])
                    if step and below <= v[i, k + one, n] and (sold > 0 or below < v[i, k + one, n]):
                        switch[k + one, n], below = q - np.int64(i) + 1, v[i, k + one, n]
                v[i, k, n] = below


@kernel
def markdown1(v: Floats, sales: Floats, decay: Floats, prices: Floats, q: int, switch: Ints, anchor: Floats) -> None:
    """Section 3.3.3, with the threshold test as printed: vᵏ⁻¹_{n−1} where the optimum needs vᵏ_{n−1}."""
    one, width = uint64(1), uint64(v.shape[2])
    for i in range(one, uint64(v.shape[0])):
        for k in range(uint64(prices.size)):
            sold, kept, price, below = sales[i, k], decay[i, k], prices[k], 0.0
            later, earned, lost = sales[i - one, k], sold * price, (1 - kept) - sold
            for n in range(one, width):
                if k and not switch[k, n]:
                    lower, copied = v[i - one, k - one, n], v[i, k - one, n]
                    if lower - copied + later * (price + v[i - one, k - one, n - one] - lower) <= 0:
                        v[i, k, n] = below = copied
                        continue
                    switch[k, n], anchor[k, n] = q - np.int64(i) + 1, lower
                below = sold * below + (kept * v[i - one, k, n] + (earned + lost * anchor[k, n]))
                v[i, k, n] = below


@kernel
def reversible1(
    v: Floats,
    sales: Floats,
    decay: Floats,
    prices: Floats,
    q: int,
    switch: Ints,
    anchor: Floats,
    cutoffs: Floats,
    charged: Ints,
) -> None:
    """Section 3.4.2. `cutoffs` is x̄, and `charged[n]` the price in force with n left."""
    one = uint64(1)
    for i in range(one, uint64(v.shape[0])):
        below = 0.0
        for n in range(one, uint64(v.shape[2])):
            later = v[i - one, 0, n]
            while True:
                k, base = uint64(charged[n]), anchor[0, n]
                sold = sales[i, k]
                value = sold * below + (base + sold * (prices[k] - base) + decay[i, k] * (later - base))
                if value - below <= cutoffs[k + one]:
                    break
                anchor[0, n] = later
                while charged[n] == k or cutoffs[charged[n] + 1] == cutoffs[charged[n]]:
                    charged[n] += 1
                    switch[charged[n], n] = q - np.int64(i) + 1
            v[i, 0, n] = below = value


@inner
def _hold(v: Floats, sales: Floats, prices: Floats, i: int, held: Floats) -> None:
    """What each price is worth at step i if it is held for that step."""
    one, later = uint64(1), uint64(i - 1)
    for k in range(prices.size):
        row, sold, price = uint64(min(k, v.shape[1] - 1)), sales[i, k], prices[k]
        for n in range(uint64(v.shape[2] - 1)):
            stay = v[later, row, n + one]
            held[k, n + one] = stay + sold * (price + v[later, row, n] - stay)


@kernel
def optimise_steps(direction: int, v: Floats, sales: Floats, prices: Floats, actions: Ints) -> int:
    """Markup2, Markdown2 and Reversible2 of section 5.1, up to the first step that changes `actions`."""
    held, top, width = np.zeros((prices.size, v.shape[2])), prices.size - 1, uint64(v.shape[2])
    for i in range(1, v.shape[0]):
        _hold(v, sales, prices, i, held)
        changes, now = False, uint64(i)
        for row in range(v.shape[1]):
            other = uint64(min(max(row + direction, 0), top))
            for n in range(width):
                v[now, row, n] = max(held[row, n], held[other, n])
            for k in range(0 if direction else prices.size):
                for n in range(width):
                    v[now, 0, n] = max(v[now, 0, n], held[k, n])
            for n in range(width):
                changes |= v[now, row, n] - held[uint64(actions[row, n]), n] > TIE * abs(v[now, row, n])
        if changes:
            for row in range(v.shape[1]):
                first, last = (min(row, row + direction), max(row, row + direction)) if direction else (0, top)
                for n in range(v.shape[2]):
                    for k in range(max(first, 0), min(last, top) + 1):
                        if held[k, n] == v[i, row, n] and held[k, n] - held[actions[row, n], n] > TIE * abs(held[k, n]):
                            actions[row, n] = k
            return i
    return v.shape[0] - 1


@kernel
def follow_steps(v: Floats, sales: Floats, prices: Floats, actions: Ints) -> None:
    """Markup3, Markdown3 and Reversible3 of section 5.1, over steps in which `actions` stay the same."""
    one, top, width = uint64(1), uint64(v.shape[1] - 1), uint64(v.shape[2])
    runs, count = np.empty((actions.size, 3), np.uint64), 0  # stocks with one action, which are taken side by side
    for row in range(v.shape[1]):
        first = one
        for n in range(one + one, width + one):
            if n == width or actions[row, n] != actions[row, first]:
                runs[count, 0], runs[count, 1], runs[count, 2] = row, first, n
                first, count = n, count + 1
    for i in range(one, uint64(v.shape[0])):
        for run in range(count):
            here = runs[run, 0]
            k = uint64(actions[here, runs[run, 1]])
            there, sold, price = min(k, top), sales[i, k], prices[k]
            for n in range(runs[run, 1], runs[run, 2]):
                stay = v[i - one, there, n]
                v[i, here, n] = stay + sold * (price + v[i - one, there, n - one] - stay)


@kernel
def cross_differences(v: Floats) -> tuple[float, float]:
    """The numerator and the denominator of (5.8), summed over v[time, price, stock]."""
    sums, one = np.zeros((2, v.shape[2])), uint64(1)  # a sum for each stock, so that they run side by side
    for i in range(v.shape[0]):
        for k in range(uint64(v.shape[1] - 1)):
            for n in range(uint64(v.shape[2] - 1)):
                cross = (v[i, k, n + one] - v[i, k + one, n + one]) - (v[i, k, n] - v[i, k + one, n])
                sums[0, n] += max(cross, 0.0)
                sums[1, n] += abs(cross)
    return sums[0].sum(), sums[1].sum()
