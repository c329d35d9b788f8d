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
    formula_of,
    mapping,
    number,
    numbers,
    optional_number,
    resolve_params,
    section,
    whole,
)
from revmgmt.errors import InputError
from revmgmt.pricing.problem import DEFAULT_STEPS, PricingProblem, check_horizon, check_size
from revmgmt.pricing.rules import NAMES, NO_RULES, Rules
from revmgmt.pricing.season import Season

REQUIRED = ("horizon", "stock", "prices", "demand")
OPTIONAL = ("params", "salvage", "steps", "review_every", "start_price", "rules", "warning", "time_unit")
KEYS = (
    *REQUIRED,
    *OPTIONAL,
    *ladder.KEYS,
    *(f"demand.{name}" for name in ("rates", "season", "uncertainty", "dispersion")),
    *(f"demand.season.{name}" for name in ("values", "times", "period")),
    *(f"rules.{name}" for name in NAMES),
)

_SEASON = "demand.season"


def build_pricing(data: dict[str, Any]) -> PricingProblem:
    section(data, "", REQUIRED, OPTIONAL)
    demand = section(data["demand"], "demand", ("rates",), ("season", "uncertainty", "dispersion", "lifts"))
    params = resolve_params(data.get("params"))
    read_lifts(demand.get("lifts"), params)
    horizon = number(data["horizon"], "horizon", params)
    stock = whole(data["stock"], "stock", params)
    rungs = ladder.read_ladder(data["prices"], params)
    uncertainty = optional_number(demand.get("uncertainty"), "demand.uncertainty", params) or 0.0
    dispersion = optional_number(demand.get("dispersion"), "demand.dispersion", params)
    rules = _rules(data.get("rules"), params)
    check_horizon(horizon)
    check_size(stock, len(rungs.prices), bool(uncertainty or dispersion not in (None, 1) or rules.names))
    rates = _rates(demand["rates"], rungs, params)
    season = _season(demand.get("season"), horizon, rungs.prices, params)
    warning = (str(data["warning"]),) if data.get("warning") else ()
    return PricingProblem(
        horizon=horizon,
        stock=stock,
        prices=rungs.prices,
        rates=rates,
        season=season,
        salvage=optional_number(data.get("salvage"), "salvage", params) or 0.0,
        start_price=optional_number(data.get("start_price"), "start_price", params),
        review_every=optional_number(data.get("review_every"), "review_every", params),
        steps=DEFAULT_STEPS if data.get("steps") is None else whole(data["steps"], "steps", params),
        uncertainty=uncertainty,
        dispersion=1.0 if dispersion is None else dispersion,
        rules=rules,
        notices=warning + rungs.notices + _repeats(demand.get("season"), season),
    )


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
    given = {name: item for name, item in section(value, "rules", (), NAMES).items() if item is not None}
    read: dict[str, Any] = {
        name: (whole if name == "max_changes" else number)(item, f"rules.{name}", params)
        for name, item in given.items()
    }
    return Rules(**read)


def _rates(value: Any, rungs: ladder.Ladder, params: Params) -> list[float]:
    if not isinstance(value, list | tuple):
        formula = formula_of(value, "demand.rates", params, {"price": None})
        return [float(formula({**params, "price": price})) for price in rungs.prices]
    rates = numbers(value, "demand.rates", params)
    if len(rates) != rungs.listed:
        reason = f"has {len(rates)} entries but 'prices' has {rungs.listed}"
        raise InputError(reason, "Give one rate for each price.", key="demand.rates")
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
