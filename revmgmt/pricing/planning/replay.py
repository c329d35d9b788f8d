"""Past seasons played again under other policies, on demand that is known after the fact."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.pricing.methods.learning.course import Course, buyers_between, law_of
from revmgmt.pricing.methods.learning.solver import Plan
from revmgmt.pricing.planning.optimum import Optimum
from revmgmt.pricing.planning.standing import at_prices
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem

_NODES = special.ndtri((np.arange(41) + 0.5) / 41)


class Record(NamedTuple):
    """An item's rows: its own period from 0, the price, the units, whether it sold out, and the lift of its flags."""

    periods: Ints
    prices: Floats
    units: Floats
    sold_out: Flags
    lifts: Floats


class Seen(NamedTuple):
    """All that a policy is told at a review, for each of many seasons. `clock` is the buyers expected so far.

    `sales` and `paths` have the units sold and the prices charged, with an array for each review period so far.
    """

    prices: Ints
    states: Ints
    clock: Floats
    sold: Floats
    left: Floats
    sales: tuple[Floats, ...] = ()
    paths: tuple[Ints, ...] = ()


Policy = Callable[[int, Seen], Ints]
"""From a review's number and what is seen then, to the price indices to charge."""


class Played(NamedTuple):
    """Each season's revenue net of salvage and changes, its units sold, and its price indices as [season, review]."""

    net: Floats
    sold: Floats
    paths: Ints


def demand_of(problem: PricingProblem, record: Record) -> Floats:
    """An item's demand as [period, price]: what it sold, times the ratio of the fitted price effects.

    Where it had sold out or has no row, its own average stands in.
    """
    edges = np.minimum(np.arange(np.ceil(problem.horizon) + 1), problem.horizon)
    buyers, periods, whole = buyers_between(problem, edges), record.periods, ~record.sold_out
    plain = at_prices(problem.prices, buyers[periods], record.prices)
    expected = plain * record.lifts
    basis = whole if expected @ whole > 0 else np.ones_like(whole)
    sizes = np.full(len(buyers), record.units @ basis / np.maximum(expected @ basis, 1e-300))
    own = record.units / np.maximum(plain, 1e-300)
    sizes[periods] = np.where(whole, own, np.maximum(own, sizes[periods]))
    return buyers * sizes[:, None]


def by_review(by_period: Floats, dates: Floats) -> Floats:
    """Figures [period, column] added up between the dates."""
    edges = np.minimum(np.arange(len(by_period) + 1), dates[-1])
    totals = np.vstack([np.zeros(by_period.shape[1]), np.cumsum(by_period, axis=0)])
    return np.diff([np.interp(dates, edges, column) for column in totals.T], axis=1).T


def play(
    course: Course,
    policy: Policy,
    demand: Floats,
    stocks: Floats,
    starts: Ints | None = None,
    worths: Floats | float = 1.0,
) -> Played:
    """`demand` is [season, review, price]. A season that `starts` late keeps the start price until then.

    For a style, `demand`, `stocks` and `worths` have a last axis for its items, each of which sells from its own
    stock at its worth times the price. The policy is told their sums.
    """
    count, problem = len(stocks), course.problem
    demand, left = demand.reshape(*demand.shape[:3], -1), stocks.reshape(count, -1)
    zeros, rows = np.zeros(count), np.arange(count)
    at, net = Seen(np.full(count, first_of(course)), np.zeros(count, np.int64), zeros, zeros, left.sum(axis=1)), zeros
    for review in range(len(course.buyers)):
        chosen = np.where((at.left > 0) & (starts is None or review >= starts), policy(review, at), at.prices)
        moved = (chosen != at.prices) & (review > 0 or course.first is not None)
        own = np.minimum(demand[rows, review, chosen], left)
        left, sales = left - own, own.sum(axis=1)
        net = net + problem.net_prices[chosen] * (own * worths).sum(axis=1) - course.change_cost * moved
        states = np.where(moved, course.moves.move[at.states], course.moves.stay[at.states])
        totals = at.clock + course.buyers[review, chosen], at.sold + sales, left.sum(axis=1)
        at = Seen(chosen, states, *totals, (*at.sales, sales), (*at.paths, chosen))
    return Played(net, at.sold, np.column_stack(at.paths))


def along(path: Ints) -> Policy:
    return lambda review, _: path[[review]]


def following(optimum: Optimum) -> Policy:
    def decide(review: int, at: Seen) -> Ints:
        if review == 0:
            return np.full(at.prices.size, optimum.opening)
        plan = optimum.plan
        assert isinstance(plan, Plan)
        return plan.decide(review, at.prices, at.states, at.clock * plan.grid.pace.any(), at.sold)

    return decide


def first_of(course: Course) -> int:
    """Where the first price is free, the lowest that the rules allow stands in."""
    return (
        int(np.searchsorted(course.problem.prices, course.problem.rules.floor))
        if course.first is None
        else course.first
    )


def open_to(course: Course, review: int, prices: Ints, states: Ints) -> Flags:
    """The changes that the rules leave open, as [season, new price]."""
    allowed, opens, _, move = course.moves
    if review == 0 and course.first is None:
        return np.tile(course.problem.prices >= course.problem.rules.floor, (prices.size, 1))
    return allowed[prices] & (opens[review] & (move[states] >= 0))[:, None]


@dataclass(frozen=True)
class Simple:
    """A spreadsheet's policy. It goes to the price `opening` as soon as the rules allow, and without a `factor` stays.

    With one, it looks at the pace of the last `window` review periods, corrected for their prices, flags and season.
    It moves a rung down when the stock exceeds the factor times what that pace would still sell at the price in
    force. Where prices may rise, it moves a rung up when the stock falls short of that.
    """

    opening: int
    factor: float | Floats | None = None
    window: int = 1

    def on(self, course: Course, starts: Ints | int = 0, lifts: Floats | None = None) -> Policy:
        """`lifts` has the lift of the flags as [season, review]."""
        rungs, direction = np.arange(course.problem.prices.size), DIRECTIONS[course.model]
        to_come = np.cumsum(course.buyers[::-1], axis=0)[::-1]
        lifted = np.ones((1, len(to_come))) if lifts is None else lifts

        def decide(review: int, at: Seen) -> Ints:
            allowed = open_to(course, review, at.prices, at.states)
            opening = np.clip(
                self.opening, np.searchsorted(course.problem.prices, course.problem.rules.floor), rungs[-1]
            )
            chosen = np.where(allowed[:, opening], opening, at.prices)
            if self.factor is None or not review:
                return chosen
            recent = range(max(review - self.window, 0), review)
            expected = sum(course.buyers[t, at.paths[t]] * lifted[:, t] * (t >= starts) for t in recent)
            # The pace is the sales over the buyers expected, and both sides are multiplied by the latter.
            stock, due = at.left * expected, sum(at.sales[t] for t in recent) * to_come[review, at.prices]
            down = np.where(allowed & (rungs < at.prices[:, None]), rungs, -1).max(axis=1)
            up = np.where(allowed & (rungs > at.prices[:, None]), rungs, rungs.size).min(axis=1)
            short = self.factor if direction else np.minimum(self.factor, 1 / self.factor)
            slow, quick = (stock > self.factor * due) & (down >= 0), (stock < short * due) & (up < rungs.size)
            return np.where(review <= starts, chosen, np.where(slow, down, np.where(quick, up, at.prices)))

        return decide


def in_range(problem: PricingProblem, units: Floats, buyers: Floats, sold_out: Flags) -> Flags:
    """Whether each period's sales fell in the 90% range forecast from the periods before it."""
    whole, units, buyers = ~sold_out, np.rint(units), np.maximum(buyers, 1e-12)
    a, b, h = law_of(problem)
    sold, expected = (prior + np.cumsum(x * whole) - x * whole for prior, x in ((a, units), (b, buyers)))
    h = max(h, 1e-6)
    # The log of the odds h·S is the difference of two log-gamma variables, which is close to normal.
    mean = special.digamma(sold) - special.digamma(expected / h + 1)
    spread = np.sqrt(special.polygamma(1, sold) + special.polygamma(1, expected / h + 1))
    chance = special.expit(mean[:, None] + spread[:, None] * _NODES)

    def at_least(count: Floats) -> Floats:
        tail = special.betainc(np.maximum(count, 1)[:, None], buyers[:, None] / h, chance).mean(axis=1)
        return np.where(count > 0, tail, 1.0)

    return (at_least(units) > 0.05) & (at_least(units + 1) < 0.95)


def in_drifting_range(units: Floats, means: Floats, variances: Floats) -> Flags:
    """Whether each period's sales fell in the 90% range of the negative binomial with this mean and variance."""
    means, units = np.maximum(means, 1e-12), np.rint(units)
    odds = np.maximum(variances / means - 1, 1e-6)
    at_least, above = (special.betainc(count, means / odds, odds / (1 + odds)) for count in (units.clip(1), units + 1))
    return ((units == 0) | (at_least > 0.05)) & (above < 0.95)
