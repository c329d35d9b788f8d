"""Rules that cannot do what their author is likely to have meant, and histories that break them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from revmgmt.pricing.methods.learning.course import Course
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem
from revmgmt.pricing.rules import NO_RULES


def dead_ends(course: Course) -> list[str]:
    """Warnings for rules that forbid every change, or that cut part of the ladder off."""
    problem, first = course.problem, course.first
    rules, prices = problem.rules, problem.prices
    if rules.max_changes == 0:
        return []
    if not course.moves.opens.any():
        return [
            f"rules.first_change ({rules.first_change:g}) is after the last review, at time {course.dates[-2]:g}, "
            "so the price can never change."
        ]
    steps = " and ".join(f"rules.{name}" for name in rules.names if name.endswith("_step"))
    free, allowed = NO_RULES.allowed_moves(prices, DIRECTIONS[course.model]), course.moves.allowed
    if steps and free[first].any() and not allowed[first].any():
        origin = "" if first is None else f" from {prices[first]:.10g}"
        return [f"No step{origin} on this ladder is allowed by {steps}, so the price can never change."]
    if rules.max_step is not None and first is not None:
        reached = np.arange(prices.size) == first
        for _ in prices:
            reached = reached | reached @ allowed
        if (cut_off := prices[free[first] & ~reached]).size:
            return [f"No steps allowed by {steps} lead to {', '.join(f'{price:.10g}' for price in cut_off)}."]
    return []


def broken_rules(problem: PricingProblem, model: str, changes: Sequence[tuple[float, float, float]]) -> list[str]:
    """The rules that past changes, each a (time, old price, new price), have broken."""
    rules, slack = problem.rules, 1e-9 * problem.horizon
    times = np.array([time for time, _, _ in changes])
    steps = np.array([(new - old) / old if old else np.inf for _, old, new in changes])
    broken = {
        f"the direction of a {model}": (steps * DIRECTIONS[model] < 0).any(),
        "rules.max_changes": rules.max_changes is not None and len(changes) > rules.max_changes,
        "rules.first_change": (times < (rules.first_change or 0) - slack).any(),
        "rules.min_hold": (np.diff(times) < (rules.min_hold or 0) - slack).any(),
        "rules.min_step": (np.abs(steps) < (rules.min_step or 0) - 1e-9).any(),
        "rules.max_step": rules.max_step is not None and (np.abs(steps) > rules.max_step + 1e-9).any(),
    }
    return [name for name, found in broken.items() if found]
