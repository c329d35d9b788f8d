"""Running a study: reuse what is finished, compute the rest, and return one table in case order."""

from __future__ import annotations

import hashlib
import json
import marshal
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Ints
from revmgmt.studies.job import compute
from revmgmt.studies.ledger import Ledger
from revmgmt.studies.store import Store, open_store
from revmgmt.studies.study import HISTORY, Study, history_of
from revmgmt.studies.work import Batch, Digests, Progress, digests_of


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


@dataclass(frozen=True)
class StudyWork:
    """A study, as the pools and the store take it."""

    study: Study

    @property
    def shape(self) -> tuple[int, int]:
        return self.study.cases.count, len(self.study.job.requests)

    @property
    def context(self) -> str:
        """The problem, the file it names, the model, the method and what is measured."""
        job = self.study.job
        measured = [[request.measure, request.arguments] for request in job.requests]
        shared = [job.problem, job.model, job.method, job.keys, measured, job.policies]
        text = json.dumps(shared, sort_keys=True, default=str).encode()
        return hashlib.sha256(text + self._content(job.problem.get("cost"))).hexdigest()

    def digests(self) -> Digests:
        return digests_of(self._encoded())

    def task(self, indices: Ints) -> Callable[[], Batch]:
        return partial(compute, self.study.job, self.study.cases.values(indices))

    def _encoded(self) -> Iterator[bytes]:
        """Each case's own values, with the content of any file they name."""
        cases = self.study.cases
        naming = [index for index, key in enumerate(cases.keys) if key in ("cost", HISTORY)]
        contents: dict[str | None, bytes] = {}
        for start in range(0, cases.count, 10_000):
            for values in cases.values(np.arange(start, min(start + 10_000, cases.count))):
                # Version 2 of marshal depends on the values alone, and not on which of them are one object.
                encoded = marshal.dumps(values, 2)
                for position in naming:
                    if (name := history_of(values[position])) not in contents:
                        contents[name] = self._content(name)
                    encoded += contents[name]
                yield encoded

    def _content(self, value: Any) -> bytes:
        content = self.study.job.files.get(history_of(value) or "", b"")
        return hashlib.sha256(content if isinstance(content, bytes) else b"unreadable").digest()


class Run(Ledger):
    """A study against a store, with its results as tables."""

    def __init__(self, study: Study, store: Store) -> None:
        super().__init__(StudyWork(study), store)
        self.study = study

    def finish(self, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None) -> StudyResult:
        workers = self.complete(jobs, scheduler, progress)
        notices = tuple(self.store.notices)
        return StudyResult(self._table(), self.todo.size, self.reused, len(self.errors), workers, notices)

    def policies(self) -> Iterator[pd.DataFrame]:
        """Every case's policy table behind its case number and id, a few hundred cases at a time."""
        solved = np.setdiff1d(np.arange(self.status.size), list(self.errors))
        labels = self.study.cases.frame(solved).filter(["case", "id"])
        for start in range(0, solved.size, 200):
            tables = [pd.DataFrame(self.store.policy(self.digests[index])) for index in solved[start : start + 200]]
            owners = labels.iloc[np.repeat(start + np.arange(len(tables)), [len(table) for table in tables])]
            policies = pd.concat(tables, ignore_index=True)
            yield pd.concat([owners.reset_index(drop=True), policies], axis=1)

    def _table(self) -> pd.DataFrame:
        table = self.study.cases.frame(np.arange(self.status.size))
        for (name, unit), column in zip(self.study.units.items(), self.values.T, strict=True):
            table[name] = pd.array(column, dtype="Float64").astype("boolean") if unit == "flag" else column
        if self.warnings:
            table["warning"] = pd.Series(self.warnings, dtype="str")
        table["error"] = pd.Series(self.errors, index=table.index, dtype="str")
        return table


def run_study(
    study: Study, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None
) -> StudyResult:
    """Compute every case, keeping nothing on disk. `revmgmt run` adds the results folder and resuming."""
    with open_store(None, StudyWork(study)) as store:
        return Run(study, store).finish(jobs, scheduler, progress)
