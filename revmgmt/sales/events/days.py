"""Figures for each event and each day that leads up to it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import InputError
from revmgmt.sales.absent import MAX_ROWS

LONGEST_LEAD = 399  # days. What was booked earlier takes up its seat, but is no part of the booking curve


@dataclass(frozen=True, eq=False)
class Days:
    """Arrays are [event, lead]. `units` is NaN on a day that the file does not show, and `opening` where no stock is.

    `events` has each one's name, day, `lead` on the day of the advice, and price, stock and capacity then.
    `guessed` is the share of the demand that met a fare which the file does not show, and `freed` the share of the
    units sold that came free again.
    """

    events: pd.DataFrame
    prices: Floats
    units: Floats
    opening: Floats
    guessed: float
    freed: float


def width_for(leads: pd.Series, count: int, file: str) -> int:
    width = int(min(leads.max(), LONGEST_LEAD)) + 1
    if width * count > MAX_ROWS:
        reason = f"has {count:,} flights or nights of {width} days, which is over the limit of {MAX_ROWS:,} days in all"
        raise InputError(reason, "Split it by route or by hotel.", file=file)
    return width


def spread_out(rows: pd.DataFrame, name: str, shape: tuple[int, int]) -> Floats:
    """A column of rows that have an `event` and a `lead`, with NaN on the other days."""
    table, near = np.full(shape, np.nan), rows[rows.lead < shape[1]]
    table[near.event.to_numpy(np.int64), near.lead.to_numpy(np.int64)] = near[name]
    return table


def neighbours(values: Floats) -> tuple[Ints, Ints]:
    """For each day, the lead of the last figure up to then and that of the next from then on, or else −1."""
    width = values.shape[1]
    leads = np.where(np.isnan(values), -1, np.arange(width))
    last = np.minimum.accumulate(np.where(leads < 0, width, leads)[:, ::-1], axis=1)[:, ::-1]
    return np.where(last == width, -1, last), np.maximum.accumulate(leads, axis=1)


def at_leads(values: Floats, leads: Ints) -> Floats:
    return np.where(leads < 0, np.nan, np.take_along_axis(values, leads, axis=1))
