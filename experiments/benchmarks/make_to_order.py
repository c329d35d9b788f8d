"""The make-to-order solver against general solvers of Markov decision processes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import mdpsolver
import numpy as np
from quantecon.markov import DiscreteDP
from scipy import sparse

import revmgmt
from experiments.benchmarks.measure import Row, agree, clock, faster, own_megabytes, race, within
from revmgmt.bundled import CONFIGS

PLANT = CONFIGS / "plant.yaml"
CAPPED = {"inventory.max_order_up_to": 100}
LARGE = {"cost.high": 200, "inventory.limit": 500, "demand.max_lever": 700}
ERROR = 1e-8


def load(overrides: dict[str, Any]) -> Any:
    return revmgmt.load_problem(PLANT, overrides)


def solve(problem: Any) -> float:
    return float(revmgmt.solve_make_to_order(problem).values[0, problem.limit])


def rows() -> Iterator[Row]:
    problem = load(CAPPED)
    truth = solve(problem)
    rewards, moves, states, actions, origin = _as_mdp(problem)
    peer = DiscreteDP(rewards, moves, problem.discount, states, actions)
    entries = []
    for method in ("policy_iteration", "modified_policy_iteration"):
        run = partial(peer.solve, method, epsilon=ERROR * truth, max_iter=10_000)
        agree(f"DiscreteDP {method}", run().v[origin], truth, ERROR)
        entries.append((race(run, rounds=3)[0], f"QuantEcon, {method.replace('_', ' ')}"))
    entries += _mdpsolver(problem, rewards, moves, states, origin, truth)
    supply = iter([load(CAPPED) for _ in range(50)])
    ours = race(lambda: solve(next(supply)), rounds=50)[0]
    for place, (theirs, name) in enumerate(sorted(entries)):
        yield faster("make-to-order, test (i), y ≤ 100", name, ours, theirs, None if place else 20)

    large, small = race(lambda: solve(load(LARGE)), lambda: solve(load({})), rounds=3)
    yield within("200 cost levels, X = 500, wᵁ = 700", "the default size", large, small, None)
    setup = f"load = lambda o: revmgmt.load_problem({str(PLANT)!r}, o); revmgmt.solve_make_to_order(load({{}}))"
    memory = own_megabytes(setup, f"revmgmt.solve_make_to_order(load({LARGE!r}))")
    yield Row("the same, memory of its own", "MB", f"{memory:.0f} MB", "", memory, most=200)
    for factor in (2, 3, 10):
        size = {"cost.high": 20 * factor, "inventory.limit": 50 * factor, "demand.max_lever": 70 * factor}
        needed = _entries(load(size), 100 * factor)
        name = f"{20 * factor} levels, X = {50 * factor}, wᵁ = {70 * factor}: the peers' transition matrix, counted"
        yield Row(
            name, "test (i)'s", f"{12 * needed / 1e9:,.1f} GB", f"{12 * moves.nnz / 1e9:.2f} GB", needed / moves.nnz
        )


def with_fixed_cost() -> Row:
    """Test (i) with a fixed cost of 50, which the reward of a state and an action takes in."""
    changes = {**CAPPED, "orders.fixed_cost": 50}
    problem = load(changes)
    truth = float(revmgmt.solve_make_to_order(problem).value_at(0, 0))
    rewards, moves, states, actions, origin = _as_mdp(problem)
    peer, entries = DiscreteDP(rewards, moves, problem.discount, states, actions), []
    for method in ("policy_iteration", "modified_policy_iteration"):
        run = partial(peer.solve, method, epsilon=ERROR * truth, max_iter=10_000)
        agree(f"DiscreteDP {method}", run().v[origin], truth, ERROR)
        entries.append((race(run, rounds=3)[0], f"QuantEcon, {method.replace('_', ' ')}"))
    supply = iter([load(changes) for _ in range(30)])
    (ours,), (theirs, name) = race(lambda: revmgmt.solve_make_to_order(next(supply)).value, rounds=30), min(entries)
    return faster("test (i) with a fixed cost of 50, y ≤ 100", name, ours, theirs, 20)


def _grid(problem: Any, cap: int) -> tuple[Any, Any]:
    """Inventory x, and post-decision levels v = y − w. No optimal v lets the backlog pass X."""
    return np.arange(-problem.limit, cap + 1), np.arange(-problem.limit + int(problem.noise.values.max()), cap + 1)


def _entries(problem: Any, cap: int) -> float:
    x, v = _grid(problem, cap)
    pairs = np.count_nonzero(v >= x[:, None] - problem.max_lever)
    return float(pairs) * np.count_nonzero(problem.cost.transition) * problem.noise.values.size


def _as_mdp(problem: Any) -> tuple[Any, Any, Any, Any, int]:
    """State (π, x) and action v, whose reward has the best lever folded in: the smallest form of the problem."""
    cap, costs, forward = problem.max_order_up_to, problem.cost.levels, problem.forward_cost
    x, v = _grid(problem, cap)
    best = np.full((costs.size, x.size, v.size), -np.inf)
    for w in range(problem.max_lever + 1):
        gain = (problem.revenue[:, w] - forward * problem.mean_demand[w])[:, None] - np.outer(costs - forward, v + w)
        gain = gain[:, None, :] - problem.orders.fixed_cost * (v + w > x[:, None])
        best = np.maximum(best, np.where((v + w >= x[:, None]) & (v + w <= cap), gain, -np.inf))
    ends = v[:, None] - problem.noise.values.astype(int)
    best -= problem.inventory_cost(ends) @ problem.noise.probabilities
    demand = np.zeros((v.size, x.size))
    demand[np.arange(v.size)[:, None], ends - x[0]] = problem.noise.probabilities
    after = sparse.kron(sparse.csr_matrix(problem.cost.transition), sparse.csr_matrix(demand), format="csr")
    level, inventory, action = np.nonzero(np.isfinite(best))
    return (
        best[level, inventory, action],
        after[level * v.size + action],
        level * x.size + inventory,
        action,
        problem.limit,
    )


def _mdpsolver(
    problem: Any, rewards: Any, moves: Any, states: Any, origin: int, truth: float
) -> list[tuple[float, str]]:
    cuts = np.flatnonzero(np.diff(states)) + 1

    def by_state(values: Any) -> list[Any]:
        pairs = [part.tolist() for part in np.split(values, moves.indptr[1:-1])]
        return [pairs[first:last] for first, last in zip([0, *cuts], [*cuts, len(pairs)], strict=True)]

    given = {"tranMatProbs": by_state(moves.data), "tranMatColumns": by_state(moves.indices)}
    entries = []
    for algorithm in ("mpi", "pi", "vi"):
        for parallel in (True, False):
            model = mdpsolver.model()  # a model that has solved would start from its answer
            model.mdp(discount=problem.discount, rewards=[part.tolist() for part in np.split(rewards, cuts)], **given)
            taken = clock(partial(model.solve, algorithm=algorithm, tolerance=ERROR * truth, parallel=parallel))
            agree(f"mdpsolver {algorithm}", model.getValue(origin), truth, 10 * ERROR)
            entries.append((min(taken, model.getRuntime() / 1000), f"mdpsolver, {algorithm}" + ", parallel" * parallel))
    return [min(entries)]
