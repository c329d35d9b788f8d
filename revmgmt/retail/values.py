"""What each price that an item may have now is worth, if the best plan is followed from then on.

An item of a fixed size is solved by itself, exactly. One that drifts, or is one of several in a style, is looked
up in the tables of its shape.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from revmgmt.arrays import Flags, Floats, Ints, sums
from revmgmt.pricing.planning.standing import OBJECTIVE, OUT_OF_REACH, VALUE, Position, options_of
from revmgmt.pricing.problem import PricingProblem
from revmgmt.retail.catalogue import Catalogue
from revmgmt.retail.forecasts import Forecasts, season_between
from revmgmt.retail.shared.lookups import Lookups
from revmgmt.retail.work import ItemWork, Means, Standings, all_or_none
from revmgmt.studies.work import Batch, each_case

FIGURES = 4
_BY_ITSELF = -1


@dataclass(frozen=True, eq=False)
class Values:
    """`options` is [item, option, figure], as `options_of` gives it, with each item's penalty on leftovers.

    The items that are not `planned` have nothing left to decide. For a list of flights or nights, `bids` has what one
    more unit would add.
    """

    standings: Standings
    options: Floats
    penalties: Floats
    planned: Flags
    reused: int
    bids: Floats


def values_of(catalogue: Catalogue, forecasts: Forecasts, effort: Floats | int, means: Means) -> Values:
    at, variants = _positions(catalogue, forecasts, effort), catalogue.variants
    standings, sound, rungs = Standings(catalogue, at), ~catalogue.remarks.failed, catalogue.ladders.shape[1]
    to_come = season_between(catalogue, at.time, np.full(catalogue.count, np.inf))
    selling = sound & (variants.each(lambda variant: variant.problem.rates.any()) * to_come > 0)
    planned, sales = selling & (at.left > 0), catalogue.histories.sales
    bids = sales.products is not None and "now" in sales.products

    styles = catalogue.histories.styles
    shared = (variants.each(lambda variant: variant.problem.drifts) > 0) | (np.bincount(styles)[styles] > 1)
    shared |= bool(sales.events)
    kinds = np.where(shared, standings.shapes[1], _BY_ITSELF) if shared.any() else np.full(shared.size, _BY_ITSELF)
    items = np.flatnonzero(selling if bids else planned)
    items = items[np.lexsort((standings.paces[items], -at.time[items], kinds[items]))]  # tables go back in time
    rows, figures = np.column_stack(at)[items], (1 + rungs) * FIGURES
    width = figures + 1 + bids

    def batch(cases: Ints) -> Callable[[], Batch]:
        if kinds[items[cases[0]]] != _BY_ITSELF:
            look = partial(_with_bids if bids else _looked_up, standings.lookups(items[cases]), rungs)
            return partial(all_or_none, look, (cases.size, width))
        own = list(zip((variants[item].problem for item in items[cases]), rows[cases].tolist(), strict=True))
        return partial(each_case, partial(_by_itself, catalogue.setting.model, rungs), own, width)

    done = means.complete(ItemWork("values", catalogue, items, rows, kinds[items], width, batch))
    options, penalties = np.full((catalogue.count, 1 + rungs, FIGURES), np.nan), np.zeros(catalogue.count)
    options[sound, 0] = 0
    options[sound, 0, VALUE] = (at.left * standings.terms.salvage)[sound] + 0.0
    found, worth = done.values[planned[items]], np.where(sound, standings.terms.salvage, np.nan)
    own = items[planned[items]]
    options[own], penalties[own] = found[:, :figures].reshape(-1, *options.shape[1:]), found[:, figures]
    worth[items] = done.values[:, -1] if bids else np.nan
    catalogue.remarks.take(items, done.errors, done.warnings)
    planned &= ~catalogue.remarks.failed
    if catalogue.histories.has_styles:
        added = _towards_pooled(standings, options[:, :, OBJECTIVE], planned, means)
        options[:, :, [OBJECTIVE, VALUE]] += added[:, :, None]
    return Values(standings, options, penalties, planned, done.reused, worth)


def _towards_pooled(standings: Standings, own: Floats, planned: Flags, means: Means) -> Floats:
    """What to add to the items' objectives, so that a style's gains lie half-way to those of its pooled stock.

    The sum of its items' own values lets each be cut when it likes, and so waits too long. The pooled stock lets any
    buyer take any size. Half-way did better than either, on made-up and on real paths.
    """
    catalogue, at, kinds, regular = standings.catalogue, standings.at, standings.shapes[1], standings.terms.regular
    items = np.flatnonzero(planned)
    traits = pd.DataFrame({"kind": kinds, "time": at.time, "share": (at.price / regular).round(2)}).iloc[items]
    by_style = traits.groupby(catalogue.histories.styles[items])
    items = items[((by_style.transform("nunique") <= 1).all(axis=1) & (by_style.kind.transform("size") > 1)).to_numpy()]
    _, firsts, styles = np.unique(catalogue.histories.styles[items], return_index=True, return_inverse=True)
    leads, totals = items[firsts], {name: getattr(at, name).copy() for name in ("left", "sold", "scale")}
    for total in totals.values():
        total[leads] = sums(styles, total[items])
    pooled = Standings(catalogue, at._replace(**totals))
    order = np.lexsort((pooled.paces[leads], kinds[leads]))
    width = own.shape[1] * FIGURES + 1

    def batch(cases: Ints) -> Callable[[], Batch]:
        look = partial(_looked_up, pooled.lookups(leads[order[cases]]), own.shape[1] - 1)
        return partial(all_or_none, look, (cases.size, width))

    rows = np.column_stack(pooled.at)[leads[order]]
    done = means.complete(ItemWork("pooled", catalogue, leads[order], rows, kinds[leads[order]], width, batch))
    found = done.values[np.argsort(order), OBJECTIVE:-1:FIGURES]
    worth = at.left[items] * regular[items]
    found *= (sums(styles, worth) / (totals["left"] * regular)[leads])[:, None]
    gaps = found - np.column_stack([sums(styles, column) for column in own[items].T])
    added = np.zeros(own.shape)
    added[items] = (gaps - np.nan_to_num(gaps[:, :1]))[styles] * (worth / sums(styles, worth)[styles] / 2)[:, None]
    return np.nan_to_num(added)


def _positions(catalogue: Catalogue, forecasts: Forecasts, effort: Floats | int) -> Position[Floats]:
    changes, last_change = catalogue.changes, np.full(catalogue.count, -np.inf)
    last_change[changes.items] = changes.times
    return Position(
        time=catalogue.time,
        due=catalogue.is_due.astype(float),
        left=catalogue.left,
        sold=catalogue.histories.booked,
        price=catalogue.price,
        changes=np.bincount(changes.items, minlength=catalogue.count).astype(float),
        last_change=last_change,
        scale=forecasts.scale,
        counted=forecasts.counted,
        expected=forecasts.expected,
        size=forecasts.size,
        spread=forecasts.spread,
        doubt=forecasts.doubt,
        effort=np.zeros(catalogue.count) + effort,
    )


def _by_itself(model: str, rungs: int, case: tuple[PricingProblem, list[float]]) -> tuple[list[float], list[str]]:
    options, penalty, warnings = options_of(case[0], model, Position._make(case[1]), rungs)
    return [*options.ravel(), penalty], warnings


def _looked_up(lookups: Lookups, rungs: int) -> Batch:
    own, penalties, missed = lookups.options()
    options = np.full((len(own), 1 + rungs, FIGURES), np.nan)
    options[:, : own.shape[1]] = own
    warnings = dict.fromkeys(np.flatnonzero(missed).tolist(), OUT_OF_REACH)
    return Batch(np.column_stack([options.reshape(len(own), -1), penalties]), warnings=warnings)


def _with_bids(lookups: Lookups, rungs: int) -> Batch:
    """Each item is looked up twice in one pass, the second time with one more unit."""
    count = lookups.at.left.size
    twice = np.tile(np.arange(count), 2)
    at = type(lookups.at)._make(column[twice] for column in lookups.at)
    terms = type(lookups.terms)._make(column[twice] for column in lookups.terms)
    both = _looked_up(
        replace(lookups, at=at._replace(left=at.left + (np.arange(2 * count) >= count)), terms=terms), rungs
    )
    best = np.fmax.reduce(both.values[:, OBJECTIVE:-1:FIGURES], axis=1)
    bids = (best[count:] - best[:count]).clip(0) + lookups.terms.salvage - both.values[:count, -1]
    warnings = {case: text for case, text in both.warnings.items() if case < count}
    return Batch(np.column_stack([both.values[:count], bids]), warnings=warnings)
