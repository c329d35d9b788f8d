"""The states that one solve covers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from revmgmt.arrays import Flags, Ints
from revmgmt.make_to_order.problem import MakeToOrderProblem


def tracked_lead(problem: MakeToOrderProblem) -> int:
    """The lead time, or 0 where stock plus open orders is state enough: with a backlog and no lever."""
    return problem.orders.lead_time * (problem.lost_sale is not None or problem.max_lever > 0)


@dataclass(frozen=True, eq=False)
class Space:
    """Stock from `lowest` up, with stock plus open orders at most `highest`. Tables are [level, pipeline, stock].

    With a `lead` of 2 or more, a pipeline is the `lead` − 1 orders still to come, each one of `sizes`. It is numbered
    as digits would be, with the soonest order first.
    """

    lowest: int
    highest: int
    lead: int
    sizes: Ints

    @property
    def stock(self) -> Ints:
        return np.arange(self.lowest, self.highest + 1)

    @property
    def slots(self) -> int:
        return max(self.lead - 1, 0)

    @property
    def shape(self) -> tuple[int, int]:
        return self.sizes.size**self.slots, self.highest - self.lowest + 1

    @cached_property
    def due(self) -> Ints:
        """Each pipeline's orders, as [pipeline, periods to come − 1]."""
        return self.sizes[np.indices((self.sizes.size,) * self.slots).reshape(self.slots, self.shape[0]).T]

    @cached_property
    def totals(self) -> Ints:
        return self.due.sum(axis=1)

    @cached_property
    def positions(self) -> Ints:
        return self.totals[:, None] + self.stock

    @property
    def valid(self) -> Flags:
        return self.positions <= self.highest

    def pipeline(self, due: Ints) -> Ints:
        """The numbers of pipelines [..., periods to come − 1]. An order that is no size counts as the next below."""
        digits = np.searchsorted(self.sizes, due[..., : self.slots], "right") - 1
        return digits @ self.sizes.size ** np.arange(self.slots - 1, -1, -1)

    @property
    def choices(self) -> float:
        """The pairs of a state and an order, which is what a sweep's work grows with."""
        width = self.shape[1]
        counts, one = np.ones(width), np.bincount(self.sizes, minlength=width)[:width]
        if self.lead > 1 and width * float(self.sizes[-1]) > 1e9:
            return np.inf
        for _ in range(self.slots):
            counts = np.convolve(counts, one[: self.sizes[-1] + 1])[:width]
        return float(counts @ np.arange(width, 0, -1)) if self.lead else float(width)
