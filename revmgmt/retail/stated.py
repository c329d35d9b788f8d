"""A price effect that the shop states, as one that has never marked down must."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from revmgmt.config.document import Document
from revmgmt.config.formula import parse_formula
from revmgmt.config.ladder import read_ladder
from revmgmt.config.pricing import build_pricing, read_groups
from revmgmt.config.values import numbers, resolve_params
from revmgmt.demand.stated import DISCOUNTS, check_elasticity

OTHERWISE = {"weaker": 2 / 3, "stronger": 4 / 3}  # the elasticities that the advice is tried with, over the stated one


def with_elasticity(document: Document, elasticity: float, overrides: Mapping[str, Any]) -> Document:
    """The problem with the `overrides`, whose rates follow from its rate at the regular price and the elasticity."""
    check_elasticity(elasticity)
    if _has_fares(document.data):
        return _around_the_middle(document.override(overrides), elasticity)
    of_ladder = {key: value for key, value in overrides.items() if key.startswith("prices")}
    if any(key == "demand" or key.startswith("demand.rates") for key in overrides):
        of_ladder = {}  # the given rates go with the given ladder
    document = document.override({key: value for key, value in overrides.items() if key not in of_ladder})
    with document.locating():
        rate = _regular_rate(document.data)
    prices = document.data["prices"]
    if isinstance(prices, dict) and len(prices["discounts"]) == 1:
        document = document.override({"prices.discounts": list(DISCOUNTS)})
    document = document.override(of_ladder)
    with document.locating():
        rates = [f"({rate}) * {share**elasticity:.12g}" for share in _shares(document.data)]
    groups = {
        name: {key: own[key] for key in own if key != "rates"}
        for name, own in read_groups(document.data["demand"]).items()
    }
    demand = document.data["demand"] | {"rates": rates, "groups": groups if any(groups.values()) else None}
    return replace(document, data=document.data | {"demand": demand})


def _has_fares(data: dict[str, Any]) -> bool:
    demand = data["demand"] if isinstance(data.get("demand"), dict) else {}
    owns = (demand, *read_groups(demand).values())
    return data.get("sells_until") is not None or any(own.get("lead_bands") or own.get("prices") for own in owns)


def _around_the_middle(document: Document, elasticity: float) -> Document:
    """Fares have no regular one. Each kind and each band keeps its rate at the middle fare."""
    data = document.data
    with document.locating():
        build_pricing(data)

    def turned(own: dict[str, Any]) -> dict[str, Any]:
        ladder = read_ladder(own.get("prices") or data["prices"], resolve_params(data.get("params")))
        middle = int(np.argsort(ladder.prices)[(len(ladder.prices) - 1) // 2])
        fare = f"{ladder.prices[middle]:.12g}"

        def power(rates: Any) -> str:
            rate = rates[ladder.places[middle]] if isinstance(rates, list) else re.sub(r"\bprice\b", fare, str(rates))
            return f"({rate}) * (price / {fare}) ^ {elasticity:.12g}"

        bands = [band | {"rates": power(band["rates"])} for band in own.get("lead_bands") or ()]
        return (
            own | ({"rates": power(own["rates"])} if "rates" in own else {}) | ({"lead_bands": bands} if bands else {})
        )

    groups = {name: turned(own) for name, own in read_groups(data["demand"]).items()}
    return replace(
        document, data=data | {"warning": None, "demand": turned(data["demand"]) | {"groups": groups or None}}
    )


def _shares(data: dict[str, Any]) -> list[float]:
    """Of the regular price, in the order in which the ladder is listed."""
    params, prices = resolve_params(data.get("params")), data["prices"]
    ladder = read_ladder(prices, params)
    if isinstance(prices, dict):
        return [1 - discount for discount in numbers(prices["discounts"], "prices.discounts", params)]
    return [max(share, 1e-3) for share in ladder.shares]


def _regular_rate(data: dict[str, Any]) -> str:
    """As a formula, so that a case's `params` still apply."""
    problem, shares, rates = build_pricing(data), _shares(data), data["demand"]["rates"]
    place = min(range(len(shares)), key=lambda place: abs(shares[place] - 1))
    if isinstance(rates, list | tuple):
        return str(rates[place])
    if isinstance(rates, str) and "price" not in parse_formula(rates, "demand.rates").names:
        return rates
    return repr(float(problem.rates[-1]))
