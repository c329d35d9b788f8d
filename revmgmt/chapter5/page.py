"""report.html: each question with its answer, its comparison and its figures."""

from __future__ import annotations

from revmgmt.chapter5.chapter import Answer
from revmgmt.chapter5.summary import tally
from revmgmt.report import page

_TEXTS = {
    "chapter5": (
        "Chapter 5, reproduced",
        "The numerical study of Yifeng Liu, “Dynamic Revenue and Inventory Management Models”, Ph.D. dissertation, "
        "Rutgers University, 2014. “Reproduced” uses the dissertation's algorithms and settings; “optimal” is the true "
        "optimum of the stated model.",
    ),
    "literature": (
        "Published optima, reproduced",
        "Instances whose optimum others have published, solved by the method “exact”. The publications state true "
        "optima, so “reproduced” and “optimal” are the same here.",
    ),
}


def render(answers: list[Answer], what: str = "chapter5") -> str:
    title, introduction = _TEXTS[what]
    return page.render("comparison", title=title, introduction=introduction, tally=tally(answers), answers=answers)
