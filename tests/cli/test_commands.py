import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from revmgmt.make_to_order import recursion
from tests.support import DEFAULT, MODELS, PLANT


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("method", ["exact", "dissertation", "brute-force"])
def test_solve_writes_the_fixed_names(cli, model, method):
    found = cli("solve", model, "--config", DEFAULT, "--method", method, "--set", "steps=1e5", "--json").json
    assert {"model", "method", "value", "values_by_price", "is_threshold", "warnings"} <= set(found)
    out = Path(found["out"])
    assert out.parent == Path("results") and (out / "policy.png").stat().st_size > 5000
    assert list(pd.read_csv(out / "policy.csv")) == ["stock", "current_price", "start", "end", "price"]
    assert list(pd.read_csv(out / "thresholds.csv")) == ["stock", "k", "price", "threshold"]
    assert pd.read_csv(out / "values.csv").value.max() == approx(found["value"])
    manifest = json.loads((out / "manifest.json").read_text())
    assert manifest["input"]["resolved"]["rates"] == [80, 34, 20, 14, 10.8] and manifest["format_version"] == 1


@pytest.mark.parametrize("model", [*MODELS, "make-to-order"])
def test_a_starter_solves_and_is_not_overwritten(cli, model):
    assert cli("init", model).status == 0
    assert "Expected" in cli("solve", model, "--config", f"{model}.yaml").out
    assert "Solver's expectation" in cli("simulate", model, "--config", f"{model}.yaml", "--runs", 50).out
    cli("init", model).refused("already exists")


@pytest.mark.parametrize("setting", ["stock=0", "demand.season=0", "salvage=9", "review_every=0.25"])
def test_edge_cases_reach_the_screen_and_the_disk(cli, setting):
    assert "Fluid bound" in cli("solve", "markdown", "--config", DEFAULT, "--set", setting).out
    assert cli("simulate", "markdown", "--config", DEFAULT, "--set", setting, "--runs", 10).status == 0


def test_solve_make_to_order(cli):
    found = cli("solve", "make-to-order", "--config", PLANT, "--set", "periods=3", "--out", "out", "--json").json
    assert found["converged"] and len(found["assumptions"]) == 6 and len(found["ratios"]) == 7
    columns = ["cost", "inventory", "order_up_to", "lever", "price", "value", "region", "periods_left", "order"]
    assert list(pd.read_csv("out/policy.csv")) == columns and len(pd.read_csv("out/base_stock.csv")) == 60


def test_a_solve_that_does_not_converge_exits_1(cli, monkeypatch):
    monkeypatch.setattr(recursion, "MAX_SWEEPS", 2)
    outcome = cli("solve", "make-to-order", "--config", PLANT, "--json")
    assert (outcome.status, json.loads(outcome.out)["converged"]) == (1, False) and "did not converge" in outcome.err


def test_advise(cli):
    found = cli("advise", "markdown", "--config", DEFAULT, "--stock", 20, "--time", 0, "--json").json
    assert (found["price"], found["value"]) == (5, approx(57.86790354))
    assert (
        cli("advise", "make-to-order", "--config", PLANT, "--cost", 1, "--inventory", -5, "--json").json["order"] == 126
    )
    cli("advise", "markup", "--config", DEFAULT, "--stock", 2).refused("--time")
    cli("advise", "markup", "--config", DEFAULT, "--stock", 2, "--time", 2).refused("--time: 2 is outside")
    cli("advise", "markup", "--config", DEFAULT, "--stock", 2, "--time", 0, "--price", 9).refused("--price")


def test_simulate_blames_the_file_that_differs(cli, write):
    actual = write("actual.yaml", DEFAULT.read_text().replace("horizon: 1", "horizon: 2"))
    cli("simulate", "markup", "--config", DEFAULT, "--actual", actual).refused("actual.yaml, line 3, horizon: differs")
    cli("simulate", "markup", "--config", DEFAULT, "--runs", 0).refused("--runs")


def test_help_imports_nothing_heavy():
    script = (
        "import sys, revmgmt.cli.app; print(*{'numpy', 'numba', 'pandas', 'yaml', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "\n"


def test_a_slow_side_figure_is_left_out_unless_it_is_asked_for(cli, monkeypatch):
    for name in ("report.pricing.SIDE_SECONDS", "pricing.simulate.SIDE_SECONDS", "pricing.planning.solution.HEAVY"):
        monkeypatch.setattr(f"revmgmt.{name}", 0)
    cli("init", "uncertain")
    for command, key in (
        (("solve", "markdown", "--config", DEFAULT, "--set", "review_every=0.25"), "review_loss"),
        (("solve", "markdown", "--config", "uncertain.yaml"), "learning_gain"),
        (("simulate", "markdown", "--config", DEFAULT, "--actual", DEFAULT), "expected"),
    ):
        quick = cli(*command, "--json").json
        assert quick[key] is None and "--all-figures" in quick["warnings"][-1] and cli(*command).status == 0
        assert cli(*command, "--all-figures", "--json").json[key] > 0


def test_a_huge_policy_table_has_its_first_period_only(cli, monkeypatch):
    monkeypatch.setattr("revmgmt.families.make_to_order.MAX_POLICY_ROWS", 10)
    command = "solve", "make-to-order", "--config", PLANT, "--set", "periods=3"
    assert "first period only" in cli(*command, "--out", "cut").err
    cli(*command, "--all-figures", "--out", "whole")
    pd.testing.assert_frame_equal(
        pd.read_csv("cut/policy.csv"), pd.read_csv("whole/policy.csv").query("periods_left == 3")
    )


def test_a_large_simulation_in_parts_agrees_with_the_solver(cli, monkeypatch):
    monkeypatch.setattr("revmgmt.pricing.simulate.MANY_SALES", 0)
    found = cli("simulate", "markdown", "--config", DEFAULT, "--set", "salvage=0.5", "--json").json
    for sample in (found, found["rival"]):
        assert sample["mean"] == approx(sample["expected"], abs=4 * sample["standard_error"])
