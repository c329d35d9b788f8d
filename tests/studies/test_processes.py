"""Real processes: workers, signals, and a Dask cluster on loopback."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, suppress

import pytest

from tests.support import EXAMPLES, ROOT

ITEMS = 21_000
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-m", *map(str, arguments)]
    # A shell's background job ignores Ctrl-C, and its children inherit that. A handler is not inherited.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, env=ENVIRONMENT, start_new_session=True, **pipes | options)
    finally:
        signal.signal(signal.SIGINT, previous)


def finish(process):
    out, err = process.communicate(timeout=300)
    assert process.returncode == 0, err
    return json.loads(out)


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def saved(out):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{out}/cases.sqlite?mode=ro", uri=True)) as store:
        return store.execute("SELECT total(length(digests)) / 16 FROM batches").fetchone()[0]
    return 0


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    from experiments.benchmarks.catalogue import write_catalogue

    folder = tmp_path_factory.mktemp("catalogue")
    study = write_catalogue(folder, ITEMS)
    assert finish(start("revmgmt", "run", study, "--out", folder / "out", "--json"))["workers"] == 1
    return study, (folder / "out/results.csv").read_bytes()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_goes_on_to_the_same_table(catalogue, tmp_path, stop):
    study, table = catalogue
    command = "revmgmt", "run", study, "--out", tmp_path, "--jobs", 2, "--json"
    first = start(*command)
    until(lambda: saved(tmp_path) > 3000)
    (os.killpg if stop == signal.SIGINT else os.kill)(first.pid, stop)
    _, err = first.communicate(timeout=60)  # returns only once the workers, who share the pipe, are gone too
    assert first.returncode == (130 if stop == signal.SIGINT else -stop) and "Traceback" not in err
    second = finish(start(*command))
    assert 3000 < second["reused"] < ITEMS and second["reused"] + second["computed"] == ITEMS
    assert (tmp_path / "results.csv").read_bytes() == table


def test_workers_give_the_same_table_and_a_small_study_needs_none(catalogue, tmp_path):
    study, table = catalogue
    assert finish(start("revmgmt", "run", study, "--out", tmp_path, "--jobs", 3, "--json"))["workers"] == 3
    assert (tmp_path / "results.csv").read_bytes() == table
    small = start(
        "revmgmt",
        "run",
        study,
        "--out",
        tmp_path,
        "--jobs",
        3,
        "--json",
        "--set",
        "cases=null",
        "--set",
        "sweep.salvage=[0, 0.1, 0.2]",
    )
    assert finish(small)["workers"] == 1


def test_a_catalogue_is_checked_without_waiting_for_a_kernel(catalogue):
    script = (
        "import sys, revmgmt; from revmgmt.pricing.kernels.season import evaluate; "
        "revmgmt.load_study(sys.argv[1]); print(len(evaluate.signatures)); "
        "revmgmt.Season.flat(1.0)(0.0); print(len(evaluate.signatures))"
    )
    command = [sys.executable, "-c", script, catalogue[0]]
    assert subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True).stdout.split() == ["0", "1"]


def test_dask_survives_a_killed_worker_and_needs_no_shared_files(catalogue, tmp_path):
    distributed = pytest.importorskip("distributed")
    study, table = catalogue
    (tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:

        def serve(*arguments):
            process = start(
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=tmp_path / "elsewhere",
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        card = tmp_path / "scheduler.json"
        scheduler = serve("distributed.cli.dask_scheduler", "--port", 0, "--scheduler-file", card)
        until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        workers = [serve("distributed.cli.dask_worker", address, "--no-nanny", "--nthreads", 1) for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)

        run = start("revmgmt", "run", study, "--out", tmp_path / "out", "--scheduler", address, "--json")
        until(lambda: saved(tmp_path / "out") > 3000)
        workers[0].kill()
        assert saved(tmp_path / "out") < ITEMS
        assert finish(run)["failed"] == 0 and (tmp_path / "out/results.csv").read_bytes() == table

        # The price file has a relative path, which leads nowhere from the workers' folder.
        for name in ("buying.yaml", "prices.csv"):
            (tmp_path / name).write_bytes((EXAMPLES / name).read_bytes())
        (tmp_path / "s.yaml").write_text("model: make-to-order\nproblem: buying.yaml\nsweep: {discount: [0.9, 0.95]}")
        assert (
            finish(start("revmgmt", "run", "s.yaml", "--scheduler", address, "--json", cwd=tmp_path))["computed"] == 2
        )

        run = start("revmgmt", "run", study, "--out", tmp_path / "lost", "--scheduler", address)
        until(lambda: saved(tmp_path / "lost") > 1000)
        scheduler.kill()
        _, err = run.communicate(timeout=120)
        assert run.returncode == 1 and "scheduler was lost" in err and "Traceback" not in err, err
