"""A buyer's own purchase orders as a price series: one material, the price of one unit, and a mean for each period."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revmgmt.errors import listed
from revmgmt.tables import vocabulary as said
from revmgmt.tables.table import Table, words
from revmgmt.text import counted

_PRICE_UNIT = frozenset(
    {"price unit", "price per", "per", "price quantity", "price qty", "preiseinheit", "peinh", "pe"}
)
_MATERIAL = (said.PRODUCT - {"stock", "style"}) | {"part", "materialnummer", "commodity"}
_NAME = frozenset({"text", "description", "kurztext", "bezeichnung"})
_QUANTITY = said.COUNTS | {"bestellmenge", "ordered"}
_DOCUMENT = frozenset(
    {"purchasing", "purchase", "po", "einkaufsbeleg", "bestellung", "vendor", "supplier", "lieferant"}
)
_ALIKE = {
    "currencies": frozenset({"currency", "crcy", "curr", "wahrung", "waers"}),
    "units of measure": frozenset(
        {"order price unit", "order unit", "unit", "uom", "unit of measure", "bestellmengeneinheit", "me"}
    ),
}
_DELETED = frozenset({"deletion indicator", "deleted", "loschkennzeichen"})
_CANCELLED = ("cancelled", "canceled", "cancel", "deleted", "rejected", "storniert")


@dataclass(frozen=True)
class Purchases:
    """The columns of a list of orders. `materials` has those that name what was bought, its code first."""

    quantity: str
    price_unit: str | None
    materials: list[str]


def _whole(table: Table, known: frozenset[str]) -> list[str]:
    return [name for name in table.names if " ".join(words(name)) in known]


def _plain(text: str) -> str:
    return " ".join(text.lower().split())


def purchases_in(table: Table) -> Purchases | None:
    """A table is one if it has quantities, and also a price unit, a material or a supplier."""
    if not table.matching(_QUANTITY, table.names):  # the names alone settle it for a wide table of prices
        return None
    per = [name for name in _whole(table, _PRICE_UNIT) if table.is_numeric(name)]
    free = [name for name in table.names if name not in per and not table.is_dates(name)]
    quantities = table.matching(_QUANTITY, [name for name in free if table.is_numeric(name)])
    free = [name for name in free if name not in quantities and said.GROUP.isdisjoint(words(name))]
    free = [name for name in free if (said.VALUE | said.MONEY).isdisjoint(words(name))]
    materials = [
        *(table.matching({"material"}, free) or table.matching(_MATERIAL, free))[:1],
        *table.matching(_NAME, free)[:1],
    ]
    if quantities and (per or materials or table.matching(_DOCUMENT, free)):
        return Purchases(quantities[0], per[0] if per else None, list(dict.fromkeys(materials)))
    return None


def order_date(table: Table) -> str | None:
    """Of several dates, the one that is not a later one such as the delivery's."""
    dates = [name for name in table.names if table.is_dates(name)]
    early = [name for name in dates if said.LATER_DATE.isdisjoint(words(name))] or dates
    return early[0] if len(early) == 1 else None


def one_material(table: Table, found: Purchases, wanted: str | None) -> tuple[str | None, str]:
    """Keeps the live orders of the material that is `wanted`. Returns it, and the column of prices.

    A column's name may follow the material's, or stand alone if there is only one material.
    """
    for name in _whole(table, _DELETED):
        table.drop(~table.text(name).str.lower().isin(said.NO), "of deleted orders")
    for name in table.matching({"status", "state"}, table.names):
        table.drop(table.text(name).str.lower().isin(_CANCELLED), "of cancelled orders")
    columns, material, asked = [table.text(name) for name in found.materials], None, _plain(wanted or "")
    fits = [
        (value, column == value)
        for column in columns
        for value in column.unique()
        if value and any(f"{asked} ".startswith(f"{own} ") for own in (_plain(value), value.lstrip("0")))
    ]
    if fits:
        material, rows = max(fits, key=lambda fit: len(fit[0]))
        wanted = " ".join(asked.split()[len(material.split()) :]) or None
        table.drop(~columns[0].str.lower().isin(columns[0][rows].str.lower()), "of other materials")
    if columns and (codes := table.text(found.materials[0])).str.lower().nunique() > 1:
        commonest = codes.value_counts().index
        reason = (
            f"lists orders of {commonest.size:,} materials, under '{found.materials[0]}': {listed(commonest, wanted)}"
        )
        raise table.error(reason, f"Pick one, as in --column '{commonest[0]}'.")
    for kind, known in _ALIKE.items():
        for name in (name for name in _whole(table, known) if not table.is_numeric(name)):
            if (own := table.text(name).str.upper().replace("", None).dropna().unique()).size > 1:
                raise table.error(f"has orders in several {kind}: {listed(own)}", "Convert them to one.", name)
    return material, table.named(wanted) if wanted else _prices(table, found)


def _prices(table: Table, found: Purchases) -> str:
    taken = {found.quantity, found.price_unit, *found.materials}
    free = [name for name in table.names if name not in taken and table.is_numeric(name)]
    free = [name for name in free if (said.OTHER_PRICE | said.MONEY - {"value"}).isdisjoint(words(name))]
    prices = [name for name in free if any(word.endswith(tuple(said.PRICE | {"cost"})) for word in words(name))]
    if len(prices := [name for name in prices if "net" in words(name)] or prices) != 1:
        fix = "Name it in --column, after the material if there are several."
        raise table.error(f"has no single column with the price of a unit among {listed(table.names)}", fix)
    return prices[0]


def per_unit(table: Table, found: Purchases, rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` are those of the table, with a `price`. They gain their quantity, and lose those with none."""
    rows = rows.assign(quantity=table.numbers(found.quantity, counts=True))
    if found.price_unit:
        per = np.nan_to_num(table.numbers(found.price_unit, counts=True), nan=1.0)
        rows = rows.assign(price=rows.price / np.where(per > 0, per, 1))
        table.notes.append(f"Divided each price by its '{found.price_unit}'.")
    table.drop(none := ~(rows.quantity > 0), "without a quantity above 0")
    if none.all():
        raise table.error("has no order with a quantity", "Check that column.", found.quantity)
    return rows[~none]


def by_period(table: Table, found: Purchases, rows: pd.DataFrame, every: str) -> pd.Series:
    """What a unit cost in each month or week, dated by its first day."""
    starts = pd.DatetimeIndex(rows.when).to_period(every[0].upper()).start_time
    totals = rows.assign(paid=rows.price * rows.quantity).groupby(starts)[["paid", "quantity"]].sum()
    table.notes.append(
        f"The rows are {counted(len(rows), 'purchase order')}. Each {every}'s price is their mean, weighted by "
        f"'{found.quantity}'; --every sets the period."
    )
    return totals.paid / totals.quantity
