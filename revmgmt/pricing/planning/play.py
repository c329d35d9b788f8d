"""Many seasons played side by side, one review period at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.drift import law
from revmgmt.pricing.methods.drift.solver import DriftPlan
from revmgmt.pricing.methods.learning.course import Course, buyers_between, law_of
from revmgmt.pricing.methods.learning.solver import Plan
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import PricingProblem
from revmgmt.sample import Sample

_BATCH = 100_000


@dataclass(frozen=True)
class Standing:
    """Where each season stands as a review opens: the price in force, the rule state, the plan's clock, the stock.

    A plan for a drifting size also keeps its `forecast`, as the sizes and the spreads.
    """

    prices: Ints
    states: Ints
    clocks: Floats
    stock: Ints
    forecast: tuple[Floats, ...] = ()


@dataclass(frozen=True)
class Player:
    """A policy on a course: its first price, and its `decide`(review, standing) at the later reviews.

    `steps` are those of the drifting size that it believes in, if it does.
    """

    course: Course
    opening: int
    decide: Callable[[int, Standing], Ints]
    pace: Floats
    steps: Floats | None = None

    @classmethod
    def following(cls, plan: Plan | DriftPlan, opening: int) -> Player:
        def decide(review: int, at: Standing) -> Ints:
            if isinstance(plan, DriftPlan):
                return plan.decide(review, at.prices, at.states, at.stock.astype(float), *at.forecast)
            return plan.decide(review, at.prices, at.states, at.clocks, (plan.course.stock - at.stock).astype(float))

        if isinstance(plan, DriftPlan):
            return cls(plan.course, opening, decide, plan.course.buyers, plan.steps)
        return cls(plan.course, opening, decide, plan.grid.pace)

    @classmethod
    def holding(cls, course: Course, price: int) -> Player:
        return cls(course, price, lambda _, at: at.prices, course.buyers)

    @classmethod
    def consulting(cls, policy: PricingPolicy, course: Course) -> Player:
        def decide(review: int, at: Standing) -> Ints:
            states, back = np.unique(at.prices * (policy.stock + 1) + at.stock, return_inverse=True)
            return charged(policy, states, course.dates[review : review + 1])[0, back].astype(np.int64)

        first = np.array([(course.first or 0) * (policy.stock + 1) + course.stock])
        return cls(course, int(charged(policy, first, course.dates[:1])[0, 0]), decide, course.buyers)

    def opened(self, runs: int) -> Standing:
        first = self.opening if self.course.first is None else self.course.first
        forecast = () if self.steps is None else tuple(np.full(runs, figure) for figure in self.course.forecast)
        stock = np.full(runs, self.course.stock)
        return Standing(np.full(runs, first), np.zeros(runs, np.int64), np.zeros(runs), stock, forecast)

    def supposing(self, at: Standing, runs: Ints, paths: Ints, stocks: Ints) -> Standing:
        """Some of the runs with other stocks, as if their sales had come evenly along their `paths` [run, period]."""
        forecast: tuple[Floats, ...] = ()
        if self.steps is not None:
            periods = np.arange(paths.shape[1])
            buyers, sold = self.pace[periods, paths[runs]].T, self.course.stock - stocks
            forecast = law.spread_evenly(self.steps[periods], buyers, sold, *self.course.forecast)
        return Standing(at.prices[runs], at.states[runs], at.clocks[runs], stocks, forecast)

    def choose(self, review: int, at: Standing) -> Ints:
        """The price to charge. It stays where nothing is left to sell."""
        chosen = self.decide(review, at) if review else np.full(at.stock.size, self.opening)
        return np.where(at.stock > 0, chosen, at.prices)

    def after(self, review: int, at: Standing, chosen: Ints, demand: Ints) -> Standing:
        moves = self.course.moves
        states = np.where(chosen == at.prices, moves.stay[at.states], moves.move[at.states])
        buyers = self.pace[review, chosen]
        forecast = () if self.steps is None else law.learnt(self.steps[review], buyers, *at.forecast, demand)  # type: ignore[call-arg]
        return Standing(chosen, states, at.clocks + buyers, np.maximum(at.stock - demand, 0), forecast)


def charged(policy: PricingPolicy, states: Ints, times: Floats) -> NDArray[np.int8]:
    """The price index that a policy of the dissertation's kind charges, as [time, state]."""
    rows = policy.resolved(states)
    nudged = times + 1e-12 * policy.horizon
    return np.array([rows[(rows[:, 1] <= time) & (time < rows[:, 2]), 3] for time in nudged]).astype(np.int8)


def draw_sizes(world: PricingProblem, runs: int, rng: np.random.Generator) -> Floats:
    if not world.uncertainty:
        return np.ones(runs)
    a, _, h = law_of(world)
    return rng.gamma(a, size=runs) / (h * rng.gamma(a / h + 1, size=runs) if world.dispersion > 1 else a)


def draw_demand(world: PricingProblem, buyers: Floats, sizes: Floats, rng: np.random.Generator) -> Ints:
    """Negative binomial demand, as Poisson at a gamma rate."""
    h = world.dispersion - 1
    return rng.poisson(np.minimum(sizes * (h * rng.gamma(buyers / h) if h else buyers), 1e15))


def _crowd(world: PricingProblem, dates: Floats, runs: int, rng: np.random.Generator) -> Callable[[int, Ints], Ints]:
    """Draws each period's demand in turn, at the prices charged in it."""
    buyers = buyers_between(world, dates)
    if not world.drifts:
        sizes = draw_sizes(world, runs, rng)
        return lambda review, prices: draw_demand(world, buyers[review, prices], sizes, rng)
    steps, size, spread = law.steps_of(world, dates), np.ones(runs), np.full(runs, world.uncertainty**2)

    def draw(review: int, prices: Ints) -> Ints:
        nonlocal size, spread
        mean = np.maximum(buyers[review, prices] * size, 1e-100)
        odds = np.maximum(law.variance_of(steps[review], mean, spread) / mean - 1, 1e-12)
        demand = rng.poisson(np.minimum(odds * rng.gamma(mean / odds), 1e15))
        size, spread = law.learnt(steps[review], buyers[review, prices], size, spread, demand)
        return demand

    return draw


def periods(
    player: Player, world: PricingProblem, runs: int, rng: np.random.Generator
) -> Iterator[tuple[int, Standing, Standing]]:
    """For each period: its number, and the standing before and after it."""
    demand, at = _crowd(world, player.course.dates, runs, rng), player.opened(runs)
    for review in range(len(player.course.buyers)):
        chosen = player.choose(review, at)
        then = player.after(review, at, chosen, demand(review, chosen))
        yield review, at, then
        at = then


def sample(label: str, player: Player, world: PricingProblem, runs: int, seed: int, expected: float | None) -> Sample:
    """The same seed gives every player the same sizes. As elsewhere, `price_changes` leaves out the opening move."""
    dates, stock = player.course.dates, player.course.stock
    outcomes, sums, changes = np.full(runs, world.salvage * stock), np.zeros((dates.size, 3)), 0
    sums[0, 0] = float(stock) * runs
    for batch, start in enumerate(range(0, runs, _BATCH)):
        part = outcomes[start : start + _BATCH]
        for review, at, then in periods(player, world, part.size, np.random.default_rng([seed, batch])):
            moved, stocked = then.prices != at.prices, at.stock > 0
            part += world.net_prices[then.prices] * (at.stock - then.stock) - (world.rules.change_cost or 0) * moved
            changes += int(moved.sum()) * (review > 0)
            sums[review, 1:] += world.prices[then.prices] @ stocked, stocked.sum()
            sums[review + 1, 0] += then.stock.sum()
    sums[-1, 1:] = sums[-2, 1:]
    prices = np.divide(sums[:, 1], sums[:, 2], out=np.full(dates.size, np.nan), where=sums[:, 2] > 0)
    averages = {"sell_through": float(1 - sums[-1, 0] / runs / max(stock, 1)), "price_changes": changes / runs}
    return Sample(label, outcomes, expected, averages, np.column_stack([dates, sums[:, 0] / runs, prices]))
