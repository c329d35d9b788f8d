"""A step of policy iteration, for one cost level and no open orders in the state.

Sweeps are slow where an order lasts for hundreds of periods, or where a capacity barely covers the demand. A leap only
gives them a better start, so their error bound holds whatever it does.
"""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.terms.kernels import Choice, Stage
from revmgmt.make_to_order.terms.space import Space

MOST_ENTRIES = 2e7
MOST_DISCOUNT = 1 - 1e-6  # keeps the system regular for the long-run average


def can_leap(problem: MakeToOrderProblem, space: Space, stage: Stage) -> bool:
    entries = space.shape[1] * stage.noise.size * stage.shifts.shape[1]
    return problem.cost.levels.size == 1 and not space.lead and entries <= MOST_ENTRIES


def leap(problem: MakeToOrderProblem, stage: Stage, choice: Choice, change: Floats) -> Floats:
    """What following `choice` for ever adds to the values, up to a constant, if one sweep adds `change`."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    size, levers = change.size, choice.levers[0, 0]
    stocks, outcomes = np.arange(size), np.flatnonzero(stage.noise > 1e-16)
    left = (stocks + choice.orders[0, 0])[:, None, None] - stage.shifts[levers][..., None] - outcomes
    pack = problem.orders.multiple if problem.lost_sale is None else 1
    left = np.where(left >= 0, left, np.minimum(left % pack, size - 1))  # as the kernels read a stock below the range
    chances = min(problem.discount, MOST_DISCOUNT) * stage.weights[levers][..., None] * stage.noise[outcomes]
    moves = sparse.csc_array((chances.ravel(), (stocks.repeat(left[0].size), left.ravel())), (size, size))
    added: Floats = splu(sparse.eye_array(size, format="csc") - moves).solve(change - np.median(change))
    return added - np.median(added)
