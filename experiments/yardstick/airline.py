"""An airline whose true demand is known, and the ways in which that trade sets fares. Nothing here uses the product.

What a buyer will pay is lognormal, and its median rises as the flight nears. That is none of the product's curves.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pandas as pd
from scipy import special, stats

from revmgmt.arrays import Floats, Ints

DAYS, SEATS = 60, 80
FARES = np.array([100, 120, 145, 175, 210, 250, 300, 360, 430, 520])
VARIATION = 0.3  # of a flight's size

_NEARNESS = np.arange(1, DAYS + 1) / DAYS
_WILLING = special.ndtr(np.log((140 + 200 * _NEARNESS**4)[:, None] / FARES) / 0.6)
_ARRIVALS = 0.3 + _NEARNESS - 0.7 * _NEARNESS**6
RATES = 200 * (_ARRIVALS / _ARRIVALS.sum())[:, None] * _WILLING
"""The buyers of an average flight, as [day, fare]."""

Policy = Callable[[Ints, Ints], Ints]
"""From the fares' places and the seats sold so far, as [flight, day], to each flight's fare for the next day."""


@dataclass(frozen=True, eq=False)
class Airline:
    """`demand` is [flight, day, fare]. Those who would pay a fare would also pay a lower one."""

    sizes: Floats
    demand: Ints

    @classmethod
    def of(cls, flights: int, rng: np.random.Generator) -> Airline:
        sizes = rng.gamma(VARIATION**-2, VARIATION**2, flights)
        more = rng.poisson(sizes[:, None, None] * np.diff(RATES[:, ::-1], prepend=0))
        return cls(sizes, more.cumsum(axis=2)[:, :, ::-1])

    def play(self, policy: Policy) -> tuple[Ints, Ints]:
        fares, sold = np.zeros((2, self.sizes.size, DAYS), np.int64)
        for day in range(DAYS):
            fares[:, day] = policy(fares[:, :day], sold[:, :day])
            sold[:, day] = np.minimum(self.demand[np.arange(len(sold)), day, fares[:, day]], SEATS - sold.sum(axis=1))
        return fares, sold

    def revenue(self, policy: Policy) -> float:
        fares, sold = self.play(policy)
        return float((FARES[fares] * sold).sum())

    def informed(self) -> Policy:
        """The best policy for a seller who knows each flight's size, by dynamic programming."""
        sizes, left = np.quantile(self.sizes, np.linspace(0, 1, 60)), np.arange(SEATS + 1)
        values, best, demands = np.zeros((sizes.size, left.size)), list[Ints](), np.arange(40)[:, None]
        for rates in RATES[::-1]:
            chances = stats.poisson.pmf(demands.T, (sizes[:, None] * rates)[:, :, None])
            sales = np.minimum(demands, left)
            worth = chances @ values[:, left - sales] + FARES[:, None] * (chances @ sales)
            values, best = worth.max(axis=1), [worth.argmax(axis=1), *best]
        nearest = np.abs(self.sizes[:, None] - sizes).argmin(axis=1)
        return lambda _, sold: best[sold.shape[1]][nearest, SEATS - sold.sum(axis=1)]


def snapshots(fares: Ints, sold: Ints) -> pd.DataFrame:
    flight, day = np.indices(sold.shape).reshape(2, -1)
    left = (SEATS - sold.cumsum(axis=1) + sold).ravel()
    columns = {"flight": flight, "days before": DAYS - day, "fare": FARES[fares].ravel(), "seats left": left}
    return pd.DataFrame(columns | {"seats sold": sold.ravel()})[left > 0]


def by_day(fares: Ints) -> Policy:
    return lambda _, sold: np.full(len(sold), fares[sold.shape[1]])


def best_fixed(airline: Airline) -> Policy:
    return max((by_day(np.full(DAYS, fare)) for fare in range(FARES.size)), key=airline.revenue)


def best_rising(airline: Airline) -> Policy:
    """Of all that rise at two of the usual deadlines, and may rise at a third."""
    steps = [
        np.searchsorted(DAYS - np.array(days), np.arange(DAYS), "right") for days in combinations((30, 21, 14, 7, 3), 3)
    ]
    rungs = combinations(range(2, FARES.size), 3)
    ladders = [np.array([*own, top]) for own, top in product(rungs, range(FARES.size)) if own[-1] <= top <= own[-1] + 2]

    def revenue(fares: Ints) -> float:
        sold = np.minimum(airline.demand[:, np.arange(DAYS), fares].cumsum(axis=1), SEATS)
        return float(np.diff(sold, prepend=0).sum(axis=0) @ FARES[fares])

    return by_day(max((ladder[step] for ladder in ladders for step in steps), key=revenue))


def _marginal(rates: Floats) -> tuple[Floats, Floats]:
    """The buyers that opening each fare adds, and what each of them adds, once the others pay that fare too."""
    more, gains = (np.diff(each[::-1], prepend=0)[::-1] for each in (rates, rates * FARES))
    return more, np.minimum.accumulate((gains / more)[::-1])[::-1]


def emsr_b(marginal: bool) -> Policy:
    """Belobaba's booking limits, set anew each day. It is told the true demand, and learns a flight's size exactly.

    As first published, it takes the buyers of each fare to be separate. With `marginal` fares (Fiig, Isler, Hopperstad
    and Belobaba, 2010) it allows for buyers who take the lowest fare that is open.
    """
    more, worth = np.array([_marginal(rates) for rates in RATES]).swapaxes(0, 1)
    worth = worth if marginal else np.broadcast_to(FARES, worth.shape)

    def decide(fares: Ints, sold: Ints) -> Ints:
        day, booked = sold.shape[1], sold.sum(axis=1)
        shape = VARIATION**-2 + booked
        sizes = shape / (VARIATION**-2 + RATES[np.arange(day), fares].sum(axis=1))
        chosen = np.full(booked.size, FARES.size - 1)
        for fare in range(FARES.size - 2, -1, -1):
            dearer = more[day:] * (worth[day:] > worth[day, fare])
            mean, average = sizes * dearer.sum(), np.average(worth[day:], weights=dearer)
            kept = mean + np.sqrt(mean + mean**2 / shape) * special.ndtri(1 - max(worth[day, fare], 0) / average)
            chosen[(chosen == fare + 1) & (SEATS - booked > kept)] = fare
        return chosen

    return decide
