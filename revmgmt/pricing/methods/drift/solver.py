"""One problem's passes, in the terms of the method `learning`, whose `refine` repeats them on finer grids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.drift.grid import grid_for
from revmgmt.pricing.methods.drift.law import steps_of
from revmgmt.pricing.methods.drift.period import OBJECTIVE, TIE, UNITS, Market, Openings
from revmgmt.pricing.methods.drift.table import Policy, Table, decide
from revmgmt.pricing.methods.learning.course import Course
from revmgmt.pricing.methods.learning.solver import Pass

TOLERANCE = 3e-3
_SMALL = 500  # periods × prices × units, up to which fine grids cost next to nothing
_TERM = 10  # a term of a pass here takes about as long as so many of the method `learning`


@dataclass(frozen=True, eq=False)
class DriftPlan:
    course: Course
    steps: Floats
    policy: Policy = field(repr=False)

    def decide(self, review: int, prices: Ints, states: Ints, stocks: Floats, sizes: Floats, spreads: Floats) -> Ints:
        """The price index to charge at a review after the first, in each of many seasons."""
        return decide(self.policy, review, prices, states, stocks, sizes, spreads)


@dataclass(frozen=True, eq=False)
class DriftGround:
    """What all passes over one course share. They maximise the `earnings` of each sale less the `cost` of changes."""

    course: Course
    earnings: Floats
    cost: float

    @cached_property
    def _steps(self) -> Floats:
        return steps_of(self.course.problem, self.course.dates)

    def counting(self, counts: Sequence[tuple[Floats, float]]) -> DriftGround:
        return replace(self, earnings=counts[0][0], cost=counts[0][1])

    def go_back(self, level: int, keep: bool = False) -> Pass:
        """Its channels are the objective and the units sold. It always leaves a plan."""
        course, steps, (size, spread) = self.course, self._steps, self.course.forecast
        small = course.buyers.size * course.stock <= _SMALL
        grid = grid_for(course.buyers, steps, max(size, 1e-6), spread, course.stock, level + (2 if small else -1))
        counters = np.full(self.earnings.size, UNITS)
        market = Market(course.buyers, steps, self.earnings, counters, course.live.max(axis=2), float(self.cost))
        table = Table(market, course.moves, grid)

        prices, states = (np.ascontiguousarray(column) for column in np.array(course.openings).T)
        ones = np.ones(prices.size)
        forecasts = course.stock * ones, size * ones, spread * ones
        openings = Openings(course.buyers[0, prices], steps[0] * ones[:, None], *forecasts, prices, states, ones, ones)
        sales, later = table.open_with(1, openings, 4 * grid.outcomes)
        held = np.array([self.earnings[prices] * sales + later[:, OBJECTIVE], sales + later[:, UNITS]])
        if course.first is not None:
            held[0, 1:] -= self.cost
        chosen = int(np.argmax(held[0] >= held[0].max() - TIE * abs(held[0].max())))
        plan = DriftPlan(course, steps, table.policy)
        # Passes do not show all of the error, least of all where a wide spread gives demand a long tail.
        floor = 5e-4 + 4e-4 * min(grid.roots[-1] ** 2, 5)
        return Pass(held, chosen, held[0], plan, False, floor, _TERM * table.terms, table.cells)
