"""What each price is worth to the items of one shape: their first period exactly, and the rest from its tables."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.pricing.methods.drift import period
from revmgmt.pricing.methods.drift.law import steps_for
from revmgmt.pricing.planning.standing import OBJECTIVE, SAME_PRICE, SOLD, VALUE, Position, at_prices
from revmgmt.pricing.problem import DIRECTIONS
from revmgmt.retail.forecasts import between
from revmgmt.retail.shared.shapes import PENALTIES, SPARE_STEP, Shape
from revmgmt.retail.variants import places_by

OUTCOMES = 20  # of the first period's demand
FEW_UNITS = 2  # so small a stock is never scaled to a table's pace, as fractions of a unit would mislead


class Terms(NamedTuple):
    """Each item's own money and demand. `prices` and `rates` are [item, rung]."""

    prices: Floats
    rates: Floats
    regular: Floats
    salvage: Floats
    cost: Floats
    target: Floats
    dispersion: Floats


def is_off_ladder(prices: Floats, price: Floats) -> Flags:
    return np.fmin.reduce(np.abs(prices - price[:, None]), axis=1) > SAME_PRICE * price


def spares_for(shape: Shape, shares: Floats) -> tuple[float, ...]:
    """The multiples of `SPARE_STEP` around some shares of the regular price, but for those that are rungs."""
    steps = np.floor(shares / SPARE_STEP + 1e-9)
    spares = np.union1d(steps, steps + 1).clip(0.2) * SPARE_STEP
    return tuple(spares[np.abs(spares[:, None] - shape.problem.prices).min(axis=1) > 1e-6].tolist())


def _either_side(cases: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
    """Each case with the whole numbers around its value, and their weights."""
    lower = np.floor(values).astype(np.int64)
    weights = np.append(1 - (values - lower), values - lower)
    return np.tile(cases, 2)[weights > 0], np.append(lower, lower + 1)[weights > 0], weights[weights > 0]


@dataclass(frozen=True, eq=False)
class Lookups:
    """Arrays over options are [item, option], where option 0 keeps the price and option 1 + j moves to rung j."""

    shape: Shape
    at: Position[Floats]
    terms: Terms

    @cached_property
    def pace(self) -> Floats:
        return self.at.scale * self.terms.rates.max(axis=1)

    @cached_property
    def review(self) -> Ints:
        """The next one."""
        dates = self.shape.dates
        return np.searchsorted(dates, self.at.time + 1e-9 * dates[-1], "right").clip(1, dates.size - 1)

    @cached_property
    def _off(self) -> Flags:
        return is_off_ladder(self.terms.prices, self.at.price)

    @cached_property
    def _own_prices(self) -> Floats:
        """Each item's for each of the shape's prices."""
        return np.column_stack([self.terms.prices, np.outer(self.terms.regular, self.shape.spares)])

    @cached_property
    def _around(self) -> tuple[Ints, Ints, Floats]:
        """The shape's price nearest to the one in force, the nearest on its other side, and that one's weight."""
        gaps, items = np.nan_to_num(self._own_prices - self.at.price[:, None]), np.arange(self.at.price.size)
        gaps[~self._off, self.shape.rungs :] = np.inf
        nearest = np.abs(gaps).argmin(axis=1)
        beyond = np.where(gaps * np.sign(gaps[items, nearest, None] + 1e-300) < 0, np.abs(gaps), np.inf)
        near = np.abs(gaps[items, nearest]) * self._off
        return nearest, beyond.argmin(axis=1), near / (near + beyond.min(axis=1))

    @cached_property
    def rungs(self) -> Ints:
        """The place of each option among the shape's prices."""
        return np.column_stack([self._around[0], np.tile(np.arange(self.shape.rungs), (self._off.size, 1))])

    def prices(self, standing_in: Flags) -> Floats:
        """Like `_own_prices`, but for some items the price in force stands in for the nearest."""
        prices, items = self._own_prices.copy(), np.flatnonzero(standing_in & ~np.isnan(self.at.price))
        prices[items, self.rungs[items, 0]] = self.at.price[items]
        return prices

    @cached_property
    def moved(self) -> Flags:
        return (np.arange(1 + self.shape.rungs) > 0) & ~np.isnan(self.at.price)[:, None]

    @cached_property
    def _waiting(self) -> tuple[Flags, Ints]:
        """Whether the last change locks the price now, and for how many of the reviews to come."""
        problem = self.shape.problem
        free = self.at.last_change + (problem.rules.min_hold or 0) - 1e-9 * problem.horizon
        return self.at.time < free, np.searchsorted(self.shape.dates[:-1], free) - self.review

    @cached_property
    def open(self) -> Flags:
        at, rules, direction = self.at, self.shape.problem.rules, DIRECTIONS[self.shape.model]
        price, may = at.price[:, None], (at.due > 0) & ~self._waiting[0] & (at.time >= (rules.first_change or 0) - 1e-9)
        may &= at.changes < (np.inf if rules.max_changes is None else rules.max_changes)
        steps = replace(rules, floor=0).allows(price, self.terms.prices, direction) & (
            (self.rungs[:, 1:] != self.rungs[:, :1]) | self._off[:, None]
        )
        high_enough = self.shape.problem.prices >= rules.floor  # the shape's floor is a share of the regular price
        return np.column_stack([~np.isnan(price), (np.isnan(price) | (steps & may[:, None])) & high_enough])

    @cached_property
    def states(self) -> Ints:
        """The rule state after each option."""
        shape, at = self.shape, self.at
        left = ((shape.problem.rules.max_changes or 0) - at.changes)[:, None] - self.moved
        free = at.time + (shape.problem.rules.min_hold or 0) - 1e-9 * shape.problem.horizon
        anew = np.searchsorted(shape.dates[:-1], free) - self.review
        return shape.states(left, np.where(self.moved, anew[:, None], self._waiting[1][:, None]))

    def buyers_until(self, ends: Floats) -> Floats:
        """At each option's price, for the size 1."""
        on_ladder = between(self.shape.problem.season, self.at.time, ends) * self.terms.rates * self.at.scale[:, None]
        kept, own = self.rungs[:, 0], np.where(np.isnan(self.at.price), self.terms.regular, self.at.price)
        near = on_ladder[np.arange(kept.size), np.minimum(kept, self.shape.rungs - 1)]
        return np.column_stack([np.where(~self._off, near, at_prices(self.terms.prices, on_ladder, own)), on_ladder])

    @cached_property
    def buyers(self) -> Floats:
        return self.buyers_until(self.shape.dates[self.review])

    @cached_property
    def steps(self) -> Floats:
        """The law of the first period."""
        problem, dates = self.shape.problem, self.shape.dates
        lengths = (dates[self.review] - self.at.time) / problem.drift_unit
        if problem.drift_period is None:  # as in `steps_of`
            lengths = np.where(self.review == dates.size - 1, np.maximum(lengths, 1), lengths)
        return steps_for(self.terms.dispersion, problem.volatility, problem.drift, problem.pull, lengths)

    def anchors(self, pace: Floats, size: Floats) -> Floats:
        """The power of two of the table to read. With a pull, it lies between those of two tables."""
        if not self.shape.is_scale_free:
            return np.log2(np.maximum(pace, 2.0**-6))
        step = 1 + (self.shape.problem.drift >= 0.15)  # a wider law has a wider grid
        return np.rint(np.log2(np.maximum(pace * size, 2.0**-4)) / step) * step

    def scales(self, anchors: Ints, pace: Floats, stock: Floats) -> tuple[Floats, Floats]:
        """By how much to multiply the stock and the size, to read the table of another pace."""
        ratio = pace / 2.0**anchors
        stocks = np.where(self.shape.is_scale_free | (stock <= FEW_UNITS), 1.0, 1 / ratio.clip(0.5))
        return stocks, ratio * stocks

    def valued(self, items: Ints, levels: Ints) -> Floats:
        """[item, option, figure] for some of the items, each under its level of penalty.

        With a pull, the values are those of the two tables around the item's pace, weighted by nearness. So are those
        of the two reviews around its next one, where the tables have merged periods.
        """
        dates, cases = self.shape.tabled.dates, np.arange(items.size)
        exact = np.interp(self.shape.dates[self.review[items]], dates, np.arange(dates.size))
        cases, anchors, weights = _either_side(cases, self.anchors(self.pace, self.at.size)[items])
        of_those, reviews, more = _either_side(np.arange(cases.size), exact[cases])
        cases, anchors, weights = cases[of_those], anchors[of_those], weights[of_those] * more
        figures = np.zeros((items.size, 1 + self.shape.rungs, 3))
        for alike in places_by((levels[cases] * 1000 + anchors) * 1000 - reviews):  # the latest review first
            places, first = cases[alike], alike[0]
            found = self._in_table(items[places], int(anchors[first]), int(levels[places[0]]), int(reviews[first]))
            figures[places] += weights[alike, None, None] * found
        return figures

    def _in_table(self, items: Ints, anchor: int, level: int, review: int) -> Floats:
        shape, at, terms = self.shape, self.at, self.terms
        places, options = np.nonzero(self.open[items])
        own = items[places]
        rungs, weights = self.rungs[own, options], 1 - self._around[2][own] * (options == 0)
        twice = np.flatnonzero(weights < 1)  # a price off the ladder goes on from the two around it
        rungs, weights = np.append(rungs, self._around[1][own[twice]]), np.append(weights, 1 - weights[twice])
        places, options, own = (np.append(column, column[twice]) for column in (places, options, own))
        stock_scale, size_scale = self.scales(np.array(anchor), self.pace[own], at.left[own])
        first = self.buyers[own, options], self.steps[own], at.left[own], at.size[own], at.spread[own]
        openings = period.Openings(*first, rungs, self.states[own, options], stock_scale, size_scale)
        sales, later = shape.tabled.table(anchor, level).open_with(review, openings, OUTCOMES)

        regular, salvage, penalty = terms.regular[own], terms.salvage[own], PENALTIES[level] * terms.regular[own]
        units, changes = later[:, period.UNITS :] / stock_scale[:, None], later[:, period.CHANGES]
        table_cost = (shape.problem.rules.change_cost or 0) * regular / stock_scale
        objective = (np.column_stack([at.price, terms.prices])[own, options] - salvage + penalty) * sales + later[
            :, period.OBJECTIVE
        ] * regular / stock_scale
        objective += (units * self._rounded_off[own]).sum(axis=1)
        objective += changes * table_cost - (changes + self.moved[own, options]) * terms.cost[own]
        sold = np.clip(sales + units.sum(axis=1), 0, at.left[own])
        found = np.column_stack([objective, objective - penalty * sold + salvage * at.left[own], sold])
        figures = np.repeat(np.where(self.open[items], 0.0, np.nan)[:, :, None], 3, axis=2)
        np.add.at(figures, (places, options), weights[:, None] * found)
        return figures

    @cached_property
    def _rounded_off(self) -> Floats:
        """What a sale really earns over what the table counts for it, as [item, band]."""
        shape, terms = self.shape, self.terms
        gaps = self.prices(~self._off) - np.outer(terms.regular, shape.shares)
        members = shape.bands[:, None] == np.arange(shape.bands.max() + 1)
        return gaps @ (members / members.sum(axis=0)) - (terms.salvage - shape.problem.salvage * terms.regular)[:, None]

    def options(self) -> tuple[Floats, Floats, Flags]:
        """The figures of `options_of` for each item, its penalty in money, and whether its target is out of reach.

        A target takes the lowest penalty that meets it. An option that then sells more than it must is valued at
        the mix of that penalty's plan and the last one's that meets the target exactly.
        """
        at, count = self.at, self.at.left.size
        wanted = self.terms.target * (at.sold + at.left) - at.sold
        failing, meeting = np.full(count, -1), np.full(count, PENALTIES.size - 1)
        short, enough = np.full((2, count, 1 + self.shape.rungs, 3), np.nan)
        items, levels = np.arange(count), np.zeros(count, np.int64)
        while items.size:
            found = self.valued(items, levels)
            best = np.nan_to_num(found[:, :, OBJECTIVE], nan=-np.inf).argmax(axis=1)
            met = found[np.arange(items.size), best, SOLD] >= wanted[items] - 1e-6 * at.left[items]
            settled = met | (levels == PENALTIES.size - 1)
            meeting[items[settled]], enough[items[settled]] = levels[settled], found[settled]
            failing[items[~met]], short[items[~met]] = levels[~met], found[~met]
            items = np.flatnonzero((meeting > failing + 1) | np.isnan(enough[:, :, SOLD]).all(axis=1))
            levels = (failing[items] + meeting[items] + 1) // 2
        over, gap = enough[:, :, SOLD] - wanted[:, None], enough[:, :, SOLD] - short[:, :, SOLD]
        back = np.nan_to_num(np.divide(over, gap, out=np.zeros_like(gap), where=gap > 0)).clip(0, 1)[:, :, None]
        enough[:, :, [VALUE, SOLD]] += back * np.nan_to_num(short - enough)[:, :, [VALUE, SOLD]]
        held = self.buyers_until(np.full(count, np.inf)) * self._mean_size[:, None]
        return (
            np.dstack([enough, np.where(self.open, held, np.nan)]),
            PENALTIES[meeting] * self.terms.regular,
            failing == meeting,
        )

    @property
    def _mean_size(self) -> Floats:
        """The forecast, on average over the time left, as the pull wears it off."""
        problem = self.shape.problem
        periods = np.maximum((problem.horizon - self.at.time) / problem.drift_unit, 1)
        lasting = (1 - (1 - problem.pull) ** periods) / (problem.pull * periods) if problem.pull else 1.0
        return 1 + (self.at.size - 1) * lasting
