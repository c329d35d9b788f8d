"""Tables of cases as people keep them."""

import re
import zipfile

import pandas as pd
import pytest

import revmgmt
from revmgmt.tables.finding import read_table
from tests.support import CASES

WORKBOOKS = ("xlsx", "xls", "ods")


def run(cases):
    study = revmgmt.load_study(CASES / "tables/study.yaml", {"cases": str(cases)})
    return revmgmt.run_study(study).table.set_index("id"), " ".join(study.notes)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        *((f"error_cell.{kind}", "B3 holds the error #N/A") for kind in WORKBOOKS),
        ("formula_without_value.xlsx", "B3 has a formula"),
    ],
)
def test_a_faulty_cell_fails_its_case_alone(name, said):
    table, _ = run(name)
    assert table.error.dropna().index.tolist() == ["b"] and said in table.error["b"] and pd.isna(table.value["b"])


def test_an_error_that_was_saved_as_csv_fails_too(write):
    assert "B2 holds the error #DIV/0!" in run(write("c.csv", "id,stock\na,#DIV/0!\nb,5\n"))[0].error["a"]


def test_an_error_that_opendocument_stores_once_for_several_cells(tmp_path):
    with zipfile.ZipFile(CASES / "tables/error_cell.ods") as old, zipfile.ZipFile(tmp_path / "c.ods", "w") as new:
        for name in old.namelist():
            salvage = rb"(#N/A</text:p></table:table-cell>)<table:table-cell .*?</table:table-cell>"
            content = re.sub(salvage, rb"\1", old.read(name))
            new.writestr(name, content.replace(b" table:formula", b' table:number-columns-repeated="2" table:formula'))
    assert read_table(tmp_path / "c.ods").cells.loc[3].tolist() == ["b", "#N/A", "#N/A"]


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_merged_cell_counts_for_all_its_rows(kind):
    assert run(f"merged_cells.{kind}")[0].salvage.tolist() == [5, 5, 5]


def test_remarks_go_along_but_a_misspelt_key_is_refused(write):
    table, notes = run("note_column.csv")
    assert table.Remarks.tolist() == ["reorder in May", ""] and "'Remarks'" in notes and table.error.isna().all()
    assert run(write("c.csv", "id,store\na,North\n"))[0].store.tolist() == ["North"]
    for text in ("id,salvge\na,2 * 3\n", "id,weight\na,4\n", "id,demand.saeson\na,t\n"):
        with pytest.raises(revmgmt.InputError, match="unknown key"):
            run(write("c.csv", text))


def test_a_mark_for_a_missing_value_is_a_blank_cell(write):
    table, notes = run("missing_mark.csv")
    assert table.value["coat"] == run(write("c.csv", "id,stock\ncoat,20\n"))[0].value["coat"] and "'n/a'" in notes
