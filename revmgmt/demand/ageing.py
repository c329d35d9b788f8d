"""What else time does to demand, beside one season: steady growth, a ramp after each launch, and holidays."""

from __future__ import annotations

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.demand.design import Term
from revmgmt.demand.model import PEAKS, RAMP, TREND, Model
from revmgmt.text import counted

STRICT = 0.01  # the significance that these terms need
LEAST_TREND = 20  # periods
LONGEST_RAMP = 8
UNUSUAL = 3.5  # standard deviations from the fit, for a period of the calendar to get a level of its own


def add_trend(model: Model) -> None:
    """Where the periods cannot each have a level, growth would otherwise be charged to prices that rose with it."""
    calendar = model.calendar
    if calendar is None or calendar.by_age or model.sees_each_period or calendar.length < LEAST_TREND:
        return
    if model.tried(TREND, Term(1, values=(calendar.times + 1) / calendar.length - 1), STRICT):
        growth = np.expm1(model.fit.of(TREND)[0] / calendar.length)
        latest = " The rates are for its level in the last period." * (model.panel.stocks is None)
        model.notes.append(f"Demand {'grows' if growth > 0 else 'falls'} by {abs(growth):.2%} a period.{latest}")


def add_life_cycle(model: Model) -> None:
    """Items that were launched at different times show both the calendar and their age."""
    panel, calendar = model.panel, model.calendar
    if calendar is None or panel.periods is None or calendar.a_year == 364 or np.median(panel.units) < 5:
        return
    if calendar.by_age:
        _add_peaks(model)
    elif np.sum(panel.periods[panel.firsts] > 0) >= max(3, 0.1 * panel.labels.size):
        _add_ramp(model, min(LONGEST_RAMP, panel.life // 2))


def _add_ramp(model: Model, longest: int) -> None:
    """The ramp ends where a longer one would not fit clearly better."""
    panel = model.panel

    def ramp(length: int) -> Term:
        return Term(length, np.where(panel.ages < length, panel.ages + 1, 0))

    if (
        not (panel.stocks is not None or panel.is_marked_down)
        or not longest
        or not model.tried(RAMP, ramp(longest), STRICT)
    ):
        return
    full, length = model.fit, longest
    while length > 1 and full.beats(shorter := model.refit(model.design(ramp=ramp(length - 1)))) > STRICT:
        model.fit, length = shorter, length - 1
    model.notes.append(f"Sales also change with an item's age, over its first {counted(length, 'period')}.")


def _add_peaks(model: Model) -> None:
    """Age, calendar and item cannot all have free effects, so the calendar gets one only where it stands out."""
    panel, fit = model.panel, model.fit
    assert panel.periods is not None
    surplus, expected = (np.bincount(panel.periods, values) for values in (fit.demand - fit.means, fit.means))
    noise = np.median((fit.demand - fit.means) ** 2 / np.maximum(fit.means, 1e-9)) / 0.455  # a median ignores the peaks
    scores = np.abs(surplus) / np.sqrt(max(noise, 1) * expected + 1e-9) * (np.bincount(panel.periods) >= 2)
    ratios = np.abs(np.log((surplus + expected + 1) / (expected + 1)))
    unusual = (scores > UNUSUAL) & (ratios > max(0.2, 3 * np.median(ratios)))
    codes = np.where(unusual, np.cumsum(unusual), 0)
    if unusual.any() and model.tried(PEAKS, Term(int(codes.max()), codes[panel.periods]), STRICT / 10):
        model.peaks = codes
        model.notes.append(f"{unusual.sum()} periods of the calendar also have levels of their own.")


def ramp_of(model: Model) -> Floats | None:
    """A level for each period since the launch. The last is 1."""
    return np.exp(np.append(model.fit.of(RAMP), 0.0)) if RAMP in model.fit.design.terms else None


def peaks_of(model: Model, a_year: int | None) -> Floats | None:
    """A level for each period of the file, and of the rest of its year."""
    if model.peaks is None:
        return None
    levels = np.exp(np.append(0.0, model.fit.of(PEAKS))[model.peaks])
    return np.append(levels, np.ones(max((a_year or 0) - levels.size, 0)))
