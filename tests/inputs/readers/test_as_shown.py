"""What a sheet shows is what is read."""

import zipfile

import pytest
import xlsxwriter
import xlwt
from inputs.readers import nyiso_layouts as layouts
from inputs.readers.workbook_builders import write_book

from nyicap.errors import InputError
from nyicap.inputs.readers.files import read_file
from nyicap.inputs.readers.raw import read_tables
from nyicap.inputs.readers.table import read_table
from nyicap.schemas.auction import OFFERS
from nyicap.schemas.workbooks import ADDITIONS, DEACTIVATIONS

HEADER = ["offer", "location", "mw", "price", "policy"]
ROWS = [HEADER, ["a", "ROS", 60, 9, "storage"], ["b", "NYC", 50, 8, None]]


def book(path, rows, merges=(), hidden_row=None, hidden_column=None, struck=None):
    """Each merge is a first and a last row, and a first and a last column."""
    is_old = path.suffix == ".xls"
    made = xlwt.Workbook() if is_old else xlsxwriter.Workbook(path)
    sheet = made.add_sheet("s", cell_overwrite_ok=True) if is_old else made.add_worksheet("s")
    plain = xlwt.easyxf() if is_old else None
    strike = xlwt.easyxf("font: struck_out 1") if is_old else made.add_format({"font_strikeout": 1})
    for top, bottom, left, right in merges:
        if is_old:
            sheet.merge(top, bottom, left, right)
        else:
            sheet.merge_range(top, left, bottom, right, "")
    for row, cells in enumerate(rows):
        for place, cell in enumerate(cells):
            if is_old and str(cell).startswith("="):
                sheet.write(row, place, xlwt.Formula(cell[1:]))
            elif cell is not None:
                sheet.write(row, place, cell, strike if row == struck else plain)
    if hidden_row and is_old:
        sheet.row(hidden_row).hidden = sheet.col(hidden_column).hidden = True
    elif hidden_row:
        sheet.set_row(hidden_row, options={"hidden": True})
        sheet.set_column(hidden_column, hidden_column, options={"hidden": True})
    made.save(str(path)) if is_old else made.close()
    return path


@pytest.fixture(params=["xlsx", "xls"])
def path(request, tmp_path):
    return tmp_path / f"book.{request.param}"


def test_a_merged_value_holds_for_each_row_and_hides_what_it_covers(path, warned):
    offers = read_table(book(path, ROWS, [(1, 2, 4, 4), (1, 2, 3, 3)]), OFFERS)
    assert offers["price", "policy"].rows() == [(9, "storage"), (9, "storage")]
    assert not warned


def test_merged_mw_could_be_a_total_so_it_is_reported(path, warned):
    assert read_table(book(path, ROWS, [(1, 2, 2, 2)]), OFFERS)["mw"].to_list() == [60, 60]
    assert "row 3, column mw: is merged with the row above" in warned[0]


def test_a_tall_row_counts_once(path, warned):
    merges = [(top, top + 1, place, place) for top in (0, 2) for place in range(5)]
    offers = read_table(book(path, [HEADER, [], ROWS[1], [], ROWS[2]], merges), OFFERS)
    assert offers["offer", "file_row"].rows() == [("a", 3), ("b", 5)]
    assert not warned


def test_a_heading_may_be_merged_over_two_seasons(path, warned):
    rows = [
        ["Project", "Date", "Zone", "Type", "CRIS (MW)"],
        [None, None, None, None, "Summer", "Winter"],
        ["Harbor", "2028-06", "J", "Solar", 20, 5],
        ["Bay", "2028-06", "J", "Solar", 30],
    ]
    merges = [(0, 1, place, place) for place in range(4)] + [(0, 0, 4, 5), (3, 3, 4, 5)]
    projects = read_table(book(path, rows, merges), ADDITIONS)
    assert projects["summer_cris_mw", "winter_cris_mw"].rows() == [(20, 5), (30, 30)]
    assert not warned


def test_a_wide_heading_names_the_column_under_it_that_has_values(path):
    rows = [HEADER, ["a", "ROS", 60, 9, None, "storage"]]
    assert read_table(book(path, rows, [(0, 0, 4, 5)]), OFFERS)["policy"].to_list() == ["storage"]
    with pytest.raises(InputError, match="column policy: appears twice"):
        read_table(book(path, [*rows, ["b", "ROS", 1, 1, "wind"]], [(0, 0, 4, 5)]), OFFERS)


def test_the_gold_books_lists_may_merge_a_date_over_units(path):
    rows = [[str(c) if c else c for c in row] for row in layouts.peaker_rule()["Peaker Rule"]]
    units = read_file(book(path, rows, [(2, 3, 3, 3)]), (DEACTIVATIONS,)).frame
    assert units["first_summer_out"].to_list() == [2023, 2023]


def test_a_formula_that_was_never_calculated_is_named(path):
    with pytest.raises(InputError, match="row 3, column price: holds a formula with no") as raised:
        read_table(book(path, [*ROWS[:2], ["b", "ROS", 1, "=D2*4"]]), OFFERS)
    assert ("=D2*4" in str(raised.value)) == (path.suffix == ".xlsx")


def rewritten(path, *replacements):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            for old, new in replacements:
                part = part.replace(old, new)
            archive.writestr(name, part)
    return path


def test_a_zero_that_excel_calculated_is_a_zero(tmp_path):
    path = book(tmp_path / "o.xlsx", [*ROWS[:2], ["b", "ROS", 1, "=D2*0"]])
    saved = rewritten(path, (b' fullCalcOnLoad="1"', b""))
    assert read_table(saved, OFFERS)["price"].to_list() == [9, 0]


def test_strict_open_xml(tmp_path):
    names = (b"spreadsheetml", b"officeDocument", b"drawingml")
    usual, strict = b"schemas.openxmlformats.org/%s/2006/", b"purl.oclc.org/ooxml/%s/"
    path = rewritten(book(tmp_path / "o.xlsx", ROWS), *((usual % n, strict % n) for n in names))
    assert read_table(path, OFFERS)["offer", "price"].rows() == [("a", 9), ("b", 8)]


def test_what_is_hidden_or_struck_through_counts_with_a_warning(path, warned):
    offers = read_table(book(path, ROWS, hidden_row=2, hidden_column=4, struck=1), OFFERS)
    assert offers["policy"].to_list() == ["storage", None]
    assert "hidden count like any other: 3." in warned[0]
    assert "struck through count like any other: 2." in warned[1]
    assert "column policy: is a hidden column" in warned[2]


def test_each_sheet_column_and_row_that_is_not_read_is_listed(tmp_path):
    project = ["2028-06", "J", "Solar", 1, 1]
    header = ["proposed_month", "zone", "project_type", "summer_cris_mw", "winter_cris_mw"]
    rows = [project, [*header, "Analyst"], [*project, "me", 50], [], ["See the plan"]]
    write_book(tmp_path / "2025" / "additions.xlsx", {"new": rows, "old": [["x"]]})
    skipped = read_tables(tmp_path, [ADDITIONS]).passed_over
    assert {(part.sheet, part.row, part.column) for part in skipped} == {
        ("old", None, None),
        ("new", None, "Analyst"),
        ("new", 1, None),
        ("new", 3, "number 7"),
        ("new", 5, None),
    }


def test_a_pasted_table_may_have_a_fence_and_a_row_of_its_own_units(tmp_path):
    text = "```csv\noffer,location,mw,price\n-,,({}),$/kW-month\na,ROS,\uff16\uff10,9\n```\n"
    (path := tmp_path / "o.csv").write_text(text.format("MW"), encoding="utf-8")
    assert read_table(path, OFFERS)["mw", "file_row"].rows() == [(60, 4)]
    path.write_text(text.format("kW"), encoding="utf-8")
    with pytest.raises(InputError, match=r"row 3, column mw: .* found '\(kW\)'"):
        read_table(path, OFFERS)
