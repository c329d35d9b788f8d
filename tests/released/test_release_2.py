"""The two promises to users of the second release. release_2/ holds what it wrote; record.py says how."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

import revmgmt
from tests.released import program_1, program_2, record
from tests.released.kept import assert_kept

RELEASED = Path(__file__).parent / "release_2"
RECORDED = json.loads((RELEASED / "program.json").read_text())
NAMES = RECORDED.pop("names")
WRITERS = {command.split()[-1]: command.split() for command in record.COMMANDS["2"] if "--out" in command}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_the_program_gets_the_same_numbers_and_finds_every_option():
    found = program_2.run()
    assert_kept(found, RECORDED, "the program")


def test_the_two_programs_use_every_released_name():
    source = "".join(Path(program.__file__).read_text() for program in (program_1, program_2))
    first = json.loads((RELEASED.parent / "format_1/program.json").read_text())
    for name in NAMES:
        assert name in revmgmt.__all__
        assert re.search(rf"rm\.{name}\b", source) or name in first, name


@pytest.mark.parametrize("folder", WRITERS)
def test_each_command_goes_on_in_its_folder_and_keeps_every_name(cli, folder):
    then = json.loads(Path(folder, "manifest.json").read_text())
    now = cli(*WRITERS[folder], "--json").json
    assert set(then["result"]) <= set(now)
    for name in then["files"]:
        assert Path(folder, name).exists()
        if name.endswith(".csv"):
            old, new = pd.read_csv(RELEASED / folder / name), pd.read_csv(Path(folder, name))
            assert list(new)[: old.shape[1]] == list(old), name
            if folder != "trial":  # whose rival and whose policy `learning` have been corrected since
                cents = 0.005 * (name == "price_list.csv")  # to which its money is rounded
                pd.testing.assert_frame_equal(new[list(old)], old, rtol=1e-7, atol=cents + 1e-8)


def test_a_fitted_problem_with_groups_still_prices_a_list_and_can_be_fitted_again(cli):
    sales = "--sales", "groups.csv", "--group-column", "category"
    assert cli("advise", "markdown", *sales, "--config", "fitted/problem.yaml", "--json").json["failed"] == 0
    assert cli("fit", "demand", *sales[1:], "--out", "fitted").status == 0
    assert list(pd.read_csv("fitted/items.csv")) == list(pd.read_csv(RELEASED / "fitted/items.csv"))


def test_a_list_can_be_exported_as_a_plain_csv_and_says_what_else_it_lacks(cli, write):
    old = pd.read_csv("list/price_list.csv").query("price != current_price")
    assert cli("export", "list", "--to", "csv", "--out", "shop", "--json").json["changes"] == len(old) > 1
    for name, column in (("import", "price"), ("undo", "current_price")):
        assert (
            pd.read_csv(f"shop/{name}.csv")[["id", "price"]].to_numpy().tolist()
            == old[["id", column]].to_numpy().tolist()
        )
    decisions = "--decisions", write("d.csv", "id,price\ndear,200\n")
    assert cli("export", "list", "--to", "csv", *decisions, "--json").json["changes"] == len(old) - 1
    cli("export", "list", "--to", "shopify").refused("Products → Export", "--products")
    cli("track", "list", "--sales", "now.csv").refused("no forecasts", "Make it again")
