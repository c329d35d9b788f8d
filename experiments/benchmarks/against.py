"""python -m experiments.benchmarks.against COMMIT: time this checkout and an earlier commit by turns."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from experiments.benchmarks.catalogue import write_catalogue
from experiments.benchmarks.measure import Row, race, within
from experiments.benchmarks.pricing import MODELS, NON_PRODUCT

ROOT = Path(__file__).parents[2]
MOST = 1.1

# Each side keeps one process, which runs a line of Python whenever it is sent one.
_SERVER = """
import sys
from experiments.benchmarks.pricing import *
plant = revmgmt.load_problem(CONFIGS / "plant.yaml")
for line in sys.stdin:
    exec(line)
    print(flush=True)
"""


def _works() -> Iterator[tuple[str, str, str, int]]:
    """A label, an expression for the input `x`, the work, and how often to repeat it in a turn."""
    for model in MODELS:
        solve = f"solve(x, {model!r})"
        yield f"exact {model}, default instance", "load()", solve, 10
        yield f"exact {model}, N = 2,000", "load({'params.N': 2000})", solve, 1
        yield f"exact {model}, N = 20,000", "load({'params.N': 20000})", solve, 1
        yield f"non-product {model}", f"load({NON_PRODUCT})", solve, 3
        yield f"`dissertation` {model}", "load()", f"solve(x, {model!r}, 'dissertation')", 1
        yield f"Retailer {model}, weekly", "revmgmt.load_problem(RETAILER, {'review_every': 1})", solve, 1
    yield "simulate markdown", "revmgmt.solve_pricing(load(), 'markdown')", "revmgmt.simulate_pricing(x)", 1
    yield "make-to-order", "plant", "revmgmt.solve_make_to_order(x)", 3
    played = "revmgmt.simulate_make_to_order(x, runs=1000)"
    yield "simulate make-to-order", "revmgmt.solve_make_to_order(plant)", played, 1


def _ask(server: subprocess.Popen[str], line: str) -> None:
    assert server.stdin and server.stdout
    print(line, file=server.stdin, flush=True)
    if not server.stdout.readline():
        raise SystemExit(f"This failed: {line}")


def _command(folder: Path, scratch: str, arguments: str, cold: bool) -> None:
    with tempfile.TemporaryDirectory(dir=scratch) as own:
        cache = {"NUMBA_CACHE_DIR": f"{own}/cache"} if cold else {}
        command = [sys.executable, "-m", "revmgmt", *arguments.replace("OUT", f"{own}/out").split()]
        subprocess.run(command, cwd=folder, env=os.environ | cache, check=True, capture_output=True)


def rows(commit: str) -> Iterator[Row]:
    with ExitStack() as stack:
        earlier, scratch = (stack.enter_context(tempfile.TemporaryDirectory()) for _ in range(2))
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)
        sides, pipe = (ROOT, Path(earlier)), subprocess.PIPE
        start = partial(subprocess.Popen, [sys.executable, "-c", _SERVER], stdin=pipe, stdout=pipe, text=True)
        servers = [stack.enter_context(start(cwd=side)) for side in sides]
        for label, setup, work, repeats in _works():
            for server in servers:
                _ask(server, f"x = {setup}; {work}")
            turns = (partial(_ask, server, f"for _ in range({repeats}): {work}") for server in servers)
            now, then = race(*turns, rounds=400 if repeats > 1 else 3 if "20,000" in label else 25)
            yield within(label, commit, now / repeats, then / repeats, MOST)
        solve = "solve markup --config configs/default.yaml --out OUT"
        plant = "solve make-to-order --config configs/plant.yaml --out OUT"
        for label, arguments, rounds in (
            ("`--help`", "--help", 20),
            ("`solve markup`", solve, 8),
            ("first `solve markup`", solve, 3),
            ("first `solve make-to-order`", plant, 6),
            ("`run`, 10,000 items", f"run {write_catalogue(Path(scratch), 10_000)} --out OUT", 4),
            ("`reproduce chapter5`", "reproduce chapter5 --out OUT", 2),
        ):
            turns = (partial(_command, side, scratch, arguments, label.startswith("first")) for side in sides)
            now, then = race(*turns, rounds=rounds)
            yield within(label, commit, now, then, MOST)


if __name__ == "__main__":
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # a shared machine's cores differ in speed
    for row in rows(sys.argv[1]):
        print(f"| {' | '.join(row.cells())} |", flush=True)
