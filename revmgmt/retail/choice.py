"""The price that each item gets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.planning.standing import OBJECTIVE
from revmgmt.retail.catalogue import Catalogue
from revmgmt.retail.values import Values

TIE = 1e-6  # a change must gain this share of the value


@dataclass(frozen=True, eq=False)
class Choice:
    """Each item's `option`, its `price`, and the `gain` over keeping the old one until the next review."""

    option: Ints
    price: Floats
    gain: Floats


def choose(catalogue: Catalogue, values: Values) -> Choice:
    objective = np.nan_to_num(values.options[:, :, OBJECTIVE], nan=-1e300)
    best = objective.max(axis=1, keepdims=True)
    option, items = np.argmax(objective >= best - TIE * np.abs(best), axis=1), np.arange(catalogue.count)
    price = np.column_stack([catalogue.price, catalogue.ladders])[items, option]
    gain = np.where(np.isnan(catalogue.price), 0.0, objective[items, option] - objective[:, 0])
    failed = catalogue.remarks.failed
    return Choice(option, np.where(failed, np.nan, price), np.where(failed, np.nan, gain))
