"""Published optima from beyond the dissertation. Each file has one run, and claims about its cases."""

from __future__ import annotations

from pathlib import Path

from revmgmt.bundled import CONFIGS
from revmgmt.chapter5.comparison import MATCHES, Found, Row
from revmgmt.chapter5.question import Question, Sheet
from revmgmt.errors import InputError, one_of

RUN = "instances"


def load_literature(only: str | None, configs: Path | None) -> list[Question]:
    folder = configs or CONFIGS / "literature"
    files = {file.stem: file for file in sorted(folder.glob("*.yaml"), reverse=True)}
    if not files:
        raise InputError("holds no YAML files", "'revmgmt init literature' writes a folder to edit.", file=str(folder))
    wanted = (
        files if only is None else [one_of(name.strip(), files, "publication", "--only") for name in only.split(",")]
    )
    return [Question.read(name, files[name], None) for name in dict.fromkeys(wanted)]


def conclude(sheet: Sheet) -> str:
    """A claim is about the run's first measure, unless it names another."""
    question, first = sheet.question, sheet.question.studies[RUN].job.requests[0].name
    matching = 0
    for name, claim in question.claims.items():
        value = sheet.mean(RUN, claim.measure or first, name, "exact")
        sheet.found[name] = Found(value, value)
        matching += Row(question.letter, name, claim, sheet.found[name]).status == MATCHES
    return f"Figures that agree as printed: {matching} of {len(question.claims)}. {question.options.data['source']}"
