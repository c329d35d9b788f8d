import errno
import json
from pathlib import Path

import pytest

from revmgmt.report import folder, pricing
from tests.support import DEFAULT, NON_PRODUCT

SOLVE = "solve", "markup", "--config", DEFAULT, "--out", "out"


def snapshot():
    return {file.name: file.read_bytes() for file in Path("out").iterdir()}


@pytest.mark.parametrize("name", ["policy.csv", "manifest.json"])
def test_a_file_that_we_did_not_write_is_never_overwritten(cli, write, name):
    write(f"out/{name}", "mine")
    cli(*SOLVE).refused(name, "was not written by revmgmt")
    assert snapshot() == {name: b"mine"}


def test_nor_is_one_that_the_user_has_edited(cli, write):
    cli(*SOLVE)
    write("out/values.csv", "edited")
    before = snapshot()
    cli(*SOLVE).refused("values.csv", "was changed")
    assert snapshot() == before


def test_a_new_run_replaces_its_own_files_and_keeps_the_rest(cli, write):
    write("out/notes.txt", "mine")
    cli(*SOLVE)
    cli("simulate", *SOLVE[1:], "--runs", 10)
    cli(*SOLVE, "--set", f"demand.season={NON_PRODUCT}", "--format", "parquet")
    expected = {
        "notes.txt",
        "manifest.json",
        "policy.parquet",
        "values.parquet",
        "policy.png",
        "simulation.csv",
        "simulation.png",
    }
    assert set(snapshot()) == expected
    assert json.loads(snapshot()["manifest.json"])["earlier"]["simulate"]["seed"] == 0


def test_a_full_disk_leaves_the_earlier_results_whole(cli, monkeypatch):
    def fail(_, path):
        path.write_bytes(b"half")
        raise OSError(errno.ENOSPC, "")

    cli(*SOLVE)
    before = snapshot()
    monkeypatch.setattr(pricing, "draw", fail)
    outcome = cli(*SOLVE, "--set", "stock=5")
    assert outcome.status == 1 and "no space left" in outcome.err and snapshot() == before


def test_a_move_that_was_cut_short_is_finished_by_the_next_run(cli, monkeypatch):
    def cut_short(path):
        for file in (path / ".revmgmt-staging").glob("values.csv"):
            file.replace(path / file.name)

    cli(*SOLVE)
    with monkeypatch.context() as patch:
        patch.setattr(folder, "_finish", cut_short)
        cli(*SOLVE, "--set", "stock=5")
    assert Path("out/.revmgmt-staging/manifest.json").exists()
    assert cli(*SOLVE).status == 0 and not Path("out/.revmgmt-staging").exists()


def test_a_later_format_is_refused(cli, write):
    cli(*SOLVE)
    write("out/manifest.json", json.dumps({**json.loads(snapshot()["manifest.json"]), "format_version": 2}))
    cli(*SOLVE).refused("format 2", "Upgrade")
