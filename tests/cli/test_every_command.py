"""Each command once. `make lowest` runs this file with the lowest versions of the dependencies."""

import openpyxl
import pytest

from tests.support import CASES, EXAMPLES, HOTEL, SHOP


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("--version", "revmgmt 0."),
        ("fit demand --help", "--item-column"),
        ("fit cost examples/prices.csv --format parquet", "One lag is enough"),
        ("fit demand examples/last_season.csv", "-1.85"),
        ("solve markdown --config markdown.yaml --format xlsx", "Expected revenue"),
        ("simulate markdown --config uncertain.yaml --runs 100", "Mean revenue"),
        ("advise markdown --sales examples/this_season.csv --config uncertain.yaml", "Prices to change"),
        ("backtest markdown --sales examples/sales.csv --folds 2", "hindsight"),
        ("backtest make-to-order --config examples/buying.yaml", "cost_blind"),
        ("solve make-to-order --config inventory.yaml", "order up to 165"),
        ("run study.yaml --jobs 2", "Computed"),
        ("reproduce chapter5 --only h", "matches"),
        ("fit cost {cases}/prices/arrow_types.parquet", "60"),
        ("run {cases}/tables/study.yaml --set cases=merged_cells.xlsx", "Computed"),
    ],
)
def test_a_command(cli, command, said):
    for starter in ("examples", "markdown", "uncertain", "inventory", "study"):
        cli("init", starter)
    outcome = cli(*(word.format(cases=CASES) for word in command.split()))
    assert outcome.status == 0 and said in outcome.out, outcome.err


def test_a_week_in_a_shop(cli):
    assert "as a test" in cli("advise", "markdown", *SHOP, "--budget", 60_000, "--hold-out", 0.4, "--out", "list").out
    assert "undo.csv" in cli("export", "list", "--to", "shopify").out
    assert "multiplied sales by" in cli("track", "list", "--sales", EXAMPLES / "shop_orders_next_week.csv").out


def test_a_day_in_a_hotel(cli):
    assert "Bid price" in cli("advise", "reversible", *HOTEL, "--today", "2026-04-19", "--out", "list").out
    assert "undo.csv" in cli("export", "list", "--to", "csv").out
    assert "Rooms sold" in cli("track", "list", *HOTEL[:2]).out


def test_a_stray_far_off_cell_is_refused(cli):
    book = openpyxl.Workbook()
    for row in [("date", "price"), *((f"2020-01-{day:02}", 50 + day % 7) for day in range(1, 29))]:
        book.active.append(row)
    book.active["XFD1048576"] = 1
    book.save("stray.xlsx")
    cli("fit", "cost", "stray.xlsx").refused("stray.xlsx", "over the limit")
