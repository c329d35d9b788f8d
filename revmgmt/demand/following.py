"""When a plain fit gives way to the fit of forecasts, and what the user is told about that."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.demand.filtering import DRIFT
from revmgmt.demand.forecast import Drift, Sequences, drift_of, simplest_law
from revmgmt.demand.model import GROUPS, PRICE, SEASON, SIGNIFICANCE, Model
from revmgmt.demand.reactions import Reactions, residuals_persist
from revmgmt.demand.sequence import Forecast
from revmgmt.demand.spread import Spread, fit_spread

LEAST_ROWS = 60
LEAST_ITEMS = 10  # for a fit of forecasts to replace the plain one
ENOUGH_ITEMS = 20  # for it to do so even where the two agree
MOST_PERIODS = 120  # of the usual item: the plain fit's bias falls as one over this

BY_FORM = (
    "Cuts followed slow sales so closely that no two like items differ only in price. Only the model's form then tells "
    "the price effect from an item's own fading, so the interval is widened. A test settles it: keep some of the items "
    "that are due for a cut, picked at random, at their old price."
)
UNSEEN_STOCK = (
    0.1  # of the elasticity: the bias, in made-up shops, where the stock that set the cuts is not in the file
)
NO_STOCK = (
    "Cuts followed slow sales, and the file lacks the stock that they went by. The price effect may then be "
    "overstated, so the interval is widened. A column with the stock left would settle it."
)


@dataclass(frozen=True)
class Followed:
    """What Poisson's variances must be multiplied by, and the law of demand: a fixed size, or one that drifts."""

    scale: float
    spread: Spread
    drift: Drift | None = None


def follow_items(model: Model, scale: float, season: str) -> Followed:
    """Takes each item's periods in their order. It may change the model's fit. `season` is as in `fit_demand`."""
    panel = model.panel
    if panel.periods is None or panel.items.size < max(LEAST_ROWS, 3 * panel.labels.size):
        return Followed(scale, fit_spread(panel, model.fit))
    priced, reactions = bool(model.curve.term.size), Reactions.of(panel, model.fit)
    short = panel.labels.size >= LEAST_ITEMS and np.median(panel.counts) <= MOST_PERIODS
    if priced and short and (panel.is_marked_down or reactions.follow_sales):
        sequences, law, scale = _refitted(model, scale, reactions, season == "on")
    elif panel.stocks is not None or residuals_persist(panel, model.fit):
        own = np.exp(model.fit.sizes) / np.exp(model.fit.sizes).mean()
        sequences = Sequences.of(panel, model.fit, [], own if panel.stocks is None else panel.stock_shares)
        law = simplest_law(sequences.opening())
        scale = _doubted(model, scale, sequences.sizes) if priced and law.point[DRIFT] and season != "off" else scale
    else:
        return Followed(scale, fit_spread(panel, model.fit))

    spread = fit_spread(panel, model.fit)
    drift = drift_of(law, spread, sequences.sizes[panel.items[sequences.places]])
    if drift and panel.stocks is None:  # nothing then says how large a new item is
        drift = replace(drift, uncertainty=max(drift.uncertainty, spread.uncertainty))
    if drift and drift.drift:
        model.notes.append("Items fade and surge, so forecasts weigh recent periods more. See demand.drift.")
    return Followed(scale, spread, drift)


def _refitted(
    model: Model, scale: float, reactions: Reactions, forced_season: bool
) -> tuple[Sequences, Forecast, float]:
    """A faint season would pass for part of the price effect, so one that is dropped still widens the interval."""
    panel, seasonal = model.panel, model.with_season()
    sequences, slope = Sequences.of(panel, seasonal, None, panel.stock_shares), model.slope(seasonal)
    estimate, at = sequences.fitted(PRICE, GROUPS)
    covariance, law = sequences.covariance(estimate, slope), simplest_law(at)
    variance, before = float(slope @ covariance @ slope), model.elasticity
    after = float(slope @ sequences.as_fit(at, covariance).effects)
    noise = np.sqrt(max(variance - scale * model.variance, variance / 10))
    differs = abs(after - before) > max((2 if reactions.follow_sales else 3) * noise, 0.01 * abs(after))
    telling = panel.labels.size >= ENOUGH_ITEMS and (reactions.follow_sales or panel.stocks is not None)
    if not (differs or telling or law.point[DRIFT] > 0):
        return sequences, law, max(scale, variance / model.variance) if reactions.follow_sales else scale

    model.fit, scale = sequences.as_fit(at, covariance), max(seasonal.dispersion, 1.0)
    if SEASON in seasonal.design.terms:
        chance = sequences.chance_without(estimate, SEASON)
        model.settle_season(chance, forced_season or chance < SIGNIFICANCE / 2)
        if model.blocks is None:
            sequences, slope = Sequences.of(panel, model.fit, None, panel.stock_shares), model.slope(model.fit)
            estimate, at = sequences.fitted(PRICE, GROUPS)
            covariance = sequences.covariance(estimate, slope)
    at = sequences.settled(at, PRICE, GROUPS)
    model.fit = sequences.as_fit(at, covariance)
    variance = scale * model.variance
    doubt = 0.6 * (model.elasticity - after) ** 2
    if reactions.by_rule:
        shift, other_variance = sequences.with_another_form(estimate, slope)
        doubt += max(other_variance - variance, shift**2, variance / 10)
        model.warnings.append(BY_FORM)
    elif reactions.follow_sales and panel.stocks is None:
        doubt += (UNSEEN_STOCK * after) ** 2
        model.warnings.append(NO_STOCK)
    if abs(model.elasticity - before) > 0.02 * abs(model.elasticity):
        cause = (
            "Prices were cut where sales had been slow, which" if reactions.follow_sales else "One size for each item"
        )
        model.notes.append(
            f"{cause} makes the elasticity look like {before:.2f}. Each period was therefore fitted to its forecast "
            "from the item's earlier periods."
        )
    return sequences, simplest_law(at), scale * (1 + doubt / variance)


def _doubted(model: Model, scale: float, sizes: Floats) -> float:
    """Where sizes drift, a plain fit is less certain than it seems. The fit of forecasts shows by how much."""
    plain, slope = model.fit, model.slope(model.fit)
    sequences = Sequences.of(model.panel, plain, [PRICE], sizes)
    estimate, at = sequences.fitted(PRICE)
    covariance, variance = sequences.covariance(estimate, slope), scale * model.variance
    before, after = model.elasticity, slope @ sequences.as_fit(at, covariance).effects
    if abs(after - before) > 3 * np.sqrt(np.maximum(variance, slope @ covariance @ slope)):
        model.warnings.append(
            f"Sales wander over time. From one period to the next, the elasticity looks like {after:.2f} and not "
            f"{before:.2f}, so its interval is widened."
        )
    return scale * float(np.max([variance, slope @ covariance @ slope / 2, ((after - before) / 1.6) ** 2]) / variance)
