"""The dissertation's nine algorithms on Q steps, turned so that time is the outer loop.

Each kernel advances one block of steps. `v[0]` holds the values [price, stock] at the block's latest time and
`v[i]` is filled with those i steps earlier; `sales[i, k]` is λᵏ·ΔT at that time and `decay` is exp(−sales).
`q` is the grid index of `v[0]`. Only one block is ever held, where the printed form holds all Q steps.
"""

from __future__ import annotations

from revmgmt.jit import Floats, Ints, kernel


@kernel
def markup1(v: Floats, sales: Floats, decay: Floats, prices: Floats, q: int, switch: Ints) -> None:
    """Section 3.2.3. `switch[k, n]` becomes τᵏ_n/ΔT; 0 means that it has not been met."""
    top = prices.size - 1
    for i in range(1, v.shape[0]):
        for k in range(top, -1, -1):
            sold, kept, price, below = sales[i, k], decay[i, k], prices[k], 0.0
            for n in range(1, v.shape[2]):
                if k < top and switch[k + 1, n]:
                    below = v[i, k + 1, n]
                else:
                    below = sold * below + (sold * price + kept * v[i - 1, k, n])
                    if k < top and below <= v[i, k + 1, n] and (sold > 0 or below < v[i, k + 1, n]):
                        switch[k + 1, n], below = q - i + 1, v[i, k + 1, n]
                v[i, k, n] = below


@kernel
def markdown1(
    v: Floats, sales: Floats, decay: Floats, prices: Floats, q: int, switch: Ints, anchor: Floats
) -> None:
    """Section 3.3.3, with the threshold test as printed: it uses vᵏ⁻¹_{n−1} where the optimum needs vᵏ_{n−1}."""
    for i in range(1, v.shape[0]):
        for k in range(prices.size):
            sold, kept, price, below = sales[i, k], decay[i, k], prices[k], 0.0
            later = sales[i - 1, k]
            for n in range(1, v.shape[2]):
                if k and not switch[k, n]:
                    lower, below = v[i - 1, k - 1, n], v[i, k - 1, n]
                    if lower - below + later * (v[i - 1, k - 1, n - 1] - lower) + price * later <= 0:
                        v[i, k, n] = below
                        continue
                    switch[k, n], anchor[k, n], below = q - i + 1, lower, v[i, k, n - 1]
                base = anchor[k, n]
                below = sold * below + (base + sold * (price - base) + kept * (v[i - 1, k, n] - base))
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
    for i in range(1, v.shape[0]):
        below = 0.0
        for n in range(1, v.shape[2]):
            while True:
                k, base = charged[n], anchor[0, n]
                sold = sales[i, k]
                value = sold * below + (
                    base + sold * (prices[k] - base) + decay[i, k] * (v[i - 1, 0, n] - base)
                )
                if value - below <= cutoffs[k + 1]:
                    break
                anchor[0, n] = v[i - 1, 0, n]
                while charged[n] == k or cutoffs[charged[n] + 1] == cutoffs[charged[n]]:
                    charged[n] += 1
                    switch[charged[n], n] = q - i + 1
            v[i, 0, n] = below = value


@kernel
def one_step(
    direction: int, v: Floats, sales: Floats, prices: Floats, actions: Ints, optimise: bool, tie: float
) -> None:
    """Markup2, Markdown2 and Reversible2 of section 5.1 or, without `optimise`, their counterparts 3.

    `actions[i, row, n]` is written or followed. A recorded decision changes only for a gain above `tie`.
    """
    for i in range(1, v.shape[0]):
        for row in range(v.shape[1]):
            if not optimise:
                for n in range(1, v.shape[2]):
                    k = actions[min(i, actions.shape[0] - 1), row, n]
                    source = k if direction else 0
                    stay = v[i - 1, source, n]
                    v[i, row, n] = stay + sales[i, k] * (prices[k] + v[i - 1, source, n - 1] - stay)
                continue
            first = max(min(row, row + direction), 0)
            last = min(max(row, row + direction), prices.size - 1) if direction else prices.size - 1
            for n in range(1, v.shape[2]):
                chosen = actions[i - 1, row, n]
                best, best_value, chosen_value = first, -1e300, 0.0
                for k in range(first, last + 1):
                    source = k if direction else 0
                    stay = v[i - 1, source, n]
                    value = stay + sales[i, k] * (prices[k] + v[i - 1, source, n - 1] - stay)
                    if value > best_value:
                        best, best_value = k, value
                    if k == chosen:
                        chosen_value = value
                v[i, row, n] = best_value
                actions[i, row, n] = best if best_value - chosen_value > tie * abs(best_value) else chosen


@kernel
def cross_differences(v: Floats) -> tuple[float, float]:
    """The numerator and the denominator of (5.8), summed over v[time, price, stock]."""
    positive, total = 0.0, 0.0
    for i in range(v.shape[0]):
        for k in range(v.shape[1] - 1):
            row_positive, row_total = 0.0, 0.0  # short sums run side by side, and round less
            for n in range(v.shape[2] - 1):
                cross = (v[i, k, n + 1] - v[i, k + 1, n + 1]) - (v[i, k, n] - v[i, k + 1, n])
                row_positive += max(cross, 0.0)
                row_total += abs(cross)
            positive += row_positive
            total += row_total
    return positive, total
