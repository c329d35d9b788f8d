"""What a flight or a night should sell, by its kind and its weekday, and how far its own size is from that."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.demand.fares import Bands, kinds_of
from revmgmt.demand.filtering import DISPERSION, DRIFT, NOISE, PULL, SPREAD
from revmgmt.demand.following import LEAST_ITEMS
from revmgmt.demand.forecast import Drift, Sequences, simplest_law
from revmgmt.demand.model import BANDS, GROUPS, Model
from revmgmt.pricing.problem import MAX_UNCERTAINTY
from revmgmt.sales.ids import places_in
from revmgmt.sales.read import Sales

WEEKDAY_SPREAD = 0.3  # of the weekdays' levels, as believed before the data
USUAL_UNCERTAINTY = 0.3  # of an event's size, where too few events show it


class Levels:
    """What each event should sell by its kind and its weekday, which the events that sold nothing help to show."""

    def __init__(self, model: Model, bands: Bands, sales: Sales, weight: float) -> None:
        """An event's size counts for as much as `weight` bookings before it has any."""
        assert sales.products is not None
        rows, self.labels = sales.rows[~(sales.rows.sold_out & (sales.rows.units == 0))], sales.products.index
        items, (self.kinds, self.names) = places_in(self.labels, rows["item"]), pd.factorize(kinds_of(sales))
        self.days = sales.products.day.dt.day_of_week.fillna(0).to_numpy(np.int64)
        self.extras = _extras(model).reindex(self.names, fill_value=0.0).to_numpy()
        shares, periods = rows.price.to_numpy() / sales.products.regular_price.to_numpy()[items], rows.period.to_numpy()
        buyers = buyers_at(model, bands, shares, periods, self.extras[self.kinds[items]])
        self.places = self.labels.get_indexer(model.panel.labels)
        hidden = np.bincount(self.places[model.panel.items], model.fit.demand - model.panel.units, self.labels.size)
        sold = np.bincount(items, rows.units, self.labels.size) + hidden
        expected = np.bincount(items, buyers, self.labels.size)

        self.by_kind, self.by_day = np.full(self.names.size, sold.sum() / expected.sum()), np.ones(7)
        for _ in range(30):  # the likelihood's equations, for sizes that are gamma around these levels
            for levels, codes, belief in (
                (self.by_kind, self.kinds, 0.1),
                (self.by_day, self.days, WEEKDAY_SPREAD**-2),
            ):
                centre = 1.0 if levels is self.by_day else sold.sum() / expected.sum()
                weights = weight / (weight + self.usual * expected)
                seen, due = (np.bincount(codes, weights * each, levels.size) for each in (sold, self.usual * expected))
                levels *= (seen + belief) / (due + belief * levels / centre)
        average = self.by_day[self.days].mean()
        self.by_kind, self.by_day = self.by_kind * average, self.by_day / average
        self.sizes, self.known = (weight + sold) / (weight + self.usual * expected), weight + sold

    @property
    def usual(self) -> Floats:
        return self.by_kind[self.kinds] * self.by_day[self.days]


def curve_of(model: Model) -> Floats:
    assert model.calendar
    levels = model.levels()[0]
    return np.ones(model.calendar.length) if levels is None else levels


def _extras(model: Model) -> pd.Series:
    """Each kind's elasticity, less the common one."""
    if not model.item_groups:
        return pd.Series(dtype=float)
    return pd.Series(model.fit.of(GROUPS) - model.group_shares @ model.fit.of(GROUPS), model.item_groups[1])


def elasticities_of(model: Model, bands: Bands) -> Floats:
    common = model.elasticity if model.curve.term.size else model.panel.stated or 0.0
    if model.band_shares is None:
        return np.full(bands.starts.size, common)
    return common + model.fit.of(BANDS) - model.band_shares @ model.fit.of(BANDS)


def buyers_at(model: Model, bands: Bands, shares: Floats, periods: Ints, extras: Floats) -> Floats:
    """For an event of size 1."""
    elasticities = elasticities_of(model, bands)[bands.codes[periods]] + extras
    return curve_of(model)[periods] * np.exp(elasticities * bands.bent(model.curve.kind, shares, periods))


def law_of(model: Model, levels: Levels) -> Drift:
    panel, own = model.panel, levels.usual[levels.places]
    if panel.labels.size < LEAST_ITEMS // 2:
        return Drift(USUAL_UNCERTAINTY, max(model.fit.dispersion, 1.0), 0.0, 0.0, 0.0)
    point = simplest_law(Sequences.of(panel, model.fit, [], own).opening()).point
    uncertainty, volatility, drift = np.sqrt(point[[SPREAD, NOISE, DRIFT]]).tolist()
    uncertainty = min(np.hypot(uncertainty, USUAL_UNCERTAINTY / np.sqrt(panel.labels.size)), MAX_UNCERTAINTY)
    return Drift(uncertainty, float(point[DISPERSION]), volatility, drift, float(point[PULL]))


def sized(model: Model, bands: Bands, sales: Sales, weight: float) -> Levels:
    """Gives the model's items their likely sizes. Their own would be wild where they have hardly begun to sell."""
    levels, fit = Levels(model, bands, sales, weight), model.fit
    sizes = np.log(levels.usual * levels.sizes)[levels.places]
    means = np.exp(fit.design.times(fit.effects) + model.panel.offsets + sizes[model.panel.items])
    model.fit = replace(fit, sizes=sizes, means=means)
    return levels
