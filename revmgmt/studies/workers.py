"""Where batches run: in this process, on joblib's workers beside it, or on a Dask cluster."""

from __future__ import annotations

import logging
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from revmgmt.arrays import Ints
from revmgmt.errors import ComputationError, InputError
from revmgmt.studies.job import Batch, compute
from revmgmt.studies.pool import pool
from revmgmt.studies.study import Study

BATCH_SECONDS = 0.25
LARGEST_BATCH = 5000
WORTH_WORKERS = 2.0  # seconds of work left, about twice what a worker takes to start
SURELY_LARGE = 20_000  # cases
CLUSTER_PATIENCE = 30.0
MOST_DEATHS = 8  # of workers in a row, each given one case

_GO_ON = "Finished cases are kept: run the command again to go on."
_KILLER = "This case killed its worker, perhaps for want of memory."
_LOST = "The connection to the scheduler was lost."


@dataclass
class _Lane:
    executor: Executor
    workers: Callable[[], int]
    running: int = 0
    warm: bool = False
    apart: bool = True  # whether its workers are other processes, which a case may kill
    renew: Callable[[], Executor] | None = None  # for a pool that breaks whole when one of its workers dies


def execute(study: Study, todo: Ints, record: Callable[[Ints, Batch], None], jobs: int, scheduler: str | None) -> int:
    """Compute the cases `todo`, one or more, passing each batch to `record`. Returns the number of workers used.

    Batches are sized to take about `BATCH_SECONDS`. This process counts as one of the `jobs`, and the others
    start only once the work left is known to repay them. The cases of a batch whose worker died are tried again
    one by one, so that only the one that killed it fails.
    """
    queue, left, size, pace, deaths = deque([todo]), todo.size, 1, 0.0, 0
    suspects: deque[Ints] = deque()
    running: dict[Future[Batch], tuple[_Lane, Ints, bool]] = {}

    def submit(lane: _Lane, indices: Ints, alone: bool) -> None:
        future: Future[Batch] = Future()
        try:
            future = lane.executor.submit(compute, study.job, study.cases.values(indices))
        except Exception as error:
            future.set_exception(error)
        running[future] = lane, indices, alone
        lane.running += 1

    with ExitStack() as stack:
        lanes = [stack.enter_context(_cluster(scheduler) if scheduler else _here())]
        while left:
            if not scheduler and jobs > len(lanes) == 1 and (left >= SURELY_LARGE or left * pace > WORTH_WORKERS):
                lanes.append(_Lane(stack.enter_context(pool(jobs - 1)), lambda: jobs - 1))
                lanes[-1].renew = lambda: stack.enter_context(pool(jobs - 1))
            counts = [lane.workers() for lane in lanes]
            for lane, count in zip(lanes, counts, strict=True):
                if lane.apart and (suspects or any(alone for _, _, alone in running.values())):
                    if suspects and not lane.running:
                        submit(lane, suspects.popleft(), True)
                    continue
                while queue and lane.running < (2 * count if size > 1 else count):
                    indices, take = queue.popleft(), min(size, left // (4 * sum(counts)) + 20)
                    if indices.size > take:
                        queue.appendleft(indices[take:])
                    submit(lane, indices[:take], False)
            if not running:
                time.sleep(0.2)
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                lane, indices, alone = running.pop(future)
                lane.running -= 1
                if (batch := _result(future, bool(scheduler))) is None:
                    if (deaths := deaths + alone) >= MOST_DEATHS:
                        raise ComputationError(f"Every worker is killed, perhaps for want of memory. {_GO_ON}")
                    lane.executor = lane.renew() if lane.renew else lane.executor
                    if not alone:
                        suspects.extend(indices[:, None])
                        continue
                    batch = Batch(np.full((1, len(study.job.requests)), np.nan), errors={0: _KILLER})
                elif lane.apart:
                    deaths = 0
                done = len(batch.values)
                if done < indices.size:
                    queue.appendleft(indices[done:])
                record(indices[:done], batch)
                if lane.warm and not alone:  # a lane's first batch also loads the kernels, so its time says little
                    pace = batch.seconds / done
                    size = int(np.clip(BATCH_SECONDS / max(pace, 1e-6), 1, min(LARGEST_BATCH, 16 * size)))
                left, lane.warm = left - done, True
    return sum(counts)


def _result(future: Future[Batch], on_cluster: bool) -> Batch | None:
    """None if the worker died."""
    try:
        return future.result()
    except ComputationError:
        raise
    except Exception as error:
        if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
            return None
        lost = isinstance(error, CancelledError | OSError) or "Client" in type(error).__name__
        cause = _LOST if on_cluster and lost else f"A worker could not run its cases ({error!r})."
        raise ComputationError(f"{cause} {_GO_ON}") from None


@contextmanager
def _here() -> Iterator[_Lane]:
    """A thread, which leaves the main one free to save results and to hear Ctrl-C during a long kernel."""
    executor = ThreadPoolExecutor(1)
    try:
        yield _Lane(executor, lambda: 1, apart=False)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[_Lane]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("needs Dask", "Install the project with its 'dask' extra.", key="--scheduler") from None
    for name in ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)  # they log a lost connection with a traceback
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        fix = "Give the address that 'dask scheduler' prints, such as tcp://127.0.0.1:8786."
        raise InputError(f"cannot connect ({error})", fix, key="--scheduler") from None
    last_seen, asked, threads = time.monotonic(), 0.0, 0

    def workers() -> int:
        nonlocal last_seen, asked, threads
        if time.monotonic() - asked > 1:
            try:
                asked, threads = time.monotonic(), sum(client.nthreads().values())
            except Exception:
                raise ComputationError(f"{_LOST} {_GO_ON}") from None
            last_seen = asked if threads else last_seen
        if asked - last_seen > CLUSTER_PATIENCE:
            raise ComputationError(f"The cluster has had no worker for {CLUSTER_PATIENCE:g} seconds. {_GO_ON}")
        return threads

    try:
        yield _Lane(client.get_executor(pure=False), workers)
    finally:
        with suppress(Exception):
            client.close(timeout=5)
