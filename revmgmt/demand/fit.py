"""Demand as item size × price effect × controls × season, fitted to sales."""

from __future__ import annotations

from dataclasses import replace

from revmgmt.demand import ageing, checks
from revmgmt.demand.calendar import Calendar
from revmgmt.demand.curves import CURVES, choose_curves
from revmgmt.demand.events import fit_events
from revmgmt.demand.following import follow_items
from revmgmt.demand.model import Model
from revmgmt.demand.panel import Panel
from revmgmt.demand.result import DemandFit, as_stated, by_item, margin_of, result_of
from revmgmt.demand.stated import check_elasticity
from revmgmt.demand.styles import by_style
from revmgmt.errors import InputError, one_of
from revmgmt.sales.history import Histories, from_launch
from revmgmt.sales.periods import MAX_PERIODS
from revmgmt.sales.read import Sales, Step, read_sales
from revmgmt.tables.archives import Paths

__all__ = ["DemandFit", "fit_demand"]


def fit_demand(
    sales: Sales | Paths,
    season: str = "auto",
    curve: str | None = None,
    horizon: int | None = None,
    progress: Step | None = None,
    elasticity: float | None = None,
) -> DemandFit:
    """With `season` 'auto', a season is kept if the sales show one at the 5% level; 'on' and 'off' force it.

    `curve` is 'steps', 'power' or 'exponential', and `horizon` the number of periods that plans are to cover.
    A stated `elasticity` replaces the fitted one. The items of a style are fitted together.
    """
    one_of(season, ("auto", "on", "off"), "choice", "--season")
    if curve is not None:
        one_of(curve, CURVES, "curve", "--curve")
    if horizon is not None and not (1 <= horizon <= MAX_PERIODS and horizon % 1 == 0):
        raise InputError(f"{horizon:g} is out of range", f"Give 1 to {MAX_PERIODS:,} periods.", key="--horizon")
    if elasticity is not None:
        check_elasticity(elasticity)
    sales = sales if isinstance(sales, Sales) else read_sales(sales, progress=progress)
    step = progress or (lambda _: None)
    if sales.events:
        return fit_events(sales, season != "off", curve, horizon and int(horizon), elasticity, step)
    notes = list(sales.notes)
    fitted, styled = _without_ends(from_launch(sales.goods, notes)), None
    named = sales.products is not None and "style" in sales.products and "period" in sales.rows
    if named and (histories := Histories.of(_of_sold_items(fitted))).has_styles:
        fitted, pool = by_style(histories)
        styled = histories, pool
        notes.append(f"The {histories.labels.size:,} items are fitted as {histories.style_labels.size:,} styles.")
    model = _chosen_model(replace(fitted, notes=tuple(notes)), season, curve, elasticity, step)
    scale = model.scale()
    step("Checking the fit")
    model.warnings += checks.omitted(model, margin_of(model, scale))
    fit = result_of(sales, model, follow_items(model, scale, season), horizon and int(horizon))
    fit = by_item(fit, *styled) if styled else fit
    return as_stated(fit, elasticity) if elasticity else fit


def _without_ends(sales: Sales) -> Sales:
    """A part week has its own mix of weekdays, so it is fitted only where whole weeks are few."""
    if not sales.span or sales.span[1] - sales.span[0] < 6:
        return sales
    begins, ends = sales.covered(sales.rows.period.to_numpy())
    return sales.only(ends - begins == 1)


def _of_sold_items(sales: Sales) -> Sales:
    assert sales.products is not None
    return replace(sales, products=sales.products[sales.products.index.isin(sales.rows["item"].unique())])


def _chosen_model(sales: Sales, season: str, curve: str | None, stated: float | None, step: Step) -> Model:
    notes, warnings = list(sales.notes), list(sales.warnings)
    step("Fitting the price effects")
    panel = replace(Panel.of(sales, notes, warnings), stated=stated)
    first, *others = choose_curves(panel, curve)
    others = [] if "group" in sales.rows else others
    model = Model(panel, Calendar.of(panel, sales), first, notes, warnings)
    if model.calendar and model.calendar.by_age:
        notes.append("Items were launched at different times, so the season is counted from each item's launch.")
    model.start()
    model.add_weekdays()
    if season != "off":
        step("Fitting the season")
        model.add_season(season == "on")
        ageing.add_trend(model)
        ageing.add_life_cycle(model)
    for other in others:
        model.try_curve(other)
    model.add_groups()
    return model
