"""The assumptions MO1–MO6 of section 4.2, and the R-ratios of test (i). Derivatives are differences."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.make_to_order.problem import MakeToOrderProblem

NEGLIGIBLE = 1e-9

# What each assumption asks, and what its failure means. The solver relies on none of them.
MEANINGS = {
    "MO1": (
        "revenue is concave in the lever",
        "one base stock may not describe the policy: read the full table",
    ),
    "MO2": ("a deep backlog is dear", "at high costs the firm may prefer to let backlog grow"),
    "MO3": ("a large stock is dear", "a large stock may never bring the price down to its lowest"),
    "MO4": ("marginal revenue rises with the expected cost", "a higher cost may mean buying or keeping more"),
    "MO5": ("marginal revenue rises less than the cost", "a higher cost may mean selling and buying more"),
    "MO6": (
        "a high cost now makes a high cost next likelier",
        "the base stock need not fall as the cost rises",
    ),
}


def assumptions(problem: MakeToOrderProblem) -> dict[str, bool]:
    costs, forward, a = problem.cost.levels, problem.forward_cost, problem.discount
    marginal = np.diff(problem.revenue, axis=1)
    backlog = np.max(marginal[-1, :1] - forward[-1], initial=(1 - a) * costs[-1])
    holding = np.max(forward[-1] - marginal[:, -1:], initial=max(forward[-1], a * costs[-1] - costs[0]))
    ratios = assumption_ratios(problem)
    at_most = np.cumsum(problem.cost.transition, axis=1)
    return {
        "MO1": bool(problem.concave_revenue.all()),
        "MO2": bool(problem.beyond >= backlog - NEGLIGIBLE),
        "MO3": bool(problem.beyond >= holding - NEGLIGIBLE),
        "MO4": ratios["R_4"] == 0,
        "MO5": ratios["R_5"] == 0,
        "MO6": bool(np.all(np.diff(at_most, axis=0) <= NEGLIGIBLE)),
    }


def assumption_ratios(problem: MakeToOrderProblem) -> dict[str, float]:
    """(5.23): how far MO4, MO5 and MO6 fail."""
    revenue, forward = problem.revenue, problem.forward_cost[:, None]
    marginal = np.diff(revenue, axis=1)
    noise = max(NEGLIGIBLE, 1e-14 * np.abs(revenue).max())
    return {
        "R_4": _rising_share(forward - marginal, noise),
        "R_5": _rising_share(marginal - problem.cost.levels[:, None], noise),
        "R_6": _rising_share(-forward),
    }


def policy_ratios(order_up_to: Ints, lever: Ints, price: Floats) -> dict[str, float]:
    """(5.25): how far w, y and v = y − w fail to fall with the cost, and p to rise."""
    return {
        "R_w": _rising_share(lever),
        "R_p": _rising_share(-price),
        "R_y": _rising_share(order_up_to),
        "R_v": _rising_share(order_up_to - lever),
    }


def _rising_share(table: Floats | Ints, noise: float = NEGLIGIBLE) -> float:
    """The share of the total variation from one cost level to the next that is upward; 0/0 is 0."""
    steps = np.diff(table, axis=0)
    up, down = steps[steps > noise].sum(), -steps[steps < -noise].sum()
    return float(up / (up + down)) if up else 0.0
