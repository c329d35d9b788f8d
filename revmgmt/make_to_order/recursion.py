"""Running the recursion on one working range: to its fixed point, by the rule (5.7), or for a number of periods."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Flags, Floats, Ints
from revmgmt.errors import TooLargeError
from revmgmt.make_to_order import kernels
from revmgmt.make_to_order.distribution import split_to_integers
from revmgmt.make_to_order.kernels import ROUNDING, Stage
from revmgmt.make_to_order.policy import MakeToOrderPolicy
from revmgmt.make_to_order.problem import MakeToOrderProblem

PROMISED_ERROR = 1e-8
TARGET_ERROR = 1e-11
PRINTED_CHANGE = 0.01
TIE = 1e-9
MAX_SWEEPS = 200_000
MAX_SWEEP_WORK = 2e10
MAX_WORK = 1e12


@dataclass(frozen=True, eq=False)
class Outcome:
    """f and the policy as [stage, level, inventory], with `buys`[stage, level] false where buying never pays."""

    values: Floats
    policy: MakeToOrderPolicy
    buys: Flags
    error_bound: float
    converged: bool
    sweeps: int


def run(
    problem: MakeToOrderProblem,
    lowest: int,
    highest: int,
    printed_rule: bool = False,
    given: MakeToOrderPolicy | None = None,
) -> Outcome:
    """Optimise on inventory lowest..highest, or value the policy `given` on that range."""
    stage = _stage(problem, lowest, highest)
    shape = (problem.periods or 1, problem.cost.levels.size, highest - lowest + 1)
    if given is None:
        policy = MakeToOrderPolicy(lowest, np.zeros(shape, np.int64), np.zeros(shape, np.int64))
    else:
        y, w = (np.broadcast_to(table, shape).astype(np.int64, order="C") for table in (given.order_up_to, given.lever))
        policy = MakeToOrderPolicy(lowest, y, w)
    sweeps = _affordable_sweeps(problem, stage, shape[2])
    if problem.periods is None:
        return _infinite(problem, stage, policy, given is not None, printed_rule, sweeps)
    return _finite(problem, stage, policy, given is not None)


def _finite(problem: MakeToOrderProblem, stage: Stage, policy: MakeToOrderPolicy, follow: bool) -> Outcome:
    values, buys = np.zeros(policy.lever.shape), np.zeros(policy.lever.shape[:2], bool)
    f, slopes, tie = np.zeros(values.shape[1:]), np.zeros(stage.carry.size), _tie(problem)
    for t, out in enumerate(values):
        kernels.sweep(stage, f, slopes, out, policy.order_up_to[t], policy.lever[t], follow, tie)
        waiting = stage.carry - problem.beyond + stage.discounted @ slopes
        buys[t] = policy.order_up_to[t, :, 0] > stage.lowest if follow else waiting <= tie
        f, slopes = out, np.where(buys[t], 0.0, waiting)
    rounding = 16 * ROUNDING * len(values) * float(max(values.max(), -values.min()))
    return Outcome(values, policy, buys, rounding, True, len(values))


def _infinite(
    problem: MakeToOrderProblem,
    stage: Stage,
    policy: MakeToOrderPolicy,
    follow: bool,
    printed: bool,
    most: int,
) -> Outcome:
    y, w, tie = policy.order_up_to[0], policy.lever[0], _tie(problem)
    buys, slopes = _backlog_slopes(problem, stage, y[:, 0] > stage.lowest if follow else None, tie)
    future = np.linalg.solve(np.eye(len(y)) - stage.discounted, stage.discounted).astype(float)
    zero, floor = -stage.lowest, 16 * ROUNDING / (1 - problem.discount)
    f, new, stats = np.zeros(y.shape), np.zeros(y.shape), np.zeros((5, len(y)))
    for sweeps in range(1, most + 1):
        kernels.sweep(stage, f, slopes, new, y, w, follow, -1.0)
        kernels.bracket(f, new, future, zero - problem.limit, zero + problem.limit, stats)
        _, error, size, change, largest = stats.max(axis=1).tolist()
        done = change < PRINTED_CHANGE if printed else error <= max(TARGET_ERROR * size, floor * largest)
        if done or sweeps == most:
            break
        # A constant in each row changes no decision, and leaving it out keeps rounding small.
        np.subtract(new, 0.0 if printed else new[:, zero, None], out=f)
    if not follow:
        kernels.sweep(stage, f, slopes, new, y, w, False, tie)
    all_zero = max(error, size) <= floor * largest
    error += floor * (largest + size)
    if printed:
        return Outcome(new[None], policy, buys[None], float(np.abs(stats[0]).max() + error), done, sweeps)
    values = new + stats[0][:, None]
    return Outcome(values[None], policy, buys[None], error, all_zero or error <= PROMISED_ERROR * size, sweeps)


def _backlog_slopes(problem: MakeToOrderProblem, stage: Stage, given: Flags | None, tie: float) -> tuple[Flags, Floats]:
    """At which costs a deep backlog is filled, and what f gains at the others for each further unit of it.

    Leaving a unit unfilled saves π − s(π) and costs M, which is a stopping problem: solve it by policy iteration.
    """
    saving = stage.carry - problem.beyond
    waits = saving > tie if given is None else ~given
    slopes: Floats = np.zeros(saving.size)
    while waits.any():
        slopes = np.linalg.solve(np.eye(saving.size) - waits[:, None] * stage.discounted, waits * saving).astype(float)
        more = ~waits & (saving + stage.discounted @ slopes > tie)
        if given is not None or not more.any():
            break
        waits |= more
    return ~waits, slopes


def _tie(problem: MakeToOrderProblem) -> float:
    """Decisions closer than this are equal: a billionth of a period's money."""
    margin = (problem.revenue - problem.cost.levels[:, None] * problem.mean_demand).max(axis=1)
    return TIE * float(max(np.abs(margin).max(), problem.holding, problem.backlog, problem.cost.levels[-1]))


def demand_parts(problem: MakeToOrderProblem, size: int) -> tuple[Floats, Ints, Floats]:
    """Demand as a law on whole numbers plus, at lever w, shifts[w, j] with the chance weights[w, j]."""
    levers, noise, omega = np.arange(problem.max_lever + 1)[:, None], problem.noise, problem.multiplier
    law = noise.on_integers
    if problem.is_additive:
        shifts, weights = levers, np.ones(levers.shape)
    elif np.array_equal(noise.values, np.rint(noise.values)):  # INT(Ω·w + Θ) is then INT(Ω·w) + Θ
        shifts, weights = split_to_integers(levers * omega.values, omega.probabilities)
    else:
        _check_work(levers.size * omega.values.size * noise.values.size * (size + 1000))
        joint = ((levers * omega.values)[:, :, None] + noise.values).reshape(levers.size, -1)
        shifts, weights = split_to_integers(joint, np.outer(omega.probabilities, noise.probabilities).ravel())
        law = np.ones(1)
    return law, np.ascontiguousarray(shifts), np.ascontiguousarray(weights)


def _stage(problem: MakeToOrderProblem, lowest: int, highest: int) -> Stage:
    law, shifts, weights = demand_parts(problem, highest - lowest)
    forward, cap = problem.forward_cost, problem.max_order_up_to
    return Stage(
        discounted=problem.discount * problem.cost.transition,
        reward=problem.revenue - forward[:, None] * problem.mean_demand,
        carry=problem.cost.levels - forward,
        merges=problem.concave_revenue & problem.is_additive,
        penalties=problem.inventory_cost(np.arange(lowest - shifts.max() - law.size + 1, highest + 1)),
        noise=law,
        shifts=shifts,
        weights=weights,
        lowest=lowest,
        cap=(highest if cap is None else min(cap, highest)) - lowest,
    )


def _affordable_sweeps(problem: MakeToOrderProblem, stage: Stage, size: int) -> int:
    levels = stage.carry.size
    work = levels * size * (levels + stage.noise.size + (10 if stage.merges.all() else stage.shifts.size))
    _check_work(work * max(1, (problem.periods or 1) * MAX_SWEEP_WORK / MAX_WORK))
    return int(min(MAX_SWEEPS, MAX_WORK / work))


def _check_work(operations: float) -> None:
    if operations > MAX_SWEEP_WORK:
        fix = "Use fewer cost levels, outcomes or periods."
        raise TooLargeError("the problem is over the limit on work", fix, key="demand")
