"""Finite distributions, and the dissertation's operator INT."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import InputError

MAX_OUTCOMES = 20_001
BINS = 4000  # that stand for a law with more outcomes than that
MAX_DEMAND = 1e14
MAX_ROUNDING = 0.0101  # the most by which probabilities may miss 1, as three times 0.33 does


@dataclass(frozen=True, eq=False, init=False)
class Distribution:
    """Outcomes that are 0 or more, with their probabilities (equal by default). `key` names it in errors.

    If it `is_binned`, each outcome is the mean of a narrow range of whole numbers.
    """

    values: Floats
    probabilities: Floats
    notices: tuple[str, ...]
    is_binned: bool

    def __init__(
        self,
        values: ArrayLike,
        probabilities: ArrayLike | None = None,
        key: str = "demand.noise",
        is_binned: bool = False,
    ) -> None:
        outcomes = np.array(values, dtype=float)
        if outcomes.ndim != 1 or not 0 < outcomes.size <= MAX_OUTCOMES:
            raise InputError(f"has {outcomes.size:,} outcomes", f"List 1 to {MAX_OUTCOMES:,}.", key=key)
        given = np.full(outcomes.size, 1 / outcomes.size) if probabilities is None else np.array(probabilities, float)
        if given.shape != outcomes.shape:
            reason = f"has {given.size} entries but 'values' has {outcomes.size}"
            raise InputError(reason, "Give one probability for each value.", key=f"{key}.probabilities")
        if not np.all((outcomes > -1e-12) & (outcomes < MAX_DEMAND)):
            raise InputError("has a negative or huge outcome", "Demand must be 0 or more.", key=key)
        weights, notices = normalised(given, f"{key}.probabilities")
        possible = weights > 0
        self.__dict__.update(values=np.maximum(outcomes[possible], 0), probabilities=weights[possible])
        self.__dict__.update(notices=notices, is_binned=is_binned)

    @classmethod
    def counts(cls, mean: float, dispersion: float = 1.0, key: str = "demand.noise") -> Distribution:
        """Whole numbers with a variance of `dispersion` times the mean. Tails of 1e-16 are left off.

        At 1 they are Poisson, and above it negative binomial. Below it they are Poisson's, drawn in towards the mean.

        >>> Distribution.counts(5, dispersion=6).probabilities[:2].round(4).tolist()
        [0.1667, 0.1389]
        """
        if not 0 <= mean < MAX_DEMAND / 100:
            raise InputError(
                f"{mean:g} is out of range", f"Use a mean from 0 to {MAX_DEMAND / 100:g}.", key=f"{key}.mean"
            )
        least = mean % 1 * (1 - mean % 1)  # the variance of the two whole numbers around the mean
        if not (0 <= dispersion * mean < (MAX_DEMAND / 100) ** 2 and 0 <= dispersion < MAX_DEMAND / 100):
            raise InputError("gives a spread that is out of range", "Use one of 0 or more.", key=f"{key}.dispersion")
        if dispersion * mean < least - 1e-9:
            reason = f"is steadier than whole units can be around a mean of {mean:g}"
            raise InputError(reason, f"Use an sd of at least {math.sqrt(least) + 5e-4:.3f}.", key=f"{key}.dispersion")
        if dispersion < 1:
            return cls.counts(mean, 1.0, key).with_variance(mean * dispersion)
        spread = 9 * math.sqrt(mean * dispersion)
        first, last = int(max(mean - spread, 0)), int(mean + spread + 40 * dispersion)
        if last - first <= 2 * MAX_OUTCOMES:
            counts = np.arange(first, last + 1)
            ratios = (mean + (dispersion - 1) * counts[:-1]) / (dispersion * counts[1:])
            logs = np.append(0, np.cumsum(np.log(np.maximum(ratios, 1e-300))))
            chances = np.exp(logs - logs.max())
            if (kept := chances > 1e-16 * chances.sum()).sum() <= MAX_OUTCOMES:
                return cls(counts[kept], chances[kept] / chances[kept].sum(), key)
        return cls(*_in_bins(mean, dispersion, first, last), key, is_binned=True)

    @classmethod
    def uniform(cls, low: int, high: int, key: str = "demand.noise") -> Distribution:
        """The whole numbers from `low` to `high`, all as likely."""
        if high - low < MAX_OUTCOMES:
            return cls(range(low, high + 1), key=key)
        return cls(low - 0.5 + (np.arange(BINS) + 0.5) * (high - low + 1) / BINS, key=key, is_binned=True)

    def in_steps(self, step: int) -> Distribution:
        """Counted in whole steps, with the same mean, and the same variance if whole steps can have it."""
        return Distribution(self.values / step, self.probabilities).with_variance(self.variance / step**2, True)

    def with_variance(self, variance: float, whole: bool = False) -> Distribution:
        """Drawn in towards the mean, so far that it has this variance once INT has shared out the fractions."""
        mean, low, high = self.mean, 0.0, 1.0
        for _ in range(50):
            values = mean + (middle := (low + high) / 2) * (self.values - mean)
            found = middle**2 * self.variance + self.probabilities @ (values % 1 * (1 - values % 1))
            low, high = (middle, high) if found < variance else (low, middle)
        values = np.maximum(mean + low * (self.values - mean), 0)
        if self.is_binned and not whole and np.ptp(values) > BINS / 2:
            return Distribution(values, self.probabilities, is_binned=True)
        outcomes, chances = split_to_integers(values, self.probabilities)
        distinct, places = np.unique(outcomes, return_inverse=True)
        totals = np.bincount(places, chances)
        return Distribution(distinct[totals > 1e-16], totals[totals > 1e-16])

    @cached_property
    def on_integers(self) -> Floats:
        """The chances of 0, 1, 2 and so on, once INT has shared out the fractions."""
        return np.bincount(*split_to_integers(self.values, self.probabilities)).astype(float)

    @property
    def mean(self) -> float:
        return float(self.values @ self.probabilities)

    @cached_property
    def variance(self) -> float:
        return float(np.square(self.values - self.mean) @ self.probabilities)


def _in_bins(mean: float, dispersion: float, first: int, last: int) -> tuple[Floats, Floats]:
    """The mean and the chance of each bin of a Poisson or negative binomial law. Bins are even in the square root."""
    from scipy import special

    edges, odds = np.unique(np.rint(np.linspace(first**0.5, (last + 1) ** 0.5, BINS + 1) ** 2)), dispersion - 1

    def below(counts: Floats, more: int) -> Floats:
        """Under the law whose shape is `more` larger. With 1, it is that of a count less 1, weighted by the count."""
        own = counts.clip(1e-9)
        found = (
            special.betainc(mean / odds + more, own, 1 / dispersion) if odds > 1e-6 else special.gammaincc(own, mean)
        )
        return np.where(counts > 0, found, 0.0)

    chances = np.diff(below(edges, 0))
    kept = chances > 1e-14
    values = np.clip(mean * np.diff(below(edges - 1, 1))[kept] / chances[kept], edges[:-1][kept], edges[1:][kept] - 1)
    chances = chances[kept] / chances[kept].sum()
    return values * mean / max(values @ chances, 1e-300), chances


def normalised(probabilities: Floats, key: str, what: str = "") -> tuple[Floats, tuple[str, ...]]:
    """Probabilities that sum to 1, and a notice if they had to be rescaled for rounding."""
    total = probabilities.sum()
    if not probabilities.min() > -1e-12:
        raise InputError(f"{what}has a negative probability", "Use numbers from 0 to 1.", key=key)
    if abs(total - 1) <= 1e-9:
        return np.maximum(probabilities, 0) / total, ()
    # Rounding to d decimals moves each entry by at most half a unit of the last one.
    decimals = next((d for d in range(2, 9) if np.allclose(probabilities, probabilities.round(d), 0, 1e-12)), 8)
    if not abs(total - 1) <= min(MAX_ROUNDING, probabilities.size * 0.5 * 10.0**-decimals + 1e-6):
        raise InputError(f"{what}sums to {total:.6g}, not 1", "Correct the probabilities.", key=key)
    return np.maximum(probabilities, 0) / total, (f"{key} sums to {total:.9g} and was rescaled to 1.",)


def split_to_integers(values: Floats, probabilities: Floats) -> tuple[Ints, Floats]:
    """INT (5.2), along the last axis: each outcome is shared between the whole numbers around it."""
    values = np.where(np.abs(values - np.rint(values)) < 1e-9, np.rint(values), values)
    below = np.floor(values)
    above = values - below
    outcomes = np.concatenate([below, np.ceil(values)], axis=-1).astype(np.int64)
    return outcomes, np.concatenate([probabilities * (1 - above), probabilities * above], axis=-1)
