"""One of the tests a–i: its file, and the sheet on which its answer is worked out."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from revmgmt.chapter5.comparison import Claim, Found
from revmgmt.config.document import Document
from revmgmt.config.values import mapping, section
from revmgmt.errors import InputError
from revmgmt.report import canvas
from revmgmt.studies.study import KEYS, Study, study_from

METHODS = {"dissertation": "as printed", "exact": "optimal"}


@dataclass(frozen=True, eq=False)
class Question:
    """A test's file. Each of its `runs` is an ordinary study, which inherits the study keys at the top."""

    letter: str
    text: str
    studies: dict[str, Study]
    claims: dict[str, Claim]
    options: Document
    data: Path | None

    @classmethod
    def read(cls, letter: str, path: Path, data: Path | None) -> Question:
        document = Document.read(path)
        with document.locating():
            content = section(document.data, "", ("question",), ("runs", "published", "options", *KEYS))
            runs, published, _ = (mapping(content.get(key), key) for key in ("runs", "published", "options"))
            claims = {name: Claim.parse(spec, f"published.{name}") for name, spec in published.items()}
            shared = {key: value for key, value in content.items() if key in KEYS}
            studies = {}
            for name in runs:
                own, prefix = section(runs[name], f"runs.{name}", (), KEYS), f"runs.{name}."
                if not name.isidentifier():
                    raise InputError("cannot name a table", "Use letters, digits and underscores.", key=prefix[:-1])
                lines = {key.removeprefix(prefix): n for key, n in document.lines.items() if key.startswith(prefix)}
                merged = {
                    **shared,
                    **own,
                    "set": {**mapping(shared.get("set"), "set"), **mapping(own.get("set"), "set")},
                }
                studies[name] = study_from(replace(document, data=merged, lines={**document.lines, **lines}), {})
        options = replace(document, data=content.get("options") or {}, prefix="options.")
        return cls(letter, str(content["question"]), studies, claims, options, data)

    def describe(self) -> dict[str, Any]:
        runs = {name: {**study.definition, "seed": study.seed} for name, study in self.studies.items()}
        return {"file": self.options.file, "runs": runs, "options": self.options.data, "data": self.data}


@dataclass
class Sheet:
    """A question with its runs' tables. Its module adds findings, figures and further tables."""

    question: Question
    stage: Callable[[str], Path]
    tables: dict[str, pd.DataFrame]
    found: dict[str, Found] = field(default_factory=dict)
    figures: list[tuple[str, Path]] = field(default_factory=list)

    def rows(self, run: str, where: Mapping[str, Any]) -> pd.DataFrame:
        """A run's cases with these values, whether a key is varied or is the same for the whole run."""
        table, job = self.tables[run], self.question.studies[run].job
        for key, wanted in where.items():
            fixed: Any = {"model": job.model, "method": job.method, **job.problem}
            for part in key.split("."):
                fixed = fixed.get(part) if isinstance(fixed, dict) else None
            column = table[key] if key in table else pd.Series(fixed, index=table.index)
            numeric = pd.api.types.is_numeric_dtype(column) and not isinstance(wanted, str)
            table = table[np.isclose(column, wanted) if numeric else column == wanted]
        return table

    def mean(self, run: str, measure: str, quantity: str, method: str) -> float:
        """A measure's mean over the cases that a quantity's claim is about; NaN if there are none."""
        rows = self.rows(run, {**self.question.claims.get(quantity, Claim()).at, "method": method})
        return float(rows[measure].mean()) if len(rows) else math.nan

    def compare(self, quantity: str, run: str, measure: str | None = None, optimal_run: str | None = None) -> Found:
        measure = measure or quantity
        reproduced = self.mean(run, measure, quantity, "dissertation")
        self.found[quantity] = Found(reproduced, self.mean(optimal_run or run, measure, quantity, "exact"))
        return self.found[quantity]

    @contextmanager
    def figure(
        self, number: str, caption: str, columns: int = 1, rows: int = 1, legend: float = 0.0
    ) -> Iterator[list[Axes]]:
        title, path = f"Figure {number}: {caption}", self.stage(f"figure_{number.replace('.', '_')}.png")
        with canvas.figure(path, title, columns, rows, legend) as panels:
            yield panels
        self.figures.append((title, path))

    def plot_by_w(self, axes: Axes, run: str, measure: str, symbol: str, title: str = "") -> None:
        """A measure against the season's W, as printed and at the optimum."""
        for index, (method, name) in enumerate(METHODS.items()):
            rows = self.rows(run, {"method": method})
            axes.plot(rows["params.W"], rows[measure], label=name, **canvas.line(index))
        canvas.label(axes, "Season's steepness W", symbol, title, percent=True)


def yes_or_no(answer: object) -> str:
    return "Yes." if answer else "No."
