"""The method `exact` when prices may change at any time: the fast march where it applies, else the general one."""

from __future__ import annotations

from revmgmt.arrays import Floats
from revmgmt.pricing.methods.general.solver import MAX_WORK, march_general, work_for
from revmgmt.pricing.methods.product import solver as product
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import PricingProblem

_UNPROVEN = (
    "This policy fails the conditions of optimality in some states, and the problem is too large for "
    "the general solver. The value is exactly what the policy earns, but the optimum may be slightly higher."
)


def seconds_for(problem: PricingProblem, given: bool = False) -> float:
    """Roughly how long a solve takes, or valuing a `given` policy, if prices may change at any time."""
    if product.applies(problem) and not given:
        return 2e-7 * problem.stock**1.5 * problem.prices.size
    return work_for(problem) * (2e-9 if problem.is_product_form else 1e-8)


def optimise(
    problem: PricingProblem, model: str, start: float = 0.0
) -> tuple[Floats, Floats | PricingPolicy, tuple[str, ...]]:
    """Net values at time `start`, the policy from then on, and any caveat."""
    if product.applies(problem) and (found := product.optimise(problem, model, start)):
        values, rule, optimal = found
        if optimal or work_for(problem) > MAX_WORK:
            return values, rule, () if optimal else (_UNPROVEN,)
    marched = march_general(problem, model, start)
    policy = PricingPolicy.from_changes(model, problem.prices, problem.stock, problem.horizon, marched.changes)
    return marched.values, policy, ()
