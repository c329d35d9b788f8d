"""The best choice of one option in each row, within a limit on the total cost and one on the rows that choose any.

Prices on the two limits make the rows independent, and give a bound. Every other choice loses, against that bound,
at least what its options lose at those prices. So the search takes the rows in the order of their loss for each unit
of cost, and keeps only the partial choices that could still win (Pisinger, 1995).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats, Ints

MOST_STATES = 20_000  # partial choices that are kept at once
MOST_WORK = 1_500_000  # partial choices that are tried in all
CLOSE = 1e-9  # of the bound


class Packing(NamedTuple):
    """Each row's option, and their gain. No choice gains more than `short` over that, which is 0 at the optimum."""

    options: Ints
    gain: float
    short: float


def pack(gains: Floats, costs: Floats, budget: float, most: int) -> Packing:
    """Arrays are [row, option]. Option 0 gains and costs nothing, and is not counted. One that is not open has −∞."""
    rows, counts = np.arange(len(gains)), np.arange(gains.shape[1]) > 0
    budget = min(budget, costs.max(axis=1, initial=0).sum()) * (1 + 1e-12)
    gains = np.where(costs <= budget, gains, -np.inf)
    on_cost, on_count, start = _priced(gains, costs, budget, most)
    net = gains - on_cost * costs - on_count * counts
    losses = net.max(axis=1, keepdims=True) - net
    bound = net.max(axis=1).sum() + on_cost * budget + on_count * most
    figures = np.stack([gains, costs, np.broadcast_to(counts, gains.shape), losses], axis=2)
    steps, states = figures - figures[rows, start, None], figures[rows, start].sum(axis=0)[None]
    others = np.where(np.arange(counts.size) == start[:, None], np.inf, losses)
    rates = (others / np.maximum(np.abs(steps[:, :, 1]), 1e-100)).min(axis=1)  # of loss, for each unit of cost moved
    least, order = others.min(axis=1), np.argsort(rates, kind="stable")
    order = order[least[order] < bound * (1 - CLOSE) - states[0, 0]]
    least_to_come = np.minimum.accumulate(least[order][::-1])[::-1]

    best, found, work, unseen = states[0, 0], (0, 0), 0, np.inf  # `unseen` is the least loss that was not searched
    trail: list[Ints] = []  # for each row searched, each state's parent and option as one number
    for row, least_more in zip(order, least_to_come, strict=True):
        room, slack = bound * (1 - CLOSE) - best, budget - states[:, 1]
        certain = states[:, 3] + np.maximum(
            least_more, np.where(slack > 0, min(rates[row], on_cost), -rates[row]) * slack
        )
        parents = np.flatnonzero(certain < room)
        parents, room_for = parents[np.argsort(certain[parents], kind="stable")], MOST_STATES * (work < MOST_WORK)
        unseen, parents = certain[parents[room_for:]].min(initial=unseen), parents[:room_for]
        if not parents.size:
            break
        options = np.flatnonzero(losses[row] < room)
        links = (parents[:, None] * counts.size + options).ravel()
        states = (states[parents, None] + steps[row, options]).reshape(-1, 4)
        work, kept = work + len(states) + 100, _undominated(states, by_count=most < len(gains))
        states = states[kept]
        trail.append(links[kept])
        fitting = np.where((states[:, 1] <= budget) & (states[:, 2] <= most), states[:, 0], -np.inf)
        if fitting.max() > best:
            best, found = fitting.max(), (len(trail), int(fitting.argmax()))
    chosen, (depth, state) = start.copy(), found
    for place in reversed(range(depth)):
        state, chosen[order[place]] = divmod(int(trail[place][state]), counts.size)
    short = bound - unseen - best
    return Packing(chosen, float(best), float(short) if short > 2 * CLOSE * bound else 0.0)


def _priced(gains: Floats, costs: Floats, budget: float, most: int) -> tuple[float, float, Ints]:
    """The least prices on cost and on count at which the rows' own choices keep both limits, and those choices."""
    rows = np.arange(len(gains))

    def at(on_cost: float) -> tuple[float, float, Ints]:
        net = gains - on_cost * costs
        options = net.argmax(axis=1)
        best = net[rows, options]
        out = np.argpartition(-best, most)[most:] if most < best.size else rows[:0]
        options[out] = 0
        return on_cost, float(best[out].max(initial=0)), options

    low, high = 0.0, 1.001 * np.divide(gains, costs, out=np.zeros(gains.shape), where=costs > 0).max(initial=0)
    if costs[rows, at(0)[2]].sum() <= budget:
        return at(0)
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (low, middle) if costs[rows, at(middle)[2]].sum() <= budget else (middle, high)
    on_cost, on_count, under = at(high)
    return on_cost, on_count, _filled(gains, costs, under, at(low)[2], budget, most)


def _filled(gains: Floats, costs: Floats, under: Ints, over: Ints, budget: float, most: int) -> Ints:
    """Like rows all switch at one price, from the choice `under` the budget to that `over` it. Switch what fits."""
    rows = np.flatnonzero(under != over)
    added = (over[rows] > 0).astype(int) - (under[rows] > 0)
    turns = np.choose(added + 1, [np.cumsum(added == kind) for kind in (-1, 0, 1)])
    order = np.lexsort((added, turns))  # a row that leaves makes room for one that enters
    rows, spent = rows[order], costs[np.arange(under.size), under].sum()
    gain, cost = (np.cumsum(each[rows, over[rows]] - each[rows, under[rows]]) for each in (gains, costs))
    fits = (spent + cost <= budget) & (np.count_nonzero(under) + np.cumsum(added[order]) <= most)
    rows = rows[: np.argmax(np.append(0, np.where(fits, gain, -np.inf)))]
    filled = under.copy()
    filled[rows] = over[rows]
    return filled


def _undominated(states: Floats, by_count: bool) -> Ints:
    """The states that gain more than each one that costs no more, among those of the same count if that matters."""
    gains, costs, counts = states[:, 0], states[:, 1], states[:, 2] * by_count
    order = np.lexsort((-gains, costs, counts))
    ranks = (counts * len(states) + np.unique(gains, return_inverse=True)[1])[order]
    return order[ranks > np.maximum.accumulate(np.append(-1, ranks))[:-1]]
