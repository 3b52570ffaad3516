"""The Gold Book's Section IV, as users copy it out of the PDF."""

from datetime import date

import pytest
from inputs.readers import nyiso_layouts as layouts
from inputs.readers.workbook_builders import write_book
from model_helpers import evaluate, raw_with, real_workbook, shipped

from nyicap.errors import InputError
from nyicap.inputs.readers.raw import read_tables

COLUMNS = ("project", "proposed_month", "project_type", "summer_cris_mw", "winter_cris_mw")
OUTLOOK = "extends: outlook_announced\nyears: [2028]\n"


def proposals(dates=("Dec-27", "Jun-28", "Nov-29", "Nov-29")):
    header = "QUEUE POS.|OWNER / OPERATOR|STATION UNIT|ZONE|Proposed Date (M-YY)|"
    header += "REQUESTED CRIS (MW)|CRIS (MW)|SUMMER (MW)|WINTER (MW)|UNIT TYPE|CLASS YEAR"
    return [
        ["Table IV-1: Proposed Generator Additions & CRIS Requests, as of March 15, 2025"],
        header.split("|"),
        ["Completed Class Year Facilities Study"],
        [1, "Co.", "Ridge", "A", dates[0], 120, 110, 100, 115, "Wind Turbines", 2023],
        [2, "Co.", "Shoal", "K", dates[1], 80, "TBD", 90, 90, "Wind Turbines", 2023],
        [3, "Co.", "Meadow", "F", dates[2], "TBD", "TBD", 20, 20, "Solar", "N/A"],
        [4, "Co.", "Field", "F", dates[3], "N/A", "N/A", 20, 20, "Solar", "N/A"],
        [None, "Co.", "Landfill", "F", "N/A", 3, "TBD", "N/A", "N/A", "Methane", "N/A"],
        [None, None, None, None, None, None, "Total", 230, 245],
    ]


def leaving(number, title, day=date(2027, 5, 1)):
    rows = layouts.peaker_rule()["Peaker Rule"]
    return {"a": [[f"Table IV-{number}: {title}"], rows[1], [*rows[2][:3], day, *rows[2][4:-1]]]}


@pytest.mark.parametrize("suffix", ["xlsx", "csv"])
def test_a_project_counts_at_its_cris_up_to_its_rating(read, warned, suffix):
    projects = read({"a": proposals()}, suffix)
    assert projects.select(COLUMNS).rows() == [
        ("Ridge", date(2027, 12, 1), "Wind", 100, 110),
        ("Shoal", date(2028, 6, 1), "Offshore Wind", 80, 80),
        ("Meadow", date(2029, 11, 1), "Solar", 20, 20),
        ("Field", date(2029, 11, 1), "Solar", 0, 0),
    ]
    assert set(projects["edition"]) == {"2025"}
    assert "row 8, column date: left out the projects that have none: Landfill" in warned[-1]


def test_a_lost_row_or_dates_that_excel_changed_are_refused(read):
    with pytest.raises(InputError, match="the units sum to 130"):
        read({"a": [row for row in proposals() if "Ridge" not in row]})
    with pytest.raises(InputError, match="turned Dec-27 into a day of 2026"):
        read({"a": proposals([date(2026, 12, day) for day in (27, 28, 29, 29)])})


def test_a_copy_of_the_additions_replaces_the_shipped_sums_of_its_edition(tmp_path, warned):
    copy = write_book(tmp_path / "IV-1.xlsx", {"a": proposals()})
    projects = raw_with(tmp_path, {"IV-1.xlsx": copy})["additions"].filter(edition="2025")
    assert projects["project"].to_list() == ["Ridge", "Shoal", "Meadow", "Field"]
    assert "raw/IV-1.xlsx: is read in place of raw/gold_book/2025/additions.csv" in warned


def test_a_unit_in_two_tables_leaves_once_by_its_notice(tmp_path):
    notice = write_book(tmp_path / "a.xls", leaving(5, "Notices of Proposed Deactivations"))
    rule = write_book(tmp_path / "b.xls", leaving(6, "Status Changes", date(2029, 5, 1)))
    units = raw_with(tmp_path, {"2027/a.xls": notice, "2027/b.xls": rule})["deactivations"]
    assert units.filter(edition="2027")["unit", "first_summer_out"].rows() == [("Creek GT", 2027)]


def test_units_that_left_before_the_fleet_was_listed_take_nothing_from_it(tmp_path):
    title = "Deactivated Units Not Listed in Existing Generating Facilities Table III-2"
    copy = write_book(tmp_path / "a.xls", leaving(3, title, date(2023, 5, 1)))
    found = evaluate(tmp_path, OUTLOOK, {"gold_book/2025/a.xls": copy})
    prices = shipped("outlook_announced")["monthly_results"].filter(year=2028)["price"]
    assert "Creek GT" not in found["supply_stacks"]["resource"]
    assert found["monthly_results"]["price"].to_list() == pytest.approx(prices.to_list(), abs=0.005)


def test_the_2020_tables(tmp_path):
    paths = sorted(real_workbook("2020-Table-IV-1-additions.xlsx").parent.glob("2020-Table-IV-*"))
    raw = raw_with(tmp_path, {path.name: path for path in paths})
    projects, units = (raw[name].filter(edition="2020") for name in ("additions", "deactivations"))
    assert projects.height == 128 - 28  # Those with no date or type only ask for CRIS.
    assert projects.filter(project="Empire Wind").select(COLUMNS[1:]).rows() == [
        (date(2024, 12, 1), "Offshore Wind", 816, 816)
    ]
    assert set(projects["project_type"]) <= set(raw["unit_types"]["unit_type"])
    sums = dict(
        units["gold_book_table", "summer_capability_mw"].group_by("gold_book_table").sum().rows()
    )
    assert sums == pytest.approx({"IV-3": 441.8, "IV-4": 191.3, "IV-5": 2780.0, "IV-6": 1479.4})


def test_one_workbook_may_hold_several_tables_and_says_which_it_leaves(tmp_path):
    sheets = {"new": proposals(), **leaving(5, "Deactivations"), "IV-2": [["Uprate", "J", 5]]}
    write_book(tmp_path / "2025" / "copy.xls", sheets)
    found = read_tables(tmp_path)
    assert (found.frames["additions"].height, found.frames["deactivations"].height) == (4, 1)
    assert [(part.sheet, part.row) for part in found.passed_over] == [("IV-2", None), ("new", 8)]
