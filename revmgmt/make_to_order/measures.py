"""Chapter 5's measures of a make-to-order solution."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import ComputationError
from revmgmt.make_to_order import walk
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.solve import blind_policy_for, evaluate_make_to_order
from revmgmt.make_to_order.structure import NEGLIGIBLE


def cost_blind_loss(solution: MakeToOrderSolution) -> float:
    """ρ (5.20): the share of profit lost by ignoring the cost's moves. Of a loss, it is the share added."""
    problem = solution.problem
    blind = evaluate_make_to_order(problem, blind_policy_for(solution)).require_converged()
    if solution.value == 0:
        raise ComputationError("ρ is undefined, as the optimal profit is 0.")
    return (solution.value - blind.value) / abs(solution.value)


def gain_if_random_walk(solution: MakeToOrderSolution) -> float:
    """What the policy earns over the cost-blind one, from the mean cost, if the cost is a random walk."""
    return walk.gain_on_random_walks(
        solution.problem, solution.rule, blind_policy_for(solution), solution.problem.cost.mean
    )


def pass_through(solution: MakeToOrderSolution) -> Floats:
    """Δp (5.21) as [level, inventory]: the rise in price for each unit of cost, up to the next level."""
    return np.diff(solution.price, axis=0) / np.diff(solution.problem.cost.levels)[:, None]


def pass_through_classes(solution: MakeToOrderSolution) -> Ints:
    """0 where the price falls as the cost rises, 1 where part of the rise is passed on, 2 where all is."""
    return np.digitize(pass_through(solution), [-NEGLIGIBLE, 1 - NEGLIGIBLE])


def pass_through_shares(solution: MakeToOrderSolution) -> Floats:
    """The share of the states in each of the three classes."""
    classes = pass_through_classes(solution)
    if not classes.size:
        raise ComputationError("Δp is undefined, as the cost has one level.")
    return np.bincount(classes.ravel(), minlength=3) / classes.size
