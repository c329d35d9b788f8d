import json
import sqlite3

import pandas as pd
import pytest
from pytest import approx

import revmgmt
from revmgmt.families.make_to_order import MEASURES as MAKE_TO_ORDER
from revmgmt.families.pricing_measures import MEASURES as PRICING
from revmgmt.report.folder import open_results
from tests.support import DEFAULT, EXAMPLES, PLANT, ROOT, default

BASE = f"model: markdown\nproblem: {DEFAULT}\n"
ITEMS = "id,stock,params.W\na,5,1\nb,10,\nc,15,3\n"


def counts(outcome):
    found = json.loads(outcome.out)
    return found["computed"], found["reused"], found["failed"]


def test_rows_sweeps_and_draws_combine_in_case_order(cli, write):
    write("items.csv", ITEMS)
    file = write(
        "s.yaml",
        BASE + "cases: items.csv\nsweep: {salvage: [0, 0.5]}\ndraws: {count: 2, params.N: {uniform: [10, 30]}}",
    )
    assert cli("run", file, "--out", "out", "--format", "parquet", "--json").json["cases"] == 12
    table = pd.read_parquet("out/results.parquet")
    assert list(table) == ["case", "id", "stock", "params.W", "salvage", "params.N", "value", "opening_price", "error"]
    assert "".join(table.id) == "aaaabbbbcccc" and table.salvage.tolist() == [0, 0, 0.5, 0.5] * 3
    for row in table.fillna({"params.W": 5}).to_dict("records"):
        problem = default(**{key: row[key] for key in ("stock", "params.W", "salvage", "params.N")})
        assert row["value"] == revmgmt.solve_pricing(problem, "markdown").value


def test_draws_are_seeded_and_keep_their_start():
    def drawn(count, seed):
        spec = {
            "model": "markup",
            "problem": str(DEFAULT),
            "seed": seed,
            "draws": {"count": count, "stock": {"integers": [1, 99]}},
        }
        return revmgmt.load_study(spec).cases.column("stock").tolist()

    assert drawn(5, 1) == drawn(9, 1)[:5] != drawn(5, 2)


def test_only_what_changed_is_computed_again(cli, write, monkeypatch):
    file, _ = write("s.yaml", BASE + "cases: items.csv"), write("items.csv", ITEMS)

    def run(*more):
        return cli("run", file, "--out", "out", "--json", *more)

    assert run("--dry-run").json["reasons"] == {"new or edited": 3} and not (file.parent / "out").exists()
    assert [counts(run()), counts(run())] == [(3, 0, 0), (0, 3, 0)]
    write("items.csv", "ID;Stock;params.W\nnew;7;1,5\nc;15;3\nrenamed;5;1\nb;10;\ntwin;5;1\n")
    assert "case 1 (new)" in cli("run", file, "--out", "out", "--dry-run").out
    assert counts(run()) == (1, 4, 0)
    cli("run", file, "--out", "fresh")
    assert pd.read_csv("out/results.csv").equals(pd.read_csv("fresh/results.csv"))
    assert "the problem" in next(iter(run("--set", "salvage=0.1", "--dry-run").json["reasons"]))
    monkeypatch.setattr("revmgmt.studies.store.solver_version", lambda: "another")
    assert run("--dry-run").json["reasons"] == {"the solver's version changed": 5}
    assert counts(run()) == (5, 0, 0)


def test_the_content_of_a_named_file_counts(cli, write):
    prices = (EXAMPLES / "prices.csv").read_text()
    for name in ("plant/prices.csv", "one.csv"):
        write(name, prices)
    write("plant/p.yaml", (EXAMPLES / "buying.yaml").read_text())
    write("items.csv", "id,cost.history\nbase,\nown,one.csv\nlost,none.csv\n")
    file = write("s.yaml", "model: make-to-order\nproblem: plant/p.yaml\ncases: items.csv")
    assert counts(cli("run", file, "--json")) == (3, 0, 1)
    write("one.csv", prices + "2025-01-01,50\n")
    assert counts(cli("run", file, "--json")) == (2, 1, 1)
    write("plant/prices.csv", prices + "2025-01-01,50\n")
    assert counts(cli("run", file, "--json")) == (3, 0, 1)


def test_a_failed_case_is_recorded_and_tried_again(cli, write):
    file, _ = write("s.yaml", BASE + "cases: items.csv"), write("items.csv", "id,stock\na,-1\nb,many\nc,4\n")
    first, second = (cli("run", file, "--out", "out", "--json") for _ in range(2))
    assert (first.status, counts(first), second.status, counts(second)) == (1, (3, 0, 2), 1, (2, 1, 2))
    table = pd.read_csv("out/results.csv")
    assert "not a count" in table.error[0] and table.value.isna().tolist() == [True, True, False]
    assert "case 1 (a)" in first.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweeps: {stock: [1]}", "Did you mean 'sweep'?"),
        ("sweep: {stok: [1]}", "line 3, sweep.stok: unknown key. Did you mean 'stock'?"),
        ("sweep: {params.w: [1]}", "Did you mean 'W'?"),
        ("set: 3", "line 3, set: expected keys and values, found 3. Write it as 'key: value' lines."),
        ("sweep: {stock: 3}", "expected a list"),
        ("sweep: {method: [exact, magic]}", "unknown method"),
        ("sweep: {stock: {from: 1, to: 1e12}}", "over the limit"),
        ("sweep: {stock: [1]}\ncases: items.csv", "set by both"),
        ("measures: [valu]", "Did you mean 'value'?"),
        ("measures: [threshold]", "measures.0.k: is missing"),
        ("draws: {count: 3, stock: {uniform: [1]}}", "cannot draw"),
        ("set: {horizon: -1}\nsweep: {stock: [1, 2]}", "horizon"),
        ("cases: odd.csv", "odd.csv, column 'colour'"),
        ("cases: none.csv", "cannot be read"),
    ],
)
def test_a_mistake_in_the_study_stops_it_before_it_runs(cli, write, tmp_path, text, message):
    write("items.csv", ITEMS), write("odd.csv", "id,stock,colour\na,1,7\n")
    cli("run", write("s.yaml", BASE + text)).refused(message)
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("model", "problem", "known"), [("markup", DEFAULT, PRICING), ("make-to-order", PLANT, MAKE_TO_ORDER)]
)
def test_every_measure_works_on_another_problem(model, problem, known):
    given = {"k": 1, "stock": 3, "from": 0.1, "to": 0.2, "time": 0.3}
    measures = [{"measure": name, **{key: given[key] for key in measure.arguments}} for name, measure in known.items()]
    changes = {"salvage": 0.2, "demand.season": {"values": [1, 3]}} if model == "markup" else {"periods": 5}
    table = revmgmt.run_study(
        revmgmt.load_study({"model": model, "problem": str(problem), "measures": measures}, changes)
    ).table
    assert table.error.isna().all() and table[list(known)].notna().all(axis=None)


def test_a_test_of_chapter_5_is_sent_to_reproduce(cli):
    for file in sorted((ROOT / "configs/chapter5").iterdir()):
        cli("run", file).refused(file.name, "revmgmt reproduce chapter5")


def test_policies_on_request(cli, write):
    write("items.csv", ITEMS)
    for _ in range(2):
        cli("run", write("s.yaml", BASE + "cases: items.csv\npolicies: true"), "--out", "out")
        policy = pd.read_csv("out/policies.csv").query("id == 'b'").drop(columns=["case", "id"])
        assert policy.to_numpy() == approx(revmgmt.solve_pricing(default(stock=10), "markdown").policy.to_numpy())


def test_labels_stay_text(cli, write):
    write("items.csv", 'id,stock\n=1+1,1\n[bold]x[/],2\n"\x1b[2Ja,b",3\n007,4\n-5,5\n')
    shown = cli("run", write("s.yaml", BASE + "cases: items.csv"), "--out", "out").out
    assert "[bold]x[/]" in shown and "\x1b" not in shown
    assert pd.read_csv("out/results.csv", dtype=str).id.tolist() == ["'=1+1", "[bold]x[/]", "\x1b[2Ja,b", "007", "-5"]


def test_a_folder_in_use_is_refused(cli, write, tmp_path):
    with open_results(tmp_path / "out", "run"):
        cli("run", write("s.yaml", BASE), "--out", "out").refused("in use by another run")


def test_a_foreign_store_is_left_alone(cli, write):
    store = write("out/cases.sqlite", "my own notes, which are not a database at all")
    cli("run", write("s.yaml", BASE), "--out", "out").refused("cases.sqlite")
    assert store.read_text().startswith("my own")


def test_a_full_store_leaves_earlier_results_whole(cli, write, tmp_path, monkeypatch):
    file, connect = write("s.yaml", BASE + "sweep: {params.N: {from: 1, to: 3}}"), sqlite3.connect
    cli("run", file, "--out", "out")
    before = (tmp_path / "out/results.csv").read_bytes()

    def cramped(path):
        connection = connect(path)
        connection.execute("PRAGMA max_page_count = 1")
        return connection

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", cramped)
        outcome = cli("run", file, "--out", "out", "--set", "sweep.params.N={from: 1, to: 3, step: 0.001}")
    assert outcome.status == 1 and "disk is full" in outcome.err
    assert (tmp_path / "out/results.csv").read_bytes() == before and counts(
        cli("run", file, "--out", "out", "--json")
    ) == (0, 3, 0)


@pytest.mark.parametrize("file", sorted((ROOT / "experiments").glob("*.yaml")), ids=lambda file: file.stem)
def test_the_experiments_run(cli, tmp_path, file):
    smaller = {
        "printed_markdown_loss": ["--set", "draws.count=2"],
        "learning_value": ["--set", "sweep={demand.uncertainty: [0.1, 0.3], demand.dispersion: [1, 10]}"],
        "grid_convergence": ["--set", "sweep.steps=[1000, 9000]"],
    }
    assert cli("run", file, "--out", "out", *smaller.get(file.stem, [])).status == 0
    assert (pd.read_csv("out/results.csv").select_dtypes("float").iloc[:, -2] > 0).any() and (
        tmp_path / "out/sweep.png"
    ).exists()
