import pytest
from inputs.readers import nyiso_layouts as layouts
from inputs.readers.nyiso_layouts import peak_mw

from nyicap.errors import InputError


def expected(case, edition):
    return {
        (year, season, locality): sum(peak_mw(case, year, season, z, len(zones) > 1) for z in zones)
        for year in range(edition, edition + 13)
        for season in ("summer", "winter")
        for locality, zones in {"NYCA": "ABCDEFGHIJK", "G-J": "GHIJ", "NYC": "J", "LI": "K"}.items()
    }


def peaks(frame, case):
    rows = frame.filter(load_case=case).select("year", "season", "locality", "peak_mw").rows()
    return {row[:3]: row[3] for row in rows}


@pytest.mark.parametrize("case", ["baseline", "lower", "higher"])
def test_each_locality_comes_from_its_own_table_without_history(read, warned, case):
    frame = read(layouts.forecasts(2026, case), "xlsx")
    assert peaks(frame, case) == expected(case, 2026)
    assert frame.select("edition", "basis").unique().rows() == [("2026", "published")]
    assert not warned


def test_the_baselines_workbook_gives_the_other_cases_for_nyca(read):
    lower = expected("lower", 2024)
    summary = {key: mw for key, mw in lower.items() if key[1:] == ("summer", "NYCA")}
    assert peaks(read(layouts.forecasts()), "lower") == summary


def test_tables_are_found_by_title_when_their_numbers_move(read):
    sheets = {}
    for number, rows in enumerate(reversed(layouts.forecasts().values()), 2):
        rows[1][1] = f"Table I-{number}:{rows[1][1].partition(':')[2]}"
        sheets[f"Sheet{number}"] = [[], *([None, *row] for row in rows)]
    assert peaks(read(sheets), "baseline") == expected("baseline", 2024)


@pytest.mark.parametrize(
    ("sheet", "row", "place", "value", "message"),
    [
        ("I-3a", 9, 4, 9000, "row 10, column NYCA: the zones sum to .* but the printed total"),
        ("I-5", 9, 13, 9000, "row 10, column G-J: the zones sum to"),
        ("I-4a", 9, 11, "n/a", "row 10, column J: expected a number"),
        ("I-4a", 9, 12, None, "row 10, column K: expected a number"),
        ("I-4a", 9, 12, "5.043", "row 10, column K: expected a peak in MW, found 5.043"),
        ("I-4b", 5, 11, "New York", "row 6, column J: no heading names"),
        ("I-3b", 9, 1, "2025-27", "row 11, column Year: expected 2025, found 2026"),
        ("I-3a", 20, 1, "last", "row 21, column Year: expected 2036"),
        ("I-4a", 1, 1, "Table I-4a: Energy", "no table titled .* summer non-coincident"),
    ],
)
def test_damage_is_refused(read, sheet, row, place, value, message):
    sheets = layouts.forecasts()
    sheets[sheet][row][place] = value
    with pytest.raises(InputError, match=message):
        read(sheets)


def test_history_never_passes_for_a_forecast(read):
    with pytest.raises(InputError, match="does not show where history ends"):
        read({"": layouts.forecasts()["I-3a"]}, "csv")


def test_a_tidy_table_under_a_gold_book_title_is_the_users(read):
    title = ["Table I-3a: Baseline Summer Coincident Peak Demand"]
    header = ["load_case", "year", "season", "locality", "peak_mw"]
    frame = read({"": [title, header, ["mine", 2026, "summer", "NYCA", 30000]]}, "csv")
    assert frame.select("load_case", "peak_mw", "basis").rows() == [("mine", 30000, None)]
