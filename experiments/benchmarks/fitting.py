"""The demand fit against pyfixest, and on files of growing size."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import revmgmt
from experiments.benchmarks.measure import Row, agree, command, faster, race, within
from revmgmt.report.tables import write_table

WEEKS = 50


def write_sales(path: Path, items: int) -> pd.DataFrame:
    """Weekly sales of items with prices of their own, a season and a promotion."""
    rng = np.random.default_rng(0)
    week, item = np.indices((WEEKS, items)).reshape(2, -1)
    share, promo = rng.uniform(0.6, 1, item.size), rng.random(item.size) < 0.15
    mean = rng.lognormal(3, 0.5, items)[item] * (1 + 0.3 * np.sin(week / 8)) * share**-2 * 1.5**promo
    columns = {
        "sku": pd.array([f"SKU-{i:06}" for i in range(items)], dtype="str").take(item),
        "week": week + 1,
        "price": (rng.uniform(5, 100, items)[item] * share).round(2),
        "promo": promo.astype(int),
        "units": rng.poisson(mean * rng.gamma(10, 0.1, item.size)),
    }
    write_table(table := pd.DataFrame(columns), path)
    return table


def rows() -> Iterator[Row]:
    import pyfixest

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "sales.csv")
        table = write_sales(path, 2000)
        table["log_price"], sales = np.log(table.price), revmgmt.read_sales(path)

        def ours() -> float:
            return revmgmt.fit_demand(sales, "on", "power").elasticity or 0.0

        def theirs() -> float:
            return float(pyfixest.fepois("units ~ log_price + promo | sku + week", table).coef()["log_price"])

        agree("fepois", ours(), theirs(), 1e-6)
        fit, peer, read = race(ours, theirs, lambda: revmgmt.read_sales(path), rounds=7)
        yield faster("`fit_demand`, 100,000 rows of 2,000 items", "pyfixest's `fepois`", fit, peer, 2)
        yield within("reading that file", "the fit", read, fit, None)
        runs = []
        for items in (20_000, 160_000):
            write_sales(path, items)
            runs.append(command("fit", "demand", str(path), "--out", f"{scratch}/{items}", "--json"))
    few, many = runs
    yield within("`fit demand`, 8,000,000 rows", "1,000,000 rows", many.time, few.time, 10)
    yield Row("the same, peak memory", "MB", f"{many.megabytes:,.0f} MB", "", many.megabytes, most=3000)
