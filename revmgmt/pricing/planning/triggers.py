"""A plan as a merchant reads it: at each review, which stock levels lead to which price.

The decision depends on the prices charged so far as well as on the stock, since they say how good the sales
were. Playing the plan out shows which histories occur, and each of those gets its own triggers.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.planning.play import Player, Standing, periods
from revmgmt.sample import QUANTILES

RUNS = 4000
LEAST_CHANCE = 0.005  # of a history, unless it is the commonest for its price
_PROBES = 400


@dataclass(frozen=True)
class Trigger:
    """At `review`, after the prices `history`, with `current` in force: `ranges` of (from stock, to stock, price).

    Prices are indices. `chance` is the share of seasons that come here with stock left.
    """

    review: int
    current: int
    history: tuple[int, ...]
    chance: float
    ranges: tuple[tuple[int, int, int], ...]


@dataclass(frozen=True, eq=False)
class Outline:
    """`triggers`, by review and then commonest first, and `fan`: the stock's `QUANTILES` at each date."""

    triggers: tuple[Trigger, ...]
    fan: Floats

    @property
    def usual(self) -> list[Trigger]:
        """For each review and price in force, the triggers after its commonest history."""
        chosen = {(trigger.review, trigger.current): trigger for trigger in reversed(self.triggers)}
        return [chosen[key] for key in sorted(chosen)]


def outline(player: Player) -> Outline:
    course = player.course
    paths = np.zeros((RUNS, len(course.buyers)), np.int64)
    triggers, fan = [], [np.full(len(QUANTILES), float(course.stock))]
    for review, at, then in periods(player, course.problem, RUNS, np.random.default_rng(0)):
        runs, chances = _common(at)
        everything = [((course.stock, course.stock, player.opening),)] * runs.size
        found = _ranges(player, at, runs, paths[:, :review]) if review and runs.size else everything
        for run, chance, ranges in zip(runs, chances, found, strict=True):
            triggers.append(Trigger(review, int(at.prices[run]), tuple(paths[run, :review].tolist()), chance, ranges))
        paths[:, review] = then.prices
        fan.append(np.quantile(then.stock, QUANTILES))
    return Outline(tuple(triggers), np.array(fan))


def history_text(history: tuple[int, ...], prices: Floats) -> str:
    """As in '3 at 60, 2 at 54', counting review periods."""
    return ", ".join(f"{len(list(run))} at {prices[k]:.10g}" for k, run in groupby(history))


def _common(at: Standing) -> tuple[Ints, list[float]]:
    """One run for each history worth listing, and its chance. Histories that lead to the same state count as one."""
    stocked = np.flatnonzero(at.stock > 0)
    keys = np.column_stack([at.prices, at.states, at.clocks.astype(np.float32)])[stocked]
    _, firsts, counts = np.unique(keys, axis=0, return_index=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    runs, chances = stocked[firsts[order]], counts[order] / RUNS
    listed = chances >= LEAST_CHANCE
    listed[np.unique(at.prices[runs], return_index=True)[1]] = True
    return runs[listed], chances[listed].tolist()


def next_ranges(player: Player, at: Standing) -> tuple[tuple[int, int, int], ...]:
    """The ranges of stock at the second review, for the one season of `at`."""
    return next(_ranges(player, at, np.zeros(1, np.int64), np.array([[player.opening]])))


def _ranges(player: Player, at: Standing, runs: Ints, paths: Ints) -> Iterator[tuple[tuple[int, int, int], ...]]:
    """Probe the stock, most closely where little has sold. Then halve each gap in which the price changes."""
    stock = player.course.stock
    sold = np.concatenate([np.linspace(0, stock - 1, min(stock, _PROBES)), np.geomspace(1, stock, _PROBES // 4) - 1])
    probes = np.unique(stock - np.rint(sold).astype(np.int64))

    def price(which: Ints, stocks: Ints) -> Ints:
        return player.decide(paths.shape[1], player.supposing(at, which, paths, stocks))

    prices = price(np.repeat(runs, probes.size), np.tile(probes, runs.size)).reshape(runs.size, -1)
    rows, places = np.nonzero(np.diff(prices, axis=1))
    ends: list[tuple[int, int, int]] = []
    below = prices[rows, places]
    low, top, last = probes[places], probes[places + 1], prices[rows, places + 1]
    while rows.size:
        high = top
        while (high - low > 1).any():
            middle = (low + high) // 2
            same = price(runs[rows], middle) == below
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        ends += zip(rows.tolist(), low.tolist(), below.tolist(), strict=True)
        below = price(runs[rows], high)
        more = below != last  # a third price lies between the two probes
        rows, low, top, last, below = rows[more], high[more], top[more], last[more], below[more]
    ends += [(row, stock, int(prices[row, -1])) for row in range(runs.size)]
    for _, own in groupby(sorted(ends), key=lambda end: end[0]):
        _, tops, charged = zip(*own, strict=True)
        yield tuple(zip((1, *(top + 1 for top in tops[:-1])), tops, charged, strict=True))
