"""A pricing policy: for every state, which price to charge during which interval of time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from revmgmt.arrays import Floats, Ints
from revmgmt.compiling.interpret import soonest
from revmgmt.errors import InputError, one_of
from revmgmt.pricing.kernels import policy as kernels
from revmgmt.pricing.problem import DIRECTIONS

if TYPE_CHECKING:
    import pandas as pd

MAX_TABLE_ROWS = 10_000_000


@dataclass(frozen=True, eq=False)
class PricingPolicy:
    """State `k·(stock + 1) + n` takes `actions[j]` from `starts[j]` on, for j from its offset to the next.

    An action is a price index: the state's own or its neighbour's, whose decision then applies at once. A
    reversible policy has the states of k = 0 only, and any action. With `review_times`, decisions are taken
    at those times alone.
    """

    model: str
    prices: Floats
    stock: int
    horizon: float
    offsets: Ints
    starts: Floats
    actions: Ints
    review_times: Floats | None = None

    @classmethod
    def from_changes(
        cls,
        model: str,
        prices: Floats,
        stock: int,
        horizon: float,
        changes: Floats,
        reviews: Floats | None = None,
    ) -> PricingPolicy:
        """From rows (time, state, action) in the order of a backward march: each holds before its time."""
        backwards = changes[::-1]
        ends, states, actions = backwards[np.argsort(backwards[:, 1], kind="stable")].T
        starts = np.where(states != _previous(states), 0.0, _previous(ends))
        real = ends - starts > 1e-12 * horizon
        starts, states, actions = starts[real], states[real], actions[real]
        first = states != _previous(states)
        starts[first] = 0.0
        kept = first | (actions != _previous(actions))
        count = (prices.size if DIRECTIONS[model] else 1) * (stock + 1)
        offsets = np.searchsorted(states[kept], np.arange(count + 1))
        return cls(model, prices, stock, horizon, offsets, starts[kept], actions[kept].astype(np.int64), reviews)

    @classmethod
    def from_thresholds(cls, model: str, prices: ArrayLike, horizon: float, thresholds: ArrayLike) -> PricingPolicy:
        """From τᵏ_n given as [k − 1, n − 1], for prices in rising order.

        >>> PricingPolicy.from_thresholds("markdown", [10, 20], 7, [[5.0]]).intervals(1, 20)
        [(0.0, 5.0, 20.0), (5.0, 7.0, 10.0)]
        """
        one_of(model, DIRECTIONS, "model")
        ladder, given = np.array(prices, dtype=float), np.array(thresholds, dtype=float)
        if given.ndim != 2 or len(given) != ladder.size - 1 or not np.all((given >= 0) & (given <= horizon)):
            fix = "Give times from 0 to the horizon, with a row for each price above the lowest."
            raise InputError("the thresholds do not fit the prices and the horizon", fix)
        changes = threshold_changes(model, float(horizon), given)
        return cls.from_changes(model, ladder, given.shape[1], float(horizon), changes)

    @property
    def decisions(self) -> kernels.Decisions:
        """The policy as kernels read it."""
        return kernels.Decisions(self.offsets, self.starts, self.actions, self.stock + 1)

    @cached_property
    def _states(self) -> Ints:
        return np.repeat(np.arange(self.offsets.size - 1), np.diff(self.offsets))

    @cached_property
    def _ends(self) -> Floats:
        ends = np.roll(self.starts, -1)
        ends[self.offsets[1:] - 1] = self.horizon
        return ends

    def changes(self) -> Floats:
        """The inverse of `from_changes`."""
        rows = np.column_stack([self._ends, self._states, self.actions])
        return rows[np.argsort(-self._ends, kind="stable")]

    @cached_property
    def is_threshold(self) -> bool:
        """Whether, for each state, the decision never moves towards a higher price as time passes."""
        rises = self.actions[1:] > self.actions[:-1]
        rises[self.offsets[1:-1] - 1] = False  # from one state's last interval to the next state's first
        return not rises.any()

    @cached_property
    def thresholds(self) -> Floats | None:
        """τᵏ_n as [k − 1, n − 1]: the time until which the decision is for price k or above."""
        if not self.is_threshold:
            return None
        k, n = np.divmod(self._states, self.stock + 1)
        direction = DIRECTIONS[self.model]
        high = self.actions == k + (direction > 0) if direction else np.full(k.size, True)
        tau = np.zeros((self.prices.size, self.stock + 1))
        tau[self.actions[high], n[high]] = self._ends[high]
        return (tau if direction else np.maximum.accumulate(tau[::-1])[::-1])[1:, 1:]

    def resolved(self, states: ArrayLike) -> Floats:
        """Rows (state, start, end, price index) for the given states, with every chain of moves followed."""
        arguments = self.decisions, np.array(states, dtype=np.int64)
        intervals = soonest(kernels.intervals, 2e-5 * arguments[1].size * self.prices.size)
        count = intervals(*arguments, self.horizon, np.empty((0, 4)))
        if count > MAX_TABLE_ROWS:
            reason = f"the policy table would have {count:,} rows, over the limit of {MAX_TABLE_ROWS:,}"
            raise InputError(reason, "Use the thresholds or 'advise', or fewer prices.")
        rows = np.empty((count, 4))
        intervals(*arguments, self.horizon, rows)
        return rows

    def intervals(self, stock: int, current_price: float) -> list[tuple[float, float, float]]:
        """(start, end, price to charge) over the season, for one stock and one price in force."""
        matches = np.flatnonzero(np.isclose(self.prices, current_price, rtol=1e-9, atol=0))
        if not matches.size or not 0 <= stock <= self.stock:
            fix = f"Give one of its prices and a stock from 0 to {self.stock}."
            raise InputError(f"the policy has no state ({stock}, {current_price:g})", fix)
        rows = self.resolved([matches[0] * (self.stock + 1) + stock]).tolist()
        return [(start, end, float(self.prices[int(k)])) for _, start, end, k in rows]

    def columns(self) -> dict[str, Floats | Ints]:
        """The `policy` table as arrays. A reversible policy is the same for every current price."""
        width = self.stock + 1
        rows = self.resolved((np.arange(1, width)[:, None] + width * np.arange(self.prices.size)).ravel())
        k, n = np.divmod(rows[:, 0].astype(np.int64), width)
        price = self.prices[rows[:, 3].astype(np.int64)]
        return {
            "stock": n,
            "current_price": self.prices[k],
            "start": rows[:, 1],
            "end": rows[:, 2],
            "price": price,
        }

    def table(self) -> pd.DataFrame:
        """One row an interval: with `stock` left and `current_price` in force, charge `price` in [start, end)."""
        import pandas as pd

        return pd.DataFrame(self.columns())

    def leapfrog_targets(self) -> Ints:
        """k̃±(k, n) of sections 3.2.2 and 3.3.2 as [k, n − 1]: the price index that a move from k lands on."""
        direction, tau = DIRECTIONS[self.model], self.thresholds
        if tau is None or direction == 0:
            raise InputError("leapfrog targets need a markup or markdown policy with thresholds", "Use table().")
        if direction < 0:  # a markdown is a markup with prices and time reversed
            tau = -tau[::-1]
        top = self.prices.size - 1
        targets, n = np.full((top + 1, self.stock), top), np.arange(self.stock)
        for k in range(top - 1, -1, -1):
            landing = np.full(self.stock, k + 1)
            while (onward := (landing < top) & (tau[np.minimum(landing, top - 1), n] >= tau[k])).any():
                landing = np.where(onward, targets[landing, n], landing)
            targets[k] = landing
        return targets if direction > 0 else top - targets[::-1]


def _previous(values: Floats) -> Floats:
    """Each entry's predecessor, and -1 for the first."""
    return np.concatenate(([-1.0], values[:-1]))


def closing_actions(model: str, prices: int, stock: int) -> Ints:
    """Decisions [row, stock] to start a backward march from. Ties keep them, which keeps thresholds intact."""
    own = np.indices((prices if DIRECTIONS[model] else 1, stock + 1))[0]
    return np.maximum(own - 1, 0) if model == "markdown" else own


def change_rows(time: float, states: Ints, actions: Ints) -> Floats:
    """Rows for `PricingPolicy.from_changes`: the `actions` of these states hold before `time`."""
    return np.column_stack([np.full(states.size, float(time)), states, actions.ravel()[states]])


def threshold_changes(model: str, horizon: float, thresholds: Floats) -> Floats:
    """Rows for `PricingPolicy.from_changes` that say the same as τᵏ_n."""
    direction = DIRECTIONS[model]
    width = thresholds.shape[1] + 1
    tau = np.hstack([np.zeros((len(thresholds), 1)), thresholds])
    k, n = np.indices((len(thresholds) + 1, width))
    at_end = np.full((1, width), horizon)
    if direction == 0:
        blocks = [(np.minimum.accumulate(np.vstack([at_end, tau])), n, k)]
    else:
        late = k if direction > 0 else np.maximum(k - 1, 0)
        movers = (k * width + n)[:-1] if direction > 0 else (k * width + n)[1:]
        blocks = [(np.broadcast_to(at_end, k.shape), k * width + n, late), (tau, movers, k[1:])]
    return np.vstack([np.stack(block, axis=-1).reshape(-1, 3) for block in blocks])
