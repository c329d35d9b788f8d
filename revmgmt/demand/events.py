"""The fit of flights or nights: a booking curve, and an elasticity for each band of lead time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.demand import checks
from revmgmt.demand.asked import with_asked_fares
from revmgmt.demand.calendar import Calendar, Window
from revmgmt.demand.curves import middle_of
from revmgmt.demand.design import Design, Term
from revmgmt.demand.effects import WEEKDAYS
from revmgmt.demand.event_sizes import USUAL_UNCERTAINTY, Levels, buyers_at, curve_of, elasticities_of, law_of, sized
from revmgmt.demand.fares import Bands, fare_curves, kinds_of, ladders_of, why_unknown, with_usual_fares
from revmgmt.demand.following import LEAST_ITEMS, Followed
from revmgmt.demand.forecast import Sequences
from revmgmt.demand.model import BANDS, GROUPS, PRICE, Model
from revmgmt.demand.panel import Panel
from revmgmt.demand.reactions import Reactions, before
from revmgmt.demand.result import Band, DemandFit, Kind, result_of
from revmgmt.demand.spread import Spread
from revmgmt.pricing.problem import MAX_UNCERTAINTY
from revmgmt.sales.read import Sales

MANY_FREED = 0.1
GUESS_ERROR = 3.0  # the share by which the elasticity may be too weak, over the share of fares from a nearby booking


def fit_events(
    sales: Sales,
    has_curve: bool,
    shape: str | None,
    horizon: int | None,
    stated: float | None,
    step: Callable[[str], None],
) -> DemandFit:
    """An event that sold nothing says nothing of the curve, but counts for the level."""
    step("Fitting the booking curve")
    asked = with_asked_fares(sales := with_usual_fares(sales))
    panel = replace(Panel.of(asked or sales, [], []), stated=stated)
    unknown, bands = None if stated else why_unknown(sales, asked is not None), Bands.of(panel)
    first, *others = fare_curves(panel, bands, shape, not unknown)
    model = Model(panel, Calendar.of(panel, sales), first, list(sales.notes), list(sales.warnings))
    model.start()
    if has_curve:
        model.add_season(True)

    step("Fitting the price effects")
    may_follow = bool(first.term.size) and panel.labels.size >= LEAST_ITEMS
    follows = may_follow and (asked is not None or Reactions.of(panel, model.fit).follow_sales)
    for other in () if follows else others:  # such fares mislead the likelihood about the curve's shape too
        model.try_curve(other)
    if first.term.size and bands.starts.size > 1:
        model.band_shares = np.bincount(bands.codes[panel.periods], panel.units) / panel.units.sum()
        model.add_slopes(BANDS, bands.codes[panel.periods], bands.starts.size)
    model.add_groups()
    model.notes += _notes(model, asked is not None, follows)
    levels, followed = _follow(model, bands, asked or sales, follows)

    fit = _for_events(result_of(sales, model, followed, None), model, bands, levels, unknown)
    assert sales.events
    doubt = GUESS_ERROR * sales.events.guessed * (fit.elasticity or 0) * (asked is None and not stated)
    margin = float(np.hypot(fit.elasticity_margin, doubt))
    return replace(fit, elasticity_margin=margin, window=Window(horizon or sales.events.periods))


def _notes(model: Model, are_foretold: bool, follows: bool) -> list[str]:
    events, stated = model.panel.sales.events, model.panel.stated
    assert events
    if not model.curve.term.size:
        return [f"The elasticity of {stated:g} is stated, and not fitted."] if stated else []
    unclear = (
        f"Bookings leave the fare unclear for {events.guessed:.0%} of the demand, such as on days with no booking."
    )
    if are_foretold:
        return [f"{unclear} Each day's fare was estimated from the bookings of the days around it."]
    guessed = f"{unclear} It is taken from the nearest booking, which makes the price effect look weaker than it is."
    followed = (
        f"Fares rose after strong bookings, which makes the elasticity look like {model.elasticity:.2f}. Each day was "
        "therefore fitted to its forecast from the days before it. If the seller knew much that the file does not "
        "show, the truth lies between the two."
    )
    return [guessed] * (events.guessed >= 0.005) + [followed] * follows


def _follow(model: Model, bands: Bands, sales: Sales, follows: bool) -> tuple[Levels, Followed]:
    """Finds how the events' sizes vary. Where the fares followed the sales, it fits the price effects again."""
    scale, weight = model.scale(), max(model.fit.dispersion, 1.0) / USUAL_UNCERTAINTY**2
    levels = sized(model, bands, sales, weight)
    if follows:
        scale = _with_forecasts(model, levels.usual[levels.places])
        levels = sized(model, bands, sales, weight)
    law, days = law_of(model, levels), bands.codes.size
    levels = sized(model, bands, sales, law.dispersion / (law.uncertainty**2 + law.drift**2 * days / 2))
    spread = Spread(law.dispersion, law.uncertainty, levels.sizes[levels.places], np.zeros(levels.places.size))
    return levels, Followed(scale, spread, law)


def _earlier_fares(model: Model) -> dict[str, Floats]:
    """For each row, its event's first fare and its average so far, against those of all events on the same days."""
    panel, values = model.panel, model.curve.term.values
    assert panel.periods is not None and values is not None
    gaps = values - (np.bincount(panel.periods, values) / np.bincount(panel.periods).clip(1))[panel.periods]
    first, weights, so_far = gaps[panel.firsts][panel.items], curve_of(model)[panel.periods], np.empty((2, gaps.size))
    so_far[:, panel.order] = [before(each[panel.order], panel.counts) for each in (gaps * weights, weights)]
    return {"first fare": first, "earlier fares": (so_far[0] + 1e-3 * first) / (so_far[1] + 1e-3)}


def _with_forecasts(model: Model, usual: Floats) -> float:
    """Fits each day to its forecast, and returns what Poisson's variances must then be multiplied by.

    A seller knows which events will be busy, and asks more for those. So the earlier fares join the forecast.
    """
    panel, plain = model.panel, model.fit
    more = {name: Term(1, values=values, penalty=1.0) for name, values in _earlier_fares(model).items()}
    design = Design(panel.items, plain.design.terms | more, np.pad(~plain.design.free, (0, len(more))))
    effects, covariance = (np.pad(each, (0, len(more))) for each in (plain.effects, plain.covariance))
    wider, own = replace(plain, design=design, effects=effects, covariance=covariance), slice(plain.design.size)
    sequences = Sequences.of(panel, wider, None, usual)
    estimate, at = sequences.fitted(PRICE, GROUPS, BANDS)
    covariance = sequences.covariance(estimate, model.slope(wider))
    found = sequences.as_fit(sequences.settled(at, PRICE, GROUPS, BANDS), covariance)
    model.fit = replace(plain, effects=found.effects[own], covariance=found.covariance[own, own])
    return max(plain.dispersion, 1.0)


def _for_events(fit: DemandFit, model: Model, bands: Bands, levels: Levels, unknown: str | None) -> DemandFit:
    """The result in terms of kinds and fares. `unknown` says why the sales show no price effect, if they do not."""
    sales, panel, events = fit.sales, model.panel, fit.sales.events
    assert events and sales.products is not None
    notes, warnings = list(fit.notes), [text for text in fit.warnings if text != fit.verdict]
    curve, periods = curve_of(model), np.arange(events.periods)
    fares, common = sales.products.regular_price.groupby(levels.kinds).first(), fit.elasticity or panel.stated or 0.0
    kinds = {}
    for name, ladder in ladders_of(sales, notes).items():
        code = levels.names.get_loc(name)
        kinds[name] = Kind(ladder, fares[code], levels.by_kind[code] * curve.mean(), common + levels.extras[code])
    main = next(iter(kinds.values()))
    by_day = buyers_at(model, bands, (main.fares / main.usual)[:, None], periods, np.array(main.elasticity - common))
    rates = main.rate * by_day.mean(axis=1) / curve.mean()
    lead_bands = _lead_bands(model, bands) if common else ()
    factors = fit.high / fit.rates * np.exp(fit.elasticity_margin * np.abs(np.log(main.fares / main.usual)))
    verdict = checks.refusal(unknown) if unknown else None if panel.stated else fit.verdict
    known = {
        "size": levels.sizes * levels.by_day[levels.days],
        "uncertainty": np.sqrt(fit.plan_dispersion / levels.known).clip(max=MAX_UNCERTAINTY),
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
        stock=None
        if sales.products.capacity.isna().all()
        else float(sales.products.capacity[kinds_of(sales) == next(iter(kinds))].mean()),
        verdict=verdict,
        notes=tuple(notes),
        warnings=(*([verdict] if verdict else ()), *warnings, *_to_the_top(lead_bands, verdict), *cancellations(sales)),
    )


def _lead_bands(model: Model, bands: Bands) -> tuple[Band, ...]:
    events, elasticities = model.panel.sales.events, elasticities_of(model, bands).tolist()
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


def cancellations(sales: Sales) -> list[str]:
    assert sales.events
    unit, freed = sales.events.unit, sales.events.freed
    return [
        f"{freed:.0%} of the {unit}s sold came free again. Plans do not count on cancellations to come, so the load "
        "will be lower than they expect, and their fares lean high."
    ] * bool(freed >= MANY_FREED)
