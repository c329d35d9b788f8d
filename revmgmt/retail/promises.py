"""The 90% range of what each item will still earn at its chosen price, and how its stock should fall."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.drift.playouts import FIGURES, HIGH, LOW, PATH
from revmgmt.pricing.planning.standing import SOLD, VALUE
from revmgmt.retail.choice import Choice
from revmgmt.retail.shared.lookups import Lookups
from revmgmt.retail.shared.ranges import played
from revmgmt.retail.values import Values
from revmgmt.retail.work import ItemWork, Means, all_or_none
from revmgmt.studies.work import Batch


@dataclass(frozen=True, eq=False)
class Promises:
    """Each item's expected revenue and its range, and the units that it should sell.

    `path` has its mean stock at even steps of the reviews that are left, as [item, step].
    """

    value: Floats
    low: Floats
    high: Floats
    sold: Floats
    path: Floats


def promises_of(values: Values, choice: Choice, means: Means) -> Promises:
    standings, catalogue = values.standings, values.standings.catalogue
    at, kinds, items = standings.at, standings.shapes[1], np.flatnonzero(values.planned)
    items = items[np.lexsort((at.scale[items], kinds[items]))]
    rows = np.column_stack([*at, choice.option, values.penalties])[items]

    def batch(cases: Ints) -> Callable[[], Batch]:
        own = items[cases]
        play = partial(_played, standings.lookups(own), choice.option[own], values.penalties[own], cases)
        return partial(all_or_none, play, (cases.size, FIGURES))

    done = means.complete(ItemWork("promises", catalogue, items, rows, kinds[items], FIGURES, batch))
    catalogue.remarks.take(items, {}, {case: f"It has no range: {text}" for case, text in done.errors.items()})
    chosen = values.options[np.arange(catalogue.count), choice.option]
    value, sold = chosen[:, VALUE], chosen[:, SOLD]
    low, high, path = value.copy(), value.copy(), np.repeat(at.left[:, None], FIGURES - PATH, axis=1)
    low[items], high[items] = (
        np.minimum(done.values[:, LOW], value[items]),
        np.maximum(done.values[:, HIGH], value[items]),
    )
    # The runs give the path its shape, and it ends where the plan expects.
    fallen = at.left[items, None] - done.values[:, PATH:]
    path[items] -= fallen * (sold[items] / np.maximum(fallen[:, -1], 1e-9))[:, None]
    return Promises(value, low, high, sold, path)


def _played(lookups: Lookups, options: Ints, penalties: Floats, units: Ints) -> Batch:
    return Batch(played(lookups, options, penalties, units))
