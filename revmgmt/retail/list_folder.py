"""The files of a price list's folder."""

from __future__ import annotations

import shutil

import numpy as np
import pandas as pd

from revmgmt.report.folder import ResultsFolder
from revmgmt.report.tables import write_table
from revmgmt.retail import list_page
from revmgmt.retail.price_list import PriceList
from revmgmt.retail.record import EARLIER, RECORD, kept_record

_MONEY = ("value", "gain", "margin", "bid_price")
_OTHERS = {"sell_through": 6, "size": 6, "periods_left": 4, "units_next": 2, "forecast": 2, "surprise": 2}
_OTHERS |= {"usual": 1, "load": 6}


def file_names(suffix: str) -> tuple[str, ...]:
    return f"price_list.{suffix}", f"options.{suffix}", "report.html", RECORD


def for_reading(table: pd.DataFrame, suffix: str) -> pd.DataFrame:
    """Money to the cent, or finer where prices are below 1. A range is rounded outwards. Parquet keeps every digit."""
    if suffix == "parquet":
        return table
    decimals = 2 + 4 * bool((table.price < 1).any())
    ends = {"low": lambda x: np.floor(x + 1e-6), "high": lambda x: np.ceil(x - 1e-6)}
    table = table.assign(
        **{name: end(table[name] * 10**decimals) / 10**decimals + 0.0 for name, end in ends.items() if name in table}
    )
    return table.round(dict.fromkeys(table.filter(like="price"), 10) | dict.fromkeys(_MONEY, decimals) | _OTHERS)


def write_list(prices: PriceList, folder: ResultsFolder, suffix: str) -> None:
    table, options, page, kept = map(folder.stage, file_names(suffix))
    write_table(for_reading(prices.table, suffix), table)
    write_table(for_reading(prices.options, suffix), options)
    page.write_text(list_page.render(prices), encoding="utf-8")
    (record := prices.record).write(kept)
    assert record.span
    if earlier := kept_record(folder.path, record.span):
        shutil.copyfile(earlier, folder.stage(EARLIER))
