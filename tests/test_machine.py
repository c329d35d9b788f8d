"""Ordinary machines: other programs, other settings, and processes that die."""

import errno
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import matplotlib.figure
import pytest

from revmgmt import InputError, load_problem, solve_make_to_order
from revmgmt.families.pricing import SeasonPricing
from revmgmt.report import folder
from revmgmt.studies import pool, workers
from revmgmt.studies.ledger import completed
from revmgmt.studies.work import digests_of, each_case
from tests.report.test_folder import SOLVE, snapshot
from tests.studies.test_processes import ENVIRONMENT
from tests.support import CASES, plant


def test_a_users_settings_for_matplotlib_change_nothing(cli, write, tmp_path):
    cli(*SOLVE)
    write("matplotlibrc", "text.usetex: True\nfont.size: 30\naxes.facecolor: red\nsavefig.bbox: tight\n")
    environment = {**ENVIRONMENT, "MPLBACKEND": "module://no_such.backend_inline", "MATPLOTLIBRC": str(tmp_path)}
    for backend in (environment["MPLBACKEND"], "inline"):
        command = [sys.executable, "-m", "revmgmt", *map(str, SOLVE[:-1]), "other"]
        subprocess.run(command, env=environment | {"MPLBACKEND": backend}, check=True, capture_output=True)
        assert Path("other/policy.png").read_bytes() == Path("out/policy.png").read_bytes()


def test_a_figure_that_fails_never_costs_the_tables(cli, monkeypatch):
    monkeypatch.setattr(matplotlib.figure.Figure, "savefig", lambda *_, **__: 1 / 0)
    outcome = cli(*SOLVE, may_lose_figures=True)
    assert outcome.status == 0 and "could not be drawn" in outcome.err
    assert set(snapshot()) == {"manifest.json", "policy.csv", "thresholds.csv", "values.csv"}


@pytest.mark.parametrize("name", ["policy.csv", "values.csv", "manifest.json"])
def test_a_file_that_is_open_elsewhere_leaves_the_folder_as_it_was(cli, monkeypatch, name):
    def locked(source, target, replace=os.replace):
        if Path(target) == Path("out", name):
            raise PermissionError(errno.EACCES, "")
        replace(source, target)

    cli(*SOLVE)
    before = snapshot()
    monkeypatch.setattr(os, "replace", locked)
    outcome = cli(*SOLVE, "--set", "stock=5")
    assert outcome.status == 1 and name in outcome.err and "Close any program" in outcome.err
    assert snapshot() == before


def test_an_edit_after_a_crash_is_not_overwritten(cli, write, monkeypatch):
    cli(*SOLVE)
    with monkeypatch.context() as patch:
        patch.setattr(folder, "_swap", lambda *_: sys.exit(9))
        cli(*SOLVE, "--set", "stock=5")
    write("out/values.csv", "edited")
    cli(*SOLVE).refused("values.csv", "was changed")
    assert Path("out/values.csv").read_text() == "edited"


def test_a_reader_of_the_store_does_not_stop_a_run(cli):
    cli("init", "study")
    cli("run", "study.yaml", "--out", "out")
    with closing(sqlite3.connect("out/cases.sqlite")) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM batches").fetchone()
        outcome = cli("run", "study.yaml", "--out", "out", "--set", "horizon=7", "--set", "policies=true", "--json")
    assert outcome.json["failed"] == 0 < outcome.json["computed"] and "Another program" in outcome.err


def die_on_some(parent, number):
    """Only in a worker, and there on every tenth case. This process is slow, to leave the worker its share."""
    import time

    if os.getpid() == parent:
        time.sleep(0.4)
    elif number % 10 == 9:
        os._exit(1)
    return [number], []


def test_a_case_that_kills_its_worker_fails_alone(monkeypatch):
    monkeypatch.setattr(workers, "SURELY_LARGE", 0)
    work = SimpleNamespace(
        shape=(40, 1),
        context="",
        digests=lambda: digests_of(bytes([number]) for number in range(40)),
        task=lambda indices: partial(each_case, partial(die_on_some, os.getpid()), indices.tolist(), 1),
    )
    done = completed(work, jobs=2)
    assert done.errors and all(case % 10 == 9 and "killed its worker" in text for case, text in done.errors.items())
    assert all(case in done.errors or echo == case for case, echo in enumerate(done.values[:, 0]))


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="this system has no CPU affinity")
def test_every_core_means_those_that_we_may_use():
    script = "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]); import revmgmt.studies.pool as p; "
    done = subprocess.run(
        [sys.executable, "-c", f"{script}print(p.check_jobs(-1))"], env=ENVIRONMENT, capture_output=True
    )
    assert done.stdout.strip() == b"1"


def test_on_windows_a_worker_waits_on_its_parents_handle(monkeypatch):
    waited = []
    calls = {"OpenProcess": lambda *asked: asked, "WaitForSingleObject": lambda *asked: waited.append(asked)}
    monkeypatch.setitem(sys.modules, "_winapi", SimpleNamespace(SYNCHRONIZE=1, INFINITE=-1, **calls))
    monkeypatch.setattr(pool, "sys", SimpleNamespace(platform="win32"))
    pool._outwait(os.getppid())
    assert waited == [((1, False, os.getppid()), -1)]


@pytest.mark.parametrize("changes", [{}, {"orders__fixed_cost": 1}])
def test_values_that_are_all_zero_have_converged(changes):
    free = {"price": 0, "cost": 0, "inventory__holding": 0, "inventory__backlog": 0, "demand__max_lever": 0}
    solution = solve_make_to_order(plant(**free, **changes, demand__noise={"values": [0]}))
    assert solution.converged and solution.value == pytest.approx(0, abs=1e-8)


def test_too_many_runs_are_refused_before_the_solve(cli, monkeypatch):
    monkeypatch.setattr(SeasonPricing, "solve", None)
    cli("simulate", *SOLVE[1:], "--runs", 10**9).refused("--runs")


@pytest.mark.parametrize(("name", "said"), [("decimal_commas", "'29,90'"), ("thousands_comma", "'1,299'")])
def test_a_comma_inside_a_number_is_refused(name, said):
    with pytest.raises(InputError, match=f"line 3.*{said}"):
        load_problem(CASES / f"problems/{name}.yaml")
    assert load_problem(CASES / "problems/plan.yaml").prices.tolist() == [29, 39, 49, 59]


def test_prices_are_shown_with_all_their_digits(cli):
    problem = "markdown", "--config", CASES / "problems/cars.yaml"
    assert "from 14,999.99 to 12,499.99" in cli("advise", *problem, "--stock", 20, "--time", 3).out
    shown = cli("solve", *problem).out
    assert "12,499.99" in shown and "12,500" not in shown and "15,000" not in shown


def test_a_simulation_expects_what_it_plays(cli):
    files = "--config", CASES / "problems/plan.yaml", "--actual", CASES / "problems/actual.yaml"
    found = cli("simulate", "reversible", *files, "--json").json
    assert found["mean"] == pytest.approx(found["expected"], abs=4 * found["standard_error"])
