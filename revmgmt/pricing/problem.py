"""What is to be sold, when, and at which prices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.errors import InputError
from revmgmt.jit import Floats
from revmgmt.pricing.season import Season

DIRECTIONS = {"markup": 1, "markdown": -1, "reversible": 0}

DEFAULT_STEPS = 1_000_000
MAX_STOCK = 250_000
MAX_PRICES = 1000
MAX_STATES = 2_000_000
MAX_BUYERS = 10_000_000
MAX_STEPS = 100_000_000
MAX_REVIEWS = 10_000

_LARGEST = 1e100


@dataclass(frozen=True, eq=False, init=False)
class PricingProblem:
    """`stock` (N) units to sell over [0, `horizon`] (T) at one of `prices` (pᵏ).

    Buyers at price k arrive at the rate λᵏ(t) = `rates`[k] · `season`(t). Prices may be given rising or
    falling, and are held rising. `steps` (Q) matters to the grid methods only.

    >>> PricingProblem(horizon=1, stock=20, prices=[2, 1], rates=[30, 80]).rates.tolist()
    [80.0, 30.0]
    """

    horizon: float
    stock: int
    prices: Floats
    rates: Floats
    season: Season
    salvage: float
    start_price: float | None
    review_every: float | None
    steps: int

    def __init__(
        self,
        horizon: float,
        stock: int,
        prices: Sequence[float] | Floats,
        rates: Sequence[float] | Floats,
        season: Season | None = None,
        salvage: float = 0.0,
        start_price: float | None = None,
        review_every: float | None = None,
        steps: int = DEFAULT_STEPS,
    ) -> None:
        check_horizon(horizon)
        check_size(stock, len(prices))
        ladder, demand = _rising_ladder(prices, rates)
        season = season or Season.flat(horizon)
        if season.horizon != horizon or season.columns not in (1, len(prices)):
            fix = "Build it for this horizon, with one column or one for each price."
            raise InputError("does not fit the problem", fix, key="demand.season")
        if max(rates) * season.total > MAX_BUYERS:
            reason = f"gives {max(rates) * season.total:.3g} buyers in a season, over the limit of {MAX_BUYERS:,}"
            raise InputError(reason, "Check the unit of time, or count units in packs.", key="demand.rates")
        if not 0 <= salvage < _LARGEST:
            raise InputError(f"{salvage:g} is negative or out of range", "Use 0 or more.", key="salvage")
        if not 1 <= steps <= MAX_STEPS or steps != int(steps):
            raise InputError(f"{steps:g} is out of range", f"Use 1 to {MAX_STEPS:,}.", key="steps")
        if review_every is not None and not horizon / MAX_REVIEWS <= review_every < _LARGEST:
            fix = f"Use at least {horizon / MAX_REVIEWS:g} ({MAX_REVIEWS:,} reviews), or leave it out."
            raise InputError(f"{review_every:g} is out of range", fix, key="review_every")
        self.__dict__.update(
            horizon=float(horizon),
            stock=int(stock),
            prices=ladder,
            rates=demand,
            season=season,
            salvage=float(salvage),
            start_price=start_price,
            review_every=review_every,
            steps=int(steps),
        )
        if start_price is not None:
            self.price_index(start_price, "start_price")

    @property
    def is_product_form(self) -> bool:
        return self.season.columns == 1

    @property
    def net_prices(self) -> Floats:
        """What a sale earns over leaving the unit unsold."""
        return self.prices - self.salvage

    @property
    def review_times(self) -> Floats | None:
        if self.review_every is None:
            return None
        return self.review_every * np.arange(
            max(1, math.ceil(self.horizon / self.review_every - 1e-9)), dtype=np.float64
        )

    def buyers_after(self, times: ArrayLike) -> Floats:
        """Expected buyers from each time to the end, as [time, price]."""
        return self.season.remaining(times) * self.rates

    def with_salvage(self, values: Floats) -> Floats:
        """Values [..., stock] that were computed from net prices, with the stock's salvage added back."""
        return values + self.salvage * np.arange(self.stock + 1) if self.salvage else values

    def price_index(self, price: float, key: str) -> int:
        index = int(np.abs(self.prices - price).argmin())
        if not math.isclose(self.prices[index], price, rel_tol=1e-9):
            fix = f"The nearest is {self.prices[index]:.10g}."
            raise InputError(f"{price:g} is not one of the prices", fix, key=key)
        return index

    def start_index(self, model: str) -> int:
        """The price in force just before time 0: by default, the one that leaves every move open."""
        if self.start_price is not None:
            return self.price_index(self.start_price, "start_price")
        return self.prices.size - 1 if model == "markdown" else 0

    def describe(self) -> dict[str, Any]:
        """The problem's numbers, for a manifest."""
        plain = {name: np.asarray(value).tolist() for name, value in vars(self).items() if name != "season"}
        return {**plain, "season_total": self.season.total, "product_form": self.is_product_form}


def check_horizon(horizon: float) -> None:
    if not 1 / _LARGEST < horizon < _LARGEST:
        raise InputError(f"{horizon:g} is out of range", "Give the season's length, above 0.", key="horizon")


def check_size(stock: int, prices: int) -> None:
    if not 1 <= prices <= MAX_PRICES:
        raise InputError(f"has {prices:,} entries", f"Give 1 to {MAX_PRICES:,} prices.", key="prices")
    if not stock >= 0 or stock % 1:
        raise InputError(f"{stock:g} is not a count of units", "Use a whole number, 0 or more.", key="stock")
    if stock > MAX_STOCK or stock * prices > MAX_STATES:
        reason = f"{stock:,.10g} is over the limit of {min(MAX_STOCK, MAX_STATES // prices):,} for {prices} prices"
        raise InputError(reason, "Count units in packs, scaling rates and prices to match.", key="stock")


def _rising_ladder(prices: Sequence[float] | Floats, rates: Sequence[float] | Floats) -> tuple[Floats, Floats]:
    if len(rates) != len(prices):
        reason = f"has {len(rates)} entries but 'prices' has {len(prices)}"
        raise InputError(reason, "Give one rate for each price.", key="demand.rates")
    for key, values in (("prices", prices), ("demand.rates", rates)):
        for index, value in enumerate(values):
            if not 0 <= value < _LARGEST:
                reason = f"{value:g} is negative or not finite"
                raise InputError(reason, "Use a finite number, 0 or more.", key=f"{key}.{index}")
    pairs = sorted(zip(prices, rates, strict=True))
    for (price, _), (following, _) in pairwise(pairs):
        if price == following:
            raise InputError(f"lists {price:g} twice", "Keep one.", key="prices")
    ladder, demand = zip(*pairs, strict=True)
    return np.array(ladder, dtype=float), np.array(demand, dtype=float)
