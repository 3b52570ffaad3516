import openpyxl
import polars as pl
import pytest
from report_texts import AREA, RESOURCES, SCENARIO, SOURCE, TITLE

import nyicap


@pytest.fixture(scope="module")
def book(odd_workspace):
    path = nyicap.write_report(format="xlsx", title=TITLE, workspace=odd_workspace.root)
    assert path == odd_workspace.warehouse / "reports" / "report.xlsx"
    return openpyxl.load_workbook(path)


def frame(book, name):
    header, *rows = book[name].values
    return pl.DataFrame(rows, header, orient="row", infer_schema_length=None)


def test_figures_are_unrounded_numbers_beside_their_kind(book, odd_workspace):
    written = frame(book, "clearing_results")
    for name, kind in (("baseline", "Fitted"), (SCENARIO, "Projection")):
        published = nyicap.load("clearing_results", name, workspace=odd_workspace.root)
        rows = written.filter(scenario=name, scenario_kind=kind)
        assert rows["price"].to_list() == pytest.approx(published["price"].to_list(), rel=1e-14)
    assert frame(book, "monthly_results")["month"].dtype.is_temporal()
    assert ("clearing_results", "price", "$/kW-month") in [r[:3] for r in book["columns"].values]


def test_the_first_sheet_lists_the_others_and_what_is_left_out(book):
    names = [row[0] for row in book["about"].values]
    listed = names[names.index("Sheets") + 1 : names.index("Left out for lack of data") - 1]
    assert ["about", *listed] == book.sheetnames
    assert {"capacity_mix", "against_study", "against_actual", "inputs"} <= set(listed)
    assert "bsm_determinations" in names[names.index("Left out for lack of data") :]


def test_users_text_stays_text(book):
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []
    assert {TITLE, AREA, SOURCE, *RESOURCES} <= {cell.value for cell in cells}
