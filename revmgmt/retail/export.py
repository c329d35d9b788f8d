"""A list's changes as a shop system's import file, and the file that puts the old prices back."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.errors import InputError, one_of, shorten
from revmgmt.report.tables import runs_as_formula, write_table
from revmgmt.report.terminal import money
from revmgmt.retail.decisions import Decisions, decided_prices
from revmgmt.retail.price_list import PriceList
from revmgmt.retail.record import RECORD, Record, open_list
from revmgmt.sales.listings import ITEM, OURS, PRICE, PRODUCT, RESAVED
from revmgmt.sales.systems import IMPORTERS
from revmgmt.sales.systems.layout import Importer, written
from revmgmt.tables.options import TableOptions
from revmgmt.text import counted

SYSTEMS = (*IMPORTERS, "csv")


@dataclass(frozen=True, eq=False)
class PriceExport:
    """`changes` has the items whose price changes. `imports` and `undo` are the system's files, as text."""

    to: str
    changes: pd.DataFrame
    imports: pd.DataFrame
    undo: pd.DataFrame
    overruled: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    of_fares: bool = False

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "to": self.to,
            "changes": len(self.changes),
            "styles": int(self.changes["style"].nunique()),
            "rows": len(self.imports),
            "overruled": self.overruled,
            "markdown_cost": _cost(self.changes),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def write(self, imports: str | Path, undo: str | Path) -> None:
        """A system's file has the shop's text exactly, as an apostrophe before it would rename a product."""
        for table, path in ((self.imports, imports), (self.undo, undo)):
            if self.to == "csv":
                write_table(table, Path(path))
            else:
                table.to_csv(path, index=False, lineterminator="\n", encoding="utf-8")


def export_prices(
    prices: PriceList | str | Path,
    to: str,
    decisions: Decisions | None = None,
    as_typed: bool = False,
    options: TableOptions | None = None,
) -> PriceExport:
    """For a list or its folder. `decisions` is a table's path, or prices by id. Other items keep the list's advice.

    A decision that looks like a slip of the keyboard is refused, unless it is to be taken `as_typed`.
    """
    one_of(to, SYSTEMS, "system", "--to")
    file = decisions if isinstance(decisions, str | Path) else ""
    record = prices.record if isinstance(prices, PriceList) else open_list(prices, edited=file)
    items, notes, warnings = record.items, list[str](), list[str]()
    own = (
        np.full(len(items), np.nan)
        if decisions is None
        else decided_prices(items, decisions, as_typed, options or TableOptions())
    )
    if file and not isinstance(prices, PriceList) and _is_older(Path(file), Path(prices, RECORD)):
        warnings.append(f"{file} is older than the list. Check that it is this week's.")
    overruled = ~np.isnan(own) & ~_same(own, items.price.fillna(items.current_price))
    items = items.assign(price=np.where(np.isnan(own), items.price, own), overruled=overruled)
    changes = _in_cents(items[items.price.notna() & ~_same(items.price, items.current_price)], notes)
    warnings += _cautions(changes, record.budget)
    if to == "csv":
        more = {"date": changes.date} if record.of_fares else {"regular_price": written(changes.regular_price)}
        imports, undo = (
            pd.DataFrame({"id": changes.id, "price": written(changes[name])} | more)
            for name in ("price", "current_price")
        )
    elif record.of_fares:
        raise InputError(f"{to} takes no fares of flights or nights", "Use --to csv.", key="--to")
    else:
        imports, undo = _for_system(IMPORTERS[to], record, changes, notes, warnings)
    shown = changes[["id", "style", "stock", "current_price", "price", "regular_price"]].reset_index(drop=True)
    files = (table.reset_index(drop=True) for table in (imports, undo))
    texts = tuple(notes), tuple(warnings)
    return PriceExport(to, shown, next(files), next(files), int(overruled.sum()), *texts, record.of_fares)


def _same(one: Any, other: Any) -> Any:
    return np.isclose(one, other, rtol=1e-9, atol=0)


def _is_older(one: Path, other: Path) -> bool:
    return one.is_file() and other.is_file() and one.stat().st_mtime < other.stat().st_mtime - 60


def _cost(changes: pd.DataFrame) -> float:
    return float(((changes.current_price - changes.price).clip(0) * changes.stock).sum())


def _in_cents(changes: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """An advised price is rounded to cents, unless the item's old price is finer than that. It keeps its floor."""
    cents = np.fmax(changes.price.round(2), np.ceil(100 * changes.floor.clip(upper=changes.price) - 1e-6) / 100)
    coarse = _same(changes.current_price, changes.current_price.round(2)) & (changes.price >= 0.5) & ~changes.overruled
    if count := int((coarse & ~_same(cents, changes.price)).sum()):
        notes.append(f"Rounded {counted(count, 'price')} to whole cents.")
    changes = changes.assign(price=changes.price.mask(coarse, cents))
    return changes[~_same(changes.price, changes.current_price)]


def _cautions(changes: pd.DataFrame, budget: float | None) -> list[str]:
    own, said = changes[changes.overruled], []
    for odd, text in (
        (own.price < own.floor * (1 - 1e-9), "under the floor of rules.min_margin"),
        (own.held_out, "on items that were held out, which weakens the test"),
    ):
        said += [
            f"Your decisions put {counted(int(odd.sum()), 'price')} {text}, such as that of {shorten(name)}."
            for name in own.id[odd][:1]
        ]
    if unknown := int(changes.current_price.isna().sum()):
        said.append(f"undo.csv has no price for {unknown:,} of the changes, as the list knew no old one.")
    if budget is not None and len(own) and _cost(changes) > budget + 0.005:
        said.append(f"The changes cost {money(_cost(changes))}, which is over the budget of {money(budget)}.")
    return said


def _for_system(
    importer: Importer, record: Record, changes: pd.DataFrame, notes: list[str], warnings: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows, fix = record.listings.get(importer.system), f"Make the list again with {importer.download} as --products"
    if rows is None or (lacking := [name for name in importer.needs if name not in rows]):
        reason = "the list was made without the columns" if rows is None else f"the products lacked '{lacking[0]}'"
        raise InputError(f"{reason} that {importer.system} knows an item by", f"{fix}, or use --to csv.", key="--to")
    rows = rows[rows[PRODUCT] != ""]
    if (missing := changes.id[~changes.id.isin(rows[ITEM])]).size:
        reason = f"{missing.size:,} of the changes, such as {shorten(missing.iloc[0])}, are not in the shop's export"
        raise InputError(reason, f"{fix}, with all products. Or keep those prices through --decisions.", key="--to")

    own = changes.set_index("id").reindex(rows[ITEM]).set_axis(rows.index)
    agrees = pd.Series(_same(rows[PRICE], own.current_price), rows.index)
    apart = own.price.notna() & ~agrees & agrees.groupby(rows[ITEM]).transform("any")
    changing = own.price.notna() & ~apart
    for odd, text in (
        (apart, "share a SKU with a changed item but have another price, and keep it"),
        (changing & ~agrees, "had another price in the shop's export than on the list. undo.csv has the export's"),
    ):
        warnings += [
            f"{int(odd.sum()):,} of the variants, such as {shorten(name)}, {text}." for name in rows[ITEM][odd][:1]
        ]
    whole = rows[rows[PRODUCT].isin(rows[PRODUCT][changing])]
    undo = whole.drop(columns=list(OURS))
    imports, at = undo.copy(), rows.index[changing]
    if at.size:
        imports.loc[at] = importer.priced(
            undo.loc[at], own.price[at].to_numpy(), own.regular_price[at].to_numpy(), warnings
        )
    if kept := len(undo) - at.size:
        notes.append(
            f"The file also has {counted(kept, 'variant')} of the same products at the old price, so that none is lost."
        )
    if whole[RESAVED].any() and importer.needs:
        warnings.append(
            "A spreadsheet has saved the products. If it turned a size into a date, the import replaces that variant."
        )
    if any(runs_as_formula(column).any() for _, column in undo.items()):
        warnings.append(
            "Some of the shop's text starts like a formula. Import the files without opening them in a spreadsheet."
        )
    return imports, undo
