"""python -m tests.released.record COMMIT NUMBER: have the release with that number write its folder."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.studies.test_processes import saved, until
from tests.support import CASES

HERE = Path(__file__).parent
FOLDERS = {"1": "format_1", "2": "release_2"}
INPUTS = {
    "1": {},
    "2": {
        "groups.csv": "lists/groups_last_season.csv",
        "now.csv": "lists/three_items.csv",
        "flat.yaml": "lists/flat.yaml",
    },
}
COMMANDS = {
    "1": (
        "init markdown",
        "init make-to-order",
        "init study",
        "init examples",
        "fit demand examples/sales.csv --out fitted",
        "run fitted/study.yaml --out fitted",
        "solve markdown --config markdown.yaml --set stock=12 --out solved",
    ),
    "2": (
        "init examples",
        "init inventory terms.yaml",
        "fit demand groups.csv --group-column category --out fitted",
        "run fitted/study.yaml --out fitted",
        "advise markdown --sales now.csv --config flat.yaml --set salvage=1 --out list",
        "backtest markdown --sales examples/sales.csv --folds 2 --out trial",
        "backtest make-to-order --config examples/buying.yaml --from 2024 --out bought",
        "solve make-to-order --config terms.yaml --out ordered",
    ),
}
# Each case takes long enough that the run can be stopped between two of them.
SLOW_STUDY = """\
model: markdown
method: brute-force
problem: markdown.yaml
set: {stock: 30, params.size: 0.15}
sweep: {salvage: {from: 0, to: 11}}
"""
REVMGMT = [sys.executable, "-m", "revmgmt"]


def stop_a_run(there):
    (there["cwd"] / "slow.yaml").write_text(SLOW_STUDY)
    run = subprocess.Popen([*REVMGMT, "run", "slow.yaml", "--out", "stopped"], **there)
    until(lambda: saved(there["cwd"] / "stopped") >= 5)
    run.send_signal(signal.SIGKILL)
    run.wait()


def record(commit, number):
    folder = HERE / FOLDERS[number]
    folder.mkdir()
    for name, source in INPUTS[number].items():
        shutil.copyfile(CASES / source, folder / name)
    with tempfile.TemporaryDirectory() as code:
        archive = subprocess.run(["git", "archive", commit], cwd=HERE.parents[1], check=True, capture_output=True)
        subprocess.run(["tar", "-x", "-C", code], input=archive.stdout, check=True)
        there = {"cwd": folder, "env": {**os.environ, "PYTHONPATH": code}}
        for command in COMMANDS[number]:
            subprocess.run([*REVMGMT, *command.split()], check=True, **there)
        if number == "1":
            stop_a_run(there)
        with (folder / "program.json").open("w") as output:
            subprocess.run([sys.executable, HERE / f"program_{number}.py"], stdout=output, check=True, **there)


if __name__ == "__main__":
    record(*sys.argv[1:])
