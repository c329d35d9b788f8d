"""Poisson regression with one effect for each item, where a sell-out says only that demand was at least so much.

Item effects are eliminated from each Newton step, so the work grows with the rows and not with the items.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from revmgmt.errors import ComputationError
from revmgmt.jit import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class PoissonFit:
    """log mean = sizes[item] + design·effects. Variances are Poisson's, before any dispersion."""

    effects: Floats
    covariance: Floats
    sizes: Floats
    size_variances: Floats  # given the effects
    item_means: sparse.csr_array  # each item's weighted mean of the design
    means: Floats
    demand: Floats  # sales, with the expected demand in place of a sell-out
    log_likelihood: float
    dispersion: float
    freedom: int


def is_identified(design: sparse.csr_array, items: Ints) -> bool:
    """Whether the design's effects can be told from one another and from the items'."""
    information = _information(design, items, np.ones(items.size))[0]
    sizes = np.sqrt(np.maximum(design.multiply(design).sum(axis=0), 1e-300))
    return bool(np.all(np.linalg.eigvalsh(information / np.outer(sizes, sizes)) > 1e-10))


def fit_poisson(design: sparse.csr_array, items: Ints, units: Floats, sold_out: Flags) -> PoissonFit:
    effects = np.zeros(design.shape[1])
    sizes = np.log(np.bincount(items, units) / np.bincount(items))
    for _ in range(200):
        means = np.exp(sizes[items] + design @ effects)
        demand, weights = units.copy(), means.copy()
        demand[sold_out], weights[sold_out], tails = _censored(units[sold_out], means[sold_out])
        information, item_means, item_weights = _information(design, items, weights)
        scores = np.bincount(items, demand - means)
        step = np.linalg.solve(information, design.T @ (demand - means) - item_means.T @ scores)
        size_step = scores / item_weights - item_means @ step
        largest = np.abs(size_step[items] + design @ step).max()
        if largest < 1e-9:
            break
        effects, sizes = effects + step / max(largest, 1), sizes + size_step / max(largest, 1)
    else:
        raise ComputationError("The demand fit did not converge. Try --season off, or leave out the rarest prices.")
    seen = ~sold_out
    freedom = int(seen.sum()) - sizes.size - effects.size
    pearson = np.sum((units[seen] - means[seen]) ** 2 / means[seen])
    return PoissonFit(
        effects=effects,
        covariance=np.linalg.inv(information).astype(float),
        sizes=sizes,
        size_variances=1 / item_weights,
        item_means=item_means,
        means=means,
        demand=demand,
        log_likelihood=float(np.sum(units[seen] * np.log(means[seen]) - means[seen]) + tails.sum()),
        dispersion=float(pearson / freedom) if freedom > 0 else 1.0,
        freedom=freedom,
    )


def _censored(units: Floats, means: Floats) -> tuple[Floats, Floats, Floats]:
    """For D ≥ units: the mean of D, the information in the event, and its log probability."""
    log_mass = units * np.log(means) - means - special.gammaln(units + 1)
    tail = special.gammainc(units, means)
    # Far in the tail the probability underflows, and its ratio to the first term is a geometric sum.
    log_tail = np.log(np.maximum(tail, 1e-300))
    remote = tail < 1e-280
    log_tail[remote] = log_mass[remote] - np.log1p(-means[remote] / (units[remote] + 1))
    excess = units * np.exp(log_mass - log_tail)
    return means + excess, np.clip(excess * (means + excess - units), 0, means), log_tail


def _information(design: sparse.csr_array, items: Ints, weights: Floats) -> tuple[Floats, sparse.csr_array, Floats]:
    totals = np.bincount(items, weights).astype(float)
    sums = sparse.csr_array((weights, (items, np.arange(items.size)))) @ design
    means = sparse.csr_array(sums.multiply(1 / totals[:, None]))
    return (design.T @ design.multiply(weights[:, None]) - sums.T @ means).toarray(), means, totals
