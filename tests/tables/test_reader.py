"""One series, saved in many ways, must read the same or be refused with the option that settles it."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from revmgmt import InputError, SeriesOptions, read_series
from revmgmt.tables.cells import read_cells
from tests.support import public_file

DATES = pd.date_range("2020-01-01", periods=30, freq="MS")
PRICES = 950.25 + 17.5 * np.arange(30)


def text(header="date,price", date="%Y-%m-%d", number="{:.2f}".format, separator=",", dates=DATES):
    return (
        "\n".join([header, *(f"{d:{date}}{separator}{number(p)}" for d, p in zip(dates, PRICES, strict=True))]) + "\n"
    )


def european(price):
    return f"{price:,.2f}".translate(str.maketrans(",.", ".,"))


def saved(method, **options):
    buffer = io.BytesIO()
    getattr(pd.DataFrame({"Date": DATES, "Price": PRICES}), method)(buffer, **options)
    return buffer.getvalue()


def read(content, **options):
    return read_series(
        "prices.csv", SeriesOptions(**options), content if isinstance(content, bytes) else content.encode()
    )


FORMS = {
    "plain": text(),
    "no header": text().partition("\n")[2],
    "tabs in UTF-16": text("DATE\tPRICE", separator="\t").encode("utf-16"),
    "German": text("Datum;Schlußkurs (€)", "%d.%m.%Y", european, ";").encode("cp1252"),
    "French": text("Date;Prix", "%d/%m/%Y", lambda p: european(p).replace(".", "\u202f") + " €", ";"),
    "Russian": text("Дата;Цена", "%d.%m.%Y", european, ";").encode("cp1251"),
    "American": text(date="%m/%d/%Y", number='"${:,.2f}"'.format),
    "short years": text(date="%m/%d/%y"),
    "World Bank": text(date="%YM%m"),
    "month names": text(date='"%b %d, %Y"'),
    "month and year": text(date="%B %Y"),
    "Spanish months": text(date="%d %b %Y").replace("Jan", "ene").replace("Aug", "ago").replace("Dec", "dic"),
    "full-width digits": text().replace("985.25", "９８５．２５"),
    "compact": text(date="%Y%m%d"),
    "year and month columns": text("Year,Month,price", "%Y,%m"),
    "titles and footer": "Copper, monthly\nExported 2024-01-05\n\n" + text() + "\nTotal,36120\nSource: the exchange\n",
    "units row": text("date,price\n,($/t)"),
    "declared separator": "sep=;\n" + text("date;price", separator=";"),
    "blank rows": text().replace("\n", "\r\n,\r\n"),
    "newest first": "\n".join(["date,price", *text().splitlines()[:0:-1]]),
    "missing marks": text() + "2022-07-01,.\n2022-08-01,N/A\n2022-09-01,#N/A\n2022-10-01,\n",
    "market export": text("Date,Open,Close,Adj Close,Volume", number="1.5,{:.2f},2.5,100".format),
    "xlsx": saved("to_excel", index=False, startrow=2, startcol=1),
    "parquet": saved("to_parquet"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_the_same(form):
    series = read(FORMS[form])
    assert series.values == approx(PRICES) and series.dates.tolist() == DATES.tolist() and series.period == "month"


def test_it_says_what_it_chose_and_left_out():
    notes = " ".join(
        read(FORMS["missing marks"]).notes + read(FORMS["American"]).notes + read(FORMS["market export"]).notes
    )
    assert "4 rows without a price (first at line 32)" in notes and "month-first" in notes and "'Close'" in notes


@pytest.mark.parametrize(
    ("content", "message", "option", "first"),
    [
        (text(number=lambda p: f'"{p + 1000:,.0f}"'), "--decimal", {"decimal": "point"}, 1950),
        (text("a;b", number=lambda p: f"{p / 500:.3f}", separator=";"), "--decimal", {"decimal": "comma"}, 1901),
        (
            text(date="%d/%m/%Y", dates=pd.date_range("1990-01-01", periods=30, freq="YS") + pd.Timedelta(days=4)),
            "--date-order",
            {"date_order": "day-first"},
            950.25,
        ),
        (text() + "2020-01-01,7\n", "line 32.*repeats line 2.*--duplicates", {"duplicates": "last"}, 7),
        (text().replace("950.25", "0"), "line 2.*--zeros", {"zeros": "drop"}, 967.75),
        (text("date,tin,zinc", number="{0},{0}".format), "'tin', 'zinc'.*--column", {"column": "ZINC"}, 950.25),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, message, option, first):
    with pytest.raises(InputError, match=message):
        read(content)
    assert read(content, **option).values[0] == approx(first, abs=1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (text().replace("985.25", "98S.25"), "line 4, column 'price': '98S.25' is not a number"),
        (text().replace("950.25", "95O.25"), "line 2, column 'price'"),
        (text().replace("2020-03-01", "2020-02-31"), "line 4.*not a date"),
        (text().replace("1002.75", "1,002.75"), "line 5.*more cells"),
        (text().replace("985.25", '"985,25"'), "line 4.*different decimal marks"),
        (text().replace("985.25", '"985.25'), "line 4.*quote"),
        ("", "is empty"),
        ("date,price\n", "no rows"),
        (b"PK\x03\x04 broken", "workbook"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
    ],
)
def test_a_broken_file_names_the_line(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_spacing_settles_the_order_of_a_short_daily_series():
    content = "date,price\n" + "".join(f"{day:02}/{month:02}/2021,{day}\n" for month in (3, 4) for day in range(1, 12))
    assert read(content).period == "day"


def test_a_window_is_inclusive_and_resampling_keeps_the_last_price():
    daily = text(dates=pd.date_range("2020-01-20", periods=30))
    assert read(daily, every="month").values.tolist() == [PRICES[11], PRICES[-1]]
    assert read(text(), start="2020-03", end="2021").values.tolist() == PRICES[2:24].tolist()


@given(st.text('0123456789,;."\n -/aM', max_size=120))
def test_any_text_is_a_series_or_an_input_error(content):
    try:
        assert np.all(read("date,price\n" + content).values > 0)
    except InputError as error:
        assert error.file == "prices.csv"


@given(st.sampled_from(",;\t|"), st.lists(st.lists(st.text("1.a é", max_size=4), min_size=1, max_size=5), min_size=1))
def test_quoting_every_cell_changes_nothing(separator, rows):
    def cells(quote):
        lines = [separator.join(quote + cell + quote for cell in row) for row in [["id"], *rows]]
        return read_cells("t.csv", "\n".join([f"sep={separator}", *lines, ""]).encode(), None, None).frame

    pd.testing.assert_frame_equal(cells(""), cells('"'), check_column_type=False)


def test_a_western_letter_pasted_into_utf_8_is_the_same_letter():
    content = b"item,n\n" + "crème,1\n".encode() * 5 + "crème,1\n".encode("cp1252")
    cells = read_cells("t.csv", content, None, None)
    assert cells.frame[0].tolist() == ["item"] + ["crème"] * 6
    assert "cp1252" in cells.notes[0]


@pytest.mark.parametrize("quote", ["", '"'])
def test_too_many_columns_are_refused(quote):
    with pytest.raises(InputError, match="2,000 columns"):
        read(text() + f"{quote}1{quote}," * 2001)


@pytest.mark.parametrize(
    ("name", "column", "count", "first", "last"),
    [
        ("worldbank_pinksheet_2020_title_rows.csv", "COPPER", 724, 715.4, 5057.97),
        ("fred_DCOILBRENTEU.csv", None, 8340, 18.63, 25.06),
        ("investing_copper_london.csv", None, 2873, 8620.5, 4927.25),
        ("ipeadata_brent_semicolon.csv", None, 11287, 18.63, 71.87),
        ("lh.csv", None, 48, 2.4, 2.9),
    ],
)
def test_public_files(name, column, count, first, last):
    values = read_series(public_file(name), SeriesOptions(column=column)).values
    assert (values.size, values[0], values[-1]) == (count, first, last)
