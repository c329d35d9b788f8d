"""Fitting to one-step forecasts: each period's sales against what the item's earlier periods foretold.

A seller who cuts the price of what sells slowly can only have gone by those periods. So whatever made the seller cut
is in the forecast, and is not charged to the cut.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.demand.filtering import CONSTANTS, DISPERSION, forecast_rows
from revmgmt.errors import ComputationError
from revmgmt.pricing.problem import MAX_DISPERSION, MAX_UNCERTAINTY, MOST_DRIFT

MOST_STEPS = 200

_LEAST = np.array([1e-5, 0, 0, 0, 1])
_MOST = np.array([MAX_UNCERTAINTY**2, MOST_DRIFT["volatility"] ** 2, MOST_DRIFT["drift"] ** 2, 0.9, MAX_DISPERSION])


@dataclass(frozen=True, eq=False)
class Rows:
    """By item and period, as `forecast_rows` takes them. The log buyers are `offsets` + `slopes`·effects.

    `penalties` has the precision of a prior of mean 0 for each effect.
    """

    skipped: Ints
    offsets: Floats
    slopes: Floats
    units: Floats
    sold_out: Flags
    penalties: Floats

    def at(self, point: Floats) -> Forecast:
        """`point` has the effects and then the constants."""
        buyers = np.exp(np.clip(self.offsets + self.slopes @ point[:-CONSTANTS], -50, 50))
        found = forecast_rows(self.skipped, buyers, self.slopes, self.units, self.sold_out, point[-CONSTANTS:].copy())
        return Forecast(self, point, buyers, *found)


@dataclass(frozen=True, eq=False)
class Forecast:
    rows: Rows
    point: Floats
    buyers: Floats
    means: Floats
    excess: Floats
    d_means: Floats
    d_excess: Floats

    @property
    def odds(self) -> Floats:
        """Each row's variance over its mean, less 1."""
        return np.maximum(self.point[DISPERSION] - 1 + self.excess * self.means, 1e-6)

    @cached_property
    def log_chances(self) -> Floats:
        return log_chances(self.rows, self.means, self.odds)

    @cached_property
    def demand(self) -> Floats:
        """The units, with the expected demand in place of a sell-out."""
        demand, out = self.rows.units.copy(), self.rows.sold_out
        demand[out] = _beyond(demand[out], self.means[out], self.odds[out])
        return demand


@dataclass(frozen=True, eq=False)
class Estimate:
    """The `objective` of a criterion at its maximum, and the `scores` [row, parameter] there."""

    forecast: Forecast
    free: Flags
    objective: float
    scores: Floats
    criterion: Likelihood | QuasiLikelihood

    @property
    def point(self) -> Floats:
        return self.forecast.point

    @property
    def inside(self) -> Flags:
        """The parameters that were estimated. Constants at their lower bound count as known."""
        return np.append(np.ones(self.point.size - CONSTANTS, bool), self.point[-CONSTANTS:] > _LEAST) & self.free

    def widened(self, more: Floats, direction: Floats) -> tuple[float, float]:
        """How far `direction`·point would move with `more` columns in the log mean, and its variance then."""
        at, direction = self.forecast, np.append(direction[self.inside], np.zeros(more.shape[1]))
        wider = replace(at, d_means=np.hstack([at.d_means[:, self.inside], more]))
        scores, information = self.criterion.slopes(wider)[0], self.criterion.curvature(wider)
        priors = np.append(at.rows.penalties, np.zeros(CONSTANTS))[self.inside]
        pulls = _inverse(information + np.diag(np.append(priors, np.zeros(more.shape[1])))) @ direction
        return float(scores[:, -more.shape[1] :].sum(axis=0) @ pulls[-more.shape[1] :]), float(
            np.sum((scores @ pulls) ** 2)
        )

    def covariance(self, by_item: bool = False) -> Floats:
        """The sandwich, which does not rest on the variances assumed."""
        inside = self.inside
        priors = np.diag(np.append(self.forecast.rows.penalties, np.zeros(CONSTANTS))[inside])
        bread = _inverse(self.criterion.curvature(self.forecast)[np.ix_(inside, inside)] + priors)
        scores = self.scores[:, inside] * np.sqrt(len(self.scores) / max(len(self.scores) - 2 * inside.sum(), 1))
        if by_item:
            scores = np.add.reduceat(scores, np.flatnonzero(self.forecast.rows.skipped < 0))
        covariance = np.zeros((self.point.size, self.point.size))
        covariance[np.ix_(inside, inside)] = bread @ (scores.T @ scores + priors) @ bread
        return covariance


@dataclass(frozen=True)
class Likelihood:
    """That of the law itself. A period that sold out counts as demand of at least what sold."""

    def objective(self, at: Forecast) -> float:
        return float(at.log_chances.sum())

    def curvature(self, at: Forecast) -> Floats:
        return self.slopes(at)[1]

    def slopes(self, at: Forecast) -> tuple[Floats, Floats]:
        """The scores, and the sum of their squares for the information."""
        rows, means, odds, nudge = at.rows, at.means, at.odds, 1e-4
        by_mean = (log_chances(rows, means * np.exp(nudge), odds) - at.log_chances) / nudge
        by_odds = (log_chances(rows, means, odds + nudge * (1 + odds)) - at.log_chances) / (nudge * (1 + odds))
        scores = (by_mean + by_odds * at.excess * means)[:, None] * at.d_means + (by_odds * means)[
            :, None
        ] * at.d_excess
        scores[:, DISPERSION] += by_odds
        return scores, scores.T @ scores


@dataclass(frozen=True, eq=False)
class QuasiLikelihood:
    """It asks only that the forecasts be right on average, and weighs rows by the variance mean + `noise`·mean².

    `demand` has the rows' units, with the expected demand in place of a sell-out. `scale` is the dispersion left.
    `firmness` is how much of a change in a row's mean shows in its residual, which is less than 1 for a sell-out.
    """

    demand: Floats
    scale: float
    noise: float
    firmness: Floats

    @classmethod
    def near(cls, at: Forecast, noise: float) -> QuasiLikelihood:
        scale = np.mean((at.demand - at.means) ** 2 / (at.means * (1 + noise * at.means)))
        firmness = 1 - (replace(at, means=1.001 * at.means).demand - at.demand) / (0.001 * at.means)
        return cls(at.demand, float(scale.clip(0.05)), noise, firmness)

    def curvature(self, at: Forecast) -> Floats:
        """The information, less what sell-outs hid."""
        weights = self.firmness * at.means / (1 + self.noise * at.means) / self.scale
        return at.d_means.T @ (at.d_means * weights[:, None])

    def objective(self, at: Forecast) -> float:
        logs = self.demand @ np.log(at.means) - (self.demand + 1 / self.noise) @ np.log1p(self.noise * at.means)
        return float(logs) / self.scale

    def slopes(self, at: Forecast) -> tuple[Floats, Floats]:
        weights = 1 / (1 + self.noise * at.means) / self.scale
        scores = ((self.demand - at.means) * weights)[:, None] * at.d_means
        return scores, at.d_means.T @ (at.d_means * (at.means * weights)[:, None])


def maximised(criterion: Likelihood | QuasiLikelihood, start: Forecast, free: Flags, enough: float = 1e-3) -> Estimate:
    """By scoring steps on the `free` parameters, until a step promises less than `enough`."""
    rows, at = start.rows, start
    effects = np.full(start.point.size - CONSTANTS, np.inf)
    least, most = np.append(-effects, _LEAST), np.append(effects, _MOST)
    penalties = np.append(rows.penalties, np.zeros(CONSTANTS))

    def objective(forecast: Forecast) -> float:
        return criterion.objective(forecast) - float(penalties @ forecast.point**2) / 2

    def along(point: Floats, step: Floats, now: float, promised: float) -> Forecast:
        """A step that fails is cut back. One that gains more than it promised is lengthened."""
        best = rows.at(np.clip(point + step, least, most))
        factor = 1 / 3 if not objective(best) > now else 2.5 if objective(best) > now + 0.7 * promised else 1
        for _ in range(10 * (factor != 1)):
            tried = rows.at(np.clip(point + (step := step * factor), least, most))
            if objective(best) > now and not (factor > 1 and objective(tried) > objective(best)):
                break
            best = tried
        return best

    for _ in range(MOST_STEPS):
        scores, information = criterion.slopes(at)
        information, gradient = information + np.diag(penalties), scores.sum(axis=0) - penalties * at.point
        found = Estimate(at, free, objective(at), scores, criterion)
        step = _step(information, gradient, free, at.point <= least, at.point >= most)
        if gradient @ step < 2 * enough:
            return found
        step /= max(np.abs(step[:-1]).max(), 1)
        at = along(at.point, step, found.objective, float(gradient @ step))
        if not objective(at) > found.objective + enough / 10:
            return found
    raise ComputationError("The demand fit did not converge. Try --season off, or --curve power.")


def _step(information: Floats, gradient: Floats, free: Flags, lowest: Flags, highest: Flags) -> Floats:
    """Newton's, without the parameters that it would push through a bound."""
    moving = free & ~(lowest & (gradient <= 0)) & ~(highest & (gradient >= 0))
    while True:
        step = np.zeros(gradient.size)
        step[moving] = _inverse(information[np.ix_(moving, moving)]) @ gradient[moving]
        if not (blocked := (lowest & (step < 0)) | (highest & (step > 0))).any():
            return step
        moving &= ~blocked


def _inverse(matrix: Floats) -> Floats:
    """With a trace of ridge, for parameters that the sales barely tell apart."""
    return np.linalg.inv(matrix + np.diag(1e-7 * np.diag(matrix) + 1e-30)).astype(float)


def log_chances(rows: Rows, means: Floats, odds: Floats) -> Floats:
    units, out, shape = rows.units, rows.sold_out, means / odds
    logs = (
        -special.betaln(units + 1, shape)
        - np.log(units + shape)
        + units * np.log(odds)
        - (units + shape) * np.log1p(odds)
    )
    tail = special.betainc(np.maximum(units[out], 1e-9), shape[out], odds[out] / (1 + odds[out]))
    logs[out] = np.where(tail > 1e-250, np.log(np.maximum(tail, 1e-250)), logs[out])
    return logs


def _beyond(units: Floats, means: Floats, odds: Floats) -> Floats:
    """E[D | D ≥ units] for negative binomial demand."""
    shape, chance, units = means / odds, odds / (1 + odds), np.maximum(units, 1)
    tail = special.betainc(units, shape, chance)
    shifted = np.where(units > 1, special.betainc(np.maximum(units - 1, 1e-9), shape + 1, chance), 1)
    return np.where(tail > 1e-250, means * shifted / np.maximum(tail, 1e-250), units + odds)
