"""Numbers as people write them: decimal commas, thousands marks, currency signs and marks for a gap."""

from __future__ import annotations

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.tables.cells import EXACT

MISSING = frozenset(
    ("", ".", "..", "...", "…", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "n.a", "#n/a", "#na", "nan",
     "nat", "null", "none", "nil", "nd", "n.d.", "n/d", "k.a.", "missing", "\\n", "<na>", "#value!", "#div/0!",
     "#ref!", "#num!", "#nv", "#name?", "#null!", "#spill!", "#calc!")
)  # fmt: skip

ERRORS = frozenset(mark for mark in MISSING if mark.startswith("#"))  # as a spreadsheet shows them

_CURRENCY = (
    "[A-Z]{0,2}[$€£¥₹₩₽₺₪¢￥]|USD|EUR|GBP|JPY|CNY|RMB|CHF|BRL|INR|CAD|AUD|SEK|NOK|DKK|PLN|RUB|kr\\.?|zł|Kč|元|円"
)
_SPACES = " \xa0\u202f"
_GROUP = f"{_SPACES}'’"


def _pattern(decimal: str, group: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{group}{_GROUP}]\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}})"
    return rf"[-+]?({whole}([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?".replace(r"\d", "[0-9]")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_missing(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(MISSING)


def bare(cells: pd.Series) -> pd.Series:
    """The cells without currency signs, and with an ordinary minus and digits."""
    if not cells.str.contains(rf"[^-0-9.,{EXACT}]|[0-9]-$").any():
        return cells
    if cells.str.contains("[０-９]").any():
        cells = cells.str.normalize("NFKC")
    cells = cells.str.replace(r'^="(.*)"$|^\'', r"\1", regex=True).str.replace("−", "-")
    cells = cells.str.replace(f"[{_SPACES}]*({_CURRENCY})[{_SPACES}]*", "", regex=True)
    return cells.str.replace(r"^\((.*)\)$|^([0-9.,]+)-$", r"-\1\2", regex=True)


def looks_numeric(cells: pd.Series) -> pd.Series:
    return bare(cells).str.fullmatch(rf"{EXACT}.*|{_PATTERNS['.']}|{_PATTERNS[',']}")


def decimal_evidence(cells: pd.Series) -> tuple[dict[str, pd.Series], pd.Series]:
    """The cells that only a decimal point explains, those that only a comma does, and those that read both ways."""
    cells = bare(cells)
    marked = cells[cells.str.contains("[.,]")]
    point, comma = (marked.str.fullmatch(_PATTERNS[mark]) for mark in ".,")
    return {".": marked[point & ~comma], ",": marked[comma & ~point]}, marked[point & comma]


def to_numbers(cells: pd.Series, decimal: str) -> Floats:
    """The cells as numbers, with NaN for anything else."""
    if decimal != "." or not cells.str.fullmatch(r"-?[0-9]+(\.[0-9]+)?").all():
        cells = bare(cells)
        exact = cells.str.startswith(EXACT)
        valid = exact | cells.str.fullmatch(_PATTERNS[decimal])
        ungrouped = cells.str.replace(f"[{_GROUP}{',' if decimal == '.' else '.'}]", "", regex=True)
        cells = ungrouped.str.replace(",", ".").where(~exact, cells.str.removeprefix(EXACT)).where(valid, "nan")
    values: Floats = cells.astype("float64[pyarrow]").to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)
