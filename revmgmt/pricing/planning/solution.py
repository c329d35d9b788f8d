"""The result of a solve with uncertainty, dispersion or rules."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import InputError
from revmgmt.pricing.ladder import ladder_warnings
from revmgmt.pricing.methods.learning.solver import refine
from revmgmt.pricing.planning.conflicts import dead_ends
from revmgmt.pricing.planning.optimum import Optimum, allowance, ground_of, optimise
from revmgmt.pricing.planning.play import Player
from revmgmt.pricing.planning.triggers import Outline, history_text, outline
from revmgmt.pricing.policy import MAX_TABLE_ROWS, PricingPolicy
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem
from revmgmt.pricing.solution import PricingSolution

if TYPE_CHECKING:
    import pandas as pd

HEAVY = 5e9  # terms in the finest pass


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanSolution(PricingSolution):
    """A policy valued from the full stock and the start price alone, which is all that `values` holds.

    `optimum` has the decisions, unless they are a `PricingPolicy` in `rule`. They may have been made for another
    problem than `problem`, in which they sell `sold` units and are valued to within `error`.
    """

    optimum: Optimum | None = field(repr=False)
    player: Player = field(repr=False)
    sold: float
    error: float

    @classmethod
    def solving(cls, problem: PricingProblem, model: str) -> PlanSolution:
        optimum = optimise(problem, model)
        return cls(
            problem,
            model,
            "exact",
            np.array([[optimum.value]]),
            np.empty((0, 0)),
            (*dead_ends(optimum.course), *optimum.caveats),
            optimum=optimum,
            player=Player.following(optimum.plan, optimum.opening),
            sold=optimum.sold,
            error=optimum.found.error,
        )

    @property
    def value(self) -> float:
        """Expected revenue and salvage, less the costs of changes."""
        return float(self.values[0, 0])

    @property
    def error_estimate(self) -> float:
        return self.error

    @property
    def penalty(self) -> float:
        """The charge on each leftover unit that steers the plan to its sell-through target."""
        return self.optimum.penalty if self.optimum else 0.0

    @property
    def is_heavy(self) -> bool:
        """Whether the solve took seconds, so that each further figure would too."""
        return self.optimum is not None and self.optimum.found.terms > HEAVY

    @cached_property
    def values_by_price(self) -> list[float] | None:
        """The value for each start price, lowest first, under this plan's penalty. A heavy plan leaves it out."""
        course = self.player.course
        if course.first is None or self.optimum is None or not self.is_optimal or self.is_heavy:
            return None
        allowed, opens, stay, move = course.moves
        count, may_move = len(allowed), opens[0] and move[0] >= 0
        openings = [(j, r) for r in ((stay[0], move[0]) if may_move else (stay[0],)) for j in range(count)]
        anywhere = replace(course, first=None, given_openings=openings)
        ground = ground_of(anywhere, self.penalty)
        found = refine(ground.go_back, lambda found: allowance(course, found.values[0]), 20 * self.optimum.found.terms)
        objective, sold = found.held
        options = np.where(np.eye(count, objective.size), objective, -np.inf)
        if may_move:
            options[:, count:] = np.where(allowed, objective[count:] - course.change_cost, -np.inf)
        values = options.max(axis=1) - self.penalty * sold[options.argmax(axis=1)] + self.problem.salvage * course.stock
        values[course.first] = self.value
        return values.tolist()

    @cached_property
    def pricing_policy(self) -> PricingPolicy:
        if isinstance(self.rule, PricingPolicy):
            return self.rule
        fix = "Read its 'plan' table, or pass the solution itself."
        raise InputError("this policy depends on past prices, so it is not a PricingPolicy", fix)

    @property
    def tau(self) -> Floats | None:
        return self.rule.thresholds if isinstance(self.rule, PricingPolicy) else None

    @property
    def opening_price(self) -> float:
        return float(self.problem.prices[self.player.opening])

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*self.problem.notices, *ladder_warnings(self.problem, self.model), *self.caveats)

    @cached_property
    def outline(self) -> Outline:
        return outline(self.player)

    @cached_property
    def plan(self) -> pd.DataFrame:
        """At `time`, after `history`: charge `price` if the stock is from `from_stock` to `to_stock`."""
        import pandas as pd

        prices, dates = self.problem.prices, self.player.course.dates
        rows = [
            (dates[t.review], prices[t.current], history_text(t.history, prices), t.chance, low, high, prices[k])
            for t in self.outline.triggers
            for low, high, k in t.ranges
        ]
        columns = ["time", "current_price", "history", "chance", "from_stock", "to_stock", "price"]
        return pd.DataFrame(rows, columns=columns)

    def policy_columns(self) -> dict[str, Floats | Ints]:
        """For each review, and each price that may be in force at it, the decisions after its commonest history."""
        prices, dates = self.problem.prices, self.player.course.dates
        spans = [(t.review, t.current, *span) for t in self.outline.usual for span in t.ranges]
        review, current, low, high, price = np.array(spans, dtype=np.int64).reshape(-1, 5).T
        if (rows := (high - low + 1).sum()) > MAX_TABLE_ROWS:
            reason = f"the policy table would have {rows:,} rows, over the limit of {MAX_TABLE_ROWS:,}"
            raise InputError(reason, "The plan table says the same by ranges of stock.")
        span = np.repeat(np.arange(low.size), high - low + 1)
        stock = low[span] + np.arange(rows) - np.searchsorted(span, span)
        order = np.lexsort((review[span], current[span], stock))
        stock, (review, current, price) = stock[order], (column[span[order]] for column in (review, current, price))
        opens = np.ones(rows, bool)
        opens[1:] = (np.diff([stock, current, price, review - np.arange(rows)]) != 0).any(axis=0)
        return {
            "stock": stock[opens],
            "current_price": prices[current[opens]],
            "start": dates[review[opens]],
            "end": dates[review[np.roll(opens, -1)] + 1],
            "price": prices[price[opens]],
        }

    @cached_property
    def value_table(self) -> pd.DataFrame:
        """Columns stock, current_price, value, at time 0 and for the full stock."""
        import pandas as pd

        prices, values = self.problem.prices, self.values_by_price
        if values is None and (DIRECTIONS[self.model] or self.problem.start_price is not None):
            prices = prices[[self.problem.start_index(self.model)]]
        return pd.DataFrame({"stock": self.problem.stock, "current_price": prices, "value": values or self.value})
