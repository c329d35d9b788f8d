"""What the pools and the store take: numbered cases, each of which comes to a row of figures."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

import revmgmt
from revmgmt.arrays import Floats, Ints
from revmgmt.errors import ComputationError, InputError

BATCH_DEADLINE = 0.5

_PRESENTATION = ("cli", "report", "chapter5")  # folders whose code cannot change a case's result

Digests = NDArray[np.bytes_]
Progress = Callable[[int, int], None]
"""Told how many cases are computed, of how many."""

Given = TypeVar("Given")


@dataclass
class Batch:
    """The figures [case, figure] of the first cases of a batch; the rest are by position in it."""

    values: Floats
    seconds: float = 0.0
    errors: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)
    policies: dict[int, bytes] = field(default_factory=dict)


class Work(Protocol):
    """A kept result is reused if its case's digest and the `context` that all cases share are the same."""

    @property
    def shape(self) -> tuple[int, int]:
        """The number of cases, and of figures for each."""

    @property
    def context(self) -> str: ...

    def digests(self) -> Digests: ...

    def task(self, indices: Ints) -> Callable[[], Batch]:
        """Computes the first of these cases, and as many more as it likes. It must pickle, and need no disk."""


def each_case(
    compute: Callable[[Given], tuple[Sequence[float], list[str]]], cases: Iterable[Given], width: int
) -> Batch:
    """Figures and warnings for as many cases as fit before the deadline, which bounds what an interruption loses."""
    batch, rows, started = Batch(np.empty(0)), [], time.perf_counter()
    for index, case in enumerate(cases):
        try:
            row, warnings = compute(case)
            if warnings:
                batch.warnings[index] = " ".join(dict.fromkeys(warnings))
        except Exception as error:  # one case must not end a catalogue, whatever went wrong in it
            row, batch.errors[index] = [np.nan] * width, reason_of(error)
        rows.append(row)
        if time.perf_counter() - started > BATCH_DEADLINE:
            break
    batch.values = np.array(rows)
    return batch


def reason_of(error: Exception) -> str:
    return str(error) if isinstance(error, InputError | ComputationError) else f"{type(error).__name__}: {error}"


def timed(task: Callable[[], Batch], solver: str) -> Batch:
    """Runs a task, wherever it has been sent by the version `solver`."""
    if solver != solver_version():
        raise ComputationError("A worker runs another version of revmgmt. Install the same one on every machine.")
    started = time.perf_counter()
    batch = task()
    batch.seconds = time.perf_counter() - started
    return batch


def digests_of(encoded: Iterable[bytes]) -> Digests:
    return np.array([hashlib.blake2b(case, digest_size=16).digest() for case in encoded], "S16")


@cache
def solver_version() -> str:
    """The release and a digest of the code behind a result, so that an edited solver never reuses stale ones."""
    package, digest = Path(revmgmt.__file__).parent, hashlib.blake2b(digest_size=8)
    for file in sorted(package.rglob("*.py")):
        if file.relative_to(package).parts[0] not in _PRESENTATION:
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{revmgmt.__version__}+{digest.hexdigest()}"
