"""This week's price for every item of a sales file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.config.document import Document
from revmgmt.config.pricing import NO_COSTS
from revmgmt.pricing.planning.standing import BUYERS, CHOICE_ONLY, PRECISE, ROUGHLY
from revmgmt.pricing.problem import PricingProblem
from revmgmt.retail import events
from revmgmt.retail.budget import Limits, Rationing, within
from revmgmt.retail.catalogue import Catalogue, catalogue_of
from revmgmt.retail.choice import Choice, choose
from revmgmt.retail.forecasts import Forecasts, forecasts_of
from revmgmt.retail.holdout import Design, check_hold_out, design_of, held_out
from revmgmt.retail.options import Options, options_of
from revmgmt.retail.outlook import Outlook, length_of, outlook_of
from revmgmt.retail.promises import Promises, promises_of
from revmgmt.retail.record import Record, Span, reading_of
from revmgmt.retail.setting import Setting, Source, Terms, check_model, setting_for, with_cases, with_last_days
from revmgmt.retail.stated import OTHERWISE, with_elasticity
from revmgmt.retail.values import Values, values_of
from revmgmt.retail.work import Means
from revmgmt.sales.history import Histories, from_launch
from revmgmt.sales.read import Sales, SalesOptions, read_sales
from revmgmt.sales.record import Events
from revmgmt.studies.work import Progress
from revmgmt.tables.archives import Paths
from revmgmt.text import counted

MOST_PRECISE = 1000  # items; a longer list is valued to 1e-3 unless asked otherwise
COLUMNS = (
    "id",
    "stock",
    "current_price",
    "price",
    "value",
    "gain",
    "sell_through",
    "size",
    "error",
    "warning",
    "style",
    "regular_price",
    "sold",
    "cost",
    "margin",
    "low",
    "high",
    "periods_left",
    "held_out",
)


@dataclass(frozen=True, eq=False)
class Advice:
    """What each step made of the items."""

    catalogue: Catalogue
    forecasts: Forecasts
    values: Values
    choice: Choice
    means: Means

    @classmethod
    def of(cls, setting: Setting, histories: Histories, effort: Floats | int, means: Means) -> Advice:
        catalogue = catalogue_of(setting, histories)
        forecasts = forecasts_of(catalogue)
        values = values_of(catalogue, forecasts, effort, means)
        return cls(catalogue, forecasts, values, choose(values), means)

    @cached_property
    def promises(self) -> Promises:
        return promises_of(self.values, self.choice, self.means)

    @cached_property
    def outlook(self) -> Outlook:
        return outlook_of(self.catalogue, self.forecasts)

    @cached_property
    def options(self) -> Options:
        return options_of(self.choice, self.promises, self.outlook)


@dataclass(frozen=True, eq=False)
class PriceList:
    """`table` has a row for each item, the largest gain first, for the `time` at which the sales end.

    Flights and nights come in the order of their dates.

    `details` has the same rows with further figures, and each item's number in `advice` as its index.
    """

    details: pd.DataFrame
    advice: Advice
    problem: PricingProblem
    model: str
    time: float
    reused: int
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    rationing: Rationing | None = None
    test: Design | None = None

    @property
    def events(self) -> Events | None:
        return self.advice.catalogue.histories.sales.events

    @property
    def table(self) -> pd.DataFrame:
        further = ["best_price"] * bool(self.rationing or self.test) + [*self.details.filter(like="price_if_")]
        return self.details[[*COLUMNS, *(events.COLUMNS if self.events else ()), *further]].reset_index(drop=True)

    @property
    def options(self) -> pd.DataFrame:
        """A row for each price that an item may have now."""
        return self.advice.options.table(self.details.id)

    @property
    def record(self) -> Record:
        catalogue, order, offered = self.advice.catalogue, self.details.index.to_numpy(), self.advice.options.prices
        sales, setting = catalogue.histories.sales, catalogue.setting
        names = ["id", "style", "stock", "current_price", "price", "regular_price", "held_out", "tested"]
        names += ["date", "days_before"] * bool(self.events)
        bounds = {"lowest": np.fmin.reduce(offered, axis=1), "highest": np.fmax.reduce(offered, axis=1)}
        items = self.details[names].join(pd.DataFrame(bounds | {"floor": catalogue.floors}))
        return Record(
            items.reset_index(drop=True).astype({"stock": float}),
            self.advice.outlook.of(order),
            Span.of(sales, setting.time - setting.offset, length_of(catalogue)),
            self.rationing.budget if self.rationing else None,
            reading_of(sales),
            sales.listings,
        )

    @property
    def changed(self) -> pd.Series:
        return self.details.error.isna() & (self.details.price != self.details.current_price)

    @property
    def sensitive(self) -> pd.Series:
        """The changes that would differ if a stated elasticity were a third weaker or stronger."""
        return self.changed & self.details.filter(like="price_if_").ne(self.details.price, axis=0).any(axis=1)

    @property
    def summary(self) -> dict[str, Any]:
        table = self.details
        return {
            "model": self.model,
            "time": self.time,
            "items": len(table),
            "styles": int(table["style"].nunique()),
            "changes": int(self.changed.sum()),
            "failed": int(table.error.notna().sum()),
            "warned": int(table.warning.notna().sum()),
            **({"sensitive": int(self.sensitive.sum())} if "price_if_weaker" in table else {}),
            "value": float(table.value.sum()),
            "gain": float(table.gain.sum()),
            "markdown_cost": float(((table.current_price - table.price).clip(0) * table.stock).sum()),
            **({"load": float(table.load.mul(table.capacity).sum() / table.capacity.sum())} if self.events else {}),
            **({"margin": float(table.margin.sum())} if table.margin.count() else {}),
            **({"limits": asdict(self.rationing)} if self.rationing else {}),
            **({"test": asdict(self.test) | {"can_tell": self.test.can_tell}} if self.test else {}),
            "reused": self.reused,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def advise_sales(
    sales: Sales | Paths,
    model: str,
    config: Source | None = None,
    overrides: Mapping[str, Any] | None = None,
    cases: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    precise: bool = False,
    folder: Path | None = None,
    until: str | date | None = None,
    elasticity: float | None = None,
    budget: float | None = None,
    most_changes: int | None = None,
    hold_out: float | None = None,
    seed: int = 0,
) -> PriceList:
    """The price to charge now for each item of this season's `sales`, learning each item's size from them.

    `config` is the problem of an average item; without it, demand is fitted to the same sales and the
    horizon comes from `overrides` or from `until`, the last day of selling. An `elasticity` replaces the problem's.
    `cases` is a table whose rows override keys for the item in `id`. With a `folder`, finished
    items are kept there and reused.

    The cuts times the stock stay within the `budget`, and at most `most_changes` styles change. Of those, the share
    `hold_out` is drawn with the `seed` to wait, as a test.
    """
    check_model(model)
    check_hold_out(hold_out, seed)
    limits = Limits(budget, most_changes)
    terms = Terms(config, overrides or {}, until, elasticity)
    sales = sales if isinstance(sales, Sales) else read_sales(sales, terms.reading(SalesOptions()))
    notes, warnings = list(sales.notes), list(sales.warnings)
    if sales.events:
        setting = setting_for(sales, model, terms, notes, warnings)
        histories = Histories.of(events.coming(sales, setting, notes))
    else:
        histories = Histories.of(from_launch(_to_list(sales.goods, cases is None, notes), notes))
        setting = with_last_days(setting_for(sales, model, terms, notes, warnings), sales)
    if cases is not None:
        setting = with_cases(setting, cases, histories.labels, notes)
    if rough := histories.labels.size > MOST_PRECISE and not precise and not (setting.problem.drifts or sales.events):
        notes.append("A list this long is valued to 0.1%. --precise gives 0.01%, and takes three times as long.")
    advice = Advice.of(setting, histories, ROUGHLY if rough else PRECISE, Means(folder, jobs, scheduler, progress))
    best = advice.choice
    wanted, rationing = within(limits, best) if limits.given else (best, None)
    advice = replace(advice, choice=held_out(wanted, hold_out, seed) if hold_out else wanted)
    styles, old = histories.styles, advice.catalogue.price
    tested = wanted.changing[styles] & ~advice.catalogue.remarks.failed & bool(hold_out)
    held, test = tested & (advice.choice.moves == 0)[styles], None
    if hold_out:
        at = np.flatnonzero(tested)
        test = design_of(advice.outlook.of(at), styles[at], old[at], wanted.price[at], held[at])
    if (limits.given or hold_out) and (first := best.first_prices):
        notes.append(f"{first:,} of the prices are not known now, so they are set outside any limits or hold-out.")
    further = {"best_price": best.price, "tested": tested, "held_out": held}
    details = _details(advice, further | ({} if elasticity is None else _otherwise(advice, elasticity, limits)))
    warnings = [*(text for text in setting.problem.notices if text != NO_COSTS), *warnings, *advice.catalogue.warnings]
    warnings += rationing.warnings if rationing else []
    found = setting.problem, model, setting.time, advice.values.reused
    return PriceList(details, advice, *found, tuple(notes), tuple(warnings), rationing, test)


def _to_list(sales: Sales, all_stock_is_here: bool, notes: list[str]) -> Sales:
    """Of the products, those that have stock or have sold. Of what has sold, that whose stock is known."""
    products, items = sales.products, sales.rows["item"]
    if products is None:
        return sales
    stock = products.get("stock", pd.Series(np.nan, products.index))
    sales = replace(sales, products=products[(stock > 0) | products.index.isin(items.unique())])
    if stock.isna().all() or not all_stock_is_here:
        return sales
    known = sales.rows.opening.notna().groupby(items.to_numpy()).transform("any").to_numpy()
    if (unknown := items[~known].unique()).size:
        notes.append(
            f"Left off the list {counted(unknown.size, 'item')} that sold, such as '{unknown[0]}', which no product "
            "file has, or has no stock for."
        )
    assert sales.products is not None
    return replace(sales.only(known), products=sales.products.drop(unknown, errors="ignore"))


def _otherwise(advice: Advice, elasticity: float, limits: Limits) -> dict[str, Floats]:
    """The prices that the list would give if the stated elasticity were off."""
    setting, found = advice.catalogue.setting, {}
    for name, factor in OTHERWISE.items():
        document = with_elasticity(Document.read(setting.data), max(elasticity * factor, -20), {})
        other = replace(setting, data=document.data, problem=Setting.of(document, setting.model).problem)
        choice = Advice.of(other, advice.catalogue.histories, CHOICE_ONLY, advice.means).choice
        found[f"price_if_{name}"] = (within(limits, choice, compare=False)[0] if limits.given else choice).price
    return found


def _details(advice: Advice, further: dict[str, Any]) -> pd.DataFrame:
    catalogue, promises, sold = advice.catalogue, advice.promises, advice.catalogue.histories.booked
    histories, cost = catalogue.histories, catalogue.histories.cost
    horizons = catalogue.variants.each(lambda variant: variant.problem.horizon)
    columns = {
        "id": catalogue.histories.labels,
        "stock": pd.array(catalogue.left, "Int64"),
        "current_price": np.where(np.isnan(histories.regular) & catalogue.remarks.failed, np.nan, catalogue.price),
        "price": advice.choice.price,
        "value": promises.value,
        "gain": advice.choice.gain,
        "sell_through": (sold + promises.sold) / np.maximum(sold + catalogue.left, 1),
        "size": np.where(catalogue.remarks.failed, np.nan, advice.forecasts.size * advice.forecasts.surprise),
        "buyers_kept": advice.values.options[:, 0, BUYERS],
        "buyers_moved": advice.values.options[np.arange(catalogue.count), advice.choice.option, BUYERS],
        **catalogue.remarks.columns,
        "style": histories.style_labels[histories.styles],
        "regular_price": np.where(np.isnan(histories.regular), np.nan, advice.values.standings.terms.regular),
        "sold": sold,
        "cost": cost,
        "margin": promises.value - cost * catalogue.left,
        "low": promises.low,
        "high": promises.high,
        "periods_left": np.maximum(horizons - catalogue.time, 0),
    }
    if histories.sales.events:
        own = events.event_columns(catalogue, columns["sell_through"], advice.values.bids)
        return pd.DataFrame(columns | own | further).sort_values(["days_before", "id"])
    table = pd.DataFrame(columns | further)
    gains = table.gain.groupby(histories.styles).sum(min_count=1).fillna(-np.inf).to_numpy()
    return table.iloc[np.lexsort((histories.styles, -gains[histories.styles]))]
