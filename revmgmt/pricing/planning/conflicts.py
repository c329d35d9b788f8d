"""Rules that cannot do what their author is likely to have meant, and histories that break them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from revmgmt.arrays import Flags, Floats, Ints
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
    times, old, new = np.array(changes, dtype=float).reshape(-1, 3).T
    found = breaches(problem, model, np.zeros(times.size, np.int64), times, old, new)
    return [name for name, broke in found.items() if broke.any()]


def breaches(
    problem: PricingProblem, model: str, items: Ints, times: Floats, old: Floats, new: Floats
) -> dict[str, Flags]:
    """For each rule, the changes that broke it. They are listed by item, and within an item by time."""
    rules, slack = problem.rules, 1e-9 * problem.horizon
    steps = np.divide(new - old, old, out=np.full(old.size, np.inf), where=old != 0)
    earlier = np.arange(items.size) - np.searchsorted(items, items)
    return {
        f"the direction of a {model}": steps * DIRECTIONS[model] < 0,
        "rules.max_changes": earlier >= (np.inf if rules.max_changes is None else rules.max_changes),
        "rules.first_change": times < (rules.first_change or -np.inf) - slack,
        "rules.min_hold": (earlier > 0) & (np.diff(times, prepend=0) < (rules.min_hold or 0) - slack),
        "rules.min_step": np.abs(steps) < (rules.min_step or 0) - 1e-9,
        "rules.max_step": np.abs(steps) > (np.inf if rules.max_step is None else rules.max_step) + 1e-9,
    }
