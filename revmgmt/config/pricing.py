"""Season-pricing problem files."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from revmgmt.config.formula import Formula
from revmgmt.config.values import (
    Params,
    formula_of,
    number,
    numbers,
    optional_number,
    resolve_params,
    section,
    whole,
)
from revmgmt.errors import InputError
from revmgmt.jit import Floats
from revmgmt.pricing.problem import DEFAULT_STEPS, PricingProblem, check_horizon, check_size
from revmgmt.pricing.season import Season

REQUIRED = ("horizon", "stock", "prices", "demand")
OPTIONAL = ("params", "salvage", "steps", "review_every", "start_price")
KEYS = (*REQUIRED, *OPTIONAL, "demand.rates", "demand.season", "demand.season.values", "demand.season.times")

_SEASON = "demand.season"


def build_pricing(data: dict[str, Any]) -> PricingProblem:
    section(data, "", REQUIRED, OPTIONAL)
    demand = section(data["demand"], "demand", ("rates",), ("season",))
    params = resolve_params(data.get("params"))
    horizon = number(data["horizon"], "horizon", params)
    stock = whole(data["stock"], "stock", params)
    prices = numbers(data["prices"], "prices", params)
    check_horizon(horizon)
    check_size(stock, len(prices))
    return PricingProblem(
        horizon=horizon,
        stock=stock,
        prices=prices,
        rates=_rates(demand["rates"], prices, params),
        season=_season(demand.get("season"), horizon, prices, params),
        salvage=optional_number(data.get("salvage"), "salvage", params) or 0.0,
        start_price=optional_number(data.get("start_price"), "start_price", params),
        review_every=optional_number(data.get("review_every"), "review_every", params),
        steps=DEFAULT_STEPS if data.get("steps") is None else whole(data["steps"], "steps", params),
    )


def _rates(value: Any, prices: list[float], params: Params) -> list[float]:
    if isinstance(value, list | tuple):
        return numbers(value, "demand.rates", params)
    formula = formula_of(value, "demand.rates", params, {"price": None})
    return [float(formula({**params, "price": price})) for price in prices]


def _season(value: Any, horizon: float, prices: list[float], params: Params) -> Season | None:
    if value is None:
        return None
    if isinstance(value, list):
        fix = "Write {values: [...]} for equal periods, or add 'times' for straight lines between points."
        raise InputError("a bare list is not a season", fix, key=_SEASON)
    if isinstance(value, dict):
        section(value, _SEASON, ("values",), ("times",))
        levels = tuple(numbers(value["values"], f"{_SEASON}.values", params))
        times = value.get("times")
        points = None if times is None else tuple(numbers(times, f"{_SEASON}.times", params))
        return _table_season(horizon, levels, points)
    formula = formula_of(value, _SEASON, params, {"t": None, "T": horizon, "k": None, "price": None})
    used = tuple((name, params[name]) for name in formula.names if name in params)
    ladder = () if formula.names.isdisjoint(("k", "price")) else tuple(sorted(prices))
    return _formula_season(formula, used, horizon, ladder)


# The items of a catalogue mostly share a season, and fitting one costs more than a solve.
@lru_cache(maxsize=64)
def _table_season(horizon: float, levels: tuple[float, ...], times: tuple[float, ...] | None) -> Season:
    return Season.from_levels(levels, horizon) if times is None else Season.from_points(times, levels, horizon)


@lru_cache(maxsize=64)
def _formula_season(
    formula: Formula, used: tuple[tuple[str, float], ...], horizon: float, ladder: tuple[float, ...]
) -> Season:
    values = {**dict(used), "T": horizon, "k": np.arange(float(len(ladder))), "price": np.array(ladder)}

    def multiplier(times: Floats) -> Floats:
        return formula({**values, "t": times})

    return Season.from_function(multiplier, horizon, columns=len(ladder) or 1)
