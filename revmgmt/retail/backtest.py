"""Past seasons of held-out items, replayed under six policies."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from revmgmt.arrays import Flags, Floats, Ints, sums
from revmgmt.config.document import Document
from revmgmt.demand.files import problem_data
from revmgmt.demand.fit import fit_demand
from revmgmt.demand.styles import pooled
from revmgmt.errors import ComputationError, InputError
from revmgmt.pricing.planning import replay
from revmgmt.pricing.planning.standing import PRECISE, ROUGHLY, resized
from revmgmt.retail.catalogue import catalogue_of
from revmgmt.retail.forecasts import Laws, followed, row_buyers
from revmgmt.retail.price_list import MOST_PRECISE
from revmgmt.retail.rivals import MOST_TUNED, POLICIES, Replays, Rules, tuned
from revmgmt.retail.seasons import last_season, usable_items, whole_periods
from revmgmt.retail.setting import Setting, Terms, check_model
from revmgmt.retail.weekly import Season, Shop
from revmgmt.retail.work import Means
from revmgmt.sales.history import Histories, from_launch
from revmgmt.sales.read import Sales, read_sales
from revmgmt.studies.work import Progress
from revmgmt.tables.archives import Paths

DISCOUNTS = 20  # forecasts are counted by the nearest 5% of discount


@dataclass(frozen=True, eq=False)
class PricingBacktest:
    """`outcomes` has a row for each item: its revenue under each policy, and more. `settings` are the rivals'."""

    outcomes: pd.DataFrame
    model: str
    settings: list[dict[str, float]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    noun: str = "item"

    @cached_property
    def table(self) -> pd.DataFrame:
        """By policy: revenue an item, gap to hindsight, sell-through, and the paired difference from `learning`."""
        items, rows = self.outcomes, []
        for name in POLICIES:
            difference = items[name] - items.learning
            by_style = (difference - difference.mean()).groupby(items["style"]).sum()  # a style's items go together
            margin = special.stdtrit(by_style.size - 1, 0.975) * by_style.sem() * by_style.size / len(items)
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
            "styles": int(self.outcomes["style"].nunique()),
            "folds": len(self.settings),
            "policies": self.table.set_index("policy").to_dict("index"),
            "promised": float(self.outcomes.promised.mean()),
            "coverage": float(periods @ self.coverage.coverage / max(periods.sum(), 1)),
            "season_coverage": float(self.outcomes.held.mean()) if self.outcomes.held.count() else None,
            "coverage_by_discount": self.coverage.to_dict("records"),
            "settings": self.settings,
            "verdict": self.verdict,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def backtest_pricing(
    sales: Sales | Paths,
    model: str,
    folds: int = 5,
    overrides: Mapping[str, Any] | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
    elasticity: float | None = None,
) -> PricingBacktest:
    """Split the items into `folds`, fit on the others, and replay each item. `overrides` has the rules and salvage."""
    check_model(model)
    if folds < 2:
        raise InputError(f"{folds} is too few", "Use 2 or more.", key="--folds")
    sales = sales if isinstance(sales, Sales) else read_sales(sales)
    notes, warnings, overrides = list(sales.notes), list(sales.warnings), overrides or {}
    histories = Histories.of(
        from_launch(last_season(whole_periods(sales.goods, notes), overrides.get("horizon"), notes), notes)
    )
    usable = usable_items(histories, notes, warnings)
    fold_of = np.full(histories.labels.size, -1)
    styles = pd.Index(np.random.default_rng(0).permutation(np.unique(histories.styles[usable])))
    fold_of[usable] = styles.get_indexer(histories.styles[usable]) % folds

    tables, settings = list[pd.DataFrame](), []
    effort = ROUGHLY if usable.size > MOST_PRECISE else PRECISE
    for fold in range(fold_of.max() + 1):
        others, held = usable[fold_of[usable] != fold], np.flatnonzero(fold_of == fold)
        setting = _fitted(histories, others, fold_of != fold, model, Terms(None, overrides, None, elasticity), warnings)
        some = (
            others[histories.styles[others] % (others.size // MOST_TUNED + 1) == 0]
            if others.size > MOST_TUNED
            else others
        )
        rules = tuned(_shop(setting, histories, some))
        settings.append(_described(rules, setting))

        def advance(share: float, done: int = sum(map(len, tables)), count: int = held.size) -> None:
            if progress:
                progress(done + round(share * count), usable.size)

        tables.append(_played(_shop(setting, histories, held), rules, effort, Means(jobs=jobs), advance).set_axis(held))
    table = pd.concat(tables).sort_index()
    if (failed := table.error.notna()).any():
        example = table[failed].iloc[0]
        warnings.append(
            f"Left out {failed.sum():,} items that could not be replayed, such as {example.id}: {example.error}"
        )
    if (~failed).sum() < 2:
        raise ComputationError(f"Fewer than two items could be replayed. {warnings[-1] if failed.any() else ''}")
    warnings = list(dict.fromkeys(warnings))
    table, noun = table[~failed].drop(columns="error"), sales.events.noun if sales.events else "item"
    return PricingBacktest(table, model, settings, tuple(notes), tuple(warnings), noun)


def _sales_of(histories: Histories, items: Flags) -> Sales:
    rows = np.empty(histories.order.size, bool)
    rows[histories.order] = items[histories.items]
    products = histories.sales.products
    return replace(
        histories.sales.only(rows), products=None if products is None else products.reindex(histories.labels[items])
    )


def _fitted(
    histories: Histories, stocked: Ints, items: Flags, model: str, terms: Terms, warnings: list[str]
) -> Setting:
    """The problem that some of the items suggest, on the file's own clock."""
    fit = fit_demand(_sales_of(histories, items), elasticity=terms.elasticity)
    warnings += [f"Without one of the folds: {fit.verdict}"] * bool(fit.verdict)
    data = problem_data(fit) | {"start": None}
    if fit.stock is None:  # the items start with all their stock here, however it came
        data["stock"] = max(
            round((histories.sold + histories.left)[stocked].sum() / np.unique(histories.styles[stocked]).size), 1
        )
    setting = Setting.of(terms.applied(Document.read(data)), model)
    if setting.problem.review_every is None:
        raise InputError("is needed for a backtest", "Leave it as fitted, or give a number.", key="review_every")
    return setting


def _shop(setting: Setting, histories: Histories, items: Ints) -> Shop:
    """Some of the items, in their order, with the regular prices that they have among all."""
    known = {
        "regular_price": histories.regular,
        "stock": histories.left,
        "cost": histories.cost,
        "style": histories.style_labels[histories.styles],
    }
    regular = pd.DataFrame(known, histories.labels).iloc[items]
    if histories.sales.events and histories.sales.products is not None:
        regular["day"] = histories.sales.products.day
    sales = replace(_sales_of(histories, np.isin(np.arange(histories.labels.size), items)), products=regular)
    return Shop(catalogue_of(setting, Histories.of(sales)))


def _described(rules: Rules, setting: Setting) -> dict[str, Any]:
    fixed, cover = (1 - setting.problem.prices[rule.opening] / setting.problem.prices[-1] for rule in rules)
    found = {"fixed_discount": fixed, "cover_discount": cover, "cover_factor": rules.cover.factor}
    return found | {"cover_window": rules.cover.window}


def _played(shop: Shop, rules: Rules, effort: int, means: Means, advance: Callable[[float], None]) -> pd.DataFrame:
    """A row for each of the shop's items."""
    catalogue, season, scales = shop.catalogue, Season(shop), np.ones(shop.stock.size)
    catalogue.remarks.fail(~shop.playable, "it was launched after the season's end.")
    for time, items, advice in season.weeks(effort, means):
        launched = shop.launch[items] == time
        scales[items[launched]] = advice.forecasts.scale[launched]
        season.note_ranges(time, items, advice)
        advance(0.8 * time / shop.end.max())

    items = np.flatnonzero(~catalogue.remarks.failed)
    items = items[
        np.lexsort(
            (shop.stock[items], catalogue.variants.codes[items])
            if not catalogue.histories.has_styles
            else (catalogue.histories.styles[items],)
        )
    ]  # like items share a plan
    done = means.complete(Replays(season, items, scales, rules))
    catalogue.remarks.take(items, done.errors, {})
    advance(1.0)
    table = pd.DataFrame(done.values, items, [*POLICIES, *(f"{name} sold" for name in POLICIES)])
    own = {
        "id": catalogue.histories.labels,
        "style": catalogue.histories.style_labels[catalogue.histories.styles],
        "stock": shop.stock,
        "promised": season.promised,
        "held": season.held(),
    }
    return pd.DataFrame(own | _held(shop, scales) | {"error": catalogue.remarks.columns["error"]}).join(table)


def _held(shop: Shop, scales: Floats) -> dict[str, Floats]:
    """For each step of discount, how many of an item's recorded periods were forecast, and how many ranges held."""
    catalogue, histories = shop.catalogue, shop.catalogue.histories
    pool = pooled(histories, buyers := row_buyers(catalogue), scales)
    laws = Laws.of(catalogue).at(np.unique(histories.styles, return_index=True)[1])
    moments = followed(catalogue, pool, laws, sums(histories.styles, scales))[1]
    held, buyers = replay.in_drifting_range(pool.units, *moments.T)[pool.cells], buyers * scales[histories.items]
    counts = np.zeros((2, DISCOUNTS, catalogue.count))
    for item in np.flatnonzero(~catalogue.remarks.failed).tolist():
        problem, rows = resized(catalogue.variants[item].problem, 0, scales[item]), shop.rows(item)
        whole, discounts = ~histories.sold_out[rows], 1 - histories.prices[rows] / problem.prices[-1]
        if not problem.drifts and not histories.has_styles:
            held[rows] = replay.in_range(problem, histories.units[rows], buyers[rows], ~whole)
        steps = np.clip(np.rint(discounts * DISCOUNTS), 0, DISCOUNTS - 1).astype(int)
        counts[:, :, item] = [np.bincount(steps, flags, DISCOUNTS) for flags in (whole, whole & held[rows])]
    names = (f"{kind} {step}" for kind in ("forecasts", "held") for step in range(DISCOUNTS))
    return dict(zip(names, counts.reshape(-1, catalogue.count), strict=True))
