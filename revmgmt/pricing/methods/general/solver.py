"""From any pricing problem to the general march, and back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import ComputationError, InputError
from revmgmt.pricing.methods.general.kernels import ORDER, Course, march
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem

MAX_WORK = 2e10

_NOTHING = np.empty(0)


@dataclass(frozen=True)
class Marched:
    """Net values [row, stock] at the start and at each probe, and the changes of decision on the way."""

    values: Floats
    history: Floats
    changes: Floats


def march_general(
    problem: PricingProblem,
    model: str,
    start: float = 0.0,
    policy: PricingPolicy | None = None,
    probes: Floats = _NOTHING,
) -> Marched:
    """Optimise, or follow `policy`, assuming nothing. `probes` are rising times at which to keep the values."""
    count, width = problem.prices.size, problem.stock + 1
    states = count * width
    buyers, work = float(problem.buyers_after(0).max()), work_for(problem)
    if work > MAX_WORK:
        raise InputError(
            f"{problem.stock:,} units at {count} prices with {buyers:,.0f} buyers is over the limit of the "
            "general solver (for non-product demand, and for valuing a given policy)",
            "Set 'review_every', or count units in packs.",
            key="stock",
        )

    clock = _Clock(problem, max(buyers, 1.0))
    changes = np.empty((8 * states + 1000, 3)) if policy is None else policy.changes()
    if policy is not None:
        changes[:, 0] = clock.reading(changes[:, 0])
    history = np.zeros((probes.size, states))
    sales = max(min(buyers, problem.stock), 1e-300)
    opening = float(clock.reading(np.array([start]))[0])
    course = Course(DIRECTIONS[model], problem.net_prices, problem.rates, *clock.season(), opening, float(sales))
    falling = clock.reading(probes)[::-1].copy()
    while True:
        found, values = march(course, policy is None, changes, falling, history, int(200 * work / states))
        if found < 0 or not np.isfinite(values).all():
            raise ComputationError("The exact solver did not converge. Try the method 'brute-force'.")
        if found <= len(changes):
            break
        changes = np.empty((found, 3))
    changes = changes[:found]
    changes[:, 0] = clock.time(changes[:, 0])
    rows = count if DIRECTIONS[model] else 1
    kept = history[::-1].reshape(-1, count, width)[:, :rows]
    return Marched(values.reshape(count, width)[:rows].copy(), kept, changes)


def work_for(problem: PricingProblem) -> float:
    """States times about the number of steps: one for each buyer, change of decision and piece of the season."""
    states = problem.prices.size * (problem.stock + 1)
    pieces = 1 if problem.is_product_form else problem.season.edges.size
    return states * (problem.rates.max() * problem.season.total + 2 * states + 20 * pieces)


class _Clock:
    """The general march's time: from 0 to `length`, about the number of buyers, to keep its series in range.

    With product form it runs with demand, so that rates are constant and idle stretches vanish.
    """

    def __init__(self, problem: PricingProblem, length: float) -> None:
        self.source = problem.season
        self.length = length
        self.by_demand = problem.is_product_form and problem.season.total > 0

    def season(self) -> tuple[Floats, Floats]:
        if self.by_demand:
            return np.array([0.0, self.length]), np.full((1, 1, 1), self.source.total / self.length)
        pieces = self.source.coefficients * (self.source.horizon / self.length)
        if 1 < pieces.shape[2] < ORDER:
            pieces = np.pad(pieces, ((0, 0), (0, 0), (0, ORDER - pieces.shape[2])))
        return self.reading(self.source.edges), pieces

    def reading(self, times: Floats) -> Floats:
        if self.by_demand:
            return self.length * np.maximum(1 - self.source.remaining(times)[:, 0] / self.source.total, 0)
        return self.length * (times / self.source.horizon)

    def time(self, readings: Floats) -> Floats:
        if self.by_demand:
            return self.source.time_at((1 - readings / self.length) * self.source.total)
        return readings / self.length * self.source.horizon
