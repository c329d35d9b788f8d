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
MAX_ROUNDING = 0.0101  # the most by which probabilities may miss 1, as three times 0.33 does


@dataclass(frozen=True, eq=False, init=False)
class Distribution:
    """Outcomes that are 0 or more, with their probabilities (equal by default). `key` names it in errors."""

    values: Floats
    probabilities: Floats
    notices: tuple[str, ...]

    def __init__(self, values: ArrayLike, probabilities: ArrayLike | None = None, key: str = "demand.noise") -> None:
        outcomes = np.array(values, dtype=float)
        if outcomes.ndim != 1 or not 0 < outcomes.size <= MAX_OUTCOMES:
            raise InputError(f"has {outcomes.size:,} outcomes", f"List 1 to {MAX_OUTCOMES:,}.", key=key)
        given = np.full(outcomes.size, 1 / outcomes.size) if probabilities is None else np.array(probabilities, float)
        if given.shape != outcomes.shape:
            reason = f"has {given.size} entries but 'values' has {outcomes.size}"
            raise InputError(reason, "Give one probability for each value.", key=f"{key}.probabilities")
        if not np.all((outcomes > -1e-12) & (outcomes < 1e9)):
            raise InputError("has a negative or huge outcome", "Demand must be 0 or more.", key=key)
        weights, notices = normalised(given, f"{key}.probabilities")
        possible = weights > 0
        self.__dict__.update(values=np.maximum(outcomes[possible], 0), probabilities=weights[possible], notices=notices)

    @classmethod
    def counts(cls, mean: float, dispersion: float = 1.0, key: str = "demand.noise") -> Distribution:
        """Poisson, or negative binomial with a variance of `dispersion` times the mean. Tails of 1e-16 are left off.

        >>> Distribution.counts(5, dispersion=6).probabilities[:2].round(4).tolist()
        [0.1667, 0.1389]
        """
        if not 0 <= mean < 1e9:
            raise InputError(f"{mean:g} is out of range", "Use a mean of 0 or more.", key=f"{key}.mean")
        if not dispersion >= 1:
            fix = "Give the variance over the mean, which is 1 for Poisson."
            raise InputError(f"{dispersion:g} is below 1", fix, key=f"{key}.dispersion")
        spread = 9 * math.sqrt(mean * dispersion)
        first, last = int(max(mean - spread, 0)), int(mean + spread + 40 * dispersion)
        if last - first > 2 * MAX_OUTCOMES or last > 10 * MAX_OUTCOMES:
            raise InputError("gives too wide a demand", "Count units in packs.", key=f"{key}.mean")
        counts = np.arange(first, last + 1)
        ratios = (mean + (dispersion - 1) * counts[:-1]) / (dispersion * counts[1:])
        logs = np.append(0, np.cumsum(np.log(np.maximum(ratios, 1e-300))))
        chances = np.exp(logs - logs.max())
        kept = chances > 1e-16 * chances.sum()
        return cls(counts[kept], chances[kept] / chances[kept].sum(), key)

    @cached_property
    def on_integers(self) -> Floats:
        """The chances of 0, 1, 2 and so on, once INT has shared out the fractions."""
        return np.bincount(*split_to_integers(self.values, self.probabilities)).astype(float)

    @property
    def mean(self) -> float:
        return float(self.values @ self.probabilities)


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
