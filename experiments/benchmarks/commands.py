"""Whole commands, each in a new process."""

from __future__ import annotations

import compileall
import os
import sysconfig
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import revmgmt
from experiments.benchmarks.measure import Row, clock, command, python, race, within
from experiments.benchmarks.pricing import DEFAULT, unit
from revmgmt.bundled import CONFIGS

CASES = Path(__file__).parents[2] / "tests" / "cases" / "problems"
LARGE = {
    "a season for each price, with weekly review": (
        "solve markdown --config season_by_price.yaml --set review_every=1",
        3,
    ),
    "`simulate`, 20,000 units in another world": (
        "simulate markdown --config large_plan.yaml --actual large_actual.yaml",
        10,
    ),
    "a large plant over 52 periods": ("solve make-to-order --config large_plant.yaml --set periods=52", 15),
}
SCRIPT = str(Path(sysconfig.get_path("scripts"), "revmgmt"))


def rows() -> Iterator[Row]:
    compileall.compile_dir(Path(revmgmt.__file__).parent, quiet=1)  # as pip has done for the packages compared with
    with tempfile.TemporaryDirectory() as scratch:
        solve = SCRIPT, "solve", "markup", "--config", str(DEFAULT), "--out", f"{scratch}/solve"
        plant = SCRIPT, "solve", "make-to-order", "--config", str(CONFIGS / "plant.yaml"), "--out", f"{scratch}/plant"
        larger = *solve, "--set", "stock=200"
        python(*larger)  # the default instance is too small to have its kernels compiled, and so would never be warm
        ours, theirs = race(partial(python, SCRIPT, "--help"), partial(python, "-c", "import typer, rich"), rounds=20)
        yield within("`revmgmt --help`", "importing typer and rich", ours, theirs, 2)
        ours, theirs = race(partial(python, *solve), partial(python, "-c", "import numba, pandas"), rounds=10)
        yield within("`revmgmt solve markup`", "importing numba and pandas", ours, theirs, 2.5)
        fresh = {**os.environ, "NUMBA_CACHE_DIR": f"{scratch}/cache"}
        first_solve, first_larger, first_plant = (clock(partial(python, *a, env=fresh)) for a in (solve, larger, plant))
        warm_solve, warm_plant = (race(partial(python, *a, env=fresh), rounds=3)[0] for a in (solve, plant))
        yield within("first `solve markup`", "a warm one", first_solve, warm_solve, 5)
        yield within("the same with 200 units, which compiles", "a warm `solve markup`", first_larger, warm_solve, None)
        yield within("first `solve make-to-order`, which compiles", "a warm one", first_plant, warm_plant, None)

        for name, (words, most) in LARGE.items():
            given = [str(CASES / word) if word.endswith(".yaml") else word for word in words.split()]
            usage = min(command(*given, "--out", f"{scratch}/large-{most}") for _ in range(2))
            yield within(name, "a warm `solve markup`", usage.time, race(partial(python, *solve), rounds=3)[0], most)
        yield Row("the same, peak memory", "MB", f"{usage.megabytes:,.0f} MB", "", usage.megabytes, most=2000)

        u, runs, units = unit(), [], []
        for index in range(3):  # the first may compile
            units.append(race(u, rounds=3)[0])
            runs.append(command("reproduce", "chapter5", "--out", f"{scratch}/chapter5-{index}"))
        best = min(runs)
        yield within("`reproduce chapter5`, one process", "U", best.time, min(units), 25)
        yield Row("the same, peak memory", "MB", f"{best.megabytes:.0f} MB", "", best.megabytes, most=1000)
