"""A problem as the kernels see it: the decision dates, the rule states, and the range of the clock."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.errors import InputError
from revmgmt.pricing.methods.learning.law import log_chance
from revmgmt.pricing.methods.learning.records import Law, Moves
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem

MAX_STATES = 200_000  # reviews × prices × rule states
UNREACHED = 1e-6  # the share of sales that may lie beyond the lattice, where stock far exceeds demand
_CERTAIN = 1e30


@dataclass(frozen=True)
class Past:
    """The season up to `time`: the units sold, the buyers expected, and the price changes made.

    `price` is the index of the price in force, or None for the problem's own start. `forecast` is a drifting
    item's size and spread, if sales have moved them. If a review is `due`, `time` counts as a review date.
    """

    time: float = 0.0
    sold: int = 0
    expected: float = 0.0
    price: int | None = None
    changes: int = 0
    last_change: float = -math.inf
    forecast: tuple[float, float] | None = None
    due: bool = False

    def forecast_for(self, problem: PricingProblem) -> tuple[float, float]:
        """The size, and the square of its coefficient of variation."""
        if problem.drifts:
            return self.forecast or (1.0, problem.uncertainty**2)
        a, b, h = law_of(problem, self.sold, self.expected)
        return a / b, (1 + h * a / b) / (a - h)


def law_of(problem: PricingProblem, sold: float = 0.0, expected: float = 0.0) -> Law:
    """The belief after `sold` units against `expected` buyers."""
    prior = float(prior_weight(problem.uncertainty, problem.dispersion))
    return Law(prior + sold, prior + expected, max(problem.dispersion - 1, 1 / _CERTAIN))


def prior_weight(uncertainty: ArrayLike, dispersion: ArrayLike) -> Floats:
    """How many buyers the belief before the season is worth."""
    excess = np.maximum(np.subtract(dispersion, 1), 1 / _CERTAIN)
    return excess + np.divide(dispersion, np.maximum(np.square(uncertainty), 1 / _CERTAIN))


def buyers_between(problem: PricingProblem, dates: Floats) -> Floats:
    """Expected buyers at size 1 from each date to the next, as [period, price]."""
    return np.maximum(-np.diff(problem.buyers_after(dates), axis=0), 0)


@dataclass(frozen=True, eq=False)
class Course:
    """The rest of a season, with `stock` left. `dates` are the times of the decisions, and then the horizon.

    `first` is the price in force, or None if the first price is free. Rule state 0 is the one to start from.
    """

    problem: PricingProblem
    model: str
    past: Past
    stock: int
    dates: Floats
    buyers: Floats
    first: int | None
    moves: Moves
    given_openings: list[tuple[int, int]] | None = None

    @classmethod
    def of(cls, problem: PricingProblem, model: str, past: Past | None = None, reviews: Floats | None = None) -> Course:
        """From `past` on, with the problem's review dates unless others are given."""
        past, rules, direction = past or Past(), problem.rules, DIRECTIONS[model]
        reviews = problem.review_times if reviews is None else reviews
        assert reviews is not None
        slack = 1e-9 * problem.horizon
        times = np.concatenate([[past.time], reviews[reviews > past.time + slack]])
        opens = times >= (rules.first_change or 0) - slack
        opens[0] &= past.due or np.abs(reviews - past.time).min() <= slack

        hold = (rules.min_hold or 0) - slack
        locked = int(np.sum(reviews[1:] < hold))
        waiting = int(np.sum(times < past.last_change + hold))
        left = None if rules.max_changes is None else max(int(rules.max_changes) - past.changes, 0)
        possible = min(math.ceil(times.size / (locked + 1)), problem.prices.size - 1 if direction else times.size)
        limit = MAX_STATES // (times.size * problem.prices.size)
        stay, move = _rule_states((None if left is None or left >= possible else left, waiting), locked)
        if stay.size > limit:
            reason = f"give {stay.size:,} rule states, and the limit for these reviews and prices is {limit:,}"
            raise InputError(reason, "Lower max_changes or min_hold, or review less often.", key="rules")

        first = past.price
        if first is None and (direction or problem.start_price is not None):
            first = problem.start_index(model)
        dates = np.append(times, problem.horizon)
        moves = Moves(rules.allowed_moves(problem.prices, direction), opens, stay, move)
        stock = problem.stock - past.sold
        return cls(problem, model, past, stock, dates, buyers_between(problem, dates), first, moves)

    @property
    def law(self) -> Law:
        return law_of(self.problem, self.past.sold, self.past.expected)

    @property
    def forecast(self) -> tuple[float, float]:
        return self.past.forecast_for(self.problem)

    @property
    def change_cost(self) -> float:
        return self.problem.rules.change_cost or 0.0

    @cached_property
    def openings(self) -> list[tuple[int, int]]:
        """The prices that may be charged first, each with the rule state that follows; the price in force leads."""
        allowed, opens, stay, move = self.moves
        if self.given_openings:
            return self.given_openings
        if self.first is None:
            return [(j, stay[0]) for j in np.flatnonzero(self.problem.prices >= self.problem.rules.floor).tolist()]
        targets = np.flatnonzero(allowed[self.first]).tolist() if opens[0] and move[0] >= 0 else []
        return [(self.first, stay[0]), *((j, move[0]) for j in targets)]

    @cached_property
    def live(self) -> Flags:
        """Whether period t can be spent at price j, with rule state r to follow, as [t, j, r]."""
        allowed, opens, stay, move = self.moves
        states = np.arange(stay.size)
        keeps, changes = stay[:, None] == states, move[:, None] == states
        live = np.zeros((*self.buyers.shape, stay.size), bool)
        for j, r in self.openings:
            live[0, j, r] = True
        for t in range(1, len(live)):
            live[t] = live[t - 1] @ keeps | (allowed.T @ live[t - 1] @ changes) & opens[t]
        return live

    def clock_range(self, pace: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest clock with which each period can open at each price."""
        allowed, opens, _, move = self.moves
        charged, free = self.live.max(axis=2), (self.live & (move >= 0)).max(axis=2)
        leads = free[:-1, :, None] & allowed & opens[1:, None, None]
        leads |= charged[:-1, :, None] & np.eye(len(allowed), dtype=bool)
        barrier = np.where(leads, 0.0, np.inf)[:, None]
        # The greatest clock is negated, so that one minimum serves both.
        steps, ends = np.stack([pace, -pace], axis=1), np.zeros((len(pace), 2, len(allowed)))
        for t in range(1, len(pace)):
            ends[t] = ((ends[t - 1] + steps[t - 1])[:, :, None] + barrier[t - 1]).min(axis=1)
        return np.where(charged, ends[:, 0], 0), np.where(charged, -ends[:, 1], 0)


def most_sold(law: Law, buyers: Floats, stock: int) -> int:
    """The stock, or a smaller one that demand all but never exceeds even at the busiest prices."""
    (a, b, h), m = law, float(buyers.max(axis=1).sum())
    mean = m * a / b
    bound = math.ceil(1.02 * mean) + 4
    while bound < stock and m > 0:
        # E[D − mean; D ≥ bound] has this closed form, and bounds the sales that a smaller stock would lose.
        lost = math.exp(log_chance(a, b, h, m, float(bound))) * bound * (m + b + h * (a + bound)) / b
        if lost < UNREACHED * mean:
            break
        bound = math.ceil(1.1 * bound)
    return min(bound, stock)


def _rule_states(start: tuple[int | None, int], locked: int) -> tuple[Ints, Ints]:
    """Number the states (changes left, reviews to wait) from `start` on, and say where keeping and changing lead."""
    states, index = [start], {start: 0}

    def number(left: int | None, wait: int) -> int:
        state = left, 0 if left == 0 else wait
        if state not in index:
            index[state] = len(states)
            states.append(state)
        return index[state]

    stay, move = [], []
    for left, wait in states:
        stay.append(number(left, max(wait - 1, 0)))
        move.append(-1 if wait or left == 0 else number(None if left is None else left - 1, locked))
    return np.array(stay), np.array(move)
