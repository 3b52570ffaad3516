"""A mistyped date or price in auction results is refused where it is read."""

import shutil
from datetime import date

import pytest
from click.testing import CliRunner
from inputs.readers import result_pages as pages

from nyicap.cli import main
from nyicap.errors import InputError
from nyicap.inputs.readers.auction_checks import LAST_SHIPPED_MONTH as LAST
from nyicap.inputs.readers.raw import read_tables
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.periods import add_months
from nyicap.schemas.reconciliation import FORWARD_AUCTIONS
from nyicap.schemas.workbooks import MARKET_RESULTS

FORWARD = "auction,posted,first_month,last_month,locality,price\n"


def spot(*offsets):
    """NYC's results for the months that lie this far from the last shipped one."""
    rows = (f"{add_months(LAST, offset):%Y-%m},NYC,6\n" for offset in offsets)
    return "month,locality,spot_price\n" + "".join(rows)


@pytest.fixture
def read(tmp_path):
    """Read a file beside a year of results."""

    def read(content, name="mine.csv"):
        (raw := tmp_path / "raw").mkdir(exist_ok=True)
        (raw / "known.csv").write_text(spot(*range(-11, 1)))
        (raw / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_tables(raw, (MARKET_RESULTS, FORWARD_AUCTIONS))

    return read


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (spot(433), "row 2, column month: 20.* is 433 months after"),
        (spot(1, 21, 2), "row 3, column month: .* is 19 months after"),
        (spot(*range(121, 145)), "row 2, column month: .* is 121 months after"),
        (spot(1, -119), "row 3, column month: .* is 108 months before"),
        (spot(*range(-1200, -1190)), "months before"),
        (spot(1).replace(",6", ",600"), "row 2, column spot_price: 600 is far above any"),
        ("month,locality,spot_price,strip_price\n2026-11,NYC,6,802", "column strip_price: 802"),
        (FORWARD + "strip,2026-12-01,2027-05,2027-10,NYC,1928", "row 2, column price: 1,928"),
        (FORWARD + "monthly,2026-11-12,2062-12,2062-12,NYC,6", "row 2, column first_month"),
        (FORWARD + "monthly,2026-11-12,2027-12,2027-12,NYC,6", "13 months after the auction"),
        (FORWARD + "monthly,2026-11-12,2026-12,2062-12,NYC,6", "row 2, column last_month"),
        (FORWARD + "strip,2026-10-02,2026-11,2028-04,NYC,6", "is 18 months, but a strip"),
        (FORWARD + "monthly,2026-12-12,2026-12,2026-12,NYC,6", "row 2, column posted: an auction"),
        (FORWARD + "monthly,2062-11-12,2062-12,2062-12,NYC,6", "column posted: 2062-11 is"),
        (pages.spot(date(2062, 11, 1)), "column month: 2062-11 is"),
        (pages.strip(posted=date(2027, 10, 2)), "column posted: an auction that sells 2026-11"),
    ],
    ids=lambda value: value if len(value) < 50 else "",
)
def test_a_slip_is_refused_with_its_row(read, content, message):
    with pytest.raises(InputError, match=message) as error:
        read(content)
    assert error.value.file == "raw/mine.csv" and error.value.row


@pytest.mark.parametrize(
    "content",
    [
        spot(7),
        spot(*range(1, 60)),
        spot(*range(-120, -114)),
        FORWARD + "strip,2026-12-01,2027-05,2027-10,NYC,19.28",
        pages.spot(add_months(LAST, 36)),
        pages.spot(date(2019, 7, 1)),
    ],
    ids=["coming", "coming years", "an old season", "a coming strip", "a late page", "an old page"],
)
def test_coming_months_and_histories_are_read(read, content):
    found = read(content)
    assert "raw/mine.csv" in found.frames["input_files"]["file"] and not found.warnings


def test_an_old_result_with_its_mw_is_only_warned_of(read):
    [warning] = read("month,locality,spot_price,awarded_ucap_mw\n2019-07,NYC,6,9000").warnings
    assert "row 2, column month: 2019-07 is" in warning


def test_a_year_without_results_is_warned_of(read):
    [warning] = read(spot(13)).warnings
    assert "mine.csv, row 2, column month" in warning and "13 months after" in warning


@pytest.mark.parametrize(
    ("name", "edition"),
    [("forward_1928.csv", "2026-12"), ("forward_2050.csv", "2026-12"), ("strip 2027.csv", "2027")],
)
def test_a_number_in_the_name_is_an_edition_only_if_it_fits(read, name, edition):
    found = read(FORWARD + "strip,2026-12-01,2027-05,2027-10,NYC,19.28", name)
    assert found.frames["forward_auctions"]["edition"].to_list() == [edition]


@pytest.mark.parametrize(("offset", "exit_code"), [(30, 0), (433, 2)])
def test_a_file_alone_is_measured_against_the_shipped_results(tmp_path, offset, exit_code):
    (path := tmp_path / "spot.csv").write_text(spot(offset))
    done = CliRunner().invoke(main, ["read", str(path)])
    assert done.exit_code == exit_code and f"is {offset} months after" in done.stderr


def test_the_last_shipped_month_is_that_of_the_default_inputs():
    found = read_tables(SHIPPED / "raw/market/auctions", [MARKET_RESULTS])
    assert found.frames["market_results"]["month"].max() == LAST


def test_a_row_dated_into_a_shipped_month_is_warned_of(tmp_path):
    shutil.copytree(SHIPPED / "raw/market/auctions", tmp_path / "raw/market/auctions")
    (tmp_path / "raw/mine.csv").write_text(spot(1, -17))
    [warning] = read_tables(tmp_path / "raw", [MARKET_RESULTS]).warnings
    assert "row 3, column spot_price: NYC's 6.00 for 2025-05 is used in place of" in warning
