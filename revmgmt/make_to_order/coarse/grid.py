"""The choice of a step, and the problem in steps."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import TooLargeError
from revmgmt.make_to_order.distribution import Distribution
from revmgmt.make_to_order.orders import Orders
from revmgmt.make_to_order.problem import MAX_CELLS, MAX_LEVER, MAX_LIMIT, MakeToOrderProblem, Price
from revmgmt.make_to_order.recursion import MAX_SWEEP_WORK as MAX_CLASSIC_WORK
from revmgmt.make_to_order.terms import solver
from revmgmt.make_to_order.terms.space import tracked_lead

FINEST = 100  # steps in a standard deviation of demand
USUAL = 12
COARSEST_WITH_LOST_SALES = 2.5  # beyond this, a simple rule that sees every unit does better
SLIGHT_WORK, QUICK_WORK, MOST_WORK = 1.5e6, 2e7, 4e8  # in a sweep: for under a second, some seconds, and a minute
SWEEPS = 300  # that a solve with no end may take


@dataclass(frozen=True, eq=False)
class Grid:
    """A `problem`, and the same one counted in steps, which is `coarse`.

    It is `by_position` if it serves a rule that adds the open orders to the stock, whatever the problem.
    """

    problem: MakeToOrderProblem
    step: int
    by_position: bool = False

    @cached_property
    def terms(self) -> Orders:
        """A pack is a whole number of steps, or else a step is a whole number of packs."""
        own, step = self.problem.orders, self.step
        pack = max(round(own.multiple / step), 1)
        unit = own.multiple / pack if pack > 1 else step
        smallest = round(own.smallest / unit)
        capacity = None if own.capacity is None else max(round(own.largest / unit), smallest, 1)
        if capacity is not None and own.largest > self.problem.noise.mean:  # it must still keep up
            capacity = max(capacity, pack * (int(self.problem.noise.mean / step / pack) + 1))
        return Orders(own.fixed_cost / step, capacity, smallest * (smallest > 1), pack, own.lead_time)

    @property
    def unit(self) -> float:
        """The units in a step of an order. That is the step, unless it does not divide the pack."""
        return self.problem.orders.multiple / self.terms.multiple if self.terms.multiple > 1 else self.step

    @cached_property
    def coarse(self) -> MakeToOrderProblem:
        problem, step, cap = self.problem, self.step, self.problem.max_order_up_to
        if step == 1:
            return problem

        def price(own: Price) -> Price:
            return lambda cost, lever: own(cost, step * lever)

        @cache
        def law(own: Distribution) -> Distribution:
            return own.in_steps(step)

        return replace(
            problem,
            price=price(problem.price),
            max_lever=problem.max_lever // step,
            noise=law(problem.noise),
            limit=round(problem.limit / step),
            max_order_up_to=None if cap is None else cap // step,
            orders=self.terms,
            schedule=tuple((law(noise), price(own)) for noise, own in problem.schedule),
            step=1,
        )

    @property
    def tops_up(self) -> bool:
        """Whether an order makes up the part of a step by which the stock is off the grid."""
        return self.terms.multiple == 1 and (self.by_position or not tracked_lead(self.problem))

    @property
    def shift(self) -> int:
        """A stock counts as the nearest step. With a base stock it is the one below, so that every unit is made up.

        With a capacity too it is the one above, so that a full order never passes that base stock.
        """
        if self.tops_up and not self.terms.are_lumpy:
            return 0 if self.terms.capacity is None else self.step - 1
        return self.step // 2

    def in_units(self, orders: Ints, states: Ints, position: Ints) -> Ints:
        """The `orders` of the coarse `states`, for a true stock plus open orders of `position`."""
        own, cap, wanted = self.problem.orders, self.problem.max_order_up_to, orders * self.unit
        if self.tops_up:
            wanted = (states + orders) * float(self.step) - position
            wanted = wanted if cap is None else np.where(states + orders == cap // self.step, cap - position, wanted)
        wanted = np.where((orders == self.terms.smallest) & (orders > 1), own.smallest, wanted)
        wanted = np.where(orders == self.terms.largest, own.largest, wanted)
        units = np.clip(np.rint(wanted / own.multiple).astype(np.int64) * own.multiple, own.smallest, own.largest)
        units = units if cap is None else np.minimum(units, (cap - position) // own.multiple * own.multiple)
        return np.where((orders > 0) & (units >= own.smallest), units, 0)


def check_countable(problem: MakeToOrderProblem) -> None:
    """Refuses, before any table is made, what is plainly too large to count unit by unit."""
    levels, laws = problem.cost.levels.size, [problem.noise, *(noise for noise, _ in problem.schedule)]
    largest = max(problem.largest_demand, *(law.values.max() for law in laws))
    usual = max(law.values[np.argmax(law.probabilities.cumsum() >= 0.5)] for law in laws)
    width = min(
        usual * (1 + 0.9 * problem.orders.lead_time * (not problem.schedule)), problem.max_order_up_to or math.inf
    )
    if (
        any(law.is_binned for law in laws)
        or max(problem.limit, problem.orders.smallest // 2) > MAX_LIMIT
        or problem.max_lever > MAX_LEVER
        or levels * (2 * problem.limit + largest + 1) * (problem.periods or 1) > MAX_CELLS
        or levels * width * (largest - problem.max_lever)
        > (MAX_CLASSIC_WORK if problem.is_classic else solver.MAX_SWEEP_WORK)
    ):
        fix = "Use a larger step." if problem.step else "Use fewer cost levels or periods, or a lower limit."
        raise TooLargeError(
            "cost levels × inventory levels × periods is over the limit", fix, key="step" if problem.step else "demand"
        )


def scale_of(problem: MakeToOrderProblem) -> float:
    """What a step must be small against: the spread of demand, and the range of the lever."""
    laws = [noise for noise, _ in problem.schedule if noise.mean] or [problem.noise]
    multiplied = problem.multiplier.variance * (problem.max_lever / 2) ** 2
    spreads = [math.sqrt(law.variance + multiplied) or max(law.mean, problem.max_lever) / 10 for law in laws]
    return max(min(np.quantile(spreads, 0.25), problem.max_lever or math.inf), 1.0)


def step_near(problem: MakeToOrderProblem, wanted: float) -> int:
    """A step of at most `wanted`, and not far below, that fits the terms best. Among equals it is a round number."""
    terms, cap, pack = problem.orders, problem.max_order_up_to, problem.orders.multiple
    rounds = np.outer(10.0 ** np.floor(math.log10(max(wanted, 1)) - np.arange(2)), [1, 2, 2.5, 4, 5, 8]).ravel()
    if pack >= wanted:
        steps = np.rint(pack / (math.ceil(pack / wanted) + np.arange(3 * math.ceil(pack / wanted))[:2000]))
    else:
        rooms = [terms.smallest, terms.largest, problem.noise.mean, abs(cap or 0), problem.limit]
        parts = [room / (math.ceil(room / wanted) + np.arange(200)) for room in rooms if room]
        steps = np.rint(np.concatenate([rounds, np.linspace(wanted / 2, wanted, 200), *parts]) / pack) * pack
    steps = np.unique(steps[(steps >= max(wanted / (3 if pack >= wanted else 1.6), 1)) & (steps <= wanted)])
    if not steps.size:
        return max(pack if pack < wanted else int(wanted), 1)

    def off(amount: float | None) -> Floats:
        return np.abs(((amount or 0) + steps / 2) % steps - steps / 2) / wanted

    steady = math.sqrt(problem.noise.variance) < wanted  # its variance can only be kept if its mean is on the grid
    misfit = (
        4 * off(pack * (pack >= wanted))
        + 4 * off(terms.capacity and terms.largest)
        + off(terms.smallest * (terms.smallest > wanted))
    )
    misfit += 4 * off(problem.noise.mean * steady) + off(cap) + off(problem.limit) + off(problem.max_lever) / 4
    return int(steps[np.argmin(misfit + 0.03 * ~np.isin(steps, rounds) - 0.02 * steps / wanted)])


def work_in_steps(grid: Grid, levels: int) -> float:
    """Of a sweep, with a finite horizon counted as a share of the sweeps that no end takes."""
    problem = grid.problem
    if grid.step > 1 and max(np.ptp(problem.noise.values) * 2, problem.max_lever) > MAX_LEVER * grid.step:
        return math.inf
    try:
        check_countable(coarse := grid.coarse)
    except TooLargeError:
        return math.inf
    if not coarse.is_classic:
        work, outcomes = solver.likely_work(coarse, levels), coarse.noise.values
        # Sweeps over open orders are quick and few, and a sum skips the demands that cannot happen.
        work *= (
            1 / 8
            if tracked_lead(coarse)
            else (np.ptp(outcomes) + coarse.max_lever + levels) / (outcomes.max() + coarse.max_lever + levels)
        )
    else:
        levers = 10 if coarse.is_additive else 2 * coarse.max_lever * coarse.multiplier.values.size
        work = levels * 2 * (coarse.limit + coarse.largest_demand) * (levels + coarse.noise.values.max() + levers)
    return work * max((problem.periods or SWEEPS) / SWEEPS, 0.05)


def grids_for(problem: MakeToOrderProblem, levels: int | None = None) -> list[Grid]:
    """The grid to start with, and then the finer ones that are worth their work. There is none if none would do."""
    if problem.step:
        return [Grid(problem, problem.step)]
    scale, lost, found = scale_of(problem), problem.lost_sale is not None, list[Grid]()
    widest = 1 / COARSEST_WITH_LOST_SALES if lost and tracked_lead(problem) > 1 else 1.0
    widest = max(scale * widest, (problem.noise.mean + problem.max_lever) / (100 if tracked_lead(problem) < 2 else 25))
    wanted = scale / FINEST * np.sqrt(2) ** np.arange(2 * math.log2(widest * FINEST / scale) + 1)
    steps = sorted({step_near(problem, each) for each in (*wanted, widest) if each <= widest} - {1}, reverse=True)
    for step in steps:
        work = work_in_steps(grid := Grid(problem, step), levels or problem.cost.levels.size)
        if work > (MOST_WORK if not found or found[-1].step > scale / 3.5 else QUICK_WORK):
            break
        found = (
            [grid]
            if work <= SLIGHT_WORK or (step >= scale / USUAL and work <= QUICK_WORK / 2) or step > scale / 4.5
            else [*found, grid]
        )
    return found


def first_grid(problem: MakeToOrderProblem) -> Grid:
    """The one that a solve is likely to use."""
    if not problem.step and work_in_steps(Grid(problem, 1), problem.cost.levels.size) < math.inf:
        return Grid(problem, 1)
    return next(iter(grids_for(problem)), Grid(problem, 1))
