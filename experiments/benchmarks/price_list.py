"""`advise --sales` on lists of different items, three weeks into a season of fifteen."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.measure import Row, command, race, within
from experiments.benchmarks.pricing import unit

PROBLEM = {
    "horizon": 15,
    "stock": 2000,
    "review_every": 1,
    "prices": {"regular": 60, "discounts": [0, 0.1, 0.2, 0.3, 0.5]},
    "demand": {"rates": [80, 99, 125, 163, 320], "uncertainty": 0.3, "dispersion": 10},
}


def write_season(path: Path, items: int) -> None:
    rng, weeks = np.random.default_rng(0), []
    left, regular = rng.integers(20, 2001, items), rng.integers(10, 200, items)
    means = 0.04 * left * rng.gamma(11, 1 / 11, items)
    for week in range(3):
        sold = np.minimum(rng.poisson(means * rng.gamma(9, 1 / 9, items)), left)
        left = left - sold
        weeks.append(pd.DataFrame({"sku": range(items), "week": week, "price": regular, "units": sold, "stock": left}))
    pd.concat(weeks).to_csv(path, index=False)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        config, sales, runs = Path(scratch, "problem.yaml"), Path(scratch, "sales.csv"), []
        config.write_text(json.dumps(PROBLEM))
        for items in (10, 10_000, 100_000):
            write_season(sales, items)
            files = "--sales", str(sales), "--config", str(config), "--out", f"{scratch}/{items}"
            runs.append(command("advise", "markdown", *files, "--json"))
            if items == 10_000:
                (u,) = race(unit(), rounds=3)
    _, few, many = runs
    yield within("`advise --sales`, 10,000 items on one worker", "U", few.time, u, 100)
    yield within("100,000 items", "10,000 items", many.time, few.time, 11)
    yield Row("the same, peak memory", "MB", f"{many.megabytes:,.0f} MB", "", many.megabytes, most=1000)
