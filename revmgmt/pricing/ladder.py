"""What the prices and rates alone say: (S1), and which prices are worth having."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.interpret import soonest
from revmgmt.errors import InputError
from revmgmt.pricing.kernels.ladder import envelope
from revmgmt.pricing.problem import PricingProblem


def on_tick(price: float, tick: float | None) -> float:
    """The nearest multiple of `tick`, if there is one above 0, without the last digits' noise."""
    return float(f"{(tick and round(price / tick) * tick) or price:.12g}")


def satisfies_s1(problem: PricingProblem) -> bool:
    """(S1): the revenue rate, net of salvage, is positive at the lowest price and falls strictly from there."""
    revenue = problem.net_prices * problem.rates
    return bool(problem.net_prices[0] > 0 and np.all(np.diff(revenue) < 0))


def marginal_cutoffs(problem: PricingProblem) -> Floats:
    """x̄⁰..x̄ᴷ⁺¹ of (3.113), net of salvage: price k is best while x̄ᵏ < v_n − v_{n−1} ≤ x̄ᵏ⁺¹."""
    if not problem.is_product_form:
        fix = "Use a season of t alone, or the method 'exact' or 'brute-force'."
        raise InputError("the cutoffs (3.113) need product-form demand", fix, key="demand.season")
    return soonest(envelope, 2e-6 * problem.prices.size**2)(problem.net_prices, problem.rates)


def undominated_prices(problem: PricingProblem) -> list[float]:
    """The prices that a reversible policy can charge."""
    cutoffs = marginal_cutoffs(problem)
    return problem.prices[cutoffs[:-1] < cutoffs[1:]].tolist()


def ladder_warnings(problem: PricingProblem, model: str) -> list[str]:
    if problem.stock == 0:
        return ["There is no stock, so there is nothing to price."]
    if not problem.buyers_after(0).any():
        return ["There is no demand at any price, so nothing sells."]
    if problem.net_prices[-1] <= 0:
        return ["Salvage is at least the highest price, so no sale gains anything."]
    if not (problem.is_product_form and problem.is_classic):
        return []
    found = []
    if not satisfies_s1(problem):
        net = ", net of salvage," if problem.salvage else ""
        best = problem.prices[np.argmax(problem.net_prices * problem.rates)]
        found.append(
            f"The revenue rate{net} does not fall with every step up in price (it is highest at {best:.10g}), "
            "so the dissertation's assumption (S1) fails. The method 'exact' does not need it."
        )
    if model == "reversible" and problem.review_every is None:
        idle = [f"{price:.10g}" for price in np.setdiff1d(problem.prices, undominated_prices(problem))]
        listed = ", ".join(idle[:8]) + (f" and {len(idle) - 8} more" if len(idle) > 8 else "")
        if idle:
            subject = f"The price {listed} is" if len(idle) == 1 else f"The prices {listed} are"
            found.append(f"{subject} never charged: in every state another price does at least as well.")
    return found
