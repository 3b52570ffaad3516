from datetime import date

import pytest
from inputs.readers import nyiso_layouts as layouts

from nyicap.errors import InputError

JUNE = date(2024, 6, 1)


def changed(sheet, row, place, value):
    sheets = layouts.market_report()
    sheets[sheet][row][place] = value
    return sheets


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_the_sheets_are_joined_by_month_and_locality(read, warned, suffix):
    results = read(layouts.market_report(), suffix)
    assert results.height == 12
    assert results.filter(month=JUNE, locality="G-J").drop("file_row").row(0, named=True) == {
        "month": JUNE,
        "locality": "G-J",
        "spot_price": 2.06,
        "awarded_ucap_mw": 2200,
        "ucap_requirement_mw": 2000,
        "strip_price": 2.5,
        "monthly_price": 2.2,
        "excess_ucap_mw": 200,
        "unsold_ucap_mw": 7.5,
        "unoffered_ucap_mw": 0,
        "translation_factor_pct": 6,
        "edition": "2024-06",
        "basis": "published",
    }
    assert results.filter(locality="NYCA")["translation_factor_pct"].to_list() == [None, 10, 13]
    assert not warned


def test_neither_the_summary_nor_the_order_of_months_is_needed(read):
    sheets = layouts.market_report()
    whole = read(sheets).drop("file_row")
    del sheets["Summary Table"]
    sheets["MCP Table"][2:] = sheets["MCP Table"][:1:-1]
    assert read(sheets).drop("file_row").equals(whole)


def test_the_summary_alone_gives_what_a_backtest_needs(read):
    results = read({"": layouts.market_report()["Summary Table"]}, "csv")
    assert results.filter(locality="LI")["awarded_ucap_mw"].to_list() == [4400] * 3


@pytest.mark.parametrize(
    ("sheet", "row", "place", "value", "message"),
    [
        ("MCP Table", 0, 7, "Zone Q", "row 1: expected NYCA, GHIJ, NYC or LI above 'Strip'"),
        ("MCP Table", 0, 7, None, "two headings could each be this column"),
        ("MCP Table", 3, 3, "tbd", "row 4, column spot_price: expected a number"),
        ("MCP Table", 3, 0, JUNE, "row 4, column month: 2024-06 is also in row 3"),
        ("UCAP Table", 3, 0, "sometime", "row 4, column month: expected a month"),
    ],
)
def test_damage_is_refused(read, sheet, row, place, value, message):
    with pytest.raises(InputError, match=f"sheet '{sheet}'.*{message}"):
        read(changed(sheet, row, place, value))


def test_prices_without_quantities_are_refused(read):
    with pytest.raises(InputError, match="column awarded_ucap_mw: no sheet gives it"):
        read({"": layouts.market_report()["MCP Table"]}, "csv")


@pytest.mark.parametrize(
    ("sheet", "row", "place", "value", "message"),
    [
        ("Summary Table", 2, 4, 9.0, "differs from sheet 'MCP Table'"),
        ("Summary Table", 2, 1, 1200.0, "differs from the requirement plus the excess"),
        ("UCAP Table", 1, 3, "Spare", "ignored unknown columns: Spare"),
    ],
)
def test_sheets_that_disagree_are_reported(read, warned, sheet, row, place, value, message):
    assert read(changed(sheet, row, place, value)).height == 12
    assert [message in text for text in warned] == [True]


def test_a_month_with_no_spot_auction_yet_does_not_date_the_report(read, warned):
    sheets = layouts.market_report()
    sheets["MCP Table"].insert(2, [date(2024, 7, 1), 1.5, 1.2, "-"])
    assert set(read(sheets)["edition"]) == {"2024-06"}
    assert "left out auctions with no spot price, requirement or MW: 2024-07 NYCA" in warned[0]
