"""A backtest or a tracked week, on screen and as a page: a verdict, some totals, tables and a chart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from revmgmt.report import page, terminal


class Section(NamedTuple):
    heading: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text: str


@dataclass(frozen=True)
class Report:
    title: str
    verdict: str
    totals: list[tuple[str, str]]
    tables: list[Section]
    chart: bytes
    notes: Sequence[str]
    warnings: Sequence[str]

    def tell(self, summary: dict[str, Any], folder: Path, files: list[str], as_json: bool) -> None:
        terminal.warn(self.warnings)
        terminal.note(self.notes)
        if as_json:
            return terminal.print_json({**summary, "out": str(folder)})
        terminal.say(self.verdict)
        terminal.say()
        terminal.facts(self.title, self.totals)
        for heading, header, rows, _ in self.tables:
            terminal.table(heading, header, rows, left=(0,))
        terminal.written(folder, files)

    def render(self) -> str:
        return page.render("findings", **vars(self))
