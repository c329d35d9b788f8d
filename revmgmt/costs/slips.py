"""Prices with their decimal point in the wrong place."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.tables.table import Table


def without_slips(table: Table, rows: pd.DataFrame, choice: str | None) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Warn of the prices that are a power of ten away from their neighbours, or leave them out if the choice is 'drop'.

    A real crash lasts, and a real spike is seldom one that a moved decimal point would undo.
    """
    logs = np.log10(rows.sort_values("when", kind="stable").price.where(lambda price: price > 0))
    away = (logs - logs.rolling(7, center=True, min_periods=1).median())[rows.index]
    step = max(8 * np.nan_to_num(logs.diff().abs().dropna().quantile(0.5)), 0.03)
    slips = (away.abs() > 0.8) & ((away - away.round()).abs() < min(step, 0.2))
    if not (count := int(slips.sum())) or choice == "keep":
        return rows, ()
    first, power = rows[slips].iloc[0], round(away[slips].iloc[0])
    if choice == "drop":
        table.notes.append(f"Left out {count:,} of the prices, as 10 or more times off (first at line {first.line}).")
        return rows[~slips], ()
    side, more = "above" if power > 0 else "below", f", and {count - 1:,} more are like it" * (count > 1)
    return rows, (
        f"The price {first.price:g} on line {first.line} is about {10 ** abs(power):,} times {side} its "
        f"neighbours{more}. That distorts the fit: correct it, or pass --outliers drop. "
        "--outliers keep says that it is real.",
    )
