"""Running a study: reuse what is finished, compute the rest, and return one table in case order."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.arrays import Ints
from revmgmt.studies.job import Batch
from revmgmt.studies.pool import check_jobs
from revmgmt.studies.store import Store, case_digests, open_store
from revmgmt.studies.study import Study
from revmgmt.studies.workers import execute

REASONS = (
    "new or edited",
    "the problem, a file it names or the measures changed",
    "the solver's version changed",
    "failed last time",
)
_NEW, _CONTEXT, _SOLVER, _FAILED, _FINISHED = range(5)

Progress = Callable[[int, int], None]
"""Told how many cases are computed, of how many."""


@dataclass(frozen=True, eq=False)
class StudyResult:
    """`table` has a row for each case: its keys, measures and `error`. `computed` counts failed cases too."""

    table: pd.DataFrame
    computed: int
    reused: int
    failed: int
    workers: int
    warnings: tuple[str, ...] = ()

    @property
    def counts(self) -> dict[str, int]:
        return {
            "cases": len(self.table),
            "computed": self.computed,
            "reused": self.reused,
            "failed": self.failed,
        }


class Run:
    """A study against a store. Making one settles which cases are left; `finish` computes them."""

    def __init__(self, study: Study, store: Store) -> None:
        self.study, self.store = study, store
        self.digests = case_digests(study)
        self.values = np.full((study.cases.count, len(study.job.requests)), np.nan)
        self.status = np.full(study.cases.count, _NEW, np.int8)
        self.errors: dict[int, str] = {}
        self.warnings: dict[int, str] = {}
        self._recall()

    @property
    def todo(self) -> Ints:
        return np.flatnonzero(self.status != _FINISHED)

    def reasons(self) -> dict[str, Ints]:
        """The cases that are left, by why they are."""
        found = {reason: np.flatnonzero(self.status == code) for code, reason in enumerate(REASONS)}
        return {reason: indices for reason, indices in found.items() if indices.size}

    def finish(self, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None) -> StudyResult:
        jobs, todo, done, workers = check_jobs(jobs), self.todo, 0, 0

        def record(indices: Ints, batch: Batch) -> None:
            nonlocal done
            self.store.add(self.digests[indices], batch)
            self.values[indices] = batch.values
            self.errors.update({int(indices[i]): text for i, text in batch.errors.items()})
            self.warnings.update({int(indices[i]): text for i, text in batch.warnings.items()})
            done += indices.size
            if progress:
                progress(done, todo.size)

        if todo.size:
            workers = execute(self.study, todo, record, jobs, scheduler)
        return StudyResult(
            self._table(), todo.size, self.status.size - todo.size, len(self.errors), workers, tuple(self.store.notices)
        )

    def policies(self) -> Iterator[pd.DataFrame]:
        """Every case's policy table behind its case number and id, a few hundred cases at a time."""
        solved = np.setdiff1d(np.arange(self.status.size), list(self.errors))
        labels = self.study.cases.frame(solved).filter(["case", "id"])
        for start in range(0, solved.size, 200):
            tables = [pd.DataFrame(self.store.policy(self.digests[index])) for index in solved[start : start + 200]]
            owners = labels.iloc[np.repeat(start + np.arange(len(tables)), [len(table) for table in tables])]
            policies = pd.concat(tables, ignore_index=True)
            yield pd.concat([owners.reset_index(drop=True), policies], axis=1)

    def _recall(self) -> None:
        order = np.argsort(self.digests)
        ranked = self.digests[order]
        for solver, context, digests, batch in self.store.batches():
            first, last = np.searchsorted(ranked, digests), np.searchsorted(ranked, digests, side="right")
            fresh = np.unique(digests, return_index=True)[1]  # alike cases share a digest: take each once
            counts = (last - first)[fresh]
            rows = np.repeat(fresh, counts)
            indices = order[first[rows] + np.arange(rows.size) - np.repeat(np.cumsum(counts) - counts, counts)]
            if (solver, context) != self.store.scope:
                code = _SOLVER if context == self.store.scope[1] else _CONTEXT
                self.status[indices] = np.maximum(self.status[indices], code)
                continue
            good = ~np.isin(rows, list(batch.errors))
            self.status[indices] = np.maximum(self.status[indices], np.where(good, _FINISHED, _FAILED))
            self.values[indices[good]] = batch.values[rows[good]]
            warned = np.isin(rows, list(batch.warnings))
            self.warnings.update(
                {int(i): batch.warnings[row] for i, row in zip(indices[warned], rows[warned], strict=True)}
            )

    def _table(self) -> pd.DataFrame:
        table = self.study.cases.frame(np.arange(self.status.size))
        for (name, unit), column in zip(self.study.units.items(), self.values.T, strict=True):
            table[name] = pd.array(column, dtype="Float64").astype("boolean") if unit == "flag" else column
        if self.warnings:
            table["warning"] = pd.Series(self.warnings, dtype="str")
        table["error"] = pd.Series(self.errors, index=table.index, dtype="str")
        return table


def run_in(
    folder: Path | None, study: Study, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """Compute the cases that the folder's store does not hold yet."""
    with open_store(folder, study) as store:
        return Run(study, store).finish(jobs, scheduler, progress)


def run_study(
    study: Study, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """Compute every case, keeping nothing on disk. `revmgmt run` adds the results folder and resuming."""
    return run_in(None, study, jobs, scheduler, progress)
