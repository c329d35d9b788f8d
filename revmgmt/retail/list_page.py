"""A price list as the page on which a merchant decides."""

from __future__ import annotations

import hashlib
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.report import page
from revmgmt.retail.catalogue import Catalogue
from revmgmt.retail.events import COLUMNS, usual_sales
from revmgmt.retail.list_report import remarks, title
from revmgmt.retail.outlook import length_of
from revmgmt.retail.price_list import PriceList

MOST_ON_PAGE = 20_000
STRETCHES = 10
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
    figures |= {
        name: (table[name].to_numpy(float, na_value=np.nan), 3) for name in table.columns.intersection(COLUMNS[1:])
    }
    figures |= {name: (table[name].to_numpy(), 2) for name in ("gain", "size", "buyers_kept", "periods_left")}
    figures |= {"time": (catalogue.time[at], 4), "pace": (pace[at], 3), "move": (advice.choice.moves[styles] + 0.0, 0)}
    figures |= {"range": (advice.promises.style_ranges[styles], 2), "path": (advice.promises.path[at], 1)}
    for name, decimals in (("prices", 8), ("value", 2), ("sell_through", 4), ("units_next", 1)):
        figures[name] = np.where(is_open, getattr(options, name)[at], np.nan), decimals
    columns = texts.where(texts.notna(), None).to_dict("list") | {name: _plain(*own) for name, own in figures.items()}
    return columns | _past(catalogue, at)


def _past(catalogue: Catalogue, items: Ints) -> dict[str, list[Any]]:
    """Each item's rows. An event's many days are added up into a few stretches, each at its last fare."""
    histories, edges = catalogue.histories, catalogue.histories.edges
    rows = {"periods": catalogue.row_times, "charged": histories.prices, "units": histories.units}
    if histories.sales.events:
        later = edges[histories.items + 1] - np.arange(histories.items.size) - 1
        ages = np.sqrt(later / np.diff(edges)[histories.items])  # the root keeps recent stretches short
        stretches = (ages * STRETCHES).astype(int)
        starts = np.flatnonzero(np.diff(histories.items * STRETCHES + stretches, prepend=-1))
        rows = {"periods": catalogue.row_times[starts], "charged": histories.prices[np.append(starts[1:], 0) - 1]}
        rows |= {"units": np.add.reduceat(histories.units, starts)}
        rows |= {"usual_units": np.add.reduceat(usual_sales(catalogue), starts).round(1)}
        edges = np.searchsorted(starts, edges)
    spans = list(map(slice, edges[items].tolist(), edges[items + 1].tolist()))
    cells = {name: _plain(column, 4) for name, column in rows.items()}
    return {name: [column[span] for span in spans] for name, column in cells.items()}


def render(prices: PriceList) -> str:
    whole, summary, catalogue = prices.details, prices.summary, prices.advice.catalogue
    table, unit = whole[whole["style"].isin(whole["style"].head(MOST_ON_PAGE))], catalogue.histories.sales.period
    events = catalogue.histories.sales.events
    received = (whole.sold + whole.stock.astype(float))[whole.error.isna()]
    identity = pd.util.hash_pandas_object(whole[["id", "stock", "current_price", "price", "sold"]], index=False)
    most = prices.rationing.most_changes if prices.rationing else None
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
        "most": None if most is None else most + prices.advice.choice.first_prices,  # those are outside the cap
        "every": prices.problem.review_every,
        "ahead": round(length_of(catalogue), 6),
        "events": events and {"noun": events.noun, "unit": events.unit},
        "unit": unit if unit.isalpha() else "period",
    }
    cut = [f"This page lists the first {len(table):,} items. The table beside it has all."] * (len(whole) > len(table))
    texts = {"remarks": remarks(prices), "warnings": [*prices.warnings, *cut], "notes": prices.notes}
    return page.render("price_list/page", title=title(prices), data=data, events=events, **texts)
