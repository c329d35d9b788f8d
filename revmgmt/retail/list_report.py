"""A price list on screen."""

from __future__ import annotations

import pandas as pd

from revmgmt.report import terminal
from revmgmt.report.terminal import money, percent, price
from revmgmt.retail.price_list import PriceList
from revmgmt.sales.ids import damaged_by_spreadsheets
from revmgmt.sales.record import Events
from revmgmt.text import counted

MOST_SHOWN = 10


def _of_budget(prices: PriceList) -> str:
    budget = prices.rationing.budget if prices.rationing else None
    return "" if budget is None else f" of {money(budget)}"


def _of_costed(prices: PriceList) -> str:
    costed = prices.details.margin.count()
    return f", for the {counted(costed, 'item')} with a cost" * int(costed < prices.details.value.count())


def remarks(prices: PriceList) -> list[str]:
    """What the limits and the test did."""
    return [*(prices.rationing.sentences if prices.rationing else ()), *([prices.test.sentence] if prices.test else ())]


def _totals(prices: PriceList) -> list[tuple[str, str]]:
    summary = prices.summary
    noun = prices.events.noun.capitalize() if prices.events else "Item"
    styled, changed = summary["styles"] < summary["items"], prices.details["style"][prices.changed].nunique()
    return [
        *[("Styles to change", f"{changed:,} of {summary['styles']:,}")] * styled,
        ("Fares to change" if prices.events else "Prices to change", f"{summary['changes']:,} of {summary['items']:,}"),
        *[("Changes that hang on the elasticity", f"{summary.get('sensitive', 0):,}")] * ("sensitive" in summary),
        ("Gain over waiting", money(summary["gain"])),
        *[("Cost of the markdowns", money(summary["markdown_cost"]) + _of_budget(prices))]
        * bool(not prices.events or _of_budget(prices)),
        *[("Load expected", percent(summary.get("load"), 1))] * ("load" in summary),
        ("Revenue still expected", money(summary["value"])),
        *[("Margin on the stock", money(summary.get("margin")) + _of_costed(prices))] * ("margin" in summary),
        *[(f"{noun}s without a price", f"{summary['failed']:,}")] * bool(summary["failed"]),
        *[(f"{noun}s with a warning", f"{summary['warned']:,}")] * bool(summary["warned"]),
    ]


def title(prices: PriceList) -> str:
    if prices.events:
        today = prices.advice.catalogue.histories.sales.today
        return f"Fares for {counted(len(prices.details), prices.events.noun)}" + f" on {today}" * bool(today)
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
    terminal.facts(title(prices), _totals(prices))
    for sentence in remarks(prices):
        terminal.say(sentence)
    if prices.events:
        _show_fares(prices.details[prices.changed], prices.events)
        return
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
        heading = "The changes" if len(changes) <= MOST_SHOWN else f"The {MOST_SHOWN} changes that gain most"
        names = (
            "Style" if len(styles) < len(prices.details) else "Item",
            "Stock",
            "Now",
            "New",
            "Gain",
            "Size",
            "Sell-through",
        )
        terminal.table(heading, (*names, *["Or"] * stated), rows, left=(0,))
    if rows and stated:
        terminal.say("'Or' has the new price if the elasticity were a third weaker, or a third stronger.")


def _show_fares(changes: pd.DataFrame, events: Events) -> None:
    rows = [
        (
            *(row.id, f"{row.sold:,.0f}", f"{row.usual:,.0f}", f"{row.stock:,}"),
            *(price(row.current_price), price(row.price), percent(row.load, 0), money(row.bid_price, 0)),
        )
        for row in changes.head(MOST_SHOWN).itertuples()
    ]
    if rows:
        heading = "The changes" if len(changes) <= MOST_SHOWN else f"The {MOST_SHOWN} soonest changes"
        names = events.noun.capitalize(), "Booked", "Usual", "Left", "Now", "New", "Load", "Bid price"
        terminal.table(heading, names, rows, left=(0,))
        terminal.say(f"The bid price is what one more {events.unit} is worth.")


def by_style(prices: PriceList) -> pd.DataFrame:
    """In the list's order. A style's prices are those of its item with most stock, among any that change."""
    table = prices.details.assign(changed=prices.changed, received=prices.details.sold + prices.details.stock)
    table = table.assign(selling=table.sell_through * table.received)
    sums = table.groupby("style", sort=False)[["stock", "gain", "selling", "received"]].sum()
    leads = table.sort_values(["changed", "stock"], ascending=False).drop_duplicates("style").set_index("style")
    return leads.loc[sums.index].assign(
        stock=sums.stock, gain=sums.gain, sell_through=sums.selling / sums.received.clip(1)
    )
