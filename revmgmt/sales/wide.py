"""Tables with a column of sales and a column of prices for each item."""

from __future__ import annotations

import re
from collections import defaultdict

import pandas as pd

from revmgmt.tables import vocabulary
from revmgmt.tables.dates import plain
from revmgmt.tables.table import Table

_KINDS = {"price": vocabulary.PRICE, "units": vocabulary.UNITS, "stock": vocabulary.STOCK}
_KNOWN = vocabulary.PRICE | vocabulary.UNITS | vocabulary.STOCK | vocabulary.PROMOTION | {"discount"}
_NOT_ITEMS = vocabulary.UNIT_PRICE | vocabulary.LIST_PRICE | vocabulary.OTHER_PRICE | vocabulary.COST
_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z0-9])")


def stack_items(table: Table) -> None:
    """Turn columns such as sales_a, price_a, sales_b and price_b into rows for the items a and b."""
    found: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for name in table.names:
        parts = [part for part in _BREAK.split(name) if part]
        known = [plain(part) for part in parts if plain(part) in _KNOWN]
        label = " ".join(part for part in parts if plain(part) not in _KNOWN)
        if known and label and plain(label) not in _NOT_ITEMS:
            kind = next((kind for kind, words in _KINDS.items() if not words.isdisjoint(known)), known[0])
            found[label].setdefault(kind, name)
    items = {label: own for label, own in found.items() if {"price", "units"} <= own.keys()}
    if len(items) < 2:
        return
    taken = {name for own in found.values() for name in own.values()}
    kinds = [kind for kind in next(iter(items.values())) if all(kind in own for own in items.values())]
    shared = table.cells[[name for name in table.names if name not in taken]]
    parts = [
        shared.assign(item=label, **{kind: table.cells[own[kind]] for kind in kinds}) for label, own in items.items()
    ]
    table.replace(pd.concat(parts).astype("str"), {})
    example = next(iter(items.values()))
    table.notes.append(
        f"Read {len(items):,} items side by side, from columns such as '{example['units']}' and '{example['price']}'."
    )
    if alone := [f"'{name}'" for label, own in found.items() if label not in items for name in own.values()]:
        table.notes.append(f"Did not use {', '.join(alone)}: an item needs both its sales and its price.")
