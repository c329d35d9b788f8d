"""What the items of a list have sold since, and at which prices."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.errors import InputError, shorten
from revmgmt.pricing.planning.standing import SAME_PRICE
from revmgmt.retail.record import Record, Span
from revmgmt.sales.options import SalesOptions
from revmgmt.sales.read import Sales, read_sales
from revmgmt.tables.archives import Paths
from revmgmt.text import counted

FEW_SALES = 3.0  # days in which fewer are expected may have no line by chance
_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True, eq=False)
class Since:
    """By item: the units `sold` and the price `charged`, each NaN if the files do not show it.

    The files cover the `share` of the time until the next list, from `begin` to `end`.
    """

    sold: Floats
    charged: Floats
    share: float
    begin: float
    end: float


def read_later(paths: Paths, record: Record, options: SalesOptions) -> Sales:
    """As the list's sales were read, if these have the same columns. The user's own options win.

    Where a shop system holds the prices, a line's discount is a buyer's coupon, and no sign of ignored advice.
    """
    own = replace(options, every=None, start=None, end=None)
    own = replace(own, discount_column=own.discount_column or "none") if record.listings else own
    inherited = {name: value for name, value in record.reading.items() if not getattr(own, name, True)}
    try:
        return read_sales(paths, replace(own, **inherited))
    except InputError:
        return read_sales(paths, replace(own, time_zone=own.time_zone or record.reading.get("time_zone")))


def starts_of(sales: Sales, record: Record) -> Floats:
    """When each row's sales begin, on the list's clock. A file without periods is the time until the next list."""
    span = record.span
    assert span
    if bool(sales.events) != record.of_fares:
        reason = (
            f"is {'' if sales.events else 'not '}of flights or nights, unlike the sales that the list was made from"
        )
        raise InputError(reason, "Give a later file of the same kind.", file=sales.file)
    if sales.events:
        then = record.items.days_before.set_axis(record.items.id).reindex(sales.rows["item"]).to_numpy()
        if np.isnan(then).all():
            raise _no_items(sales, record.items)
        return span.begin + np.nan_to_num(then - (sales.events.longest - sales.rows.period.to_numpy()), nan=-1)
    if "period" not in sales.rows:
        return np.full(len(sales.rows), float(span.begin))
    if span.dated != (sales.starts is not None):
        reason = f"has {'no dates' if span.dated else 'dates'}, unlike the sales that the list was made from"
        raise InputError(reason, "Give a later file of the same kind.", file=sales.file)
    periods = sales.rows.period.to_numpy()
    if sales.starts is None:
        return sales.numbering[0] + sales.numbering[1] * periods
    return sales.starts.to_numpy("datetime64[D]").astype(float)[periods] + _EPOCH


def since(sales: Sales, record: Record, options: SalesOptions, notes: list[str]) -> Since:
    span, items, rows = record.span, record.items, sales.rows
    assert span and record.outlook
    starts, step = starts_of(sales, record), _step(sales, span)
    first, last, _ = (day and day.toordinal() for day in options.dates())
    begin, end = max(span.begin, first or -np.inf), min(span.end, (last or np.inf) + 1)
    inside = (starts + step / 2 > begin) & (starts + step / 2 <= end)
    if not inside.any():
        raise InputError(
            f"has no sales from {span.name(begin)} to {span.name(end - span.step)}, which the list was for",
            f"It runs from {span.name(starts.min())} to {span.name(starts.max())}. Give those that followed it.",
            file=sales.file,
        )
    if starts.max() >= span.end:
        notes.append(f"Left out the sales from {span.name(span.end)} on, when the next list was due.")
    places = _places(items.id, rows["item"])
    if (places[inside] < 0).all():
        raise _no_items(sales, items)
    if (others := rows["item"][inside & (places < 0) & (rows.units > 0)].unique()).size:
        notes.append(f"Left out {counted(others.size, 'item')} that the list lacks, such as {shorten(others[0])}.")

    expected = np.nansum(record.outlook.sales_at(items.price.to_numpy())) / (span.end - span.begin)
    from_row, to_row = max(begin, starts.min()), min(end, starts.max() + step)
    begin = begin if sales.from_lines and (first or (from_row - begin) * expected < FEW_SALES) else from_row
    end = end if sales.from_lines and (last or (end - to_row) * expected < FEW_SALES) else to_row
    own = rows[inside & (places >= 0)].assign(item=places[inside & (places >= 0)])
    sold = own.groupby("item").units.sum().reindex(items.index, fill_value=0.0 if sales.omits_zeros else np.nan)
    charged = _charged(own[(own.units > 0) | (not sales.omits_zeros)], items, sales if options.products else None)
    return Since(sold.to_numpy(), charged, _share(span, begin, end, starts, rows.units.to_numpy(), step), begin, end)


def _no_items(sales: Sales, items: pd.DataFrame) -> InputError:
    theirs, ours = shorten(sales.rows["item"].iloc[0]), shorten(items.id[0])
    reason = f"has none of the list's items: it has {theirs}, and the list {ours}"
    return InputError(reason, "Name the items' column with --item-column.", file=sales.file)


def _step(sales: Sales, span: Span) -> float:
    """What a row covers. A file with one period does not say, and is then taken to be like the list's."""
    if "period" not in sales.rows:
        return span.end - span.begin
    if sales.events or (sales.from_lines and span.dated):
        return 1
    return Span.of(sales, 0, 1).step if sales.rows.period.max() else span.step


def _places(ids: pd.Series, labels: pd.Series) -> np.ndarray:
    """Also where a spreadsheet has taken the leading zeros off the ids of one side."""
    places, bare = pd.Index(ids).get_indexer(labels), ids.str.lstrip("0")[ids.str.fullmatch(r"\d+")]
    bare = bare.drop_duplicates(keep=False)
    loosely = np.append(bare.index, -1)[pd.Index(bare).get_indexer(labels.astype("str").str.lstrip("0"))]
    return np.where((places < 0) & ~np.isin(loosely, places), loosely, places)


def _share(span: Span, begin: float, end: float, starts: Floats, units: Floats, step: float) -> float:
    """With two weeks of daily sales, each weekday counts for what it sells."""
    if not (span.dated and step == 1 and np.ptp(starts) >= 13):
        return (end - begin) / (span.end - span.begin)
    days = np.arange(starts.min(), starts.max() + 1).astype(int)
    weights = np.bincount(starts.astype(int) % 7, units, 7) / np.bincount(days % 7)
    part, whole = (weights[np.arange(int(a), int(b)) % 7].sum() for a, b in ((begin, end), (span.begin, span.end)))
    return float(part / whole) if whole > 0 else 1.0


def _charged(rows: pd.DataFrame, items: pd.DataFrame, with_products: Sales | None) -> Floats:
    """A new price counts if any day shows it, and otherwise the commonest does.

    An item that shows none has the one in the products, or else the new or old price if most of its style do.
    """
    advised = items.price.to_numpy()[rows["item"]]
    is_new = np.isclose(rows.price, advised, rtol=SAME_PRICE) & (
        advised != items.current_price.to_numpy()[rows["item"]]
    )
    votes = rows.assign(votes=1 + 1e9 * is_new).groupby(["item", "price"]).votes.sum().reset_index()
    best = votes.sort_values(["votes", "price"]).drop_duplicates("item", keep="last")
    charged = best.set_index("item").price.reindex(items.index)
    if with_products and with_products.products is not None:
        charged = charged.fillna(with_products.products.price.reindex(items.id).set_axis(items.index))
    for name in ("price", "current_price"):
        alike = pd.Series(np.isclose(charged, items[name], rtol=SAME_PRICE), items.index, float).mask(charged.isna())
        charged = charged.fillna(items[name].where(alike.groupby(items["style"]).transform("mean") > 0.5))
    return charged.to_numpy()
