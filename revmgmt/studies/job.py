"""Computing a batch of cases. A job carries all that it needs, so a worker needs no disk in common with us."""

from __future__ import annotations

import hashlib
import io
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import revmgmt
from revmgmt.arrays import Floats
from revmgmt.config.document import assign
from revmgmt.errors import ComputationError, InputError
from revmgmt.families.family import Case
from revmgmt.families.lookup import MODELS, Problem, Solution, SomeFamily
from revmgmt.studies.requests import Request

KEEP = ...
"""In a case, the value of a key that it leaves as the problem has it. A tuple is an error's reason and fix."""

BATCH_DEADLINE = 0.5

_PRESENTATION = ("cli", "report", "chapter5")  # folders whose code cannot change a case's result

Values = tuple[Any, ...]


@dataclass
class Batch:
    """The measures [case, measure] of the first cases of a batch; the rest are by position in it."""

    values: Floats
    seconds: float = 0.0
    errors: dict[int, str] = field(default_factory=dict)
    warnings: dict[int, str] = field(default_factory=dict)
    policies: dict[int, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    """The base `problem`, the dotted `keys` that cases set, and the content (or error) of each file named."""

    problem: dict[str, Any]
    model: str
    method: str
    keys: tuple[str, ...]
    requests: tuple[Request, ...]
    policies: bool
    files: dict[str, bytes | str]
    solver: str

    @property
    def family(self) -> SomeFamily:
        return MODELS[self.model]

    def case(self, values: Values) -> Case[Problem, Solution]:
        own = dict(zip(self.keys, values, strict=True))
        choices = [(key, own.pop(key, KEEP)) for key in ("model", "method")]
        model, method = with_changes({"model": self.model, "method": self.method}, choices).values()
        data = with_changes(self.problem, own.items())
        return Case(self.family, self.family.build(data, self._read), model, method)

    def _read(self, name: str) -> tuple[str, bytes]:
        content = self.files[name]
        if isinstance(content, str):
            raise InputError(content, "Check the path.", file=name)
        return name, content


def with_changes(data: dict[str, Any], changes: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """A problem with a case's values at their dotted keys."""
    for key, value in changes:
        if type(value) is tuple:
            raise InputError(*value, key=key)
        if value is not KEEP:
            data = assign(data, key.split("."), value)
    return data


def compute(job: Job, cases: list[Values]) -> Batch:
    """As many of `cases` as fit before the deadline, which bounds what an interruption can lose."""
    if job.solver != solver_version():
        raise ComputationError("A worker runs another version of revmgmt. Install the same one on every machine.")
    family = job.family
    measures = [(family.measures[request.measure].compute, request.arguments) for request in job.requests]
    batch, rows, started = Batch(np.empty(0)), [], time.perf_counter()
    for index, values in enumerate(cases):
        try:
            case = job.case(values)
            row = [float(measure(case, arguments)) for measure, arguments in measures]
            if job.policies:
                batch.policies[index] = _pack(family.policy_columns(case.solved(), job.keys))
            found = [text for solution in case.solutions.values() for text in family.cautions(solution)]
            if found := found + case.cautions:
                batch.warnings[index] = " ".join(dict.fromkeys(found))
        except Exception as error:  # one case must not end a catalogue, whatever went wrong in it
            row = [np.nan] * len(measures)
            expected = isinstance(error, InputError | ComputationError)
            batch.errors[index] = str(error) if expected else f"{type(error).__name__}: {error}"
        rows.append(row)
        if time.perf_counter() - started > BATCH_DEADLINE:
            break
    batch.values, batch.seconds = np.array(rows), time.perf_counter() - started
    return batch


def _pack(columns: Mapping[str, NDArray[Any]]) -> bytes:
    buffer = io.BytesIO()
    layout = [(name, column.dtype) for name, column in columns.items()]
    np.save(buffer, np.rec.fromarrays(list(columns.values()), dtype=layout), allow_pickle=False)
    return buffer.getvalue()


@cache
def solver_version() -> str:
    """The release and a digest of the code behind a result, so that an edited solver never reuses stale ones."""
    package, digest = Path(revmgmt.__file__).parent, hashlib.blake2b(digest_size=8)
    for file in sorted(package.rglob("*.py")):
        if file.relative_to(package).parts[0] not in _PRESENTATION:
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{revmgmt.__version__}+{digest.hexdigest()}"
