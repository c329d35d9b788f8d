"""The comparison on screen."""

from __future__ import annotations

from collections import Counter

from revmgmt.chapter5.chapter import Answer
from revmgmt.chapter5.comparison import NEEDS_DATA
from revmgmt.report import terminal

_SYMBOLS = {
    "mu_minus": "μ⁻", "delta_plus": "δ⁺", "delta_minus": "δ⁻", "eta_plus": "η⁺", "eta_minus": "η⁻", "eta_zero": "η⁰",
    "epsilon_plus": "ε⁺", "epsilon_minus": "ε⁻", "rho": "ρ", "gamma": "γ",
}  # fmt: skip


def symbol(quantity: str) -> str:
    """A quantity's name, with the dissertation's letter where it has one."""
    name = next((name for name in _SYMBOLS if quantity.startswith(name)), None)
    return _SYMBOLS[name] + quantity.removeprefix(name).replace("_", " ") if name else quantity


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
