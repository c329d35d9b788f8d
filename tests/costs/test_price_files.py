"""Price files as they are downloaded."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from revmgmt import InputError, SeriesOptions, fit_cost, read_series
from revmgmt.tables import cells
from tests.support import CASES, public_file

PRICES = CASES / "prices"
TIN = pd.read_csv(PRICES / "tin.csv")


def read(path, **options):
    return read_series(PRICES / path, SeriesOptions(**options))


@pytest.mark.parametrize(
    ("name", "column", "period"),
    [
        ("symbol_column.csv", "tin", "month"),
        ("symbol_column.csv", "TIN close", "month"),
        ("two_tickers.csv", "TIN", "month"),
        ("code_row.csv", "XTIN", "month"),
        ("dated_note.csv", None, "month"),
        ("contents_sheet.xlsx", None, "month"),
        ("years_across.csv", "Tin", "year"),
        ("year_by_month.csv", None, "month"),
        ("unix_time.csv", None, "month"),
    ],
)
def test_other_layouts_give_the_plain_files_prices(name, column, period):
    series = read(name, column=column)
    assert (series.values.tolist(), series.period, series.warnings) == (TIN.price.tolist(), period, ())


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("symbol_column.csv", {}, "2 series.*'TIN', 'GOLD'.*--column"),
        ("symbol_column.csv", {"duplicates": "mean", "column": "close"}, "2 series"),
        ("two_tickers.csv", {}, "2 series: 'TIN Close', 'GOLD Close'"),
        ("two_tickers.csv", {"column": "Close"}, "2 series"),
        ("code_row.csv", {}, "'XTIN'.*'XGLD'|'Tin, refined.*'Gold"),
        ("years_across.csv", {}, "'Tin', 'Gold'"),
        ("cp1251.csv", {"column": "Tin"}, "--encoding"),
    ],
)
def test_several_series_are_never_mixed_or_picked_silently(name, options, said):
    with pytest.raises(InputError, match=said):
        read(name, **options)


def test_a_ticker_names_its_close_and_a_second_word_another_column():
    gold = fit_cost(read("two_tickers.csv", column="GOLD"), 1)
    assert (gold.persistence, gold.one_lag.mean) == (approx(0.73353, abs=1e-5), approx(1956.65, abs=0.01))
    assert read("two_tickers.csv", column="gold open").values[0] == 1991


@pytest.mark.parametrize("scale", [1, 1000, 10**9])
def test_unix_times_in_any_unit(write, scale):
    table = pd.read_csv(PRICES / "unix_time.csv")
    assert (
        read(write("p.csv", table.assign(time=table.time * scale).to_csv(index=False)), start="2020").values.size == 48
    )


def test_dates_across_under_a_title_and_years_by_quarters(write):
    years = ",".join(f"{year} [YR{year}]" for year in range(1990, 2010))
    rows = [
        f"{name},{code}," + ",".join(map(str, TIN.price[:20] * k))
        for name, code, k in (("Tin", "SN", 1), ("Lead", "PB", 2))
    ]
    wide = write("w.csv", "\n".join(["Source,Somewhere", f"Name,Code,{years}", *rows]))
    assert read(wide, column="PB").values == approx(2 * TIN.price[:20])
    quarters = pd.DataFrame(TIN.price.to_numpy().reshape(15, 4), range(2000, 2015), ["Q1", "Q2", "Q3", "Q4"])
    series = read(write("q.csv", quarters.assign(Annual=1).to_csv(index_label="Year")))
    assert (series.values.tolist(), series.period) == (TIN.price.tolist(), "quarter")


def test_a_price_in_cents_is_named_and_can_be_left_out():
    assert "line 32" in read("one_price_in_cents.csv").warnings[0]
    assert read("one_price_in_cents.csv", outliers="drop").values.tolist() == TIN.price.drop(30).tolist()
    assert read("one_price_in_cents.csv", outliers="keep").warnings == ()


@pytest.mark.parametrize("factors", [np.where(TIN.index >= 30, 0.1, 1), np.where(TIN.index == 30, 4, 1)])
def test_a_real_crash_or_spike_is_kept(write, factors):
    series = read(write("p.csv", TIN.assign(price=TIN.price * factors).to_csv(index=False)), outliers="drop")
    assert series.values.size == 60


@pytest.mark.parametrize("name", ["arrow_types", "binary_column", "index_as_column"])
def test_parquet_files(name):
    values = read(f"{name}.parquet").values
    assert (values.size, values[0], values[-1]) == (60, 50.13, 54.64)


@pytest.mark.parametrize(("name", "column"), [("cp1251", "Цена"), ("cp932", "終値"), ("gb18030", "价格")])
def test_header_words_settle_the_code_page(name, column):
    series = read(f"{name}.csv")
    assert (series.name, series.values.size) == (column, 60)


@pytest.mark.parametrize("limit", ["MAX_CELLS", "MAX_COLUMNS"])
@pytest.mark.parametrize("name", ["tin.csv", "code_row.csv", "contents_sheet.xlsx", "arrow_types.parquet"])
def test_every_reader_keeps_the_limits(monkeypatch, limit, name):
    monkeypatch.setattr(cells, limit, 1)
    with pytest.raises(InputError, match="over the limit"):
        read(name)


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [("bundesbank_gold.csv", None, (825, 34.73, 1199.198)), ("imf_commodities.xls", "PCOPP", (402, 2150.58, 9835.07))],
)
def test_public_downloads(name, column, expected):
    values = read(public_file(name), column=column).values
    assert (values.size, values[0], values[-1]) == approx(expected, abs=0.006)


def test_a_long_list_of_choices_is_cut_and_led_by_the_nearest():
    with pytest.raises(InputError, match=r"Choose from 'PCOPP', .* and \d+ more\.$|Did you mean 'PCOPP'"):
        read(public_file("imf_commodities.xls"), column="copper")


def test_a_symbol_counts_in_any_spelling_but_similar_symbols_stay_apart(write):
    text = (PRICES / "symbol_column.csv").read_text()
    assert read(write("a.csv", text.replace("TIN", "Tin.", 1)), column="TIN").values == approx(TIN.price)
    similar = write("b.csv", text.replace("TIN", "Metal (tin)").replace("GOLD", "Metal (gold)"))
    assert read(similar, column="Metal (tin)").values == approx(TIN.price)
    assert read(similar, column="metal (gold) close").values.min() > 1000
    with pytest.raises(InputError, match="2 series"):
        read(similar, column="Metal")
