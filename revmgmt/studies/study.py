"""Study files."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from revmgmt.config.document import Document, check_param_is_known
from revmgmt.config.values import mapping, section, whole
from revmgmt.errors import InputError, one_of, shorten, suggest
from revmgmt.families.lookup import MODELS, SomeFamily, check_kind, family_of
from revmgmt.studies.cases import Axis, Cases, CheckKey, check_at, draws_axis, sweep_axes, table_axis
from revmgmt.studies.job import KEEP, Job
from revmgmt.studies.requests import parse_requests
from revmgmt.text import reader

KEYS = ("model", "problem", "method", "set", "sweep", "draws", "cases", "seed", "measures", "policies")
HISTORY = "cost.history"
TRIAL_CASES = 50

_KEYED = ("set", "sweep", "draws")  # sections whose own keys are dotted
_LISTS = (
    "prices",
    "discounts",
    "rates",
    "values",
    "times",
    "probabilities",
    "levels",
    "life_cycle",
    "transition",
    "mean",
)


@dataclass(frozen=True, eq=False)
class Study:
    """A validated study: the job that computes a case, and the cases."""

    job: Job
    cases: Cases
    seed: int
    definition: dict[str, Any]
    notes: tuple[str, ...]

    @property
    def units(self) -> dict[str, str]:
        known = self.job.family.measures
        return {request.name: known[request.measure].unit for request in self.job.requests}


def load_study(source: str | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> Study:
    """A study from a YAML file or a mapping. `overrides` has dotted keys of the study, or of its problem."""
    return study_from(Document.read(source), overrides or {})


def study_from(document: Document, overrides: Mapping[str, Any]) -> Study:
    document, changes = _split_overrides(document, overrides)
    data = document.data
    with document.locating():
        if "problem" not in data and ("prices" in data or "inventory" in data):
            raise InputError(
                "is a problem file, not a study", "Use 'revmgmt solve', or name it as a study's 'problem'."
            )
        if "question" in data and "published" in data:
            fix = "Use 'revmgmt reproduce chapter5 --only LETTER', or copy one of its 'runs' into a study."
            raise InputError("is a test of Chapter 5, not a study", fix)
        section(data, "", ("problem",), KEYS)
        sweep = data.get("sweep") or {}
        swept = sweep.get("model") if isinstance(sweep, dict) else None
        model = data.get("model") or (swept[0] if isinstance(swept, list) and swept else None)
        if model is None:
            raise InputError("is missing", suggest("", MODELS), key="model")
        family = family_of(model, "model")
        problem = _problem(document)
    with problem.locating():
        check_kind(problem.data, model)
    with document.locating():
        check = _key_checker(problem.data, family, data)
        fixed = mapping(data.get("set"), "set")
        for key in fixed:
            check_at(check, key, f"set.{key}")
        for key in changes:
            check_at(check, key, f"{key} (as overridden)")
        problem = problem.override({**fixed, **changes})
        check = _key_checker(problem.data, family, data)
        seed = whole(data.get("seed") or 0, "seed", {})
        if seed < 0 or not isinstance(data.get("policies", False), bool):
            key = "seed" if seed < 0 else "policies"
            raise InputError(
                f"{shorten(data[key])} is not allowed",
                "A seed is 0 or more; policies is true or false.",
                key=key,
            )
        axes: list[Axis] = []
        notes: list[str] = []
        if data.get("cases") is not None:
            axis, notes = table_axis(data["cases"], document.folder, _header_pattern(family), check)
            axes.append(axis)
        axes += sweep_axes(sweep, check)
        if data.get("draws") is not None:
            axes.append(draws_axis(data["draws"], seed, check))
        cases = Cases(axes)
        for key in set(changes) & set(cases.keys):
            raise InputError(
                "is varied by the study, so setting it has no effect", f"Set sweep.{key} instead.", key=key
            )
        method = _check_choices(cases, family, data.get("method") or "exact")
        requests = parse_requests(data.get("measures"), family)
        for name in {request.name for request in requests} & set(cases.keys):
            raise InputError(f"the name '{name}' is taken by a key", "Give the measure another.", key="measures")
    job = Job(
        problem.data, model, method, cases.keys, requests, data.get("policies", False),
        _named_files(problem, document, cases, {**fixed, **changes}),
    )  # fmt: skip
    _try_cases(job, cases, problem)
    return Study(job, cases, seed, {**data, "problem": problem.data}, tuple(notes))


def _split_overrides(document: Document, overrides: Mapping[str, Any]) -> tuple[Document, dict[str, Any]]:
    """Apply the overrides that belong to the study, and return those that belong to its problem."""
    changes = {}
    for key, value in overrides.items():
        head, _, rest = key.partition(".")
        if head in _KEYED and rest and isinstance(inner := document.data.get(head) or {}, dict):
            data = {**document.data, head: {**inner, rest: value}}
            document = replace(document, data=data, overridden=(*document.overridden, key))
        elif head in KEYS and not (head == "problem" and rest):
            document = document.override({key: value})
        else:
            changes[key.removeprefix("problem.")] = value
    return document, changes


def _problem(document: Document) -> Document:
    value = document.data["problem"]
    if isinstance(value, dict):
        return document.part("problem")
    if not isinstance(value, str):
        raise InputError(
            f"expected a file name, found {shorten(value)}", "Or write the problem in place.", key="problem"
        )
    return Document.read(document.folder / value)


def cases_table(path: str | Path, problem: dict[str, Any], family: SomeFamily) -> tuple[Axis, list[str]]:
    """A table of cases for a problem, outside any study file, and the reader's notes."""
    return table_axis(str(path), Path(), _header_pattern(family), _key_checker(problem, family, {}))


def _known_keys(family: SomeFamily) -> tuple[str, ...]:
    return ("model", "method", *family.keys)


def _header_pattern(family: SomeFamily) -> str:
    return rf"id|({'|'.join(key for key in _known_keys(family) if '.' not in key)})(\.\w+)*"


def _key_checker(problem: dict[str, Any], family: SomeFamily, study: dict[str, Any]) -> CheckKey:
    known = _known_keys(family)

    def check(key: str) -> str:
        if re.fullmatch(r"params\.\w+", key, re.IGNORECASE):
            name, declared = key[7:], problem.get("params")
            alike = [p for p in declared if p.lower() == name.lower()] if isinstance(declared, dict) else []
            if not key.startswith("params") and name not in alike and len(alike) == 1:
                name = alike[0]  # a header typed all in one case
            values = [study[part] for part in _KEYED if isinstance(study.get(part), dict)]
            check_param_is_known(f"params.{name}", problem, problem, values)
            return f"params.{name}"
        stem = re.sub(r"(\.\d+){1,2}$", "", key.lower())
        if stem not in known or (stem != key.lower() and not stem.endswith(_LISTS)):
            params = [f"params.{name}" for name in problem.get("params") or () if isinstance(problem["params"], dict)]
            near = f"Did you mean 'params.{key}'?" if f"params.{key}" in params else suggest(key, [*known, *params])
            raise InputError("unknown key", near)
        return key.lower()

    return check


def _check_choices(cases: Cases, family: SomeFamily, method: Any) -> str:
    """The study's method, once every model and method that the study file lists is known to exist."""
    for axis in cases.axes:
        for key, known in (("model", family.models), ("method", family.methods)):
            for value in axis.columns.get(key, ()) if axis.source != "cases" else ():
                one_of(value, known, key, f"{axis.source}.{key}")
    return one_of(method, family.methods, "method", "method")


def history_of(value: Any) -> str | None:
    """The file that a value of `cost` or `cost.history` names."""
    name = value.get("history") if isinstance(value, dict) else value if isinstance(value, str) else None
    return None if name is None or name is KEEP else str(name)


def _named_files(problem: Document, study: Document, cases: Cases, changes: dict[str, Any]) -> dict[str, bytes | str]:
    """Each price file's content, or why it cannot be read. A path is relative to the file that names it."""
    sources = [(problem.data.get("cost"), study.folder if {"cost", HISTORY} & set(changes) else problem.folder)]
    for axis in cases.axes:
        table = study.data.get("cases") if axis.source == "cases" else ""
        folder = (
            (study.folder / str(table["file"] if isinstance(table, dict) else table)).parent if table else study.folder
        )
        sources += [(value, folder) for key in ("cost", HISTORY) for value in axis.columns.get(key, ())]
    files: dict[str, bytes | str] = {}
    paths: dict[str, Path] = {}
    for value, folder in sources:
        if (name := history_of(value)) is None:
            continue
        if paths.setdefault(name, (folder / name).resolve()) != (folder / name).resolve():
            raise InputError(f"'{name}' names two different files", "Give one a longer path.", file=study.file)
        if name not in files:
            try:
                files[name] = reader(folder)(name)[1]
            except InputError as error:
                files[name] = error.reason
    return files


def _try_cases(job: Job, cases: Cases, problem: Document) -> None:
    """A problem that neither stands alone nor works in any case tried is a mistake in the study, not in a case."""
    spread = np.linspace(0, cases.count - 1, min(cases.count, TRIAL_CASES)).astype(np.int64)
    trials = [(KEEP,) * len(job.keys), *cases.values(spread)]
    with problem.locating():
        for index, values in enumerate(trials):
            try:
                job.case(values)
            except InputError:
                if index == len(trials) - 1:
                    raise
            else:
                return
