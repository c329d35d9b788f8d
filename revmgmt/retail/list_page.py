"""A price list as the page on which a merchant decides."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.report import page
from revmgmt.retail.list_report import remarks, title
from revmgmt.retail.outlook import length_of
from revmgmt.retail.price_list import PriceList

MOST_ON_PAGE = 20_000
RECENT = 4  # periods whose sales give the weeks of cover


def _plain(values: Floats, decimals: int) -> list[Any]:
    """As nested lists, with None for NaN. Whole numbers lose their '.0', which is a tenth of a long page."""
    values = values.round(decimals)
    cells, whole = values.astype(object), (values % 1 == 0) & (np.abs(values) < 1e15)
    cells[whole], cells[np.isnan(values)] = values[whole].astype(np.int64), None
    return list(cells.tolist())


def _columns(prices: PriceList, table: pd.DataFrame) -> dict[str, list[Any]]:
    """For the items of `table`. The figures of an option are by the move, and null where that is not the style's."""
    advice, at = prices.advice, table.index.to_numpy()
    catalogue, options, histories = advice.catalogue, advice.options, advice.catalogue.histories
    styles, lengths = histories.styles[at], catalogue.row_ends - catalogue.row_times
    recent = catalogue.row_ends > histories.last(catalogue.row_ends)[histories.items] - RECENT + 1e-9
    pace = histories.total(histories.units * recent) / np.maximum(histories.total(lengths * recent), 1e-9)
    is_open = np.isfinite(advice.choice.menu.objectives)[styles] & ~np.isnan(options.prices[at])
    is_open[:, 0] = True
    texts = table[["id", "style", "error", "warning", "held_out"]].astype(object)
    figures = {
        name: (table[name].to_numpy(float, na_value=np.nan), 8)
        for name in table.filter(regex="price|^stock|^sold|^cost")
    }
    figures |= {name: (table[name].to_numpy(), 2) for name in ("gain", "size", "buyers_kept", "periods_left")}
    figures |= {"time": (catalogue.time[at], 4), "pace": (pace[at], 3), "move": (advice.choice.moves[styles] + 0.0, 0)}
    figures |= {"range": (advice.promises.style_ranges[styles], 2), "path": (advice.promises.path[at], 1)}
    for name, decimals in (("prices", 8), ("value", 2), ("sell_through", 4), ("units_next", 1)):
        figures[name] = np.where(is_open, getattr(options, name)[at], np.nan), decimals
    columns = texts.where(texts.notna(), None).to_dict("list") | {name: _plain(*own) for name, own in figures.items()}
    spans = list(map(slice, histories.edges[at].tolist(), histories.edges[at + 1].tolist()))
    for name, rows in (("periods", catalogue.row_times), ("charged", histories.prices), ("units", histories.units)):
        cells = _plain(rows, 4)
        columns[name] = [cells[span] for span in spans]
    return columns


def render(prices: PriceList) -> str:
    whole, summary, catalogue = prices.details, prices.summary, prices.advice.catalogue
    table, unit = whole[whole["style"].isin(whole["style"].head(MOST_ON_PAGE))], catalogue.histories.sales.period
    received = (whole.sold + whole.stock.astype(float))[whole.error.isna()]
    identity = pd.util.hash_pandas_object(whole[["id", "stock", "current_price", "price", "sold"]], index=False)
    data = {
        "key": hashlib.sha256(identity.to_numpy().tobytes()).hexdigest()[:16],
        "columns": _columns(prices, table),
        "totals": {
            "changes": int(whole["style"][prices.changed].nunique()),
            "value": summary["value"],
            "margin": summary.get("margin"),
            "cost": summary["markdown_cost"],
            "selling": float((whole.sell_through * received).sum()),
            "received": float(received.sum()),
        },
        "styles": summary["styles"],
        "budget": prices.rationing.budget if prices.rationing else None,
        "most": prices.rationing.most_changes if prices.rationing else None,
        "every": prices.problem.review_every,
        "ahead": round(length_of(catalogue), 6),
        "unit": unit if unit.isalpha() else "period",
    }
    cut = [f"This page lists the first {len(table):,} items. The table beside it has all."] * (len(whole) > len(table))
    texts = {"remarks": remarks(prices), "warnings": [*prices.warnings, *cut], "notes": prices.notes}
    return page.render("price_list/page", title=title(prices), data=data, **texts)
