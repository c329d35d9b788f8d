"""Every item as it stands: its own problem, its stock, the price in force and the changes that led there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.config.pricing import read_groups
from revmgmt.errors import InputError
from revmgmt.pricing.planning.conflicts import breaches
from revmgmt.pricing.planning.standing import SAME_PRICE
from revmgmt.pricing.problem import DIRECTIONS, MAX_PLAN_STOCK
from revmgmt.retail.remarks import Remarks
from revmgmt.retail.setting import Setting
from revmgmt.retail.variants import Variant, Variants, variants_of, with_floors
from revmgmt.sales.history import Histories

FAR = 2.0  # a price beyond this factor from the ladder has no rate that can be trusted


class Changes(NamedTuple):
    """Changes of price, by item and then by the item's own time."""

    items: Ints
    times: Floats
    old: Floats
    new: Floats


@dataclass(frozen=True, eq=False)
class Catalogue:
    """Arrays run over the items of `histories`. `launch` is the season's time at which each went on sale.

    An item's own time is the season's, less its `shift`: that is its launch if the horizon counts from there.
    `floors` has the least price that keeps each item's margin, or NaN.
    """

    setting: Setting
    histories: Histories
    variants: Variants
    launch: Floats
    left: Floats
    floors: Floats
    remarks: Remarks
    warnings: list[str]

    @property
    def count(self) -> int:
        return self.left.size

    @property
    def shift(self) -> Floats:
        return self.launch * self.setting.by_age

    @cached_property
    def time(self) -> Floats:
        """A flight or a night has its own. One that is further off than the horizon stands at its start."""
        own = self.histories.stated("now", np.full(self.count, np.nan)) + self.setting.offset
        return np.where(np.isnan(own), self.setting.time - self.shift, own.clip(0))

    @property
    def is_due(self) -> Flags:
        """Whether now is one of the item's review dates, or a day of the period that starts with one."""
        reviews = np.floor(self.time + 1e-9) / self.variants.each(
            lambda variant: variant.problem.review_every or np.nan
        )
        return np.isclose(reviews, reviews.round(), rtol=0, atol=1e-9) | self.setting.any_day

    @cached_property
    def row_times(self) -> Floats:
        """The item's own time at which each row's sales begin."""
        return self._own(self.histories.sales.covered(self.histories.periods)[0])

    @cached_property
    def row_ends(self) -> Floats:
        return self._own(self.histories.sales.covered(self.histories.periods)[1])

    def _own(self, times: Floats) -> Floats:
        return times + self.setting.offset - self.shift[self.histories.items]

    @cached_property
    def ladders(self) -> Floats:
        """Each item's rising prices as [item, rung], filled up with NaN."""
        return self.variants.prices[self.variants.codes]

    @cached_property
    def start_price(self) -> Floats:
        """The price in force before an item's first period, which is NaN where the first price is free."""
        model = self.setting.model

        def start(variant: Variant) -> float:
            problem = variant.problem
            return problem.prices[problem.start_index(model)] if DIRECTIONS[model] or problem.start_price else np.nan

        return self.variants.each(start)

    @cached_property
    def price(self) -> Floats:
        return np.where(np.isnan(self.histories.price), self.start_price, self.histories.price)

    @cached_property
    def changes(self) -> Changes:
        """A promotion's price is no change. A price in force that no row shows was set just now."""
        histories, lasting = self.histories, ~self.histories.promoted
        if histories.sales.from_lines and self.setting.model == "markdown":  # a price that came back up was a coupon's
            later = pd.Series(histories.prices[::-1]).groupby(histories.items[::-1]).cummax().to_numpy()[::-1]
            lasting &= histories.prices >= np.maximum(later, self.price[histories.items])
            lasting &= histories.prices <= self.start_price[histories.items]
        items = np.append(histories.items[lasting], np.arange(self.count))
        order = np.argsort(items, kind="stable")
        items, times = items[order], np.append(self.row_times[lasting], self.time)[order]
        new = np.append(histories.prices[lasting], self.price)[order]
        old = np.where(np.diff(items, prepend=-1) > 0, self.start_price[items], np.roll(new, 1))
        moved = (np.abs(new - old) > SAME_PRICE * old) & (times >= 0)
        return Changes(items[moved], times[moved], old[moved], new[moved])

    @cached_property
    def lifts(self) -> Floats:
        """By how much its flags multiply each row's demand."""
        lifts = np.ones(self.histories.items.size)
        for name in self.histories.sales.flags:
            own = self.variants.each(lambda variant, name=name: variant.lift(name))  # type: ignore[misc]
            lifts *= np.where(self.histories.flag(name), np.nan_to_num(own, nan=1.0)[self.histories.items], 1.0)
            if np.isnan(own).all():
                self.warnings.append(
                    f"The problem has no demand.lifts for '{name}', so its periods count as ordinary ones."
                )
        return lifts


def catalogue_of(setting: Setting, histories: Histories) -> Catalogue:
    remarks, warnings = Remarks(histories.labels.size), list[str]()
    first = histories.first(histories.periods)
    launch = np.where(np.isnan(first), setting.time, first + setting.offset)
    if not setting.by_age:  # an item on the first rows of a file that starts late was on sale before them
        launch[first == 0] = min(setting.offset, 0)
    groups = _groups(setting, histories, warnings)
    variants = variants_of(setting, histories.labels, histories.regular, groups, launch, remarks)
    left = _left(histories, variants, remarks)
    floors = _floors(histories, variants, left > 0, remarks)
    catalogue = Catalogue(setting, histories, with_floors(variants, floors), launch, left, floors, remarks, warnings)
    if not setting.one_regular:
        remarks.fail(np.isnan(histories.regular), "it has no price in any of the files. Give its price in --products.")
    _check_times(catalogue)
    _check_prices(catalogue)
    _check_changes(catalogue)
    return catalogue


def _groups(setting: Setting, histories: Histories, warnings: list[str]) -> pd.Series | None:
    """Without a named column of groups, an unused one serves if it holds the problem's own names."""
    known, unused = read_groups(setting.data["demand"]), histories.sales.unused
    if not known or (groups := histories.names("group")) is not None:
        return groups if known else None
    for _, column in () if unused is None else unused.select_dtypes("category").items():
        if column.isin(list(known)).mean() > 0.5:
            codes = histories.last(column.cat.codes.to_numpy()[histories.order])
            return pd.Series(
                pd.Categorical.from_codes(np.nan_to_num(codes, nan=-1).astype(int), dtype=column.dtype)
            ).astype("str")
    warnings.append(
        "The problem has demand.groups, but no column of the sales is named as the group, so every item has the "
        "common rates. Pass --group-column."
    )
    return None


def _left(histories: Histories, variants: Variants, remarks: Remarks) -> Floats:
    """A case's `stock` is all that the item received, and serves where the sales give no stock."""
    given = variants.each(lambda variant: variant.problem.stock if "stock" in variant.own else np.nan)
    left = np.where(np.isnan(histories.left), given - histories.sold, histories.left).round()
    if np.isnan(left).all() and (events := histories.sales.events):
        fix = f"Pass the {events.unit}s of each as --capacity N, or a table of them as --products."
        raise InputError(f"does not say how many {events.unit}s a {events.noun} has", fix, file=histories.sales.file)
    if np.isnan(left).all() and not remarks.failed.any():
        raise InputError(
            "has no stock column, and a price depends on the stock left",
            "Pass the shop's inventory as --products. Or add the stock left to each item's last row, name its column "
            "with --stock-column, or pass --cases with the columns id and stock, for each item's opening stock.",
            file=histories.sales.file,
        )
    remarks.warn(
        np.abs(given - histories.sold - left) > 0.5,
        lambda i: f"Its stock of {given[i]:,.0f} in --cases is not used, as the sales show {left[i]:,.0f} left.",
    )
    fix = "Give it in --products." if histories.sales.events else "Correct the item's last row in the sales file."
    remarks.fail(np.isnan(left), f"its stock left is not given. {fix}")
    remarks.fail(
        (left < 0) | (left + histories.sold > MAX_PLAN_STOCK), lambda i: f"its stock left is {left[i]:g}. {fix}"
    )
    return left


def _floors(histories: Histories, variants: Variants, stocked: Flags, remarks: Remarks) -> Floats:
    margins, unknown = variants.each(lambda variant: variant.min_margin), np.isnan(histories.cost)
    if unknown.all() and not np.isnan(margins).all():
        fix = "Pass --products with a column 'cost', or with the shop's export of products."
        raise InputError("needs the items' unit costs, and no file gives any", fix, key="rules.min_margin")
    remarks.warn(stocked & unknown & ~np.isnan(margins), "It has no unit cost, so rules.min_margin sets it no floor.")
    return histories.cost * (1 + margins)


def _check_times(catalogue: Catalogue) -> None:
    histories, remarks, setting = catalogue.histories, catalogue.remarks, catalogue.setting
    horizons, stocked = catalogue.variants.each(lambda variant: variant.problem.horizon), catalogue.left > 0
    if histories.sales.events:
        _check_days(catalogue, stocked)
        return
    if setting.by_age:
        remarks.warn(
            stocked & (catalogue.time >= horizons),
            lambda i: (
                f"Its season of {horizons[i]:g} periods is over, so its price stays. A later horizon would plan it."
            ),
        )
    else:
        remarks.fail(
            catalogue.time > horizons, lambda i: f"its season ended at time {horizons[i]:g}. Give it a later horizon."
        )
    remarks.warn(
        stocked
        & (histories.last(histories.periods) < histories.periods.max(initial=0))
        & np.isnan(histories.stated("stock", np.full(stocked.size, np.nan))),
        "The item has no row for the last period, so its stock and price are the last ones seen.",
    )


def _check_days(catalogue: Catalogue, stocked: Flags) -> None:
    histories, horizon = catalogue.histories, catalogue.setting.problem.horizon
    now = histories.stated("now", np.full(stocked.size, np.nan))
    catalogue.remarks.warn(
        stocked & (now + catalogue.setting.offset < 0),
        f"It is further off than the problem's horizon, so it is priced as if {horizon:g} days were left.",
    )
    missing = now - histories.last(histories.periods) - 1
    catalogue.remarks.warn(stocked & (missing > 1), lambda i: f"No row shows its last {missing[i]:g} days.")


def _check_prices(catalogue: Catalogue) -> None:
    histories, variants, remarks = catalogue.histories, catalogue.variants, catalogue.remarks
    price, stocked = catalogue.price, catalogue.left > 0
    low, high = catalogue.ladders[:, 0], np.nanmax(catalogue.ladders, axis=1)
    remarks.fail(
        stocked & (((price < low / FAR) & catalogue.setting.one_regular) | (price > high * FAR)),
        lambda i: (
            f"its price of {price[i]:.10g} is far from the ladder, which runs from {low[i]:.10g} to {high[i]:.10g}. "
            "Give 'prices' as a regular price and discounts, so that each item has its own."
        ),
    )
    stocked = stocked & ~remarks.failed
    # A shop's own discounts, and what one guest paid, are often off the ladder.
    on_sale = (histories.stated("regular_price", np.zeros(price.size)) > price) | bool(histories.sales.events)
    remarks.warn(
        stocked & ~on_sale & (np.fmin.reduce(np.abs(catalogue.ladders - price[:, None]), axis=1) > SAME_PRICE * price),
        "The price in force is off the ladder. It may be kept, at a rate read off the ladder's.",
    )
    remarks.warn(
        stocked & (price < catalogue.floors * (1 - 1e-9)),
        lambda i: f"Its price is already under the floor of {catalogue.floors[i]:.10g} that rules.min_margin sets.",
    )
    offer = histories.last(histories.prices)
    remarks.warn(
        stocked & (histories.last(histories.promoted.astype(float)) == 1),
        lambda i: (
            f"It is on promotion at {offer[i]:.10g}. The advice is for afterwards, when it is back at {price[i]:.10g}."
        ),
    )
    shares = pd.Series(np.where(stocked, price / high, np.nan)).groupby(histories.styles)
    remarks.warn(
        stocked & (shares.transform("max") - shares.transform("min") > 0.03).to_numpy(),
        "The items of its style are at different discounts. They are brought together only when a change pays.",
    )
    noticed = variants.each(lambda variant: bool(variant.ladder.notices)) > 0
    remarks.warn(stocked & noticed, lambda i: " ".join(variants[i].ladder.notices))
    salvage = variants.each(lambda variant: variant.problem.salvage)
    remarks.warn(
        stocked & (salvage >= np.where(np.isnan(price), high, price)),
        lambda i: (
            f"Its salvage value of {salvage[i]:.10g} is at least its price, so a sale gains nothing. "
            "Write salvage as a share of the regular price, such as 10%."
        ),
    )


def _check_changes(catalogue: Catalogue) -> None:
    changes, broken = catalogue.changes, dict[int, list[str]]()
    for problem, places in catalogue.variants.sharing(lambda problem: problem.rules, changes.items):
        own = Changes(*(column[places] for column in changes))  # type: ignore[arg-type]
        for rule, broke in breaches(problem, catalogue.setting.model, *own).items():
            broke &= rule.startswith("rules") or not catalogue.histories.sales.events  # fares go both ways as a rule
            for item in np.unique(own.items[broke & (catalogue.left[own.items] > 0)]).tolist():
                broken.setdefault(item, []).append(rule)
    catalogue.remarks.warn(
        np.array(list(broken), np.int64),
        lambda i: f"The prices so far break {' and '.join(broken[i])}. The advice keeps the rules from now on.",
    )
