"""Lost sales with too many open orders for the optimum: a capped base stock, its simulated value, and a bound.

The rule orders up to a level, but never more than a cap (Johansen and Thorstenson, 2008; Xin, 2021).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from revmgmt.errors import InputError
from revmgmt.make_to_order import play
from revmgmt.make_to_order.arena import Arena
from revmgmt.make_to_order.chain import CostChain
from revmgmt.make_to_order.coarse.grid import Grid, scale_of, step_near, work_in_steps
from revmgmt.make_to_order.coarse.policy import SteppedPolicy
from revmgmt.make_to_order.coarse.solution import SteppedSolution
from revmgmt.make_to_order.orders import Orders
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.recursion import Outcome
from revmgmt.make_to_order.simple import Simple, tuned
from revmgmt.make_to_order.solution import MakeToOrderSolution

METHOD = "capped-base-stock"
SEARCHED, VALUED = 60_000, 3_000_000  # periods played for each rule that is tried, and for the one that is chosen
BOUND_WORK = 3e6  # operations in a sweep of a problem that is solved for the bound

Solver = Callable[[MakeToOrderProblem], MakeToOrderSolution]


@dataclass(frozen=True, eq=False)
class CappedSolution(MakeToOrderSolution):
    """Its states have no values of their own. `error_bound` is the gap to the `bound`."""

    simulated: float
    chance: float  # two standard errors of that

    @property
    def span(self) -> tuple[int, int]:
        return 0, int(self.rule.inventory[-1])

    @property
    def value(self) -> float:
        return self.simulated

    @property
    def error_estimate(self) -> float:
        return self.chance

    @property
    def bound(self) -> float:
        return self.value + self.error_bound

    def value_at(self, level: int, inventory: int, due: Sequence[int] = ()) -> float:
        return self.value if self.problem.is_average else math.nan

    @property
    def assumptions(self) -> dict[str, bool]:
        return {}

    @property
    def ratios(self) -> dict[str, float]:
        return {}

    @property
    def _findings(self) -> list[str]:
        blind = " It takes no notice of the cost." * (self.problem.cost.levels.size > 1)
        return [
            f"With lost sales, a lead time of {self.problem.orders.lead_time} is too large for the optimum. This is a "
            f"capped base-stock policy, tuned and valued by simulation, with a bound on what any policy can do.{blind}"
        ]


def can_cap(problem: MakeToOrderProblem) -> bool:
    return problem.lost_sale is not None and not (problem.max_lever or problem.periods) and problem.orders.lead_time > 0


def capped_base_stock(problem: MakeToOrderProblem, solve: Solver) -> MakeToOrderSolution:
    """`solve` takes the easier problems that give the bound."""
    orders, arena = problem.orders, Arena.of(problem)
    least = (problem.noise.mean * orders.lead_time + orders.smallest) / 20_000
    grid = Grid(problem, problem.step or step_near(problem, max(scale_of(problem) / 48, least)), by_position=True)
    first = _first_guess(grid)
    rule = tuned(arena, grid, first, -2, 8 * first.top + 20, SEARCHED, play.BURDEN)
    most = int(orders.rounded(np.array(round(rule.most * grid.unit))))
    capped = replace(grid, problem=replace(problem, orders=replace(orders, capacity=most)))  # to keep it to the unit
    policies = [each.policy(capped, 0) for each in (rule, Simple(0, 1, 0))]  # the second never buys
    valued = [_simulated(arena, SteppedPolicy.on(capped, policy)) for policy in policies]
    (value, chance), policy = max(zip(valued, policies, strict=True), key=lambda pair: pair[0])

    policy, step = policy.at_levels([0] * problem.cost.levels.size), grid.step
    gap = max(min(_with_backlog(problem, solve), _with_shorter_lead(problem, solve)) - value, 0)
    buys = np.asarray((policy.order_up_to > policy.inventory).any(axis=2))
    outcome = Outcome(np.full(policy.lever.shape, np.nan), policy, buys, gap / step, True, 0)
    found = SteppedSolution.of(capped, CappedSolution(grid.coarse, METHOD, outcome, value / step, chance / step))
    return replace(found, problem=problem)


def _first_guess(grid: Grid) -> Simple:
    coarse, terms = grid.coarse, grid.terms
    mean, spread = coarse.noise.mean, math.sqrt(coarse.noise.variance * (terms.lead_time + 1))
    holding = max(coarse.rate("holding") + (1 - coarse.discount) * coarse.cost.mean, 1e-9)
    batch = math.ceil(min(math.sqrt(2 * terms.fixed_cost * mean / holding), 50 * mean))
    top = max(min(round(mean * (terms.lead_time + 1) + spread / 2) + batch, coarse.max_order_up_to or 10**9), 1)
    return Simple(top, min(max(batch, 1), top), 0, math.ceil(max(mean + spread / 8, 2 * batch, 1)))


def _simulated(arena: Arena, policy: MakeToOrderPolicy) -> tuple[float, float]:
    """The value, and two standard errors. The margin on all demand is known exactly, so only the rest is simulated."""
    problem, shares = arena.problem, arena.problem.cost.steady_state
    start = arena.start._replace(periods=20_000) if problem.is_average else arena.start
    runs = np.ceil(shares * max(VALUED / start.periods, 100)).astype(int) + 1
    found = [
        arena.play(policy, count, level, start._replace(level=level))[:, play.BURDEN]
        for level, count in enumerate(runs)
    ]
    burden, variance = np.array([(own.mean(), own.var(ddof=1) / own.size) for own in found]).T
    margin = (problem.prices[:, 0] - problem.forward_cost) * problem.noise.mean * problem.weight_of_periods
    return float(shares @ (margin - burden)), 2 * math.sqrt(shares**2 @ variance)


def _at_most(problem: MakeToOrderProblem, solve: Solver) -> float:
    try:
        found = solve(problem)
    except InputError:
        return math.inf
    return found.value + found.error_estimate


def _with_backlog(problem: MakeToOrderProblem, solve: Solver) -> float:
    """A buyer with a backlog and no terms could copy any policy and reorder each lost sale, so that bounds them all.

    The sale then waits for the lead time and one period (Janakiraman, Seshadri and Shanthikumar, 2007).
    """
    costs, lead = problem.cost.levels, problem.orders.lead_time
    loss = (problem.rate("lost_sale", costs) + problem.prices[:, 0] - problem.forward_cost).min()
    if loss <= 0:
        return math.inf
    rates = {"holding": problem.holding, "shares": ("holding",) * ("holding" in problem.shares)}
    if problem.penalty is not None and np.any(problem.rate("penalty", costs) < problem.rate("holding", costs)):
        rates = {"holding": 0.0, "shares": ()}
    free = {"lost_sale": None, "penalty": None, "limit": 0, "max_order_up_to": None, "orders": Orders(lead_time=lead)}
    backlog = float(loss / np.sum(problem.discount ** np.arange(lead + 1)))
    return _at_most(replace(problem, backlog=backlog, **rates, **free), solve)  # type: ignore[arg-type]


def _with_shorter_lead(problem: MakeToOrderProblem, solve: Solver) -> float:
    """At a steady cost, a buyer with a shorter lead time could copy any policy by ordering later, with interest."""
    if problem.cost.levels.size > 1 or problem.shares or problem.discount < 0.5:
        return math.inf
    step, price = problem.step or step_near(problem, scale_of(problem) / 6), problem.prices[0, 0]
    for lead in range(min(problem.orders.lead_time - 1, 6), -1, -1):
        later, orders = problem.orders.lead_time - lead, replace(problem.orders, lead_time=lead)
        dearer = CostChain(problem.cost.levels / problem.discount**later, [[1.0]])
        shorter = replace(problem, orders=orders, cost=dearer, price=lambda cost, lever: price, step=step)
        if work_in_steps(Grid(shorter, step), 1) <= BOUND_WORK:
            lost = problem.rate("lost_sale") * problem.noise.mean * np.sum(problem.discount ** np.arange(later))
            return float(problem.discount**later * _at_most(shorter, solve) - lost * (not problem.is_average))
    return math.inf
