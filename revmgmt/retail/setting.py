"""The problem of an average item, each item's departures from it, and where the sales lie in its season."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.config.document import Document
from revmgmt.config.pricing import ends_by_age, sells_until
from revmgmt.config.values import numbers, resolve_params
from revmgmt.demand.stated import how_to_state
from revmgmt.errors import InputError, one_of
from revmgmt.families.lookup import MODELS, problem_from
from revmgmt.pricing.problem import DIRECTIONS, MAX_PLAN_REVIEWS, PricingProblem
from revmgmt.retail.stated import with_elasticity
from revmgmt.sales.options import SalesOptions, day_of
from revmgmt.sales.periods import after_periods, periods_a_year, periods_between
from revmgmt.sales.read import Sales
from revmgmt.studies.job import KEEP
from revmgmt.studies.study import cases_table

if TYPE_CHECKING:
    from revmgmt.demand.result import DemandFit

REGULAR = "prices.regular"

Source = str | Path | Mapping[str, Any]


def check_model(model: str) -> None:
    one_of(model, DIRECTIONS, "model for a sales file")


@dataclass(frozen=True, eq=False)
class Setting:
    """`data` is the file of the `problem`. Period p of the sales starts at the season's time `offset` + p.

    The advice is for the time `time`. `cases` has the keys that some items have of their own, by the item's label.
    """

    data: dict[str, Any]
    model: str
    problem: PricingProblem
    time: float
    offset: float = 0.0
    cases: dict[str, dict[str, Any]] = field(default_factory=dict)
    one_regular: bool = False  # whether the problem's regular price holds for every item
    any_day: bool = False  # whether prices may change now, wherever the review dates lie

    @classmethod
    def of(cls, document: Document, model: str) -> Setting:
        """At the start of the season."""
        problem = problem_from(document, model)
        assert isinstance(problem, PricingProblem)
        one_regular = REGULAR in document.overridden or not isinstance(document.data["prices"], dict)
        return cls(document.data, model, problem, 0, one_regular=one_regular)

    @property
    def by_age(self) -> bool:
        return ends_by_age(self.data)

    def earlier_levels(self, times: Floats, unit: str) -> Floats:
        """For times before 0, the season's level over that of its first period. Only a yearly season knows it."""
        season, a_year = self.data["demand"].get("season"), periods_a_year(unit)
        if not (a_year and isinstance(season, dict) and season.get("period") == 1 and len(season["values"]) >= a_year):
            return np.ones(times.size)
        levels = np.array(numbers(season["values"], "demand.season.values", resolve_params(self.data.get("params"))))
        return np.where(times < 0, levels[np.floor(times).astype(int) % a_year] / (levels[0] or 1), 1.0)


@dataclass(frozen=True)
class Terms:
    """What a user says of the problem: its file, `overrides` of its keys, the last day of selling and an elasticity."""

    config: Source | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    until: str | date | None = None
    elasticity: float | None = None

    def applied(self, document: Document) -> Document:
        if self.elasticity is None:
            return document.override(self.overrides)
        return with_elasticity(document, self.elasticity, self.overrides)

    def reading(self, options: SalesOptions) -> SalesOptions:
        """Daily sales are added up into the problem's weeks or months. Without a problem, dates make it weeks."""
        unit = Document.read(self.config).data.get("time_unit") if self.config else "week" if self.until else None
        return replace(options, days_into=unit) if unit in ("week", "month") and not options.days_into else options


def setting_for(sales: Sales, model: str, terms: Terms, notes: list[str], warnings: list[str]) -> Setting:
    if sales.events:
        return _for_events(sales, model, terms, notes, warnings)
    now, end = sales.end if sales.today is None else _time_of(sales, sales.today, "--today"), _end(sales, terms)
    if end is not None and end <= now:
        reason = f"{terms.until} is before the day that the advice is for"
        raise InputError(reason, "Give the last day of selling, which is still to come.", key="--until")
    document = _fitted(sales, now, end, terms, notes, warnings) if terms.config is None else Document.read(terms.config)
    document, setting = _settled(document, sales, model, terms, notes)
    with document.locating():
        offset, placed = _offset(setting, sales, math.ceil(now))
    if end is not None:
        setting = Setting.of(document.override({"horizon": offset + end, "horizon_from": None}), model)
    time = round(offset + now, 9)
    setting = replace(
        setting, time=time if time % 1 else int(time), offset=offset, any_day=bool(terms.until or sales.today)
    )
    if setting.by_age:
        notes.append(f"Each item's season starts with its own first period, and lasts for {setting.problem.horizon:g}.")
        return setting
    notes.append(f"{placed}, so the time is {setting.time:.4g} of {setting.problem.horizon:.4g}.")
    with document.locating():
        _check_time(setting, warnings)
    return setting


def _settled(document: Document, sales: Sales, model: str, terms: Terms, notes: list[str]) -> tuple[Document, Setting]:
    """With the user's terms. A problem that knows no price effect is refused."""
    document = terms.applied(document)
    if document.data.get("review_every") is None:
        document = document.override({"review_every": 1})
        notes.append("The problem has no review_every, so prices are reviewed once a period.")
    setting = Setting.of(document, model)
    rates = setting.problem.rates
    no_effect = rates.size == 1 or (sales.events and rates[0] <= rates[-1])
    if terms.elasticity is None and no_effect and setting.data.get("warning"):
        raise InputError(
            str(setting.data["warning"]).rstrip("."), how_to_state(sales), file=document.file or sales.file
        )
    with document.locating():
        _check_unit(setting.data.get("time_unit"), sales)
    return document, setting


def _for_events(sales: Sales, model: str, terms: Terms, notes: list[str], warnings: list[str]) -> Setting:
    """Each event's last day of selling ends at the horizon. The setting's time is that of the soonest."""
    events, products = sales.events, sales.products
    assert events and products is not None
    if terms.until:
        raise InputError(f"each {events.noun} has an end of its own", "Leave it out.", key="--until")
    if terms.config is None:
        data = _fit_of(sales, terms, notes, warnings)[1]
        furthest = min(events.periods - int(products.now.min()), MAX_PLAN_REVIEWS)
        document = Document.read(data | {"horizon": max(data["horizon"], furthest)})
    else:
        from revmgmt.demand.events import cancellations

        document = Document.read(terms.config)
        warnings += cancellations(sales)
    document, setting = _settled(document, sales, model, terms, notes)
    if setting.by_age or setting.data.get("start"):
        reason = f"is for a shop's season, and the sales are of {events.noun}s"
        raise InputError(reason, "Fit them with 'fit demand', or pass --event-column none.", file=document.file)
    last, horizon = sells_until(setting.data), setting.problem.horizon
    offset = horizon - (events.longest - (events.last if last is None else last) + 1)
    times = products.now + offset
    return replace(setting, time=max(0, times[times < horizon].max()), offset=offset, one_regular=True, any_day=True)


def _time_of(sales: Sales, day: date, key: str) -> float:
    if sales.starts is None:
        raise InputError(
            "needs sales with dates", "Name their column with --period-column, or use --set horizon=N.", key=key
        )
    return sales.time_of(day)


def _end(sales: Sales, terms: Terms) -> float | None:
    """The time, in the file's periods, at which the last day of selling ends."""
    until = day_of(terms.until, "--until")
    if until is None and terms.config is None and "horizon" not in terms.overrides and (days := _last_days(sales)).size:
        until = days.max().date()
    return None if until is None else _time_of(sales, until + timedelta(days=1), "--until")


def _last_days(sales: Sales) -> pd.Series:
    return pd.Series() if sales.products is None else sales.products.get("last_day", pd.Series()).dropna()


def _fit_of(sales: Sales, terms: Terms, notes: list[str], warnings: list[str]) -> tuple[DemandFit, dict[str, Any]]:
    from revmgmt.demand.files import problem_data
    from revmgmt.demand.fit import fit_demand

    fit = fit_demand(sales, elasticity=terms.elasticity)
    notes += [note for note in fit.notes if note not in notes]
    warnings += [warning for warning in fit.warnings if warning not in (fit.verdict, *warnings)]
    warnings += [how_to_state(sales)] * bool(fit.verdict)
    return fit, problem_data(fit)


def _fitted(
    sales: Sales, now: float, end: float | None, terms: Terms, notes: list[str], warnings: list[str]
) -> Document:
    """The problem that these sales alone suggest. Their season is known only as far as they go."""
    from revmgmt.demand.calendar import review_period

    horizon, periods = end or terms.overrides.get("horizon"), math.ceil(sales.end)
    if not isinstance(horizon, int | float) or not 0 < horizon < 1e6:
        raise InputError(
            f"covers {periods} periods, but cannot say when the season ends",
            "Pass the last day of selling as --until DATE, or --set horizon=N, counted from the file's first period, "
            "or --config with a fit of last season.",
            file=sales.file,
        )
    (fit, data), every = _fit_of(sales, terms, notes, warnings), review_period(sales.period, math.ceil(horizon))
    data |= {"review_every": every if now % every == 0 or terms.until else 1, "horizon": horizon}
    data |= {"start": None, "horizon_from": None}
    if data["demand"].pop("season", None) and not fit.window.by_age:
        known = fit.rows.groupby("period").season.mean() / fit.window.level
        levels = np.interp(np.arange(periods), known.index, known) * ~np.isin(np.arange(periods), sales.shut)
        recent = levels[-7:] if sales.period == "day" else [levels[-3:].mean()]
        future = np.resize(recent, max(math.ceil(horizon) - periods, 0))
        data["demand"]["season"] = {"period": 1, "values": [*levels.tolist(), *future.tolist()]}
    notes.append(
        "Demand is fitted to these sales alone, and is taken to stay at its recent level. A fit of a whole earlier "
        "season, as --config, would know how it moves."
    )
    return Document.read(data)


def _check_unit(unit: object, sales: Sales) -> None:
    lengths = periods_a_year(str(unit)), periods_a_year(sales.period)
    if all(lengths) and lengths[0] != lengths[1]:
        reason = f"is one {unit}, but a period of the sales is one {sales.period}"
        raise InputError(reason, "Pass the same --every to both 'fit demand' and 'advise'.", key="time_unit")


def _offset(setting: Setting, sales: Sales, periods: int) -> tuple[int, str]:
    """The season's time at which the file starts, and why. A season with a `start` comes round every 52 weeks."""
    start, horizon = day_of(setting.data.get("start"), "start"), setting.problem.horizon
    a_year, plainly = periods_a_year(sales.period), "The season starts with the file's first period"
    if start is None or sales.starts is None or not a_year:
        return 0, "The sales have no dates to place them by. " * (start is not None) + plainly
    # The season that the sales end in is the last one to have started by then.
    ahead = round(periods_between(start, sales.date_of(0), sales.period))
    years = (ahead + periods - 1) // a_year
    offset = ahead - years * a_year
    if offset + periods == a_year > horizon and not setting.by_age:  # the sales end just as a season starts
        years, offset = years + 1, offset - a_year
    if 0 <= ahead + periods <= horizon:
        years, offset = 0, ahead
    if offset >= horizon and not setting.by_age:
        return (
            0,
            f"The sales do not overlap the problem's season, which starts on {start} and every 52 weeks. {plainly}",
        )
    return offset, f"By the dates, the season started on {after_periods(start, years * a_year, sales.period)}"


def _check_time(setting: Setting, warnings: list[str]) -> None:
    problem, time = setting.problem, setting.time
    if time > problem.horizon:
        reason = f"is {problem.horizon:g}, but the sales already cover {time:.4g} periods of the season"
        fix = "Give this season's sales alone, or a later horizon with --set."
        raise InputError(reason, fix + " --set start=null sets the dates aside." * bool(setting.offset), key="horizon")
    reviews = problem.review_times
    assert reviews is not None
    if not (setting.any_day or np.isclose(reviews, math.floor(time)).any()) or time == problem.horizon:
        later = reviews[reviews > time]
        cause = f"The next review is at time {later[0]:g}" if later.size else "The season has no review left"
        warnings.append(f"{cause}, so no price changes now. See review_every and horizon.")


def with_cases(setting: Setting, path: str | Path, labels: pd.Index, notes: list[str]) -> Setting:
    """A blank cell of the table leaves its key as the problem has it."""
    axis, read = cases_table(path, setting.data, MODELS[setting.model])
    if axis.labels is None or not axis.labels.is_unique:
        raise InputError("needs a column 'id' that names each item once", "Add or correct it.", file=str(path))
    for key in {"model", "method", "start", "horizon_from"} & set(axis.columns):
        raise InputError(f"cannot set '{key}' for an item", "Remove that column.", file=str(path))
    ids = pd.Index(axis.labels)
    places = ids.get_indexer(labels)
    places = np.where(places < 0, ids.get_indexer("'" + labels), places)  # as our own CSV files guard a label
    notes += read
    if unused := ids.delete(places[places >= 0]).tolist():
        notes.append(f"{len(unused):,} of the cases are for items that the sales lack, such as '{unused[0]}'.")
    columns = {key: column.tolist() for key, column in axis.columns.items()}
    cases = {
        label: {key: column[place] for key, column in columns.items() if column[place] is not KEEP}
        for label, place in zip(labels, places.tolist(), strict=True)
        if place >= 0
    }
    return replace(
        setting, cases=setting.cases | {label: setting.cases.get(label, {}) | own for label, own in cases.items()}
    )


def with_last_days(setting: Setting, sales: Sales) -> Setting:
    """An item whose last day of selling the products give has a horizon of its own."""
    days = _last_days(sales)
    ends = {
        day: setting.offset + _time_of(sales, day.date() + timedelta(days=1), "--products") for day in days.unique()
    }
    return replace(setting, cases={label: {"horizon": max(ends[day], 1e-6)} for label, day in days.items()})
