"""Price tables in other shapes than a column of dates beside a column for each series."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from revmgmt.errors import listed
from revmgmt.tables import dates, vocabulary
from revmgmt.tables.cells import EXACT
from revmgmt.tables.table import Table, words
from revmgmt.text import folded

_YEAR = re.compile(r"(?:YR ?)?(1[6-9]\d\d|2[01]\d\d)(?: ?\[\w+\])?")


def straighten(table: Table) -> None:
    """Give a table with dates across its columns, or with years by months, a row for each date."""
    for header, body in ((table.names, table.cells), (table.cells.iloc[0].tolist(), table.cells.iloc[1:])):
        times = [match[1] if (match := _YEAR.fullmatch(cell)) else cell for cell in header]
        across = np.array([bool(_YEAR.fullmatch(cell)) or dates.looks_like_date(cell) for cell in times])
        if across.sum() >= 8 and across.mean() > 0.6 and len(body):
            _transpose(table, np.array(times)[across], body.loc[:, across], body.loc[:, ~across])
            return
    years = table.matching(vocabulary.YEAR, table.names) or table.names[:1]
    months = {name: number for name in table.names if (number := _first_month(name))}
    if len(set(months.values())) == len(months) in (4, 12) and table.text(years[0]).str.fullmatch(_YEAR.pattern).any():
        table.drop(~table.text(years[0]).str.fullmatch(_YEAR.pattern), "without a year")
        parts = [
            pd.DataFrame({"date": table.text(years[0]) + f"-{month:02}", "value": table.cells[name]})
            for name, month in sorted(months.items(), key=lambda pair: pair[1])
        ]
        table.replace(pd.concat(parts).sort_index(kind="stable"), {})
        table.notes.append(f"The table has a row for each year, and a column for each of its {len(months)} parts.")


def _first_month(name: str) -> int | None:
    quarter = re.fullmatch(r"(?:q|qtr ?|quarter ?)([1-4])", name.lower())
    numbered = re.fullmatch(r"m?(0?[1-9]|1[0-2])", name.lower())
    return 3 * int(quarter[1]) - 2 if quarter else int(numbered[1]) if numbered else dates.month_number(name)


def _transpose(table: Table, times: np.ndarray, values: pd.DataFrame, labels: pd.DataFrame) -> None:
    texts = [[cell.removeprefix(EXACT) for cell in row if cell] for row in labels.to_numpy()]
    # A series is named by the first column of labels that tells them all apart.
    telling = [name for name in labels if labels[name].is_unique and labels[name].ne("").all()]
    names = labels[telling[0]].tolist() if telling else [f"line {line}" for line in values.index]
    cells = pd.DataFrame(values.to_numpy().T, np.arange(1, times.size + 1), names, dtype="str")
    cells.insert(0, "date", pd.array(times, dtype="str"), allow_duplicates=True)
    table.replace(cells.loc[:, ~cells.columns.duplicated()], dict(zip(names, texts, strict=True)))
    table.notes.append("The dates run across the columns, so a 'line' in these messages counts the dates.")


def drop_leading_notes(table: Table, clock: str) -> None:
    """Rows such as 'decimals, 3' or 'last update, 2024-01-09' may stand between the header and the first date."""
    worded = table.cells[clock].iloc[:15].str.fullmatch(r"\D+").to_numpy()
    if count := int(np.argmin(worded)):
        table.drop(np.arange(len(table.cells)) < count, "of notes above the first date")


def pick_symbol(table: Table, clock: str, wanted: str | None) -> tuple[str | None, str | None]:
    """Where series are stacked under a column of symbols, keep the one `wanted`.

    Returns its symbol, and what is left of `wanted` to name a column with, as in 'TIN Open'.
    """
    repeats = table.cells[clock].duplicated().sum()
    names = [
        name
        for name in table.names
        if name != clock and (not table.is_numeric(name) or not vocabulary.CODE.isdisjoint(words(name)))
        if 1 < table.cells[name].nunique() <= len(table.cells) / 4
        if table.cells[[clock, name]].duplicated().sum() < 0.9 * repeats
    ]
    if not names or repeats < len(table.cells) / 20:
        return None, wanted
    labels = table.text(names[0])
    for name in names[1:]:
        finer = labels + " " + table.text(name)
        labels = finer if finer.nunique() > labels.nunique() else labels
    asked, fits = words(wanted or ""), []
    for column in (labels, *(table.text(name) for name in names)):
        for value in column.unique():
            if (own := words(value)) and asked[: len(own)] == own and labels[column == value].nunique() == 1:
                nearness = len(own), folded(wanted or "").startswith(folded(value))
                fits.append((nearness, value, column == value))
    nearest = max((nearness for nearness, _, _ in fits), default=None)
    kept = {value: rows for nearness, value, rows in fits if nearness == nearest}
    if len(set(map(folded, kept))) != 1:
        reason = f"holds {labels.nunique():,} series, under {listed(names)}: {listed(labels.unique(), wanted)}"
        raise table.error(reason, f"Pick one, as in --column '{labels.iloc[0]}'; a column's name may follow it.")
    symbol = max(kept, key=lambda value: (value == wanted, kept[value].sum()))
    rows, times = kept[symbol], table.cells[clock]
    for others in kept.values():  # 'Tin' is the same series as 'TIN', unless they share a date
        rows = rows if times[others].isin(times[rows]).any() else rows | others
    table.drop(~rows, "of other series")
    return symbol, " ".join(asked[len(words(symbol)) :]) or None
