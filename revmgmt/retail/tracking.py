"""Last week's list against what then sold."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from revmgmt.errors import InputError
from revmgmt.pricing.planning.standing import SAME_PRICE
from revmgmt.retail.holdout import FEWEST_TO_TELL, Measured, measured
from revmgmt.retail.outlook import Outlook
from revmgmt.retail.price_list import PriceList
from revmgmt.retail.record import EARLIER, Record, open_list
from revmgmt.retail.since import read_later, since, starts_of
from revmgmt.sales.options import SalesOptions
from revmgmt.sales.read import Sales
from revmgmt.sales.record import Events
from revmgmt.tables.archives import Paths
from revmgmt.text import counted

TAIL = 0.05  # on each side of a range


@dataclass(frozen=True, eq=False)
class Tracking:
    """`table` has a row for each item that had stock, the largest surprise first.

    Counts of units are whole, so ranges should hold somewhat more often than 90%: in the share `expected_coverage`.
    After a hold-out, `test` has what it showed, and `not_as_drawn` the styles that had another price than theirs.
    """

    table: pd.DataFrame
    first: str
    last: str
    expected_coverage: float
    test: Measured | None
    not_as_drawn: int | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    events: Events | None = None

    @property
    def summary(self) -> dict[str, Any]:
        table = self.table
        advised = table.followed[table.advised_price != table.old_price]
        test = asdict(self.test) if self.test else dict.fromkeys(Measured.__dataclass_fields__)
        return {
            "from": self.first,
            "to": self.last,
            "items": len(table),
            "changes": len(advised),
            "changes_seen": int(advised.count()),
            "followed": float(advised.mean()) if advised.count() else None,
            "forecast": float(table.forecast.sum()),
            "sold": float(table.sold.sum()),
            "revenue_forecast": float(table.forecast @ table.price.fillna(table.advised_price)),
            "revenue": float(table.sold @ table.price.fillna(table.advised_price)),
            "coverage": float(table.in_range.mean()),
            "expected_coverage": self.expected_coverage,
            **({} if self.not_as_drawn is None else test | {"not_as_drawn": self.not_as_drawn}),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def track_prices(prices: PriceList | str | Path, sales: Sales | Paths, options: SalesOptions | None = None) -> Tracking:
    """For a list or its folder, and sales that cover the time after it. They may cover earlier weeks too."""
    record, options = prices.record if isinstance(prices, PriceList) else open_list(prices), options or SalesOptions()
    if record.span is None:
        fix = "Make it again with 'advise --sales', from the same files."
        raise InputError("has no forecasts, as an earlier revmgmt wrote it", fix, file=str(prices))
    sales = (sales if isinstance(sales, Sales) else read_later(sales, record, options)).goods
    notes, warnings = list(sales.notes), list(sales.warnings)
    too_new = starts_of(sales, record).max() < record.span.begin
    if too_new and not isinstance(prices, PriceList) and Path(prices, EARLIER).exists():
        record = open_list(prices, EARLIER)
        notes.append("The folder's list is for the time after these sales, so the list before it is tracked.")
    assert record.span and record.outlook
    later, span = since(sales, record, options, notes), record.span
    if later.share < 0.999:
        notes.append(f"The sales cover {later.share:.0%} of the time until the next list, and so does the forecast.")
    in_force = record.items.current_price.notna() | bool(sales.events)  # a night with no booking shows no fare
    priced = (record.items.price.notna() & in_force & (record.items.stock > 0)).to_numpy()
    if absent := int((priced & np.isnan(later.sold)).sum()):
        notes.append(f"Left out {counted(absent, 'item')} with no row; --absent zero reads that as no sales.")
    known = np.flatnonzero(priced & ~np.isnan(later.sold))
    if not known.size:
        raise InputError("has no row for any item that had stock", "Give the whole shop's sales.", file=sales.file)
    items = record.items.assign(sold=later.sold, charged=later.charged).iloc[known]
    outlook = replace(record.outlook, buyers=record.outlook.buyers * later.share).of(known)
    table, expected = _compared(items, outlook, notes)
    test, astray = _test(items.assign(followed=table.followed), outlook, warnings) if _is_test(record) else (None, None)
    table = table.sort_values("surprise", key=abs, ascending=False, kind="stable").reset_index(drop=True)
    days = span.name(later.begin), span.name(later.end - span.step)
    return Tracking(table, *days, expected, test, astray, tuple(notes), tuple(warnings), sales.events)


def _is_test(record: Record) -> bool:
    return bool(record.items.held_out.any())


def _compared(items: pd.DataFrame, outlook: Outlook, notes: list[str]) -> tuple[pd.DataFrame, float]:
    """The forecast is for the price that was charged, which is taken as the advised one where none shows."""
    demand = outlook.demand(outlook.mean_at(items.charged.fillna(items.price).to_numpy()))
    low, high, units = demand.quantile(TAIL), demand.quantile(1 - TAIL), items.sold.round().to_numpy()
    if restocked := int((units > demand.stock).sum()):
        notes.append(f"{counted(restocked, 'item')} sold more than the stock that the list knew of.")
    unlimited = demand._replace(stock=np.where(units > demand.stock, np.inf, demand.stock))
    rank = (unlimited.sales_at_most(units - 1) + unlimited.sales_at_most(units)) / 2
    followed = pd.Series(np.isclose(items.charged, items.price, rtol=SAME_PRICE), items.index, "boolean")
    columns = {
        "id": items.id,
        "style": items["style"],
        "stock": items.stock.astype(int),
        "old_price": items.current_price,
        "advised_price": items.price,
        "price": items.charged,
        "followed": followed.mask(items.charged.isna()),
        "held_out": items.held_out,
        "forecast": demand.sales,
        "low": low,
        "high": high,
        "sold": items.sold,
        "in_range": (low <= units) & (units <= high),
        "surprise": special.ndtri(rank.clip(1e-15, 1 - 1e-15)),
    }
    return pd.DataFrame(columns), float(np.mean(demand.sales_at_most(high) - demand.sales_at_most(low - 1)))


def _test(items: pd.DataFrame, outlook: Outlook, warnings: list[str]) -> tuple[Measured | None, int]:
    """The arms are compared as they were drawn, whatever prices they then had."""
    outlook, items = outlook.of(np.flatnonzero(items.tested)), items[items.tested]
    columns = items.current_price, items.charged.fillna(items.price), items.held_out, items.sold
    test = measured(outlook, pd.factorize(items["style"])[0], *(column.to_numpy() for column in columns))
    astray = int((items.followed.astype(float).groupby(items["style"]).mean() < 0.5).sum())
    if astray:
        warnings.append(
            f"{astray:,} of the test's {counted(items['style'].nunique(), 'style')} did not get the price that "
            "they were given. They count in the arm that they were drawn for."
        )
    if test is None:
        warnings.append("The test shows nothing, as each arm needs two styles and some sales.")
    elif (fewest := items.groupby("held_out")["style"].nunique().min()) < FEWEST_TO_TELL:
        warnings.append(f"One arm of the test has only {fewest} styles, so its interval is rough.")
    return test, astray
