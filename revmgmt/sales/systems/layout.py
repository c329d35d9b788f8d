"""How a shop system's export is described."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.tables.table import Table


def _plain(header: str) -> str:
    return re.sub(r"[\s_-]+", "", header).lower()


@dataclass(frozen=True, eq=False)
class Export:
    """A table in a known layout. `headers` has the column of each role that the table has."""

    table: Table
    headers: dict[str, str]

    def header(self, *spellings: str) -> str | None:
        """The first of these columns that the table has, whatever their case and their spaces."""
        names = {_plain(name): name for name in reversed(self.table.names)}
        return next((names[_plain(name)] for name in spellings if _plain(name) in names), None)

    def text(self, *spellings: str) -> pd.Series:
        """A role's column or a header's, which is blank if the table lacks it."""
        name = self.headers.get(spellings[0]) or self.header(*spellings)
        return self.table.text(name) if name else pd.Series("", self.table.cells.index, "str")

    def money(self, name: str) -> pd.Series:
        """A column's amounts as a shop system writes them, however a spreadsheet has since. Words stay as they are."""
        amounts = self.table.numbers(name, strict=False)
        return self.table.text(name).where(np.isnan(amounts), written(amounts))

    def put(self, role: str, header: str, cells: pd.Series) -> None:
        """Give a role a column that is worked out from others. Notes call it `header`."""
        self.table.rewrite(header, cells.astype("str").fillna(""))
        self.headers[role] = header


@dataclass(frozen=True)
class NoSale:
    """Lines are no sales if one of these `headers` holds one of the `values`, or anything at all if there are none.

    If it is for the `whole_order`, one such line voids the others of its order.
    """

    headers: tuple[str, ...]
    values: tuple[str, ...]
    why: str
    whole_order: bool = True


@dataclass(frozen=True)
class Importer:
    """How prices go back into a system. Users `download` the export that it needs, and `upload` the file.

    `kept` takes from an export the import file's rows as they are now, and the product of each. All the rows of a
    product go into a file together. `priced` gives some of those rows new prices and regular prices, and may add to
    the warnings. The system cannot do without the columns that it `needs`.
    """

    system: str
    download: str
    upload: str
    kept: Callable[[Export], tuple[pd.DataFrame, pd.Series]]
    priced: Callable[[pd.DataFrame, Floats, Floats, list[str]], pd.DataFrame]
    needs: tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    """A table has this layout if it has a column for each of the roles `marks`. `columns` has each role's spellings.

    The roles of orders are `period`, `order`, `id`, `name`, `units`, `price` (of a unit) or `revenue` (of a line),
    `discount` (off a line), `regular_price`, `style` and `group`. A line without an `id` is known by its `name`.
    Products have `id`, `name`, `stock`, `price`, `regular_price`, `cost`, `style` and `group`. Further roles are
    for `prepare`, which works out what no column holds as it is.
    """

    name: str
    marks: tuple[str, ...]
    columns: Mapping[str, tuple[str, ...]]
    no_sales: tuple[NoSale, ...] = ()
    prepare: Callable[[Export], None] = field(default=lambda _: None)
    date_order: str | None = None
    importer: Importer | None = None

    def on(self, table: Table) -> Export:
        export = Export(table, {})
        export.headers.update({role: name for role, own in self.columns.items() if (name := export.header(*own))})
        return export

    def fits(self, table: Table) -> bool:
        return self.on(table).headers.keys() >= set(self.marks)


def written(amounts: Floats) -> list[str]:
    """With cents, and any further digits that an amount has. NaN is blank."""
    return ["" if np.isnan(each) else np.format_float_positional(round(each, 8), min_digits=2) for each in amounts]


def filled_down(cells: pd.Series, within: pd.Series | None = None) -> pd.Series:
    """For a column that only the first row of each order or product fills."""
    cells = cells.replace("", None)
    return (cells.ffill() if within is None else cells.groupby(within).transform("first")).fillna("")


def with_variant(title: pd.Series, variant: pd.Series, *plain: str) -> pd.Series:
    """As in 'Tote - Large'. The `plain` variants are what a system calls a product that has only one."""
    return title.where(variant.isin(["", *plain]), title + " - " + variant)
