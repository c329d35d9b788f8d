"""Which cases of some work are finished, and computing the rest."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from revmgmt.arrays import Ints
from revmgmt.studies.pool import check_jobs
from revmgmt.studies.store import Store, open_store
from revmgmt.studies.work import Batch, Progress, Work
from revmgmt.studies.workers import execute

REASONS = (
    "new or edited",
    "the problem, a file it names or the measures changed",
    "the solver's version changed",
    "failed last time",
)
_NEW, _CONTEXT, _SOLVER, _FAILED, _FINISHED = range(5)


class Ledger:
    """Work against a store. Making one settles which cases are left, and `complete` computes them."""

    def __init__(self, work: Work, store: Store) -> None:
        self.work, self.store = work, store
        self.digests = work.digests()
        self.values = np.full(work.shape, np.nan)
        self.status = np.full(work.shape[0], _NEW, np.int8)
        self.errors: dict[int, str] = {}
        self.warnings: dict[int, str] = {}
        self._recall()

    @property
    def todo(self) -> Ints:
        """The cases that the store did not hold."""
        return np.flatnonzero(self.status != _FINISHED)

    @property
    def reused(self) -> int:
        return self.status.size - self.todo.size

    def reasons(self) -> dict[str, Ints]:
        """The cases that are left, by why they are."""
        found = {reason: np.flatnonzero(self.status == code) for code, reason in enumerate(REASONS)}
        return {reason: indices for reason, indices in found.items() if indices.size}

    def complete(self, jobs: int = 1, scheduler: str | None = None, progress: Progress | None = None) -> int:
        """Returns the number of workers used."""
        jobs, todo, done = check_jobs(jobs), self.todo, 0

        def record(indices: Ints, batch: Batch) -> None:
            nonlocal done
            self.store.add(self.digests[indices], batch)
            self.values[indices] = batch.values
            self.errors.update({int(indices[i]): text for i, text in batch.errors.items()})
            self.warnings.update({int(indices[i]): text for i, text in batch.warnings.items()})
            done += indices.size
            if progress:
                progress(done, todo.size)

        return execute(self.work, todo, record, jobs, scheduler) if todo.size else 0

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


def completed(
    work: Work,
    folder: Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Ledger:
    """With a `folder`, finished cases are kept there and reused."""
    with open_store(folder, work) as store:
        ledger = Ledger(work, store)
        ledger.complete(jobs, scheduler, progress)
        return ledger
