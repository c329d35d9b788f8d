"""Writes the simulated files of the walk-throughs: python -m experiments.make_examples."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from experiments import example_hotel, example_shop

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


def season(seed: int, items: int, weeks: int, start: str, first_code: int) -> pd.DataFrame:
    """The first weeks of a 14-week season in a shop that cuts a price when the stock would last half as long again.

    Items fade and surge by 25% a week, one week is off by 30%, and the shop misses one due cut in three.
    """
    rng, rows, shares = np.random.default_rng(seed), [], np.array([1, 0.85, 0.7, 0.5])
    for item in range(items):
        name, regular = (
            f"{rng.choice(['coat', 'dress', 'shirt', 'boots'])}-{first_code + item}",
            20 * rng.integers(2, 9),
        )
        stock = left = 50 * int(rng.integers(3, 13))
        size, rung = 0.055 * stock * rng.gamma(9, 1 / 9), 0
        for week, level in enumerate(np.linspace(1.3, 0.7, 14)[:weeks]):
            slow = week > 3 and rung < 3 and left * week > 1.5 * (stock - left) * (14 - week)
            rung += bool(slow and rng.random() < 2 / 3)
            size *= rng.lognormal(-(0.25**2) / 2, 0.25) if week else 1
            promo = rng.random() < 0.08
            mean = size * level * shares[rung] ** -2 * 1.5**promo
            sold = min(left, rng.poisson(mean * rng.gamma(12, 1 / 12)))
            left -= sold
            date = pd.Timestamp(start) + pd.Timedelta(weeks=week)
            rows.append((date, name, round(regular * shares[rung]), "yes" if promo else "no", sold, left))
    return pd.DataFrame(rows, columns=["week", "item", "price", "promotion", "units sold", "stock left"])


def prices() -> pd.DataFrame:
    """Ten years of a monthly AR(1) with mean 40, persistence 0.8 and deviation 6."""
    rng, values = np.random.default_rng(2), [40.0]
    for _ in range(119):
        values.append(40 + 0.8 * (values[-1] - 40) + 3.6 * rng.standard_normal())
    return pd.DataFrame({"date": pd.date_range("2015-01-01", periods=120, freq="MS"), "price": np.round(values, 2)})


def purchases() -> pd.DataFrame:
    """Ten years of a plant's orders. Copper, priced by the tonne, is an AR(1) with persistence 0.9 around 8,000."""
    rng, rows, market = np.random.default_rng(5), [], 8000.0
    for month in pd.date_range("2016-01-01", periods=120, freq="MS"):
        market = 8000 + 0.9 * (market - 8000) + 450 * rng.standard_normal()
        for day in np.sort(rng.choice(27, 2, replace=False)):
            tonnes, price = 500 * int(rng.integers(4, 7)), market * rng.normal(1, 0.003)
            rows.append((month + pd.Timedelta(days=day), "COPPER", tonnes, "TO", round(price, 2), 1))
        rows.append((month + pd.Timedelta(days=27), "RESIN", 8000, "KG", round(rng.normal(210, 6), 2), 100))
    columns = ["Document Date", "Material", "Order Quantity", "Order Unit", "Net Price", "Price Unit"]
    return pd.DataFrame(rows, columns=columns)


if __name__ == "__main__":
    tables = {
        "sales": sales(),
        "last_season": season(3, 120, 14, "2024-09-02", 100),
        "this_season": season(4, 30, 4, "2025-09-01", 300),
        "prices": prices(),
        "purchases": purchases(),
    }
    for name, table in tables.items():
        title = f"Simulated example data: these {name if name in ('prices', 'purchases') else 'sales'} are not real"
        (FOLDER / f"{name}.csv").write_text(f"{title}\n{table.to_csv(index=False)}")
    example_shop.write(FOLDER)
    example_hotel.write(FOLDER)
