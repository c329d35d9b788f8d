"""The best path of prices for a season whose demand is known beforehand."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from operator import itemgetter

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.learning.course import Course
from revmgmt.pricing.planning.replay import first_of, open_to

MOST_PATHS = 4000  # that are carried from one review to the next
FIRST_PATHS = 30  # in a first, rough search, whose best path then rules out most others


def hindsight(
    course: Course, demand: Floats, stocks: Floats | None = None, worths: Floats | float = 1.0
) -> tuple[float, Ints]:
    """The net revenue and the prices of the best allowed path. For a style, the arguments are as in `replay.play`.

    A path is dropped if a like one has more money and more stock. For a style, whose stock is then counted in all,
    that may lose a path that is a little better.
    """
    demand, stocks = demand.reshape(*demand.shape[:2], -1), np.atleast_1d(course.stock if stocks is None else stocks)
    at_most = _bound(course, demand.sum(axis=2), course.problem.net_prices.clip(0) * np.max(worths))
    search = partial(_best_path, course, demand, stocks, worths, at_most)
    rough = search(lambda bounds: np.argsort(-bounds, kind="stable")[:FIRST_PATHS])
    least = rough[0] - 1e-9 * abs(rough[0])
    return max(search(lambda bounds: np.flatnonzero(bounds >= min(least, bounds.max()))), rough, key=itemgetter(0))


def _bound(course: Course, demand: Floats, margins: Floats) -> Callable[[int, Ints, Floats], Floats]:
    """The most that a path can still earn after a review, by its price and its stock.

    For any worth of a unit, that is at most the stock at this worth, plus what all sales could make above it.
    """
    worths, stays = np.linspace(0, margins.max(), 24), np.eye(margins.size, dtype=bool)
    later = np.zeros((len(demand), margins.size, worths.size))
    for review in range(len(demand) - 1, 0, -1):
        gains = (margins[:, None] - worths).clip(0) * demand[review, :, None] + later[review]
        later[review - 1] = ((course.moves.allowed | stays)[:, :, None] * gains).max(axis=1)
    return lambda review, prices, left: (later[review, prices] + left[:, None] * worths).min(axis=1)


def _best_path(
    course: Course,
    demand: Floats,
    stocks: Floats,
    worths: Floats | float,
    at_most: Callable[[int, Ints, Floats], Floats],
    promising: Callable[[Floats], Ints],
) -> tuple[float, Ints]:
    net_prices, moves = course.problem.net_prices, course.moves
    prices, states, paths = np.full(1, first_of(course)), np.zeros(1, np.int64), np.zeros((1, 0), np.int64)
    left, net = stocks[None] + 0.0, np.zeros(1)
    for review, wanted in enumerate(demand):
        options = open_to(course, review, prices, states) | (np.arange(net_prices.size) == prices[:, None])
        path, chosen = np.nonzero(options)
        moved = (chosen != prices[path]) & (review > 0 or course.first is not None)
        sales = np.minimum(wanted[chosen], left[path])
        left, net = (
            left[path] - sales,
            net[path] + net_prices[chosen] * (sales * worths).sum(axis=1) - course.change_cost * moved,
        )
        prices, states = chosen, np.where(moved, moves.move[states[path]], moves.stay[states[path]])
        keys, sold = prices * moves.stay.size + states, -left.sum(axis=1)
        # Among very many paths, those whose sales differ by a sliver of the stock count as having sold the same.
        cells = sold if sold.size <= MOST_PATHS else np.floor(sold / max(course.stock, 1) * MOST_PATHS)
        order = np.lexsort((-net, cells, keys))
        ranked = (net + keys * (np.ptp(net) + 1))[order]
        kept = order[np.append(True, ranked[1:] > np.maximum.accumulate(ranked)[:-1])]
        kept = kept[promising(net[kept] + at_most(review, prices[kept], -sold[kept]))]
        prices, states, left, net = prices[kept], states[kept], left[kept], net[kept]
        paths = np.column_stack([paths[path[kept]], prices])
    return float(net.max()), paths[net.argmax()]
