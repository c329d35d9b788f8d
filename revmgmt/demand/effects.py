"""Controls as terms of the regression, and the lifts that they come to."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.demand.design import Term

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_NO_LABEL = {"", "(blank)", "none", "no", "regular", "normal", "0"}


@dataclass(frozen=True, eq=False)
class Control:
    """A term whose zero is what plans are for: a flag off, a quantity at its mean, or a label's plain value.

    `names` are those of its columns. A quantity is scaled down by `unit`, to keep the regression well conditioned.
    """

    term: Term
    names: list[str]
    unit: float = 1.0

    @classmethod
    def of(cls, name: str, column: pd.Series) -> Control:
        if isinstance(column.dtype, pd.CategoricalDtype):
            codes, labels = pd.factorize(column)
            ranks = np.bincount(codes) + codes.size * np.isin([str(label).lower() for label in labels], list(_NO_LABEL))
            order = np.argsort(-ranks, kind="stable")
            return cls(Term(order.size - 1, np.argsort(order)[codes]), [f"{name}={labels[i]}" for i in order[1:]])
        values = column.to_numpy(dtype=float)
        if column.dtype == bool:
            return cls(Term(1, values=values), [name])
        known = ~np.isnan(values)
        mean, unit = (values[known].mean(), values[known].std() or 1.0) if known.any() else (0.0, 1.0)
        return cls(Term(1, values=np.where(known, values - mean, 0) / unit), [name], float(unit))

    def lifts(self, effects: Floats) -> dict[str, float]:
        return dict(zip(self.names, np.exp(np.clip(effects / self.unit, -700, 700)).tolist(), strict=True))
