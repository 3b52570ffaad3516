from datetime import date

import pytest
from inputs.readers import nyiso_layouts as layouts

from nyicap.errors import InputError
from nyicap.inputs.readers.table import first_seasons_out

OUT = ("first_summer_out", "first_winter_out")
HEADER = ["Unit", "Zone", "Date", "Summer Capability (MW)", "Winter Capability (MW)"]


def test_a_unit_that_rests_in_the_ozone_season_stays_in_winter(read, warned):
    assert read(layouts.peaker_rule()).select("unit", "summer_cris_mw", *OUT, "basis").rows() == [
        ("Creek GT", 19.9, 2023, 2023, "secondhand"),
        ("Barge 1-1", 19.1, 2025, None, "secondhand"),
    ]
    assert not warned


def test_a_note_that_the_file_does_not_explain_is_reported(read, warned):
    frame = read({"IV-6": layouts.peaker_rule()["Peaker Rule"]})
    assert frame["first_winter_out"].to_list() == [2023, 2025]
    assert "took the unit to leave in both seasons" in warned[0]


@pytest.mark.parametrize(
    ("day", "years"),
    [
        (date(2026, 1, 15), (2026, 2025)),
        (date(2026, 4, 30), (2026, 2026)),
        (date(2026, 5, 31), (2026, 2026)),
        (date(2026, 10, 31), (2027, 2026)),
        (date(2026, 12, 31), (2027, 2026)),
    ],
)
def test_first_seasons_out(day, years):
    assert first_seasons_out(day) == years


def test_a_users_table_needs_only_dates(read):
    assert read({"a": [HEADER, ["GT", "J", "2030-12-31", 1, 2]]}).select(OUT).row(0) == (2031, 2030)
    with pytest.raises(InputError, match="row 2, column printed_date: expected the date"):
        read({"a": [HEADER, ["GT", "J", None, 1, 2]]})


def test_a_date_that_stands_for_never_is_refused(read):
    with pytest.raises(InputError, match="column printed_date: expected a date"):
        read({"a": [HEADER, ["GT", "J", date(9999, 12, 31), 1, 2]]})


def test_seasons_that_are_given_are_kept(read):
    rows = [[*HEADER, *OUT], ["GT", "J", "2025-05-01", 1, 2, 2027, "Never"]]
    assert read({"a": rows}).select(OUT).row(0) == (2027, None)


@pytest.mark.parametrize("ptid", ["23716.0", "23,716", 23716])
def test_a_ptid_is_no_quantity(read, ptid):
    rows = [[*HEADER, "PTID", "Analyst"], ["GT", "J", "2025-05-01", 1, 2, ptid, "me"]]
    assert read({"a": rows})["ptid"].to_list() == ["23716"]


def test_a_date_that_could_be_january_or_may_is_refused(read):
    sheets = layouts.peaker_rule()
    sheets["Peaker Rule"][2][3] = "01/05/2023"
    with pytest.raises(InputError, match="'01/05/2023' is ambiguous"):
        read(sheets)
