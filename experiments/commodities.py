"""Buying ahead on the World Bank's monthly commodity prices: python -m experiments.commodities [FILE].

The plant uses 50 lots a month, give or take 12, and waits a month for an order. Holding costs 0.5% of the price a
month, money another 0.5%, and a backlog 20%. It holds at most a year's use. Each series from 1990 on is scaled to a
mean of 100.
"""

from __future__ import annotations

import sys
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

import revmgmt
from experiments.yardstick.worlds import DATA

STARTS = ("2005", "2011", "2017")
PLANT = {
    "discount": 0.995,
    "demand": {"noise": {"mean": 50, "sd": 12}},
    "orders": {"lead_time": 1},
    "inventory": {"holding": "0.5%", "backlog": "20%", "max_order_up_to": 600},
}


def _played(file: Path, column: str, start: str) -> dict[str, object] | None:
    """Gains as shares of what the cost-blind buyer spends. A series that does not cover the years is left out."""
    try:
        series = revmgmt.read_series(file, revmgmt.SeriesOptions(column=column, start="1990"))
    except revmgmt.InputError:
        return None
    if series.dates is None or series.values.size < 395:
        return None
    cost = {"history": str(file), "column": column, "from": "1990", "states": 15, "scale": 100 / series.values.mean()}
    found = revmgmt.backtest_buying(PLANT | {"cost": cost}, start).summary
    shares = {"promised": "promised_share", "walk": "share_if_random_walk", "earned": "realised_share"}
    return {"start": start, **{name: found[key] for name, key in shares.items()}}


def table_for(file: Path) -> str:
    columns = pd.read_csv(file, nrows=0).columns[1:]
    rows = Parallel(-1)(delayed(_played)(file, column, start) for start in STARTS for column in columns)
    lines = [
        "| Played from | Commodities | Promised | If a random walk | Earned | Earned less than promised | Lost money |",
        "|---|--:|--:|--:|--:|--:|--:|",
    ]
    for start, own in pd.DataFrame(filter(None, rows)).groupby("start"):
        medians = " | ".join(f"{own[name].median():.2%}".replace("-", "−") for name in ("promised", "walk", "earned"))
        lines.append(
            f"| {start} | {len(own)} | {medians} | {(own.earned < own.promised).sum()} | {(own.earned < 0).sum()} |"
        )
    return "\n".join(lines)


if __name__ == "__main__":
    print(table_for(Path(sys.argv[1]) if sys.argv[1:] else DATA / "worldbank_pinksheet_2023.csv"))
