"""What the parts of a plan are worth: each rule, learning the size, knowing it, and changing the price at all."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.pricing.methods.learning.course import Course, law_of
from revmgmt.pricing.methods.learning.solver import Ground
from revmgmt.pricing.planning.evaluate import RUNS, deciding, valued
from revmgmt.pricing.planning.optimum import Optimum, optimise, with_penalty, world_of
from revmgmt.pricing.planning.play import Player, sample
from revmgmt.pricing.problem import PricingProblem
from revmgmt.pricing.rules import NO_RULES, Rules

_SIZES = 25


def rule_costs(optimum: Optimum) -> dict[str, float]:
    """What the value would gain if each rule alone were dropped. A gain within the two solves' errors counts as 0."""
    problem, model = optimum.course.problem, optimum.course.model
    costs = {}
    for name in problem.rules.names:
        freer = optimise(problem.varied(rules=problem.rules.without(name)), model)
        gain = freer.value - optimum.value
        costs[name] = gain if abs(gain) > (freer.found.error + optimum.found.error) / 4 else 0.0
    return costs


def learning_gain(optimum: Optimum) -> float:
    """Over the best plan that takes the size as 1 all season. Both are charged the same penalty for leftovers."""
    course, penalty = optimum.course, optimum.penalty
    if not course.problem.learns:
        return 0.0
    certain, budget = course.problem.varied(uncertainty=0.0, drift=0.0), _budget(optimum)
    blind = with_penalty(Course.of(certain, course.model), penalty, budget)
    if course.problem.drifts:
        played = sample("", Player.following(blind.plan, blind.opening), course.problem, RUNS, 0, None)
        unsold = optimum.sold - played.averages["sell_through"] * course.stock
        return max(optimum.value - played.mean + penalty * unsold, 0.0)
    ground = Ground(course, (deciding(certain, course, penalty), world_of(course.problem, course, penalty)))
    return max(optimum.found.values[0] - valued(ground, blind.opening, None, budget).values[-2], 0.0)


def known_size_gain(optimum: Optimum) -> float:
    """What a seller would earn more who is told the size before the season. NaN if there is no one size."""
    problem, model = optimum.course.problem, optimum.course.model
    if problem.drifts:
        return np.nan
    if not problem.uncertainty:
        return 0.0
    earned = 0.0
    for size, weight in zip(*_size_nodes(problem), strict=True):
        known = problem.varied(
            rates=problem.rates * size, uncertainty=0.0, dispersion=1 + (problem.dispersion - 1) * size
        )
        found = with_penalty(Course.of(known, model), optimum.penalty, _budget(optimum) / _SIZES).found
        earned += weight * found.values[0]
    return max(earned - optimum.found.values[0], 0.0)


def _budget(optimum: Optimum) -> float:
    return max(5 * optimum.found.terms, 1e9)


def _size_nodes(problem: PricingProblem) -> tuple[Floats, Floats]:
    """Sizes and weights for an expectation over the prior, by the trapezoid rule.

    The rule runs in a variable that is log S in the middle and is squeezed in the tails. It is applied to revenue
    over S, which is bounded, under the prior weighted by S.
    """
    a, _, h = law_of(problem)
    width = np.sqrt(1 / (a + 1) + h / a)

    def log_density(z: Floats) -> Floats:
        peak = (a + 1) / a
        excess = h * peak / (1 + h * peak) * np.expm1(z)
        return (a + 1) * z - (a + a / h + 1) * np.log1p(excess)

    steps = np.linspace(-2.2, 2.2, _SIZES)
    z = 2 * width * np.sinh(steps)
    weights, sizes = np.exp(log_density(z)) * np.cosh(steps), (a + 1) / a * np.exp(z)
    kept = weights > 1e-7 * weights.max()
    return sizes[kept], weights[kept] / weights[kept].sum() / sizes[kept]


def fixed_price_sales(problem: PricingProblem) -> Floats:
    """The units that each price sells if it is held all season, which for a fixed size is one long period."""
    if problem.drifts:
        free = problem.varied(rules=Rules(max_changes=0), start_price=None)
        return with_penalty(Course.of(free, "reversible"), 0.0).found.held[1]
    course = Course.of(problem.varied(rules=NO_RULES, start_price=None), "reversible", reviews=np.zeros(1))
    return with_penalty(course, 0.0).found.held[1]
