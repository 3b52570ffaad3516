"""Editions that a name suggests, and figures that are valid but cannot be meant."""

import shutil

import pytest
from click.testing import CliRunner
from inputs.readers import nyiso_layouts as layouts
from inputs.readers.workbook_builders import write_book

from nyicap.cli.inputs import read as command
from nyicap.errors import InputError
from nyicap.inputs.readers.provenance import origin_of
from nyicap.inputs.readers.raw import read_raw, read_tables
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.inputs import PEAK_FORECAST

PROJECT = "proposed_month,zone,project_type,summer_cris_mw,winter_cris_mw\n2028-06,J,Solar,{},5"
PARAMETER = "parameter,year,locality,value\n{},2027,NYC,{}"


def raw_with(folder, files):
    """Read the files beside the shipped Gold Book and demand parameters of 2025."""
    for source in ("gold_book/2025", "dcr/2025"):
        shutil.copytree(SHIPPED / "raw" / source, folder / source)
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return read_raw(folder)


def peaks(**changed):
    by_area = {"NYCA": 33700, "G-J": 15500, "NYC": 11200, "LI": 5115} | changed
    rows = (f"baseline,2028,summer,{area},{mw}" for area, mw in by_area.items())
    return "\n".join(["load_case,year,season,locality,peak_mw", *rows])


@pytest.mark.parametrize(
    ("path", "edition"),
    [
        ("2025/additions 2000 MW plan.csv", "2025"),
        ("2025/additions_2050MW.csv", "2025"),
        ("2025/additions_1950.csv", "2025"),
        ("2025/2030 MWh case/additions.csv", "2025"),
        ("2000 MW additions 2026.csv", "2026"),
        ("2026/peaks 2026-2046.csv", "2026"),
        ("2026/peaks 2027_2030.csv", "2026"),
        ("2026/peaks 2028-35.csv", "2026"),
        ("2026/peaks through 2040.csv", "2026"),
        ("peaks 2026 to 2056.csv", "2026"),
        ("2025/eford 2020-2024.csv", "2020-2024"),
        ("2020-2024/eford 2021-2025.csv", "2021-2025"),
        ("2025/curves 2026-27.csv", "2026"),
        ("2025/news 2026-12-23.csv", "2026-12"),
        ("additions 2000 MW.csv", None),
    ],
)
def test_a_size_or_a_forecasts_span_is_no_edition(path, edition):
    assert origin_of(f"raw/{path}", {}).edition == edition


def test_a_year_in_the_name_that_outranks_the_folders_is_reported(tmp_path, warned):
    raw_with(tmp_path, {"gold_book/2025/additions 2030.csv": PROJECT.format(5)})
    assert "its name gives it the edition 2030, and not its folder's, 2025" in warned[0]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("peak_forecast", peaks(LI=51), "row 5, column peak_mw: LI .* 2028 is 51 MW, but raw/"),
        ("peak_forecast", peaks(NYCA=337000), "row 2, column peak_mw: NYCA .* is 337,000 MW|in kW"),
        (
            "peak_forecast",
            peaks(NYC=15600),
            "row 4, .*NYC 15,600 MW, more than the 15,500 MW of G-J",
        ),
        (
            "peak_forecast",
            peaks(NYCA=20000),
            "G-J and LI 20,615 MW, more than the 20,000 MW of NYCA",
        ),
        (
            "demand_parameters",
            PARAMETER.format("peak_mw", 11.2),
            "row 2, column value: NYC peak_mw",
        ),
        ("additions", PROJECT.format(500000), "row 2, column summer_cris_mw: .* is it in kW"),
    ],
)
def test_a_figure_that_cannot_be_meant_is_refused(tmp_path, name, text, expected):
    with pytest.raises(InputError, match=expected) as raised:
        raw_with(tmp_path, {f"2027/{name}.csv": text})
    assert raised.value.file == f"raw/2027/{name}.csv"


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "peak_forecast",
            peaks(LI=3115),
            "row 5, column peak_mw: LI peak_mw in summer 2028 is 3,115",
        ),
        (
            "demand_parameters",
            PARAMETER.format("gross_cone_kw_yr", 11).replace("NYC", "G-J"),
            "G-J gross_cone_kw_yr in",
        ),
        ("additions", PROJECT.format(20000), "20,000 MW is more than any plant's"),
        ("special_case_resources", "zone,summer_mw,winter_mw\nJ,400,300", "2027 sums to 400 MW"),
    ],
)
def test_a_doubtful_figure_is_reported(tmp_path, warned, name, text, expected):
    raw_with(tmp_path, {f"2027/{name}.csv": text})
    assert [expected in warning for warning in warned] == [True]


def test_a_bad_older_edition_does_not_put_the_blame_on_a_shipped_one(tmp_path):
    with pytest.raises(InputError, match=r"^raw/2015/peak_forecast\.csv, row 5"):
        raw_with(tmp_path, {"2015/peak_forecast.csv": peaks(LI=51)})


def test_reading_one_file_checks_what_needs_no_other(tmp_path):
    (tmp_path / "peaks.csv").write_text(peaks(NYC=15600))
    result = CliRunner().invoke(command, [str(tmp_path / "peaks.csv")])
    assert "more than the 15,500 MW of G-J" in str(result.exception)


def test_a_later_version_of_a_workbook_outranks_the_first(tmp_path):
    revised = layouts.forecasts(2024)
    revised["I-15"][6][3] += 40
    write_book(tmp_path / "Forecast.xls", layouts.forecasts(2024))
    write_book(tmp_path / "Forecast-Version-2.xls", revised)
    found = read_tables(tmp_path, [PEAK_FORECAST])
    assert set(found.frames["peak_forecast"]["file"]) == {"raw/Forecast-Version-2.xls"}
    assert "give way to" in found.unused["raw/Forecast.xls", "peak_forecast"]


def test_a_misspelt_entry_of_provenance_is_reported(tmp_path, warned):
    listing = "basis:\u00a0published\nfiles: [aditions.csv]".encode()
    (tmp_path / "provenance.yaml").write_bytes(listing)
    (tmp_path / "additions.csv").write_text(
        PROJECT.format("5,2027").replace("winter_cris_mw", "edition,winter_cris_mw")
    )
    read_raw(tmp_path)
    assert "raw/additions.csv: provenance.yaml lists 'aditions.csv' and not this file" in warned[0]
