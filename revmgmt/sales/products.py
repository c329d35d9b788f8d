"""Tables with a row for each item, or for each item and location, as what is known of each item now."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.errors import InputError, listed
from revmgmt.sales import listings, systems
from revmgmt.sales.columns import fit, says
from revmgmt.sales.ids import ids_in
from revmgmt.sales.known import item_ids
from revmgmt.sales.options import SalesOptions, is_none
from revmgmt.sales.systems.layout import Export
from revmgmt.tables import vocabulary as said
from revmgmt.tables.table import Table
from revmgmt.text import counted

MONEY = ("price", "regular_price", "cost")
LABELS = ("style", "group")

_WORDS = {
    "stock": "the stock",
    "price": "prices",
    "regular_price": "regular prices",
    "cost": "costs",
    "style": "styles",
    "group": "groups",
    "last_day": "last days",
}


def read_products(
    table: Table, options: SalesOptions, item_columns: list[str], notes: list[str], kept: listings.Listings
) -> pd.DataFrame:
    """By item: any of stock, price, regular_price, cost, style, group and last_day. A system's own rows are `kept`."""
    file, layout = Path(table.file).name, systems.recognised(table, systems.PRODUCTS)
    export = layout.on(table) if layout else Export(table, _guessed(table))
    importer = layout.importer if layout else None
    own_rows, product = importer.kept(export) if importer else (pd.DataFrame(), None)
    if layout:
        layout.prepare(export)
    for role, name in (("style", options.style_column), ("group", options.group_column)):
        if is_none(name):
            export.headers.pop(role, None)
        elif name and (own := _if_present(table, name)):
            export.headers[role] = own
    ids = item_ids(export) if layout else _ids(table, item_columns, export.headers)
    roles = {role: name for role, name in export.headers.items() if role in _WORDS}
    if not roles:
        raise table.error(
            f"has no stock, price, cost, style or group among {listed(table.names)}", "Name its columns so."
        )
    rows = pd.DataFrame({"item": ids, **{role: _column(table, role, name) for role, name in roles.items()}})
    if importer:
        ours = ids, product, rows.price, table.separator != ","
        own_rows = own_rows.loc[rows.index].assign(**dict(zip(listings.OURS, ours, strict=True)))
        listings.add_listing(kept, importer.system, own_rows)
    rows = table.without(rows, ids == "", "that name no item")
    used = ", ".join(f"{_WORDS[role]} from '{name}'" for role, name in roles.items())
    notes.append(f"{file}: " + (f"recognised {layout.name}, and took {used}." if layout else f"took {used}."))
    products = _by_item(rows, export, "location" in export.headers or not layout)
    notes += [f"{file}: {note}" for note in table.notes]
    return products


def _if_present(table: Table, name: str) -> str | None:
    try:
        return table.named(name)
    except InputError:
        return None


def _guessed(table: Table) -> dict[str, str]:
    """Each role takes the free column that its words fit best."""
    found: dict[str, str] = {}

    def take(role: str, words: frozenset[str], numeric: bool, *unless: frozenset[str]) -> None:
        free = [name for name in table.names if name not in found.values() and not any(says(name, no) for no in unless)]
        scores = {
            name: fit(name, words) for name in free if fit(name, words) and (not numeric or table.is_numeric(name))
        }
        best = [name for name, score in scores.items() if score == max(scores.values())]
        if len(best) > 1 and role != "group":
            raise table.error(f"{_WORDS[role]} could be in {listed(best)}", f"Call the right one '{role}'.")
        found.update({role: best[0]} if best and role not in found else {})

    take("last_day", said.LAST_DAY, False)
    take("cost", said.COST, True, said.STOCK)
    take("regular_price", said.LIST_PRICE, True, said.STOCK)
    take("price", said.SHOP_PRICE, True, said.OTHER_PRICE)
    take("stock", said.STOCK | {"available"}, True, said.CODE, said.MONEY)
    if "stock" not in found:
        take("stock", said.COUNTS, True, frozenset({"sold"}))
    take("style", said.STYLE, False)
    take("group", said.GROUP, False)
    return found


def _ids(table: Table, item_columns: list[str], taken: dict[str, str]) -> pd.Series:
    """By the columns that name items in the sales, or else by the one that is most plainly an id."""
    names = [own for name in item_columns if (own := _if_present(table, name))]
    if not names or len(names) < len(item_columns):
        free = [name for name in table.names if name not in taken.values() and says(name, said.ITEM | said.PRODUCT)]
        names = sorted(free, key=lambda name: (not says(name, frozenset({"sku"})), not says(name, said.CODE)))[:1]
        if len(item_columns) > 1 and not (names and table.cells[names[0]].str.contains(" / ").any()):
            fix = "Give it the same columns for them."
            raise table.error(f"lacks some of {listed(item_columns)}, which name the items in the sales", fix)
    if not names:
        raise table.error(f"has no column of items among {listed(table.names)}", "Call it 'sku' or 'id'.")
    ids = ids_in(table, names[0])
    for name in names[1:]:
        ids = ids + " / " + ids_in(table, name)
    return ids


def _column(table: Table, role: str, name: str) -> pd.Series:
    if role == "last_day":
        return table.dates(name)
    if role in LABELS:
        return ids_in(table, name).replace("", None)
    values = pd.Series(table.numbers(name, counts=role == "stock"), table.cells.index)
    for line, value in values[values < 0].head(int(role in MONEY)).items():
        raise table.error(f"{value:g} is negative", "Correct it, or leave the cell empty.", name, line)
    return values.where(values > 0) if role in ("price", "regular_price") else values


def _by_item(rows: pd.DataFrame, export: Export, located: bool) -> pd.DataFrame:
    """The stock is added up, and an item's first row gives the rest."""
    notes, by_item = export.table.notes, rows.groupby("item", sort=False)
    products = by_item.first()
    names = export.text("name")[rows.index] if "name" in export.headers else rows["item"]
    shared = names.groupby(rows["item"]).nunique() > 1 if located else by_item.size() > 1
    if shared.any():
        notes.append(
            f"{counted(int(shared.sum()), 'SKU')}, such as '{shared.idxmax()}', stand for several variants each. "
            "Those count as one item, with the price of the first."
        )
    if "stock" in rows:
        products["stock"] = by_item.stock.sum(min_count=1)
        notes += ["Added up the stock of the rows that share an item."] * (located and len(products) < len(rows))
        if oversold := int((products.stock < 0).sum()):
            notes.append(f"Took the stock of {counted(oversold, 'item')} as 0, since it is below that.")
        products["stock"] = products.stock.clip(0)
    return products


def combined(earlier: pd.DataFrame | None, later: pd.DataFrame, file: str, notes: list[str]) -> pd.DataFrame:
    if earlier is None:
        return later
    labels = earlier.index.append(later.index.difference(earlier.index, sort=False))
    earlier, later = earlier.reindex(labels), later.reindex(labels)
    for name in earlier.columns.intersection(later.columns):
        if (differs := earlier[name].notna() & later[name].notna() & (earlier[name] != later[name])).any():
            notes.append(
                f"{Path(file).name} has other figures for {_WORDS[name]} of {counted(int(differs.sum()), 'item')}, "
                f"such as '{differs.idxmax()}'. As it is the later file, they count."
            )
    return later.combine_first(earlier).reindex(labels)


def matched(
    products: pd.DataFrame, labels: pd.Index, notes: list[str], kept: listings.Listings
) -> tuple[pd.DataFrame, pd.Index]:
    """The products and the sales' labels, where a spreadsheet has taken the leading zeros off the ids of one."""

    def bare(ids: pd.Index, others: pd.Index) -> pd.Series:
        ids = ids[ids.str.fullmatch(r"\d+") & ~ids.isin(others)]
        found = pd.Series(ids, ids.str.lstrip("0"))
        return found[~found.index.duplicated(keep=False)]

    pairs = pd.concat([bare(products.index, labels), bare(labels, products.index)], axis=1, join="inner").to_numpy()
    if not len(pairs):
        return products, labels
    whole = {min(pair, key=len): max(pair, key=len) for pair in pairs.tolist()}
    example = max(pairs[0], key=len)
    notes.append(f"Matched {counted(len(whole), 'id')} whose leading zeros one file has lost, such as '{example}'.")
    for rows in kept.values():
        rows[listings.ITEM] = rows[listings.ITEM].replace(whole)
        for name in rows.columns.intersection(["SKU", "Variant SKU"]):  # an import would store the damaged one
            rows[name] = rows[name].replace(whole)
    return products.rename(index=whole), pd.Index(np.array([whole.get(label, label) for label in labels]), dtype="str")
