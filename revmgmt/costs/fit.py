"""Test (f) for any price series: is one lag enough, and which Markov chain follows from it?"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.costs.autoregression import Autoregression, fit_autoregression, largest_order, select_order
from revmgmt.costs.series import PriceSeries, SeriesOptions, read_series
from revmgmt.errors import InputError
from revmgmt.make_to_order.chain import CostChain

DEFAULT_STATES = 25
FEWEST_PRICES = 8
SHORT_SERIES = 50
SIGNIFICANCE = 0.05
DICKEY_FULLER = -2.86  # the 5% point of the unit-root test with a constant


@dataclass(frozen=True, eq=False)
class CostFit:
    """`model` has the order asked for, or else `selected_order`. The chain always comes from `one_lag`."""

    series: PriceSeries
    selected_order: int
    model: Autoregression
    one_lag: Autoregression
    one_lag_is_enough: bool
    verdict: str

    @property
    def persistence(self) -> float:
        return float(self.one_lag.coefficients[0])

    @property
    def deviation(self) -> float:
        """The AR(1) model's steady-state standard deviation."""
        return math.sqrt(self.one_lag.noise_variance / (1 - self.persistence**2))

    @property
    def warnings(self) -> tuple[str, ...]:
        found, count = list(self.series.warnings), self.series.values.size
        if count < SHORT_SERIES:
            found.append(f"The series is short ({count} prices): estimates are rough, and persistence is biased low.")
        if self.persistence > 0.99 or (self.persistence - 1) / self.one_lag.standard_errors[0] > DICKEY_FULLER:
            found.append(
                f"The persistence, {self.persistence:.4f}, is near a unit root: the series may be a random walk, "
                "so the mean it returns to is poorly known."
            )
        return tuple(found)

    def chain(self, states: int = DEFAULT_STATES) -> CostChain:
        """A chain with the AR(1) fit's mean, variance and persistence. No level is under half the lowest price."""
        floor = max(self.series.values.min(), 0) / 2
        try:
            chain = CostChain.matching(self.one_lag.mean, self.deviation, self.persistence, states, floor)
        except InputError as error:
            error.file = self.series.file
            raise
        return CostChain(chain.levels, chain.transition, mean_error=float(self.one_lag.standard_errors[-1]))


def fit_cost(series: PriceSeries | str | Path | ArrayLike, order: int | None = None) -> CostFit:
    """Fit a series from `read_series`, a file that needs no options, or prices from oldest to newest."""
    if isinstance(series, str | Path):
        series = read_series(series)
    elif not isinstance(series, PriceSeries):
        series = PriceSeries(np.array(series, dtype=float))
    values = series.values
    if values.size < FEWEST_PRICES or not np.isfinite(values).all():
        fix = f"Give at least {FEWEST_PRICES} finite prices, and better {SHORT_SERIES}."
        raise InputError(f"{values.size} prices cannot be fitted", fix, file=series.file)
    if values.min() == values.max():
        raise InputError(f"the price is always {values[0]:g}", "Use a cost with one level.", file=series.file)
    if order is not None and not 0 <= order <= largest_order(values.size):
        raise InputError(f"{order} is out of range", f"Use 0 to {largest_order(values.size)}.", key="--order")
    selected = select_order(values)
    order = selected if order is None else order
    fits = {k: fit_autoregression(values, k) for k in {1, selected, order}}
    return CostFit(series, selected, fits[order], fits[1], *_verdict(fits[selected]))


def _verdict(fit: Autoregression) -> tuple[bool, str]:
    if fit.order <= 1:
        return True, "One lag is enough: AIC picks " + ("order 1." if fit.order else "no lag at all.")
    lags = [str(lag) for lag in np.flatnonzero(fit.p_values[1:-1] < SIGNIFICANCE) + 2]
    if not lags:
        return True, f"One lag is enough: AIC picks order {fit.order}, but no later lag is significant at 5%."
    return False, (
        f"One lag is not enough: AIC picks order {fit.order}, with lag {', '.join(lags)} significant at 5%. "
        "A Markov chain only approximates this series."
    )


def history_series(file: str, content: bytes, options: tuple[tuple[str, str], ...]) -> PriceSeries:
    """The prices of `cost: {history: FILE}`, read with the other keys of `cost`."""
    names = {"from": "start", "to": "end"}
    return read_series(file, SeriesOptions(**{names.get(k, k): v for k, v in options}), content)


@lru_cache(maxsize=16)
def chain_from_history(file: str, content: bytes, states: int, options: tuple[tuple[str, str], ...]) -> CostChain:
    """The chain of `cost: {history: FILE}`, carrying what its user should know as notices."""
    fit = fit_cost(history_series(file, content, options), 1)
    source = (
        f"The cost chain is fitted to {fit.series.values.size:,} prices of '{fit.series.name}'. One period is one "
        f"{fit.series.period}: the discount, demand and inventory costs must be for that period."
    )
    chain = fit.chain(states)
    notices = (source, *fit.warnings, *([] if fit.one_lag_is_enough else [fit.verdict]))
    return CostChain(chain.levels, chain.transition, notices, chain.mean_error)
