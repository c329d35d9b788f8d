"""The 90% range of what each item will still earn at its chosen price, and how its stock should fall.

The sum of a style's own values lets its items part ways later, and so promises too much. Its promise is therefore the
mean of seasons in which they are played together.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.drift.playouts import FIGURES, HIGH, LOW, MEAN, PATH, UNIT_HIGH, UNIT_LOW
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

    `path` has its mean stock at even steps of the reviews that are left, as [item, step]. `style_ranges` has the low
    and the high end for each style.
    """

    value: Floats
    low: Floats
    high: Floats
    sold: Floats
    path: Floats
    style_ranges: Floats


def promises_of(values: Values, choice: Choice, means: Means) -> Promises:
    standings, catalogue = values.standings, values.standings.catalogue
    at, kinds, styles = standings.at, standings.shapes[1], catalogue.histories.styles
    items = np.flatnonzero(values.planned)
    # A unit is those of a style's items that are on one table, at one discount and at one time.
    traits = kinds, styles, np.nan_to_num(choice.price / standings.terms.regular).round(1), choice.option, at.time
    units = pd.DataFrame(np.column_stack(traits)[items]).groupby(list(range(len(traits)))).ngroup().to_numpy()
    totals = [np.bincount(units, figure[items])[units] for figure in (standings.paces, at.left, at.doubt)]
    order = np.lexsort((units, totals[0], kinds[items]))
    rows = np.column_stack([np.column_stack([*at, choice.option, values.penalties])[items], *totals])[order]
    items, units = items[order], np.cumsum(np.diff(units[order], prepend=-1) != 0) - 1

    def batch(cases: Ints) -> Callable[[], Batch]:
        whole = np.flatnonzero(np.isin(units, units[cases])) if catalogue.histories.has_styles else cases
        own, wanted = items[whole], np.searchsorted(whole, cases)
        play = partial(_played, standings.lookups(own), choice.option[own], values.penalties[own], units[whole], wanted)
        return partial(all_or_none, play, (cases.size, FIGURES))

    done = means.complete(ItemWork("promises", catalogue, items, rows, kinds[items], FIGURES, batch))
    catalogue.remarks.take(items, {}, {case: f"It has no range: {text}" for case, text in done.errors.items()})
    chosen, found = values.options[np.arange(catalogue.count), choice.option], done.values
    value, sold, fallen = chosen[:, VALUE], chosen[:, SOLD], at.left[items, None] - found[:, PATH:]
    together = (np.bincount(units)[units] > 1) & ~np.isnan(found[:, MEAN])
    value[items[together]], sold[items[together]] = found[together, MEAN], fallen[together, -1]

    low, high, path = value.copy(), value.copy(), np.repeat(at.left[:, None], FIGURES - PATH, axis=1)
    low[items], high[items] = np.minimum(found[:, LOW], value[items]), np.maximum(found[:, HIGH], value[items])
    path[items] -= fallen * (sold[items] / np.maximum(fallen[:, -1], 1e-9))[:, None]  # it ends where the plan expects
    ends = np.column_stack([value, value])
    ends[items] = found[:, [UNIT_LOW, UNIT_HIGH]] / np.bincount(units)[units, None]
    by_style = [np.bincount(styles, np.nan_to_num(end)) for end in ends.T]
    return Promises(value, low, high, sold, path, np.column_stack(by_style))


def _played(lookups: Lookups, options: Ints, penalties: Floats, units: Ints, wanted: Ints) -> Batch:
    return Batch(played(lookups, options, penalties, units)[wanted])
