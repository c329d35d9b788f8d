"""A price list on screen and as a page."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.report import terminal
from revmgmt.report.terminal import money, percent, price
from revmgmt.retail.price_list import PriceList
from revmgmt.sales.ids import damaged_by_spreadsheets

MOST_SHOWN = 10
MOST_ON_PAGE = 20_000


def _totals(prices: PriceList) -> list[tuple[str, str]]:
    summary = prices.summary
    styled, changed = summary["styles"] < summary["items"], prices.details["style"][prices.changed].nunique()
    return [
        *[("Styles to change", f"{changed:,} of {summary['styles']:,}")] * styled,
        ("Prices to change", f"{summary['changes']:,} of {summary['items']:,}"),
        *[("Changes that hang on the elasticity", f"{summary.get('sensitive', 0):,}")] * ("sensitive" in summary),
        ("Gain over waiting", money(summary["gain"])),
        ("Revenue still expected", money(summary["value"])),
        *[("Items without a price", f"{summary['failed']:,}")] * bool(summary["failed"]),
        *[("Items with a warning", f"{summary['warned']:,}")] * bool(summary["warned"]),
    ]


def _title(prices: PriceList) -> str:
    unit = prices.advice.catalogue.histories.sales.period
    return f"Price list after {unit if unit.isalpha() else 'period'} {prices.time:.4g} of {prices.problem.horizon:.4g}"


def _commonest(table: pd.DataFrame) -> list[str]:
    """The commonest warnings on the rows. Those that differ only in their figures count as one."""
    warned = table[table.warning.notna()]
    kinds = warned.groupby(warned.warning.str.replace(r"[\d.,]+", "", regex=True), sort=False)
    common = kinds.agg(items=("id", "size"), id=("id", "first"), text=("warning", "first")).nlargest(3, "items")
    return [
        f"{name}{f' and {count - 1:,} more' * (count > 1)}: {text}" for count, name, text in common.itertuples(False)
    ]


def tell(prices: PriceList, suffix: str) -> None:
    table = prices.details
    terminal.warn(prices.warnings)
    terminal.warn(_commonest(table))
    if suffix == "csv" and (risky := damaged_by_spreadsheets(table.id)).size:
        terminal.warn(
            [f"A spreadsheet would damage the CSV's ids, such as '{risky.iloc[0]}'. Use --format xlsx for one."]
        )
    failed = table[table.error.notna()]
    lines = [f"{row.id}: {row.error}" for row in failed.head(5).itertuples()]
    lines += [f"{len(failed) - 5:,} more items; see the column 'error'."] * (len(failed) > 5)
    terminal.tell("Failed", lines, "bold red")
    terminal.note(prices.notes)


def show(prices: PriceList) -> None:
    terminal.facts(_title(prices), _totals(prices))
    styles = by_style(prices)
    changes, stated = styles[styles.changed], "price_if_weaker" in styles
    rows = [
        (
            row.Index,
            f"{row.stock:,}",
            price(row.current_price),
            price(row.price),
            money(row.gain, 2),
            f"{row.size:.2f}",
            percent(row.sell_through, 0),
            *((f"{price(row.price_if_weaker)}, {price(row.price_if_stronger)}",) if stated else ()),
        )
        for row in changes.head(MOST_SHOWN).itertuples()
    ]
    if rows:
        title = "The changes" if len(changes) <= MOST_SHOWN else f"The {MOST_SHOWN} changes that gain most"
        names = (
            "Style" if len(styles) < len(prices.details) else "Item",
            "Stock",
            "Now",
            "New",
            "Gain",
            "Size",
            "Sell-through",
        )
        terminal.table(title, (*names, *["Or"] * stated), rows, left=(0,))
    if rows and stated:
        terminal.say("'Or' has the new price if the elasticity were a third weaker, or a third stronger.")


def by_style(prices: PriceList) -> pd.DataFrame:
    """In the list's order. A style's prices are those of its item with most stock, among any that change."""
    table = prices.details.assign(changed=prices.changed, received=prices.details.sold + prices.details.stock)
    table = table.assign(selling=table.sell_through * table.received)
    sums = table.groupby("style", sort=False)[["stock", "gain", "selling", "received"]].sum()
    leads = table.sort_values(["changed", "stock"], ascending=False).drop_duplicates("style").set_index("style")
    return leads.loc[sums.index].assign(
        stock=sums.stock, gain=sums.gain, sell_through=sums.selling / sums.received.clip(1)
    )


def _short(column: Floats) -> list[float]:
    """Whole numbers lose their '.0', which on a long list is a tenth of the page."""
    return (column if (column % 1).any() else column.astype(np.int64)).tolist()


def render(prices: PriceList) -> str:
    from revmgmt.report import page

    catalogue, promises = prices.advice.catalogue, prices.advice.promises
    histories, table = catalogue.histories, prices.details.drop(columns=["sold", "cost", "margin", "regular_price"])
    table = table[table["style"].isin(table["style"].head(MOST_ON_PAGE))]
    table = table.round(dict.fromkeys(("value", "gain", "low", "high", "buyers_kept", "buyers_moved"), 2))
    table = table.round(dict.fromkeys(("sell_through", "size"), 4)).assign(time=catalogue.time[table.index])
    if histories.has_styles:
        table[["style_low", "style_high"]] = promises.style_ranges[histories.styles[table.index]].round(2)
    columns = [_short(column.round(4)) for column in (catalogue.row_times, histories.prices, histories.units)]
    spans = map(slice, histories.edges[table.index].tolist(), histories.edges[table.index + 1].tolist())
    cells = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    rows = [
        [*row, *(column[span] for column in columns), None if math.isnan(path[-1]) else path]
        for row, span, path in zip(cells, spans, promises.path[table.index].round(1).tolist(), strict=True)
    ]
    data = {
        "fields": [*table, "periods", "prices", "units", "path"],
        "rows": rows,
        "every": prices.problem.review_every,
        "unit": histories.sales.period,
    }
    cut = [f"This page lists the first {len(table):,} items. The table beside it has all."]
    warnings = [*prices.warnings, *cut * (len(prices.details) > len(table))]
    return page.render(
        "price_list", title=_title(prices), totals=_totals(prices), warnings=warnings, notes=prices.notes, data=data
    )
