"""What each price that an item may have now is worth, if the best plan is followed from then on."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.planning.standing import VALUE, Position, options_of
from revmgmt.pricing.problem import PricingProblem
from revmgmt.retail.catalogue import Catalogue
from revmgmt.retail.forecasts import Forecasts, season_between
from revmgmt.studies.ledger import Ledger, completed
from revmgmt.studies.work import Batch, Digests, Progress, Work, digests_of, each_case

FIGURES = 4


@dataclass(frozen=True)
class Means:
    """Where the work is done. With a `folder`, finished items are kept there and reused."""

    folder: Path | None = None
    jobs: int = 1
    scheduler: str | None = None
    progress: Progress | None = None

    def complete(self, work: Work) -> Ledger:
        return completed(work, self.folder, self.jobs, self.scheduler, self.progress)


@dataclass(frozen=True, eq=False)
class Values:
    """`options` is [item, option, figure], as `options_of` gives it. The `planned` items have a decision."""

    positions: Position[Floats]
    options: Floats
    planned: Ints
    reused: int


def values_of(catalogue: Catalogue, forecasts: Forecasts, effort: Floats | int, means: Means) -> Values:
    positions, sound = _positions(catalogue, forecasts, effort), ~catalogue.remarks.failed
    to_come = season_between(catalogue, positions.time, np.full(catalogue.count, np.inf))
    selling = catalogue.variants.each(lambda variant: variant.problem.rates.any()) * to_come > 0
    planned = np.flatnonzero(sound & selling & (positions.left > 0))

    options = np.full((catalogue.count, 1 + catalogue.ladders.shape[1], FIGURES), np.nan)
    options[sound, 0] = 0
    options[sound, 0, VALUE] = (positions.left * catalogue.variants.each(lambda v: v.problem.salvage))[sound] + 0.0
    done = means.complete(_Valuing(catalogue, np.column_stack(positions)[planned], planned))
    options[planned] = done.values.reshape(-1, *options.shape[1:])
    catalogue.remarks.take(planned, done.errors, done.warnings)
    return Values(positions, options, planned, done.reused)


def _positions(catalogue: Catalogue, forecasts: Forecasts, effort: Floats | int) -> Position[Floats]:
    changes, last_change = catalogue.changes, np.full(catalogue.count, -np.inf)
    last_change[changes.items] = changes.times
    return Position(
        time=catalogue.time,
        left=catalogue.left,
        sold=catalogue.histories.sold,
        price=catalogue.price,
        changes=np.bincount(changes.items, minlength=catalogue.count).astype(float),
        last_change=last_change,
        scale=forecasts.scale,
        counted=forecasts.counted,
        expected=forecasts.expected,
        size=forecasts.size,
        effort=np.zeros(catalogue.count) + effort,
    )


@dataclass(frozen=True, eq=False)
class _Valuing:
    """Case c is the item `items`[c], whose position is `rows`[c]."""

    catalogue: Catalogue
    rows: Floats
    items: Ints

    @property
    def shape(self) -> tuple[int, int]:
        return self.items.size, (1 + self.catalogue.ladders.shape[1]) * FIGURES

    @property
    def context(self) -> str:
        shared = ["values", self.catalogue.setting.data, self.catalogue.setting.model, self.shape[1]]
        return hashlib.sha256(json.dumps(shared, default=str).encode()).hexdigest()

    def digests(self) -> Digests:
        variants = self.catalogue.variants
        keys = [variant.key.encode() for variant in variants.distinct]
        codes = variants.codes[self.items].tolist()
        return digests_of(keys[code] + row.tobytes() for code, row in zip(codes, self.rows, strict=True))

    def task(self, indices: Ints) -> Callable[[], Batch]:
        catalogue = self.catalogue
        problems = [catalogue.variants[item].problem for item in self.items[indices]]
        cases = list(zip(problems, self.rows[indices].tolist(), strict=True))
        value = partial(_exactly, catalogue.setting.model, catalogue.ladders.shape[1])
        return partial(each_case, value, cases, self.shape[1])


def _exactly(model: str, rungs: int, case: tuple[PricingProblem, list[float]]) -> tuple[list[float], list[str]]:
    options, warnings = options_of(case[0], model, Position._make(case[1]), rungs)
    return options.ravel().tolist(), warnings
