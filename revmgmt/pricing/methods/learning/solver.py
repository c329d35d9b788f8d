"""Passes on finer and finer grids, until the value is known well enough."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.learning.choice import TIE, decide
from revmgmt.pricing.methods.learning.course import UNREACHED, Course, most_sold
from revmgmt.pricing.methods.learning.period import LANES
from revmgmt.pricing.methods.learning.records import Channels, Grid, Kept, Law
from revmgmt.pricing.methods.learning.sweep import sweep

TOLERANCE = 1e-4
GROWTH = 1.5  # of the lattice's cells, from one level to the next
MAX_TERMS = 4e11  # in one pass: a minute or two
MAX_LEVEL = 16
MAX_CELLS = 25_000_000  # held values in the plan that a pass leaves; the pass itself may hold three times as many
SAMPLES = 8  # of a given policy, in each cell of the lattice

_EXACT_TERMS = 2e7  # up to which a known size is solved by the unit
_LEAST_ERROR = 5e-6  # that a lattice or a clock may leave, as a share, without passes showing it
_NOT_DICTATED = np.zeros((0, 0, 0, 0), np.int8)

Dictation = Callable[[Ints], NDArray[np.int8]]
"""A given policy: for an array of units sold, the price it charges as [review, price in force, *array]."""


@dataclass(frozen=True, eq=False)
class World:
    """Demand to value decisions in. Each of `counts` is (what a sale earns at each price, what a change costs)."""

    law: Law
    learns: bool
    buyers: Floats
    counts: Sequence[tuple[Floats, float]]


@dataclass(frozen=True, eq=False)
class Plan:
    """The decisions of a pass. Its clock runs from the course's start, and so do the units sold."""

    course: Course
    grid: Grid
    kept: Kept = field(repr=False)

    def decide(self, review: int, prices: Ints, states: Ints, clocks: Floats, sold: Floats) -> Ints:
        """The price index to charge at a review after the first, in each of many seasons."""
        course = self.course
        return decide(self.grid, course.moves, self.kept, course.change_cost, review, prices, states, clocks, sold)


@dataclass(frozen=True, eq=False)
class Pass:
    """`held[channel, i]` is what the course's i-th opening earns, less the cost of moving to it.

    `chosen` is the best opening. `error` estimates how far `marks`, the figures that matter, are from their limit.
    It is at least the share `floor` of them, even if the pass is `exact`: by the unit, and with no clock.
    """

    held: Floats
    chosen: int
    marks: Floats
    plan: Any  # of the method that made the pass, or None
    exact: bool
    floor: float
    terms: float
    memory: int
    error: float = math.inf

    @property
    def values(self) -> list[float]:
        return self.held[:, self.chosen].tolist()


@dataclass(frozen=True, eq=False)
class Ground:
    """What all passes over one course and some worlds share. The first world takes the decisions.

    Worlds that learn must expect buyers in the same proportions, since they share one clock.
    """

    course: Course
    worlds: tuple[World, ...]

    @cached_property
    def _clock(self) -> tuple[Floats, float, Floats, Floats]:
        """The pace, the base, and the least and greatest position."""
        learners = [world for world in self.worlds if world.learns and world.buyers.any()]
        if not learners:
            still = np.zeros_like(self.course.buyers)
            return still, 1.0, still, still
        pace = learners[0].buyers
        base = min(world.law.expected * pace.sum() / world.buyers.sum() for world in learners)
        low, high = self.course.clock_range(pace)
        return pace, base, np.log1p(low / base), np.log1p(high / base)

    @cached_property
    def span(self) -> int:
        """The units that can sell. The lattice covers no more."""
        return max(1, *(most_sold(world.law, world.buyers, self.course.stock) for world in self.worlds))

    @cached_property
    def _demand(self) -> float:
        """The season's mean demand at the busiest prices, in the quietest world."""
        return min(world.buyers.max(axis=1).sum() * world.law.sold / world.law.expected for world in self.worlds)

    def grid(self, level: int) -> Grid:
        pace, base, low, high = self._clock
        live = self.course.live
        fewest = min(max(56 if pace.any() else 320, 32 * self.span / max(self._demand, 1)), 2000)
        cells = LANES * round(fewest / LANES * GROWTH**level)
        if self.span < 1.3 * cells or (not pace.any() and self._terms_by_the_unit() < _EXACT_TERMS):
            cells = self.span
        width = np.where(high - low > 1e-9 * high, high - low, 0.0)
        gaps = np.ceil(GROWTH ** (0.7 * level) * (3 + 3 * width)).astype(np.int64) * (width > 0)
        gap = np.where(gaps > 0, width / np.maximum(gaps, 1), 1.0)
        slot = np.where(live, live.reshape(len(live), -1).cumsum(axis=1).reshape(live.shape) - 1, -1)
        return Grid(self.span / cells, cells, base, pace, low, gap, gaps + 1, slot)

    def _terms_by_the_unit(self) -> float:
        (_, _, excess), buyers = self.worlds[0].law, self.worlds[0].buyers
        reach = np.minimum(16 * np.sqrt(buyers * (1 + excess)) + 30 * excess + 20, self.span)
        return float((reach * (4 + self.course.live.sum(axis=2))).sum()) * self.span

    def go_back(self, level: int, keep: bool = False, dictation: Dictation | None = None) -> Pass:
        """One pass. With `keep` it leaves a plan, if that fits in memory."""
        course, grid = self.course, self.grid(level)
        moves, points, nodes = course.moves, grid.cells + 1, int(grid.nodes.max())
        channels = self._channels(_dictated(grid, dictation))
        free = moves.move >= 0
        needed = course.live & np.isin(np.arange(free.size), [moves.stay[free], moves.move[free]])
        keep = keep and (level == 0 or needed.sum() * nodes * points <= MAX_CELLS)
        needed &= keep
        place = np.where(needed, needed.cumsum().reshape(needed.shape) - 1, -1)
        kept = Kept(place, np.zeros((needed.sum(), nodes, points)))
        tables = np.zeros((2, grid.slot.max() + 1, nodes, channels.costs.size, points))
        terms = sweep(grid, moves, channels, kept, tables)

        prices, states = np.array(course.openings).T
        held = tables[0, grid.slot[0, prices, states], 0, :, 0].T
        if course.first is not None:
            held[:, 1:] -= channels.costs[:, None]
        chosen = int(np.argmax(held[0] >= held[0].max() - TIE * abs(held[0].max())))
        # No comparison of passes would show an error while a whole season's sales fit in a few cells.
        coarse = grid.step > max(1, self._demand / 8) and self._demand > 0
        floor = math.inf if coarse else 1e-9 if self.span >= course.stock else 3 * UNREACHED
        exact = grid.step == 1 and nodes == 1
        plan = Plan(course, grid, kept) if keep else None
        memory = tables.size + channels.dictated.size // 8
        return Pass(held, chosen, held[0], plan, exact, floor, terms, memory)

    def _channels(self, dictated: NDArray[np.int8]) -> Channels:
        counts = [(w, *count) for w, world in enumerate(self.worlds) for count in world.counts]
        numbers, earnings, costs = (np.array(column) for column in zip(*counts, strict=True))
        paced = self._clock[0].sum()
        scales = np.array([world.buyers.sum() / paced if world.learns and paced else 0.0 for world in self.worlds])
        laws, buyers = np.array([w.law for w in self.worlds]), np.array([w.buyers for w in self.worlds])
        return Channels(earnings, costs.astype(float), numbers, laws, scales, buyers, dictated)

    def counting(self, *counts: Sequence[tuple[Floats, float]]) -> Ground:
        """The same ground, with other quantities counted in each world."""
        worlds = tuple(replace(world, counts=own) for world, own in zip(self.worlds, counts, strict=True))
        ground = Ground(self.course, worlds)
        vars(ground).update(_clock=self._clock, span=self.span)
        return ground


def _dictated(grid: Grid, dictation: Dictation | None) -> NDArray[np.int8]:
    if dictation is None:
        return _NOT_DICTATED
    offsets = (np.arange(SAMPLES) + 0.5) / SAMPLES - 0.5 if grid.step > 1 else np.zeros(1)
    sold = np.rint((np.arange(grid.cells)[:, None] + offsets) * grid.step)
    return np.ascontiguousarray(dictation(np.clip(sold, 0, round(grid.cells * grid.step) - 1).astype(np.int64)))


def refine(run: Callable[[int], Pass], allowed: Callable[[Pass], float], most_terms: float = MAX_TERMS) -> Pass:
    """The first pass whose error is within what is `allowed`, or else the finest that can be afforded.

    If each level has at most two thirds of the error of the one before, twice the last change bounds what is left.
    The change before it guards against one that is small by luck.
    """
    passes: list[Pass] = []
    for level in range(MAX_LEVEL + 1):
        found = run(level)
        size = float(np.abs(found.marks).max())
        if passes and found.plan is None:
            found = replace(found, plan=passes[-1].plan)
        if found.exact:
            return replace(found, error=found.floor * size)
        passes = [*passes[-2:], found]
        if len(passes) == 3:
            before, last = np.abs(np.diff([each.marks for each in passes], axis=0)).max(axis=1).tolist()
            found = replace(found, error=max(2 * last, before / 2, max(found.floor, _LEAST_ERROR) * size))
            if found.error <= allowed(found) or 3 * found.terms > most_terms or found.memory > 1.5 * MAX_CELLS:
                break
    return found
