"""Computing a batch of cases. A job carries all that it needs, so a worker needs no disk in common with us."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from revmgmt.config.document import assign
from revmgmt.errors import InputError
from revmgmt.families.family import Case
from revmgmt.families.lookup import MODELS, Problem, Solution, SomeFamily
from revmgmt.studies.requests import Request
from revmgmt.studies.work import Batch, each_case

KEEP = ...
"""In a case, the value of a key that it leaves as the problem has it. A tuple is an error's reason and fix."""

Values = tuple[Any, ...]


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
    family, policies = job.family, {}
    measures = [(family.measures[request.measure].compute, request.arguments) for request in job.requests]

    def measured(numbered: tuple[int, Values]) -> tuple[list[float], list[str]]:
        case = job.case(numbered[1])
        row = [float(measure(case, arguments)) for measure, arguments in measures]
        if job.policies:
            policies[numbered[0]] = _pack(family.policy_columns(case.solved(), job.keys))
        found = [text for solution in case.solutions.values() for text in family.cautions(solution)]
        return row, found + case.cautions

    batch = each_case(measured, enumerate(cases), len(measures))
    batch.policies = policies
    return batch


def _pack(columns: Mapping[str, NDArray[Any]]) -> bytes:
    buffer = io.BytesIO()
    layout = [(name, column.dtype) for name, column in columns.items()]
    np.save(buffer, np.rec.fromarrays(list(columns.values()), dtype=layout), allow_pickle=False)
    return buffer.getvalue()
