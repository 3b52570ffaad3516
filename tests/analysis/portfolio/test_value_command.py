"""What `nyicap value` and `nyicap hedge` print and write."""

import io
import json
import zipfile

import openpyxl
import polars as pl
import pytest
from click.testing import CliRunner

from nyicap.cli import main
from nyicap.inputs.shipped import SHIPPED

FORMULA = "=HYPERLINK(A1)"
ROWS = [
    ["Name", "Kind", "Zone", "Technology", "MW", "Price", "From", "Until"],
    [FORMULA, "Load", "J", None, 100, None, 2029, None],
    ["Mine", "project", "K", "solar", 50, None, "2029-07", None],
]


@pytest.fixture
def file(tmp_path):
    book = openpyxl.Workbook()
    for row in ROWS:
        book.active.append(row)
    book.active["A2"].data_type = "s"
    book.save(tmp_path / "mine.xlsx")
    return tmp_path / "mine.xlsx"


def command(*arguments):
    return CliRunner().invoke(main, [*map(str, arguments), "--workspace", str(SHIPPED)])


def test_the_rows_have_the_fixed_columns_and_text_stays_text(file):
    done = command("value", file, "--by", "total", "--draws", 20, "--format", "csv")
    rows = pl.read_csv(io.StringIO(done.stdout))
    assert rows["position"].to_list() == [f"'{FORMULA}", "Mine", "total"]
    assert set(rows["period"]) == {"total"} and "20.0/20.0" in done.stderr
    low, middle, high = (rows[f"cash_p{p}_usd"] for p in (10, 50, 90))
    assert ((low < middle) & (middle < high)).all()
    assert rows["cash_usd"][0] < rows["cash_real_usd"][0] < 0 < rows["cash_usd"][1]


def test_the_workbook_has_charts_cash_flows_and_assumptions(file):
    path = file.with_name("sent.xlsx")
    done = command("value", file, "--from", 2029, "--until", 2030, "--draws", 60, "--output", path)
    assert "(lender's P90)" in done.stdout and "At the start of 2029-05" in done.stdout
    book = openpyxl.load_workbook(path)
    assert {"cash_by_month", "cash_by_calendar_year", "assumptions", "inputs"} <= {*book.sheetnames}
    cells = [cell for page in book for row in page.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    assert "10th percentile (lender's P90)" in {cell.value for cell in cells}
    months, whole = (list(book[name].values) for name in ("cash_by_month", "cash_total"))
    at = months[0].index("cash_usd")
    assert sum(row[at] for row in months if row[0] == "total") == pytest.approx(whole[-1][at])
    assert next(book["assumptions"].values)[-1] == "basis"
    assert sum("xl/charts/chart" in name for name in zipfile.ZipFile(path).namelist()) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--discount-rate", 0.08], "expected a percentage a year, such as 8"),
        (["--from", 2090], "from: expected a capability year or a month of the scenario"),
        (["--output", "FILE"], "is the portfolio itself"),
        (["--output", "sent.csv"], "ends in .xlsx"),
        (["--table", "drivers"], "needs --draws"),
    ],
)
def test_a_bad_option_exits_with_2(file, options, message):
    before = file.read_bytes()
    done = command("value", file, *(file if each == "FILE" else each for each in options))
    assert (done.exit_code, file.read_bytes()) == (2, before) and message in done.stderr


def test_a_hedge_takes_a_price_for_each_area(file):
    options = "hedge", file, "--season", "2029-winter", "--draws", 5, "--price", "J=7"
    done = command(*options, "--price", "LI=4", "--table", "hedge_trades", "--format", "json")
    trades = {row["locality"]: row for row in json.loads(done.stdout)}
    assert (trades["NYC"]["strip_price"], trades["NYCA"]["price_source"]) == (7, "forecast")
    assert trades["LI"]["ucap_mw"] <= 0 < trades["NYC"]["ucap_mw"]
    assert "needs an ICAP Market Report" in command(*options).stdout
