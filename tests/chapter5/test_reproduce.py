"""The quick tests of the chapter. `make check-results` runs all of it."""

import shutil
from pathlib import Path

import pandas as pd
from pytest import approx

from experiments.reference import drift
from tests.support import ROOT, public_file


def comparison():
    return pd.read_csv("out/comparison.csv").set_index("quantity")


def edit(path, old, new):
    assert old in Path(path).read_text()
    Path(path).write_text(Path(path).read_text().replace(old, new))


def test_a_part_of_the_chapter(cli):
    outcome = cli("reproduce", "chapter5", "--only", "b,f,h", "--out", "out")
    table = comparison()
    assert outcome.status == 0 and "threshold τ (n = 6, k = 4)" in outcome.out
    assert table.loc["tau_6_4", ["reproduced", "optimal"]].tolist() == approx([0.606528, 0.606558], abs=1e-6)
    assert table.reproduced[["generator_max", "generator_step"]].tolist() == approx([-1.800, -0.3396], abs=5e-4)
    assert (
        set(table.query("study == 'f'").status) == {"needs data"}
        and table.query("study == 'f'").reproduced.isna().all()
    )
    assert set(pd.read_csv("out/table_5_1.csv").source) == {"simulated"}
    page = Path("out/report.html").read_text()
    assert page.count("<section") == 3 and "data:image/png" in page and "://" not in page


def test_an_edited_study_changes_the_run_and_a_mismatch_exits_1(cli):
    cli("init", "chapter5", "mine")
    edit("mine/h.yaml", "params.B: 300", "params.B: 400")
    edit("mine/h.yaml", "question: Is", "question: <script>x</script> Is")
    outcome = cli("reproduce", "chapter5", "--only", "h", "--configs", "mine", "--out", "out")
    assert outcome.status == 1 and comparison().status["base_stock_max"] == "mismatch" and "Published 16" in outcome.err
    assert "<script>" not in Path("out/report.html").read_text()
    edit("mine/h.yaml", "measures:", "measure:")
    cli("reproduce", "chapter5", "--configs", "mine").refused("h.yaml, line", "Did you mean 'measures'?")
    cli("reproduce", "chapter5", "--only", "z").refused("--only")


def test_f_on_the_world_bank_series(cli, tmp_path):
    (tmp_path / "data").mkdir()
    cli("reproduce", "chapter5", "--only", "f", "--data", "data").refused("no prices")
    shutil.copy(public_file("worldbank_pinksheet_2023.csv"), "data")
    assert cli("reproduce", "chapter5", "--only", "f", "--data", "data", "--out", "out").status == 0
    assert pd.read_csv("out/table_5_1.csv").observations.tolist() == [24] * 5 + [36] * 2
    assert comparison().status["copper_2004_mu"] == "differs"


def test_drift_from_the_committed_tables_is_seen(tmp_path):
    reference = ROOT / "results" / "reference"
    shutil.copytree(reference, tmp_path / "fresh")
    assert drift(tmp_path / "fresh", reference) == []
    edit(tmp_path / "fresh/comparison.csv", "0.2501", "0.2502")
    (tmp_path / "fresh/figure_5_1.png").unlink()
    assert len(drift(tmp_path / "fresh", reference)) == 2
