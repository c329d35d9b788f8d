"""`revmgmt run` on catalogues of items of the default size."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import revmgmt
from experiments.benchmarks.measure import Row, Usage, command, faster, python, race, within
from experiments.benchmarks.pricing import DEFAULT

SMALL, LARGE = 10_000, 100_000
ROUNDS = 3


def write_catalogue(folder: Path, count: int) -> Path:
    """A study of `count` items with 20 units each, whose demand and salvage differ."""
    rng = np.random.default_rng(0)
    items = {
        "id": [f"item-{i}" for i in range(count)],
        "params.N": rng.uniform(15, 25, count),
        "salvage": rng.uniform(0, 0.2, count),
    }
    pd.DataFrame(items).round(4).to_csv(folder / f"items-{count}.csv", index=False)
    study = {"model": "markdown", "problem": str(DEFAULT), "set": {"stock": 20}, "cases": f"items-{count}.csv"}
    path = folder / f"study-{count}.yaml"
    path.write_text(json.dumps(study))
    return path


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        studies = {count: write_catalogue(folder, count) for count in (SMALL, LARGE)}
        study = revmgmt.load_study(studies[SMALL])
        built = (study.job.case(values).problem for values in study.cases.values(np.arange(SMALL)))
        problems = [problem for problem in built if isinstance(problem, revmgmt.PricingProblem)]

        def solver_alone() -> None:
            for problem in problems:
                solution = revmgmt.solve_pricing(problem, "markdown")
                _ = solution.value, solution.opening_price

        runs: dict[tuple[int, int], list[Usage]] = {(SMALL, 1): [], (LARGE, 1): [], (LARGE, 2): []}
        solver, loops, tables = [], [], set()
        for index in range(ROUNDS):
            solver.append(race(solver_alone, rounds=2)[0] * LARGE / SMALL)
            loops.append((_loops(1), _loops(2)))
            for (count, jobs), found in runs.items():
                out = folder / f"out-{count}-{jobs}-{index}"
                found.append(command("run", str(studies[count]), "--jobs", str(jobs), "--out", str(out), "--json"))
                tables.add((out / "results.csv").read_bytes())
    if len(tables) != 2:
        raise SystemExit("the results depend on the number of workers")
    few, one, two = (min(found) for found in runs.values())
    yield within("`run`, 100,000 items", "10,000 items", one.time, few.time, 10)
    sizes = f"{one.megabytes:.0f} MB", f"{few.megabytes:.0f} MB"
    yield Row("the same, peak memory", "10,000 items", *sizes, one.megabytes / few.megabytes, most=2)
    yield within("the same, all but solving", "solving alone", one.time - min(solver), min(solver), 1)
    yield faster("the same, `--jobs 2`", "`--jobs 1`", two.time, one.time, 1.7)
    yield within("in that run, time lost to the host", "both cores' time", two.stolen, 2 * two.time, None)
    alone, together = (min(times) for times in zip(*loops, strict=True))
    yield faster("for scale: a bare loop of solves split in two", "one process", together / 2, alone, None)


def _loops(processes: int) -> float:
    """How long the slowest of these processes takes over the same solves, start-up left out."""
    script = (
        f"import revmgmt, timeit; p = revmgmt.load_problem({str(DEFAULT)!r}); "
        "solve = lambda: revmgmt.solve_pricing(p, 'markdown'); solve(); print(timeit.timeit(solve, number=40_000))"
    )
    with ThreadPoolExecutor(processes) as threads:
        return max(threads.map(lambda _: float(python("-c", script)), range(processes)))
