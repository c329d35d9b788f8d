"""What a list's folder keeps of its week, for `export` and `track`.

It is one zip, with `facts.json`, `items.parquet`, and a parquet file of each shop system's own rows. A folder
without it has the list's table alone, which is enough for a plain CSV of the changes.
"""

from __future__ import annotations

import io
import json
import zipfile
from dataclasses import asdict, dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.errors import InputError
from revmgmt.report.folder import MANIFEST, is_unchanged, read_manifest
from revmgmt.retail.outlook import Outlook
from revmgmt.sales.ids import unguarded
from revmgmt.sales.listings import Listings
from revmgmt.sales.read import Sales
from revmgmt.tables.finding import read_table

RECORD, EARLIER = "record.zip", "earlier_record.zip"

_OF_ONE_FILE = ("products", "start", "end", "today", "every", "days_into", "sheet", "encoding", "style_column")
_LAW = ("dispersion", "shared", "own")


@dataclass(frozen=True)
class Span:
    """From the list to the next. If it is `dated`, these are the ordinals of days, and else the file's own numbers.

    A row of the sales covers a `step` of them.
    """

    begin: float
    end: float
    step: float
    dated: bool

    @classmethod
    def of(cls, sales: Sales, time: float, length: float) -> Span:
        if sales.events:
            begin = sales.today.toordinal() if sales.today else 1
            return cls(begin, begin + length, 1, bool(sales.today))
        if sales.starts is None:
            origin, step = sales.numbering
            return cls(origin + step * time, origin + step * (time + length), step, False)
        begin, end, following = (sales.date_at(time + ahead).toordinal() for ahead in (0, length, 1))
        return cls(begin, end, 1 if sales.by_day else following - begin, True)

    def name(self, time: float) -> str:
        return str(date.fromordinal(round(time))) if self.dated else f"period {time:g}"


@dataclass(frozen=True, eq=False)
class Record:
    """`items` has the list's rows, with the `lowest` and `highest` price that each may have, and its `floor`.

    An item is `tested` if its style was in the draw of a hold-out. `reading` has the options that read the sales.
    """

    items: pd.DataFrame
    outlook: Outlook | None = None
    span: Span | None = None
    budget: float | None = None
    reading: dict[str, Any] = field(default_factory=dict)
    listings: Listings = field(default_factory=dict)

    @property
    def of_fares(self) -> bool:
        return "date" in self.items

    def write(self, path: Path) -> None:
        assert self.outlook and self.span
        law = {name: getattr(self.outlook, name) for name in _LAW}
        for name in ("prices", "buyers"):
            law |= {f"{name} {rung}": column for rung, column in enumerate(getattr(self.outlook, name).T)}
        facts = {"span": asdict(self.span), "budget": self.budget, "reading": self.reading}
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(zipfile.ZipInfo("facts.json"), json.dumps(facts, default=str))
            for name, table in {"items": self.items.assign(**law), **self.listings}.items():
                archive.writestr(zipfile.ZipInfo(f"{name}.parquet"), table.to_parquet(index=False))

    @classmethod
    def read(cls, path: Path) -> Record:
        with zipfile.ZipFile(path) as archive:
            facts, names = json.loads(archive.read("facts.json")), archive.namelist()[1:]
            tables = {Path(name).stem: pd.read_parquet(io.BytesIO(archive.read(name))) for name in names}
        items = tables.pop("items")
        ladders = (items.filter(regex=f"^{name} ").to_numpy() for name in ("prices", "buyers"))
        law = *ladders, *(items[name].to_numpy() for name in _LAW), items.stock.fillna(0).clip(0).to_numpy(float)
        return cls(items, Outlook(*law), Span(**facts["span"]), facts["budget"], facts["reading"], tables)


def reading_of(sales: Sales) -> dict[str, Any]:
    """The options that hold for any file of this kind."""
    return {name: value for name, value in asdict(sales.options).items() if value and name not in _OF_ONE_FILE}


def kept_record(folder: Path, span: Span) -> Path | None:
    """The record of an earlier week that a folder holds, so that a new list there does not end its tracking."""
    files = read_manifest(folder).get("files", {})
    for path in (folder / name for name in (RECORD, EARLIER) if is_unchanged(folder, name, files)):
        with zipfile.ZipFile(path) as archive:
            earlier = Span(**json.loads(archive.read("facts.json"))["span"])
        if earlier.dated == span.dated and earlier.begin < span.begin:
            return path
    return None


def open_list(folder: str | Path, name: str = RECORD, edited: str | Path | None = None) -> Record:
    """The list in a results folder. Its table may have been `edited` only if that is known, as it would be ignored."""
    path = Path(folder)
    files = read_manifest(path).get("files", {}) if (path / MANIFEST).is_file() else {}
    tables = [file for file in files if Path(file).stem == "price_list"]
    if not tables:
        reason = "is not the folder of a price list" if path.exists() else "does not exist"
        raise InputError(reason, "Give the results folder of 'advise --sales'.", file=str(folder))
    table = path / tables[0]
    if name not in files:
        return _from_table(table)
    if not is_unchanged(path, name, files):
        raise InputError("is missing or was changed", "Run 'advise --sales' again.", file=str(path / name))
    known = edited is not None and Path(edited).resolve() == table.resolve()
    if edited is not None and not known and table.exists() and not is_unchanged(path, table.name, files):
        fix = "If you changed prices in it, pass it as --decisions. Otherwise move it out of the folder."
        raise InputError("was changed after revmgmt wrote it", fix, file=str(table))
    return Record.read(path / name)


def _from_table(path: Path) -> Record:
    table = read_table(path, header="id", every_row=True)
    columns = {name: table.numbers(table.named(name)) for name in ("stock", "current_price", "price")}
    ids = unguarded(table.text(table.named("id"))).to_numpy()
    unknown = dict.fromkeys(("regular_price", "lowest", "highest", "floor"), np.nan)
    return Record(pd.DataFrame({"id": ids, "style": ids, **columns, **unknown, "held_out": False}))
