"""Order terms against stockpyl, DynaPlex and QuantEcon, on published instances."""

from __future__ import annotations

import json
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import revmgmt
from experiments.benchmarks.make_to_order import with_fixed_cost
from experiments.benchmarks.measure import Row, agree, faster, own_megabytes, race, within
from experiments.benchmarks.pricing import unit
from experiments.capped import instances

PEERS = Path(__file__).parents[2] / ".venv" / "peers" / "bin" / "python"


def costs(problems: list[Any]) -> list[float]:
    return [-revmgmt.solve_make_to_order(problem).require_converged().value for problem in problems]


def against(peer: str, problems: list[Any], arguments: list[Any], tolerance: float) -> tuple[float, float]:
    """Our seconds and the peer's, once the costs are seen to agree."""
    command = [str(PEERS), "-I", str(Path(__file__).with_name("peers.py")), peer, json.dumps(arguments)]
    found = json.loads(subprocess.run(command, check=True, capture_output=True, text=True).stdout)
    for ours, (theirs, _) in zip(costs(problems), found, strict=True):
        agree(peer, ours, theirs, tolerance)
    return race(lambda: costs(problems))[0], sum(seconds for _, seconds in found)


def rows() -> Iterator[Row]:
    problems = instances("zheng_federgruen")
    times = against("stockpyl", problems, [[round(problem.noise.mean)] for problem in problems], 1e-7)
    yield faster("Zheng and Federgruen's 24 instances", "stockpyl's `s_s_discrete_exact`", *times, 20)

    problems = instances("zipkin")
    costs(problems)
    ours, u = race(lambda: costs(problems), unit(), rounds=3)
    yield within("Zipkin's 32 instances, to 1e-8", "U", ours, u, 15)
    setup = "from experiments.benchmarks.terms import costs, instances; found = instances('zipkin'); costs(found[:2])"
    memory = own_megabytes(setup, "costs(found)")
    yield Row("the same, memory of its own", "MB", f"{memory:.0f} MB", "", memory, most=1000)
    poisson = problems[:16]
    times = against("dynaplex", poisson, [[problem.lost_sale, problem.orders.lead_time] for problem in poisson], 1e-4)
    yield faster("the 16 with Poisson demand", "DynaPlex's `ExactSolver`, to 1e-5", *times, 10)
    yield with_fixed_cost()
