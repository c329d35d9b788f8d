"""One real item part-way through a season: its own problem, and what to charge for it now."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError
from revmgmt.pricing.methods.learning.course import Course, Past, buyers_between, law_of
from revmgmt.pricing.planning.conflicts import broken_rules
from revmgmt.pricing.planning.optimum import optimise, roughly, with_penalty
from revmgmt.pricing.problem import DIRECTIONS, MAX_PLAN_STOCK, PricingProblem
from revmgmt.pricing.season import Season

SAME_PRICE = 0.005  # a price this near to a rung, as a share, stands in for it
FAR = 2.0  # a price beyond this factor from the ladder has no rate that can be trusted


class Record(NamedTuple):
    """An item's rows: each period from 0, its price, its units, whether it sold out, and the lift of its flags."""

    periods: tuple[int, ...]
    prices: tuple[float, ...]
    units: tuple[float, ...]
    sold_out: tuple[bool, ...]
    lifts: tuple[float, ...]
    opening: float
    left: float


class Listing(NamedTuple):
    """`PricingAdvice`'s figures, and the buyers expected to the end if the old or the new price were held."""

    price: float
    value: float
    gain: float
    sell_through: float
    size: float
    buyers_kept: float
    buyers_moved: float


def resized(problem: PricingProblem, stock: float, factor: float) -> PricingProblem:
    """For an item that is known to sell `factor` times as much."""
    if not 0 <= stock <= MAX_PLAN_STOCK:
        raise InputError(f"a stock of {stock:,.0f} is out of range", "Correct it in the sales file.")
    return problem.varied(
        stock=round(stock), rates=problem.rates * factor, dispersion=1 + (problem.dispersion - 1) * factor
    )


def at_prices(ladder: Floats, buyers: Floats, prices: Floats) -> Floats:
    """Each row of `buyers` [row, rung] at that row's price. Log demand is straight in log price between rungs."""
    if ladder.size == 1:
        return buyers[:, 0]
    rungs, logs, wanted = np.log(np.maximum(ladder, 1e-9)), np.log(np.maximum(buyers, 1e-300)), np.log(prices)
    below = np.clip(np.searchsorted(rungs, wanted) - 1, 0, rungs.size - 2)
    inside, rows = np.clip(wanted, rungs[0], rungs[-1]), np.arange(prices.size)
    share = (inside - rungs[below]) / (rungs[below + 1] - rungs[below])
    beyond = (wanted - inside) * np.clip((logs[:, -1] - logs[:, 0]) / np.ptp(rungs), -10, 0)
    return np.exp((1 - share) * logs[rows, below] + share * logs[rows, below + 1] + beyond)


def expected_buyers(problem: PricingProblem, record: Record) -> Floats:
    """In each of the record's periods, at size 1."""
    periods = np.array(record.periods)
    buyers = buyers_between(problem, np.minimum(np.arange(periods.max() + 2.0), problem.horizon))
    return at_prices(problem.prices, buyers[periods], np.array(record.prices)) * record.lifts


def with_price(problem: PricingProblem, price: float) -> tuple[PricingProblem, int, list[str]]:
    """The problem with the price in force on its ladder, that price's place, and a warning if it had to be added."""
    prices, k = problem.prices, int(np.abs(problem.prices - price).argmin())
    if abs(prices[k] - price) <= SAME_PRICE * price:
        return problem.varied(prices=np.where(np.arange(prices.size) == k, price, prices)), k, []
    if not prices[0] / FAR <= price <= prices[-1] * FAR:
        reason = (
            f"its price of {price:.10g} is far from the ladder, which runs from {prices[0]:.10g} to {prices[-1]:.10g}"
        )
        raise InputError(reason, "Give 'prices' as a regular price and discounts, so that each item has its own.")
    place, season = int(np.searchsorted(prices, price)), problem.season
    if season.columns > 1:
        season = Season(season.edges, np.insert(season.coefficients, place, season.coefficients[:, k], axis=1))
    rates = np.insert(problem.rates, place, at_prices(prices, problem.rates[None], np.array([price])))
    warning = "The price in force is off the ladder. It may be kept, at a rate read off the ladder's."
    return problem.varied(prices=np.insert(prices, place, price), rates=rates, season=season), place, [warning]


def list_item(problem: PricingProblem, model: str, record: Record, time: int, rough: bool) -> tuple[Listing, list[str]]:
    """The decision at `time` for an item whose `problem` has its opening stock, and warnings about it."""
    if not record.left >= 0:
        cause = "is not given" if math.isnan(record.left) else f"is {record.left:g}"
        raise InputError(f"its stock left {cause}", "Correct the item's last row in the sales file.")
    # A period that sold out shows only that demand was at least so much, so it teaches nothing here.
    whole, left, total = ~np.array(record.sold_out), round(record.left), sum(record.units)
    sold, expected = round(float(np.array(record.units) @ whole)), float(expected_buyers(problem, record) @ whole)
    a, b, _ = law_of(problem, sold, expected)
    price, size = record.prices[-1], a / b
    if not left or not problem.buyers_after(time).any():
        return Listing(price, left * problem.salvage + 0.0, 0, total / max(total + left, 1), size, 0, 0), []

    penalty = optimise(problem, model).penalty if problem.rules.sell_through else 0.0
    changes = _changes(problem, model, record)
    problem, k, warnings = with_price(problem.varied(stock=sold + left), price)
    if broken := broken_rules(problem, model, changes):
        warnings.append(f"The prices so far break {' and '.join(broken)}. The advice keeps the rules from now on.")
    if record.periods[-1] + 1 < time:
        warnings.append("The item has no row for the last period, so its stock and price are the last ones seen.")
    course = Course.of(
        problem, model, Past(time, sold, expected, k, len(changes), changes[-1][0] if changes else -math.inf)
    )
    best = roughly(course, penalty) if rough else with_penalty(course, penalty)
    buyers = course.buyers.sum(axis=0) * size
    figures = best.value, best.gain, (total + best.sold) / (total + left), size, buyers[k], buyers[best.opening]
    return Listing(problem.prices[best.opening], *figures), [*warnings, *best.caveats]


def _changes(problem: PricingProblem, model: str, record: Record) -> list[tuple[float, float, float]]:
    """(time, old price, new price). An item that was there at time 0 starts from the problem's start price."""
    prices = record.prices
    free = record.periods[0] > 0 or not (DIRECTIONS[model] or problem.start_price is not None)
    before = (prices[0] if free else float(problem.prices[problem.start_index(model)]), *prices)
    steps = zip(record.periods, before, prices, strict=False)
    return [(float(time), old, new) for time, old, new in steps if abs(new - old) > SAME_PRICE * old]
