"""Policies between units and steps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Ints
from revmgmt.make_to_order.coarse.grid import Grid
from revmgmt.make_to_order.orders import Orders
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.terms.policy import OrderPolicy


@dataclass(frozen=True, eq=False)
class SteppedPolicy(OrderPolicy):
    """Its `space`, `orders` and `levers` count in steps. Its other tables are in units, for each step of the stock."""

    grid: Grid

    @classmethod
    def on(cls, grid: Grid, coarse: MakeToOrderPolicy) -> MakeToOrderPolicy:
        if grid.step == 1:
            return coarse
        wide, stock = OrderPolicy.widening(coarse), grid.step * coarse.inventory
        levels = stock + grid.in_units(coarse.order_up_to - coarse.inventory, coarse.inventory, stock)
        return cls(int(stock[0]), levels, grid.step * coarse.lever, wide.space, wide.orders, wide.levers, grid)

    @property
    def step(self) -> int:
        return self.grid.step

    def decide(self, terms: Orders, left: int, levels: Ints, stock: Ints, due: Ints) -> tuple[Ints, Ints]:
        grid, position = self.grid, stock + due.sum(axis=-1)
        states = ((stock if self.space.lead else position) + grid.shift) // grid.step
        coming = np.rint(due / grid.unit * bool(self.space.lead)).astype(np.int64)
        orders, levers = super().decide(grid.terms, left, levels, states, coming)
        return grid.in_units(orders, states, position), grid.step * levers


@dataclass(frozen=True, eq=False)
class _Seen(OrderPolicy):
    """A policy in units, as a problem in steps asks it."""

    policy: OrderPolicy
    grid: Grid

    def decide(self, terms: Orders, left: int, levels: Ints, stock: Ints, due: Ints) -> tuple[Ints, Ints]:
        grid, coming = self.grid, np.rint(due * self.grid.unit).astype(np.int64)
        orders, levers = self.policy.decide(grid.problem.orders, left, levels, grid.step * stock, coming)
        steps = np.maximum(np.rint(orders / grid.unit), orders > 0).astype(np.int64)
        return terms.rounded(steps), np.minimum(np.rint(levers / grid.step).astype(np.int64), grid.coarse.max_lever)


def seen_from(grid: Grid, policy: MakeToOrderPolicy) -> OrderPolicy:
    wide = OrderPolicy.widening(policy)
    if grid.step == 1:
        return wide
    return _Seen(wide.lowest, wide.order_up_to, wide.lever, wide.space, wide.orders, wide.levers, wide, grid)


def tabled(grid: Grid, policy: MakeToOrderPolicy) -> MakeToOrderPolicy:
    """Any policy's decisions at every step of its range, with no open orders."""
    if grid.step == policy.step == 1:
        return policy
    stock = np.arange(
        policy.lowest // grid.step - 1,
        max(policy.inventory[-1], policy.order_up_to.max()) // grid.step + policy.step // grid.step + 2,
    )
    seen, (stages, rows, _) = seen_from(grid, policy), policy.lever.shape
    states = np.arange(rows)[:, None], stock, np.zeros((1, 0), np.int64)
    orders, levers = np.array([seen.decide(grid.terms, left + 1, *states) for left in range(stages)]).swapaxes(0, 1)
    return MakeToOrderPolicy(int(stock[0]), np.minimum(stock + orders, stock[-1]), levers)
