"""The season β(t), held as a piecewise polynomial whatever form it was given in."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.interpret import soonest
from revmgmt.errors import InputError
from revmgmt.pricing.kernels import season as kernels

MAX_PIECES = 100_000
MAX_COEFFICIENTS = 4_000_000
PROBES = 2**14
TERMS = 10
TOLERANCE = 1e-11

_KEY = "demand.season"
# A piece is fitted on every other Chebyshev point, its ends among them, and checked on the points between.
_NODES = -np.cos(np.linspace(0, np.pi, 2 * TERMS - 1))
_POWERS = np.vander(_NODES, TERMS, increasing=True)
_FIT = np.linalg.inv(_POWERS[::2])


class Season:
    """A multiplier of demand on [0, horizon]: one column for product form, else one for each price.

    >>> Season.from_levels([0.5, 1, 2], horizon=3).total
    3.5
    """

    def __init__(self, edges: Floats, coefficients: Floats) -> None:
        self.edges = np.ascontiguousarray(edges, dtype=float)
        self.coefficients = np.ascontiguousarray(coefficients, dtype=float)
        self.horizon = float(edges[-1])
        self.columns = coefficients.shape[1]
        powers = np.arange(1, coefficients.shape[2] + 1)
        rising = coefficients / powers * (np.diff(edges) / 2)[:, None, None]
        areas = np.maximum(2 * rising[:, :, ::2].sum(axis=2), 0)
        at_edges = np.vstack([np.cumsum(areas[::-1], axis=0)[::-1], np.zeros(self.columns)])
        constant = at_edges[1:] + rising.sum(axis=2)
        self._integral = np.ascontiguousarray(np.concatenate([constant[:, :, None], -rising], axis=2))
        self._at_edges = at_edges[:, 0].copy()
        self.total = float(at_edges[0].max())

    def __call__(self, times: ArrayLike, rates: Floats | None = None) -> Floats:
        """β at each time, as [time, column]; with `rates`, λᵏ(t) as [time, price]."""
        scales = np.ones(self.columns) if rates is None else rates
        return self._evaluate(self.coefficients, _vector(times), scales)

    def remaining(self, times: ArrayLike) -> Floats:
        """The demand clock s = ∫ₜᵀ β, as [time, column]."""
        times = _vector(times)
        clocks = self._evaluate(self._integral, times, np.ones(self.columns))
        clocks[times >= self.horizon] = 0
        return clocks

    def time_at(self, clocks: Floats) -> Floats:
        """The inverse of `remaining` for product form, in the shape of `clocks`."""
        invert = soonest(kernels.invert, 3e-5 * clocks.size)
        return invert(self.edges, self._integral, self._at_edges, clocks.ravel()).reshape(clocks.shape)

    @cached_property
    def digest(self) -> bytes:
        return hashlib.blake2b(self.edges.tobytes() + self.coefficients.tobytes(), digest_size=16).digest()

    def after(self, time: float) -> Season:
        """The rest of the season, with `time` as its time 0."""
        edges = np.append(time, self.edges[self.edges > time])
        return Season(edges - time, self._on(edges))

    def stepped(self, levels: Sequence[float], since: float) -> Season:
        """Times a level for each unit of time from `since`. The first level also holds before, and the last after."""
        steps = since + np.arange(1, len(levels))
        edges = np.union1d(self.edges, steps[(steps > 0) & (steps < self.horizon)]).astype(float)
        factors = np.asarray(levels, dtype=float)[np.searchsorted(steps, edges[:-1], "right")]
        return Season(edges, self._on(edges) * factors[:, None, None])

    def banded(self, bands: Sequence[tuple[float, Sequence[float]]]) -> Season:
        """Times a factor for each price, in the last stretch of each length. The shortest comes first, and counts."""
        lengths, factors = np.array([length for length, _ in bands]), np.array([own for _, own in bands])
        edges = np.union1d(self.edges, self.horizon - lengths[lengths < self.horizon])
        places = np.searchsorted(lengths, self.horizon - (edges[:-1] + edges[1:]) / 2)
        return Season(edges, self._on(edges) * np.vstack([factors, np.ones(factors.shape[1])])[places, :, None])

    def _on(self, edges: Floats) -> Floats:
        """The coefficients for other pieces, each of which lies within one of ours."""
        piece = np.searchsorted(self.edges, edges[:-1], "right") - 1
        left, width = self.edges[piece], np.diff(self.edges)[piece]
        middle, stretch = (edges[:-1] + edges[1:] - 2 * left) / width - 1, np.diff(edges) / width
        old, new = self.coefficients[piece], np.zeros_like(self.coefficients[piece])
        for power in range(old.shape[2]):
            for k in range(power + 1):
                new[:, :, k] += old[:, :, power] * (math.comb(power, k) * middle ** (power - k) * stretch**k)[:, None]
        return new

    def _evaluate(self, coefficients: Floats, times: Floats, scales: Floats) -> Floats:
        return soonest(kernels.evaluate, 5e-6 * times.size * scales.size)(self.edges, coefficients, times, scales)

    @staticmethod
    @lru_cache(maxsize=64)
    def flat(horizon: float) -> Season:
        return Season.from_levels([1.0], horizon)

    @classmethod
    def from_levels(cls, values: Sequence[float], horizon: float) -> Season:
        """Equal periods, each at a constant level."""
        levels = _table_levels(values)
        return cls(np.linspace(0, horizon, levels.size + 1), levels[:, None, None])

    @classmethod
    def from_periods(cls, values: Sequence[float], period: float, horizon: float) -> Season:
        """Constant levels that each last `period`. They stop at the horizon, or start again if it is further off."""
        levels = _table_levels(values)
        if not period >= horizon / MAX_PIECES:
            fix = f"Give how long each value lasts: at least {horizon / MAX_PIECES:g}."
            raise InputError(f"{period:g} is out of range", fix, key=f"{_KEY}.period")
        count = max(math.ceil(horizon / period - 1e-9), 1)
        return cls(np.append(period * np.arange(count), horizon), np.resize(levels, count)[:, None, None])

    @classmethod
    def from_points(cls, times: Sequence[float], values: Sequence[float], horizon: float) -> Season:
        """Straight lines between points that cover [0, horizon]. A time given twice is a jump."""
        levels, points, key = _table_levels(values), np.array(times, dtype=float), f"{_KEY}.times"
        if points.size != levels.size:
            reason = f"has {points.size} entries but 'values' has {levels.size}"
            raise InputError(reason, "Give one value for each time.", key=key)
        if not np.all(np.diff(points) >= 0):
            raise InputError("must not fall", "List the times in order; repeat one for a jump.", key=key)
        points[np.isclose(points, horizon, rtol=1e-12, atol=0)] = horizon
        if points[0] != 0 or points[-1] < horizon:
            reason = f"runs from {points[0]:g} to {points[-1]:g}"
            raise InputError(reason, f"Start at 0 and go on to the horizon, {horizon:g}.", key=key)
        kept = np.flatnonzero((np.diff(points) > 0) & (points[:-1] < horizon))
        edges = np.append(points[kept], horizon)
        half_rise = np.diff(levels)[kept] / np.diff(points)[kept] * np.diff(edges) / 2
        return cls(edges, np.stack([levels[kept] + half_rise, half_rise], axis=1)[:, None, :])

    @classmethod
    def from_function(cls, function: Callable[[Floats], ArrayLike], horizon: float, columns: int = 1) -> Season:
        """Fit a function of a column of times, halving pieces around kinks and jumps.

        The fit is also checked on `PROBES` even steps, so only a feature narrower than one can go unseen.
        """

        def sample(times: Floats) -> Floats:
            with np.errstate(all="ignore"):
                values = np.asarray(function(times[:, None]), dtype=float)
            return _checked(np.broadcast_to(values, (times.size, columns)), times)

        probes = np.linspace(0, horizon, PROBES + 1)
        truth = sample(probes)
        level = truth.mean(axis=0)
        edges, fit = _refine(sample, np.linspace(0, horizon, 17), level)
        if (missed := _missed_probes(edges, fit, truth, level)).size:
            edges, fit = _refine(sample, np.union1d(edges, probes[missed]), level)
        return cls(edges, fit)


def _vector(times: ArrayLike) -> Floats:
    return np.ascontiguousarray(times, dtype=float).ravel()


def _table_levels(values: Sequence[float]) -> Floats:
    levels = np.array(values, dtype=float)
    if not 0 < levels.size <= MAX_PIECES:
        raise InputError(f"has {levels.size:,} entries", f"Give 1 to {MAX_PIECES:,}.", key=f"{_KEY}.values")
    for index in np.flatnonzero(~((levels >= 0) & (levels < 1e100))):
        reason = f"{levels[index]:g} is negative or out of range"
        raise InputError(reason, "Use 0 for no demand.", key=f"{_KEY}.values.{index}")
    return levels


def _checked(values: Floats, times: Floats) -> Floats:
    low, high = values.min(), values.max()
    if not -1e100 < low <= high < 1e100:
        at = times[np.argmax(~(np.abs(values) < 1e100).all(axis=1))]
        fix = "Look for a division by zero, an overflow, or the log or root of a negative number."
        raise InputError(f"is not a finite number at t = {at:.6g}", fix, key=_KEY)
    if low < -1e-12 * max(high, 1.0):
        reason = f"goes negative ({low:.4g} at t = {times[values.min(axis=1).argmin()]:.6g})"
        raise InputError(reason, "Demand cannot be negative: wrap it in max(0, ...).", key=_KEY)
    return np.maximum(values, 0)


def _missed_probes(edges: Floats, fit: Floats, truth: Floats, level: Floats) -> Ints:
    """The probes at which a fit is wrong. A piece one step wide or less has none but at its nodes.

    Pieces come from halving, so those of one width meet the probes at the same places. No kernel is used:
    checking a study then does not wait for numba to start, and neither do its workers.
    """
    places = edges * (PROBES / edges[-1])
    starts, spans = np.rint(places[:-1]).astype(int), np.rint(np.diff(places)).astype(int)
    missed = np.zeros(PROBES, bool)
    for span in set(spans[spans > 1].tolist()):
        alike = spans == span
        rows, powers = starts[alike] // span, _even_powers(span)
        for column, mean in enumerate(level):
            true = truth[:-1, column].reshape(-1, span)[rows]
            error = np.abs(fit[alike, column] @ powers - true)
            missed.reshape(-1, span)[rows] |= error > 1000 * TOLERANCE * (mean + true)
    return np.flatnonzero(missed)


@cache
def _even_powers(count: int) -> Floats:
    return np.vander(np.linspace(-1, 1, count, endpoint=False), TERMS, increasing=True).T.copy()


def _refine(sample: Callable[[Floats], Floats], edges: Floats, level: Floats) -> tuple[Floats, Floats]:
    horizon = edges[-1]
    left, right = edges[:-1], edges[1:]
    starts: list[Floats] = []
    fits = []
    while left.size:
        pieces = left.size + sum(start.size for start in starts)
        if pieces > MAX_PIECES or pieces * level.size * TERMS > MAX_COEFFICIENTS:
            raise InputError("has too many swings or jumps to follow", "Give it as a table.", key=_KEY)
        times = np.minimum(left[:, None] + (right - left)[:, None] * (_NODES + 1) / 2, right[:, None])
        values = sample(times.ravel()).reshape(left.size, _NODES.size, -1).transpose(0, 2, 1)
        fit = (values[:, :, ::2] - values[:, :, :1]) @ _FIT.T
        fit[:, :, 0] += values[:, :, 0]
        error = np.abs(fit @ _POWERS.T - values).max(axis=2)
        good = (error <= TOLERANCE * (level + values.max(axis=2))).all(axis=1)
        sliver = ~good & (right - left < 1e-13 * horizon)
        for index in np.flatnonzero(sliver & (error > 1e5 * level).any(axis=1)):
            reason = f"grows without bound near t = {left[index]:.6g}"
            raise InputError(reason, "Look for a division by zero, or cap it with min(...).", key=_KEY)
        fit[sliver] = 0
        fit[sliver, :, 0] = values[sliver, :, 0]
        done = good | sliver
        starts.append(left[done])
        fits.append(fit[done])
        middle = (left[~done] + right[~done]) / 2
        left, right = np.concatenate([left[~done], middle]), np.concatenate([middle, right[~done]])
    order = np.argsort(np.concatenate(starts))
    return np.append(np.concatenate(starts)[order], horizon), np.concatenate(fits)[order]
