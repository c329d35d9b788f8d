"""A problem as a world to play policies in, and how a policy runs there from day to day."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.make_to_order import play
from revmgmt.make_to_order.coarse.grid import Grid
from revmgmt.make_to_order.coarse.policy import SteppedPolicy
from revmgmt.make_to_order.orders import UNLIMITED
from revmgmt.make_to_order.play import Rule, Start, World
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import RATES, MakeToOrderProblem
from revmgmt.make_to_order.terms.policy import OrderPolicy

TAIL = 1e-9  # an endless run stops once the discount has fallen to this
AVERAGED = 1000  # periods of a run for the long-run average, after a quarter as many that do not count
OPERATION = ("fill_rate", "average_stock", "money_tied_up")  # the figures that results show
OBSERVED = 1_000_000  # periods that show how a policy runs


@dataclass(frozen=True, eq=False)
class Arena:
    """A problem, and where runs start in it."""

    problem: MakeToOrderProblem
    start: Start
    _worlds: dict[tuple[int, int], World] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: MakeToOrderProblem, cost: float | None = None, inventory: int = 0) -> Arena:
        if problem.is_average:
            length, warm_up = AVERAGED + AVERAGED // 4, AVERAGED // 4
        else:
            length, warm_up = problem.periods or math.ceil(math.log(TAIL) / math.log(max(problem.discount, TAIL))), 0
        level = problem.cost.nearest(problem.cost.mean if cost is None else cost)
        return cls(problem, Start(level, inventory, length, warm_up))

    def play(self, policy: MakeToOrderPolicy, runs: int, seed: int, start: Start | None = None) -> Floats:
        """The `play.FIGURES` of each run. For the long-run average, money is that of one period."""
        wide, outcomes, start = OrderPolicy.widening(policy), np.zeros((runs, play.FIGURES)), start or self.start
        grid = wide.grid if isinstance(wide, SteppedPolicy) else Grid(self.problem, 1)
        rule = Rule._make([
            np.ascontiguousarray(wide.orders), np.ascontiguousarray(wide.levers), wide.space.lowest,
            wide.space.lead > 0, wide.space.sizes, grid.terms.smallest, grid.terms.largest, grid.terms.multiple,
            grid.step, float(grid.unit), grid.shift, grid.tops_up, grid.problem.orders.largest,
        ])  # fmt: skip
        if (key := (grid.step, self.problem.max_lever // grid.step)) not in self._worlds:
            self._worlds[key] = _world(self.problem, *key)
        play.play(rule, self._worlds[key], start, seed, outcomes)
        outcomes[:, [play.PROFIT, play.BURDEN]] /= start.periods - start.warm_up if self.problem.is_average else 1
        return outcomes


def _world(problem: MakeToOrderProblem, step: int, levers: int) -> World:
    periods, costs = [problem.in_period(period) for period in range(len(problem.schedule) or 1)], problem.cost.levels
    noise = np.ones((len(periods), 2, max(each.noise.values.size for each in periods)))
    for own, each in zip(noise, periods, strict=True):
        own[:, : each.noise.values.size] = each.noise.values, each.noise.probabilities.cumsum()
    orders, cap = problem.orders, problem.max_order_up_to
    return World(
        prices=np.array([each.price_at(costs[:, None], step * np.arange(levers + 1)) for each in periods]),
        costs=costs,
        forward=problem.forward_cost,
        next_cost=problem.cost.transition.cumsum(axis=1),
        noise=noise,
        multiplier=np.stack([problem.multiplier.values, problem.multiplier.probabilities.cumsum()]),
        discount=float(problem.discount),
        rates=np.column_stack([problem.rate(name, costs) + 0 * costs for name in RATES]),
        limit=np.inf if problem.penalty is None else float(problem.limit),
        loses_sales=problem.lost_sale is not None,
        fixed_cost=float(orders.fixed_cost),
        smallest=orders.smallest,
        multiple=orders.multiple,
        cap=2 * UNLIMITED if cap is None else cap,
        lead_time=orders.lead_time,
    )


@dataclass(frozen=True)
class Operation:
    """An average period: in the long run, or else over the horizon from no stock.

    `fill_rate` is the share of demand that stock meets at once, and `short` that of the periods in which it does not.
    `money_tied_up` is the cost of the closing stock and the open orders. `running_cost` is that of holding, shortage
    and ordering.
    """

    fill_rate: float
    average_stock: float
    money_tied_up: float
    running_cost: float
    short: float


def operation_of(problem: MakeToOrderProblem, policy: MakeToOrderPolicy, periods: int | None = None) -> Operation:
    periods = periods or OBSERVED
    arena = Arena.of(problem if problem.periods else replace(problem, discount=1))
    start = arena.start if problem.periods else arena.start._replace(periods=periods // 8 + 1000, warm_up=1000)
    outcomes = arena.play(policy, max(periods // start.periods, 8), 0, start)
    return Operation(
        *outcomes[:, [play.FILL_RATE, play.STOCK, play.TIED_UP, play.RUNNING_COST, play.SHORT]].mean(axis=0).tolist()
    )
