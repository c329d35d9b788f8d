"""What a demand fit comes to."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from revmgmt.arrays import Floats
from revmgmt.demand import ageing, checks
from revmgmt.demand.calendar import Window, window
from revmgmt.demand.curves import Curve
from revmgmt.demand.following import Followed
from revmgmt.demand.model import GROUPS, PRICE, SEASON, WEEKDAY, Model
from revmgmt.demand.panel import Panel
from revmgmt.demand.stated import DISCOUNTS
from revmgmt.demand.styles import Pool
from revmgmt.pricing.ladder import on_tick
from revmgmt.pricing.problem import MAX_UNCERTAINTY
from revmgmt.sales.history import Histories
from revmgmt.sales.periods import periods_a_year
from revmgmt.sales.read import Sales


class Band(NamedTuple):
    """The days before a flight or a night, from the fewest to the most, over which one elasticity holds.

    Where demand falls exponentially, that is the elasticity at the `middle` fare, as a share of the usual one.
    """

    days_from: int
    days_to: int
    elasticity: float
    middle: float | None = None

    def lift(self, usual: float) -> str:
        """The formula for the sales at a price, over those at the usual fare."""
        if self.middle is None:
            return f"(price / {usual:.10g}) ^ {self.elasticity:.5g}"
        return f"exp({self.elasticity / self.middle:.5g} * (price / {usual:.10g} - 1))"


class Kind(NamedTuple):
    """A kind of flight or night has a ladder of `fares`. On an average day it sells `rate` at its `usual` fare."""

    fares: Floats
    usual: float
    rate: float
    elasticity: float


@dataclass(frozen=True, eq=False)
class DemandFit:
    """`rates` are sales a period at `prices`, for the typical item in an average period with the controls off.

    `low` and `high` are their 95% intervals. `season` has one level a period and averages 1; it is None when
    flat. `items` has each item's size against the average, and `rows` the data with what was fitted to it: a
    row's `share` of its regular price, and the `baseline` by which all but its price multiplies the typical rate.
    `dispersion` is Pearson's statistic. Plans use `plan_dispersion` and `uncertainty`, which maximise the likelihood.
    `prices` are the `discounts` off the typical `regular` price, to the nearest `tick` if there is one.
    `known` has each item's regular price, stock, size, uncertainty and extra elasticity for a plan of its own.
    `stock` is what the average item received for a whole season, if the file shows that.
    `life_cycle` has levels from each item's launch, and `calendar` by the date. `season` is the one that plans count
    their time by. `volatility`, `drift` and `pull` are 0 unless they forecast better than a fixed size.
    `verdict` says why the sales cannot support a plan, and is None if they can.

    Flights and nights have a `countdown` of levels from the last day back, `lead_bands`, and `kinds` by name. `prices`
    and `rates` are then those of the kind that sold most.
    """

    sales: Sales
    prices: Floats
    rates: Floats
    low: Floats
    high: Floats
    curve: str | None
    season: Floats | None
    dispersion: float
    items: pd.Series
    rows: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    elasticity: float | None = None
    elasticity_margin: float = 0.0
    controls: dict[str, float] = field(default_factory=dict)
    groups: dict[str, float] = field(default_factory=dict)
    uncertainty: float = 0.0
    plan_dispersion: float = 1.0
    verdict: str | None = None
    regular: float = 0.0
    discounts: Floats = field(default_factory=lambda: np.zeros(1))
    tick: float | None = None
    known: pd.DataFrame = field(default_factory=pd.DataFrame)
    window: Window = field(default_factory=lambda: Window(1))
    stock: float | None = None
    volatility: float = 0.0
    drift: float = 0.0
    pull: float = 0.0
    life_cycle: Floats | None = None
    calendar: Floats | None = None
    styles: int = 0
    countdown: Floats | None = None
    lead_bands: tuple[Band, ...] = ()
    kinds: dict[str, Kind] = field(default_factory=dict)

    @property
    def drifts(self) -> bool:
        return bool(self.volatility or self.drift or self.pull)

    @property
    def curves(self) -> list[str]:
        """The curves over time that the problem file has."""
        curves = {"season": self.calendar, "life_cycle": self.life_cycle, "countdown": self.countdown}
        return [name for name, levels in curves.items() if levels is not None]


def _quantile(model: Model) -> float:
    return float(special.stdtrit(model.fit.freedom, 0.975) if model.fit.dispersion > 1 else special.ndtri(0.975))


def margin_of(model: Model, scale: float) -> float:
    """Half the width of the elasticity's 95% interval."""
    return _quantile(model) * float(np.sqrt(scale * model.variance))


def result_of(sales: Sales, model: Model, followed: Followed, horizon: int | None) -> DemandFit:
    scale, spread, drift = followed.scale, followed.spread, followed.drift
    panel, fit, calendar, ladder = model.panel, model.fit, model.calendar, model.curve.ladder
    levels, lifts = model.levels()
    average = 1.0 if levels is None else float(levels[levels > 0].mean())
    levels = None if levels is None else levels / average
    plan = window(calendar, levels, panel.stocks is not None, horizon)
    model.notes += [plan.note] if plan.note else []

    sizes, regular = np.exp(fit.sizes), float(np.quantile(panel.regular, 0.5, method="higher"))
    tick = _tick(panel, model.curve, regular)
    prices = np.array([on_tick(price, tick) for price in regular * ladder])
    on_ladder = model.gradient(fit, model.curve.at(ladder), np.log(ladder))
    typical = sizes.mean() * average * plan.level
    rates = typical * np.exp(on_ladder @ fit.effects)
    factors = _factors(model, on_ladder, levels, scale)
    elasticity = model.elasticity if model.curve.term.size else None
    margin = margin_of(model, scale)
    verdict = checks.verdict(elasticity, margin, panel.labels.size > 1)

    known = pd.DataFrame(
        {"regular": panel.regular, "size": spread.sizes, "uncertainty": spread.remaining}, panel.labels
    )
    known["stock"], known["extra"], groups = np.nan if panel.stocks is None else panel.stocks, 0.0, {}
    if model.item_groups and elasticity is not None:
        extra = fit.of(GROUPS) - model.group_shares @ fit.of(GROUPS)
        known["extra"] = extra[model.item_groups[0]]
        groups = dict(zip(model.item_groups[1], (elasticity + extra).tolist(), strict=True))
    on_price = fit.design.terms[PRICE].times(fit.of(PRICE)) if model.curve.term.size else 0.0
    if groups:
        on_price = on_price + fit.design.terms[GROUPS].times(fit.of(GROUPS))
    baseline = fit.means / (typical * np.exp(on_price))
    sizes /= sizes.mean()
    at = 1.0 if levels is None or calendar is None else levels[calendar.times]
    return DemandFit(
        sales=sales,
        prices=prices,
        rates=rates,
        low=rates / factors,
        high=rates * factors,
        curve=_formula(model.curve, fit.of(PRICE), regular, elasticity),
        season=plan.season,
        dispersion=fit.dispersion,
        items=pd.Series(sizes, index=panel.labels),
        rows=panel.sales.rows.assign(
            fitted=fit.means,
            demand=fit.demand,
            size=sizes[panel.items],
            season=at,
            share=panel.shares,
            baseline=baseline,
        ),
        notes=tuple(model.notes),
        warnings=(*([verdict] if verdict else ()), *model.warnings, *checks.doubts(model, rates, elasticity)),
        elasticity=elasticity,
        elasticity_margin=margin,
        controls=lifts,
        groups=groups,
        uncertainty=(drift or spread).uncertainty,
        plan_dispersion=(drift or spread).dispersion,
        verdict=verdict,
        regular=regular,
        discounts=(1 - ladder).round(12),
        tick=tick,
        known=known,
        window=plan,
        styles=panel.labels.size,
        volatility=drift.volatility if drift else 0.0,
        drift=drift.drift if drift else 0.0,
        pull=drift.pull if drift else 0.0,
        life_cycle=plan.season if plan.by_age else ageing.ramp_of(model),
        calendar=ageing.peaks_of(model, periods_a_year(sales.period)) if plan.by_age else plan.season,
        stock=None if panel.season_stocks is None else float(panel.season_stocks.mean()),
    )


def _tick(panel: Panel, curve: Curve, regular: float) -> float | None:
    """What a plan's prices are multiples of, unless they are the very prices that the file has."""
    if np.ptp(panel.regular) == 0 and np.isin(curve.ladder.round(9), panel.shares[:10_000].round(9)).all():
        return None
    gap = np.diff(curve.ladder).min(initial=1)
    if not (panel.sales.rows.price % 1).any() and gap * panel.regular.min() >= 5:
        return 1.0
    return float(min(0.01, 10 ** np.floor(np.log10(gap * regular / 2))))


def _formula(curve: Curve, effects: Floats, regular: float, elasticity: float | None) -> str | None:
    if curve.kind == "steps":
        return None
    return f"price ^ {elasticity:.5g}" if curve.kind == "power" else f"exp({effects[0] / regular:.5g} * price)"


def _factors(model: Model, on_ladder: Floats, levels: Floats | None, scale: float) -> Floats:
    """The factors around the rates of their 95% intervals, by the delta method on the log rate."""
    fit, shares = model.fit, np.exp(model.fit.sizes) / np.exp(model.fit.sizes).sum()
    gradients = on_ladder - fit.item_means.T @ shares
    for name, codes in ((SEASON, model.blocks), (WEEKDAY, model.weekdays[0] if model.weekdays else None)):
        if codes is not None and levels is not None:
            gradients[:, fit.design.places[name]] += np.bincount(codes, levels)[1:] / levels.sum()
    variances = np.sum(gradients @ fit.covariance * gradients, axis=1) + shares**2 @ fit.size_variances
    return np.exp(np.minimum(_quantile(model) * np.sqrt(scale * variances), 50))


def by_item(fit: DemandFit, histories: Histories, pool: Pool) -> DemandFit:
    """A fit of styles, with each item's share of its style's size."""
    styles = histories.style_labels[histories.styles]
    known = fit.known.reindex(styles).set_axis(histories.labels).assign(regular=histories.regular)
    known["size"] *= pool.shares
    known["stock"] = (histories.sold + histories.left) * np.where(known.stock.notna(), 1, np.nan)
    known["uncertainty"] = np.sqrt(known.uncertainty**2 + pool.doubts).clip(upper=MAX_UNCERTAINTY)
    kept = known["size"].notna().to_numpy() & ~np.isnan(histories.regular)
    items = (fit.items.reindex(styles).set_axis(histories.labels) * pool.shares)[kept]
    return replace(fit, known=known[kept], items=items)


def as_stated(fit: DemandFit, elasticity: float) -> DemandFit:
    """A fit that had the elasticity as an offset, on the usual ladder."""
    discounts = np.array(DISCOUNTS[::-1], float)
    lifts, tick = (1 - discounts) ** elasticity, float(min(0.01, 10 ** np.floor(np.log10(fit.regular / 20))))
    return replace(
        fit,
        prices=np.array([on_tick(price, tick) for price in fit.regular * (1 - discounts)]),
        rates=fit.rates * lifts,
        low=fit.low * lifts,
        high=fit.high * lifts,
        curve=f"price ^ {elasticity:.5g}",
        elasticity=elasticity,
        discounts=discounts,
        tick=tick,
        verdict=None,
        rows=fit.rows.assign(baseline=fit.rows.baseline / fit.rows.share**elasticity),
        notes=(*fit.notes, f"The elasticity of {elasticity:g} is stated, and not fitted."),
        warnings=tuple(warning for warning in fit.warnings if warning != fit.verdict),
    )
