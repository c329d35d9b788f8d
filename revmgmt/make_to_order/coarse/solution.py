"""A solution in steps, shown in units."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.make_to_order.coarse.grid import Grid
from revmgmt.make_to_order.coarse.policy import SteppedPolicy
from revmgmt.make_to_order.solution import MakeToOrderSolution
from revmgmt.make_to_order.terms.policy import OrderPolicy

if TYPE_CHECKING:
    import pandas as pd

PROMISED_SHARE = 0.005  # of the costs of holding, shortage and ordering


@dataclass(frozen=True, eq=False)
class SteppedSolution(MakeToOrderSolution):
    """`inner` solves the grid's problem. Arrays and tables have a place for each step of the stock.

    `other_value` gives the value with another step, if there is one to compare with.
    """

    inner: MakeToOrderSolution = field(repr=False)
    grid: Grid = field(repr=False)
    other_value: Callable[[], float] | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls, grid: Grid, inner: MakeToOrderSolution, other_value: Callable[[], float] | None = None
    ) -> MakeToOrderSolution:
        if grid.step == 1:
            return inner
        scaled = {"values": grid.step * inner.outcome.values, "error_bound": grid.step * inner.error_bound}
        outcome = replace(inner.outcome, policy=SteppedPolicy.on(grid, inner.rule), **scaled)  # type: ignore[arg-type]
        return cls(grid.problem, inner.method, outcome, inner, grid, other_value)

    @cached_property
    def error_estimate(self) -> float:
        own = self.step * self.inner.error_estimate
        return own + (abs(self.value - self.other_value()) if self.other_value else 0.0)

    @property
    def error_share(self) -> float:
        """Of the costs of holding, shortage and ordering."""
        return self.error_estimate / max(self.operation.running_cost * self.problem.weight_of_periods, 1e-300)

    @property
    def bound(self) -> float | None:
        return None if self.inner.bound is None else self.step * self.inner.bound

    def first_period(self) -> MakeToOrderSolution:
        return self.of(Grid(self.problem.in_period(0), self.step), self.inner.first_period())

    @property
    def span(self) -> tuple[int, int]:
        return self.step * self.inner.span[0], self.step * self.inner.span[1]

    @property
    def price(self) -> Floats:
        return self.inner.price

    @property
    def value(self) -> float:
        return self.step * self.inner.value

    def value_at(self, level: int, inventory: int, due: Sequence[int] = ()) -> float:
        """Straight between two steps."""
        coming = [round(order / self.grid.unit) for order in due]
        stock = (inventory + sum(due)) / self.step - sum(coming)
        stock = stock if self.problem.lost_sale is None else max(stock, 0)
        low, high = (self.inner.value_at(level, end(stock), coming) for end in (math.floor, math.ceil))
        return self.step * (low + stock % 1 * (high - low))

    @cached_property
    def reorder_points(self) -> Floats:
        points, cap = self.step * (self.inner.reorder_points + 1) - 1 - self.grid.shift, self.problem.max_order_up_to
        return points if cap is None else np.minimum(points, cap - self.problem.orders.smallest)

    @cached_property
    def base_levels(self) -> Floats:
        points, rule = np.nan_to_num(self.reorder_points).astype(np.int64), OrderPolicy.widening(self.rule)
        rows, due = np.arange(points.shape[1]), np.zeros((1, rule.space.slots), np.int64)
        orders = [rule.decide(self.problem.orders, left, rows, own, due)[0] for left, own in enumerate(points, 1)]
        return self.reorder_points + np.array(orders)

    @property
    def structure(self) -> str:
        """Packs and a minimum that are finer than the step still spoil a shape."""
        shape, terms = self.inner.structure, self.problem.orders
        exact = self.grid.tops_up and terms.multiple == 1 and (terms.smallest == 1 or shape == "s-S")
        return shape if exact or not self.outcome.buys.any() else "other"

    @cached_property
    def clearance_levels(self) -> Floats:
        return self.step * self.inner.clearance_levels

    @cached_property
    def assumptions(self) -> dict[str, bool]:
        return self.inner.assumptions

    @cached_property
    def ratios(self) -> dict[str, float]:
        return self.inner.ratios

    @property
    def _findings(self) -> list[str]:
        found = [text for text in self.inner._findings if "multiples of" not in text]
        if self.other_value and self.error_share > PROMISED_SHARE:
            found.append(
                f"Counted in steps of {self.step:,}, the value may be off by {self.error_estimate:,.3g}. That is "
                f"{self.error_share:.1%} of the costs of holding, shortage and ordering. A smaller 'step' is more "
                "exact, and takes longer."
            )
        return found

    @cached_property
    def policy(self) -> pd.DataFrame:
        table, step = self.inner.policy, self.step
        due = (table.filter(like="due_") * self.grid.unit).round().astype(np.int64)
        position = step * table.inventory + due.sum(axis=1).astype(np.int64)
        order = self.grid.in_units(table.order.to_numpy(), table.inventory.to_numpy(), position.to_numpy())
        scaled = {name: step * table[name] for name in ("inventory", "lever", "value")}
        return table.assign(**scaled, **due, order=order, order_up_to=position + order)

    @cached_property
    def base_stock(self) -> pd.DataFrame:
        import pandas as pd

        levels = {"base_stock": self.base_levels, "clearance_stock": self.clearance_levels}
        levels |= {"reorder_point": self.reorder_points}
        columns = {name: pd.array(own[::-1].ravel(), "Int64") for name, own in levels.items()}
        return self.inner.base_stock.assign(list_lever=self.step * self.inner.base_stock.list_lever, **columns)
