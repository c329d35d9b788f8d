"""(f) Whether raw-material prices are Markovian: Table 5.1, on the user's prices or on simulated ones."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from revmgmt.chapter5.comparison import Found
from revmgmt.chapter5.question import Sheet
from revmgmt.config.values import number, section, whole
from revmgmt.costs.fit import FEWEST_PRICES, fit_cost
from revmgmt.costs.series import PriceSeries, SeriesOptions, read_series, resampled
from revmgmt.errors import InputError, one_of
from revmgmt.tables.finding import read_table

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet")
PERIODS_A_YEAR = {"week": 52, "month": 12}
QUANTITIES = ("order", "r1", "mu")
SLACK = pd.Timedelta(days=35)  # how far inside a window a file's first and last prices may lie


def conclude(sheet: Sheet) -> str:
    question = sheet.question
    options = section(question.options.data, "", ("windows", "noise", "seed"))
    files: dict[str, list[PriceSeries]] = {}
    rows = []
    for index, (name, window) in enumerate(options["windows"].items()):
        key = f"windows.{name}"
        section(window, key, ("item", "from", "to", "every"))
        years = tuple(whole(window[end], f"{key}.{end}", {}) for end in ("from", "to"))
        item, every = str(window["item"]), one_of(window["every"], PERIODS_A_YEAR, "period", f"{key}.every")
        if question.data is None:
            series = _simulated(sheet, name, (years[1] - years[0] + 1) * PERIODS_A_YEAR[every], index)
            source, period = "simulated", every
        else:
            if item not in files:
                files[item] = list(_series_for(question.data, item))
            series, source, period = _window(files[item], years, every)
        row = {"series": name, "from": years[0], "to": years[1], "source": source, "period": period}
        rows.append(row | _fit(series))
        for quantity in QUANTITIES:
            sheet.found[f"{name}_{quantity}"] = _found(rows[-1], quantity)
    sheet.tables["table_5_1"] = table = pd.DataFrame(rows)
    if "order" not in table:
        fix = "Give files with 'copper' and 'iron' in their names or columns, which cover whole windows."
        raise InputError("has no prices for any window of Table 5.1", fix, file=str(question.data))
    verdict = f"one lag is enough in {int(table.one_lag_is_enough.sum())} of {int(table.order.count())}"
    if question.data is None:
        return (
            "This needs the dissertation's prices, which are not public; --data DIR runs it on yours. On series "
            f"simulated from Table 5.1, which exercise the fit and are no evidence, {verdict}."
        )
    return f"On your prices, {verdict} windows. They need not be the series that the dissertation used."


def _fit(values: Any) -> dict[str, Any]:
    if values is None:
        return {}
    fit = fit_cost(values, order=1)
    return {
        "observations": len(values),
        "order": fit.selected_order,
        "r1": fit.persistence,
        "mu": fit.model.mean,
        "p_r1": fit.model.p_values[0],
        "p_mu": fit.model.p_values[1],
        "one_lag_is_enough": fit.one_lag_is_enough,
    }


def _found(row: dict[str, Any], quantity: str) -> Found:
    if quantity not in row:
        return Found(note="No file covers this window.", needs_data=True)
    if row["source"] == "simulated":
        return Found(note=f"A simulated series refits to {row[quantity]:.4g}.", needs_data=True)
    return Found(row[quantity], note=f"From {row['source']}, one price a {row['period']}.")


def _simulated(sheet: Sheet, name: str, length: int, index: int) -> Any:
    options, claims = sheet.question.options.data, sheet.question.claims
    persistence, mean = claims[f"{name}_r1"].value or 0.0, claims[f"{name}_mu"].value or 0.0
    if not (abs(persistence) < 1 and FEWEST_PRICES <= length <= 10**6):
        raise InputError("cannot be simulated", "Use whole years in order, and r1 below 1.", key=f"windows.{name}")
    rng = np.random.default_rng([abs(whole(options["seed"], "seed", {})), index])
    values = rng.standard_normal(length) * mean * number(options["noise"], "noise", {})
    values[0] /= np.sqrt(1 - persistence**2)
    for t in range(1, length):
        values[t] += persistence * values[t - 1]
    return mean + values


def _series_for(folder: Path, item: str) -> Iterator[PriceSeries]:
    """Files named after the item, and then columns named after it in other files."""
    mentions = re.compile(rf"(?<![a-z]){re.escape(item)}", re.IGNORECASE).search
    files = [file for file in folder.iterdir() if file.suffix.lower() in SUFFIXES and file.name[0] not in ".~"]
    for file in sorted(files, key=lambda file: (not mentions(file.stem), file.name)):
        try:
            columns = [name for name in read_table(file).names if mentions(name)]
        except InputError:
            columns = []  # another file in the folder is no fault; one named after the item fails below
        if len(columns) == 1 or mentions(file.stem):
            yield read_series(file, SeriesOptions(column=columns[0] if len(columns) == 1 else None))


def _window(candidates: list[PriceSeries], years: tuple[int, ...], every: str) -> tuple[Any, str, str]:
    start, end = pd.Timestamp(years[0], 1, 1), pd.Timestamp(years[1] + 1, 1, 1)
    for series in candidates:
        if series.dates is not None and series.dates[0] <= start + SLACK and series.dates[-1] >= end - SLACK:
            prices = pd.Series(series.values, series.dates)[(series.dates >= start) & (series.dates < end)]
            period = "month" if series.period == "month" else every
            if len(prices := resampled(prices, period)) >= max(FEWEST_PRICES, PERIODS_A_YEAR[period]):
                return prices.to_numpy(), Path(series.file or "").name, period
    return None, "", ""
