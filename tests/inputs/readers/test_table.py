import zipfile
from datetime import date

import polars as pl
import pytest
import xlsxwriter
from inputs.readers.workbook_builders import Formatted, write_book

from nyicap.errors import InputError
from nyicap.inputs.readers import sheets
from nyicap.inputs.readers.table import read_table
from nyicap.schemas.outlook import SPECIAL_CASE_RESOURCES
from nyicap.schemas.table import Column, Table, flag, month, mw, pct, season, text, year

UNITS = Table(
    "units",
    "",
    (
        text("unit", ""),
        mw("icap_mw", ""),
        pct("eford_pct", "", optional=True, default=0.0, fraction_below=0.5),
        Column("ratio", "number", "", "ratio", optional=True, minimum=0.5, maximum=1.5),
        month("first_month", "", optional=True),
        Column("day", "date", "", optional=True),
        season(optional=True),
        year(optional=True),
        flag("new", "", optional=True),
    ),
    key=("unit",),
)
PLAIN = "unit,icap_mw,eford_pct\nCafé,1250.5,4.5\nb,20,\n"
ROWS = [("Café", 1250.5, 4.5), ("b", 20.0, 0.0)]


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "units.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, UNITS)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(
            PLAIN.encode(e)
            for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
        ),
        *(PLAIN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",,\n", "\n\n,,\n")),
        PLAIN + "Total,1270.5,\n",
        PLAIN.replace("é", "e\u0301"),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ","),
        "My units, as of May\n\n# a comment, with, commas\n" + PLAIN + "\nSource: my notes\n",
        'Unit,ICAP (MW),EFORd %,Note\nCafé,"1,250.5",4.5%,x\nb,20 MW,n/a,\n',
        "eford_pct;unit;icap_mw\n4,5;Café;1.250,5\n-;b;2e1\n",
        "unit;icap_mw;eford_pct\nCafé;1\u00a0250,5;4,5 %\nb;20\n",
    ],
)
def test_every_spelling_reads_the_same(read, content):
    assert read(content).select("unit", "icap_mw", "eford_pct").rows() == ROWS


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_workbooks_read_the_same_with_the_rows_that_excel_shows(tmp_path, suffix):
    rows = [
        [],
        [None, "My units"],
        [None, "unit", "icap_mw", "eford_pct", "day"],
        [None, "Café", 1250.5, Formatted(0.045, "0.0%"), date(2026, 5, 2)],
        [],
        [None, "b", "20"],
    ]
    path = write_book(tmp_path / f"u.{suffix}", {"Notes": [["mine"]], "Data": rows})
    frame = read_table(path, UNITS)
    assert frame.select("unit", "icap_mw", "eford_pct").rows() == ROWS
    assert frame.select("file_row", "day").rows() == [(4, date(2026, 5, 2)), (6, None)]


@pytest.mark.parametrize(
    ("column", "cells", "expected"),
    [
        ("first_month", ["2026-05", "5/2026", "May 2026", "May-26", "202605"], date(2026, 5, 1)),
        ("first_month", ["2026-05-17", "46143", "2026-05-01 00:00:00"], date(2026, 5, 1)),
        ("day", ["5/13/2026", "2026/5/13", "13-May-26", "May 13th 2026"], date(2026, 5, 13)),
        ("day", ["13.05.2026", "20260513", "2026-05-13T00:00:00Z"], date(2026, 5, 13)),
        ("year", ["2026", "2026.0", "2026-27", "2026/2027"], 2026),
        ("season", ["SUMMER", "Summer"], "summer"),
        ("new", ["TRUE", "yes", "1"], True),
        ("ratio", ["1.05", "105%"], 1.05),
        ("eford_pct", ["0.3%"], 0.3),
    ],
)
def test_values_as_people_write_them(read, column, cells, expected):
    lines = [f"u{number},1,{cell}" for number, cell in enumerate(cells)]
    assert set(read("\n".join([f"unit,icap_mw,{column}", *lines]))[column]) == {expected}


def test_other_cells_settle_what_one_leaves_open(read):
    assert read("unit,icap_mw,day\na,1,2/3/2026\nb,1,13/3/2026")["day"][0] == date(2026, 3, 2)
    assert read("unit,icap_mw,day\na,1,2/3/2026\nb,1,3/13/2026")["day"][0] == date(2026, 2, 3)
    assert read("unit;icap_mw\na;1.250\nb;2,5")["icap_mw"][0] == 1250
    assert read("unit;icap_mw\na;1.250\nb;2.5")["icap_mw"][0] == 1.25
    months = read("unit,icap_mw,first_month\na,1,5/1/2026\nb,1,11/1/2026")["first_month"]
    assert months.to_list() == [date(2026, 5, 1), date(2026, 11, 1)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("unit,icap_mw\na,NaN", "row 2, column icap_mw: expected a number in MW, found 'NaN'"),
        ("unit,icap_mw\na,inf", "row 2, column icap_mw: expected a number"),
        ("unit,icap_mw\na,1e999", "row 2, column icap_mw: expected a finite number"),
        ("unit,icap_mw\n\na,-5", "row 3, column icap_mw: expected at least 0, found -5"),
        ("unit,icap_mw\na,(5)", "expected at least 0, found -5"),
        ("unit,icap_mw\na,5%", "expected a number in MW"),
        ("unit,icap_mw\na,1\nb", "row 3, column icap_mw: expected a number in MW, found a blank"),
        ("unit,icap_mw\na,1\nb,1\na,2", "row 4: duplicate of row 2; expected one row for unit a"),
        ("unit,icap_mw,eford_pct\na,1,0.045", "looks like a fraction; .* such as 4.5"),
        ("unit,icap_mw,ratio\na,1,105", "looks like a percentage; .* such as 1.05"),
        ("unit,icap_mw,season\na,1,sumer", "did you mean 'summer'"),
        ("unit,icap_mw,efrod_pct\na,1,5", "row 1, column efrod_pct: .* did you mean 'eford_pct'"),
        ("unit,icap_mw,eford\na,1,5", "did you mean 'eford_pct'"),
        ("unit,icap_kw\na,1", "did you mean 'icap_mw'"),
        ("unit,season\na,summer", "column icap_mw: missing from the header"),
        ("unit,icap_mw,ICAP MW\na,1,2", "appears twice"),
        ("a,1\nb,2", "found no header"),
        ("unit,icap_mw\na,1,250", "row 2: has 3 cells under a header of 2"),
        ('unit,icap_mw\n"a,1\nb,2\n', "row 2: .* quotation marks"),
        ("unit;icap_mw\na;1.250", "'1.250' is ambiguous: it may be 1.25 or 1250"),
        ('unit,icap_mw\na,1.5\nb,"26,00"', "row 3, .* another decimal mark"),
        ("unit,icap_mw,day\na,1,2/3/2026", "ambiguous: the month may be 2 or 3"),
        ("unit,icap_mw,day\na,1,2026-02-30", "expected a date"),
        ("", "is empty"),
        (b"%PDF-1.7", "is a PDF"),
        (b"PK\x03\x04 and no more", "is damaged"),
        ("<!DOCTYPE html><p>Not found", "is a web page"),
    ],
)
def test_bad_input_is_named(read, content, message):
    with pytest.raises(InputError, match=f"units.csv.*{message}"):
        read(content)


def test_an_unknown_column_is_a_warning_and_a_remark_is_not(read, caplog):
    read("unit,icap_mw,note,source,basis,edition\na,1")
    assert not caplog.messages
    read("unit,icap_mw,colour\na,1,red")
    assert "colour" in caplog.text


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (Formatted(4.5, "0%"), "found 450%; if the cell is formatted as a percent"),
        (Formatted(0.045, '0.000"%"'), "looks like a fraction"),
        ("#REF!", "found '#REF!'"),
    ],
)
def test_bad_workbook_cells(tmp_path, cell, message):
    rows = [["unit", "icap_mw", "eford_pct"], ["a", 1, cell]]
    with pytest.raises(InputError, match=f"sheet 'S', row 2, column eford_pct: .*{message}"):
        read_table(write_book(tmp_path / "u.xlsx", {"S": rows}), UNITS)


def test_a_formula_without_a_result_is_not_a_blank(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["unit", "icap_mw", "eford_pct"])
    book.active.append(["a", 1, "=2+3"])
    book.save(tmp_path / "u.xlsx")
    with pytest.raises(InputError, match="formula with no saved result"):
        read_table(tmp_path / "u.xlsx", UNITS)


def test_two_sheets_that_fit_need_a_name(tmp_path):
    old, new = ([["unit", "icap_mw"], ["a", size]] for size in (1, 2))
    with pytest.raises(InputError, match="'old', 'new' could each be"):
        read_table(write_book(tmp_path / "u.xlsx", {"old": old, "new": new}), UNITS)
    path = write_book(tmp_path / "u.xlsx", {"old": old, "Units": new})
    assert read_table(path, UNITS)["icap_mw"].to_list() == [2]


def test_limits(read, tmp_path):
    with pytest.raises(InputError, match="limit of 20 MB"):
        read(b"a" * (sheets.MAX_FILE_BYTES + 1))
    with pytest.raises(InputError, match="limit of 100,000 rows"):
        read("unit,icap_mw\n" + "a,1\n" * sheets.MAX_ROWS)
    path = tmp_path / "u.xlsx"
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet().write("XFD1048576", "far away")
    with pytest.raises(InputError, match="limit of 100,000 rows"):
        read_table(path, UNITS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("padding", bytes(sheets.MAX_UNPACKED_BYTES))
    with pytest.raises(InputError, match="unpacks to more than the limit of 100 MB"):
        read_table(path, UNITS)


def test_a_frame_is_read_as_a_file_would_be():
    frame = pl.DataFrame({"Zone": ["j", "K"], "Summer MW": [1, 2], "winter_mw": ["1,200.5", "x"]})
    assert read_table(frame[:1], SPECIAL_CASE_RESOURCES).rows() == [("J", 1, 1200.5, 2)]
    with pytest.raises(InputError, match="special_case_resources, row 3, column winter_mw"):
        read_table(frame, SPECIAL_CASE_RESOURCES)
