"""The key `prices`: a list, or discounts from a regular price."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from revmgmt.config.values import Params, number, numbers, optional_number, section
from revmgmt.errors import InputError
from revmgmt.pricing.ladder import on_tick

KEYS = ("prices.regular", "prices.discounts", "prices.ending", "prices.floor", "prices.round")


@dataclass(frozen=True)
class Ladder:
    """`prices`, and the place of each among the `listed` entries of the file, which the rates follow.

    The `regular` price of a plain list is its highest. `shares` has each price over it, before any rounding.
    """

    prices: list[float]
    places: list[int]
    listed: int
    regular: float
    shares: list[float]
    notices: tuple[str, ...] = ()


def read_ladder(value: Any, params: Params) -> Ladder:
    if not isinstance(value, dict):
        prices = numbers(value, "prices", params)
        shares = [price / (max(prices) or 1) for price in prices]
        return Ladder(prices, list(range(len(prices))), len(prices), max(prices), shares)
    positions = [name for name in value if str(name).isdecimal()]  # as `--set prices.0=45` leaves them
    section(value, "prices", ("regular", "discounts"), ("ending", "floor", "round", *positions))
    regular = number(value["regular"], "prices.regular", params)
    discounts = numbers(value["discounts"], "prices.discounts", params)
    ending = optional_number(value.get("ending"), "prices.ending", params)
    floor = optional_number(value.get("floor"), "prices.floor", params) or 0.0
    tick = optional_number(value.get("round"), "prices.round", params)
    if tick is not None and not tick > 1e-9 * regular:
        raise InputError(f"{tick:g} is out of range", "Write 0.01 for whole cents.", key="prices.round")
    _check(regular, discounts, ending, floor)
    fixed = {int(name): number(value[name], f"prices.{name}", params) for name in positions}
    if max(fixed, default=0) >= max(len(discounts), 1):
        fix = f"Use a position from 0 to {len(discounts) - 1}."
        raise InputError(f"the ladder has {len(discounts)} prices", fix, key=f"prices.{max(fixed)}")

    places: dict[float, int] = {}
    notices = []
    for place in sorted(range(len(discounts)), key=discounts.__getitem__):
        discount = discounts[place]
        price = on_tick(regular * (1 - discount), tick)
        if ending is None and price in places:
            continue  # too close to the last price to differ from it
        price = fixed.get(place, price if ending is None or discount == 0 else _rounded_down(price, ending))
        if price < floor or price <= 0:
            cause = f"would be under the floor of {floor:.10g}" if price > 0 else "leaves no price with that ending"
            notices.append(f"The discount of {100 * discount:g}% is left out: it {cause}.")
            continue
        if price in places:
            smaller = 100 * discounts[places[price]]
            notices.append(f"The discount of {smaller:g}% is left out: it rounds to {price:.10g}, like the next one.")
        places[price] = place
    if not places:
        raise InputError("leaves no price on the ladder", "Add the discount 0, or lower the floor.", key="prices")
    shares = [1 - discounts[place] for place in places.values()]
    return Ladder(list(places), list(places.values()), len(discounts), regular, shares, tuple(notices))


def _check(regular: float, discounts: list[float], ending: float | None, floor: float) -> None:
    if regular <= 0:
        raise InputError(f"{regular:g} is not a price", "Use a number above 0.", key="prices.regular")
    for place, discount in enumerate(discounts):
        key = f"prices.discounts.{place}"
        if not -10 <= discount < 1:
            raise InputError(f"{discount:g} is not a share of the price", "Write 0.2 for 20% off.", key=key)
        if discount in discounts[:place]:
            raise InputError(f"lists {discount:g} twice", "Keep one.", key=key)
    if ending is not None and ending < 0:
        raise InputError(f"{ending:g} is negative", "Write 0.99 for prices such as 47.99.", key="prices.ending")
    if floor > regular * (1 - min(0, *discounts)):
        reason = f"{floor:.10g} is above the regular price of {regular:.10g}"
        raise InputError(reason, "Lower it, or leave it out.", key="prices.floor")


def _rounded_down(price: float, ending: float) -> float:
    """The highest price with this ending that gives at least the discount: 0.99 makes 54 into 53.99, and 9 into 49."""
    unit = 10.0 ** (math.floor(math.log10(ending)) + 1) if ending >= 1 else 1.0
    return float(f"{math.floor((price - ending) / unit + 1e-9) * unit + ending:.12g}")
