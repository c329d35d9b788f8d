"""A study's results on screen, as a chart and in a folder."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from revmgmt.report import terminal
from revmgmt.report.terminal import number, percent
from revmgmt.studies.runner import Run, StudyResult
from revmgmt.studies.study import Study
from revmgmt.text import printable

MOST_LINES = 10
MOST_PANELS = 6
MONEY = ("value", "cost", "fixed_price_value", "fluid_bound", "learning_gain", "known_size_gain")


def swept_keys(study: Study) -> list[str]:
    return [key for axis in study.cases.axes if axis.source == "sweep" for key in axis.columns]


def show(study: Study, result: StudyResult) -> None:
    table, units = result.table, study.units
    amounts = {request.name for request in study.job.requests if request.measure in MONEY}
    terminal.facts("Study", [(name.capitalize(), f"{count:,}") for name, count in result.counts.items()])

    def cell(name: str, value: object) -> str:
        if name in amounts and isinstance(value, float):
            return terminal.money(value)
        return percent(value, 3) if units.get(name) == "share" and isinstance(value, float) else number(value)

    def tabulate(title: str, frame: pd.DataFrame) -> None:
        rows = [[cell(name, value) for name, value in row.items()] for row in frame.to_dict("records")]
        terminal.table(
            title,
            list(map(terminal.quantity, frame)),
            rows,
            [i for i, name in enumerate(frame) if frame[name].dtype == "str"],
        )

    swept, measures = swept_keys(study), list(units)
    keys = ["id"] if "id" in table else []
    keys += swept if keys or len(study.cases.keys) > 4 else list(study.cases.keys)
    grouped = _averaged(table, swept, measures) if swept and len(swept) < len(study.cases.axes) else None
    if grouped is not None and len(grouped) <= 30 < len(table):
        tabulate("Mean at each point of the sweep", grouped)
    elif len(table) <= 30:
        tabulate("Results", table[(keys or ["case"]) + measures])
    else:
        tabulate(f"The first 10 of {len(table):,} cases", table[(keys or ["case"]) + measures].head(10))
    if len(table) > 30:
        stats = table[measures].astype(float).agg(["mean", "min", "max"])
        rows = [(terminal.quantity(name), *(cell(name, value) for value in stats[name].tolist())) for name in measures]
        terminal.table("Over all cases", ("Measure", "Mean", "Least", "Most"), rows, left=(0,))


def report_troubles(result: StudyResult) -> None:
    table = result.table
    terminal.warn(result.warnings)
    if "warning" in table:
        counts = table.warning.value_counts()
        terminal.warn(f"In {count:,} of the cases: {text}" for text, count in counts.head(3).items())
    failed = table[table.error.notna()]
    lines = [f"{_name(row)}: {row['error']}" for row in failed.head(5).to_dict("records")]
    rest = [f"{len(failed) - 5:,} more cases; see the column 'error'."] * (len(failed) > 5)
    terminal.tell("Failed", lines + rest, "bold red")


def show_plan(run: Run) -> None:
    count, todo = run.study.cases.count, run.todo.size
    terminal.facts(
        "Dry run",
        [("Cases", f"{count:,}"), ("Would compute", f"{todo:,}"), ("Would reuse", f"{count - todo:,}")],
    )
    rows = []
    for reason, indices in run.reasons().items():
        names = [_name(row) for row in run.study.cases.frame(indices[:4]).to_dict("records")]
        rows.append((reason, indices.size, ", ".join(names) + (", …" if indices.size > 4 else "")))
    if rows:
        terminal.table("What would run, and why", ("Why", "Cases", "Which"), rows, left=(0, 2))


def _name(row: dict[str, object]) -> str:
    return f"case {row['case']}" + (f" ({row['id']})" if "id" in row else "")


def _averaged(table: pd.DataFrame, keys: list[str], measures: list[str]) -> pd.DataFrame:
    values = table[keys].join(table[measures].astype(float))
    return values.groupby(keys, sort=False, dropna=False).mean().reset_index()


def draw(study: Study, result: StudyResult, title: str, path: Path) -> None:
    """A panel for each measure over a sweep of one or two keys, averaged over any rows and draws."""
    from revmgmt.report import canvas

    keys, measures = swept_keys(study), list(study.units)[:MOST_PANELS]
    table = _averaged(result.table, keys, measures)
    keys.sort(key=lambda key: (table[key].dtype != "str", table[key].nunique()), reverse=True)
    groups = list(table.groupby(keys[1], sort=False, dropna=False)) if len(keys) > 1 else [("", table)]
    groups = [groups[index] for index in terminal.spread(len(groups), MOST_LINES)]
    numeric = table[keys[0]].dtype != "str" and table[keys[0]].notna().all()
    columns = 2 if len(measures) == 4 else min(len(measures), 3)
    prefix = "mean " * (len(keys) < len(study.cases.axes))
    with canvas.figure(path, title, columns, -(-len(measures) // columns), 1.5 * (len(keys) > 1)) as panels:
        for axes, measure in zip(panels, measures, strict=False):
            for index, (name, rows) in enumerate(groups):
                rows = rows.sort_values(keys[0]) if numeric else rows
                x = rows[keys[0]] if numeric else [printable(number(value))[:24] for value in rows[keys[0]].tolist()]
                axes.plot(
                    x,
                    rows[measure],
                    label=f" {printable(number(name))[:18]}",
                    **canvas.line(index, len(rows) < 50),
                )
            wide = {"x": numeric and _spans_decades(table[keys[0]]), "y": _spans_decades(table[measure])}
            axes.set(**{f"{axis}scale": "log" for axis in wide if wide[axis]})
            canvas.label(axes, keys[0], prefix + measure, percent=study.units[measure] == "share", legend=False)
            for axis in (axes.xaxis, axes.yaxis):
                if axis.get_scale() == "log":
                    as_share = axis is axes.yaxis and study.units[measure] == "share"
                    axis.set_major_formatter((lambda value, _: f"{100 * value:g}%") if as_share else "{x:g}")
        for axes in panels[len(measures) :]:
            axes.set_visible(False)
        if len(keys) > 1:
            canvas.side_legend(panels[columns - 1], keys[1])


def _spans_decades(values: pd.Series) -> bool:
    return bool(values.min() > 0 and values.max() > 200 * values.min())
