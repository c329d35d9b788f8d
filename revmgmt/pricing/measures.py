"""Chapter 5's measures of season pricing, for any problem and any method."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError, one_of
from revmgmt.pricing.methods.general.solver import march_general
from revmgmt.pricing.methods.grid import solver as grid
from revmgmt.pricing.methods.grid.kernels import cross_differences
from revmgmt.pricing.planning import worth
from revmgmt.pricing.planning.optimum import Optimum
from revmgmt.pricing.planning.solution import PlanSolution
from revmgmt.pricing.problem import PricingProblem
from revmgmt.pricing.solution import PricingSolution
from revmgmt.pricing.solve import METHODS, evaluate_policy, solve_pricing

_GRID = {"dissertation": grid.dissertation, "brute-force": grid.brute_force}


def share(part: float, whole: float) -> float:
    """part / |whole|, with the dissertation's convention that 0/0 = 0."""
    return float(part / abs(whole)) if whole else 0.0


def complementarity_violation(problem: PricingProblem, model: str = "markdown", method: str = "exact") -> float:
    """μ⁻ (5.8): the share of the cross differences of v in (k, n), over the season, that are negative.

    It takes demand as known, and ignores any rules.
    """
    problem = _continuous(problem, model, method)
    if method == "exact":
        count = int(np.clip(4e6 // (problem.prices.size * (problem.stock + 1)), 200, 4000))
        times = (np.arange(count) + 0.5) / count * problem.horizon
        sums = [cross_differences(march_general(problem, model, probes=times).history.copy())]
    else:
        sums = []
        _GRID[method](problem, model, lambda _, v: sums.append(cross_differences(v)))
    return share(*np.sum(sums, axis=0))


def threshold_disorder(solution: PricingSolution) -> float:
    """δ± (5.9): the share of the gaps between neighbouring thresholds that rise with k."""
    gaps = np.diff(thresholds_of(solution), axis=0)
    return share(np.maximum(gaps, 0).sum(), np.abs(gaps).sum())


def season_blind_loss(solution: PricingSolution) -> float:
    """η (5.10): the share of revenue lost by planning as if each price's demand were even over the season."""
    problem = solution.problem
    # Rounding lets seasons with the same total share one plan.
    rates = tuple(float(f"{rate:.13g}") for rate in problem.buyers_after(0)[0] / problem.horizon)
    terms: tuple[Any, ...] = problem.horizon, problem.stock, tuple(problem.prices), rates, None, problem.salvage, None
    more = problem.review_every, problem.steps, problem.uncertainty, problem.dispersion, problem.rules, ()
    drift = problem.volatility, problem.drift, problem.pull, problem.drift_period
    if not problem.is_classic:  # a plan is made for one start price
        terms = *terms[:-1], problem.start_price
    plan = _even_plan((*terms, *more, *drift), solution.model, solution.method)
    best, blind = solution.values[:, -1], evaluate_policy(problem, plan, solution.method).values[:, -1]
    loss = (best - blind).sum()
    return share(loss if problem.is_classic else max(loss, 0.0), best.sum())  # a simulated value may exceed the best


@lru_cache(maxsize=6)
def _even_plan(arguments: tuple[Any, ...], model: str, method: str) -> PricingSolution:
    return solve_pricing(PricingProblem(*arguments), model, method)


def irreversibility_loss(solution: PricingSolution) -> float:
    """ε± (5.13): the share of the reversible revenue lost by moving prices one way only."""
    free = solve_pricing(solution.problem, "reversible", solution.method).value
    return share(free - solution.value, free)


def review_loss(solution: PricingSolution) -> float:
    """The share of revenue lost by changing prices on review dates only, if demand is known and there are no rules."""
    if solution.problem.review_every is None:
        return 0.0
    if not solution.problem.is_classic:
        solution = solve_pricing(solution.problem.classic(keep_reviews=True), solution.model)
    free = solve_pricing(replace(solution.problem, review_every=None), solution.model).value
    return share(free - solution.value, free)


def optimality_gap(solution: PricingSolution) -> float:
    """The share of the optimal revenue lost by following this solution's policy, both valued exactly."""
    best = solve_pricing(solution.problem, solution.model).value
    return share(best - evaluate_policy(solution.problem, solution).value, best)


def sell_through(solution: PricingSolution) -> float:
    """The expected share of the stock that sells."""
    problem = solution.problem
    if isinstance(solution, PlanSolution):
        return share(solution.sold, problem.stock)
    # The value rises with the salvage by the units left over, and to first order the best policy stays the same.
    nudge = 1e-5 * (problem.prices[-1] + abs(problem.salvage) or 1.0)
    nudged = problem.varied(salvage=problem.salvage + nudge)
    if solution.is_optimal and solution.method == "exact" and problem.review_every is None:
        rise = solve_pricing(nudged, solution.model).value - solution.value
    else:
        rise = evaluate_policy(nudged, solution).value - evaluate_policy(problem, solution).value
    return float(np.clip(share(problem.stock - rise / nudge, problem.stock), 0, 1))


def rule_costs(solution: PricingSolution) -> dict[str, float]:
    """For each rule, what the value would gain if that rule alone were dropped."""
    return worth.rule_costs(optimum) if (optimum := _optimum_of(solution)) else {}


def learning_gain(solution: PricingSolution) -> float:
    """What learning the size adds, in money, over the best plan that takes it as known to be 1."""
    return worth.learning_gain(optimum) if (optimum := _optimum_of(solution)) else 0.0


def known_size_gain(solution: PricingSolution) -> float:
    """What knowing the size before the season would add, in money. It is NaN where the size drifts."""
    return worth.known_size_gain(optimum) if (optimum := _optimum_of(solution)) else 0.0


def _optimum_of(solution: PricingSolution) -> Optimum | None:
    if not solution.is_optimal:
        raise InputError("this policy was given, not found", "Measure the result of solve_pricing.")
    return solution.optimum if isinstance(solution, PlanSolution) else None


def markup_generator(problem: PricingProblem, k: int, times: Floats, method: str = "exact") -> Floats:
    """Gᵏ⁻¹_n(t)∘vᵏ + pᵏ⁻¹·λᵏ⁻¹(t) of test (b), as [time, n − 1], by a forward difference over one step."""
    problem = _continuous(problem, "markup", method)
    if not 1 <= k < problem.prices.size or not np.all((times >= 0) & (times <= problem.horizon)):
        fix = f"Give k from 1 to {problem.prices.size - 1} and times from 0 to {problem.horizon:g}."
        raise InputError("the generator is asked for outside the problem", fix)
    step = problem.horizon / problem.steps
    indices = np.minimum(np.rint(times / step).astype(np.int64), problem.steps - 1)
    wanted = np.union1d(indices, indices + 1)
    values = np.zeros((wanted.size, problem.stock + 1))

    def keep(q: int, v: Floats) -> None:
        inside = (wanted <= q) & (wanted > q - len(v))
        values[inside] = v[q - wanted[inside], k]

    if method == "exact":
        values[:] = march_general(problem, "markup", probes=wanted * step).history[:, k]
    else:
        _GRID[method](problem, "markup", keep)
    now, later = (values[np.searchsorted(wanted, indices + shift)] for shift in (0, 1))
    rate = problem.season(indices * step, problem.rates)[:, k - 1, None]
    return (later - now)[:, 1:] / step + rate * (problem.net_prices[k - 1] - np.diff(now, axis=1))


def thresholds_of(solution: PricingSolution) -> Floats:
    if solution.tau is None:
        raise InputError("this policy has no thresholds to measure", "Measure 'is_threshold' instead.")
    return solution.tau


def _continuous(problem: PricingProblem, model: str, method: str) -> PricingProblem:
    one_of(model, ("markup", "markdown"), "model for this measure")
    one_of(method, METHODS, "method")
    if problem.is_classic and problem.review_every is not None:
        raise InputError("this measure needs continuous review", "Remove this key.", key="review_every")
    return problem.classic()
