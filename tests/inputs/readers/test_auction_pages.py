"""NYISO's pages of auction results, as browsers save them."""

import plistlib
import quopri
import shutil
from datetime import date

import pytest
from inputs.readers import result_pages as pages
from inputs.readers.test_real_files import SHARED

from nyicap.errors import InputError
from nyicap.inputs.editions import latest_rows
from nyicap.inputs.readers.files import find_tables
from nyicap.inputs.readers.raw import read_tables
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.reconciliation import FORWARD_AUCTIONS
from nyicap.schemas.workbooks import MARKET_RESULTS

TABLES = (MARKET_RESULTS, FORWARD_AUCTIONS)
SPOT_COLUMNS = (
    "locality",
    "spot_price",
    "ucap_requirement_mw",
    "awarded_ucap_mw",
    "excess_ucap_mw",
)


def rows_of(page):
    [reading] = find_tables(page, "page.html", TABLES)
    return reading.frame


SAVED = {
    "as served": lambda page: page,
    "with a comment first": lambda page: b"\xef\xbb\xbf\r\n<!-- saved from url -->\r\n" + page,
    "Windows-1252": lambda page: page.replace(b"&nbsp;", b"\xa0"),
    "UTF-16": lambda page: page.decode().encode("utf-16"),
    "capitals and open cells": lambda page: page.replace(b"</td>", b"").replace(b"<td", b"<TD"),
    "single file": lambda page: (
        b"From: <Saved by Blink>\r\nContent-Type: multipart/related; boundary=B\r\n\r\n--B\r\n\r\n"
        + quopri.encodestring(page)
    ),
    "Safari": lambda page: plistlib.dumps(
        {"WebMainResource": {"WebResourceData": page}}, fmt=plistlib.FMT_BINARY
    ),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_spot_page_gives_prices_and_mw(how, warned):
    frame = rows_of(SAVED[how](pages.spot()))
    assert frame.select(SPOT_COLUMNS).rows() == [
        ("G-J", 2.6, 10_000, 11_500, 1_500),
        ("LI", 3.5, 5_000, 5_500, 500),
        ("NYC", 6.0, 8_000, 9_000, 1_000),
        ("NYCA", 2.5, 32_000, 34_400, 2_400),
    ]
    assert frame.select("month", "edition", "basis").unique().rows() == [
        (date(2026, 11, 1), "2026-10-28", "published")
    ]
    assert not warned


@pytest.mark.parametrize(("excess_mw", "share"), [("5.1", "0.06"), ("0.000", "0.00")])
def test_a_tiny_excess_gives_no_requirement(excess_mw, share, warned):
    frame = rows_of(pages.spot(NYC=("$30.00", excess_mw, share)))
    assert frame.select(SPOT_COLUMNS).row(2) == ("NYC", 30, None, None, float(excess_mw))
    assert "NYC's excess is too small" in warned[0]


def test_a_page_without_mw_gives_its_prices():
    frame = rows_of(pages.spot(NYC=("$30.00", "", "")))
    assert frame.select(SPOT_COLUMNS).row(2) == ("NYC", 30, None, None, None)


def test_forward_pages_give_each_month_or_the_season():
    columns = ("auction", "posted", "first_month", "last_month", "price", "awarded_mw")
    monthly = rows_of(pages.monthly(date(2026, 12, 1))).filter(locality="NYC").select(columns)
    january, april = date(2027, 1, 1), date(2027, 4, 1)
    assert monthly.height == 5
    assert monthly.row(1) == ("monthly", date(2026, 11, 14), january, january, 3.1, 30)
    assert rows_of(pages.monthly(april))["first_month"].to_list() == [april] * 4
    assert rows_of(pages.strip()).filter(locality="LI").select(columns).rows() == [
        ("strip", date(2026, 10, 2), date(2026, 11, 1), april, 2, 20)
    ]


def test_a_month_in_which_nothing_was_sold_has_no_price(warned):
    page = pages.strip().replace(b"20.0", b"0.0").replace(b"$2.00", b"$0.00")
    assert "LI" not in rows_of(page)["locality"] and "nothing was sold in LI" in warned[0]


@pytest.mark.parametrize(
    ("page", "message"),
    [
        (pages.spot().partition(b".50&nbsp;")[0], "cut short"),
        (pages.spot().replace(b"$/kW-M", b"$/MW-day"), "has no price in $/kW-month"),
        (pages.spot().replace(b">LI&", b">NYC&"), "of NYC a second time"),
        (pages.spot(NYC=("n/a", "1", "1")), "row 19, column price: expected"),
        (pages.spot().replace(b"11/2026", b"11/2062"), "11/2062 is not a month of Winter 2026"),
        (pages.spot(posted=date(2026, 12, 1)), "cannot have been posted on 2026-12-01"),
        (pages.spot().replace(b"Posted", b"Printed"), "expected the season, the month"),
        (pages.spot() + pages.strip(), "holds a second auction"),
        (pages.monthly().replace(b"Dec", b"Jan"), "expected the months from 11/2026 on"),
        (pages.monthly().replace(b"$3.50", b""), "has 5 figures in place of 6"),
        (pages.strip(date(2026, 12, 1)), "a strip starts in May or November"),
        (pages.not_posted().replace(b"No data", b""), "press Display"),
        (b"<html><p>Sign in</p></html>", "is a web page"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_page_that_is_not_whole_is_refused(page, message):
    with pytest.raises(InputError) as error:
        rows_of(page)
    assert message in str(error.value)


@pytest.fixture
def raw(tmp_path):
    shutil.copytree(SHIPPED / "raw/market/auctions", tmp_path / "raw/market/auctions")
    return tmp_path / "raw"


def test_saved_pages_join_the_other_results(raw):
    (raw / "NYISO ICAP_files").mkdir()
    (raw / "NYISO ICAP_files/s.gif").write_bytes(b"GIF89a\0\0")
    (raw / "NYISO ICAP.html").write_bytes(pages.spot())
    (raw / "NYISO ICAP (1).html").write_bytes(pages.spot() + b"\n")
    (raw / "early.htm").write_bytes(pages.not_posted())
    (raw / "mine.csv").write_text("month,locality,spot_price\n2026-11,LI,9\n2026-12,LI,9\n")
    found = read_tables(raw, TABLES)
    results = latest_rows("market_results", found.frames["market_results"])
    november = results.filter(month=date(2026, 11, 1)).sort("locality")
    assert november["spot_price"].to_list() == [2.6, 9, 6, 2.5]
    assert results["month"].min() == date(2025, 5, 1)
    not_posted, hidden = found.warnings
    assert "early.htm: its auction was not posted" in not_posted
    assert "mine.csv, row 2, column spot_price: LI's 9.00 for 2026-11 is used in place" in hidden


@pytest.mark.skipif(
    not (SHARED / "workbooks/auction_pages").is_dir(), reason="needs ../shared/workbooks"
)
def test_the_real_pages_give_the_shipped_results(raw):
    shipped = read_tables(raw, TABLES).frames
    shutil.copytree(SHARED / "workbooks/auction_pages", raw / "pages")
    found = read_tables(raw, TABLES)
    assert len(found.warnings) == 1 and "not posted" in found.warnings[0]
    for table, count in zip(TABLES, (4, 28), strict=True):
        rows = latest_rows(table.name, found.frames[table.name])
        assert rows["file"].str.contains("pages").sum() == count
        old, new = (
            frame.select(*table.schema).sort(table.key) for frame in (shipped[table.name], rows)
        )
        assert new.equals(old)
