"""This week's price for every item of a sales file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from revmgmt.config.document import Document
from revmgmt.errors import InputError
from revmgmt.families.lookup import MODELS, problem_from
from revmgmt.pricing.planning.standing import Listing, Record, list_item, resized
from revmgmt.pricing.problem import PricingProblem
from revmgmt.retail.items import REGULAR, Items, check_model, item_problem, item_study
from revmgmt.studies.job import KEEP
from revmgmt.studies.runner import Progress, run_in
from revmgmt.studies.study import cases_table

if TYPE_CHECKING:
    from revmgmt.sales.read import Sales

MOST_PRECISE = 1000  # items; a longer list is valued to 1e-3 unless asked otherwise
COLUMNS = ("id", "stock", "current_price", "price", "value", "gain", "sell_through", "size", "error", "warning")

Source = str | Path | Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class PriceList:
    """`table` has a row for each item, the largest gain first, for the `time` at which the sales end.

    `details` has the same rows with further figures, and each item's number in `items` as its index.
    """

    details: pd.DataFrame
    items: Items
    problem: PricingProblem
    model: str
    time: int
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
    from revmgmt.sales.read import Sales, read_sales

    check_model(model)
    sales = sales if isinstance(sales, Sales) else read_sales(sales)
    items, time = Items.of(sales), int(sales.rows.period.max()) + 1
    notes, warnings, overrides = list(sales.notes), list(sales.warnings), overrides or {}
    if cases is None:
        _need_stock(items)
    document = _fitted(sales, time, overrides, notes, warnings) if config is None else Document.read(config)
    document = document.override(overrides)
    if document.data.get("review_every") is None:
        document = document.override({"review_every": 1})
        notes.append("The problem has no review_every, so prices are reviewed once a period.")
    problem = problem_from(document, model)
    assert isinstance(problem, PricingProblem)
    data = document.data
    with document.locating():
        _check_time(problem, data.get("time_unit"), sales, time, notes, warnings)

    columns: dict[str, Any] = {REGULAR: items.regular.tolist()} if isinstance(data["prices"], dict) else {}
    if REGULAR in overrides:
        columns = {}
    if cases is not None:
        columns |= _overrides(cases, data, model, items, columns, notes)
        if "stock" not in columns:
            _need_stock(items)
    lifts, unknown = items.lifts(data)
    warnings += [
        f"The problem has no demand.lifts for '{name}', so its periods count as ordinary ones." for name in unknown
    ]
    if rough := items.labels.size > MOST_PRECISE and not precise:
        notes.append("A list this long is valued to 0.1%. --precise gives 0.01%, and takes three times as long.")
    shared = {"data": data, "time": time, "rough": rough, "stock": problem.stock}
    columns["record"] = map(tuple, items.records(lifts))
    result = run_in(
        folder, item_study(_work, _FIGURES, shared, model, items.labels, columns), jobs, scheduler, progress
    )

    table = result.table.reindex(columns=["id", *_FIGURES, "error", "warning"]).astype({"warning": "str"})
    table["stock"] = table.stock.fillna(pd.Series(items.left)).round().astype("Int64")
    table["current_price"] = sales.rows.price.to_numpy()[items.order[items.ends - 1]]
    table = table.sort_values("gain", ascending=False, kind="stable")
    return PriceList(
        table, items, problem, model, time, result.reused, tuple(notes), (*problem.notices, *warnings, *result.warnings)
    )


_FIGURES = (*Listing._fields, "stock")


def _work(shared: dict[str, Any], model: str, own: dict[str, Any]) -> tuple[tuple[float, ...], list[str]]:
    record, given = Record._make(own.pop("record")), {key for key, value in own.items() if value is not KEEP}
    problem = item_problem(shared["data"], own)
    if np.isnan(record.opening) and "stock" in given:
        record = record._replace(opening=problem.stock, left=problem.stock - sum(record.units))
    # A case that gives the item's own demand has said how large it is.
    sized = any(key.startswith(("demand.rates", "params.size")) for key in given)
    opening = record.opening if record.opening > 0 else shared["stock"]
    problem = resized(problem, opening, 1.0 if sized else opening / max(shared["stock"], 1))
    if shared["time"] > problem.horizon:
        raise InputError(f"its season ended at time {problem.horizon:g}", "Give it a later horizon.")
    listing, warnings = list_item(problem, model, record, shared["time"], shared["rough"])
    return (*listing, record.left), warnings


def _need_stock(items: Items) -> None:
    if np.isnan(items.left).all():
        raise InputError(
            "has no stock column, and a price depends on the stock left",
            "Add the stock left to each item's last row, name its column with --stock-column, or pass --cases with "
            "the columns id and stock, for each item's opening stock.",
            file=items.sales.file,
        )


def _fitted(sales: Sales, time: int, overrides: Mapping[str, Any], notes: list[str], warnings: list[str]) -> Document:
    """The problem that these sales alone suggest. Their season is known only as far as they go."""
    from revmgmt.demand.calendar import review_period
    from revmgmt.demand.files import problem_data
    from revmgmt.demand.fit import fit_demand

    horizon = overrides.get("horizon")
    if not isinstance(horizon, int | float) or not 0 < horizon < 1e6:
        raise InputError(
            f"covers {time} periods, but cannot say when the season ends",
            "Pass --set horizon=N, counted from its first period, or --config with a fit of last season.",
            file=sales.file,
        )
    fit = fit_demand(sales)
    notes[:], warnings[:] = fit.notes, [warning for warning in fit.warnings if warning != fit.verdict]
    data, every = problem_data(fit), review_period(sales.period, int(np.ceil(horizon)))
    data["review_every"] = every if time % every == 0 else 1
    if data["demand"].pop("season", None):
        known = fit.rows.groupby("period").season.mean() / fit.window.level
        levels = np.interp(np.arange(time), known.index, known) * ~np.isin(np.arange(time), sales.shut)
        recent = levels[-7:] if sales.period == "day" else [levels[-3:].mean()]
        future = np.resize(recent, max(int(np.ceil(horizon)) - time, 0))
        data["demand"]["season"] = {"period": 1, "values": [*levels.tolist(), *future.tolist()]}
    notes.append(
        "Demand is fitted to these sales alone, and is taken to stay at its recent level. A fit of a whole earlier "
        "season, as --config, would know how it moves."
    )
    return Document.read(data)


def _check_time(
    problem: PricingProblem, unit: object, sales: Sales, time: int, notes: list[str], warnings: list[str]
) -> None:
    from revmgmt.sales.periods import periods_a_year

    lengths = periods_a_year(str(unit)), periods_a_year(sales.period)
    if all(lengths) and lengths[0] != lengths[1]:
        reason = f"is one {unit}, but a period of the sales is one {sales.period}"
        raise InputError(reason, "Pass the same --every to both 'fit demand' and 'advise'.", key="time_unit")
    if time > problem.horizon:
        reason = f"is {problem.horizon:g}, but the sales already cover {time} periods"
        raise InputError(reason, "Give this season's sales alone, or a later horizon with --set.", key="horizon")
    notes.append(f"The season starts with the file's first period, so the time is {time} of {problem.horizon:g}.")
    reviews = problem.review_times
    assert reviews is not None
    if not np.isclose(reviews, time).any():
        later = reviews[reviews > time]
        cause = f"The next review is at time {later[0]:g}" if later.size else "The season has no review left"
        warnings.append(f"{cause}, so no price changes now. See review_every and horizon.")


def _overrides(
    path: str | Path, data: dict[str, Any], model: str, items: Items, defaults: dict[str, Any], notes: list[str]
) -> dict[str, list[Any]]:
    """The table's keys for each item. One that it leaves out, or leaves blank, has its default."""
    axis, read = cases_table(path, data, MODELS[model])
    if axis.labels is None or not axis.labels.is_unique:
        raise InputError("needs a column 'id' that names each item once", "Add or correct it.", file=str(path))
    for key in {"model", "method"} & set(axis.columns):
        raise InputError(f"cannot set '{key}' for an item", "Remove that column.", file=str(path))
    ids = pd.Index(axis.labels)
    places = ids.get_indexer(items.labels)
    places = np.where(places < 0, ids.get_indexer("'" + items.labels), places)  # as our own CSV files guard a label
    notes += read
    if unused := ids.delete(places[places >= 0]).tolist():
        notes.append(f"{len(unused):,} of the cases are for items that the sales lack, such as '{unused[0]}'.")
    found = {}
    for key, column in axis.columns.items():
        values, otherwise = [*column.tolist(), KEEP], defaults.get(key, [KEEP] * places.size)
        found[key] = [own if values[i] is KEEP else values[i] for i, own in zip(places, otherwise, strict=True)]
    return found
