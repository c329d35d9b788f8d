"""A problem's periods as the kernels see them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.recursion import demand_parts
from revmgmt.make_to_order.terms.kernels import Stage, Terms
from revmgmt.make_to_order.terms.space import Space, tracked_lead
from revmgmt.make_to_order.terms.sums import added, mean_over

_NONE = np.zeros((0, 0))


def terms_of(problem: MakeToOrderProblem, space: Space) -> Terms:
    orders, cap = problem.orders, problem.max_order_up_to
    top = (space.highest if cap is None else min(cap, space.highest)) - space.lowest
    limits = orders.smallest, orders.largest, orders.multiple, top
    return Terms(float(orders.fixed_cost), *limits, space.lowest, space.lead, space.sizes, space.totals)


def stage_of(
    problem: MakeToOrderProblem, space: Space, period: int, path: Floats | None = None, buys: bool = False
) -> Stage:
    """With a `path`, the cost is known to follow it, and there is one level. A given policy may be one that `buys`."""
    now, stock, lead = problem.in_period(period), space.stock, problem.orders.lead_time
    if path is None:
        costs, forward, prices = problem.cost.levels, problem.forward_cost, now.prices
    else:
        costs, forward = path[period : period + 1], problem.discount * path[period + 1 : period + 2]
        prices = now.price_at(costs[:, None], np.arange(problem.max_lever + 1))
    noise, shifts, weights = demand_parts(now, stock.size)
    ends = np.arange(space.lowest - shifts.max() - noise.size + 1, space.highest + 1)
    closing, ahead = _expected(problem, ends, np.ones(1), costs), np.zeros((1, stock.size))
    laws, burden, short = _NONE, _NONE[None], _NONE
    if lead > space.lead:
        # What is ordered now first matters a lead time later, when all that is open now has arrived.
        closing = np.zeros((1, ends.size))
        if period + lead < (problem.periods or np.inf):
            *_, law = totals_of(problem, period, lead + 1)
            then = _costs_after(problem, lead) if path is None else path[period + lead : period + lead + 1]
            ahead = problem.discount**lead * _mean_cost(problem, law, stock, then)
    if not buys and (slopes := idle_slopes(problem)) is not None:
        pack = 1 if space.lead else problem.orders.multiple  # the kernels read a stock below the range this far up
        closing = closing - np.outer(
            problem.discount * problem.cost.transition @ slopes, -(np.minimum(ends - space.lowest, 0) // pack) * pack
        )
    if space.lead or problem.lost_sale is not None:
        spread = [np.bincount(row, own, shifts.max() + 1) for row, own in zip(shifts, weights, strict=True)]
        laws = np.array([np.convolve(row, noise) for row in spread])
        burden = np.array([[mean_over(row, law) for law in laws] for row in closing])
    if problem.lost_sale is not None:
        short = np.array([mean_over(np.maximum(-ends, 0.0), law) for law in laws])
    margin = prices - forward[:, None]
    return Stage(
        margin * now.mean_demand, margin, costs - forward, noise, shifts, weights, laws, closing, burden, short, ahead
    )


def idle_slopes(problem: MakeToOrderProblem) -> Floats | None:
    """If no order ever pays, because a backlog costs less than the interest: what each further unit of it gains.

    The backlog then grows without end, and the value is a straight line in it.
    """
    chain, lead, name = problem.cost, problem.orders.lead_time, "backlog" if problem.penalty is None else "penalty"
    if problem.periods or problem.discount == 1 or problem.lost_sale is not None:
        return None

    def slopes(delay: int) -> Floats:
        owed = problem.discount**delay * problem.rate(name, _costs_after(problem, delay))
        saving = chain.levels - problem.forward_cost - owed
        return np.linalg.solve(np.eye(saving.size) - problem.discount * chain.transition, saving).astype(float)

    return slopes(lead - tracked_lead(problem)) if slopes(lead).min() > 1e-9 * chain.levels[-1] else None


def _costs_after(problem: MakeToOrderProblem, periods: int) -> Floats:
    """The mean cost so many periods on, from each level."""
    costs = problem.cost.levels
    for _ in range(periods if problem.shares else 0):
        costs = problem.cost.transition @ costs
    return costs


def _expected(problem: MakeToOrderProblem, ends: Ints, law: Floats, costs: Floats) -> Floats:
    """The inventory's cost under a law of demand, with a row for each of the `costs` if it depends on them."""
    fixed = mean_over(problem.inventory_cost(ends, 0.0), law)
    if not problem.shares:
        return fixed[None]
    return fixed + np.outer(costs, mean_over(problem.inventory_cost(ends, 1.0), law) - fixed)


def totals_of(problem: MakeToOrderProblem, period: int, count: int) -> Iterator[Floats]:
    """The laws of the noise added up over 1 to `count` periods from this one on."""
    law = np.ones(1)
    for later in range(period, period + count):
        law = added(law, problem.in_period(later).noise.on_integers)
        law = law[: law.size - np.argmax(law[::-1] > 1e-20)]
        yield law


def _mean_cost(problem: MakeToOrderProblem, law: Floats, stock: Ints, costs: Floats) -> Floats:
    return _expected(problem, np.arange(stock[0] - law.size + 1, stock[-1] + 1), law, costs)


def cost_until_delivery(problem: MakeToOrderProblem, period: int, stock: Ints, due: Sequence[int] = ()) -> Floats:
    """What stock and backlog cost before today's order arrives, as [level, stock]. Untracked orders leave this out."""
    count = min(problem.orders.lead_time, (problem.periods or 10**9) - period)
    total = np.zeros((problem.cost.levels.size, stock.size))
    for later, law in enumerate(totals_of(problem, period, count)):
        total += problem.discount**later * _mean_cost(
            problem, law, stock + sum(due[:later]), _costs_after(problem, later)
        )
    return total
