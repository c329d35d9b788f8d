"""The worlds. Each gives the items of two seasons, with a path of buyers and the shop's guess at its total."""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from revmgmt.arrays import Floats, Ints

WEEKS = 12
ITEMS = 1000
SIZES = np.array([0.1, 0.25, 0.3, 0.25, 0.1])
DATA = Path(__file__).parents[3] / "shared" / "data"


@dataclass(frozen=True, eq=False)
class Range:
    """`paths` is [style, size, week], and `guesses` is [style, size]. Most worlds have one size for each style.

    At a share p of the regular price, demand is the path times p to the power of the style's elasticity.
    """

    paths: Floats
    guesses: Floats
    elasticities: Floats

    @classmethod
    def of(cls, paths: Floats, guesses: Floats) -> Range:
        count = len(paths)
        return cls(paths.reshape(count, -1, WEEKS), guesses.reshape(count, -1), np.full(count, -2.0))

    def part(self, items: Ints) -> Range:
        return Range(self.paths[items], self.guesses[items], self.elasticities[items])


def _factors(rng: np.random.Generator, sigma: float, *shape: int) -> Floats:
    return rng.lognormal(-(sigma**2) / 2, sigma, shape)


def steady(rng: np.random.Generator) -> Range:
    guesses = rng.lognormal(3, 0.5, ITEMS)
    return Range.of(
        guesses[:, None] * _factors(rng, 0.35, ITEMS, 1) * _factors(rng, 0.25, ITEMS, WEEKS), WEEKS * guesses
    )


def drift(rng: np.random.Generator) -> Range:
    items = steady(rng)
    return replace(items, paths=items.paths * np.exp(rng.normal(0, 0.2, items.paths.shape).cumsum(axis=2)))


def mixed(rng: np.random.Generator) -> Range:
    """It drifts, and each item has an elasticity of its own, which nothing in the file shows."""
    return replace(drift(rng), elasticities=rng.uniform(-3, -1, ITEMS))


def styles(rng: np.random.Generator) -> Range:
    """It drifts, and each style has five sizes, whose shares of its demand are not quite those that were bought."""
    items, shares = drift(rng), rng.dirichlet(20 * SIZES, ITEMS)
    return Range.of(items.paths * shares[:, :, None], items.guesses * SIZES)


def _public(name: str) -> Path:
    if not (DATA / name).exists():
        raise FileNotFoundError(f"{name} belongs to its publisher and is not in the repository")
    return DATA / name


def _weekly(items: pd.DataFrame, days: pd.Series, units: pd.Series | int, monday: str) -> pd.DataFrame:
    """Sales by item and week, from a Monday to the last whole week."""
    weeks = (days - pd.Timestamp(monday)).dt.days // 7
    rows = items.assign(week=weeks, units=units)[(weeks >= 0) & (weeks < weeks.max())]
    return (
        rows.groupby([*items, "week"])
        .units.sum()
        .unstack(fill_value=0)
        .reindex(columns=range(weeks.max()), fill_value=0)
    )


def _after_four_weeks(sales: Floats) -> Range:
    """The items that sold 12 or more in four weeks. Three times that is the guess for the twelve that follow."""
    sales = sales[sales[:, :4].sum(axis=1) >= 12]
    return Range.of(sales[:, 4 : 4 + WEEKS], 3 * sales[:, :4].sum(axis=1))


@cache
def _sportswear() -> pd.DataFrame:
    """Weekly sales by style and size."""
    with zipfile.ZipFile(_public("sportswear.zip")) as archive:
        rows = pd.read_csv(archive.open("train.csv"), sep="|", parse_dates=["date"]).fillna({"size": "one"})
    return _weekly(rows[["pid", "size"]], rows.date, rows.units, "2017-10-02")


def sportswear(_: np.random.Generator) -> Range:
    return _after_four_weeks(_sportswear().groupby("pid").sum().to_numpy(float))


def sizes(_: np.random.Generator) -> Range:
    """The same styles, each with the up to eight sizes that sold most in the first four weeks."""
    table = _sportswear()
    early = table.iloc[:, :4].sum(axis=1)
    ranks = early.groupby("pid").rank(method="first", ascending=False).astype(int) - 1
    kept = (early.groupby("pid").transform("sum") >= 12) & (ranks < 8)
    codes = pd.factorize(table.index.get_level_values("pid")[kept])[0]
    sales = np.zeros((codes.max() + 1, 8, table.shape[1]))
    sales[codes, ranks[kept]] = table[kept]
    return Range.of(sales[:, :, 4 : 4 + WEEKS], 3 * sales[:, :, :4].sum(axis=2))


@cache
def _gift_orders() -> Floats:
    """Orders, and not units: a few wholesale buyers take hundreds at a time."""
    rows = pd.read_parquet(_public("online_retail.parquet")).query("Quantity > 0 and UnitPrice > 0")
    return _weekly(rows[["StockCode"]], rows.InvoiceDate, 1, "2010-12-06").to_numpy(float)


def gifts(_: np.random.Generator) -> Range:
    """A gift shop's spring, from 31 January 2011."""
    return _after_four_weeks(_gift_orders()[:, 8:])


def launches(rng: np.random.Generator) -> Range:
    """The first twelve weeks of that shop's new products. The guess is their total, give or take 50%."""
    orders = _gift_orders()
    first = (orders > 0).argmax(axis=1)
    new = np.flatnonzero((first >= 8) & (first + WEEKS <= orders.shape[1]))
    paths = orders[new[:, None], first[new, None] + np.arange(WEEKS)]
    paths = paths[paths.sum(axis=1) >= 24]
    return Range.of(paths, paths.sum(axis=1) * _factors(rng, 0.5, len(paths)))


WORLDS: dict[str, Callable[[np.random.Generator], Range]] = {
    world.__name__: world for world in (steady, drift, mixed, styles, sportswear, sizes, gifts, launches)
}
