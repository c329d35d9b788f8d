"""Tables of cases as people keep them."""

import pandas as pd
import pytest

import revmgmt
from tests.support import CASES


def run(cases):
    study = revmgmt.load_study(CASES / "tables/study.yaml", {"cases": str(cases)})
    return revmgmt.run_study(study).table.set_index("id"), " ".join(study.notes)


@pytest.mark.parametrize(
    ("name", "said"), [("error_cell", "B3 holds the error #N/A"), ("formula_without_value", "B3 has a formula")]
)
def test_a_faulty_cell_fails_its_case_alone(name, said):
    table, _ = run(f"{name}.xlsx")
    assert table.error.dropna().index.tolist() == ["b"] and said in table.error["b"] and pd.isna(table.value["b"])


def test_an_error_that_was_saved_as_csv_fails_too(write):
    assert "B2 holds the error #DIV/0!" in run(write("c.csv", "id,stock\na,#DIV/0!\nb,5\n"))[0].error["a"]


def test_a_merged_cell_counts_for_all_its_rows():
    assert run("merged_cells.xlsx")[0].salvage.tolist() == [5, 5, 5]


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
