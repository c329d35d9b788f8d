"""The pricing solvers against the printed algorithms and SciPy."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import revmgmt
from experiments.benchmarks import printed
from experiments.benchmarks.measure import Row, Work, agree, clock, faster, own_megabytes, race, within
from revmgmt.bundled import CONFIGS

DEFAULT = CONFIGS / "default.yaml"
MODELS = ("markup", "markdown", "reversible")
NON_PRODUCT = {"demand.season": "1 + 0.8 * sin(2 * pi * (k / 0.3 + t))"}
RETAILER = {
    "horizon": 15,
    "stock": 2000,
    "prices": [36, 48, 54, 60],
    "demand": {"rates": [206.9, 128.5, 96.3, 73.9]},
    "salvage": 25,
}
BATCH = 200


def load(overrides: dict[str, Any] | None = None) -> Any:
    return revmgmt.load_problem(DEFAULT, overrides)


def solve(problem: Any, model: str, method: str = "exact") -> float:
    """A solve as it is timed: through the public API, down to the value and the thresholds or intervals."""
    solution = revmgmt.solve_pricing(problem, model, method)
    _ = solution.tau
    return solution.value


def unit() -> Work:
    """U, with its table of rates made beforehand."""
    problem = load()
    rates = problem.season(np.linspace(0, 1, problem.steps + 1), problem.rates).T.copy()
    work = partial(printed.markup1, problem.prices, rates, problem.stock, 1 / problem.steps)
    agree("Markup1", solve(problem, "markup", "dissertation"), work()[0][0], 1e-10)
    return work


def fresh_solves(model: str, overrides: dict[str, Any] | None = None, count: int = BATCH, rounds: int = 5) -> Work:
    """Work that solves `count` problems, none of them seen before."""
    solve(load(overrides), model)
    supply = (load({**(overrides or {}), "horizon": 1 + 1e-9 * index}) for index in range(1, count * rounds + 1))
    batches = iter([[next(supply) for _ in range(count)] for _ in range(rounds)])
    return lambda: [solve(problem, model) for problem in next(batches)]


def rows() -> Iterator[Row]:
    u, default = unit(), load()
    for model in MODELS:
        solve(default, model, "dissertation")
        theirs, small, large, grid = race(
            u,
            fresh_solves(model),
            fresh_solves(model, {"params.N": 2000}, 1),
            partial(solve, default, model, "dissertation"),
        )
        yield faster(f"exact {model}, default instance", "U", small / BATCH, theirs, 2000)
        yield faster(f"exact {model}, N = 2,000", "U", large, theirs, 4)
        yield faster(f"`dissertation` {model}", "U", grid, theirs, 4)
        yield from _growth(model)
        yield _non_product(model)
    yield _scipy()
    setup = _loader("revmgmt.solve_pricing(load({'steps': 999}), 'markup', 'dissertation')")
    memory = own_megabytes(setup, "revmgmt.solve_pricing(load({}), 'markup', 'dissertation')")
    yield Row("`dissertation` markup, memory of its own", "MB", f"{memory:.1f} MB", "", memory, most=100)
    for model in MODELS:
        problems = revmgmt.load_problem(RETAILER, {"review_every": 1}), revmgmt.load_problem(RETAILER)
        weekly, continuous = race(*(partial(solve, problem, model) for problem in problems))
        yield within(f"Retailer {model}, weekly review", "continuous review", weekly, continuous, 2)


def _growth(model: str) -> Iterator[Row]:
    small, large = race(*(fresh_solves(model, {"params.N": n}, 1, 2) for n in (2000, 20_000)), rounds=2)
    yield within(f"exact {model}, N = 20,000", "N = 2,000", large, small, 100)
    few, many = (_traced_megabytes(load({"params.N": n}), model) for n in (2000, 20_000))
    yield Row("the same, peak memory", "N = 2,000", f"{many:.1f} MB", f"{few:.2f} MB", many / few, most=10)


def _loader(warm_up: str) -> str:
    return f"load = lambda changes: revmgmt.load_problem({str(DEFAULT)!r}, changes); {warm_up}"


def _traced_megabytes(problem: Any, model: str) -> float:
    """Allocated rather than resident memory, as one megabyte is within the slack of a process's heap."""
    tracemalloc.start()
    solve(problem, model)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def _non_product(model: str) -> Row:
    problem = load(NON_PRODUCT)
    truth, direction = solve(problem, model), {"markup": 1, "markdown": -1, "reversible": 0}[model]

    def peer(steps: int) -> Work:
        rates = problem.season(np.linspace(0, 1, steps + 1), problem.rates)
        return partial(printed.brute_force, direction, problem.prices, rates, problem.stock, 1 / steps)

    coarse, fine = peer(10**6)(), peer(2 * 10**6)()
    agree(f"(5.11) {model}", truth, 2 * fine - coarse, 1e-8)
    steps = int(1.02 * 10**6 * abs(coarse / truth - 1) / 1e-6)  # its error is proportional to 1/Q
    agree(f"(5.11) {model} at Q = {steps}", peer(steps)(), truth, 1e-6)
    ours, theirs = race(fresh_solves(model, NON_PRODUCT, 20, 10), peer(steps), rounds=10)
    return faster(f"non-product (5.11), {model}", f"brute force at error 1e-6 (Q = {steps:,})", ours / 20, theirs, 20)


def _scipy() -> Row:
    """SciPy gets the demand clock, the undominated prices, a jitted right side, and its loosest good tolerance."""
    problem = load()
    truth, used = solve(problem, "reversible"), np.isin(problem.prices, revmgmt.undominated_prices(problem))
    arguments = problem.prices[used], problem.rates[used]

    def peer(method: str, tolerance: float) -> float:
        start = np.zeros(problem.stock)
        result = solve_ivp(
            printed.reversible_slopes, (0, 1), start, method, args=arguments, rtol=tolerance, atol=tolerance
        )
        return float(result.y[-1, -1])

    agree("solve_ivp", truth, peer("DOP853", 1e-13), 1e-9)
    entries = []
    for method in ("RK23", "RK45", "DOP853", "LSODA", "BDF", "Radau"):
        tolerance = next(t for t in np.logspace(-3, -12, 37) if abs(peer(method, t) / truth - 1) <= 1e-7)
        entries.append((min(clock(partial(peer, method, tolerance)) for _ in range(3)), method, tolerance))
    _, method, tolerance = min(entries)
    ours, theirs = race(fresh_solves("reversible", count=50, rounds=20), partial(peer, method, tolerance), rounds=20)
    return faster("exact reversible, default instance", f"`solve_ivp` {method} at error 1e-7", ours / 50, theirs, 100)
