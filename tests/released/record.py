"""python -m tests.released.record COMMIT NUMBER: have a released commit write format_NUMBER/."""

import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.studies.test_processes import saved, until

HERE = Path(__file__).parent
COMMANDS = (
    "init markdown",
    "init make-to-order",
    "init study",
    "init examples",
    "fit demand examples/sales.csv --out fitted",
    "run fitted/study.yaml --out fitted",
    "solve markdown --config markdown.yaml --set stock=12 --out solved",
)
# Each case takes long enough that the run can be stopped between two of them.
SLOW_STUDY = """\
model: markdown
method: brute-force
problem: markdown.yaml
set: {stock: 30, params.size: 0.15}
sweep: {salvage: {from: 0, to: 11}}
"""


def record(commit, number):
    folder = HERE / f"format_{number}"
    folder.mkdir()
    with tempfile.TemporaryDirectory() as code:
        archive = subprocess.run(["git", "archive", commit], cwd=HERE.parents[1], check=True, capture_output=True)
        subprocess.run(["tar", "-x", "-C", code], input=archive.stdout, check=True)
        there = {"cwd": folder, "env": {**os.environ, "PYTHONPATH": code}}
        revmgmt = [sys.executable, "-m", "revmgmt"]
        for command in COMMANDS:
            subprocess.run([*revmgmt, *command.split()], check=True, **there)
        (folder / "slow.yaml").write_text(SLOW_STUDY)
        run = subprocess.Popen([*revmgmt, "run", "slow.yaml", "--out", "stopped"], **there)
        until(lambda: saved(folder / "stopped") >= 5)
        run.send_signal(signal.SIGKILL)
        run.wait()
        with (folder / "program.json").open("w") as output:
            subprocess.run([sys.executable, HERE / f"program_{number}.py"], stdout=output, check=True, **there)


if __name__ == "__main__":
    record(*sys.argv[1:])
