"""The two promises to users of format 1: their programs run, and their files open.

format_1/ holds what the release itself wrote; record.py says how.
"""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import revmgmt
from tests.released import program_1
from tests.released.kept import assert_kept

RELEASED = Path(__file__).parent / "format_1"
RECORDED = json.loads((RELEASED / "program.json").read_text())
NAMES = list(RECORDED.pop("homes"))


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def assert_same_table(name):
    then = pd.read_csv(RELEASED / name)
    pd.testing.assert_frame_equal(pd.read_csv(name)[list(then)], then, rtol=1e-7)


def test_the_program_gets_the_same_numbers():
    assert_kept(program_1.run(), RECORDED, "the program")


def test_the_program_uses_every_released_name():
    source = Path(program_1.__file__).read_text()
    for name in NAMES:
        assert name in revmgmt.__all__
        assert re.search(rf"rm\.{name}\b", source) or name in RECORDED, name


@pytest.mark.parametrize(
    "name, model",
    [
        ("markdown.yaml", "markdown"),
        ("fitted/problem.yaml", "reversible"),
        ("make-to-order.yaml", "make-to-order"),
        ("examples/buying.yaml", "make-to-order"),
    ],
)
def test_problem_files_solve(cli, name, model):
    assert cli("solve", model, "--config", name, "--json").json["value"] > 0


def test_solve_goes_on_in_its_folder(cli):
    then = json.loads(Path("solved/manifest.json").read_text())["result"]
    now = cli("solve", "markdown", "--config", "markdown.yaml", "--set", "stock=12", "--out", "solved", "--json").json
    assert_kept(now, then, "solve")
    for name in ("policy", "values", "thresholds"):
        assert_same_table(f"solved/{name}.csv")


def test_a_fitted_study_runs_in_its_folder_and_the_fit_can_be_redone_there(cli):
    assert cli("run", "fitted/study.yaml", "--out", "fitted", "--json").json["failed"] == 0
    assert_same_table("fitted/results.csv")
    for name in ("problem.yaml", "items.csv", "demand.png"):
        assert Path("fitted", name).read_bytes() == (RELEASED / "fitted" / name).read_bytes()
    assert cli("fit", "demand", "examples/sales.csv", "--out", "fitted").status == 0
    assert Path("fitted/results.csv").exists()


def test_a_stopped_run_goes_on(cli):
    with closing(sqlite3.connect("stopped/cases.sqlite")) as store:
        blobs = [blob for (blob,) in store.execute("SELECT measures FROM batches")]
    stored = np.frombuffer(b"".join(blobs), "<f8").reshape(-1, 2)
    command = "run", "slow.yaml", "--out", "stopped", "--json"
    # The stored cases are recognised. They are computed again, because a result is tied to the code that gave it.
    reasons = {"the solver's version changed": len(stored), "new or edited": 12 - len(stored)}
    assert cli(*command, "--dry-run").json["reasons"] == reasons
    assert cli(*command).json["failed"] == 0
    table = pd.read_csv("stopped/results.csv")
    assert table[["value", "opening_price"]].to_numpy()[: len(stored)] == approx(stored, rel=1e-10)
    assert cli(*command).json["reused"] == 12
