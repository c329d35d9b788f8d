"""What is odd about an item, and why it has no price."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Ints

Text = str | Callable[[int], str]
"""One sentence for all the items, or one for each by its number."""


class Remarks:
    def __init__(self, count: int) -> None:
        self.failed = np.zeros(count, bool)
        self._errors: dict[int, str] = {}
        self._warnings: dict[int, list[str]] = {}

    def warn(self, items: Flags | Ints, text: Text) -> None:
        for item in _numbers(items):
            self._warnings.setdefault(item, []).append(text if isinstance(text, str) else text(item))

    def fail(self, items: Flags | Ints, text: Text) -> None:
        """An item keeps the first reason that it is given."""
        for item in _numbers(items):
            if not self.failed[item]:
                self._errors[item] = text if isinstance(text, str) else text(item)
        self.failed[items] = True

    def take(self, items: Ints, errors: dict[int, str], warnings: dict[int, str]) -> None:
        """Those of some finished work, whose cases were `items`."""
        for add, texts in ((self.fail, errors), (self.warn, warnings)):
            by_item = {int(items[case]): text for case, text in texts.items()}
            add(np.array(list(by_item), np.int64), by_item.__getitem__)

    @property
    def columns(self) -> dict[str, pd.Series]:
        warnings = {item: " ".join(dict.fromkeys(texts)) for item, texts in self._warnings.items()}
        index = pd.RangeIndex(self.failed.size)
        return {"error": pd.Series(self._errors, index, "str"), "warning": pd.Series(warnings, index, "str")}


def _numbers(items: Flags | Ints) -> list[int]:
    return (np.flatnonzero(items) if items.dtype == bool else items).tolist()
