"""One real item part-way through a season: its own problem, and what to charge for it now."""

from __future__ import annotations

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError
from revmgmt.pricing.methods.learning.course import Course, Past
from revmgmt.pricing.methods.learning.solver import TOLERANCE, Pass
from revmgmt.pricing.planning.optimum import ROUGH, Optimum, allowance, roughly, selling, with_penalty
from revmgmt.pricing.problem import MAX_PLAN_STOCK, PricingProblem
from revmgmt.pricing.season import Season

SAME_PRICE = 0.005  # a price this near to a rung, as a share, stands in for it
PRECISE, ROUGHLY, CHOICE_ONLY = range(3)

OUT_OF_REACH = "It cannot meet rules.sell_through from where it stands, so the plan sells as much as it can."

Figure = TypeVar("Figure", float, Floats)


class Position(NamedTuple, Generic[Figure]):
    """Where an item stands at its own `time`, or where each of many does.

    A review is `due` if that is 1. `price` is the one in force, or NaN before the first. The item is expected to sell
    `scale` times its problem's rates. It sold `counted` units against `expected` buyers in the periods that teach,
    and `sold` in all. Its `size` has the squared coefficient of variation `spread`, and its share of its style has
    `doubt`. `effort` is one of `PRECISE`, `ROUGHLY` and `CHOICE_ONLY`.
    """

    time: Figure
    due: Figure
    left: Figure
    sold: Figure
    price: Figure
    changes: Figure
    last_change: Figure
    scale: Figure
    counted: Figure
    expected: Figure
    size: Figure
    spread: Figure
    doubt: Figure
    effort: Figure


OBJECTIVE, VALUE, SOLD, BUYERS = range(4)
"""The figures of an option: what plans maximise, revenue, units sold, and the buyers to come if it were held."""


def resized(problem: PricingProblem, stock: float, factor: float) -> PricingProblem:
    """For an item that is known to sell `factor` times as much."""
    if not 0 <= stock <= MAX_PLAN_STOCK:
        raise InputError(f"a stock of {stock:,.0f} is out of range", "Correct it in the sales file.")
    return problem.varied(
        stock=round(stock), rates=problem.rates * factor, dispersion=1 + (problem.dispersion - 1) * factor
    )


def at_prices(ladder: Floats, buyers: Floats, prices: Floats) -> Floats:
    """Each row of `buyers` [row, rung] at that row's price. Log demand is straight in log price between rungs.

    `ladder` has the rising prices of all rows, or of each.
    """
    if buyers.shape[1] == 1:
        return buyers[:, 0]
    rungs = np.broadcast_to(np.log(np.maximum(ladder, 1e-9)), buyers.shape)
    logs, wanted, rows = np.log(np.maximum(buyers, 1e-300)), np.log(prices), np.arange(prices.size)
    below = (rungs[:, 1:-1] < wanted[:, None]).sum(axis=1)
    inside = np.clip(wanted, rungs[:, 0], rungs[:, -1])
    share = (inside - rungs[rows, below]) / (rungs[rows, below + 1] - rungs[rows, below])
    beyond = (wanted - inside) * np.clip((logs[:, -1] - logs[:, 0]) / (rungs[:, -1] - rungs[:, 0]), -10, 0)
    return np.exp((1 - share) * logs[rows, below] + share * logs[rows, below + 1] + beyond)


def with_price(problem: PricingProblem, price: float) -> tuple[PricingProblem, int]:
    """The problem with the price in force on its ladder, and that price's place."""
    prices, k = problem.prices, int(np.abs(problem.prices - price).argmin())
    if abs(prices[k] - price) <= SAME_PRICE * price:
        return problem.varied(prices=np.where(np.arange(prices.size) == k, price, prices)), k
    place, season = int(np.searchsorted(prices, price)), problem.season
    if season.columns > 1:
        season = Season(season.edges, np.insert(season.coefficients, place, season.coefficients[:, k], axis=1))
    rates = np.insert(problem.rates, place, at_prices(prices, problem.rates[None], np.array([price])))
    return problem.varied(prices=np.insert(prices, place, price), rates=rates, season=season), place


def options_of(problem: PricingProblem, model: str, at: Position[float], rungs: int) -> tuple[Floats, float, list[str]]:
    """An item's options as [option, figure], its penalty on leftovers, and warnings about it.

    Option 0 keeps the price, and option 1 + j moves to rung j. One that is not open has NaN.
    """
    own = resized(problem, at.counted + at.left, at.scale)
    own, k = (own, None) if math.isnan(at.price) else with_price(own, at.price)
    course = Course.of(
        own,
        model,
        Past(at.time, round(at.counted), at.expected, k, round(at.changes), at.last_change, due=bool(at.due)),
    )
    options, prices = np.full((1 + rungs, 4), np.nan), np.array([price for price, _ in course.openings])
    if at.effort == CHOICE_ONLY and prices.size == 1 and k is not None:
        options[0] = 0
        return options, 0.0, []
    best, warnings = _optimum(course, at)
    objective, sold = best.found.held
    value = objective - best.penalty * sold + own.salvage * course.stock
    places = 1 + prices
    if k is not None:
        added = own.prices.size - problem.prices.size
        places = np.where(prices == k, 0, places - added * (prices > k))
    buyers = course.buyers.sum(axis=0)[prices] * at.size
    options[places] = np.column_stack([objective, value, np.clip(sold, 0, course.stock), buyers])
    return options, best.penalty, [*warnings, *best.caveats]


def _optimum(course: Course, at: Position[float]) -> tuple[Optimum, list[str]]:
    def near(fine: Pass, coarse: Pass) -> bool:
        return np.abs(fine.marks - coarse.marks).max() <= allowance(course, fine.values[0]) * ROUGH / TOLERANCE

    def clear(fine: Pass, coarse: Pass) -> bool:
        lead, before = (np.delete(each.marks[fine.chosen] - each.marks, fine.chosen) for each in (fine, coarse))
        return bool(np.all(lead > 5 * np.abs(lead - before) + allowance(course, fine.values[0])))

    wanted = (course.problem.rules.sell_through or 0) * (at.sold + at.left) - at.sold
    if wanted > 0:
        best, most = selling(course, wanted, at.effort != PRECISE)
        return best, [OUT_OF_REACH] * (most is not None)
    if at.effort == PRECISE:
        return with_penalty(course, 0.0), []
    return roughly(course, near if at.effort == ROUGHLY else clear), []
