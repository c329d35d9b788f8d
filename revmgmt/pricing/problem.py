"""What is to be sold, when, and at which prices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Floats
from revmgmt.errors import InputError
from revmgmt.pricing.rules import NO_RULES, Rules
from revmgmt.pricing.season import Season

DIRECTIONS = {"markup": 1, "markdown": -1, "reversible": 0}

DEFAULT_STEPS = 1_000_000
MAX_STOCK = 250_000
MAX_PRICES = 1000
MAX_STATES = 2_000_000
MAX_BUYERS = 10_000_000
MAX_STEPS = 100_000_000
MAX_REVIEWS = 10_000

# With uncertainty, dispersion or rules, work grows with the reviews and prices, and hardly with the stock.
MAX_PLAN_STOCK = 2_000_000_000
MAX_PLAN_BUYERS = 100_000_000_000
MAX_PLAN_REVIEWS = 400
MAX_PLAN_PRICES = 40
MAX_UNCERTAINTY = 2.0
MAX_DISPERSION = 1e9
MOST_DRIFT = {"volatility": 2.0, "drift": 2.0, "pull": 1.0}

_LARGEST = 1e100
_CERTAIN: dict[str, Any] = {"uncertainty": 0.0, "dispersion": 1.0, **dict.fromkeys(MOST_DRIFT, 0.0)}


@dataclass(frozen=True, eq=False, init=False)
class PricingProblem:
    """`stock` (N) units to sell over [0, `horizon`] (T) at one of `prices` (pᵏ).

    Buyers at price k arrive at the rate λᵏ(t) = `rates`[k] · `season`(t). Prices may be given rising or
    falling, and are held rising. `steps` (Q) matters to the grid methods only.

    `uncertainty` (c) is the coefficient of variation of the item's unknown size, and `dispersion` (φ) is the
    variance of a period's demand over its mean. With a `volatility` (ν), a `drift` (δ) or a `pull` (ρ) the size
    moves, by so much in each `drift_period`. All these and `rules` need `review_every`. `notices` say how the
    problem's file was read, and are passed on as warnings.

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
    uncertainty: float
    dispersion: float
    rules: Rules
    notices: tuple[str, ...]
    volatility: float
    drift: float
    pull: float
    drift_period: float | None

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
        uncertainty: float = 0.0,
        dispersion: float = 1.0,
        rules: Rules = NO_RULES,
        notices: Sequence[str] = (),
        volatility: float = 0.0,
        drift: float = 0.0,
        pull: float = 0.0,
        drift_period: float | None = None,
    ) -> None:
        check_horizon(horizon)
        drifting = _check_drift({"volatility": volatility, "drift": drift, "pull": pull}, drift_period)
        planned = _check_plan(horizon, review_every, uncertainty, dispersion, rules, drifting)
        check_size(stock, len(prices), planned)
        ladder, demand = _rising_ladder(prices, rates)
        season = season or Season.flat(horizon)
        if season.horizon != horizon or season.columns not in (1, len(prices)):
            fix = "Build it for this horizon, with one column or one for each price."
            raise InputError("does not fit the problem", fix, key="demand.season")
        if max(rates) * season.total > (most := MAX_PLAN_BUYERS if planned else MAX_BUYERS):
            reason = f"gives {max(rates) * season.total:.3g} buyers in a season, over the limit of {most:,}"
            raise InputError(reason, "Check the unit of time, or count units in packs.", key="demand.rates")
        if not abs(salvage) < _LARGEST:
            raise InputError(f"{salvage:g} is out of range", "Give what an unsold unit is worth.", key="salvage")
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
            uncertainty=float(uncertainty),
            dispersion=float(dispersion),
            rules=rules,
            notices=tuple(notices),
            volatility=float(volatility),
            drift=float(drift),
            pull=float(pull),
            drift_period=drift_period,
        )
        if start_price is not None:
            self.price_index(start_price, "start_price")

    @property
    def is_classic(self) -> bool:
        """Whether this is the dissertation's setting: known Poisson demand, and no rules."""
        return self.uncertainty == 0 and self.dispersion == 1 and not self.rules.names and not self.drifts

    @property
    def drifts(self) -> bool:
        """Whether demand follows the law of a drifting size, and not that of a fixed one."""
        return bool(self.volatility or self.drift or self.pull)

    @property
    def learns(self) -> bool:
        """Whether sales say anything about later demand."""
        return bool(self.uncertainty or self.drift)

    @property
    def drift_unit(self) -> float:
        return self.drift_period or self.review_every or 1.0

    @property
    def is_product_form(self) -> bool:
        return self.season.columns == 1

    def varied(self, **changes: Any) -> PricingProblem:
        """A copy for a solver's own use, which is not checked again."""
        other = object.__new__(PricingProblem)
        vars(other).update(vars(self), **changes)
        return other

    def classic(self, keep_reviews: bool = False) -> PricingProblem:
        """A problem with uncertainty, dispersion or rules, as the dissertation would pose it: without them."""
        if self.is_classic:
            return self
        reviews = self.review_every if keep_reviews else None
        return replace(self, **_CERTAIN, rules=NO_RULES, review_every=reviews)

    def certain(self) -> PricingProblem:
        """With the same rules, but with known Poisson demand."""
        return self.varied(**_CERTAIN)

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
            raise InputError(f"{price:.10g} is not one of the prices", fix, key=key)
        return index

    def start_index(self, model: str) -> int:
        """The price in force just before time 0: by default, the one that leaves every move open."""
        if self.start_price is not None:
            return self.price_index(self.start_price, "start_price")
        return self.prices.size - 1 if model == "markdown" else 0

    def describe(self) -> dict[str, Any]:
        """The problem's numbers, for a manifest."""
        apart = "season", "rules", "notices"
        plain = {name: np.asarray(value).tolist() for name, value in vars(self).items() if name not in apart}
        plain["rules"] = {name: getattr(self.rules, name) for name in self.rules.names}
        return {**plain, "season_total": self.season.total, "product_form": self.is_product_form}


def check_horizon(horizon: float) -> None:
    if not 1 / _LARGEST < horizon < _LARGEST:
        raise InputError(f"{horizon:g} is out of range", "Give the season's length, above 0.", key="horizon")


def check_size(stock: int, prices: int, planned: bool = False) -> None:
    """`planned` selects the limits for a problem with uncertainty, dispersion or rules."""
    most = MAX_PLAN_PRICES if planned else MAX_PRICES
    if not 1 <= prices <= most:
        when = " when there is uncertainty, dispersion or a rule" * planned
        raise InputError(f"has {prices:,} entries", f"Give 1 to {most:,} prices{when}.", key="prices")
    if not stock >= 0 or stock % 1:
        raise InputError(f"{stock:g} is not a count of units", "Use a whole number, 0 or more.", key="stock")
    if stock > (most := MAX_PLAN_STOCK if planned else min(MAX_STOCK, MAX_STATES // prices)):
        reason = f"{stock:,.10g} is over the limit of {most:,} for {prices} prices"
        raise InputError(reason, "Count units in packs, scaling rates and prices to match.", key="stock")


def _check_drift(constants: dict[str, float], period: float | None) -> list[str]:
    """Returns the keys that are in use."""
    for name, value in constants.items():
        if not 0 <= value <= MOST_DRIFT[name]:
            fix = f"Use 0 to {MOST_DRIFT[name]:g}, and write 20% as 0.2."
            raise InputError(f"{value:g} is out of range", fix, key=f"demand.{name}")
    if period is not None and not 1 / _LARGEST < period < _LARGEST:
        fix = "Give the time that volatility, drift and pull are for, or leave it out."
        raise InputError(f"{period:g} is out of range", fix, key="demand.drift_period")
    return [f"demand.{name}" for name, value in constants.items() if value]


def _check_plan(
    horizon: float, review_every: float | None, uncertainty: float, dispersion: float, rules: Rules, drifting: list[str]
) -> bool:
    """Check the keys that go beyond the dissertation, and return whether any is in use."""
    if not 0 <= uncertainty <= MAX_UNCERTAINTY:
        fix = f"Use 0 to {MAX_UNCERTAINTY:g}: a size known to within about 30% is 0.3."
        raise InputError(f"{uncertainty:g} is out of range", fix, key="demand.uncertainty")
    if not 1 <= dispersion <= MAX_DISPERSION:
        fix = f"Give the variance of a period's sales over their mean, from 1 (Poisson) to {MAX_DISPERSION:,.0f}."
        raise InputError(f"{dispersion:g} is out of range", fix, key="demand.dispersion")
    used = ["demand.uncertainty"] * int(uncertainty > 0) + ["demand.dispersion"] * int(dispersion > 1)
    used += drifting + [f"rules.{name}" for name in rules.names]
    if used and review_every is None:
        fix = "Add 'review_every: 1', or whatever time passes between two reviews of the price."
        raise InputError("needs review dates", fix, key=used[0])
    if used and review_every and 0 < review_every < horizon / MAX_PLAN_REVIEWS * (1 - 1e-12):
        reason = f"gives {horizon / review_every:,.0f} reviews, and with {used[0]} the limit is {MAX_PLAN_REVIEWS}"
        raise InputError(reason, f"Use at least {horizon / MAX_PLAN_REVIEWS:g}.", key="review_every")
    return bool(used)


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
            raise InputError(f"lists {price:.10g} twice", "Keep one.", key="prices")
    ladder, demand = zip(*pairs, strict=True)
    return np.array(ladder, dtype=float), np.array(demand, dtype=float)
