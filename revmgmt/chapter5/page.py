"""report.html: one file, with its figures inside it."""

from __future__ import annotations

from base64 import b64encode
from html import escape

import revmgmt
from revmgmt.chapter5.chapter import Answer
from revmgmt.chapter5.comparison import Row
from revmgmt.chapter5.summary import tally

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2.5rem; padding-top: 1rem; border-top: 1px solid #ccc; font-size: 1.2rem }
nav a { display: block; color: #14315c }
.answer { background: #f1f5fa; border-left: 4px solid #14315c; padding: .6rem 1rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-size: .88rem; width: 100% }
th, td { padding: .3rem .6rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e3e3e3 }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.status { white-space: nowrap }
.matches { color: #14632f } .differs { color: #8a4b00; font-weight: 600 } .mismatch { color: #b00020; font-weight: 700 }
img { max-width: 100%; display: block; margin: 1.2rem auto }
"""


def render(answers: list[Answer]) -> str:
    links = "".join(f'<a href="#{answer.question.letter}">{_heading(answer)}</a>' for answer in answers)
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Chapter 5, reproduced</title>
<style>{_STYLE}</style>
<h1>Chapter 5, reproduced</h1>
<p>The numerical study of Yifeng Liu, <i>Dynamic Revenue and Inventory Management Models</i>, Ph.D. dissertation,
Rutgers University, 2014, as computed by revmgmt {revmgmt.__version__}. <b>Reproduced</b> uses the dissertation's
algorithms and settings; <b>optimal</b> is the true optimum of the stated model. {escape(tally(answers))}</p>
<nav>{links}</nav>
{"".join(map(_section, answers))}
</html>
"""


def _heading(answer: Answer) -> str:
    return escape(f"({answer.question.letter}) {answer.question.text}")


def _section(answer: Answer) -> str:
    numbers = "".join(f'<th class="number">{name}</th>' for name in ("Published", "Reproduced", "Optimal"))
    images = (
        f'<img alt="{escape(title)}" src="data:image/png;base64,{b64encode(png).decode()}">'
        for title, png in answer.figures
    )
    return f"""<section id="{answer.question.letter}">
<h2>{_heading(answer)}</h2>
<p class="answer">{escape(answer.text)}</p>
<div class="scroll"><table>
<tr><th>Quantity</th>{numbers}<th>Status</th><th>Note</th></tr>
{"".join(map(_row, answer.rows))}</table></div>
{"".join(images)}
</section>
"""


def _row(row: Row) -> str:
    numbers = "".join(f'<td class="number">{escape(text)}</td>' for text in row.shown())
    status = f'<td class="status {row.status.split()[0]}">{row.status}</td>'
    return f"<tr><td><code>{escape(row.quantity)}</code></td>{numbers}{status}<td>{escape(row.note)}</td></tr>\n"
