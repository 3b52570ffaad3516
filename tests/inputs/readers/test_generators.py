from datetime import date

import pytest
from inputs.readers import nyiso_layouts as layouts

from nyicap.errors import InputError
from nyicap.inputs.readers.nyiso.unit_list import split_owner

RATINGS = ("summer_cris_mw", "winter_cris_mw", "summer_capability_mw", "winter_capability_mw")
EXPECTED = [unit[5:] for unit in layouts.UNITS]
FIRST, TOTALS = 8, -1


def changed(row, place, value):
    rows = layouts.unit_sheet()
    rows[row][place] = value
    return {"Sheet1": rows}


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "csv"])
def test_every_format_gives_the_same_units(read, warned, suffix):
    sheets = layouts.generators() if suffix != "csv" else {"": layouts.unit_sheet()}
    units = read(sheets, suffix)
    assert units.select(RATINGS).rows() == EXPECTED
    assert units.select("unit", "zone", "ptid", "unit_type", "fuel", "status").rows() == [
        ("Riverside 1", "G", "101", "ST", "NG", None),
        ("Harbor GT", "J", "102", "GT", "FO2", "retired"),
        ("High Falls (zone D)", "D", "103", "HY", "WAT", None),
        ("High Falls (zone E)", "E", "103", "HY", "WAT", None),
    ]
    first = units.select("edition", "basis", "in_service_date", "net_energy_gwh", "file_row").row(0)
    assert first == ("2019", "published", date(1970, 6, 15), 1.5, 9)
    assert not warned


def test_columns_are_found_wherever_they_stand(read):
    order = [17, 13, 14, 15, 10, 11, 3, 2, 16, 8, 9, 4]  # Capability before CRIS; some left out.
    rows = [[None, *((row + [None] * 18)[at] for at in order)] for row in layouts.unit_sheet()]
    rows[11:11] = [[], *rows[3:8]]  # The header again, as on a new page.
    assert read({" Table III-2": [[], [], *rows]}).select(RATINGS).rows() == EXPECTED


def test_market_and_non_market_sheets_are_one_list(read, warned):
    units = read(layouts.split_generators(2025))
    assert units["in_market"].to_list() == [True] * 4 + [False]
    assert set(units["edition"]) == {"2025"}
    assert not warned


def test_an_old_edition_has_its_winter_cris_inferred_and_says_so(read, warned):
    units = read(layouts.old_generators())
    assert units.select("edition", "basis", *RATINGS).row(2) == ("2015", "inferred", 5, 4.4, 4.5, 4)
    assert units["summer_capability_mw"].sum() == 1473.5
    assert ["prints no winter CRIS" in message for message in warned] == [True]


def test_a_transcription_is_secondhand(read):
    header = "table|owner_and_station|zone|ptid|cris_summer_mw|cris_winter_mw|capability_summer_mw|"
    rows = [
        layouts.cells(header + "capability_winter_mw|unit_type|fuel_1|fuel_2|net_energy_2024_gwh"),
        layouts.cells("III-2a|Riverside Energy ,LLC Riverside 1|G|1|4|3|2|1|ST|NG|FO6|9"),
        layouts.cells("III-2b|Town Power Authority Landfill|K|2|0|0|0|0|IC|MTE||0"),
    ]
    assert read({"": rows}, "csv").select("edition", "basis", "unit", "in_market").rows() == [
        ("2025", "secondhand", "Riverside 1", True),
        ("2025", "secondhand", "Landfill", False),
    ]


@pytest.mark.parametrize(
    ("owner", "station"),
    [
        ("Hudson Gas & Electric Corp.", "Creek GT"),
        ("Edison Co. of NY, Inc.", "59 St. GT 1"),
        ("Mohawk Power Corp.", "Paper LLC - Falls"),
        ("Acme Services of Springs", "Acme-Springs"),
    ],
)
def test_owner_and_station_are_told_apart(owner, station):
    assert split_owner(f"{owner} {station}") == (owner, station)


@pytest.mark.parametrize(
    ("row", "place", "value", "message"),
    [
        (FIRST, 10, 78.5, "row 14, column summer_capability_mw: the units sum to 1,483.5, but"),
        (FIRST, 11, "soon", "row 9, column winter_capability_mw: expected a number"),
        (FIRST, 3, "Z", "row 9, column zone: expected a zone from A to K, found 'Z'"),
        (FIRST, 3, None, "row 9, column zone: .* found a blank"),
        (FIRST, 2, None, "row 9, column unit: "),
        (4, 10, "Output", "column summer_capability_mw: no heading names"),
        (5, 10, "kW", "column summer_capability_mw: expected MW"),
        (6, 9, "Other", "column winter_cris_mw: no heading names"),
        (6, 3, "Area", "column zone: no heading names"),
        (6, 11, "SUM", "column winter_capability_mw: no heading names"),
    ],
)
def test_what_would_change_the_mw_is_refused(read, row, place, value, message):
    with pytest.raises(InputError, match=f"download.xls, sheet 'Sheet1', .*{message}"):
        read(changed(row, place, value))


@pytest.mark.parametrize(
    ("row", "place", "value", "message"),
    [
        (FIRST, 13, "XX", "row 9, column unit_type: kept the unit, but its code is unknown: XX"),
        (FIRST, 14, "H2", "row 9, column fuel: kept the unit, but its code is unknown: H2"),
        (FIRST, 6, "long ago", "column in_service_date: left blank what cannot be read"),
        (FIRST + 1, 10, None, "took a blank for 0 MW: Harbor GT"),
        (TOTALS, 8, 1.0, "column summer_cris_mw: the units sum to 1,595.0"),
        (5, 17, "Colour", "column Colour: ignored"),
    ],
)
def test_other_oddities_are_reported_and_no_unit_is_dropped(
    read, warned, row, place, value, message
):
    assert read(changed(row, place, value)).select(RATINGS).rows() == EXPECTED
    assert [message in text for text in warned] == [True]


def test_a_list_that_was_cut_short_is_reported(read, warned):
    assert read({"": layouts.unit_sheet()[:10]}, "csv").height == 2
    assert "has no row of totals" in warned[0]


def test_a_copied_sheet_is_not_counted_twice(read):
    with pytest.raises(InputError, match="not parts of one list"):
        read({"III-2": layouts.unit_sheet(), "III-2 (2)": layouts.unit_sheet()})


def test_a_sheet_that_lost_its_header_is_not_passed_over(read):
    sheets = layouts.split_generators()
    del sheets["Table III-2a"][6]
    with pytest.raises(InputError, match="sheet 'Table III-2a': is Table III-2, but has no header"):
        read(sheets)


def test_a_stale_year_over_the_non_market_units_is_reported(read, warned):
    sheets = layouts.split_generators(2023) | {"Table III-2a": layouts.unit_sheet(2024)}
    assert set(read(sheets)["edition"]) == {"2024"}
    assert ["is headed 2023" in message for message in warned] == [True]
