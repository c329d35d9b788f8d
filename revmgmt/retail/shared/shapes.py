"""A *shape* is a problem in shares of the regular price, with its small differences rounded off.

Lookups then put each item's own prices, salvage and cost of a change back, from the units and the changes that the
table counts. So the rounding only costs the little by which later decisions are not quite the item's best.
"""

from __future__ import annotations

import math
import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.pricing.methods.drift.grid import grid_for
from revmgmt.pricing.methods.drift.law import DISPERSION, steps_of
from revmgmt.pricing.methods.drift.period import UNITS, Market
from revmgmt.pricing.methods.drift.table import Table
from revmgmt.pricing.methods.learning.course import buyers_between
from revmgmt.pricing.methods.learning.records import Moves
from revmgmt.pricing.planning.standing import at_prices
from revmgmt.pricing.problem import DIRECTIONS, PricingProblem
from revmgmt.retail.variants import Variant

PENALTIES = np.array([0, 0.08, 0.2, 0.4, 0.7, 1.2, 2.5, 6, 30])  # on leftovers, from which a target chooses
SPARE_STEP = 0.05  # a price off the ladder is read between two multiples of this
MOST_BANDS = 8  # of rungs, whose units are counted apart
CACHED_CELLS = 60_000_000
FEW_REVIEWS, MERGED = 64, 0.05  # a table of more merges periods, up to this share of the demand that comes after them

_PRICE_STEP, _SALVAGE_STEP, _RATE_STEP = 0.04, 0.05, 0.002


@dataclass(frozen=True, eq=False)
class Shape:
    """`problem` has a regular price of 1 and a pace of 1. `spares` are prices off the ladder that items may keep.

    A fixed size has no table of its own law, and gets that of a size that does not drift. Its variance then grows
    by `excess` with each unit of pace. A shape that `merges` reads the tables of one whose early periods are `merged`.
    """

    key: Hashable
    problem: PricingProblem
    model: str
    allowed: bytes
    excess: float
    spares: tuple[float, ...] = ()
    most_stock: float = math.inf
    most_bands: int = MOST_BANDS
    merges: bool = False
    merged: bool = False

    def for_fares(self, capacity: float) -> Shape:
        """Seats are few, and fares are not rounded for each item. That spares most of the work of many reviews."""
        merges = self.dates.size > FEW_REVIEWS and not self.problem.rules.min_hold  # a hold is counted in reviews
        return replace(self, most_stock=2.0 ** math.ceil(math.log2(1.5 * capacity + 4)), most_bands=1, merges=merges)

    @cached_property
    def tabled(self) -> Shape:
        return replace(self, merges=False, merged=True) if self.merges else self

    @property
    def rungs(self) -> int:
        return self.problem.prices.size

    @property
    def is_scale_free(self) -> bool:
        """Whether only the pace times the size matters, so that one table is right for every pace."""
        return not (self.problem.pull or self.excess)

    @cached_property
    def shares(self) -> Floats:
        """The rungs, and then the spares."""
        return np.append(self.problem.prices, self.spares)

    @cached_property
    def dates(self) -> Floats:
        dates = np.append(np.asarray(self.problem.review_times), self.problem.horizon)
        if not self.merged:
            return dates
        to_come = np.append(buyers_between(self.problem, dates).mean(axis=1)[::-1].cumsum()[::-1], 0)
        kept = [dates.size - 1]
        for review in range(dates.size - 2, 0, -1):
            kept += [review] * bool(to_come[review - 1] > (1 + MERGED) * to_come[kept[-1]])
        return dates[[0, *kept[::-1]]]

    @cached_property
    def buyers(self) -> Floats:
        on_ladder, periods = buyers_between(self.problem, self.dates), self.dates.size - 1
        spare = [at_prices(self.problem.prices, on_ladder, np.full(periods, share)) for share in self.spares]
        return np.column_stack([on_ladder, *spare])

    @cached_property
    def bands(self) -> Ints:
        """Which count of units each of `shares` belongs to. The spares share one."""
        count = min(self.rungs, self.most_bands)
        return np.append(np.arange(self.rungs) * count // self.rungs, np.full(len(self.spares), count))

    @cached_property
    def limits(self) -> tuple[int | None, int]:
        """The most changes that can matter, and the reviews for which a change locks the price."""
        rules, reviews = self.problem.rules, self.dates[:-1]
        locked = int(np.sum(reviews[1:] < (rules.min_hold or 0) - 1e-9 * self.problem.horizon))
        possible = min(math.ceil(reviews.size / (locked + 1)), self.rungs if DIRECTIONS[self.model] else reviews.size)
        return None if rules.max_changes is None else min(int(rules.max_changes), possible), locked

    def states(self, changes_left: Floats | Ints, waiting: Floats | Ints) -> Ints:
        """The numbers of rule states."""
        most, locked = self.limits
        return (np.clip(changes_left, 0, most or 0) * (locked + 1) + np.clip(waiting, 0, locked)).astype(np.int64)

    @cached_property
    def moves(self) -> Moves:
        rules, (most, locked), rungs = self.problem.rules, self.limits, self.rungs
        allowed = rules.allowed_moves(self.shares, DIRECTIONS[self.model])
        allowed[:rungs, :rungs], allowed[:, rungs:] = np.frombuffer(self.allowed, bool).reshape(rungs, rungs), False
        left, waiting = np.divmod(np.arange(((most or 0) + 1) * (locked + 1)), locked + 1)
        free = (waiting == 0) & ((left > 0) | (most is None))
        move = np.where(free, self.states(left - 1, np.full(left.size, locked)), -1)
        opens = self.dates[:-1] >= (rules.first_change or 0) - 1e-9 * self.problem.horizon
        return Moves(allowed, opens, self.states(left, waiting - 1), move)

    def table(self, anchor: int, level: int) -> Table:
        """For the pace 2^`anchor` and the penalty `PENALTIES`[`level`]. Recent tables are kept."""
        key = self.key, self.spares, self.most_stock, self.merged, anchor, level
        with _lock:
            _tables[key] = table = _tables.pop(key, None) or self._new_table(2.0**anchor, PENALTIES[level])
            while len(_tables) > 1 and sum(kept.cells for kept in _tables.values()) > CACHED_CELLS:
                _tables.popitem(last=False)
        return table

    def _new_table(self, pace: float, penalty: float) -> Table:
        problem, buyers, steps = self.problem, pace * self.buyers, steps_of(self.problem, self.dates)
        steps[:, DISPERSION] += self.excess * pace
        grid = grid_for(buyers[:, : self.rungs], steps, 1.0, problem.uncertainty**2, self.most_stock, 0)
        earnings, live = self.shares - problem.salvage + penalty, np.ones(buyers.shape, bool)
        market = Market(buyers, steps, earnings, UNITS + self.bands, live, float(problem.rules.change_cost or 0))
        return Table(market, self.moves, grid)


_tables: OrderedDict[Hashable, Table] = OrderedDict()
_lock = threading.Lock()


def shape_of(variant: Variant, model: str) -> Shape:
    problem, regular, rules = variant.problem, variant.ladder.regular or 1.0, variant.problem.rules
    meant, pace = np.sort(variant.ladder.shares), max(problem.rates.max(), 1e-300)
    shares = np.maximum.accumulate(meant + _rounded(problem.prices / regular - meant, _PRICE_STEP))
    rates = np.exp(_rounded(np.log(np.maximum(problem.rates / pace, 1e-300)), _RATE_STEP))
    excess = 0.0 if problem.drifts else _power_of_two((problem.dispersion - 1) / pace)
    spread_out = shares + 1e-9 * np.arange(shares.size)  # so that rungs which round alike still rise
    floor = rules.floor and float(spread_out[np.searchsorted(problem.prices, rules.floor)])
    change_cost = _power_of_two((rules.change_cost or 0) / regular)
    plain = {
        "salvage": float(_rounded(np.array(problem.salvage / regular), _SALVAGE_STEP)),
        "uncertainty": math.sqrt(1.42 * _power_of_two(problem.uncertainty**2)),
        "dispersion": problem.dispersion if problem.drifts else 1.0,
        "rules": replace(rules, sell_through=None, change_cost=change_cost, floor=floor),
    }
    allowed = rules.allowed_moves(problem.prices, DIRECTIONS[model]).tobytes()
    law = problem.review_every, problem.volatility, problem.drift, problem.pull, problem.drift_period, excess
    key = model, problem.season.digest, law, *plain.values(), shares.tobytes(), rates.tobytes(), allowed
    return Shape(key, problem.varied(prices=spread_out, rates=rates, **plain), model, allowed, excess)


def _rounded(values: Floats, step: float) -> Floats:
    return np.rint(values / step) * step + 0.0


def _power_of_two(value: float) -> float:
    return 2.0 ** round(math.log2(value)) if value > 0 else 0.0
