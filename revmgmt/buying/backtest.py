"""A buying policy walked along the real price history, knowing at each step only the prices so far."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.config.document import Document
from revmgmt.config.make_to_order import cost_scale, history_options
from revmgmt.config.values import resolve_params
from revmgmt.costs.fit import FEWEST_PRICES, fit_cost, history_series
from revmgmt.costs.series import PriceSeries, date_bound
from revmgmt.errors import InputError
from revmgmt.families.lookup import problem_from
from revmgmt.make_to_order import walk
from revmgmt.make_to_order.caps import cap_warnings
from revmgmt.make_to_order.chain import CostChain
from revmgmt.make_to_order.problem import MODEL, MakeToOrderProblem
from revmgmt.make_to_order.solve import blind_policy_for, solve_make_to_order
from revmgmt.studies.work import Progress
from revmgmt.text import reader

POLICIES = ("cost_aware", "cost_blind", "hindsight")
RUNS = 1000  # of simulated demand
LEAST_FITTED = 24
REFIT = 12  # periods between fits, or more if that would make over `MOST_FITS`
MOST_FITS = 40


@dataclass(frozen=True, eq=False)
class BuyingBacktest:
    """`profits` has a column for each policy and a row for each run of demand; they are discounted to the start.

    `decisions` has each period's date and cost, and the mean order and stock of `cost_aware`. `promised_gain` is what
    the first fit expected it to earn over `cost_blind` in as many periods. `gain_if_random_walk` is what those
    two policies would make of a cost with the same steps and no mean to return to.
    """

    profits: pd.DataFrame
    decisions: pd.DataFrame
    promised_gain: float
    series: PriceSeries
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    gain_if_random_walk: float = np.nan

    @property
    def realised_gain(self) -> float:
        return float((self.profits.cost_aware - self.profits.cost_blind).mean())

    @property
    def verdict(self) -> str:
        realised, promised = self.realised_gain, self.promised_gain
        noise = 2 * (self.profits.cost_aware - self.profits.cost_blind).sem()
        if abs(realised) <= noise:
            return "Heeding the cost made no difference beyond noise on these prices."
        if realised < 0:
            return "Heeding the cost lost money on these prices."
        if promised <= 0:
            return "Heeding the cost paid off on these prices, though the first fit promised nothing."
        return f"Heeding the cost paid off on these prices, and earned {realised / promised:.0%} of what it promised."

    @property
    def summary(self) -> dict[str, Any]:
        blind = abs(self.profits.cost_blind.mean()) or np.nan
        return {
            "model": MODEL,
            "periods": len(self.decisions),
            "policies": {name: {"profit": float(self.profits[name].mean())} for name in POLICIES},
            "promised_gain": self.promised_gain,
            "realised_gain": self.realised_gain,
            "promised_share": float(self.promised_gain / blind),
            "gain_if_random_walk": self.gain_if_random_walk,
            "share_if_random_walk": float(self.gain_if_random_walk / blind),
            "realised_share": float(self.realised_gain / blind),
            "verdict": self.verdict,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def backtest_buying(
    config: str | Path | Mapping[str, Any],
    start: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> BuyingBacktest:
    """Play a problem with `cost: {history: FILE}` from the date `start`, by default over the last third of the file."""
    document = Document.read(config).override(overrides or {})
    problem, cost = problem_from(document, MODEL), document.data.get("cost")
    assert isinstance(problem, MakeToOrderProblem)
    with document.locating():
        if not isinstance(cost, dict) or "history" not in cost:
            raise InputError("names no price history to walk along", "Write cost: {history: FILE}.", key="cost")
    series = history_series(*reader(document.folder)(str(cost["history"])), history_options(cost))
    series = replace(series, values=series.values * cost_scale(cost, resolve_params(document.data.get("params"))))
    first = _first_played(series, start)
    costs = series.values[first:][: problem.periods]
    if problem.periods is not None:
        problem = replace(problem, periods=costs.size, schedule=problem.schedule[: costs.size])
    every = max(REFIT, -(-costs.size // MOST_FITS))

    plans: list[tuple[walk.Plan, walk.Plan]] = []
    for period in range(0, costs.size, every):
        # Today's price is known when today's order is placed.
        chain = fit_cost(series.values[: first + period + 1], 1).chain(problem.cost.levels.size)
        fitted = replace(problem, cost=chain)
        with document.locating():
            solution = solve_make_to_order(fitted).require_converged()
            if solution.bound is not None:
                reason = "is so long that the policy takes no notice of the cost, which leaves nothing to test"
                raise InputError(reason, "Try a shorter one, or a backlog.", key="orders.lead_time")
        aware, blind = solution.rule, blind_policy_for(solution)
        plans.append((walk.consulting(aware, fitted, costs.size), walk.consulting(blind, fitted, costs.size)))
        if period == 0:
            promised = _promised(problem, chain, plans[0], costs)
            if_walk = walk.gain_if_random_walk(problem, chain, plans[0], costs[0], costs.size)
            problem = replace(problem, step=solution.step) if solution.step > 1 else problem
            warnings = (*series.warnings, *cap_warnings(solution))
        if progress:
            progress(len(plans), -(-costs.size // every))

    real, known = np.append(costs, costs[-1])[None], walk.foreseeing(problem, costs)
    policies = [walk.in_turn([pair[which] for pair in plans], every) for which in (0, 1)]
    walks = [walk.along(problem, plan, real, RUNS) for plan in (*policies, known)]
    dates = np.arange(first, first + costs.size) + 1 if series.dates is None else series.dates[first:][: costs.size]
    decisions = pd.DataFrame({"date": dates, "cost": costs, "order": walks[0].orders, "stock": walks[0].stocks})
    note = (
        f"The first fit is to {first + 1:,} prices, and it is made again every {every} periods on the prices so far. "
        f"Demand is simulated {RUNS:,} times, alike for each policy. One price history is one draw of luck."
    )
    profits = pd.DataFrame({name: each.profits for name, each in zip(POLICIES, walks, strict=True)})
    return BuyingBacktest(profits, decisions, promised, series, (*series.notes, note), warnings, if_walk)


def _first_played(series: PriceSeries, start: str | None) -> int:
    count, bound = series.values.size, date_bound(start, "--from")
    if bound is not None and series.dates is None:
        raise InputError("has no dates for --from", "Leave it out, or set cost.date_column.", file=series.file)
    first = max(count * 2 // 3, min(LEAST_FITTED, count - 2))
    if bound is not None and series.dates is not None:
        first = int(series.dates.searchsorted(bound.start_time))
    if first < FEWEST_PRICES or count - first < 2:
        reason = f"has {first} prices before the start and {count - first} from it on"
        fix = f"Choose --from so that at least {FEWEST_PRICES} lie before it, and better 60, and 2 after it."
        raise InputError(reason, fix, file=series.file)
    return first


def _promised(
    problem: MakeToOrderProblem, chain: CostChain, plans: tuple[walk.Plan, walk.Plan], costs: Floats
) -> float:
    """The gain if costs followed the chain from the same start."""
    rng, cumulative = np.random.default_rng(1), chain.transition.cumsum(axis=1)[:, :-1]
    levels = [np.full(4 * RUNS, chain.nearest(costs[0]))]
    for _ in costs[1:]:
        levels.append((cumulative[levels[-1]] < rng.random((4 * RUNS, 1))).sum(axis=1))
    paths = chain.levels[np.column_stack([*levels, levels[-1]])]
    aware, blind = (walk.along(problem, plan, paths, 4 * RUNS).profits.mean() for plan in plans)
    return float(aware - blind)
