"""The result of solving or valuing a make-to-order problem."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import ComputationError
from revmgmt.make_to_order import structure
from revmgmt.make_to_order.arena import Operation, operation_of
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.recursion import Outcome

if TYPE_CHECKING:
    import pandas as pd

WEAK_MEAN = 0.3  # its standard error, over the cost's own deviation
AHEAD = 2  # periods of demand beyond the stock held at the mean cost


@dataclass(frozen=True, eq=False)
class MakeToOrderSolution:
    """A policy and its value f, the profit net of the inventory's worth (4.9).

    Arrays are [cost level, inventory] for the inventory in `span`, in the first period; tables hold every period.
    """

    problem: MakeToOrderProblem
    method: str
    outcome: Outcome = field(repr=False)

    @property
    def rule(self) -> MakeToOrderPolicy:
        """The policy on the whole working range."""
        return self.outcome.policy

    @property
    def converged(self) -> bool:
        return bool(self.outcome.converged)

    @property
    def error_bound(self) -> float:
        """The most by which any reported f can differ from the true one, in money."""
        return self.outcome.error_bound

    @property
    def step(self) -> int:
        """The quantity that the solver counted in."""
        return self.rule.step

    @property
    def error_estimate(self) -> float:
        """The likely error of the value in money, with that of the step."""
        return self.error_bound

    @property
    def bound(self) -> float | None:
        """Where the policy is not the optimum, a value that no policy can beat."""
        return None

    @cached_property
    def operation(self) -> Operation:
        """The policy's fill rate, stock and costs in an average period, by simulation."""
        return operation_of(self.problem, self.rule)

    @property
    def sweeps(self) -> int:
        return self.outcome.sweeps

    def first_period(self) -> MakeToOrderSolution:
        """The same solution with the first period's decisions alone."""
        outcome, rule = self.outcome, self.rule
        first = MakeToOrderPolicy(rule.lowest, rule.order_up_to[-1:], rule.lever[-1:])
        cut = replace(outcome, values=outcome.values[-1:], policy=first, buys=outcome.buys[-1:])
        return replace(self, problem=self.problem.in_period(0), outcome=cut)

    def require_converged(self) -> MakeToOrderSolution:
        if not self.converged:
            raise ComputationError(self._unconverged)
        return self

    @property
    def span(self) -> tuple[int, int]:
        """The least and the greatest inventory that is reported."""
        return -self.problem.limit, self.problem.limit

    @property
    def inventory(self) -> Ints:
        return np.arange(self.span[0], self.span[1] + 1, self.step)

    @property
    def values(self) -> Floats:
        return self._shown(self.outcome.values)[-1]

    @property
    def order_up_to(self) -> Ints:
        return self._shown(self.rule.order_up_to)[-1]

    @property
    def lever(self) -> Ints:
        return self._shown(self.rule.lever)[-1]

    @property
    def price(self) -> Floats:
        return np.take_along_axis(self._prices[-1], self.lever, axis=1)

    @property
    def value(self) -> float:
        """f with no inventory, averaged over the steady state of the cost."""
        return float(self.problem.cost.steady_state @ self.values[:, -self.span[0]])

    def value_at(self, level: int, inventory: int, due: Sequence[int] = ()) -> float:
        """The value of one state in the first period, whose open orders are `due`."""
        return float(self.outcome.values[-1, level, inventory - self.rule.lowest])

    @cached_property
    def _last_order(self) -> Ints:
        """The column of the highest inventory at which the firm orders, as [stage, level, 1]."""
        x = self.rule.inventory
        orders = (self.rule.order_up_to > x) & (self.problem.is_classic or x <= self.span[1])
        return (x.size - 1 - orders[..., ::-1].argmax(axis=2, keepdims=True)) * orders.any(axis=2, keepdims=True)

    @cached_property
    def reorder_points(self) -> Floats:
        """s as [stage, level]: the highest inventory at which the firm orders. NaN where it never does."""
        return np.where(self.outcome.buys, self.rule.lowest + self._last_order[..., 0], np.nan)

    @cached_property
    def base_levels(self) -> Floats:
        """y⁰, or S, as [stage, level]: what the firm orders up to from there."""
        column = 0 * self._last_order if self.problem.is_classic else self._last_order
        return np.where(self.outcome.buys, np.take_along_axis(self.rule.order_up_to, column, 2)[..., 0], np.nan)

    @property
    def structure(self) -> str:
        """'base-stock', 's-S' or 'other': the shape that the orders have at every cost and in every period."""
        x, reorder, base = self.inventory, self.reorder_points[..., None], self.base_levels[..., None]
        stages = zip(self._shown(self.rule.order_up_to), reorder, base, strict=True)
        if not all(np.array_equal(y, np.where(x <= s, top, x)) for y, s, top in stages):
            return "other"
        return "s-S" if np.any(base - reorder > 1) else "base-stock"

    @cached_property
    def clearance_levels(self) -> Floats:
        """yᵁ as [stage, level]: from there on w = wᵁ. NaN where the working range ends first."""
        x, at_most = self.rule.inventory, self.rule.lever == self.problem.max_lever
        run = np.where(at_most.all(axis=-1), x.size, at_most[..., ::-1].argmin(axis=-1))
        return np.where(run > 0, np.fmax(x[-1] + 1 - run, self.base_levels), np.nan)

    @cached_property
    def assumptions(self) -> dict[str, bool]:
        return structure.assumptions(self.problem)

    @cached_property
    def ratios(self) -> dict[str, float]:
        """R_4..R_6 of (5.23) and R_w, R_p, R_y, R_v of (5.25)."""
        return structure.assumption_ratios(self.problem) | structure.policy_ratios(
            self.order_up_to, self.lever, self.price
        )

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        problem = self.problem
        found = []
        if not self.converged:
            found.append(self._unconverged)
        elif self.method == "dissertation" and problem.periods is None:
            found.append(
                f"The stopping rule (5.7) leaves f up to {self.error_bound:.3g} from the optimum. "
                "The method 'exact' closes the gap."
            )
        found += [*self._findings, *self._cap]
        if self.price.min() < 0:
            found.append("The policy charges a negative price in some states. Check 'price' and 'max_lever'.")
        notices = *problem.notices, *problem.cost.notices[::-1], *problem.noise.notices, *problem.multiplier.notices
        return (*found, *self._speculation, *notices)

    @property
    def _findings(self) -> list[str]:
        never = self.problem.cost.levels[~self.outcome.buys[-1]]
        if not never.size or self.method == "given":
            return []
        return [
            f"At {never.size} of the cost levels, from {never[0]:g} up, the firm never buys: waiting saves "
            "more than the penalty on backlog. If orders must be filled, raise 'penalty'."
        ]

    @property
    def _cap(self) -> list[str]:
        from revmgmt.make_to_order.caps import cap_warnings

        return [] if self.method == "given" else cap_warnings(self)

    @property
    def _speculation(self) -> list[str]:
        """Stock bought ahead is a bet that the cost returns to its mean, which a short history may not pin down."""
        cost, levels = self.problem.cost, self.base_levels[-1]
        deviation = np.sqrt(cost.steady_state @ (cost.levels - cost.mean) ** 2)
        if not cost.mean_error > WEAK_MEAN * deviation or np.isnan(levels).all():
            return []
        level = int(np.nanargmax(levels))
        demand = max(self.problem.demand_at(self.rule.lever[-1, level, 0]), 1e-9)
        if not (levels[level] - levels[cost.nearest(cost.mean)]) / demand >= AHEAD:
            return []
        return [
            f"At a cost of {cost.levels[level]:.6g} the policy holds {levels[level] / demand:.0f} periods of demand, "
            f"as it expects the cost to return to {cost.mean:.6g}. That mean is known only to "
            f"±{2 * cost.mean_error:,.4g}. 'revmgmt backtest make-to-order' shows how such buying has fared."
        ]

    @cached_property
    def policy(self) -> pd.DataFrame:
        """Columns cost, inventory, order_up_to, lever, price, value, the region of (4.58), and order."""
        return self._policy_table()

    def _policy_table(self) -> pd.DataFrame:
        lever = self._shown(self.rule.lever)
        x = self.inventory
        order = self._shown(self.rule.order_up_to) - x
        buying = x <= self.base_levels[..., None] if self.problem.is_classic else order > 0
        region = np.where(buying, 1, 2 + (x > self.clearance_levels[..., None]))
        return self._table(
            cost=self.problem.cost.levels[:, None],
            inventory=x,
            order_up_to=self._shown(self.rule.order_up_to),
            lever=lever,
            price=np.take_along_axis(self._prices, lever, axis=2),
            value=self._shown(self.outcome.values),
            region=region,
            order=order,
        )

    @cached_property
    def base_stock(self) -> pd.DataFrame:
        """Columns cost, base_stock (y⁰), list_lever (w⁰), list_price, clearance_stock (yᵁ) and reorder_point (s)."""
        lever = np.take_along_axis(self.rule.lever, self._last_order * (not self.problem.is_classic), 2)
        table = self._table(
            cost=self.problem.cost.levels[:, None],
            base_stock=self.base_levels[..., None],
            list_lever=lever,
            list_price=np.take_along_axis(self._prices, lever, axis=2),
            clearance_stock=self.clearance_levels[..., None],
            reorder_point=self.reorder_points[..., None],
        )
        return table.astype(dict.fromkeys(("base_stock", "clearance_stock", "reorder_point"), "Int64"))

    @cached_property
    def _prices(self) -> Floats:
        """As [stage, level, lever]."""
        problem, stages = self.problem, len(self.rule.lever)
        prices = np.array([problem.in_period(period).prices for period in range(len(problem.schedule) or 1)])
        return np.broadcast_to(prices[::-1], (stages, *prices.shape[1:]))

    @property
    def _unconverged(self) -> str:
        return (
            f"The solve did not converge in {self.sweeps:,} sweeps: f may be off by {self.error_bound:.3g}. "
            "Lower the discount factor, or give a finite number of periods."
        )

    def _shown(self, table: NDArray[Any]) -> NDArray[Any]:
        first, last = ((end - self.rule.lowest) // self.step for end in self.span)
        return table[..., first : last + 1]

    def _table(self, **columns: NDArray[Any]) -> pd.DataFrame:
        import pandas as pd

        if self.problem.periods is not None:
            columns["periods_left"] = np.arange(1, self.problem.periods + 1)[-len(self.rule.lever) :, None, None]
        for name in {"order", "reorder_point"} & set(columns):  # after periods_left, which scripts may take by place
            columns[name] = columns.pop(name)
        arrays = np.broadcast_arrays(*columns.values())
        return pd.DataFrame({name: array[::-1].ravel() for name, array in zip(columns, arrays, strict=True)})
