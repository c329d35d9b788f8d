"""The fares of flights and nights: each kind's usual one, its ladder, and whether they can show a price effect."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints, sums
from revmgmt.demand.calendar import BAND_STARTS
from revmgmt.demand.curves import Curve, flat_curve, middle_of
from revmgmt.demand.design import Term
from revmgmt.demand.panel import Panel
from revmgmt.errors import InputError
from revmgmt.sales.read import Sales

LEAST_BAND = 0.1  # of the bookings
MOST_FARES, PICKED = 15, 10  # of more fares than the first, a ladder has about the second
AROUND_ONE = (0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.4)
MOST_GUESSED = 0.1  # of the demand, whose fare may be taken from the nearest booking
LEAST_SPREAD = 0.01  # of the fares around each event's own level and the usual course, as a share


def kinds_of(sales: Sales) -> pd.Series:
    """By event. Without groups, all are of the kind ''."""
    assert sales.products is not None
    return sales.products.get("group", pd.Series("", sales.products.index))


def _charged(sales: Sales) -> pd.DataFrame:
    assert sales.events
    rows = sales.rows[sales.rows.units > 0] if sales.events.is_list else sales.rows
    return rows[["price", "units"]].assign(kind=kinds_of(sales).reindex(rows["item"]).to_numpy())


def with_usual_fares(sales: Sales) -> Sales:
    """An event's regular price is the median fare of its kind."""
    assert sales.products is not None
    if (charged := _charged(sales)).empty:
        raise InputError(
            "has no booking that stands", "Check the cancellations, and the days asked for.", file=sales.file
        )
    usual = charged.groupby("kind").price.quantile(interpolation="lower")
    regular = kinds_of(sales).map(usual).fillna(charged.price.median())
    return replace(sales, products=sales.products.assign(regular_price=regular))


def _commonest(prices: pd.Series) -> Floats:
    """The rarest fares at either end are left out, and so is each that lies near a commoner one."""
    prices = prices[prices.between(*prices.quantile([0.01, 0.99], interpolation="nearest"))].round(2)
    logs, found = np.log(prices.sort_values().value_counts().index.to_numpy()), []
    apart = 0.7 * np.ptp(logs) / (PICKED - 1)
    while logs.size:
        found.append(logs[0])
        logs = logs[np.abs(logs - logs[0]) > apart]
    return np.exp(np.sort(found)).round(2)


def ladders_of(sales: Sales, notes: list[str]) -> dict[str, Floats]:
    """The fares that each kind was charged, the kind that sold most first."""
    assert sales.events
    by_kind, found = _charged(sales).groupby("kind"), {}
    for kind in by_kind.units.sum().sort_values(ascending=False, kind="stable").index:
        prices = by_kind.get_group(kind).price
        fares = np.unique(prices)
        if fares.size > MOST_FARES:
            fares = _commonest(prices)
            notes.append(f"Of more than {MOST_FARES} fares, a ladder has about {PICKED} common ones, evenly apart.")
        if fares.size == 1:
            fares = np.unique((fares[0] * np.array(AROUND_ONE)).round(0 if fares[0] >= 50 and fares[0] % 1 == 0 else 2))
            notes.append("Where one fare was charged, the ladder runs from 30% below it to 40% above.")
        found[str(kind)] = fares
    notes[:] = dict.fromkeys(notes)
    return found


@dataclass(frozen=True, eq=False)
class Bands:
    """Bands of lead time, by the days before an event at which they start. `codes` has each period's band.

    `middles` are the shares of the usual fare at which an exponential curve has the elasticity of the nearest power.
    """

    starts: Ints
    codes: Ints
    middles: Floats

    @classmethod
    def of(cls, panel: Panel) -> Bands:
        """A band with few bookings joins the one before it."""
        events = panel.sales.events
        assert events and panel.periods is not None
        leads, starts = events.longest - np.arange(events.periods), [events.last]
        sold = sums(panel.periods, panel.units, leads.size)
        for start in BAND_STARTS:
            fewest = min(sold @ ((starts[-1] <= leads) & (leads < start)), sold @ (leads >= start))
            starts += [start] * bool(fewest >= LEAST_BAND * sold.sum())
        codes = np.searchsorted(starts, leads, "right") - 1
        paid = [np.flatnonzero((codes[panel.periods] == code) & (panel.units > 0)) for code in range(len(starts))]
        return cls(np.array(starts), codes, np.array([middle_of(panel.shares[own], panel.units[own]) for own in paid]))

    def bent(self, kind: str, shares: Floats, periods: Ints) -> Floats:
        """What an elasticity multiplies, to give the log of the sales against those at the usual fare."""
        return (shares - 1) / self.middles[self.codes[periods]] if kind == "exponential" else np.log(shares)


def why_unknown(sales: Sales, are_foretold: bool) -> str | None:
    """The reason why the fares cannot show a price effect, if there is one."""
    events, rows = sales.events, sales.rows
    assert events
    rows = rows[rows.units > 0] if events.is_list else rows
    gaps, groups = np.log(rows.price.to_numpy()), [pd.factorize(rows[name])[0] for name in ("item", "period")]
    for codes in groups * 10:
        gaps -= (np.bincount(codes, gaps) / np.bincount(codes))[codes]
    if events.guessed > MOST_GUESSED and not are_foretold:
        return (
            f"a list of bookings does not show the fare on days when nobody booked. Here the fare is unclear for "
            f"{events.guessed:.0%} of the demand, so the price effect is unknown"
        )
    if gaps.std() < LEAST_SPREAD:
        return (
            f"every {events.noun}'s fare stays the same, or moves with the days left as all the others do, so the "
            "price effect is unknown"
        )
    return None


def fare_curves(panel: Panel, bands: Bands, kind: str | None, is_known: bool) -> list[Curve]:
    """The curves to try.

    The exponential comes first. Under a power, revenue has no peak, so plans for empty seats run to the ladder's ends.
    """
    periods = panel.periods
    assert periods is not None
    if kind == "steps":
        raise InputError("'steps' is not for flights or nights", "Use power or exponential.", key="--curve")
    if panel.stated or not is_known:
        return [flat_curve(panel)]
    kinds = [kind] if kind else ["exponential", "power"]
    return [Curve(own, Term(1, values=bands.bent(own, panel.shares, periods)), np.ones(1), True) for own in kinds]
