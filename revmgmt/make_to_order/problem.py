"""A firm that buys raw material at a moving cost, and steers demand with its price."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.errors import InputError, one_of
from revmgmt.make_to_order.chain import CostChain
from revmgmt.make_to_order.distribution import Distribution
from revmgmt.make_to_order.orders import NO_TERMS, UNLIMITED, Orders

Price = Callable[[Floats, Floats], ArrayLike]

MODEL = "make-to-order"

MAX_LIMIT = 100_000  # these two and `MAX_CELLS` are for counting every unit
MAX_LEVER = 20_000
MAX_PERIODS = 10_000
MAX_CELLS = 40_000_000
RATES = ("holding", "backlog", "penalty", "lost_sale")


@dataclass(frozen=True, eq=False, kw_only=True)
class MakeToOrderProblem:
    """Demand is `multiplier`·w + `noise` (Ω·w + Θ) at the price `price`(cost, w), for a lever w in 0..`max_lever`.

    Stock costs `holding` (H) and backlog `backlog` (L) a unit up to `limit` (X), and `penalty` (M) beyond (5.3).
    Without a penalty there is no limit. With `lost_sale`, demand that finds no stock is lost at that cost a unit.
    `periods` is None for an infinite horizon, where a `discount` of 1 asks for the long-run average. `price` takes
    arrays and broadcasts. A `schedule` gives each period its own noise and price, in place of `noise` and `price`.
    The `RATES` that are named in `shares` are shares of the period's cost. A `step` is what to count in.
    """

    discount: float
    price: Price = lambda cost, lever: 0.0
    max_lever: int = 0
    noise: Distribution
    cost: CostChain
    holding: float
    backlog: float = 0.0
    limit: int = 0
    penalty: float | None = None
    periods: int | None = None
    multiplier: Distribution = field(default_factory=lambda: Distribution([1.0]))
    max_order_up_to: int | None = None
    notices: tuple[str, ...] = ()
    lost_sale: float | None = None
    orders: Orders = NO_TERMS
    schedule: tuple[tuple[Distribution, Price], ...] = ()
    shares: tuple[str, ...] = ()
    step: int | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.discount <= 1:
            fix = "Use a factor from 0 to 1, such as 0.95; with no end, 1 asks for the long-run average."
            raise InputError(f"{self.discount:g} is out of range", fix, key="discount")
        if self.schedule and len(self.schedule) != self.periods:
            reason = f"has {len(self.schedule)} means for {self.periods or 'infinitely many'} periods"
            raise InputError(reason, "Give one for each period.", key="demand.noise.mean")
        if self.lost_sale is not None and self.backlog:
            raise InputError("cannot be given together with a backlog", "Keep one.", key="inventory.lost_sale")
        for key, value, low, high in (
            ("periods", 1 if self.periods is None else self.periods, 1, MAX_PERIODS),
            ("demand.max_lever", self.max_lever, 0, UNLIMITED),
            ("inventory.limit", self.limit, 0, UNLIMITED),
            ("inventory.max_order_up_to", self.max_order_up_to or 0, -UNLIMITED, UNLIMITED),
            ("step", 1 if self.step is None else self.step, 1, UNLIMITED),
            ("inventory.holding", self.holding, 0, 10**15),
            ("inventory.backlog", self.backlog, 0, 10**15),
            ("inventory.penalty", self.penalty or 0, 0, 10**15),
            ("inventory.lost_sale", self.lost_sale or 0, 0, 10**15),
        ):
            if not low <= value <= high:
                raise InputError(f"{value:g} is out of range", f"Use {low:,} to {high:,}.", key=key)
        if abs(self.multiplier.mean - 1) > (5e-3 if self.multiplier.notices else 1e-8):
            reason = f"has the mean {self.multiplier.mean:.9g}"
            raise InputError(reason, "The model needs a mean of 1: rescale the values.", key="demand.multiplier")
        for name in self.shares:
            one_of(name, RATES, "rate", "shares")
        for i, w in np.argwhere(~(np.abs(self._some_prices) < 1e100))[:1]:
            reason = f"is not a finite number at cost = {self.cost.levels[i]:g}, w = {self._some_levers[w]}"
            raise InputError(reason, "Look for a division by zero or the root of a negative number.", key="price")

    @property
    def is_average(self) -> bool:
        return self.discount == 1 and self.periods is None

    @property
    def weight_of_periods(self) -> float:
        """What one unit of money in every period adds to the value."""
        if self.discount == 1:
            return self.periods or 1
        return (1 - self.discount ** (self.periods or np.inf)) / (1 - self.discount)

    @property
    def is_classic(self) -> bool:
        """Whether this is the dissertation's setting."""
        beyond = self.orders != NO_TERMS or self.lost_sale is not None or self.is_average or self.schedule
        return self.penalty is not None and not beyond and not self.shares

    @property
    def beyond(self) -> float:
        """The most that one more unit of stock or backlog can cost, far from 0."""
        return max(self.rate("holding"), self.rate("backlog")) if self.penalty is None else self.rate("penalty")

    def rate(self, name: str, cost: Any = None) -> Any:
        """One of the `RATES` in money, at a cost or an array of them. By default that is the mean cost."""
        given = float(getattr(self, name) or 0)
        return given if name not in self.shares else given * (self.cost.mean if cost is None else cost)

    def in_period(self, period: int) -> MakeToOrderProblem:
        """The problem with the demand and the price of one period, counted from 0."""
        if not self.schedule:
            return self
        noise, price = self.schedule[min(period, len(self.schedule) - 1)]
        return replace(self, noise=noise, price=price, schedule=())

    def price_at(self, costs: ArrayLike, levers: ArrayLike) -> Floats:
        cost, lever = np.asarray(costs, dtype=float), np.asarray(levers, dtype=float)
        with np.errstate(all="ignore"):
            return np.asarray(self.price(cost, lever), dtype=float) + np.zeros(np.broadcast(cost, lever).shape)

    @property
    def _some_levers(self) -> Ints:
        return np.linspace(0, self.max_lever, min(self.max_lever, MAX_LEVER) + 1).round().astype(np.int64)

    @cached_property
    def _some_prices(self) -> Floats:
        return self.price_at(self.cost.levels[:, None], self._some_levers)

    @property
    def has_price(self) -> bool:
        return bool(self._some_prices.any())

    @cached_property
    def prices(self) -> Floats:
        """p(π, w) as [level, lever]."""
        if self.max_lever <= MAX_LEVER:
            return self._some_prices
        return self.price_at(self.cost.levels[:, None], np.arange(self.max_lever + 1))

    def demand_at(self, lever: Any) -> Any:
        """The mean, for a lever or an array of them."""
        return lever * self.multiplier.mean + self.noise.mean

    @cached_property
    def mean_demand(self) -> Floats:
        return self.demand_at(np.arange(self.max_lever + 1))

    @cached_property
    def revenue(self) -> Floats:
        """r(π, w) of (4.6) as [level, lever]."""
        return self.prices * self.mean_demand

    @property
    def forward_cost(self) -> Floats:
        """s(π): next period's expected cost, discounted."""
        return self.discount * self.cost.expected_next

    @cached_property
    def is_additive(self) -> bool:
        return self.max_lever == 0 or bool(np.all(self.multiplier.values == 1))

    @cached_property
    def largest_demand(self) -> int:
        return int(np.ceil(self.multiplier.values.max() * self.max_lever) + np.ceil(self.noise.values.max()))

    @cached_property
    def concave_revenue(self) -> Flags:
        """(MO1), level by level, to within rounding."""
        return np.all(np.diff(self.revenue, 2, axis=1) <= 4e-15 * np.abs(self.revenue).max(), axis=1)

    def inventory_cost(self, inventory: Ints, cost: Any = None) -> Floats:
        """h(x) of (5.3), at a `cost` as for `rate`. With lost sales, an inventory below 0 stands for that many."""
        holding, backlog, penalty, lost_sale = (self.rate(name, cost) for name in RATES)
        within = inventory if self.penalty is None else np.clip(inventory, -self.limit, self.limit)
        charged = np.where(within > 0, holding, -backlog) * within + penalty * np.abs(inventory - within)
        return charged if self.lost_sale is None else np.where(inventory < 0, -lost_sale * inventory, charged)

    def describe(self) -> dict[str, Any]:
        """The problem's numbers, for a manifest."""
        names = (
            "discount",
            "periods",
            "max_lever",
            "holding",
            "backlog",
            "limit",
            "penalty",
            "max_order_up_to",
            "lost_sale",
        )
        laws = {"noise": self.noise, "multiplier": self.multiplier}
        return {
            **{name: getattr(self, name) for name in names},
            **{n: {"values": d.values.tolist(), "probabilities": d.probabilities.tolist()} for n, d in laws.items()},
            **{name: given for name in ("shares", "step") if (given := getattr(self, name))},
            "orders": vars(self.orders),
            "means": [noise.mean for noise, _ in self.schedule],
            "cost": {"levels": self.cost.levels.tolist(), "transition": self.cost.transition.tolist()},
        }
