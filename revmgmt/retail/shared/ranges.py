"""The range of what the items of one shape will earn after their chosen prices, by playing its tables forward."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.drift import playouts
from revmgmt.pricing.methods.drift.playouts import Members, Units
from revmgmt.retail.shared.lookups import Lookups
from revmgmt.retail.shared.shapes import PENALTIES
from revmgmt.retail.variants import places_by


def played(lookups: Lookups, options: Ints, penalties: Floats, units: Ints) -> Floats:
    """The figures of `playouts` for each item. The items of a unit are next to each other, and the first leads it."""
    lookups = replace(lookups, shape=lookups.shape.tabled) if lookups.shape.merges else lookups
    shape, at, terms, everyone = lookups.shape, lookups.at, lookups.terms, np.arange(options.size)
    leads = np.flatnonzero(np.diff(units, prepend=-1))
    unit_of, chosen = np.cumsum(np.diff(units, prepend=-1) != 0) - 1, (everyone, options)
    pace, stock = np.add.reduceat(lookups.pace, leads), np.add.reduceat(at.left, leads)
    anchors = np.rint(lookups.anchors(pace, at.size[leads])).astype(np.int64)
    levels = np.abs(PENALTIES[:, None] - (penalties / terms.regular)[leads]).argmin(axis=0)
    by_unit = (
        *(lookups.review[leads], (lookups.buyers[chosen] / lookups.pace)[leads], lookups.steps[leads]),
        *(lookups.rungs[chosen][leads], lookups.states[chosen][leads], at.size[leads], at.spread[leads]),
        *(*lookups.scales(anchors, pace, stock), _seeds(stock, pace * at.size[leads], at.time[leads])),
    )
    by_item = at.left, lookups.pace, at.doubt, lookups.prices(options == 0) - terms.salvage[:, None], terms.cost

    figures = np.empty((options.size, playouts.FIGURES))
    for items in places_by((levels * 1000 + anchors)[unit_of]):
        own, edges = np.unique(unit_of[items], return_index=True)
        table = shape.table(int(anchors[own[0]]), int(levels[own[0]]))
        table.reach(int(lookups.review[items].min()))
        figures[items] = playouts.play_out(
            *(table.policy, shape.buyers, table.market.steps),
            Units._make([np.append(edges, items.size), *(column[own] for column in by_unit)]),
            Members._make(column[items] for column in by_item),
            playouts.normal_quantiles(),
        )
    certain = terms.salvage * at.left - terms.cost * lookups.moved[chosen]
    figures[:, : playouts.UNIT_LOW] += certain[:, None]
    figures[:, playouts.UNIT_LOW : playouts.PATH] += np.add.reduceat(certain, leads)[unit_of, None]
    return figures


def _seeds(*figures: Floats) -> Ints:
    """From where a unit stands, so that its range does not depend on what else is on the list."""
    mixed = sum(
        np.rint(np.log1p(np.abs(figure)) * 1e5).astype(np.int64) * prime
        for figure, prime in zip(figures, (7919, 104729, 1299709), strict=True)
    )
    return 1 + np.asarray(mixed) % 2147483646
