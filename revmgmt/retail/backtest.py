"""Past seasons of held-out items, replayed under six policies."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from revmgmt.arrays import Floats, Ints
from revmgmt.config.document import Document
from revmgmt.errors import ComputationError, InputError
from revmgmt.families.lookup import problem_from
from revmgmt.pricing.methods.learning.course import Course, Past
from revmgmt.pricing.planning import replay
from revmgmt.pricing.planning.optimum import Optimum, optimise, with_penalty
from revmgmt.pricing.planning.standing import SAME_PRICE, Record, resized
from revmgmt.pricing.problem import PricingProblem
from revmgmt.retail.items import REGULAR, Items, check_model, item_problem, item_study
from revmgmt.retail.seasons import last_season, supplies, usable_items
from revmgmt.studies.runner import Progress, run_in

if TYPE_CHECKING:
    from revmgmt.demand.fit import DemandFit
    from revmgmt.sales.read import Sales

POLICIES = ("recorded", "fixed_price", "cover_rule", "known_demand", "learning", "hindsight")
FACTORS = np.geomspace(0.5, 4, 22).round(2)
DISCOUNTS = 20  # forecasts are counted by the nearest 5% of discount
MOST_TUNED = 1000  # training items that the simple rules are tuned on

_FIGURES = (
    *POLICIES,
    *(f"{name} sold" for name in POLICIES),
    *("stock", "promised"),
    *(f"{kind} {step}" for kind in ("forecasts", "held") for step in range(DISCOUNTS)),
)


@dataclass(frozen=True, eq=False)
class PricingBacktest:
    """`outcomes` has a row for each item: its revenue under each policy, and more. `settings` are the rivals'."""

    outcomes: pd.DataFrame
    model: str
    settings: list[dict[str, float]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @cached_property
    def table(self) -> pd.DataFrame:
        """By policy: revenue an item, gap to hindsight, sell-through, and the paired difference from `learning`."""
        items, rows = self.outcomes, []
        for name in POLICIES:
            difference = items[name] - items.learning
            margin = special.stdtrit(len(items) - 1, 0.975) * difference.sem()
            rows.append({
                "policy": name,
                "revenue": items[name].mean(),
                "gap": (items.hindsight - items[name]).sum() / (abs(items.hindsight.sum()) or 1),
                "sell_through": items[f"{name} sold"].sum() / items.stock.sum(),
                "difference": difference.mean(),
                "low": difference.mean() - margin,
                "high": difference.mean() + margin,
            })  # fmt: skip
        return pd.DataFrame(rows)

    @property
    def by_item(self) -> pd.DataFrame:
        """Each item's stock, what `learning` promised, and its revenue under each policy."""
        return self.outcomes[["id", "stock", "promised", *POLICIES]].reset_index(drop=True)

    @cached_property
    def coverage(self) -> pd.DataFrame:
        """By discount: the periods forecast, and the share whose sales fell in the 90% range."""
        counts, held = (self.outcomes.filter(regex=f"^{kind} ").sum().to_numpy() for kind in ("forecasts", "held"))
        seen = np.flatnonzero(counts)
        return pd.DataFrame(
            {"discount": seen / DISCOUNTS, "periods": counts[seen].astype(int), "coverage": held[seen] / counts[seen]}
        )

    @property
    def verdict(self) -> str:
        """How `learning` did against the best of the policies that a seller could follow instead."""
        rival = self.table.iloc[self.table.revenue[:4].argmax()]
        lead = f"{abs(rival.difference) / (abs(rival.revenue) or 1):.1%}"
        if abs(rival.difference) <= 1e-9 * abs(rival.revenue):
            return f"Learning earns the same as {rival.policy}: these sales show no winner."
        if rival.high < 0:
            return f"Learning wins: it earns {lead} more than the next best policy, {rival.policy}, beyond noise."
        if rival.low > 0:
            return f"Learning does not win here: {rival.policy} earns {lead} more, beyond noise."
        side = "more" if rival.difference < 0 else "less"
        return f"Learning earns {lead} {side} than {rival.policy}, which is within noise: these sales show no winner."

    @property
    def summary(self) -> dict[str, Any]:
        periods = self.coverage.periods
        return {
            "model": self.model,
            "items": len(self.outcomes),
            "folds": len(self.settings),
            "policies": self.table.set_index("policy").to_dict("index"),
            "promised": float(self.outcomes.promised.mean()),
            "coverage": float(periods @ self.coverage.coverage / max(periods.sum(), 1)),
            "coverage_by_discount": self.coverage.to_dict("records"),
            "settings": self.settings,
            "verdict": self.verdict,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def backtest_pricing(
    sales: Sales | str | Path,
    model: str,
    folds: int = 5,
    overrides: Mapping[str, Any] | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> PricingBacktest:
    """Split the items into `folds`, fit on the others, and replay each item. `overrides` has the rules and salvage."""
    from revmgmt.demand.files import problem_data
    from revmgmt.demand.fit import fit_demand
    from revmgmt.sales.read import Sales, read_sales

    check_model(model)
    if folds < 2:
        raise InputError(f"{folds} is too few", "Use 2 or more.", key="--folds")
    sales = sales if isinstance(sales, Sales) else read_sales(sales)
    notes, warnings, overrides = list(sales.notes), list(sales.warnings), overrides or {}
    sales = last_season(sales, overrides.get("horizon"), notes)
    items = Items.of(sales)
    usable, (supply, restocked) = usable_items(items, notes, warnings), supplies(items)
    fold_of = np.full(items.labels.size, -1)
    fold_of[np.random.default_rng(0).permutation(usable)] = np.arange(usable.size) % folds

    shared, settings = [], []
    cases: dict[int, dict[str, Any]] = {}
    for fold in range(fold_of.max() + 1):
        fit = fit_demand(sales.only(fold_of[items.codes] != fold))
        if fit.verdict:
            warnings.append(f"Without fold {fold + 1}: {fit.verdict}")
        document = Document.read(problem_data(fit)).override(overrides)
        problem, data = problem_from(document, model), document.data
        assert isinstance(problem, PricingProblem)
        if problem.review_every is None:
            raise InputError("is needed for a backtest", "Leave it as fitted, or give a number.", key="review_every")
        others, held = usable[fold_of[usable] != fold], np.flatnonzero(fold_of == fold)
        training = _cases(items, fit, data, others[:: others.size // MOST_TUNED + 1], problem.horizon)
        fixed, cover = _tuned(data, problem, model, list(training.values()))
        average = float(supply[others].mean()) if restocked[others].any() else problem.stock
        shared.append(
            {"data": data, "stock": average, "fixed": [fixed.opening], "cover": [cover.opening, cover.factor]}
        )
        discounts = 1 - problem.prices[[fixed.opening, cover.opening]] / problem.prices[-1]
        settings.append({"fixed_discount": discounts[0], "cover_discount": discounts[1], "cover_factor": cover.factor})
        cases |= {i: {"fold": fold, **case} for i, case in _cases(items, fit, data, held, problem.horizon).items()}

    order = sorted(
        cases, key=lambda i: (cases[i]["fold"], cases[i]["record"][-2], i)
    )  # so that like items share a plan
    columns = {key: [cases[i][key] for i in order] for key in ("fold", "changes", "record")} if order else {}
    study = item_study(_work, _FIGURES, {"folds": shared}, model, items.labels[order], columns)
    table = run_in(None, study, jobs, None, progress).table.set_axis(order).sort_index()
    if (failed := table.error.notna()).any():
        example = table[failed].iloc[0]
        warnings.append(
            f"Left out {failed.sum():,} items that could not be replayed, such as {example.id}: {example.error}"
        )
    if (~failed).sum() < 2:
        raise ComputationError(f"Fewer than two items could be replayed. {warnings[-1] if failed.any() else ''}")
    warnings += table.warning.dropna().unique()[:3].tolist() if "warning" in table else []
    return PricingBacktest(table.loc[~failed, ["id", *_FIGURES]], model, settings, tuple(notes), tuple(warnings))


def _cases(
    items: Items, fit: DemandFit, data: dict[str, Any], which: Ints, horizon: float
) -> dict[int, dict[str, Any]]:
    """For each item, the keys that are its own and its record within the season."""
    found, rows = {}, items.sales.rows
    for i, record in zip(which.tolist(), items.records(items.lifts(data)[0], which), strict=True):
        periods = np.array(record.periods) - record.periods[0] * fit.window.by_age
        if count := int(np.sum(periods < horizon)):
            columns = tuple(periods.tolist()), record.prices, record.units, record.sold_out, record.lifts
            parts = [column[:count] for column in columns]
            changes = {REGULAR: float(items.regular[i])} if isinstance(data["prices"], dict) else {}
            if fit.groups and fit.elasticity is not None:
                group = str(rows.group.iloc[items.order[items.ends[i] - 1]])
                changes["params.extra_elasticity"] = fit.groups.get(group, fit.elasticity) - fit.elasticity
            found[i] = {"changes": json.dumps(changes), "record": (*parts, sum(record.units) + record.left, 0.0)}
    return found


def _tuned(
    data: dict[str, Any], problem: PricingProblem, model: str, cases: list[dict[str, Any]]
) -> tuple[replay.Simple, replay.Simple]:
    """The best fixed price and the best cover rule on the training items, played on the typical item's ladder."""
    course, records = Course.of(problem, model), [Record._make(case["record"]) for case in cases]
    weights = np.array([json.loads(case["changes"]).get(REGULAR, 1.0) for case in cases])
    weights /= float(data["prices"]["regular"]) if isinstance(data["prices"], dict) else 1.0
    demand = np.array([
        replay.demand_of(problem, record._replace(prices=tuple(np.divide(record.prices, weight))), course.dates)
        for record, weight in zip(records, weights, strict=True)
    ])  # fmt: skip
    stocks = np.array([record.opening for record in records])
    starts = np.searchsorted(course.dates[:-1], [record.periods[0] for record in records], "right") - 1
    demand *= (np.arange(len(course.buyers)) >= starts[:, None])[..., None]

    def score(rule: replay.Simple) -> tuple[float, float]:
        played = replay.play(course, rule.on(course, starts), demand, stocks, starts)
        return min(played.sold.sum() / stocks.sum(), problem.rules.sell_through or 0), played.net @ weights

    rungs = range(problem.prices.size)
    fixed = max((replay.Simple(k) for k in rungs), key=score)
    return fixed, max((replay.Simple(k, float(factor)) for k in rungs for factor in FACTORS), key=score)


@lru_cache(maxsize=8)
def _plans(data: str, changes: str, model: str, stock: float, average: float, launch: int) -> tuple[Optimum, Optimum]:
    """For known Poisson demand, and for learning."""
    problem = resized(item_problem(json.loads(data), json.loads(changes)), stock, stock / max(average, 1))
    plans = []
    for believed in (problem.varied(uncertainty=0.0, dispersion=1.0), problem):
        season = optimise(believed, model) if not launch or believed.rules.sell_through else None
        reviews = np.union1d(np.asarray(believed.review_times), [launch])
        course = Course.of(believed, model, Past(launch), reviews)
        plans.append(season if season and not launch else with_penalty(course, season.penalty if season else 0.0))
    return plans[0], plans[1]


def replayed(
    fold: dict[str, Any], model: str, changes: str, record: Record
) -> tuple[Optimum, Floats, dict[str, replay.Played]]:
    """An item's learning plan, its demand, and its season under each policy that must decide as it goes."""
    known, learning = _plans(json.dumps(fold["data"]), changes, model, record.opening, fold["stock"], record.periods[0])
    course = learning.course
    demand = replay.demand_of(course.problem, record, course.dates)
    policies = {
        "fixed_price": replay.Simple(*fold["fixed"]).on(course),
        "cover_rule": replay.Simple(*fold["cover"]).on(course),
        "known_demand": replay.following(known),
        "learning": replay.following(learning),
    }
    stocks = np.array([float(course.stock)])
    return learning, demand, {name: replay.play(course, rule, demand[None], stocks) for name, rule in policies.items()}


def _work(shared: dict[str, Any], model: str, own: dict[str, Any]) -> tuple[list[float], list[str]]:
    record = Record._make(own["record"])
    learning, demand, played = replayed(shared["folds"][own["fold"]], model, own["changes"], record)
    course, problem, prices = learning.course, learning.course.problem, np.array(record.prices)
    start = prices[:1] if course.first is None else problem.prices[[course.first]]
    moves = np.sum(np.abs(np.diff(np.append(start, prices))) > SAME_PRICE * prices)
    recorded = (prices - problem.salvage) @ record.units - course.change_cost * moves, sum(record.units)
    outcomes = [(float(each.net[0]), float(each.sold[0])) for each in played.values()]
    net, sold = np.array([recorded, *outcomes, max(replay.hindsight(course, demand), *outcomes)]).T

    whole = ~np.array(record.sold_out)
    steps = np.clip(np.rint((1 - prices / problem.prices[-1]) * DISCOUNTS), 0, DISCOUNTS - 1).astype(int)
    counts = [np.bincount(steps, flags, DISCOUNTS) for flags in (whole, whole & replay.in_range(problem, record))]
    figures = np.concatenate([net + problem.salvage * course.stock, sold, [course.stock, learning.value], *counts])
    return figures.tolist(), list(learning.caveats)
