"""Solving a pricing problem, and valuing a given policy, by a named method."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError, one_of
from revmgmt.pricing import exact
from revmgmt.pricing.ladder import satisfies_s1
from revmgmt.pricing.methods.general.solver import march_general
from revmgmt.pricing.methods.grid import solver as grid
from revmgmt.pricing.methods.review import solver as review
from revmgmt.pricing.planning.evaluate import evaluate_plan, evaluate_table
from revmgmt.pricing.planning.solution import PlanSolution
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem
from revmgmt.pricing.solution import PricingSolution

METHODS = ("exact", "dissertation", "brute-force")


def solve_pricing(problem: PricingProblem, model: str, method: str = "exact") -> PricingSolution:
    """The best `markup`, `markdown` or `reversible` policy, and what it earns.

    One unit at one price sells with probability 1 − e⁻²:

    >>> problem = PricingProblem(horizon=1, stock=1, prices=[10], rates=[2])
    >>> round(solve_pricing(problem, "markdown").value, 6)
    8.646647
    """
    _check(problem, model, method)
    if method == "exact" and not problem.is_classic:
        return PlanSolution.solving(problem, model)
    rule: Floats | PricingPolicy
    caveats = () if method == "exact" else _grid_caveats(problem, model, method)
    problem = problem.classic()
    if method == "dissertation":
        values, rule = grid.dissertation(problem, model)
    elif method == "brute-force":
        values, rule = grid.brute_force(problem, model)
    elif (reviews := problem.review_times) is not None:
        values, rule = review.optimise(problem, model, reviews)
    else:
        values, rule, caveats = exact.optimise(problem, model)
    return PricingSolution(problem, model, method, problem.with_salvage(values), rule, caveats)


def evaluate_policy(
    problem: PricingProblem, policy: PricingPolicy | PricingSolution, method: str = "exact"
) -> PricingSolution:
    """What a policy made for other demand earns in `problem`.

    `exact` values it accurately; either grid method uses Markup3, Markdown3 or Reversible3.
    """
    _check(problem, policy.model, method)
    if isinstance(policy, PlanSolution) and policy.optimum and method == "exact":
        check_policy_fits(problem, policy.problem)
        return evaluate_plan(problem, policy.optimum)
    policy = policy.pricing_policy if isinstance(policy, PricingSolution) else policy
    check_policy_fits(problem, policy)
    if method == "exact" and not problem.is_classic:
        return evaluate_table(problem, policy)
    caveats = () if problem.is_classic else (_as_known(method),)
    problem = problem.classic()
    reviews = problem.review_times if policy.review_times is None else policy.review_times
    if method != "exact":
        if reviews is not None:
            raise InputError("the grid methods have no review dates", "Use the method 'exact'.")
        values = grid.evaluate(problem, policy)
    elif reviews is not None:
        values = review.evaluate(problem, policy, reviews)
    else:
        values = march_general(problem, policy.model, policy=policy).values
    return PricingSolution(problem, policy.model, method, problem.with_salvage(values), policy, caveats, False)


def check_policy_fits(problem: PricingProblem, policy: PricingPolicy | PricingProblem) -> None:
    for key in ("prices", "stock", "horizon"):
        if not np.array_equal(getattr(problem, key), getattr(policy, key)):
            fix = "Keep the prices, stock and horizon of the plan; demand and salvage may differ."
            raise InputError("differs from the one the policy was made for", fix, key=key)


def _check(problem: PricingProblem, model: str, method: str) -> None:
    if not isinstance(problem, PricingProblem):
        raise InputError("this is not a season-pricing problem", "Solve it as 'make-to-order'.")
    one_of(model, DIRECTIONS, "model")
    one_of(method, METHODS, "method")


def _as_known(method: str) -> str:
    return (
        f"The method '{method}' takes demand as known and Poisson, and heeds no review dates or rules. "
        "The method 'exact' uses them all."
    )


def _grid_caveats(problem: PricingProblem, model: str, method: str) -> tuple[str, ...]:
    found = [] if problem.is_classic else [_as_known(method)]
    if method == "dissertation":
        if model == "markdown":
            found.append(
                "The dissertation's printed markdown rule (3.69) is not optimal: it cuts the price too early. "
                "The method 'exact' gives the optimum."
            )
        if not (problem.is_product_form and satisfies_s1(problem)):
            found.append(
                "The dissertation's algorithms assume product-form demand and (S1). This problem is outside "
                "them, so the result may be far from optimal."
            )
    # The printed recursions gain about λ·ΔT/2 on every sale, and the gains compound along the stock.
    bias = grid.busiest_step(problem) * (1 + problem.stock / 2 if method == "dissertation" else 1)
    if bias > 0.01:
        found.append(
            f"{problem.steps:,} steps is a coarse grid for this problem, so the values carry a visible bias. "
            "Raise 'steps', or use the method 'exact'."
        )
    return tuple(found)
