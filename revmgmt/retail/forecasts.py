"""How much each item is expected to sell: first by its stock and its selling time, and then by its sales."""

from __future__ import annotations

from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from revmgmt.arrays import Floats, Ints, sums
from revmgmt.demand.effects import WEEKDAYS
from revmgmt.demand.styles import Pool, pooled
from revmgmt.pricing.methods.drift.law import follow, steps_for
from revmgmt.pricing.methods.learning.course import prior_weight
from revmgmt.pricing.planning.standing import at_prices
from revmgmt.pricing.season import Season
from revmgmt.retail.catalogue import Catalogue

UNLIKELY = 3.09  # standard deviations: one item in a thousand lies beyond them on each side
WIDEST = 0.35  # squared variation. A law that is wider still would call no sales surprising, however poor


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Before it sold, each item was expected to sell `scale` times its problem's rates, and now `size` times that.

    `spread` is the size's squared coefficient of variation, and `doubt` that of the item's share of its style. It sold
    `counted` units against `expected` buyers in the periods that teach. Where those were too far apart, the scale was
    set by the sales instead, to `surprise` times what the stock suggested.
    """

    scale: Floats
    doubt: Floats
    size: Floats
    spread: Floats
    counted: Floats
    expected: Floats
    surprise: Floats


class Laws(NamedTuple):
    """The constants of each item's demand, under the names that its problem has for them."""

    uncertainty: Floats
    dispersion: Floats
    volatility: Floats
    drift: Floats
    pull: Floats
    drift_unit: Floats
    drifts: Floats

    @classmethod
    def of(cls, catalogue: Catalogue) -> Laws:
        return cls._make(catalogue.variants.each(attrgetter(f"problem.{name}")) for name in cls._fields)

    def at(self, places: Ints) -> Laws:
        return Laws._make(column[places] for column in self)

    def dispersion_at(self, scale: Floats) -> Floats:
        """A fixed size has lumps that grow with it. A drifting one has its volatility for that."""
        return np.where(self.drifts, self.dispersion, 1 + (self.dispersion - 1) * scale)


def forecasts_of(catalogue: Catalogue) -> Forecasts:
    """A style learns as one, under the law of its first item. An item without a style is one by itself."""
    histories, buyers = catalogue.histories, row_buyers(catalogue)
    styles, count, seen = histories.styles, histories.style_labels.size, ~histories.sold_out
    bought = _suggested(
        catalogue, histories.total(histories.units * seen) / np.maximum(histories.total(buyers * seen), 1e-300)
    )
    bought *= np.where(catalogue.remarks.failed, 1e-9, 1)
    pool, laws = pooled(histories, buyers, bought), Laws.of(catalogue).at(np.unique(styles, return_index=True)[1])

    # A period that sold out shows only that demand was at least so much, so it does not count here.
    counted, usual = (pool.total(values * ~pool.sold_out, count) for values in (pool.units, pool.buyers))
    counted, scale, periods = counted.round(), sums(styles, bought), pool.total(~pool.sold_out, count)
    surprise = _surprise(catalogue, laws, counted, usual * scale, laws.dispersion_at(scale), periods)
    scale, expected = scale * surprise, usual * scale * surprise

    dispersion = laws.dispersion_at(scale)
    prior = prior_weight(laws.uncertainty, dispersion)
    size = (prior + counted) / (prior + expected)
    spread = (1 + (dispersion - 1) * size) / (prior + counted - dispersion + 1)
    if laws.drifts.any():
        beliefs = followed(catalogue, pool, laws, scale)[0]
        size, spread = np.where(laws.drifts, beliefs.T, [size, spread])
    by_style = (figure[styles] for figure in (size, spread, counted, expected, surprise))
    return Forecasts(scale[styles] * pool.shares, pool.doubts, *by_style)


def followed(catalogue: Catalogue, pool: Pool, laws: Laws, scale: Floats) -> tuple[Floats, Floats]:
    """Under a drifting size: each style's size and spread now, and the mean and variance that each row was given."""
    beliefs, own = np.column_stack([np.ones(scale.size), laws.uncertainty**2]), laws.at(pool.styles)
    begins, ends = catalogue.histories.sales.covered(pool.periods)
    steps = steps_for(own.dispersion, own.volatility, own.drift, own.pull, (ends - begins) / own.drift_unit)
    edges = np.searchsorted(pool.styles, np.arange(scale.size + 1))
    return beliefs, follow(
        edges, pool.periods, steps, pool.buyers * scale[pool.styles], pool.units, pool.sold_out, beliefs
    )


def row_buyers(catalogue: Catalogue) -> Floats:
    """The buyers that its problem expects for each row, at the row's price and with its flags."""
    histories, variants, times = catalogue.histories, catalogue.variants, catalogue.row_times
    buyers, prices = np.empty(times.size), histories.mean_prices
    for problem, rows in variants.sharing(lambda each: (id(each.season), each.prices.size), histories.items):
        own = variants.codes[histories.items[rows]], slice(problem.prices.size)
        on_ladder = between(problem.season, times[rows], catalogue.row_ends[rows]) * variants.rates[own]
        buyers[rows] = at_prices(variants.prices[own], on_ladder, prices[rows])
    return buyers * catalogue.lifts * catalogue.setting.earlier_levels(times, histories.sales.period)


def between(season: Season, starts: Floats, ends: Floats) -> Floats:
    """The season's total from each start to each end, as [span, column]. Before 0 it has its first period's level."""
    first = -np.diff(season.remaining([0, min(1, season.horizon)]), axis=0) / min(1, season.horizon)
    since, until = (season.remaining(np.clip(times, 0, season.horizon)) for times in (starts, ends))
    return np.maximum(since - until, 0) + (np.minimum(ends, 0) - np.minimum(starts, 0))[:, None] * first


def season_between(catalogue: Catalogue, starts: Floats, ends: Floats, items: Ints | None = None) -> Floats:
    """For each item, its season's total between two of its own times, at the busiest price."""
    items = np.arange(catalogue.count) if items is None else items
    totals = np.empty(items.size)
    for problem, places in catalogue.variants.sharing(lambda each: id(each.season), items):
        totals[places] = between(problem.season, starts[places], ends[places]).max(axis=1)
    return totals


def weekday_lifts(catalogue: Catalogue) -> Floats:
    """The seats of a flight were not bought for its demand, so only its weekday says how large that is."""
    products, lifts = catalogue.histories.sales.products, np.ones(catalogue.count)
    assert products is not None
    days = products.day.dt.day_of_week.reindex(catalogue.histories.labels).to_numpy()
    for day, name in enumerate(WEEKDAYS):
        own = catalogue.variants.each(lambda variant, name=name: variant.lift(f"weekday={name}"))  # type: ignore[misc]
        lifts = np.where((days == day) & ~np.isnan(own), own, lifts)
    return np.where(catalogue.variants.each(lambda variant: variant.is_sized), 1.0, lifts)


def _suggested(catalogue: Catalogue, pace: Floats) -> Floats:
    """All that an item has received, spread over its own selling time, against the same for the problem's stock."""
    setting, histories, variants = catalogue.setting, catalogue.histories, catalogue.variants
    if histories.sales.events:
        return weekday_lifts(catalogue)
    launch, never = catalogue.launch - catalogue.shift, np.full(catalogue.count, np.inf)
    received = histories.sold + np.nan_to_num(catalogue.left).clip(0)
    if setting.offset > 0 and not setting.by_age:  # what it sold before the file starts was part of its stock
        unseen = season_between(catalogue, launch, np.maximum(launch, setting.offset))
        received = received + pace * unseen * variants.each(lambda variant: variant.problem.rates[-1])
    scale = np.where(received > 0, received / max(setting.problem.stock, 1), 1.0)
    if not setting.by_age:
        own = season_between(catalogue, launch, never)
        scale *= np.divide(variants.each(lambda variant: variant.whole), own, out=np.ones(own.size), where=own > 0)
    return np.where(variants.each(lambda variant: variant.is_sized), 1.0, scale)


def _surprise(
    catalogue: Catalogue, laws: Laws, sold: Floats, expected: Floats, dispersion: Floats, periods: Floats
) -> Floats:
    """By style, the sales over what was expected, where chance and the uncertainty cannot explain them, and else 1."""
    expected = np.maximum(expected, 1e-9)
    periods = np.maximum(periods, 1) / laws.drift_unit
    wandering = laws.uncertainty**2 + laws.volatility**2 / periods + laws.drift**2 * np.maximum(periods - 1, 0) / 3
    variance = dispersion / expected + np.minimum(wandering, np.maximum(laws.uncertainty**2, WIDEST))
    learns = laws.uncertainty + laws.drift > 0
    # The cube root of a gamma variable is close to normal (Wilson and Hilferty). Up to a unit allows for counting.
    low, high = ((np.cbrt((sold + half) / expected) - 1 + variance / 9) / np.sqrt(variance / 9) for half in (1.0, -0.5))
    far = ((low < -UNLIKELY) | (high > UNLIKELY)) & (expected > 1e-6)
    styles = catalogue.histories.styles
    alone = np.bincount(styles) == 1

    def said(item: int) -> str:
        style = styles[item]
        who = "It" if alone[style] else "Its style"
        by = "the usual curve" if catalogue.histories.sales.events else "its stock"
        gap = f"{who} sold {sold[style]:,.0f} where {by} suggested about {expected[style]:,.0f}"
        if learns[style]:
            return f"{gap}, so the forecast follows its sales alone."
        return f"{gap}, but the problem has no demand.uncertainty, so nothing is learnt from that."

    catalogue.remarks.warn(far[styles] & ~catalogue.remarks.failed & (catalogue.left > 0), said)
    return np.where(far & learns, np.maximum(sold, 0.5) / expected, 1.0)
