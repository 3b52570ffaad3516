"""Several files that give the same edition of a table."""

import pytest
from inputs.readers import nyiso_layouts as layouts
from inputs.readers.workbook_builders import write_book

from nyicap.errors import InputError
from nyicap.inputs.readers.raw import read_raw

PEAKS = ["load_case", "year", "season", "locality", "peak_mw"]
PROJECTS = ["project", "proposed_month", "zone", "project_type", "summer_cris_mw", "winter_cris_mw"]


def project(name, mw=10):
    return [name, "2027-05", "J", "Solar", mw, mw]


@pytest.fixture
def raw(tmp_path):
    folder = tmp_path / "raw/gold_book/2024"
    peaks = [[case, 2025, "summer", "NYCA", 111] for case in ("baseline", "higher")]
    write_book(folder / "peak_forecast.csv", {"": [PEAKS, *peaks]})
    write_book(folder / "additions.csv", {"": [PROJECTS, *map(project, "abcd")]})
    (folder / "provenance.yaml").write_text(
        "source: A transcription\nbasis: secondhand\nfiles: [peak_forecast.csv, additions.csv]"
    )
    return tmp_path / "raw"


def summer_2025(raw):
    rows = read_raw(raw)["peak_forecast"].filter(year=2025, season="summer", locality="NYCA")
    return {case: (basis, file) for case, basis, file in rows["load_case", "basis", "file"].rows()}


def test_nyisos_workbook_supersedes_the_rows_that_it_covers(raw):
    write_book(raw / "eford/1999/download", layouts.forecasts(2024))
    assert summer_2025(raw) == {
        "baseline": ("published", "raw/eford/1999/download"),
        "lower": ("published", "raw/eford/1999/download"),
        "higher": ("secondhand", "raw/gold_book/2024/peak_forecast.csv"),
    }
    assert set(read_raw(raw)["input_files"]["edition"]) == {"2024"}


def test_a_cases_own_workbook_supersedes_its_summary(raw):
    baseline = layouts.forecasts(2024)
    baseline["I-15"][6][3] += 40
    write_book(raw / "a.xls", baseline)
    write_book(raw / "b.xls", layouts.forecasts(2024, "lower"))
    assert summer_2025(raw)["lower"] == ("published", "raw/b.xls")


def test_a_users_row_supersedes_nyisos_and_says_so(raw, warned):
    write_book(raw / "a.xls", layouts.forecasts(2024))
    write_book(raw / "mine 2024.csv", {"": [PEAKS, ["Baseline", 2025, "summer", "nyca", 19_500]]})
    assert summer_2025(raw)["baseline"] == ("assumed", "raw/mine 2024.csv")
    assert warned == ["raw/mine 2024.csv: replaces 1 of the 117 rows of raw/a.xls"]


def test_two_workbooks_may_repeat_each_other_but_not_disagree(raw):
    write_book(raw / "a.xls", layouts.generators())
    write_book(raw / "b.csv", {"": layouts.unit_sheet()})
    assert read_raw(raw)["generators"].height == 4
    write_book(raw / "b.csv", {"": layouts.unit_sheet(units=layouts.NON_MARKET_UNITS)})
    with pytest.raises(InputError, match=r"raw/b.csv: differs from raw/a.xls, which is also NYISO"):
        read_raw(raw)


def test_the_two_parts_of_the_generator_table_may_be_a_file_each(raw):
    for name, rows in layouts.split_generators().items():
        rows[8][2] = "Mill"
        write_book(raw / f"{name}.csv", {"": rows})
    names = read_raw(raw)["generators"]["unit"].to_list()
    assert (len(names), names[0], names[-1]) == (5, "Mill", "Mill (non-market)")


def test_a_users_few_projects_join_the_list(raw, warned):
    write_book(raw / "mine 2024.csv", {"": [PROJECTS, project("A", 5), project("e")]})
    additions = read_raw(raw)["additions"]
    assert sorted(additions["project", "summer_cris_mw"].rows()) == [
        ("a", 5),
        *((name, 10) for name in "bcde"),
    ]
    assert any("adds 1 rows to the 4 of" in message for message in warned)


def test_a_project_deleted_from_a_copy_stays_deleted(raw, warned):
    write_book(raw / "copy 2024.csv", {"": [PROJECTS, *map(project, "abc")]})
    assert read_raw(raw)["additions"]["project"].to_list() == list("abc")
    assert "is read in place of that file" in warned[0]


def test_the_non_market_units_alone_are_no_fleet(raw):
    write_book(raw / "b.csv", {"": layouts.split_generators()["Table III-2b"]})
    with pytest.raises(InputError, match="add Table III-2a"):
        read_raw(raw)
