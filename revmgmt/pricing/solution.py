"""The result of a pricing solve."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.ladder import ladder_warnings
from revmgmt.pricing.policy import PricingPolicy
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem

if TYPE_CHECKING:
    import pandas as pd

ACCURACY = 1e-9  # of the method `exact` in the dissertation's setting


@dataclass(frozen=True, eq=False)
class PricingSolution:
    """`values[k, n]` is vᵏ_n(0), salvage included; a reversible solution has the one row k = 0.

    `rule` is the policy as the solver found it: thresholds, or intervals. `caveats` are the warnings
    that bear on the numbers. `is_optimal` is False for a policy that was given, and only valued. Tables are built
    when first read.
    """

    problem: PricingProblem
    model: str
    method: str
    values: Floats = field(repr=False)
    rule: Floats | PricingPolicy = field(repr=False)
    caveats: tuple[str, ...] = ()
    is_optimal: bool = True

    @property
    def value(self) -> float:
        """Expected revenue from the full stock and the start price."""
        row = self.problem.start_index(self.model) if DIRECTIONS[self.model] else 0
        return float(self.values[row, -1])

    @property
    def error_estimate(self) -> float | None:
        """How far `value` may be from the true one, in money. The grid methods give no estimate."""
        return ACCURACY * abs(self.value) if self.method == "exact" else None

    @cached_property
    def values_by_price(self) -> list[float] | None:
        """The value for each start price, lowest first; None where the start price cannot matter."""
        return self.values[:, -1].tolist() if DIRECTIONS[self.model] else None

    @cached_property
    def pricing_policy(self) -> PricingPolicy:
        if isinstance(self.rule, PricingPolicy):
            return self.rule
        return PricingPolicy.from_thresholds(self.model, self.problem.prices, self.problem.horizon, self.rule)

    @property
    def tau(self) -> Floats | None:
        """τᵏ_n as [k − 1, n − 1], or None if the policy has no thresholds."""
        return self.rule.thresholds if isinstance(self.rule, PricingPolicy) else self.rule

    @property
    def is_threshold(self) -> bool:
        return self.tau is not None

    @property
    def opening_price(self) -> float:
        """The price to charge at time 0."""
        problem, direction = self.problem, DIRECTIONS[self.model]
        k = problem.start_index(self.model)
        if problem.stock == 0:
            return float(problem.prices[k])
        if isinstance(self.rule, PricingPolicy):
            return self.rule.intervals(problem.stock, problem.prices[k])[0][2]
        tau = self.rule[:, -1].tolist()
        k = k if direction else 0
        while direction < 0 and k > 0 and tau[k - 1] <= 0:
            k -= 1
        while direction >= 0 and k < len(tau) and tau[k] > 0:
            k += 1
        return float(problem.prices[k])

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What a user should know about the ladder, the method and the shape of the policy."""
        found = [*self.problem.notices, *ladder_warnings(self.problem, self.model), *self.caveats]
        if not self.is_threshold:
            found.append("The policy has no thresholds: read it as time intervals, in the policy table.")
        return tuple(found)

    @cached_property
    def policy(self) -> pd.DataFrame:
        """Columns stock, current_price, start, end, price."""
        import pandas as pd

        return pd.DataFrame(self.policy_columns())

    def policy_columns(self) -> dict[str, Floats | Ints]:
        return self.pricing_policy.columns()

    @cached_property
    def thresholds(self) -> pd.DataFrame | None:
        """Columns stock, k, price (pᵏ), threshold (τᵏ_n); None if the policy has no thresholds."""
        import pandas as pd

        if self.tau is None:
            return None
        n, k = np.indices(self.tau.T.shape).reshape(2, -1) + 1
        columns = {"stock": n, "k": k, "price": self.problem.prices[k], "threshold": self.tau.T.ravel()}
        return pd.DataFrame(columns)

    @cached_property
    def value_table(self) -> pd.DataFrame:
        """Columns stock, current_price, value, at time 0."""
        import pandas as pd

        prices = self.problem.prices
        values = np.broadcast_to(self.values, (prices.size, self.problem.stock + 1)).T
        n, k = np.indices(values.shape).reshape(2, -1)
        return pd.DataFrame({"stock": n, "current_price": prices[k], "value": values.ravel()})
