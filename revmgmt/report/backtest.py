"""A backtest on screen and as a page. Both kinds come down to a verdict, some totals, tables and a chart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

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

    def show(self) -> None:
        terminal.say(self.verdict)
        terminal.say()
        terminal.facts(self.title, self.totals)
        for heading, header, rows, _ in self.tables:
            terminal.table(heading, header, rows, left=(0,))

    def render(self) -> str:
        return page.render("backtest", **vars(self))
