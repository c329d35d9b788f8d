"""From a product-form problem to the march, and from its log to a policy."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.compiling.interpret import soonest
from revmgmt.pricing.ladder import marginal_cutoffs
from revmgmt.pricing.methods.product.march import LONGEST_STEP, march
from revmgmt.pricing.policy import PricingPolicy, threshold_changes
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem

_NO_CUTOFFS = np.empty(0)


def applies(problem: PricingProblem) -> bool:
    return problem.is_product_form and max((problem.net_prices * problem.rates).tolist()) > 0


def optimise(problem: PricingProblem, model: str, start: float) -> tuple[Floats, Floats | PricingPolicy, bool] | None:
    """Net values at `start`, the thresholds or policy, and whether it passed its audit. None if the march gave up."""
    season, direction, prices, rates = problem.season, DIRECTIONS[model], problem.net_prices, problem.rates
    total = float(season.remaining(start)[0, 0]) if start else season.total
    cutoffs = _NO_CUTOFFS if direction else marginal_cutoffs(problem)
    run = soonest(march, _seconds_in_python(problem, total), patience=4)
    optimal, values, clocks, rest = run(direction, prices, rates, cutoffs, problem.stock, total)
    if not optimal and not np.isfinite(values).all():
        return None
    thresholds = season.time_at(clocks)
    if not rest.size:
        return values, thresholds, optimal
    rest = np.column_stack([season.time_at(rest[:, 0].copy()), rest[:, 1:]])  # lets go of the march's large log
    changes = np.vstack([threshold_changes(model, problem.horizon, thresholds), rest])
    return values, PricingPolicy.from_changes(model, problem.prices, problem.stock, problem.horizon, changes), optimal


def _seconds_in_python(problem: PricingProblem, total: float) -> float:
    """The march takes a step for each state's switch and for each stretch of the clock, and passes over all states."""
    states = problem.prices.size * (problem.stock + 1)
    steps = states + total * max(problem.rates.tolist()) / LONGEST_STEP
    return 2e-5 * steps * (states + 50)
