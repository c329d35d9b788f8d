"""The result of a solve with order terms, lost sales or the long-run average."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.recursion import Outcome
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.terms.policy import OrderPolicy
from revmgmt.make_to_order.terms.solver import Settled
from revmgmt.make_to_order.terms.stage import cost_until_delivery

if TYPE_CHECKING:
    import pandas as pd

MAX_ROWS = 2_000_000


@dataclass(frozen=True, eq=False)
class TermsSolution(MakeToOrderSolution):
    """The inherited arrays are for a buyer with no open orders. For the long-run average they hold relative values."""

    settled: Settled = field(repr=False)

    @classmethod
    def of(cls, problem: MakeToOrderProblem, method: str, settled: Settled) -> TermsSolution:
        tables, space = settled.tables, settled.tables.space
        policy, values = OrderPolicy.of(space, tables.orders, tables.levers), tables.values[:, :, 0]
        if problem.orders.lead_time > space.lead:
            waiting = [cost_until_delivery(problem, period, space.stock) for period in range(len(values))]
            values = values - np.array(waiting[::-1])
        buys = tables.orders[:, :, 0, : settled.high - space.lowest + 1].max(axis=2) > 0
        return cls(
            problem, method, Outcome(values, policy, buys, tables.error, tables.converged, tables.sweeps), settled
        )

    @property
    def span(self) -> tuple[int, int]:
        return self.settled.low, self.settled.high

    @property
    def gains(self) -> Floats | None:
        """The long-run average profit a period, by the cost at the start."""
        return self.settled.tables.gains

    @property
    def value(self) -> float:
        return super().value if self.gains is None else float(self.problem.cost.steady_state @ self.gains)

    def value_at(self, level: int, inventory: int, due: Sequence[int] = ()) -> float:
        tables, space = self.settled.tables, self.settled.tables.space
        if self.gains is not None:
            return float(self.gains[level])
        if space.lead or not self.problem.orders.lead_time:
            coming = np.array([*due, *[0] * space.slots], np.int64)
            return float(tables.values[-1, level, space.pipeline(coming), inventory - space.lowest])
        waiting = cost_until_delivery(self.problem, 0, np.array([inventory]), due)[level, 0]
        return float(tables.values[-1, level, 0, inventory + sum(due) - space.lowest] - waiting)

    @property
    def structure(self) -> str:
        """With open orders, a shape must hold for every pipeline, in the stock plus the open orders."""
        tables, space = self.settled.tables, self.settled.tables.space
        shown = (space.positions <= self.settled.high) & (space.stock >= self.settled.low)
        positions = space.positions[shown]
        wanted = np.where(positions <= self.reorder_points[..., None], self.base_levels[..., None] - positions, 0)
        return super().structure if np.array_equal(tables.orders[:, :, shown], wanted) else "other"

    @cached_property
    def assumptions(self) -> dict[str, bool]:
        """The dissertation's theorems are not about this problem."""
        return {}

    @cached_property
    def ratios(self) -> dict[str, float]:
        return {}

    @property
    def _findings(self) -> list[str]:
        found, gains = list(self.settled.caveats), self.gains
        if gains is not None and np.ptp(gains) > 2 * self.error_bound + 1e-9 * np.abs(gains).max():
            found.append(
                f"The long-run average depends on the cost at the start, as some levels never reach others: it runs "
                f"from {gains.min():,.6g} to {gains.max():,.6g}. The value is its mean over the levels."
            )
        if (stride := self.settled.tables.stride) > 1:
            found.append(
                f"All demands and orders are multiples of {stride}. The average is for a stock that is one too."
            )
        if (never := self.problem.cost.levels[~self.outcome.buys.any(axis=0)]).size and self.method != "given":
            where = f"At {never.size} of the cost levels, from {never[0]:g} up, the" if len(self.values) > 1 else "The"
            cause = (
                "what a lost sale costs" if self.problem.lost_sale is not None else "the backlog, as far as it is shown"
            )
            found.append(f"{where} firm never buys: an order would cost more than {cause}.")
        if self._rows > MAX_ROWS:
            found.append("The policy table has only the rows with no open orders. 'advise --due' takes any.")
        return found

    @property
    def _rows(self) -> int:
        tables = self.settled.tables
        return (
            int(np.sum(tables.space.positions <= self.settled.high))
            * tables.orders[:, :, 0, 0].size
            * bool(tables.space.slots)
        )

    @cached_property
    def policy(self) -> pd.DataFrame:
        """As for any solution, and with due_1, due_2 and so on where open orders are part of the state."""
        import pandas as pd

        tables, space, problem = self.settled.tables, self.settled.tables.space, self.problem
        if not 0 < self._rows <= MAX_ROWS:
            return self._policy_table()
        shown = (space.positions <= self.settled.high) & (space.stock >= self.settled.low)
        stage, level, pipeline, x = np.nonzero(np.broadcast_to(shown, tables.orders.shape))
        stage = len(tables.orders) - 1 - stage
        state = stage, level, pipeline, x
        orders, levers, values = tables.orders[state], tables.levers[state], tables.values[state]
        columns = {
            "cost": problem.cost.levels[level],
            "inventory": space.stock[x],
            **{f"due_{slot + 1}": space.due[pipeline, slot] for slot in range(space.slots)},
            "order_up_to": space.positions[pipeline, x] + orders,
            "lever": levers,
            "price": self._prices[stage, level, levers],
            "value": values,
            "region": np.where(orders > 0, 1, 2),
            **({} if problem.periods is None else {"periods_left": stage + 1}),
            "order": orders,
        }
        return pd.DataFrame(columns)
