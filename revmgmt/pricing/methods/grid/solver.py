"""The methods `dissertation` and `brute-force`, and Markup3, Markdown3 and Reversible3, on Q steps."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from revmgmt.arrays import Floats, Ints
from revmgmt.errors import InputError
from revmgmt.pricing.ladder import marginal_cutoffs
from revmgmt.pricing.methods.grid import kernels
from revmgmt.pricing.policy import PricingPolicy, change_rows, closing_actions
from revmgmt.pricing.problem import DIRECTIONS, MAX_STEPS, PricingProblem

MAX_WORK = 1e11
_BLOCK_VALUES = 2**18

Observer = Callable[[int, Floats], None]
"""Sees each block of net values [step, row, stock], in falling time from the grid index given."""


def dissertation(problem: PricingProblem, model: str, observe: Observer | None = None) -> tuple[Floats, Floats]:
    """Markup1, Markdown1 or Reversible1 as printed: net values at time 0, and the thresholds."""
    prices, shape = problem.net_prices, (problem.prices.size, problem.stock + 1)
    switch, anchor = np.zeros(shape, np.int64), np.zeros(shape)
    if model == "reversible":
        cutoffs = marginal_cutoffs(problem)
        opening = int(np.argmax(cutoffs[1:] > 0))
        charged = np.full(shape[1], opening)
        switch[: opening + 1] = problem.steps
    room = np.empty((_BLOCK_VALUES // (shape[0] * shape[1]) + 2, shape[0]))
    for q, v, sales in _blocks(problem, model, observe):
        kernels.fill_decay(sales.ravel(), room.ravel())
        common = v, sales, room[: len(sales)], prices, q, switch
        if model == "markup":
            kernels.markup1(*common)
        elif model == "markdown":
            kernels.markdown1(*common, anchor)
        else:
            kernels.reversible1(*common, anchor, cutoffs, charged)
    return v[-1].copy(), switch[1:, 1:] / problem.steps * problem.horizon


def brute_force(problem: PricingProblem, model: str, observe: Observer | None = None) -> tuple[Floats, PricingPolicy]:
    """Markup2, Markdown2 or Reversible2: net values at time 0, and the policy."""
    direction, prices = DIRECTIONS[model], problem.net_prices
    actions = closing_actions(model, prices.size, problem.stock)
    changes = [change_rows(problem.steps, np.arange(actions.size), actions)]
    for q, v, sales in _blocks(problem, model, observe):
        done = 0
        while done < len(v) - 1:
            before = actions.copy()
            done += kernels.optimise_steps(direction, v[done:], sales[done:], prices, actions)
            changes.append(change_rows(q - done + 1, np.flatnonzero(actions != before), actions))
    rows = np.vstack(changes)
    rows[:, 0] = rows[:, 0] / problem.steps * problem.horizon
    return v[-1].copy(), PricingPolicy.from_changes(model, problem.prices, problem.stock, problem.horizon, rows)


def evaluate(problem: PricingProblem, policy: PricingPolicy) -> Floats:
    """Markup3, Markdown3 or Reversible3: net values at time 0 of a given policy."""
    direction, prices = DIRECTIONS[policy.model], problem.net_prices
    ends, states, choices = policy.changes().T
    indices: Ints = np.ceil(ends / problem.horizon * problem.steps - 1e-6).astype(np.int64)
    if direction == 0:  # Reversible3 changes the price after the step in which it passes a threshold
        indices[indices < problem.steps] -= 1
    actions = closing_actions(policy.model, prices.size, problem.stock)
    change = 0
    for q, v, sales in _blocks(problem, policy.model, None):
        done = 0
        while done < len(v) - 1:
            while change < indices.size and indices[change] >= q - done:
                actions.flat[int(states[change])] = choices[change]
                change += 1
            until = min(len(v) - 1, q - indices[change]) if change < indices.size else len(v) - 1
            kernels.follow_steps(v[done : until + 1], sales[done : until + 1], prices, actions)
            done = until
    return v[-1].copy()


def busiest_step(problem: PricingProblem) -> float:
    """The largest λ·ΔT, as far as the season's pieces show it."""
    edges = problem.season.edges
    times = edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0, 1 - 1e-9, 9)
    return float(problem.season(times, problem.rates).max() * problem.horizon / problem.steps)


def _blocks(problem: PricingProblem, model: str, observe: Observer | None) -> Iterator[tuple[int, Floats, Floats]]:
    """Blocks (q, v, sales) for a kernel to fill, from T back to 0."""
    _check_grid(problem)
    steps, shape = problem.steps, (problem.prices.size if DIRECTIONS[model] else 1, problem.stock + 1)
    length = max(1, _BLOCK_VALUES // (problem.prices.size * shape[1]))
    buffer = np.zeros((min(length, steps) + 1, *shape))
    for q in range(steps, 0, -length):
        v = buffer[: min(length, q) + 1]
        times = np.arange(q, q - len(v), -1) / steps * problem.horizon
        yield q, v, problem.season(times, problem.rates * (problem.horizon / steps))
        if observe:
            observe(q - 1, v[1:])
        buffer[0] = v[-1]


def _check_grid(problem: PricingProblem) -> None:
    if problem.review_every is not None:
        fix = "Use the method 'exact', or remove this key."
        raise InputError("the grid methods have no review dates", fix, key="review_every")
    busiest, states = busiest_step(problem), problem.prices.size * max(problem.stock, 1)
    if busiest > 1 + 1e-9:
        needed = int(np.ceil(busiest * problem.steps))
        fix = f"Use {needed:,} or more, and far more for accuracy" if needed <= MAX_STEPS else "Use 'exact'"
        reason = f"{problem.steps:,} is too few: a step must expect at most one buyer, not {busiest:.3g}"
        raise InputError(reason, f"{fix}.", key="steps")
    if states * problem.steps > MAX_WORK:
        fix = f"Use at most {int(MAX_WORK // states):,}, or the method 'exact'."
        raise InputError(f"{problem.steps:,} steps of {states:,} states is over the limit", fix, key="steps")
