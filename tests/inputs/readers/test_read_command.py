import csv
import json

import pytest
import xlsxwriter
from click.testing import CliRunner
from inputs.readers import nyiso_layouts as layouts
from inputs.readers.workbook_builders import write_book

from nyicap.cli import main


def nyicap_read(*arguments):
    return CliRunner().invoke(main, ["read", *map(str, arguments)])


def test_rows_go_to_standard_output_and_the_summary_does_not(tmp_path):
    path = write_book(tmp_path / "x.xls", layouts.generators())
    result = nyicap_read(path, "--table", "generators", "--format", "json")
    assert [row["zone"] for row in json.loads(result.stdout)] == list("GJDE")
    assert "4 rows; edition 2019; summer_capability_mw sums to 1,473.5" in result.stderr


@pytest.mark.parametrize(
    "layout",
    [
        layouts.generators,
        layouts.forecasts,
        layouts.market_report,
        layouts.queue,
        layouts.peaker_rule,
    ],
)
def test_what_it_prints_can_be_edited_and_read_again(tmp_path, layout):
    first = nyicap_read(write_book(tmp_path / "2020.xls", layout()), "--format", "csv").stdout
    (tmp_path / "copy.csv").write_text(first)
    again = nyicap_read(tmp_path / "copy.csv", "--format", "csv")
    assert "Warning" not in again.stderr

    def without_file_row(text):
        return [line.rpartition(",")[0] for line in text.splitlines()]

    assert len(first.splitlines()) > 2
    assert without_file_row(again.stdout) == without_file_row(first)


def test_names_that_a_run_would_refuse_are_reported(tmp_path):
    path = tmp_path / "mine.csv"
    path.write_text("Name,Date,Zone,Type,Summer CRIS,Winter CRIS\nSun,May 2027,Q,Solarr,1,1\n")
    result = nyicap_read(path)
    assert (result.exit_code, "Solarr" in result.stdout) == (0, True)
    assert "row 2, column zone: the default inputs do not know 'Q'" in result.stderr
    assert "did you mean 'Solar'?" in result.stderr


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("x.xls", "queue", "holds generators; read it with --table generators"),
        ("x.xls", "generater", "did you mean 'generators'?"),
        ("absent.xls", "queue", "cannot be read"),
    ],
)
def test_bad_input_exits_with_2(tmp_path, name, table, message):
    write_book(tmp_path / "x.xls", layouts.generators())
    result = nyicap_read(tmp_path / name, "--table", table)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_text_that_looks_like_a_formula_is_guarded_and_reads_back(tmp_path):
    names = ["=SUM(1,2)", "+1+2", "-2+3", "@A1", "'=quoted", '="7"&A1', "O'Brien", "a=b"]
    path = tmp_path / "offers.xlsx"
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as book:
        sheet = book.add_worksheet()
        rows = [["offer", "location", "mw", "price"], *([name, "NYC", 1, 0] for name in names)]
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    printed = CliRunner().invoke(main, ["read", str(path), "--format", "csv"]).stdout
    cells = [row[0] for row in csv.reader(printed.splitlines()[1:])]
    assert cells == [f"'{name}" for name in names[:6]] + names[6:]
    (again := tmp_path / "offers.csv").write_text(printed)
    rows = json.loads(CliRunner().invoke(main, ["read", str(again), "--format", "json"]).stdout)
    assert [row["offer"] for row in rows] == names
