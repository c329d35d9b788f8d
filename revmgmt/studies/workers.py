"""Where batches run: in this process, on joblib's workers beside it, or on a Dask cluster."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import numpy as np

from revmgmt.errors import ComputationError, InputError
from revmgmt.jit import Ints
from revmgmt.studies.job import Batch, compute
from revmgmt.studies.pool import pool
from revmgmt.studies.study import Study

BATCH_SECONDS = 0.25
LARGEST_BATCH = 5000
WORTH_WORKERS = 2.0  # seconds of work left, about twice what a worker takes to start
SURELY_LARGE = 20_000  # cases
CLUSTER_PATIENCE = 30.0

_GO_ON = "Finished cases are kept: run the command again to go on."


@dataclass
class _Lane:
    executor: Executor
    workers: Callable[[], int]
    running: int = 0
    warm: bool = False


def execute(study: Study, todo: Ints, record: Callable[[Ints, Batch], None], jobs: int, scheduler: str | None) -> int:
    """Compute the cases `todo`, one or more, passing each batch to `record`. Returns the number of workers used.

    Batches are sized to take about `BATCH_SECONDS`. This process counts as one of the `jobs`, and the others
    start only once the work left is known to repay them.
    """
    queue, left, size, pace = deque([todo]), todo.size, 1, 0.0
    running: dict[Future[Batch], tuple[_Lane, Ints]] = {}
    with ExitStack() as stack:
        lanes = [stack.enter_context(_cluster(scheduler) if scheduler else _here())]
        while left:
            if not scheduler and jobs > len(lanes) == 1 and (left >= SURELY_LARGE or left * pace > WORTH_WORKERS):
                lanes.append(_Lane(stack.enter_context(pool(jobs - 1)), lambda: jobs - 1))
            counts = [lane.workers() for lane in lanes]
            for lane, count in zip(lanes, counts, strict=True):
                while queue and lane.running < (2 * count if size > 1 else count):
                    indices, take = queue.popleft(), min(size, left // (4 * sum(counts)) + 20)
                    if indices.size > take:
                        queue.appendleft(indices[take:])
                    running[lane.executor.submit(compute, study.job, study.cases.values(indices[:take]))] = (
                        lane,
                        indices[:take],
                    )
                    lane.running += 1
            if not running:
                time.sleep(0.2)
            for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                lane, indices = running.pop(future)
                batch = _result(future, indices.size, len(study.job.requests))
                done = len(batch.values)
                if done < indices.size:
                    queue.appendleft(indices[done:])
                record(indices[:done], batch)
                if lane.warm:  # a lane's first batch also loads the kernels, so its time says little
                    pace = batch.seconds / done
                    size = int(np.clip(BATCH_SECONDS / max(pace, 1e-6), 1, min(LARGEST_BATCH, 16 * size)))
                left, lane.running, lane.warm = left - done, lane.running - 1, True
    return sum(counts)


def _result(future: Future[Batch], cases: int, measures: int) -> Batch:
    try:
        return future.result()
    except ComputationError:
        raise
    except BrokenExecutor:
        raise ComputationError(f"A worker was killed, perhaps for want of memory. {_GO_ON}") from None
    except Exception as error:
        if type(error).__name__ != "KilledWorker":
            raise ComputationError(f"A worker could not run its cases ({error!r}). {_GO_ON}") from None
        errors = dict.fromkeys(range(cases), "Every worker that was given this case's batch died.")
        return Batch(np.full((cases, measures), np.nan), BATCH_SECONDS, errors)


@contextmanager
def _here() -> Iterator[_Lane]:
    """A thread, which leaves the main one free to save results and to hear Ctrl-C during a long kernel."""
    executor = ThreadPoolExecutor(1)
    try:
        yield _Lane(executor, lambda: 1)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[_Lane]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("needs Dask", "Install the project with its 'dask' extra.", key="--scheduler") from None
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
                raise ComputationError(f"The connection to the scheduler was lost. {_GO_ON}") from None
            last_seen = asked if threads else last_seen
        if asked - last_seen > CLUSTER_PATIENCE:
            raise ComputationError(f"The cluster has had no worker for {CLUSTER_PATIENCE:g} seconds. {_GO_ON}")
        return threads

    with client:
        yield _Lane(client.get_executor(pure=False), workers)
