"""The comparison on screen."""

from __future__ import annotations

import re
from collections import Counter

from revmgmt.chapter5.chapter import Answer
from revmgmt.chapter5.comparison import NEEDS_DATA
from revmgmt.report import terminal


def symbol(quantity: str) -> str:
    return terminal.quantity(re.sub(r"tau_(\d+)_(\d+)", r"tau (n = \1, k = \2)", quantity).replace("tau (", "tau_("))


def show(answers: list[Answer]) -> None:
    lines = []
    for answer in answers:
        waiting = [row for row in answer.rows if row.status == NEEDS_DATA]
        lines += [
            (row.study, symbol(row.quantity), *row.shown(), row.status) for row in answer.rows if row not in waiting
        ]
        lines += [(answer.question.letter, f"{len(waiting)} of Table 5.1", "", "", "", NEEDS_DATA)] * bool(waiting)
    header = "", "Quantity", "Published", "Reproduced", "Optimal", "Status"
    terminal.table(
        "Chapter 5: published, by the printed algorithms, and at the true optimum", header, lines, left=(0, 1, 5)
    )
    terminal.say(tally(answers))


def show_literature(answers: list[Answer]) -> None:
    for answer in answers:
        terminal.say(answer.question.text, "bold")
        terminal.say(answer.text)
        terminal.say()
    terminal.say(tally(answers))


def tally(answers: list[Answer]) -> str:
    counts = Counter(row.status for answer in answers for row in answer.rows)
    return "Rows by status: " + ", ".join(f"{status} {count}" for status, count in counts.most_common()) + "."
