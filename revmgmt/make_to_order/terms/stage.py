"""A problem's periods as the kernels see them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.recursion import demand_parts
from revmgmt.make_to_order.terms.kernels import Stage, Terms
from revmgmt.make_to_order.terms.space import Space

_NONE = np.zeros((0, 0))


def terms_of(problem: MakeToOrderProblem, space: Space) -> Terms:
    orders, cap = problem.orders, problem.max_order_up_to
    top = (space.highest if cap is None else min(cap, space.highest)) - space.lowest
    limits = orders.smallest, orders.largest, orders.multiple, top
    return Terms(float(orders.fixed_cost), *limits, space.lowest, space.lead, space.sizes, space.totals)


def stage_of(problem: MakeToOrderProblem, space: Space, period: int, path: Floats | None = None) -> Stage:
    """With a `path`, the cost is known to follow it, and there is one level."""
    now, stock = problem.in_period(period), space.stock
    if path is None:
        costs, forward, prices = problem.cost.levels, problem.forward_cost, now.prices
    else:
        costs, forward = path[period : period + 1], problem.discount * path[period + 1 : period + 2]
        prices = now.price_at(costs[:, None], np.arange(problem.max_lever + 1))
    noise, shifts, weights = demand_parts(now, stock.size)
    ends = np.arange(space.lowest - shifts.max() - noise.size + 1, space.highest + 1)
    closing, ahead = problem.inventory_cost(ends), np.zeros(stock.size)
    laws = burden = short = _NONE
    if space.lead or problem.lost_sale is not None:
        spread = [np.bincount(row, own, shifts.max() + 1) for row, own in zip(shifts, weights, strict=True)]
        laws = np.array([np.convolve(row, noise) for row in spread])
        burden = np.array([np.convolve(closing, law, "valid") for law in laws])
    if problem.lost_sale is not None:
        short = np.array([np.convolve(np.maximum(-ends, 0), law, "valid") for law in laws])
    if (lead := problem.orders.lead_time) > space.lead:
        # What is ordered now first matters a lead time later, when all that is open now has arrived.
        closing = np.zeros(ends.size)
        if period + lead < (problem.periods or np.inf):
            *_, law = totals_of(problem, period, lead + 1)
            ahead = problem.discount**lead * _mean_cost(problem, law, stock)
    margin = prices - forward[:, None]
    return Stage(
        margin * now.mean_demand, margin, costs - forward, noise, shifts, weights, laws, closing, burden, short, ahead
    )


def totals_of(problem: MakeToOrderProblem, period: int, count: int) -> Iterator[Floats]:
    """The laws of the noise added up over 1 to `count` periods from this one on."""
    law = np.ones(1)
    for later in range(period, period + count):
        law = np.convolve(law, problem.in_period(later).noise.on_integers)
        law = law[: law.size - np.argmax(law[::-1] > 1e-20)]
        yield law


def _mean_cost(problem: MakeToOrderProblem, law: Floats, stock: Ints) -> Floats:
    ends = np.arange(stock[0] - law.size + 1, stock[-1] + 1)
    return np.convolve(problem.inventory_cost(ends), law, "valid")


def cost_until_delivery(problem: MakeToOrderProblem, period: int, stock: Ints, due: Sequence[int] = ()) -> Floats:
    """What the stock and the backlog cost before today's order arrives. Untracked open orders leave this out."""
    count = min(problem.orders.lead_time, (problem.periods or 10**9) - period)
    total = np.zeros(stock.size)
    for later, law in enumerate(totals_of(problem, period, count)):
        total += problem.discount**later * _mean_cost(problem, law, stock + sum(due[:later]))
    return total
