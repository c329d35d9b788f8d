"""What each item should sell until the next list, at any price."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.drift.law import DISPERSION, NOISE, steps_for
from revmgmt.pricing.planning.standing import at_prices
from revmgmt.retail.catalogue import Catalogue
from revmgmt.retail.forecasts import Forecasts, Laws, between
from revmgmt.retail.variants import places_by


class Demand(NamedTuple):
    """Negative binomial demand that meets a `stock`."""

    mean: Floats
    variance: Floats
    stock: Floats

    def _at_most(self, units: Floats, more: int = 0) -> Floats:
        """The chance of at most so many units, under the law whose shape is `more` larger."""
        mean = np.maximum(self.mean, 1e-12)
        odds = np.maximum(self.variance / mean - 1, 1e-6)
        return np.where(units < 0, 0.0, special.betainc(mean / odds + more, np.maximum(units, 0) + 1, 1 / (1 + odds)))

    @property
    def sales(self) -> Floats:
        """The mean of the lesser of demand and stock."""
        return self.mean * self._at_most(self.stock - 2, 1) + self.stock * (1 - self._at_most(self.stock - 1))

    def sales_at_most(self, units: Floats) -> Floats:
        return np.where(units >= self.stock, 1.0, self._at_most(units))

    def quantile(self, chance: float) -> Floats:
        """Of the sales."""
        low, high = np.full(self.stock.shape, -1.0), self.stock.astype(float)
        while np.any(high - low > 1):
            middle = np.ceil((low + high) / 2)
            enough = self.sales_at_most(middle) >= chance
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high + 0.0  # never −0


@dataclass(frozen=True, eq=False)
class Outlook:
    """At the rising `prices` [item, rung], which are filled up with NaN, an item expects `buyers` until the next list.

    A mean m has the variance m·`dispersion` + m²·(`shared` + `own`). The `shared` part moves a whole style together.
    """

    prices: Floats
    buyers: Floats
    dispersion: Floats
    shared: Floats
    own: Floats
    stock: Floats

    def mean_at(self, prices: Floats) -> Floats:
        means, rungs = np.empty(prices.size), np.isfinite(self.prices).sum(axis=1)
        for items in places_by(rungs):
            ladder = items, slice(rungs[items[0]])
            means[items] = at_prices(self.prices[ladder], self.buyers[ladder], np.maximum(prices[items], 1e-9))
        return means

    def demand(self, means: Floats) -> Demand:
        return Demand(means, means * (self.dispersion + means * (self.shared + self.own)), self.stock)

    def sales_at(self, prices: Floats) -> Floats:
        return self.demand(self.mean_at(prices)).sales

    def of(self, items: Ints) -> Outlook:
        return Outlook(*(column[items] for column in vars(self).values()))


def length_of(catalogue: Catalogue) -> float:
    """The periods until the next list. It comes at the next review, or a whole review period on if any day will do."""
    setting = catalogue.setting
    every = setting.problem.review_every or 1.0
    return every if setting.any_day or setting.by_age else float(every - (setting.time + 1e-9) % every + 1e-9)


def outlook_of(catalogue: Catalogue, forecasts: Forecasts) -> Outlook:
    variants, laws, length = catalogue.variants, Laws.of(catalogue), length_of(catalogue)
    buyers, time = variants.rates[variants.codes] * (forecasts.scale * forecasts.size)[:, None], catalogue.time
    for problem, items in variants.sharing(lambda each: (id(each.season), each.prices.size), np.arange(time.size)):
        buyers[items, : problem.prices.size] *= between(problem.season, time[items], time[items] + length)
    step = steps_for(
        laws.dispersion_at(forecasts.scale), laws.volatility, laws.drift, laws.pull, length / laws.drift_unit
    )
    shared = forecasts.spread + step[:, NOISE] * (1 + forecasts.spread)
    stock = np.nan_to_num(catalogue.left).clip(0)
    return Outlook(catalogue.ladders, buyers, step[:, DISPERSION], shared, forecasts.doubt * (1 + shared), stock)
