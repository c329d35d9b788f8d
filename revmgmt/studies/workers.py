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
from revmgmt.studies.pool import pool
from revmgmt.studies.work import Batch, Work, solver_version, timed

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
    remote: bool = False
    renew: Callable[[], Executor] | None = None  # for a pool that breaks whole when one of its workers dies


def execute(work: Work, todo: Ints, record: Callable[[Ints, Batch], None], jobs: int, scheduler: str | None) -> int:
    """Compute the cases `todo`, one or more, passing each batch to `record`. Returns the number of workers used.

    This process counts as one of the `jobs`, and the others start only once the work left is known to repay them.
    """
    with ExitStack() as stack:
        dispatch = _Dispatch(work, todo, stack.enter_context(_cluster(scheduler) if scheduler else _here()))

        def new_pool() -> Executor:
            return stack.enter_context(pool(jobs - 1))

        while dispatch.left:
            if not scheduler and jobs > len(dispatch.lanes) == 1 and dispatch.repays_workers:
                dispatch.lanes.append(_Lane(new_pool(), lambda: jobs - 1, renew=new_pool))
            dispatch.hand_out()
            for indices, batch in dispatch.collect():
                record(indices, batch)
        return dispatch.workers


@dataclass(frozen=True)
class _Sent:
    lane: _Lane
    indices: Ints
    alone: bool  # a suspect, which has its lane to itself


class _Dispatch:
    """Batches are sized to take about `BATCH_SECONDS`.

    The cases of a batch whose worker died are suspects. They are tried again one by one, so that only the one that
    killed it fails.
    """

    def __init__(self, work: Work, todo: Ints, lane: _Lane) -> None:
        self.work, self.lanes = work, [lane]
        self.queue, self.left = deque([todo]), todo.size
        self.suspects: deque[Ints] = deque()
        self.running: dict[Future[Batch], _Sent] = {}
        self.size = 1  # of the next batch
        self.pace = 0.0  # seconds a case
        self.deaths = self.workers = 0

    @property
    def repays_workers(self) -> bool:
        return self.left >= SURELY_LARGE or self.left * self.pace > WORTH_WORKERS

    def hand_out(self) -> None:
        counts = [lane.workers() for lane in self.lanes]
        self.workers = sum(counts)
        for lane, count in zip(self.lanes, counts, strict=True):
            if lane.apart and (self.suspects or any(sent.alone for sent in self.running.values())):
                if self.suspects and not lane.running:
                    self._send(_Sent(lane, self.suspects.popleft(), True))
                continue
            while self.queue and lane.running < (2 * count if self.size > 1 else count):
                indices, take = self.queue.popleft(), min(self.size, self.left // (4 * self.workers) + 20)
                if indices.size > take:
                    self.queue.appendleft(indices[take:])
                self._send(_Sent(lane, indices[:take], False))

    def collect(self) -> Iterator[tuple[Ints, Batch]]:
        """The batches that end within a second, each with the cases that it finished."""
        if not self.running:
            time.sleep(0.2)
        for future in wait(self.running, timeout=1, return_when=FIRST_COMPLETED).done:
            sent = self.running.pop(future)
            sent.lane.running -= 1
            batch = _result(future, sent.lane.remote)
            if batch is not None and sent.lane.apart:
                self.deaths = 0
            if batch := batch or self._after_death(sent):
                yield self._finished(sent, batch), batch

    def _send(self, sent: _Sent) -> None:
        future: Future[Batch] = Future()
        try:
            future = sent.lane.executor.submit(timed, self.work.task(sent.indices), solver_version())
        except Exception as error:
            future.set_exception(error)
        self.running[future] = sent
        sent.lane.running += 1

    def _after_death(self, sent: _Sent) -> Batch | None:
        """The failure of a case that was alone with its worker. Any others become suspects."""
        self.deaths += sent.alone
        if self.deaths >= MOST_DEATHS:
            raise ComputationError(f"Every worker is killed, perhaps for want of memory. {_GO_ON}")
        if sent.lane.renew:
            sent.lane.executor = sent.lane.renew()
        if sent.alone:
            return Batch(np.full((1, self.work.shape[1]), np.nan), errors={0: _KILLER})
        self.suspects.extend(sent.indices[:, None])
        return None

    def _finished(self, sent: _Sent, batch: Batch) -> Ints:
        done = len(batch.values)
        if done < sent.indices.size:
            self.queue.appendleft(sent.indices[done:])
        if sent.lane.warm and not sent.alone:  # a lane's first batch also loads the kernels, so its time says little
            self.pace = batch.seconds / done
            self.size = int(np.clip(BATCH_SECONDS / max(self.pace, 1e-6), 1, min(LARGEST_BATCH, 16 * self.size)))
        self.left -= done
        sent.lane.warm = True
        return sent.indices[:done]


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
        yield _Lane(client.get_executor(pure=False), workers, remote=True)
    finally:
        with suppress(Exception):
            client.close(timeout=5)
