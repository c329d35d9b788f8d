"""Writes the simulated files of the walk-throughs: python -m experiments.make_examples."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[1] / "configs" / "examples"

LIFTS = {80: 1.0, 64: 1.6, 48: 2.7}
SEASON = np.linspace(1.4, 0.6, 12)


def sales() -> pd.DataFrame:
    """Eight coats, each marked down on its own dates."""
    rng, rows = np.random.default_rng(1), []
    for item in range(8):
        size, left = rng.uniform(11, 19), 300
        first, second = np.sort(rng.choice(np.arange(2, 12), 2, replace=False))
        for week, level in enumerate(SEASON):
            price = list(LIFTS)[int(week >= first) + int(week >= second)]
            sold = min(left, rng.poisson(size * LIFTS[price] * level))
            left -= sold
            rows.append((f"coat-{item + 1}", week + 1, price, sold, left))
    return pd.DataFrame(rows, columns=["item", "week", "price", "units sold", "stock left"])


def prices() -> pd.DataFrame:
    """Ten years of a monthly AR(1) with mean 40, persistence 0.8 and deviation 6."""
    rng, values = np.random.default_rng(2), [40.0]
    for _ in range(119):
        values.append(40 + 0.8 * (values[-1] - 40) + 3.6 * rng.standard_normal())
    return pd.DataFrame({"date": pd.date_range("2015-01-01", periods=120, freq="MS"), "price": np.round(values, 2)})


if __name__ == "__main__":
    for name, table in (("sales", sales()), ("prices", prices())):
        text = f"Simulated example data: these {name} are not real\n{table.to_csv(index=False)}"
        (FOLDER / f"{name}.csv").write_text(text)
