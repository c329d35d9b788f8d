"""Poisson regression with one effect for each item, where a sell-out says only that demand was at least so much.

Item effects are eliminated from each Newton step, so the work grows with the rows and not with the items.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from revmgmt.arrays import Flags, Floats
from revmgmt.demand.design import Design
from revmgmt.errors import ComputationError


@dataclass(frozen=True, eq=False)
class PoissonFit:
    """log mean = sizes[item] + design·effects + offsets. Variances are Poisson's, before any dispersion."""

    design: Design
    effects: Floats
    covariance: Floats
    sizes: Floats
    size_variances: Floats  # given the effects
    item_means: Any  # each item's weighted mean of the design, dense or sparse
    means: Floats
    demand: Floats  # sales, with the expected demand in place of a sell-out
    log_likelihood: float
    dispersion: float
    freedom: int

    def of(self, name: str) -> Floats:
        """The effects of one term."""
        return self.effects[self.design.places[name]]

    def beats(self, simpler: PoissonFit) -> float:
        """The chance of so much better a fit if the simpler model is right, by an F-test."""
        more = max(simpler.freedom - self.freedom, 1)
        statistic = max(2 * (self.log_likelihood - simpler.log_likelihood), 0) / more / max(self.dispersion, 1)
        return float(special.fdtrc(more, max(self.freedom, 1), statistic))


def fit_poisson(
    design: Design,
    units: Floats,
    sold_out: Flags,
    start: PoissonFit | None = None,
    precision: float | None = None,
    offsets: Floats | float = 0.0,
) -> PoissonFit:
    """Newton's method, from the effects that `start` has for the same terms, until no log mean moves by `precision`.

    The error left is about its square. By default a small file gets further steps, as they cost nothing.
    """
    precision = precision or (1e-7 if units.size < 20_000 else 2e-3)
    items, free, penalties = design.items, design.free, design.penalties
    out = np.flatnonzero(sold_out)
    effects = _warm(design, start) * free
    logs = design.times(effects) + offsets
    sizes = np.log(np.bincount(items, units) / np.bincount(items, np.exp(logs)))
    logs += sizes[items]
    for name, term in design.terms.items():  # a level that the start lacks begins at its share of the sales
        if (
            term.codes is not None
            and term.values is None
            and not effects[design.places[name]].any()
            and design.has(name)
        ):
            ratios = np.log(
                np.bincount(term.codes, units + 1e-9) / np.maximum(np.bincount(term.codes, np.exp(logs)), 1e-300) + 1e-3
            )
            effects[design.places[name]], sizes = ratios[1:] - ratios[0], sizes + ratios[0]
            logs += ratios[term.codes]
    for count in range(200):
        means = np.exp(logs)
        demand, weights, tails = units, means, np.zeros(0)
        if out.size:
            demand, weights = units.copy(), means.copy()
            demand[out], weights[out], tails = censored(units[out], means[out])
        information, item_means, item_weights = design.information(weights)
        information = (information + np.diag(penalties))[np.ix_(free, free)]
        residuals = demand - means
        scores = np.bincount(items, residuals)
        gradient = design.scores(residuals) - item_means.T @ scores - penalties * effects
        step = np.zeros(design.size)
        step[free] = _solve(information, gradient[free])
        size_step = scores / item_weights - item_means @ step
        change = design.times(step)
        change += size_step[items]
        largest = max(change.max(), -change.min())
        # An effect that only rows of no sales speak for falls without end, while the fit stays as it is.
        if largest < precision or (count > 12 and gradient @ step + scores**2 @ (1 / item_weights) < 1e-6):
            break
        length = min(1, 1.5 / max(change.max(), -change.min() / 4))
        effects, sizes = effects + length * step, sizes + length * size_step
        logs += length * change
    else:
        raise ComputationError("The demand fit did not converge. Try --season off, or leave out the rarest prices.")
    logs += change * (largest < precision)
    means = np.exp(logs)
    residuals = units - means
    freedom = units.size - out.size - sizes.size - int((free & (penalties == 0)).sum())
    residuals[out] = 0
    covariance = np.zeros((design.size, design.size))
    covariance[np.ix_(free, free)] = _solve(information, np.eye(len(information)))
    return PoissonFit(
        design=design,
        effects=effects + step,
        covariance=covariance,
        sizes=sizes + size_step,
        size_variances=1 / item_weights,
        item_means=item_means,
        means=means,
        demand=demand,
        log_likelihood=float(units @ logs - means.sum() - (units[out] @ logs[out] - means[out].sum()) + tails.sum()),
        dispersion=float(residuals @ (residuals / np.maximum(means, 1e-300)) / freedom) if freedom > 0 else 1.0,
        freedom=freedom,
    )


def _warm(design: Design, start: PoissonFit | None) -> Floats:
    effects = np.zeros(design.size)
    for name, term in design.terms.items():
        if start and name in start.design.terms and start.design.terms[name].size == term.size:
            effects[design.places[name]] = start.of(name)
    return effects


def _solve(matrix: Floats, right: Floats) -> Floats:
    """With a trace of ridge, for an effect on its way to −∞."""
    return np.linalg.solve(matrix + np.diag(1e-13 * np.abs(np.diag(matrix)) + 1e-13), right).astype(float)


def censored(units: Floats, means: Floats) -> tuple[Floats, Floats, Floats]:
    """For D ≥ units: the mean of D, the information in the event, and its log probability."""
    log_mass = units * np.log(means) - means - special.gammaln(units + 1)
    tail = special.gammainc(units, means)
    # Far in the tail the probability underflows, and its ratio to the first term is a geometric sum.
    log_tail = np.log(np.maximum(tail, 1e-300))
    remote = tail < 1e-280
    log_tail[remote] = log_mass[remote] - np.log1p(-means[remote] / (units[remote] + 1))
    excess = units * np.exp(log_mass - log_tail)
    return means + excess, np.clip(excess * (means + excess - units), 0, means), log_tail
