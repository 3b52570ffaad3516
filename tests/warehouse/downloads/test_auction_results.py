"""Fetching NYISO's pages of auction results, from a server of our own."""

import json
from datetime import date
from types import SimpleNamespace

import pytest
from inputs.readers import result_pages as pages

from nyicap.inputs.readers.raw import read_raw
from nyicap.warehouse.downloads import asking, fetch_all
from nyicap.warehouse.downloads.sources import SEASON_LIST

NOVEMBER, DECEMBER = date(2026, 11, 1), date(2026, 12, 1)


def address(auction, month="", season=705521):
    query = f"seasonId={season}{month and '&month='}{month}&display=Display"
    return f"/ucap/public/auc_view_{auction}_detail.do?{query}"


@pytest.fixture
def pauses(monkeypatch):
    seconds = []
    monkeypatch.setattr(asking, "time", SimpleNamespace(sleep=seconds.append))
    return seconds


@pytest.fixture
def fetched(server, download, set_day, pauses):
    """Fetch from a server that has posted nothing until it is told to. Return each status."""
    set_day(2026, 11, 20)
    for auction in ("strip", "monthly", "spot"):
        server.answers[address(auction).partition("?")[0]] = pages.not_posted(auction.title())

    def fetched(*options, exit_code=0):
        rows = download("auction_results", "--mirror", server.url, *options, exit_code=exit_code)
        return {row["file"].rpartition("/")[2].removesuffix(".html"): row for row in rows}

    return fetched


def test_the_addresses_go_by_season_and_month(download, set_day):
    set_day(2027, 4, 3)
    rows = download("auction_results", "--from", "2027-04", "--dry-run")
    assert [row["url"].removeprefix("https://icappublic.nyiso.com") for row in rows] == [
        address("strip"),
        address("monthly", "04/2027"),
        address("spot", "04/2027"),
        address("strip", season=705948),
        address("monthly", "05/2027", 705948),
        address("spot", "05/2027", 705948),
    ]


def test_pages_are_fetched_as_they_are_posted(empty, server, fetched, set_day, pauses):
    server.answers |= {
        address("strip"): pages.strip(),
        address("monthly", "11/2026"): pages.monthly(),
        address("spot", "11/2026"): pages.spot(),
        address("monthly", "12/2026"): pages.monthly(DECEMBER),
    }
    rows = fetched("--save")
    assert [row["status"] for row in rows.values()] == ["added"] * 4 + ["not out yet"]
    assert rows["spot-2026-12"]["detail"] == "not posted" and pauses == [0, 1, 1, 1, 1]

    # A page that differs only around its results is no change, and closed months are left alone.
    set_day(2026, 11, 29)
    server.asked.clear()
    server.answers[address("monthly", "12/2026")] += b"<!-- Served on Sunday -->"
    server.answers[address("spot", "12/2026")] = pages.spot(DECEMBER)
    assert fetch_all(empty) == (["raw/market/auction_pages/spot-2026-12.html"], [])
    assert len(server.asked) == 2
    frames = read_raw(empty.raw)
    assert set(frames["market_results"]["month"]) == {NOVEMBER, DECEMBER}
    assert frames["forward_auctions"].height == 4 * (1 + 6 + 5)


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        (pages.spot(), "it is of 2026-11, and not of 2026-12"),
        (pages.monthly(DECEMBER), "it holds forward_auctions, and not market_results"),
        (pages.spot(DECEMBER)[:1500], "cut short"),
        (b"<html>Down for maintenance</html>", "is a web page"),
    ],
    ids=["month", "auction", "cut", "other"],
)
def test_another_page_is_refused(empty, server, fetched, page, cause):
    server.answers[address("spot", "12/2026")] = page
    assert cause in fetched(exit_code=2)["spot-2026-12"]["detail"]
    assert not any(empty.raw.iterdir())


def test_a_later_seasons_number_is_looked_up_once(server, fetched, set_day):
    set_day(2028, 4, 20)
    seasons = {"rows": [{"id": 7, "description": "Winter 2027-2028"}]}
    server.answers[SEASON_LIST] = json.dumps(seasons).encode()
    server.answers[address("spot", "04/2028", 7)] = pages.spot(date(2028, 4, 1))
    rows = fetched("--from", "2028-04")
    assert rows["spot-2028-04"]["status"] == "added"
    assert rows["strip-2028-05"]["detail"] == "not posted"
    assert server.asked.count(SEASON_LIST) == 1 and len(server.asked) == 4

    server.answers[SEASON_LIST] = b"[]"
    rows = fetched("--from", "2028-04", exit_code=1)
    assert "the list of seasons was not fetched" in rows["strip-2027-11"]["detail"]
