"""Loading and answering the questions."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path

import pandas as pd

from revmgmt.bundled import CONFIGS
from revmgmt.chapter5.comparison import Claim, Found, Row
from revmgmt.chapter5.question import Question, Sheet
from revmgmt.errors import ComputationError, InputError, one_of
from revmgmt.families.pricing import sharing_grid_solves
from revmgmt.report.folder import ResultsFolder
from revmgmt.report.tables import write_table
from revmgmt.studies.pool import check_jobs
from revmgmt.studies.runner import run_study

MODULES = {
    "a": "complementarity",
    "b": "generator",
    "c": "threshold_order",
    "d": "season_blindness",
    "e": "general_demand",
    "f": "cost_process",
    "g": "cost_blindness",
    "h": "pass_through",
    "i": "monotonicity",
}


@dataclass(frozen=True)
class Answer:
    question: Question
    text: str
    rows: list[Row]
    figures: list[tuple[str, bytes]]


def load_questions(only: str | None, configs: Path | None, data: Path | None) -> list[Question]:
    """The tests named in `only`, or all, each validated before any is run."""
    wanted = MODULES if only is None else [part.strip().lower() for part in only.split(",")]
    letters = sorted({one_of(letter, MODULES, "test", "--only") for letter in wanted})
    if data is not None and not data.is_dir():
        raise InputError("is not a folder", "Give the folder that holds the price files.", file=str(data))
    return [Question.read(letter, (configs or CONFIGS / "chapter5") / f"{letter}.yaml", data) for letter in letters]


def conclude(sheet: Sheet) -> str:
    """A test's answer, by its own module."""
    return str(import_module(f"revmgmt.chapter5.questions.{MODULES[sheet.question.letter]}").conclude(sheet))


def answer_all(
    questions: list[Question],
    folder: ResultsFolder,
    jobs: int,
    advance: Callable[[str, int, int], None],
    conclude: Callable[[Sheet], str],
) -> list[Answer]:
    """With one process, two questions are computed at a time: one's kernels run while the other holds Python."""
    answers, threads = [], ThreadPoolExecutor(min(2, check_jobs(-1)) if jobs == 1 else 1)
    try:
        with sharing_grid_solves():
            computed = threads.map(partial(_tables, jobs=jobs, advance=advance), questions)
            for question, tables in zip(questions, computed, strict=True):
                answers.append(_answer(Sheet(question, folder.stage, tables), conclude))
                folder.lap(question.letter)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
    return answers


def _tables(question: Question, jobs: int, advance: Callable[[str, int, int], None]) -> dict[str, pd.DataFrame]:
    label, done, tables = f"({question.letter})", 0, {}
    total = sum(study.cases.count for study in question.studies.values())

    def report(count: int, _: int) -> None:
        advance(label, done + count, total)

    for name, study in question.studies.items():
        report(0, total)
        table = run_study(study, jobs, progress=report).table
        done += study.cases.count
        for error in table.error.dropna().head(1):
            raise ComputationError(f"A case of {label} {name} failed: {error}")
        tables[name] = table.drop(columns=["error", "warning"], errors="ignore")
    return tables


def _answer(sheet: Sheet, conclude: Callable[[Sheet], str]) -> Answer:
    """Work the answer out from a question's tables, and stage them with its figures."""
    question, stage = sheet.question, sheet.stage
    try:
        with question.options.locating():
            text = conclude(sheet)
    except KeyError as missing:
        fix = "Keep the runs, swept keys and measures of the original file; their values are free."
        raise InputError(f"test ({question.letter}) needs {missing}", fix, file=question.options.file) from None
    for name, table in sheet.tables.items():
        write_table(table, stage(f"{name}.csv" if name.startswith("table_") else f"{question.letter}_{name}.csv"))
    rows = [
        Row(question.letter, name, question.claims.get(name, Claim()), sheet.found.get(name, Found()))
        for name in {**question.claims, **sheet.found}
    ]
    return Answer(question, text, rows, [(title, path.read_bytes()) for title, path in sheet.figures if path.exists()])
