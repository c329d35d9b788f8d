"""Numbers as people write them: decimal commas, thousands marks, currency signs and marks for a gap.

Arrow does the matching directly. Going through pandas costs a millisecond a call, which is most of a short file's time.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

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
_MISSING = pa.array(sorted(MISSING), pa.large_string())
_PLAIN = r"-?[0-9]+(\.[0-9]+)?"


def is_missing(cells: pd.Series) -> pd.Series:
    return _flags(pc.is_in(pc.utf8_lower(_arrow(cells)), value_set=_MISSING), cells)


def bare(cells: pd.Series) -> pd.Series:
    """The cells without currency signs, and with an ordinary minus and digits."""
    return _series(_bare(_arrow(cells)), cells.index)


def looks_numeric(cells: pd.Series) -> pd.Series:
    if not _all(found := _fit(text := _arrow(cells), _PLAIN)):
        found = _fit(_bare(text), rf"{EXACT}.*|{_PATTERNS['.']}|{_PATTERNS[',']}")
    return _flags(found, cells)


def decimal_evidence(cells: pd.Series) -> tuple[dict[str, pd.Series], pd.Series]:
    """The cells that only a decimal point explains, those that only a comma does, and those that read both ways."""
    text = _bare(_arrow(cells))
    places = np.flatnonzero(_bools(pc.match_substring_regex(text, "[.,]")))
    marked = text.take(places)
    point, comma = (_bools(_fit(marked, _PATTERNS[mark])) if places.size else places > 0 for mark in ".,")

    def chosen(mask: np.ndarray) -> pd.Series:
        return _series(marked.filter(mask), cells.index[places[mask]])

    return {".": chosen(point & ~comma), ",": chosen(comma & ~point)}, chosen(point & comma)


def to_numbers(cells: pd.Series, decimal: str) -> Floats:
    """The cells as numbers, with NaN for anything else."""
    text = _arrow(cells)
    if decimal != "." or not _all(_fit(text, _PLAIN)):
        text = _bare(text)
        ungrouped = pc.replace_substring_regex(text, f"[{_GROUP}{',' if decimal == '.' else '.'}]", "")
        written = pc.if_else(_fit(text, _PATTERNS[decimal]), pc.replace_substring(ungrouped, ",", "."), None)
        text = pc.if_else(pc.starts_with(text, EXACT), pc.utf8_slice_codeunits(text, len(EXACT)), written)
    values: Floats = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)


def _bare(text: pa.Array) -> pa.Array:
    if not _has(text, rf"[^-0-9.,{EXACT}]|[0-9]-$"):
        return text
    if _has(text, "[０-９]"):
        text = pc.utf8_normalize(text, "NFKC")
    text = pc.replace_substring(pc.replace_substring_regex(text, r'^="(.*)"$|^\'', r"\1"), "−", "-")
    text = pc.replace_substring_regex(text, f"[{_SPACES}]*({_CURRENCY})[{_SPACES}]*", "")
    return pc.replace_substring_regex(text, r"^\((.*)\)$|^([0-9.,]+)-$", r"-\1\2")


def _arrow(cells: pd.Series) -> pa.Array:
    """In one piece, since Arrow compiles a pattern again for each piece."""
    text = pa.array(cells.array, pa.large_string(), from_pandas=True)
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def _series(text: pa.Array, index: pd.Index) -> pd.Series:
    return pd.Series(pd.array(text, dtype="str"), index=index, copy=False)


def _fit(text: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(text, f"^(?:{pattern})$")


def _has(text: pa.Array, pattern: str) -> bool:
    return bool(pc.match_substring_regex(text, pattern).true_count)


def _all(found: pa.Array) -> bool:
    return bool(found.true_count == len(found))


def _bools(found: pa.Array) -> np.ndarray:
    return np.asarray((found.fill_null(False) if found.null_count else found).to_numpy(zero_copy_only=False))


def _flags(found: pa.Array, cells: pd.Series) -> pd.Series:
    return pd.Series(_bools(found), index=cells.index, name=cells.name, copy=False)
