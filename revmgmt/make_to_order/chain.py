"""The raw-material cost π as a Markov chain."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Floats
from revmgmt.errors import InputError
from revmgmt.make_to_order.distribution import normalised, split_to_integers

MAX_LEVELS = 1000


@dataclass(frozen=True, eq=False, init=False)
class CostChain:
    """Cost `levels`, held rising, and the chance `transition[i, j]` of going from level i to j in a period.

    A fitted chain has the standard error of its mean in `mean_error`.
    """

    levels: Floats
    transition: Floats
    notices: tuple[str, ...]
    mean_error: float

    def __init__(
        self, levels: ArrayLike, transition: ArrayLike, notices: tuple[str, ...] = (), mean_error: float = 0.0
    ) -> None:
        costs, matrix = np.array(levels, dtype=float), np.array(transition, dtype=float)
        check_level_count(costs.size, "cost.levels")
        if not np.all((costs >= 0) & (costs < 1e100)) or np.unique(costs).size < costs.size:
            raise InputError("has a negative or repeated level", "List each cost once.", key="cost.levels")
        if matrix.shape != (costs.size, costs.size):
            fix = f"Give {costs.size} rows of {costs.size} probabilities, one for each level."
            raise InputError("does not match the levels", fix, key="cost.transition")
        rounded: list[str] = []
        for row in np.flatnonzero(~((np.abs(matrix.sum(axis=1) - 1) <= 1e-9) & (matrix.min(axis=1) >= 0))):
            what = f"row {row + 1} (cost {costs[row]:g}) "
            matrix[row], notice = normalised(matrix[row], f"cost.transition.{row}", what)
            rounded += [str(row + 1)] * len(notice)
        if rounded:
            notices += (f"cost.transition missed 1 by rounding, and was rescaled, in row {', '.join(rounded)}.",)
        order = np.argsort(costs)
        matrix = np.ascontiguousarray((matrix / matrix.sum(axis=1, keepdims=True))[order][:, order])
        self.__dict__.update(levels=costs[order], transition=matrix, notices=notices, mean_error=mean_error)

    @classmethod
    def mean_reverting(cls, low: int, high: int, persistence: float) -> CostChain:
        """(5.22): INT(c·π + (1 − c)·Π⁰) clipped to [low, high], with Π⁰ uniform on its whole numbers."""
        levels = _whole_levels(low, high)
        following = np.clip(persistence * levels[:, None] + (1 - persistence) * levels, low, high)
        outcomes, weights = split_to_integers(following - low, np.full(following.shape, 1 / levels.size))
        cells = outcomes + levels.size * np.arange(levels.size)[:, None]
        return cls(levels, np.bincount(cells.ravel(), weights.ravel(), levels.size**2).reshape(following.shape))

    @classmethod
    def random(cls, low: int, high: int, middle_share: float, seed: int) -> CostChain:
        """Test (g): the middle column or two of every row get `middle_share`, the others the rest at random."""
        levels = _whole_levels(low, high)
        if levels.size < 3 or not 0 <= middle_share <= 1 or seed < 0:
            fix = "Use three or more levels, a share from 0 to 1 and a seed of 0 or more."
            raise InputError("does not describe a random chain", fix, key="cost")
        middle = np.abs(levels - levels.mean()) <= 0.5
        matrix = np.random.default_rng(seed).random((levels.size, levels.size)) * ~middle
        matrix *= (1 - middle_share) / matrix.sum(axis=1, keepdims=True)
        return cls(levels, matrix + middle * middle_share / middle.sum())

    @classmethod
    def matching(cls, mean: float, deviation: float, persistence: float, states: int, floor: float = 0.0) -> CostChain:
        """An even grid above `floor` with exactly this steady-state mean, deviation and lag-1 correlation.

        It is a birth-and-death process with linear drift, watched once a period. Its steady state is
        beta-binomial, so the grid can stay within three deviations and above the floor where Rouwenhorst's
        binomial one, its limiting case, would reach negative costs.
        """
        from scipy.linalg import expm

        check_level_count(states, "cost.states", least=2)
        top = states - 1
        below = min(3.0, math.sqrt(top), (mean - floor) / deviation)
        if below <= 0 or (persistence < 0 and below <= 1 < top) or not abs(persistence) < 1:
            raise InputError("no chain of positive costs has this series' moments", "Choose another window.")
        above = below if persistence < 0 else min(max(3.0, 3 / below), top / below)
        share, spread = below / (below + above), top / (below * above)
        crowding = (spread - 1) / (top - spread) if top > 1 else 0.0
        j = np.arange(states)
        up, down = (top - j) * (share + crowding * j), j * (1 - share + crowding * (top - j))
        rates = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)
        matrix = np.maximum(expm(-math.log(max(abs(persistence), 1e-14)) * rates), 0)
        levels = np.maximum(mean + deviation * np.linspace(-below, above, states), floor)
        return cls(levels, matrix[:, ::-1] if persistence < 0 else matrix)

    @cached_property
    def expected_next(self) -> Floats:
        return self.transition @ self.levels

    @cached_property
    def steady_state(self) -> Floats:
        """Long-run shares of the levels, q(π). If they depend on the start, the start is taken as uniform."""
        return self.long_run.mean(axis=0)

    @cached_property
    def long_run(self) -> Floats:
        """Long-run shares of the levels, as [level at the start, level]."""
        power = (self.transition + np.eye(self.levels.size)) / 2  # the same shares, and never periodic
        for _ in range(60):
            previous, power = power, power @ power
            power /= power.sum(axis=1, keepdims=True)
            if np.abs(power - previous).max() < 1e-14:
                break
        return power

    @property
    def mean(self) -> float:
        return float(self.steady_state @ self.levels)

    @property
    def step_variance(self) -> float:
        """γ of test (g): the variance of next period's cost given this one, averaged over the steady state."""
        spread = (self.levels - self.expected_next[:, None]) ** 2
        return float(self.steady_state @ (self.transition * spread).sum(axis=1))

    def nearest(self, cost: float) -> int:
        """The level nearest to `cost`; halfway between two, the higher."""
        return int(np.searchsorted((self.levels[1:] + self.levels[:-1]) / 2, cost, side="right"))


def check_level_count(count: int, key: str, least: int = 1) -> None:
    if not least <= count <= MAX_LEVELS:
        raise InputError(f"gives {count:,} cost levels", f"Use {least} to {MAX_LEVELS:,}.", key=key)


def _whole_levels(low: int, high: int) -> Floats:
    if not 0 <= low <= high:
        raise InputError(f"runs from {low} to {high}", "Use 0 ≤ low ≤ high.", key="cost")
    check_level_count(high - low + 1, "cost")
    return np.arange(low, high + 1.0)
