"""A past season played again on the price list's own advice, one period at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.pricing.planning import replay
from revmgmt.pricing.planning.conflicts import broken_rules
from revmgmt.pricing.planning.standing import CHOICE_ONLY, VALUE
from revmgmt.retail.catalogue import Catalogue
from revmgmt.retail.price_list import Advice
from revmgmt.retail.work import Means
from revmgmt.sales.history import Histories, from_launch
from revmgmt.sales.read import Sales


@dataclass(frozen=True, eq=False)
class Shop:
    """The items of a `catalogue` of whole seasons, with the demand that each would have met at every price.

    Each has all its stock from its launch.
    """

    catalogue: Catalogue

    @cached_property
    def stock(self) -> Floats:
        return (self.catalogue.histories.sold + self.catalogue.left).round()

    @cached_property
    def launch(self) -> Ints:
        return self.catalogue.launch.astype(np.int64)

    @cached_property
    def end(self) -> Ints:
        horizons = self.catalogue.variants.each(lambda variant: variant.problem.horizon)
        return np.ceil(horizons + self.catalogue.shift).astype(np.int64)

    def rows(self, item: int) -> slice:
        """The item's rows within its season."""
        first, last = self.catalogue.histories.edges[item : item + 2]
        return slice(first, first + np.searchsorted(self.catalogue.histories.periods[first:last], self.end[item]))

    def record(self, item: int) -> replay.Record:
        catalogue, histories, rows = self.catalogue, self.catalogue.histories, self.rows(item)
        columns = histories.prices, histories.units, histories.sold_out, catalogue.lifts
        return replay.Record(catalogue.row_times[rows].astype(np.int64), *(column[rows] for column in columns))  # type: ignore[arg-type]

    @cached_property
    def demand(self) -> Floats:
        """As [item, period of the file, rung]."""
        catalogue = self.catalogue
        demand = np.zeros((catalogue.count, self.end.max(), catalogue.ladders.shape[1]))
        for item in np.flatnonzero(self.playable).tolist():
            own, shift = (
                replay.demand_of(catalogue.variants[item].problem, self.record(item)),
                int(catalogue.shift[item]),
            )
            demand[item, self.launch[item] : self.end[item], : own.shape[1]] = own[self.launch[item] - shift :]
        return demand

    @cached_property
    def playable(self) -> Flags:
        return ~self.catalogue.remarks.failed & (self.launch < self.end)

    def by_period(self, values: Floats | Flags, otherwise: float) -> Floats:
        """The rows' values as [item, period of the file]."""
        histories = self.catalogue.histories
        table = np.full((self.catalogue.count, max(self.end.max(), histories.periods.max() + 1)), otherwise)
        table[histories.items, histories.periods] = values
        return table[:, : self.end.max()]


class Season:
    """What has been charged and sold so far, as [item, period]. A rung of −1 means that the item was not on sale."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.rungs = np.full((shop.stock.size, shop.end.max()), -1)
        self.sold = np.zeros((shop.catalogue.count, shop.end.max() + 1))  # in all, by the start of each period
        self.promised = np.full(shop.catalogue.count, np.nan)
        self.ranges = np.full((shop.catalogue.count, 3), np.nan)  # a time, and the range then given for the rest
        histories = shop.catalogue.histories
        self._flags = {name: shop.by_period(histories.flag(name), 0) > 0 for name in histories.sales.flags}

    def sales(self, time: int, items: Ints) -> Sales:
        """The file that the shop would have at `time`, in whole units."""
        shop, histories = self.shop, self.shop.catalogue.histories
        periods, places = np.nonzero(self.rungs[items, :time].T >= 0)
        at, sold = items[places], self.sold.round()
        units, opening = sold[at, periods + 1] - sold[at, periods], shop.stock[at] - sold[at, periods]
        prices = shop.catalogue.ladders[at, self.rungs[at, periods]]
        rows = {"item": histories.labels[at], "price": prices, "units": units, "period": periods}
        groups = histories.names("group")
        products = {"stock": shop.stock - sold[:, time], "regular_price": histories.regular, "cost": histories.cost}
        products["style"] = histories.style_labels[histories.styles]
        if (events := histories.sales.events) and histories.sales.products is not None:
            events = replace(events, is_list=False)
            products["day"] = histories.sales.products.day.reindex(histories.labels).to_numpy()
        return Sales(
            pd.DataFrame(rows | {"sold_out": opening <= units, "opening": opening}),
            histories.sales.period,
            controls=pd.DataFrame({name: flags[at, periods] for name, flags in self._flags.items()}),
            products=pd.DataFrame(products | ({} if groups is None else {"group": groups}))
            .set_axis(histories.labels)
            .iloc[items],
            events=events,
        )

    def weeks(self, effort: int, means: Means) -> Iterator[tuple[int, Ints, Advice]]:
        """Plays the season. Yields each time at which the list was asked, the items on it, and its advice."""
        shop = self.shop
        for time in range(shop.end.max()):
            selling = np.flatnonzero(shop.playable & (shop.launch <= time) & (time < shop.end))
            self.rungs[selling, time] = self.rungs[selling, time - 1] if time else -1
            asked = selling[self._is_due(time)[selling] & ~shop.catalogue.remarks.failed[selling]]
            if asked.size:
                histories = Histories.of(from_launch(self.sales(time, asked), []))
                asked = shop.catalogue.histories.labels.get_indexer(histories.labels)
                efforts = np.where(shop.launch[asked] == time, effort, CHOICE_ONLY)
                advice = Advice.of(replace(shop.catalogue.setting, time=time), histories, efforts, means)
                self._follow(time, asked, advice)
                yield time, asked, advice
            wanted = np.zeros(shop.stock.size)
            wanted[selling] = shop.demand[selling, time, self.rungs[selling, time]]
            self.sold[:, time + 1] = np.minimum(self.sold[:, time] + wanted, shop.stock)

    def note_ranges(self, time: int, items: Ints, advice: Advice) -> None:
        """At an item's first review after a third of its season."""
        launch, end = self.shop.launch[items], self.shop.end[items]
        if (new := np.isnan(self.ranges[items, 0]) & (3 * (time - launch) >= end - launch)).any():
            promises = advice.promises
            self.ranges[items[new]] = np.column_stack([np.full(items.size, time), promises.low, promises.high])[new]

    def held(self) -> Floats:
        """1 if an item's revenue from then on fell in its range, 0 if not, and NaN if it had sold out before."""
        catalogue, (since, low, high) = self.shop.catalogue, self.ranges.T
        later = (np.arange(self.shop.end.max()) >= since[:, None]) & (self.rungs >= 0)
        prices = np.take_along_axis(catalogue.ladders, self.rungs.clip(0), axis=1)
        moves = (np.diff(self.rungs, prepend=self.rungs[:, :1]) != 0) * later
        earned = (prices * np.diff(self.sold) * later).sum(axis=1)
        earned += (self.shop.stock - self.sold[:, -1]) * catalogue.variants.each(lambda v: v.problem.salvage)
        earned -= moves.sum(axis=1) * catalogue.variants.each(lambda v: v.problem.rules.change_cost or 0)
        unit = np.nanmax(catalogue.ladders, axis=1) / 2  # replayed demand has fractions, and the list sees whole units
        return np.where(np.isnan(low), np.nan, (low - unit <= earned) & (earned <= high + unit))

    def _is_due(self, time: int) -> Flags:
        catalogue = self.shop.catalogue
        styles = catalogue.histories.styles
        due = replace(catalogue, setting=replace(catalogue.setting, time=time)).is_due
        return (self.shop.launch == time) | (
            due & (np.bincount(styles, self.sold[:, time].round() < self.shop.stock) > 0)[styles]
        )

    def _follow(self, time: int, items: Ints, advice: Advice) -> None:
        catalogue, launched = self.shop.catalogue, self.shop.launch[items] == time
        if launched.any():
            own = advice.values.options[np.arange(items.size), advice.choice.option, VALUE]
            self.promised[items[launched]] = (advice.promises.value if catalogue.histories.has_styles else own)[
                launched
            ]
        errors = advice.catalogue.remarks.columns["error"].dropna().to_dict()
        catalogue.remarks.take(items, errors, {})
        rungs = np.argmin(np.nan_to_num(np.abs(catalogue.ladders[items] - advice.choice.price[:, None]), nan=np.inf), 1)
        before, self.rungs[items, time] = self.rungs[items, time], rungs
        # The list takes a cut that fell in a flagged period for a promotion, and may then advise against the rules.
        misread = (advice.catalogue.histories.total(advice.catalogue.histories.promoted) > 0) & (rungs != before)
        for item, kept in zip(items[misread], before[misread], strict=True):
            if self._breaks_rules(item, time):
                self.rungs[item, time] = kept

    def _breaks_rules(self, item: int, time: int) -> bool:
        catalogue, launch = self.shop.catalogue, self.shop.launch[item]
        prices = np.append(catalogue.start_price[item], catalogue.ladders[item, self.rungs[item, launch : time + 1]])
        times = np.arange(launch, time + 1) - catalogue.shift[item]
        changes = [(times[i], prices[i], prices[i + 1]) for i in np.flatnonzero(np.abs(np.diff(prices)) > 0)]
        return bool(broken_rules(catalogue.variants[item].problem, catalogue.setting.model, changes))
