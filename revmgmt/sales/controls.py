"""Columns that may move demand besides the price. A flag is boolean, a quantity float, and a label categorical."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags
from revmgmt.sales.behaviour import Excerpt
from revmgmt.sales.columns import Columns, flag_words, says
from revmgmt.tables import vocabulary
from revmgmt.tables.table import Table

MOST_LEVELS = 50
MOST_UNUSED = 30
USUALLY = 0.8  # plans are for the flags off, which is no plan for a flag that is on more often than this

_NO_CAUSE = vocabulary.OUTCOME | vocabulary.CODE | vocabulary.ORDER | vocabulary.BUYER | vocabulary.DISCOUNT


def flags(table: Table, name: str) -> Flags:
    codes, cells = table.distinct(name)
    return cells.str.lower().isin(vocabulary.YES).to_numpy()[codes]


def take_flags(columns: Columns, lines: Excerpt | None) -> None:
    """Make a control of every free column of yes and no, unless in order `lines` it describes the buyer."""
    table = columns.table
    for name in columns.free():
        cells = flag_words(table, name)
        if not cells or cells <= vocabulary.YES or says(name, vocabulary.STOCK | {"return", "returned"}):
            continue
        if (share := flags(table, name).mean()) > USUALLY and not says(name, vocabulary.PROMOTION):
            table.notes.append(
                f"'{name}' is on in {share:.0%} of the rows, so it is no control; --control makes it one."
            )
        elif lines is None or says(name, vocabulary.PROMOTION) or not lines.differs_by_buyer(flags(table, name)):
            columns.controls.append(name)


def read_control(table: Table, name: str) -> pd.Series:
    if flag_words(table, name):
        return pd.Series(flags(table, name))
    if table.is_numeric(name):
        return pd.Series(table.numbers(name))
    codes, cells = table.distinct(name)
    if cells.size > MOST_LEVELS:
        reason = f"has {cells.size:,} different values, and a control may have {MOST_LEVELS}"
        raise table.error(reason, "Name it as --item-column or --group-column, or leave it out.", name)
    return pd.Series(pd.Categorical.from_codes(codes, cells.replace("", "(blank)").to_numpy()))


def read_unused(columns: Columns, excerpt: Excerpt) -> dict[str, pd.Series]:
    """The free columns that could have been controls. Those that follow from the price or the sales could not."""
    table, found = columns.table, {}
    for name in columns.free()[: 3 * MOST_UNUSED]:
        priced = says(name, vocabulary.SHOP_PRICE) and not says(name, frozenset({"competitor", "comp", "rival"}))
        derived = priced or says(name, vocabulary.PERIOD) or table.is_dates(name)
        if (derived or says(name, _NO_CAUSE)) and not flag_words(table, name):
            continue
        if table.is_numeric(name) and not flag_words(table, name):
            if excerpt.is_revenue(name):
                continue
            try:
                found[name] = pd.Series(table.numbers(name, strict=False).astype(np.float32))
            except ValueError:
                continue  # an unused column is no reason to refuse the file
        elif table.cells[name].nunique() <= 20:
            found[name] = read_control(table, name)
    return dict(list(found.items())[:MOST_UNUSED])
