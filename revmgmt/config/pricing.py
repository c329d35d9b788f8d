"""Season-pricing problem files."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from revmgmt.arrays import Floats
from revmgmt.config import ladder
from revmgmt.config.formula import Formula
from revmgmt.config.values import (
    Params,
    amount,
    formula_of,
    mapping,
    number,
    numbers,
    optional_number,
    resolve_params,
    section,
    whole,
)
from revmgmt.errors import InputError, one_of
from revmgmt.pricing.problem import DEFAULT_STEPS, MOST_DRIFT, PricingProblem, check_horizon, check_size
from revmgmt.pricing.rules import NAMES, NO_RULES, Rules
from revmgmt.pricing.season import Season
from revmgmt.sales.options import day_of

REQUIRED = ("horizon", "stock", "prices", "demand")
OPTIONAL = (
    *("params", "salvage", "steps", "review_every", "start_price", "rules"),
    *("warning", "time_unit", "start", "horizon_from", "sells_until"),
)
_DEMAND = (
    *("rates", "season", "life_cycle", "countdown", "lead_bands"),
    *("uncertainty", "dispersion", *MOST_DRIFT, "drift_period"),
)
KEYS = (
    *REQUIRED,
    *OPTIONAL,
    *ladder.KEYS,
    *(f"demand.{name}" for name in _DEMAND),
    *(f"demand.season.{name}" for name in ("values", "times", "period")),
    *(f"rules.{name}" for name in (*NAMES, "min_margin")),
)

NO_COSTS = "rules.min_margin is not used here: only a price list or a backtest has each item's unit cost."

_SEASON = "demand.season"


def build_pricing(data: dict[str, Any]) -> PricingProblem:
    problem = build_item(data)[0]
    return problem if min_margin(data) is None else problem.varied(notices=(*problem.notices, NO_COSTS))


def min_margin(data: dict[str, Any]) -> float | None:
    if (given := (data.get("rules") or {}).get("min_margin")) is None:
        return None
    margin = amount(given, "rules.min_margin", resolve_params(data.get("params")), 1.0)
    if not -1 <= margin <= 10:
        fix = "Write it as a share of the unit cost: 0.2 for prices at least 20% above it."
        raise InputError(f"{margin:g} is out of range", fix, key="rules.min_margin")
    return margin


def build_item(data: dict[str, Any], launch: float = 0.0) -> tuple[PricingProblem, ladder.Ladder]:
    """The problem of an item that was launched at the time `launch`, which is its time 0 if it `ends_by_age`."""
    section(data, "", REQUIRED, OPTIONAL)
    demand = section(data["demand"], "demand", ("rates",), (*_DEMAND, "lifts", "groups"))
    params = resolve_params(data.get("params"))
    day_of(data.get("start"), "start")
    read_groups(demand)
    read_lifts(demand.get("lifts"), params)
    horizon = number(data["horizon"], "horizon", params)
    stock = whole(data["stock"], "stock", params)
    rungs = ladder.read_ladder(data["prices"], params)
    uncertainty = optional_number(demand.get("uncertainty"), "demand.uncertainty", params) or 0.0
    dispersion = optional_number(demand.get("dispersion"), "demand.dispersion", params)
    moving = {name: optional_number(demand.get(name), f"demand.{name}", params) or 0.0 for name in MOST_DRIFT}
    rules = _rules(data.get("rules"), params)
    check_horizon(horizon)
    check_size(
        stock,
        len(rungs.prices),
        bool(uncertainty or dispersion not in (None, 1) or rules.names or any(moving.values())),
    )
    rates = _rates(demand["rates"], rungs, params)
    shift = launch if ends_by_age(data) else 0.0
    season = _season(demand.get("season"), horizon, rungs.prices, params)
    repeats = _repeats(demand.get("season"), season)
    if season and shift > 0:
        season = _from_launch(demand["season"], horizon, shift, params)
    if demand.get("life_cycle") is not None:
        season = _aged(season or Season.flat(horizon), _levels(demand, "life_cycle", params), launch - shift)
    if demand.get("countdown") is not None:
        levels = _levels(demand, "countdown", params)[::-1]
        season = _aged(season or Season.flat(horizon), levels, horizon - len(levels))
    if bands := _bands(demand.get("lead_bands"), rungs, rates, params):
        season = _banded(season or Season.flat(horizon), bands)
    sells_until(data)
    warning = (str(data["warning"]),) if data.get("warning") else ()
    problem = PricingProblem(
        horizon=horizon,
        stock=stock,
        prices=rungs.prices,
        rates=rates,
        season=season,
        salvage=amount(data.get("salvage"), "salvage", params, rungs.regular),
        start_price=optional_number(data.get("start_price"), "start_price", params),
        review_every=optional_number(data.get("review_every"), "review_every", params),
        steps=DEFAULT_STEPS if data.get("steps") is None else whole(data["steps"], "steps", params),
        uncertainty=uncertainty,
        dispersion=1.0 if dispersion is None else dispersion,
        rules=rules,
        notices=warning + rungs.notices + repeats,
        **moving,
        drift_period=optional_number(demand.get("drift_period"), "demand.drift_period", params),
    )
    return problem, rungs


def ends_by_age(data: dict[str, Any]) -> bool:
    """Whether the horizon counts from each item's own launch."""
    return one_of(data.get("horizon_from") or "start", ("start", "launch"), "choice", "horizon_from") == "launch"


def sells_until(data: dict[str, Any]) -> int | None:
    """The days before a flight or a night on which it is last sold."""
    if data.get("sells_until") is None:
        return None
    if not 0 <= (days := whole(data["sells_until"], "sells_until", resolve_params(data.get("params")))) <= 365:
        raise InputError(f"{days} is out of range", "Write 0 if it sells on its own day.", key="sells_until")
    return days


def read_groups(demand: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """`demand.groups`: for each group of items, the keys of `demand` that differ, and any `prices` of its own."""
    return {
        str(name): section(own or {}, f"demand.groups.{name}", (), (*_DEMAND, "lifts", "prices"))
        for name, own in mapping(demand.get("groups"), "demand.groups").items()
    }


def for_group(data: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """The problem of a group whose keys of `demand` are `own`."""
    demand = {**data["demand"], **own, "groups": None}
    return {**data, "prices": demand.pop("prices", None) or data["prices"], "demand": demand}


def read_lifts(value: Any, params: Params) -> dict[str, float]:
    """`demand.lifts`: by how much each flag of a sales file multiplies demand."""
    lifts = {
        str(name): number(lift, f"demand.lifts.{name}", params) for name, lift in mapping(value, "demand.lifts").items()
    }
    for name in (name for name, lift in lifts.items() if not lift > 0):
        raise InputError("must be above 0", "Write 2 for a flag that doubles sales.", key=f"demand.lifts.{name}")
    return lifts


def _rules(value: Any, params: Params) -> Rules:
    if value is None:
        return NO_RULES
    given = section(value, "rules", (), (*NAMES, "min_margin"))
    read: dict[str, Any] = {
        name: (whole if name == "max_changes" else number)(item, f"rules.{name}", params)
        for name, item in given.items()
        if item is not None and name in NAMES
    }
    return Rules(**read)


def _rates(value: Any, rungs: ladder.Ladder, params: Params, within: str = "demand") -> list[float]:
    key = f"{within}.rates"
    if not isinstance(value, list | tuple):
        formula = formula_of(value, key, params, {"price": None})
        return [float(formula({**params, "price": price})) for price in rungs.prices]
    rates = numbers(value, key, params)
    if len(rates) != rungs.listed:
        reason = f"has {len(rates)} entries but 'prices' has {rungs.listed}"
        raise InputError(reason, "Give one rate for each price.", key=key)
    return [rates[place] for place in rungs.places]


def _repeats(value: Any, season: Season | None) -> tuple[str, ...]:
    if not season or not isinstance(value, dict) or not value.get("period"):
        return ()
    if (count := len(value["values"])) == 1 or count >= len(season.coefficients):
        return ()
    return (f"demand.season ends at time {season.edges[count]:g}, before the horizon, so its values start again.",)


def _season(value: Any, horizon: float, prices: list[float], params: Params) -> Season | None:
    if value is None:
        return None
    if isinstance(value, list):
        fix = "Write {values: [...]} for equal periods, or add 'times' for straight lines between points."
        raise InputError("a bare list is not a season", fix, key=_SEASON)
    if isinstance(value, dict):
        section(value, _SEASON, ("values",), ("times", "period"))
        levels = tuple(numbers(value["values"], f"{_SEASON}.values", params))
        times = value.get("times")
        points = None if times is None else tuple(numbers(times, f"{_SEASON}.times", params))
        period = optional_number(value.get("period"), f"{_SEASON}.period", params)
        if points and period is not None:
            raise InputError("cannot be given together with 'times'", "Keep one of them.", key=f"{_SEASON}.period")
        return _table_season(horizon, levels, points, period)
    formula = formula_of(value, _SEASON, params, {"t": None, "T": horizon, "k": None, "price": None})
    used = tuple((name, params[name]) for name in formula.names if name in params)
    ranked = () if formula.names.isdisjoint(("k", "price")) else tuple(sorted(prices))
    return _formula_season(formula, used, horizon, ranked)


def _from_launch(value: Any, horizon: float, launch: float, params: Params) -> Season:
    if not isinstance(value, dict) or value.get("period") is None:
        fix = "Write it as {period: 1, values: [...]}, which can go on past the horizon."
        raise InputError("needs a period, as the horizon counts from each item's launch", fix, key=_SEASON)
    return _rest_of(_season(value, horizon + launch, [], params), launch)


def _bands(
    value: Any, rungs: ladder.Ladder, rates: list[float], params: Params
) -> tuple[tuple[float, tuple[float, ...]], ...]:
    """For each band, the shortest first: how long it is, and its rates over the plain ones, by rising price."""
    key, found = "demand.lead_bands", {}
    if not isinstance(value, list | tuple | None):
        raise InputError("is not a list", "Write it as [{last: 14, rates: ...}].", key=key)
    for place, band in enumerate(value or ()):
        section(band, f"{key}.{place}", ("last", "rates"), ())
        last, own = (
            number(band["last"], f"{key}.{place}.last", params),
            _rates(band["rates"], rungs, params, f"{key}.{place}"),
        )
        if not last > 0 or last in found:
            fix = "Give each band a length of its own, above 0."
            raise InputError(f"{last:g} is out of range, or given twice", fix, key=f"{key}.{place}.last")
        if not all(0 <= rate < 1e100 and (plain > 0 or not rate) for rate, plain in zip(own, rates, strict=True)):
            fix = "Use 0 or more, and 0 wherever demand.rates has 0."
            raise InputError("has a rate that is out of range", fix, key=f"{key}.{place}.rates")
        found[last] = tuple(own[k] / (rates[k] or 1) for k in np.argsort(rungs.prices))
    return tuple(sorted(found.items()))


def _levels(demand: dict[str, Any], name: str, params: Params) -> tuple[float, ...]:
    levels = numbers(demand[name], f"demand.{name}", params)
    for place in (place for place, level in enumerate(levels) if not 0 <= level < 1e100):
        reason = f"{levels[place]:g} is negative or out of range"
        raise InputError(reason, "Use 0 for no demand.", key=f"demand.{name}.{place}")
    return tuple(levels)


# The items of a catalogue mostly share a season, and fitting one costs more than a solve.
@lru_cache(maxsize=64)
def _table_season(
    horizon: float, levels: tuple[float, ...], times: tuple[float, ...] | None, period: float | None
) -> Season:
    if period is not None:
        return Season.from_periods(levels, period, horizon)
    return Season.from_levels(levels, horizon) if times is None else Season.from_points(times, levels, horizon)


@lru_cache(maxsize=64)
def _formula_season(
    formula: Formula, used: tuple[tuple[str, float], ...], horizon: float, prices: tuple[float, ...]
) -> Season:
    values = {**dict(used), "T": horizon, "k": np.arange(float(len(prices))), "price": np.array(prices)}

    def multiplier(times: Floats) -> Floats:
        return formula({**values, "t": times})

    return Season.from_function(multiplier, horizon, columns=len(prices) or 1)


_rest_of = lru_cache(maxsize=512)(Season.after)
_aged = lru_cache(maxsize=512)(Season.stepped)
_banded = lru_cache(maxsize=512)(Season.banded)
