"""`advise --sales` on lists of different items, three weeks into a season of fifteen."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmarks.measure import Row, Usage, command, race, within
from experiments.benchmarks.pricing import unit
from experiments.example_hotel import FIRST_NIGHT, Hotel, before

PROBLEM = {
    "horizon": 15,
    "stock": 2000,
    "review_every": 1,
    "prices": {"regular": 60, "discounts": [0, 0.1, 0.2, 0.3, 0.5]},
    "demand": {"rates": [80, 99, 125, 163, 320], "uncertainty": 0.3, "dispersion": 10},
}
DRIFTING = {"uncertainty": 0.4, "dispersion": 1, "volatility": 0.3, "drift": 0.25, "pull": 0.1}
ROOMS = {"Single": (90, 40), "Double": (120, 100), "Twin": (115, 60), "Family": (170, 25), "Suite": (300, 10)}


def write_season(path: Path, items: int, sizes: int) -> None:
    rng, weeks = np.random.default_rng(0), []
    left, regular = rng.integers(20, 2001, items), rng.integers(10, 200, items)[np.arange(items) // sizes]
    means = 0.04 * left * rng.gamma(11, 1 / 11, items)
    for week in range(3):
        sold = np.minimum(rng.poisson(means * rng.gamma(9, 1 / 9, items)), left)
        left = left - sold
        weeks.append(pd.DataFrame({"sku": range(items), "week": week, "price": regular, "units": sold, "stock": left}))
    pd.concat(weeks).assign(style=lambda rows: rows.sku // sizes).to_csv(path, index=False)


def a_year_of_nights(scratch: Path) -> Usage:
    """From a list of bookings that also has last year's nights. The fit is part of the command."""
    hotel = Hotel(ROOMS, nights=730, ahead=364, stays=(0.6, 0.25, 0.15), cancelled=0.05)
    bookings, rooms = scratch / "bookings.csv", scratch / "rooms.csv"
    before(hotel.bookings(0), today := FIRST_NIGHT + pd.Timedelta(days=365)).to_csv(bookings, index=False)
    coming = hotel.rooms().merge(pd.Series(pd.date_range(today, periods=365), name="Date"), "cross")
    pd.concat([hotel.rooms(), coming]).to_csv(rooms, index=False)
    files = "--sales", str(bookings), "--products", str(rooms)
    return [command("advise", "reversible", *files, "--out", str(scratch / out), "--json") for out in "ab"][-1]


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        config, sales = Path(scratch, "problem.yaml"), Path(scratch, "sales.csv")
        config.write_text(json.dumps(PROBLEM))
        drifting = [word for key, value in DRIFTING.items() for word in ("--set", f"demand.{key}={value}")]

        def listed(items: int, *more: str, sizes: int = 1) -> Usage:
            write_season(sales, items, sizes)
            files = "--sales", str(sales), "--config", str(config), "--out", tempfile.mkdtemp(dir=scratch)
            return command("advise", "markdown", *files, *more, "--json")

        listed(10)
        fixed, few = listed(10_000), listed(10_000, *drifting)
        (u,) = race(unit(), rounds=3)
        target, many = listed(10_000, *drifting, "--set", "rules.sell_through=0.9"), listed(100_000, *drifting)
        limited = listed(10_000, *drifting, "--budget", "20000000", "--most-changes", "1500")
        styled = listed(50_000, *drifting, "--style-column", "style", sizes=5)
        nights = a_year_of_nights(Path(scratch))
    yield within("`advise --sales`, 10,000 drifting items on one worker", "U", few.time, u, 10)
    yield within("the same, with a sell-through target", "without", target.time, few.time, 3)
    yield within("the same, with a budget and a cap on changes", "without", limited.time, few.time, 1.5)
    yield within("100,000 drifting items", "U", many.time, u, 80)
    yield Row("the same, peak memory", "MB", f"{many.megabytes:,.0f} MB", "", many.megabytes, most=1000)
    yield within("10,000 drifting styles of five sizes", "U", styled.time, u, 40)
    yield within("10,000 items of a fixed size, each solved exactly", "U", fixed.time, u, 100)
    yield within("365 nights of five room types, reviewed daily, with the fit", "U", nights.time, u, 20)
