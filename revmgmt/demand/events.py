"""What a fit of flights or nights adds: an elasticity for each band of lead time, and levels by kind and weekday."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.demand import checks
from revmgmt.demand.calendar import Window
from revmgmt.demand.curves import middle_of
from revmgmt.demand.design import Design, Term
from revmgmt.demand.effects import WEEKDAYS
from revmgmt.demand.fares import Bands, kinds_of, ladders_of
from revmgmt.demand.filtering import DISPERSION, DRIFT, NOISE, PULL, SPREAD
from revmgmt.demand.following import LEAST_ITEMS, Followed
from revmgmt.demand.forecast import Drift, Sequences, simplest_law
from revmgmt.demand.model import BANDS, GROUPS, PRICE, Model
from revmgmt.demand.reactions import Reactions, before
from revmgmt.demand.result import Band, DemandFit, Kind, result_of
from revmgmt.demand.spread import Spread
from revmgmt.pricing.problem import MAX_UNCERTAINTY
from revmgmt.sales.read import Sales

WEEKDAY_SPREAD = 0.3  # of the weekdays' levels, as believed before the data
USUAL_UNCERTAINTY = 0.3  # of an event's size, where too few events show it
MANY_FREED = 0.1


def fares_follow_sales(model: Model) -> bool:
    many = model.panel.labels.size >= LEAST_ITEMS
    return bool(model.curve.term.size and many and Reactions.of(model.panel, model.fit).follow_sales)


def add_bands(model: Model, bands: Bands) -> None:
    panel = model.panel
    if model.curve.term.size and bands.starts.size > 1:
        codes = bands.codes[panel.periods]
        model.band_shares = np.bincount(codes, panel.units) / panel.units.sum()
        model.add_slopes(BANDS, codes, bands.starts.size)


class _Levels:
    """What each event should sell by its kind and its weekday, which the events that sold nothing help to show."""

    def __init__(self, model: Model, bands: Bands, sales: Sales, weight: float) -> None:
        """An event's size counts for as much as `weight` bookings before it has any."""
        assert sales.products is not None
        rows, self.labels = sales.rows[~(sales.rows.sold_out & (sales.rows.units == 0))], sales.products.index
        items, (self.kinds, self.names) = self.labels.get_indexer(rows["item"]), pd.factorize(kinds_of(sales))
        self.days = sales.products.day.dt.weekday.fillna(0).to_numpy(np.int64)
        self.extras = _extras(model).reindex(self.names, fill_value=0.0).to_numpy()
        shares, periods = rows.price.to_numpy() / sales.products.regular_price.to_numpy()[items], rows.period.to_numpy()
        buyers = _buyers(model, bands, shares, periods, self.extras[self.kinds[items]])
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


def _curve(model: Model) -> Floats:
    assert model.calendar
    levels = model.levels()[0]
    return np.ones(model.calendar.length) if levels is None else levels


def _extras(model: Model) -> pd.Series:
    """Each kind's elasticity, less the common one."""
    if not model.item_groups:
        return pd.Series(dtype=float)
    return pd.Series(model.fit.of(GROUPS) - model.group_shares @ model.fit.of(GROUPS), model.item_groups[1])


def _elasticities(model: Model, bands: Bands) -> Floats:
    common = model.elasticity if model.curve.term.size else model.panel.stated or 0.0
    if model.band_shares is None:
        return np.full(bands.starts.size, common)
    return common + model.fit.of(BANDS) - model.band_shares @ model.fit.of(BANDS)


def _buyers(model: Model, bands: Bands, shares: Floats, periods: Ints, extras: Floats) -> Floats:
    """For an event of size 1."""
    elasticities = _elasticities(model, bands)[bands.codes[periods]] + extras
    return _curve(model)[periods] * np.exp(elasticities * bands.bent(model.curve.kind, shares, periods))


def _earlier_fares(model: Model) -> dict[str, Floats]:
    """For each row, its event's first fare and its average so far, against those of all events on the same days."""
    panel, values = model.panel, model.curve.term.values
    assert panel.periods is not None and values is not None
    gaps = values - (np.bincount(panel.periods, values) / np.bincount(panel.periods).clip(1))[panel.periods]
    first, weights, so_far = gaps[panel.firsts][panel.items], _curve(model)[panel.periods], np.empty((2, gaps.size))
    so_far[:, panel.order] = [before(each[panel.order], panel.counts) for each in (gaps * weights, weights)]
    return {"first fare": first, "earlier fares": (so_far[0] + 1e-3 * first) / (so_far[1] + 1e-3)}


def _with_forecasts(model: Model, usual: Floats) -> float:
    """Fits each day to its forecast, and returns what Poisson's variances must then be multiplied by.

    A seller knows which events will be busy, and asks more for those. So the earlier fares join the forecast.
    """
    panel, plain, seeming = model.panel, model.fit, model.elasticity
    more = {name: Term(1, values=values, penalty=1.0) for name, values in _earlier_fares(model).items()}
    design = Design(panel.items, plain.design.terms | more, np.pad(~plain.design.free, (0, len(more))))
    effects, covariance = (np.pad(each, (0, len(more))) for each in (plain.effects, plain.covariance))
    wider, own = replace(plain, design=design, effects=effects, covariance=covariance), slice(plain.design.size)
    sequences = Sequences.of(panel, wider, None, usual)
    estimate, at = sequences.fitted(PRICE, GROUPS, BANDS)
    covariance = sequences.covariance(estimate, model.slope(wider))
    found = sequences.as_fit(sequences.settled(at, PRICE, GROUPS, BANDS), covariance)
    model.fit = replace(plain, effects=found.effects[own], covariance=found.covariance[own, own])
    model.notes.append(
        f"Fares rose after strong bookings, which makes the elasticity look like {seeming:.2f}. Each day was therefore "
        "fitted to its forecast from the days before it. If the seller knew much that the file does not show, the "
        "truth lies between the two."
    )
    return max(plain.dispersion, 1.0)


def _law(model: Model, levels: _Levels) -> Drift:
    panel, own = model.panel, levels.usual[levels.places]
    if panel.labels.size < LEAST_ITEMS // 2:
        return Drift(USUAL_UNCERTAINTY, max(model.fit.dispersion, 1.0), 0.0, 0.0, 0.0)
    point = simplest_law(Sequences.of(panel, model.fit, [], own).opening()).point
    uncertainty, volatility, drift = np.sqrt(point[[SPREAD, NOISE, DRIFT]]).tolist()
    uncertainty = min(np.hypot(uncertainty, USUAL_UNCERTAINTY / np.sqrt(panel.labels.size)), MAX_UNCERTAINTY)
    return Drift(uncertainty, float(point[DISPERSION]), volatility, drift, float(point[PULL]))


def _sized(model: Model, bands: Bands, sales: Sales, weight: float) -> _Levels:
    """Gives the model's items their likely sizes. Their own would be wild where they have hardly begun to sell."""
    levels, fit = _Levels(model, bands, sales, weight), model.fit
    sizes = np.log(levels.usual * levels.sizes)[levels.places]
    means = np.exp(fit.design.times(fit.effects) + model.panel.offsets + sizes[model.panel.items])
    model.fit = replace(fit, sizes=sizes, means=means)
    return levels


def event_fit(
    model: Model, bands: Bands, sales: Sales, horizon: int | None, unknown: str | None, follows: bool
) -> DemandFit:
    """From a plain fit. `unknown` says why the sales show no price effect, and `follows` that fares followed them."""
    events, panel, scale = sales.events, model.panel, model.scale()
    assert events and sales.products is not None
    levels = _sized(model, bands, sales, weight := max(model.fit.dispersion, 1.0) / USUAL_UNCERTAINTY**2)
    if follows:
        scale = _with_forecasts(model, levels.usual[levels.places])
        levels = _sized(model, bands, sales, weight)
    law = _law(model, levels)
    levels = _sized(model, bands, sales, law.dispersion / (law.uncertainty**2 + law.drift**2 * events.periods / 2))
    spread = Spread(law.dispersion, law.uncertainty, levels.sizes[levels.places], np.zeros(levels.places.size))
    fit = result_of(sales, model, Followed(scale, spread, law), None)

    notes, warnings = list(fit.notes), [text for text in fit.warnings if text != fit.verdict]
    curve, periods = _curve(model), np.arange(events.periods)
    fares, common = sales.products.regular_price.groupby(levels.kinds).first(), fit.elasticity or panel.stated or 0.0
    kinds = {}
    for name, ladder in ladders_of(sales, notes).items():
        code = levels.names.get_loc(name)
        kinds[name] = Kind(ladder, fares[code], levels.by_kind[code] * curve.mean(), common + levels.extras[code])
    main = next(iter(kinds.values()))
    by_day = _buyers(model, bands, (main.fares / main.usual)[:, None], periods, np.array(main.elasticity - common))
    rates = main.rate * by_day.mean(axis=1) / curve.mean()
    lead_bands = _lead_bands(model, bands) if common else ()
    factors = fit.high / fit.rates * np.exp(fit.elasticity_margin * np.abs(np.log(main.fares / main.usual)))
    verdict = checks.refusal(unknown) if unknown else None if panel.stated else fit.verdict
    known = {
        "size": levels.sizes * levels.by_day[levels.days],
        "uncertainty": np.sqrt(law.dispersion / levels.known).clip(max=MAX_UNCERTAINTY),
        "stock": sales.products.capacity,
    }
    weekdays = np.unique(levels.days)
    formula = f"price ^ {common:.5g}"
    if model.curve.kind == "exponential":
        formula = f"exp({common / middle_of(panel.shares, panel.units) / main.usual:.5g} * price)"
    return replace(
        fit,
        prices=main.fares,
        rates=rates,
        low=rates / factors,
        high=rates * factors,
        regular=main.usual,
        discounts=1 - main.fares / main.usual,
        curve=formula if common else None,
        elasticity=common or None,
        season=None,
        calendar=None,
        countdown=curve[::-1] / curve.mean(),
        lead_bands=lead_bands,
        kinds=kinds,
        controls={f"weekday={WEEKDAYS[day]}": float(levels.by_day[day]) for day in weekdays if weekdays.size > 1},
        items=pd.Series(known["size"], levels.labels),
        styles=levels.labels.size,
        known=pd.DataFrame(known, levels.labels),
        rows=fit.rows.assign(baseline=fit.rows.fitted / np.interp(fit.rows.share * main.usual, main.fares, rates)),
        window=Window(horizon or events.periods),
        stock=None
        if sales.products.capacity.isna().all()
        else float(sales.products.capacity[kinds_of(sales) == next(iter(kinds))].mean()),
        verdict=verdict,
        notes=(*notes, *_notes(sales, panel.stated, bool(verdict))),
        warnings=(*([verdict] if verdict else ()), *warnings, *_to_the_top(lead_bands, verdict), *cancellations(sales)),
    )


def _lead_bands(model: Model, bands: Bands) -> tuple[Band, ...]:
    events, elasticities = model.panel.sales.events, _elasticities(model, bands).tolist()
    assert events
    starts = bands.starts.tolist() if model.curve.term.size else [events.last]
    middles = bands.middles.tolist() if model.curve.kind == "exponential" else [None] * len(starts)
    return tuple(map(Band, starts, [*(start - 1 for start in starts[1:]), events.longest], elasticities, middles))


def _to_the_top(bands: tuple[Band, ...], verdict: str | None) -> list[str]:
    weak = [band for band in bands if band.elasticity >= (-0.5 if band.middle else -1) and not verdict]
    return [
        f"From {band.days_to} to {band.days_from} days before, the elasticity is only {band.elasticity:.2f}, so plans "
        "go to the highest fares. Few sales show what those do, so raise fares a step at a time."
        for band in weak
    ]


def _notes(sales: Sales, stated: float | None, has_verdict: bool) -> list[str]:
    assert sales.events
    if stated:
        return [f"The elasticity of {stated:g} is stated, and not fitted."]
    return [
        f"Days with no booking take the fare of the nearest one. For {sales.events.guessed:.0%} of the demand that is "
        "a guess, which makes the price effect look a little weaker than it is."
    ] * (sales.events.guessed >= 0.005 and not has_verdict)


def cancellations(sales: Sales) -> list[str]:
    assert sales.events
    unit, freed = sales.events.unit, sales.events.freed
    return [
        f"{freed:.0%} of the {unit}s sold came free again. Plans do not count on cancellations to come, so the load "
        "will be lower than they expect, and their fares lean high."
    ] * bool(freed >= MANY_FREED)
