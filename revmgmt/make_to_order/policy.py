"""A buying and pricing policy over a range of inventory."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import InputError
from revmgmt.make_to_order.problem import MakeToOrderProblem

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class MakeToOrderPolicy:
    """`order_up_to` (y) and `lever` (w) as [periods left − 1, cost level, inventory − `lowest`].

    A policy with one stage serves every period, and one with one row every cost. Below `lowest` it does as
    it does there: it buys up to the same level, or buys nothing.
    """

    lowest: int
    order_up_to: Ints
    lever: Ints

    @property
    def inventory(self) -> Ints:
        return self.lowest + self.step * np.arange(self.order_up_to.shape[2])

    @property
    def step(self) -> int:
        """The units from one column of the tables to the next."""
        return 1

    @classmethod
    def from_function(
        cls, problem: MakeToOrderProblem, rule: Callable[[Floats, Ints], tuple[ArrayLike, ArrayLike]]
    ) -> MakeToOrderPolicy:
        """From `rule(cost, inventory)` → (order_up_to, lever), which takes arrays and broadcasts."""
        lowest, highest = -problem.limit - problem.largest_demand - 1, problem.limit
        highest += problem.largest_demand * (problem.penalty is None)
        for _ in range(8):
            inventory = np.arange(lowest, highest + 1)
            y, w, _, _ = np.broadcast_arrays(
                *rule(problem.cost.levels[:, None], inventory), problem.cost.levels[:, None], inventory
            )
            if not highest < y.max() < 10**6:
                break
            highest = int(y.max())
        return cls(lowest, _whole(y)[None], _whole(w)[None])

    @classmethod
    def from_table(cls, problem: MakeToOrderProblem, table: pd.DataFrame) -> MakeToOrderPolicy:
        """From rows (cost, inventory, order_up_to, lever), and periods_left if it depends on that."""
        missing = {"cost", "inventory", "order_up_to", "lever"} - set(table)
        if missing or table.empty:
            raise InputError("the policy table is incomplete", "Give cost, inventory, order_up_to and lever.")
        stage = _whole(table["periods_left"]) - 1 if "periods_left" in table else np.zeros(len(table), int)
        level = np.array([problem.cost.nearest(cost) for cost in table["cost"]])
        x = _whole(table["inventory"])
        shape = (stage.max() + 1, problem.cost.levels.size, x.max() - x.min() + 1)
        if len(set(zip(stage, level, x, strict=True))) != len(table) or len(table) != np.prod(shape):
            raise InputError("the policy table has gaps or repeats", "Give each cost and inventory one row.")
        y, w = np.empty((2, *shape), np.int64)
        y[stage, level, x - x.min()] = _whole(table["order_up_to"])
        w[stage, level, x - x.min()] = _whole(table["lever"])
        return cls(int(x.min()), y, w)

    def at_levels(self, rows: list[int]) -> MakeToOrderPolicy:
        """The policy for another chain, each of whose levels takes the decisions of one of these `rows`."""
        tables = {name: table[:, rows] for name, table in vars(self).items() if isinstance(table, np.ndarray)}
        return replace(self, **cast(dict[str, Any], tables))

    def check_fits(self, problem: MakeToOrderProblem) -> None:
        stages, rows, _ = self.order_up_to.shape
        x, y, cap = self.inventory, self.order_up_to, problem.max_order_up_to
        low, high = (-problem.limit, max(problem.limit, y.max())) if problem.is_classic else (0, 0)
        if rows not in (1, problem.cost.levels.size) or stages not in (1, problem.periods):
            raise InputError("the policy is for other cost levels or periods", "Keep those of its problem.")
        if (x[0] > low or x[-1] < high) and self.step == 1:
            reason = f"the policy covers inventory {x[0]} to {x[-1]}, but the firm can be at {low} to {high}"
            raise InputError(reason, "Extend it; of a solved problem, pass the solution rather than its table.")
        if np.any(y < x) or (cap is not None and np.any(y > np.maximum(x, cap))):
            raise InputError("the policy sells material back or buys past the cap", "Keep x ≤ y ≤ the cap.")
        if not np.array_equal(problem.orders.rounded(y - x), y - x):
            raise InputError("the policy places orders that the terms do not allow", "Round them.", key="orders")
        if self.lever.min() < 0 or self.lever.max() > problem.max_lever:
            raise InputError("the policy has a lever out of range", f"Use 0 to {problem.max_lever}.")


def _whole(values: ArrayLike) -> Ints:
    numbers = np.asarray(values, dtype=float)
    if not np.all(np.isfinite(numbers) & (numbers == np.rint(numbers))):
        raise InputError("the policy has a level or lever that is not a whole number", "Round it.")
    return numbers.astype(np.int64)
