"""An ERP's item ledger, as Business Central lists its Item Ledger Entries."""

from __future__ import annotations

import pandas as pd

from revmgmt.sales.systems.layout import Export, Layout, NoSale
from revmgmt.tables.cells import as_cells

_OTHER_ENTRIES = (
    *("purchase", "positive adjmt.", "negative adjmt.", "transfer"),
    *("consumption", "output", "assembly consumption", "assembly output"),
)


def _entries(export: Export) -> None:
    """A sale takes stock away, so its quantity is below 0. The stock is the sum of all of an item's entries."""
    table, headers = export.table, export.headers
    moved = pd.Series(table.numbers(headers["units"], counts=True), table.cells.index)
    export.put("movement", "the sum of Quantity", as_cells(moved))
    export.put("units", headers["units"], as_cells(-moved))
    if expected := export.header("Sales Amount (Expected)"):  # shipped, and not yet invoiced
        both = pd.Series(table.numbers(expected), moved.index).fillna(0) + table.numbers(headers["revenue"])
        export.put("revenue", headers["revenue"], as_cells(both))


ENTRIES = Layout(
    name="an item ledger",
    marks=("period", "kind", "id", "units", "revenue"),
    columns={
        "order": ("Entry No.", "Document No."),
        "period": ("Posting Date",),
        "kind": ("Entry Type",),
        "id": ("Item No.",),
        "units": ("Quantity",),
        "revenue": ("Sales Amount (Actual)", "Sales Amount"),
    },
    no_sales=(NoSale(("Entry Type",), _OTHER_ENTRIES, "that move stock without a sale", whole_order=False),),
    prepare=_entries,
)
