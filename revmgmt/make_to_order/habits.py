"""A policy at one cost and in one period, as a buyer would say it. It is read off the decisions that `advise` gives."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.terms.policy import OrderPolicy

SAMPLED = 5000  # stocks


class Habit(NamedTuple):
    """With nothing else to go by than a stock of `reorder` or less, orders bring it to between `lowest` and `highest`.

    From no stock, or from `reorder` if that is a backlog, the order is `first`. If the habit is to order the `least`
    that the terms allow to reach `lowest`, that holds whatever is on order. `most` is a cap that orders keep to.
    """

    reorder: int
    lowest: int
    highest: int
    first: int
    lever: int
    least: bool
    most: int | None


def habit_of(solution: MakeToOrderSolution, level: int, left: int | None = None) -> Habit | None:
    """With so many periods `left`, by default in the first. It is None if the policy never buys there."""
    problem, rule, terms = solution.problem, OrderPolicy.widening(solution.rule), solution.problem.orders
    left = left or problem.periods or 1
    if np.isnan(point := solution.reorder_points[min(left, len(solution.reorder_points)) - 1, level]):
        return None
    reorder, start = int(point), min(int(point), 0)
    edges = reorder - solution.step * np.arange(min(SAMPLED, (reorder - start) // solution.step + 1))
    near = np.maximum([*edges, *(edges - solution.step + 1)], start)  # both ends of each step
    stock = np.unique(
        np.append(np.linspace(min(solution.span[0], start), reorder, SAMPLED).astype(np.int64), [start, *near])
    )
    orders, levers = rule.decide(terms, left, np.array(level), stock, np.zeros((1, rule.space.slots), np.int64))
    reached, shown = stock + orders, (orders > 0) & (stock >= start)
    if not shown.any():
        return None
    most = int(orders.max())
    free = (orders < most) | (reached == reached[-1]) | (most < terms.largest and solution.bound is None)
    lowest = int(reached[free & (orders > 0)].min(initial=reached[-1]))
    least = np.array_equal(orders, np.minimum(terms.rounded(lowest - stock), most))
    least &= not rule.space.slots or solution.structure != "other"
    capped = least and bool(np.any(reached < lowest))
    at, lowest = int(np.searchsorted(stock, start)), lowest if least else int(reached[shown].min())
    lever = levers[-1 if least else at]
    return Habit(
        reorder, lowest, int(reached[shown].max()), int(orders[at]), int(lever), least, most if capped else None
    )
