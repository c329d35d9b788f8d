"""A policy that also looks at the open orders."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Ints
from revmgmt.make_to_order.orders import Orders
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.terms.kernels import Small
from revmgmt.make_to_order.terms.space import Space


@dataclass(frozen=True, eq=False)
class OrderPolicy(MakeToOrderPolicy):
    """`orders` and `levers` as [periods left − 1, level, pipeline, stock]. The inherited tables have no open orders.

    Where the space does not track open orders, its stock is the stock plus the open orders.
    """

    space: Space
    orders: Small
    levers: Small

    @classmethod
    def of(cls, space: Space, orders: Small, levers: Small) -> OrderPolicy:
        return cls(space.lowest, space.stock + orders[:, :, 0], levers[:, :, 0].astype(np.int64), space, orders, levers)

    @classmethod
    def widening(cls, policy: MakeToOrderPolicy) -> OrderPolicy:
        """Any policy, as one that goes by the stock plus the open orders if it knows nothing of them."""
        if isinstance(policy, OrderPolicy):
            return policy
        space = Space(policy.lowest, int(policy.inventory[-1]), 0, np.zeros(1, np.int64))
        tables = (table[:, :, None].astype(np.int32) for table in (policy.order_up_to - policy.inventory, policy.lever))
        return cls(policy.lowest, policy.order_up_to, policy.lever, space, *tables)

    def decide(self, terms: Orders, left: int, levels: Ints, stock: Ints, due: Ints) -> tuple[Ints, Ints]:
        """Orders and levers with `left` periods to go. Below the space, an order also covers the further backlog."""
        space, (stages, rows) = self.space, self.orders.shape[:2]
        stock = stock if space.lead else stock + due.sum(axis=-1)
        pipeline = space.pipeline(due)
        top = space.highest - space.totals[pipeline]
        pack = 1 if space.lead else terms.multiple
        below = -(-np.maximum(space.lowest - stock, 0) // pack) * pack
        column = np.maximum(np.minimum(stock + below, top) - space.lowest, 0)
        state = min(left, stages) - 1, np.minimum(levels, rows - 1), pipeline, column
        orders = np.where(self.orders[state] > 0, self.orders[state] + below, 0)
        return terms.rounded(orders), self.levers[state].astype(np.int64)
