"""The yardsticks of a pricing policy: one price for the whole season, and demand without chance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.interpret import soonest
from revmgmt.pricing.methods.learning.course import Course
from revmgmt.pricing.methods.review.kernels import hold
from revmgmt.pricing.planning.worth import fixed_price_sales
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem


@dataclass(frozen=True)
class FixedPrice:
    price: float
    value: float


def fixed_price_values(problem: PricingProblem) -> Floats:
    """The expected revenue of holding each price all season."""
    if not problem.is_classic:
        return problem.net_prices * fixed_price_sales(problem) + problem.salvage * problem.stock
    buyers, width = problem.buyers_after(0)[0], problem.stock + 1
    seconds = 1e-6 * buyers.size * (width**2 + 50 * np.sqrt(buyers.max()))
    held = soonest(hold, seconds)(problem.net_prices, buyers, np.zeros((1, width)))
    return problem.with_salvage(held)[:, -1]


def best_fixed_price(problem: PricingProblem, model: str = "reversible") -> FixedPrice:
    """The best price to hold all season, among those the model can reach from the start price."""
    if not problem.is_classic:
        return _best_under_rules(problem, model)
    values = fixed_price_values(problem)
    reachable = DIRECTIONS[model] * (np.arange(values.size) - problem.start_index(model)) >= 0
    best = np.argmax(np.where(reachable, values, -np.inf))
    return FixedPrice(float(problem.prices[best]), float(values[best]))


def _best_under_rules(problem: PricingProblem, model: str) -> FixedPrice:
    """Among the prices that the rules allow at time 0 and that meet the target, or else come nearest to it."""
    course, sold = Course.of(problem, model), fixed_price_sales(problem)
    prices = np.array([price for price, _ in course.openings])
    values = (problem.net_prices * sold)[prices] + problem.salvage * problem.stock
    values[1:] -= 0 if course.first is None else course.change_cost
    wanted = min((problem.rules.sell_through or 0) * problem.stock, sold[prices].max())
    best = np.argmax(np.where(sold[prices] >= wanted, values, -np.inf))
    return FixedPrice(float(problem.prices[prices[best]]), float(values[best]))


def fluid_bound(problem: PricingProblem) -> float:
    """The revenue if buyers came at exactly their rates, which no policy can beat.

    By duality it is the minimum over x ≥ 0 of N·x + ∫ max_k λᵏ(t)·(pᵏ − x)⁺ dt, which is convex in x.
    """
    if problem.is_product_form:
        buyers = problem.buyers_after(0)
    else:
        even = np.linspace(0, problem.horizon, max(500, 40_000 // problem.prices.size))
        buyers = -np.diff(problem.buyers_after(np.union1d(even, problem.season.edges)), axis=0)
    prices, cells = problem.net_prices, np.arange(len(buyers))
    low, high = 0.0, max(prices[-1], 0.0)
    for _ in range(56):
        x = (low + high) / 2
        gains = buyers * np.maximum(prices - x, 0)
        best = gains.argmax(axis=1)
        sold = buyers[cells, best][gains[cells, best] > 0].sum()
        low, high = (x, high) if sold > problem.stock else (low, x)
    return float(problem.stock * (x + problem.salvage) + gains.max(axis=1).sum())
