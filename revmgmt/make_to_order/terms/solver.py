"""Wider spaces, until the answer no longer depends on them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError, TooLargeError
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.recursion import PROMISED_ERROR
from revmgmt.make_to_order.terms.iterate import MAX_WORK, Tables, iterate, work_of
from revmgmt.make_to_order.terms.kernels import Small
from revmgmt.make_to_order.terms.policy import OrderPolicy
from revmgmt.make_to_order.terms.space import Space, tracked_lead
from revmgmt.make_to_order.terms.stage import idle_slopes, totals_of

MAX_CELLS = 60_000_000  # stages × levels × pipelines × stocks
MAX_SWEEP_WORK = 3e9
MAX_ROUNDS = 16

_NO_RANGE = "the range of inventory that the answer depends on is over the limit"


@dataclass(frozen=True, eq=False)
class Settled:
    """Tables that a wider space would not change for the stock from `low` to `high`."""

    tables: Tables
    low: int
    high: int
    caveats: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Reach:
    """Stock from `low` to `high` is wanted. The space runs from `lowest` to `highest`, with orders up to `most`."""

    low: int
    high: int
    lowest: int
    highest: int
    most: int
    due: tuple[int, ...] = ()

    def space(self, problem: MakeToOrderProblem) -> Space:
        lead, width = tracked_lead(problem), self.highest - self.lowest
        most = width if problem.lost_sale is None else min(self.most, width)
        sizes = np.union1d(problem.orders.sizes(most), self.due) if lead else np.zeros(1)
        return Space(self.lowest, self.highest, lead, sizes.astype(np.int64))

    def widened(self, problem: MakeToOrderProblem, top: bool, order: bool, bottom: bool, sure: bool) -> _Reach:
        """Half as wide again at each limit that is in the way. The others move a little, unless they are `sure`."""
        width, orders = self.highest - self.lowest, problem.orders
        return replace(
            self,
            lowest=self.lowest - bottom * (width // 2 + 4),
            highest=self.highest + (width // 2 + 4 if top else 0 if sure else width // 6 + orders.smallest),
            most=self.most + (self.most // 2 + 2 if order else 0 if sure else self.most // 6 + orders.multiple),
        )


def settle(
    problem: MakeToOrderProblem,
    cover: int = 0,
    due: Sequence[int] = (),
    given: OrderPolicy | None = None,
    path: Floats | None = None,
) -> Settled:
    """Optimise, or value a `given` policy, on a space that holds the stock `cover` with the orders `due`.

    With a `path` of costs, which has one more than the periods, they are known beforehand.
    """
    if given is None and path is None:
        check_bounded(problem)
    reach = _first_reach(problem, cover, tuple(due))
    levels = problem.cost.levels.size if path is None else 1
    if not _fits(problem, reach.space(problem), levels):
        raise TooLargeError(_NO_RANGE, "Use fewer cost levels or periods.", key="demand")
    previous: Tables | None = None
    partial = False
    for _ in range(MAX_ROUNDS):
        space = reach.space(problem)
        if not _fits(problem, space, levels):
            break
        decisions = None if given is None else _decisions(problem, space, given)
        tables = iterate(problem, space, decisions, path, _first_guess(previous, space, problem))
        high, top, order, bottom = _pressure(problem, tables, reach)
        # With concavity, a limit that no decision touches is harmless. So is one that orders cannot pass.
        capped = not space.lead and space.highest >= (
            math.inf if problem.max_order_up_to is None else problem.max_order_up_to
        )
        sure = given is not None or capped or _is_concave(problem)
        if not tables.converged or (sure and not (top or order or bottom)):
            return Settled(tables, reach.low, high)
        if previous and not partial and high <= previous.space.highest:
            gap = _gap(previous, tables, reach.low, high)
            if gap is not None:
                return Settled(replace(tables, error=tables.error + gap), reach.low, high)
        previous, wider = tables, reach.widened(problem, top, order, bottom, sure)
        # Without room for a full check, what room there is goes to the limits that the orders touch.
        partial = (top or order) and not _fits(problem, wider.space(problem), levels)
        reach = reach.widened(problem, top, order, bottom=False, sure=True) if partial else wider
    if previous is None or top or order:
        raise TooLargeError(_NO_RANGE, "Set orders.capacity or inventory.max_order_up_to.", key="inventory")
    caveat = (
        "A wider range of inventory was too large to check the answer against, so the error bound holds only for stock "
        f"from {previous.space.lowest:,} to {previous.space.highest:,}."
    )
    return Settled(previous, reach.low, high, (caveat,))


def check_bounded(problem: MakeToOrderProblem) -> None:
    orders, rise = problem.orders, problem.forward_cost - problem.cost.levels
    needed = problem.noise.mean * (1 + 1e-9 * (problem.noise.values.size > 1))
    if problem.is_average and problem.lost_sale is None and orders.largest < needed:
        reason = f"{orders.largest:,} a period cannot keep up with a demand of {problem.noise.mean:.6g}"
        raise InputError(
            f"{reason}, so the backlog grows without end", "Raise it, or use lost_sale.", key="orders.capacity"
        )
    free = problem.is_average and not problem.holding and not problem.penalty and problem.max_order_up_to is None
    if free and (problem.cost.levels.size > 1 or (orders.fixed_cost and orders.capacity is None)):
        raise InputError(
            "is 0 and nothing is discounted, so a larger order is always better and no policy is the best",
            "Give the cost of holding a unit for a period, with its interest, or set inventory.max_order_up_to.",
            key="inventory.holding",
        )
    waits = problem.lost_sale is None and not problem.backlog and not problem.penalty
    if waits and problem.periods is None and problem.cost.levels.max() > 0:
        raise InputError(
            "is 0, so every order is best put off for ever",
            "Give what a unit of backlog costs a period, or use lost_sale.",
            key="inventory.backlog",
        )
    name = "holding" if problem.penalty is None else "penalty"
    holding = 0 * rise + (0 if orders.lead_time else problem.rate(name, problem.cost.levels))
    level = int(np.argmax(rise - holding))
    if (
        problem.periods
        and orders.capacity is None
        and problem.max_order_up_to is None
        and rise[level] > holding[level] + 1e-12
    ):
        raise InputError(
            f"buying without end pays in the last period: at a cost of {problem.cost.levels[level]:g} a unit "
            f"is expected to gain {rise[level]:.6g} by the end, and costs only {holding[level]:g} to hold until then",
            "Set orders.capacity or inventory.max_order_up_to.",
            key="orders",
        )


def _first_reach(problem: MakeToOrderProblem, cover: int, due: tuple[int, ...]) -> _Reach:
    """From the newsvendor's quantile over the lead time, and the economic order quantity."""
    orders, lost = problem.orders, problem.lost_sale is not None
    busiest = int(np.argmax([noise.mean for noise, _ in problem.schedule] or [0]))
    flat = replace(problem.in_period(busiest), schedule=())
    profits = flat.revenue - flat.cost.levels[:, None] * flat.mean_demand
    lever = int(profits.argmax(axis=1).max())
    holding = max(
        problem.rate("holding", problem.cost.levels[0]) + (1 - problem.discount) * problem.cost.levels[0], 1e-9
    )
    margin = max((flat.prices[:, lever] - flat.cost.levels).max(), 0)
    shortage = problem.rate("lost_sale") + margin if lost else problem.rate("backlog")
    ratio = min(max(shortage / (shortage + holding), 0.5), 0.9999)
    laws = list(totals_of(flat, 0, orders.lead_time + 1))
    one, all_ = (int(np.searchsorted(laws[i].cumsum(), ratio)) + lever * (1 if i == 0 else len(laws)) for i in (0, -1))
    demand = flat.mean_demand[lever]
    batch = min(math.sqrt(2 * orders.fixed_cost * demand / holding), 50 * demand + 50)
    extra = int(min(1.3 * batch, orders.largest)) + orders.smallest + orders.multiple - 1
    position = cover + sum(due)
    wanted = all_ + extra if problem.max_order_up_to is None else min(all_ + extra, problem.max_order_up_to)
    high = max(wanted, 1, position, 0 if tracked_lead(problem) else problem.limit)
    if lost:
        return _Reach(0, high, 0, high, max(one + extra, *due, 0), due)
    deep = max(one, 5, int(1.3 * batch * holding / (holding + shortage)))
    low = min(-(problem.limit if problem.penalty is not None else deep), cover)
    below = orders.multiple if orders.capacity is None and not tracked_lead(problem) else 2 * all_ + 5
    return _Reach(low, high, low - below, high + 1, 0, due)


def _fits(problem: MakeToOrderProblem, space: Space, levels: int) -> bool:
    stages, scratch = problem.periods or 1, space.shape[1] * int(space.sizes[-1])
    if max((stages + 2) * levels * math.prod(space.shape), scratch) > MAX_CELLS:
        return False
    work = work_of(problem, space, levels)
    return work <= MAX_SWEEP_WORK and work * stages <= MAX_WORK


def likely_work(problem: MakeToOrderProblem, levels: int) -> float:
    """Of a sweep on the widest range that a solve should need. It is infinite if that range is over the limit."""
    # The first range is checked against a wider one, and a moving cost makes larger orders pay.
    reach = _first_reach(problem, 0, ()).widened(problem, levels > 1, False, problem.lost_sale is None, sure=False)
    space = reach.space(problem)
    return work_of(problem, space, levels) if _fits(problem, space, levels) else math.inf


def _is_concave(problem: MakeToOrderProblem) -> bool:
    convex = problem.penalty is None or all(
        np.all(problem.rate("penalty", problem.cost.levels) >= problem.rate(name, problem.cost.levels))
        for name in ("holding", "backlog")
    )
    steady = problem.lost_sale is None and problem.is_additive and problem.concave_revenue.all()
    return bool(convex and not problem.orders.are_lumpy and (steady or not problem.max_lever))


def _decisions(problem: MakeToOrderProblem, space: Space, policy: OrderPolicy) -> tuple[Small, Small]:
    """A policy's tables on this space. An order that does not fit is cut short, which `_pressure` then sees."""
    due = np.zeros((space.shape[0], 1, max(problem.orders.lead_time - 1, 0)), np.int64)
    due[:, 0, : space.slots] = space.due
    levels, room = np.arange(problem.cost.levels.size)[:, None, None], np.maximum(space.highest - space.positions, 0)
    stages = [policy.decide(problem.orders, left + 1, levels, space.stock, due) for left in range(problem.periods or 1)]
    orders, levers = (np.array(tables) for tables in zip(*stages, strict=True))
    sizes = space.sizes if space.lead else problem.orders.sizes(space.shape[1])
    return sizes[np.searchsorted(sizes, np.minimum(orders, room), "right") - 1].astype(np.int32), levers.astype(
        np.int32
    )


def _first_guess(previous: Tables | None, space: Space, problem: MakeToOrderProblem) -> Floats | None:
    if previous is None or problem.periods:
        return None
    old = previous.space
    pipelines = old.pipeline(space.due)
    columns = np.clip(np.minimum(space.stock, old.highest - old.totals[pipelines, None]) - old.lowest, 0, None)
    guess = previous.values[0][:, pipelines[:, None], columns]
    return np.ascontiguousarray(guess - guess[:, :1, -space.lowest, None])


def _pressure(problem: MakeToOrderProblem, tables: Tables, reach: _Reach) -> tuple[int, bool, bool, bool]:
    """The highest stock that matters, and whether the top, the largest order and the bottom may be in the way."""
    space, terms, cap = tables.space, problem.orders, problem.max_order_up_to
    orders = tables.orders.max(axis=(0, 1))
    targets = np.where(orders > 0, space.positions + orders, space.lowest)
    top = targets.max() > space.highest - terms.multiple and (cap is None or cap > space.highest)
    largest = int(space.sizes[-1])
    order = bool(space.lead) and problem.lost_sale is not None and orders.max() > largest - terms.multiple
    order = order and largest < terms.largest
    # A policy that always orders all it can, as at the end of a horizon, touches any top.
    high = max(reach.high, int(targets[0, : 1 - space.lowest].max() if top else targets.max()))
    # Where a deep backlog is filled at once, a deeper one has the same value net of its cost.
    filled = terms.capacity is None and not space.lead and (tables.orders[..., : terms.multiple] > 0).all()
    idle = not orders.any() and idle_slopes(problem) is not None
    return high, bool(top), bool(order), problem.lost_sale is None and not filled and not idle


def _gap(narrow: Tables, wide: Tables, low: int, high: int) -> float | None:
    """How far the two are apart with no open orders, if that is within their errors."""
    stock = np.arange(low, high + 1)
    stock = stock[stock % wide.stride == 0]
    before, after = (each.values[:, :, 0, stock - each.space.lowest] for each in (narrow, wide))
    gap = float(np.abs(before - after).max())
    if narrow.gains is not None and wide.gains is not None:  # relative values have no bound of their own
        if gap > 1e-4 * (np.abs(after).max() + wide.size):
            return None
        gap = float(np.abs(narrow.gains - wide.gains).max())
    return gap if gap <= max(narrow.error + wide.error, PROMISED_ERROR / 2 * wide.size) else None
