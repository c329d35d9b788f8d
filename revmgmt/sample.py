"""What many simulated runs of one policy came to."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.errors import InputError

DEFAULT_RUNS = 10_000
MAX_RUNS = 10_000_000
MAX_EVENTS = 2e10
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, eq=False)
class Sample:
    """`outcomes` has each run's revenue or profit. `expected` is the solver's figure for their mean."""

    label: str
    outcomes: Floats = field(repr=False)
    expected: float | None
    averages: dict[str, float]
    paths: Floats | None = field(default=None, repr=False)

    @property
    def mean(self) -> float:
        return float(self.outcomes.mean())

    @property
    def standard_error(self) -> float:
        return float(self.outcomes.std(ddof=1) / np.sqrt(self.outcomes.size))

    @property
    def quantiles(self) -> dict[str, float]:
        return dict(zip(map(str, QUANTILES), np.quantile(self.outcomes, QUANTILES).tolist(), strict=True))

    def summary(self) -> dict[str, Any]:
        names = "label", "mean", "standard_error", "expected", "quantiles"
        return {name: getattr(self, name) for name in names} | self.averages


@dataclass(frozen=True, eq=False)
class Simulation:
    """The optimal policy and its simpler rival, played in the same world. `planned` is the plan's own value.

    For make-to-order, `simple` is the best base stock or (s, S) rule, which is also the rival if the cost is fixed.
    `gain_if_random_walk` is what the policy would gain over the cost-blind one if the cost had no mean to return to.
    """

    policy: Sample
    rival: Sample
    planned: float
    warnings: tuple[str, ...]
    simple: Sample | None = None
    gain_if_random_walk: float | None = None

    @property
    def samples(self) -> list[Sample]:
        return [self.policy, self.rival, *([self.simple] if self.simple and self.simple is not self.rival else [])]


def check_runs(runs: int, seed: int, events_per_run: float) -> None:
    most = int(min(MAX_RUNS, MAX_EVENTS / max(events_per_run, 1)))
    if not 2 <= runs <= most:
        raise InputError(f"{runs:,} is out of range for this problem", f"Use 2 to {most:,}.", key="runs")
    if not 0 <= seed < 2**32:
        raise InputError(f"{seed} is out of range", f"Use 0 to {2**32 - 1}.", key="seed")
