"""report.html: each question with its answer, its comparison and its figures."""

from __future__ import annotations

from revmgmt.chapter5.chapter import Answer
from revmgmt.chapter5.summary import tally
from revmgmt.report import page

_INTRODUCTION = (
    "The numerical study of Yifeng Liu, “Dynamic Revenue and Inventory Management Models”, Ph.D. dissertation, Rutgers "
    "University, 2014. “Reproduced” uses the dissertation's algorithms and settings; “optimal” is the true optimum of "
    "the stated model."
)


def render(answers: list[Answer]) -> str:
    title = "Chapter 5, reproduced"
    return page.render("comparison", title=title, introduction=_INTRODUCTION, tally=tally(answers), answers=answers)
