"""This week's price for every item of a sales file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats
from revmgmt.pricing.planning.standing import BUYERS, PRECISE, ROUGHLY
from revmgmt.pricing.problem import PricingProblem
from revmgmt.retail.catalogue import Catalogue, catalogue_of
from revmgmt.retail.choice import Choice, choose
from revmgmt.retail.forecasts import Forecasts, forecasts_of
from revmgmt.retail.promises import Promises, promises_of
from revmgmt.retail.setting import Setting, Source, check_model, setting_for, with_cases
from revmgmt.retail.values import Values, values_of
from revmgmt.retail.work import Means
from revmgmt.sales.history import Histories, from_launch
from revmgmt.sales.read import Sales, read_sales
from revmgmt.studies.work import Progress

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
    "regular_price",
    "sold",
    "low",
    "high",
    "periods_left",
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
        return cls(catalogue, forecasts, values, choose(catalogue, values), means)

    @cached_property
    def promises(self) -> Promises:
        return promises_of(self.values, self.choice, self.means)


@dataclass(frozen=True, eq=False)
class PriceList:
    """`table` has a row for each item, the largest gain first, for the `time` at which the sales end.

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

    @property
    def table(self) -> pd.DataFrame:
        return self.details[list(COLUMNS)].reset_index(drop=True)

    @property
    def summary(self) -> dict[str, Any]:
        table = self.details
        return {
            "model": self.model,
            "time": self.time,
            "items": len(table),
            "changes": int((table.error.isna() & (table.price != table.current_price)).sum()),
            "failed": int(table.error.notna().sum()),
            "warned": int(table.warning.notna().sum()),
            "value": float(table.value.sum()),
            "gain": float(table.gain.sum()),
            "reused": self.reused,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def advise_sales(
    sales: Sales | str | Path,
    model: str,
    config: Source | None = None,
    overrides: Mapping[str, Any] | None = None,
    cases: str | Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    precise: bool = False,
    folder: Path | None = None,
) -> PriceList:
    """The price to charge now for each item of this season's `sales`, learning each item's size from them.

    `config` is the problem of an average item; without it, demand is fitted to the same sales and `overrides` must
    give the horizon. `cases` is a table whose rows override keys for the item in `id`. With a `folder`, finished
    items are kept there and reused.
    """
    check_model(model)
    sales = sales if isinstance(sales, Sales) else read_sales(sales)
    notes, warnings = list(sales.notes), list(sales.warnings)
    histories = Histories.of(from_launch(sales, notes))
    setting = setting_for(sales, model, config, overrides or {}, notes, warnings)
    if cases is not None:
        setting = with_cases(setting, cases, histories.labels, notes)
    if rough := histories.labels.size > MOST_PRECISE and not precise and not setting.problem.drifts:
        notes.append("A list this long is valued to 0.1%. --precise gives 0.01%, and takes three times as long.")
    advice = Advice.of(setting, histories, ROUGHLY if rough else PRECISE, Means(folder, jobs, scheduler, progress))
    details = _details(advice)
    warnings = [*setting.problem.notices, *warnings, *advice.catalogue.warnings]
    found = setting.problem, model, setting.time, advice.values.reused
    return PriceList(details, advice, *found, tuple(notes), tuple(warnings))


def _details(advice: Advice) -> pd.DataFrame:
    catalogue, promises, sold = advice.catalogue, advice.promises, advice.catalogue.histories.sold
    horizons = catalogue.variants.each(lambda variant: variant.problem.horizon)
    columns = {
        "id": catalogue.histories.labels,
        "stock": pd.array(catalogue.left, "Int64"),
        "current_price": catalogue.price,
        "price": advice.choice.price,
        "value": promises.value,
        "gain": advice.choice.gain,
        "sell_through": (sold + promises.sold) / np.maximum(sold + catalogue.left, 1),
        "size": np.where(catalogue.remarks.failed, np.nan, advice.forecasts.size * advice.forecasts.surprise),
        "buyers_kept": advice.values.options[:, 0, BUYERS],
        "buyers_moved": advice.values.options[np.arange(catalogue.count), advice.choice.option, BUYERS],
        **catalogue.remarks.columns,
        "regular_price": advice.values.standings.terms.regular,
        "sold": sold,
        "low": promises.low,
        "high": promises.high,
        "periods_left": np.maximum(horizons - catalogue.time, 0),
    }
    return pd.DataFrame(columns).sort_values("gain", ascending=False, kind="stable")
