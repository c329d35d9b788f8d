"""The worker processes on this machine. This module imports little, so that they can start before we have."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from revmgmt.config.document import Document
from revmgmt.errors import InputError

MAX_JOBS = 512
LARGE_TABLE_BYTES = 1_000_000

_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def check_jobs(jobs: int) -> int:
    """`jobs` as a number of processes; -1 is one for each core that we may use."""
    if jobs != -1 and not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"{jobs} is out of range", f"Use 1 to {MAX_JOBS}, or -1 for every core.", key="--jobs")
    if jobs > 0:
        return jobs
    from joblib import cpu_count  # which heeds CPU affinity and a container's limit

    return int(cpu_count())


@contextmanager
def pool(count: int) -> Iterator[Any]:
    """joblib's reusable pool, killed if the block fails. It spawns, which is safe whatever threads we have."""
    from joblib.externals.loky import get_reusable_executor

    executor = get_reusable_executor(count, timeout=20, env=_ONE_THREAD, initializer=_serve, initargs=(os.getpid(),))
    try:
        yield executor
    except BaseException:
        executor.shutdown(wait=True, kill_workers=True)
        raise


@contextmanager
def head_start(study: Path, jobs: int) -> Iterator[None]:
    """If the study names a large table, let the workers load their libraries while we read it."""
    document = Document.read(study)
    table = document.folder / str(document.data.get("cases"))
    if jobs == 1 or not os.path.isfile(table) or table.stat().st_size < LARGE_TABLE_BYTES:
        yield
        return
    with pool(jobs - 1) as executor:
        executor.submit(int)
        yield
        executor.shutdown(wait=True, kill_workers=True)


def _outwait(parent: int) -> None:
    """Return once the parent has ended. On Windows an orphan keeps its parent's number, so that says nothing."""
    if sys.platform == "win32":
        import _winapi

        with suppress(OSError):
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)


def _serve(parent: int) -> None:
    """Prepare a worker. It leaves Ctrl-C to the parent, and does not outlive it if that is killed."""

    def watch() -> None:
        _outwait(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
    gc.disable()
    from revmgmt.pricing.season import Season

    Season.flat(1.0)(0.0)  # numba sets itself up on the first call of any kernel
    gc.freeze()  # joblib may collect every second, and would search all that was just loaded each time
    gc.enable()
