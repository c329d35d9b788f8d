"""All periods, or the fixed point, on one space."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np

from revmgmt.arrays import Floats
from revmgmt.make_to_order.kernels import ROUNDING
from revmgmt.make_to_order.problem import MakeToOrderProblem
from revmgmt.make_to_order.recursion import PROMISED_ERROR
from revmgmt.make_to_order.terms import kernels
from revmgmt.make_to_order.terms.kernels import Choice, Small, Stage
from revmgmt.make_to_order.terms.leap import can_leap, leap
from revmgmt.make_to_order.terms.space import Space
from revmgmt.make_to_order.terms.stage import stage_of, terms_of
from revmgmt.make_to_order.terms.sums import WIDE, summed_ahead

MAX_SWEEPS = 200_000
MAX_WORK = 3e11
LEAPS = range(400, 800, 8)  # the sweeps that are followed by a step of policy iteration
WORTH_THREADS = 1e6  # operations in a sweep

Sweep = Callable[[Stage, Floats, Floats, Choice], None]


@dataclass(frozen=True, eq=False)
class Tables:
    """Values and decisions as [periods left − 1, level, pipeline, stock]; there is one stage if there is no end.

    For the long-run average, `gains` has it by starting level, and `values` are relative to one another.
    """

    space: Space
    values: Floats
    orders: Small
    levers: Small
    gains: Floats | None
    error: float
    converged: bool
    sweeps: int
    stride: int = 1  # the average is that of the stocks that are multiples of this

    @property
    def size(self) -> float:
        """What errors are relative to."""
        return float(np.abs(self.values[-1, :, 0, -self.space.lowest] if self.gains is None else self.gains).max())


def work_of(problem: MakeToOrderProblem, space: Space, levels: int) -> float:
    """The operations in one sweep."""
    levers, outcomes = problem.max_lever + 1, problem.noise.on_integers.size
    taps = 1 if problem.is_additive else 2 * problem.multiplier.values.size
    if not space.lead:
        return float(levels * space.shape[1] * (levels + outcomes + levers * taps + 10))
    sums = 0 if problem.lost_sale is not None else outcomes * taps / space.shape[1] * 2
    return levels * (space.choices * levers * (1 + sums) + math.prod(space.shape) * levels)


def iterate(
    problem: MakeToOrderProblem,
    space: Space,
    given: tuple[Small, Small] | None = None,
    path: Floats | None = None,
    start: Floats | None = None,
) -> Tables:
    """Optimise, or value the decisions `given`. `start` is a first guess at the fixed point."""
    shape = (problem.periods or 1, problem.cost.levels.size if path is None else 1, *space.shape)
    orders, levers = given or np.zeros((2, *shape), np.int32)
    work = work_of(problem, space, shape[1])
    with _sweeper(problem, space, given is not None, work, shape[1]) as sweep:
        if problem.periods is None:
            choice, f = Choice(orders[0], levers[0], -1.0), np.zeros(shape[1:]) if start is None else start
            return _endless(problem, space, sweep, f, choice, given is None, int(min(MAX_SWEEPS, MAX_WORK / work)))
        values, f, stage = np.zeros(shape), np.zeros(shape[1:]), None
        varies = bool(problem.schedule) or path is not None or problem.orders.lead_time > space.lead
        for left, out in enumerate(values):
            stage = stage if stage and not varies else stage_of(problem, space, len(values) - 1 - left, path)
            tie = 64 * ROUNDING * float(np.abs(stage.reward).max() + np.abs(f[:, 0, -space.lowest]).max() + 1)
            sweep(stage, f, out, Choice(orders[left], levers[left], tie))
            f = out
    error = 256 * ROUNDING * len(values) * float(np.abs(values).max())
    return Tables(space, values, orders, levers, None, error, True, len(values))


@contextmanager
def _sweeper(problem: MakeToOrderProblem, space: Space, follow: bool, work: float, levels: int) -> Iterator[Sweep]:
    run = kernels.following if follow else kernels.delayed if space.lead else kernels.at_once
    terms, later = terms_of(problem, space), np.empty((levels, *space.shape))
    mixing = problem.discount * (problem.cost.transition if levels > 1 else np.ones((1, 1)))
    tasks = levels * max(space.shape[0] // space.sizes.size, 1)
    threads = min(numba.config.NUMBA_NUM_THREADS, tasks, int(work / WORTH_THREADS) + 1)
    last: list[Any] = []  # a stage, and what `summed_ahead` made of it

    def sweep(stage: Stage, f: Floats, out: Floats, choice: Choice) -> None:
        if levels > 1:
            np.matmul(mixing, f.reshape(levels, -1), out=later.reshape(levels, -1))
        elif problem.discount < 1:
            np.multiply(f, problem.discount, out=later)
        values = later if levels > 1 or problem.discount < 1 else f
        if not (space.lead or problem.max_lever) and np.count_nonzero(stage.noise) >= WIDE:
            if not last or last[0] is not stage:
                last[:] = stage, *summed_ahead(stage, space.shape[1], 1 if stage.short.size else terms.multiple)
            stage, values = last[1], last[2](values)
        arguments = stage, terms, values, out, choice
        others = [pool.submit(run, *arguments, first, threads) for first in range(1, threads)]
        run(*arguments, 0, threads)
        for other in others:
            other.result()

    with ThreadPoolExecutor(threads) as pool:
        yield sweep


def _endless(
    problem: MakeToOrderProblem, space: Space, sweep: Sweep, f: Floats, choice: Choice, optimise: bool, most: int
) -> Tables:
    """Sweep until the change is nearly the same for all the states of each level.

    Decisions do not move the cost, so the spread of that change within each level bounds the error, once it is
    weighted by the time that the chain will spend there. Lumpy orders make stock cycle, and whole steps would too.
    """
    stage = stage_of(problem, space, 0, buys=not optimise and bool(choice.orders.any()))
    average, zero = problem.discount == 1, -space.lowest
    chain, identity = problem.cost.transition, np.eye(len(f))
    weights = problem.cost.long_run if average else np.linalg.inv(identity - problem.discount * chain) - identity
    share = 1.0 if problem.discount < 0.9 else 0.75 if problem.orders.are_lumpy else 0.9 if average else 1.0
    stride = _stride(problem, space, stage) if average else 1
    new, ends = np.zeros(f.shape), np.zeros((3, len(f)))
    floor = 16 * ROUNDING / (1 if average else 1 - problem.discount)
    for sweeps in range(1, most + 1):
        sweep(stage, f, new, choice)
        kernels.advance(f, new, space.totals, zero, stride, share, ends)
        if sweeps % 4 and sweeps < most and f.size < 20_000:
            continue
        middle = (ends[0] + ends[1]) / 2
        shift, rounding = weights @ middle, floor * ends[2].max()
        error = float((weights @ (ends[1] - ends[0])).max() / 2)
        size = float(np.abs(shift if average else shift + new[:, 0, zero]).max())
        if error <= max(PROMISED_ERROR / 4 * size, rounding):
            break
        if sweeps in LEAPS and can_leap(problem, space, stage):
            sweep(stage, f, new, choice._replace(tie=0.0))
            f[0, 0] += leap(problem, stage, choice, (new - f)[0, 0])
    if optimise:
        sweep(stage, f, np.empty_like(new), choice._replace(tie=1e-12 * (size + 1)))
    constants = shift
    if average:  # what starting at each level adds, and 0 for no stock over the chain's steady state
        constants = np.linalg.lstsq(identity - chain, middle - shift)[0] @ chain.T
        constants -= problem.cost.steady_state @ (new[:, 0, zero] + constants)
    tables = (new + constants[:, None, None])[None], choice.orders[None], choice.levers[None]
    converged = error <= max(PROMISED_ERROR * size, rounding)
    return Tables(space, *tables, shift if average else None, error + rounding, converged, sweeps, stride)


def _stride(problem: MakeToOrderProblem, space: Space, stage: Stage) -> int:
    """If all demands and orders are multiples of one number, stock from 0 stays one too, and others may earn less."""
    if space.lead or problem.max_lever:
        return 1
    return math.gcd(problem.orders.multiple, *np.flatnonzero(stage.noise).tolist())
