"""Scripts in processes of their own, forked from one that has already imported the libraries.

Importing those is most of a short command's time. Each process still imports revmgmt afresh, so this module must not.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

LIBRARIES = ["numba", "pandas", "pyarrow.compute", "scipy.special", "matplotlib.figure", "typer", "rich.table"]

if "forkserver" in multiprocessing.get_all_start_methods():
    PROCESSES = multiprocessing.get_context("forkserver")
    PROCESSES.set_forkserver_preload([*LIBRARIES, "pytest"])  # a child imports the parent's main script again
else:
    PROCESSES = multiprocessing.get_context("spawn")


def run_script(script, arguments=(), *, cwd, path, **environment):
    """What `python -c script arguments` prints as (output, errors), with `path` searched first. It must succeed."""
    with tempfile.TemporaryDirectory() as scratch:
        files = Path(scratch, "output"), Path(scratch, "errors")
        given = script, list(map(str, arguments)), cwd, str(path), os.environ | environment, files
        process = PROCESSES.Process(target=_run, args=given)
        process.start()
        process.join()
        output, errors = (file.read_text(encoding="utf-8") for file in files)
    assert process.exitcode == 0, errors
    return output, errors


def _run(script, arguments, cwd, path, environment, files):
    import numba

    for stream, file in zip((sys.stdout, sys.stderr), files, strict=True):
        os.dup2(os.open(file, os.O_WRONLY | os.O_CREAT), stream.fileno())
        stream.reconfigure(encoding="utf-8")
    assert "revmgmt" not in sys.modules
    os.chdir(cwd)
    os.environ.update(environment)
    numba.config.reload_config()
    sys.path[:0], sys.argv = [str(cwd), path], ["-c", *arguments]
    exec(script, {"__name__": "__main__"})
