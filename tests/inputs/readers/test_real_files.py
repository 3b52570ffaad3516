"""NYISO's own files, which may not be redistributed, against the figures that they print."""

from datetime import date
from pathlib import Path

import pytest

from nyicap.inputs.readers.files import read_file
from nyicap.schemas.registry import INPUT_TABLES

SHARED = Path(__file__).resolve().parents[4] / "shared"
pytestmark = pytest.mark.skipif(
    not (SHARED / "workbooks").is_dir(), reason="NYISO's files are not in ../shared/workbooks"
)


def real(name, folder="workbooks"):
    return read_file(SHARED / folder / name, tuple(INPUT_TABLES.values())).frame


@pytest.mark.parametrize(
    ("name", "edition", "count", "summer_mw", "winter_mw"),
    [
        ("2019-NYCA-Generators.xlsx", "2019", 708, 39294.5, 41790.4),
        ("2025-generators-transcribed.csv", "2025", 689, 37698.9, 39971.0),
    ],
)
def test_generators(warned, name, edition, count, summer_mw, winter_mw):
    units = real(name)
    assert (set(units["edition"]), units.height) == ({edition}, count)
    sums = units["summer_capability_mw", "winter_capability_mw"].sum().row(0)
    assert sums == pytest.approx((summer_mw, winter_mw))
    assert {f"Danskammer {number}" for number in range(1, 5)} < set(units["unit"])
    if edition == "2019":
        assert units.filter(zone="J")["summer_capability_mw"].sum() == pytest.approx(9559.3)
    assert not warned


def test_forecast(warned):
    peaks = real("2024-Gold-Book-Baseline-Forecast-Tables.xlsx").filter(load_case="baseline")
    first = dict(peaks.filter(year=2024, season="summer")["locality", "peak_mw"].rows())
    assert first == {"NYCA": 31541, "G-J": 15220, "NYC": 11168, "LI": 5043}
    assert (set(peaks["edition"]), peaks["year"].min(), peaks.height) == ({"2024"}, 2024, 31 * 8)
    assert not warned


def test_market_report(warned):
    results = real("ICAP-Market-Report-November-2024.xlsx")
    november = results.filter(month=date(2024, 11, 1))["locality", "spot_price", "awarded_ucap_mw"]
    assert {("NYC", 8.12, 9551.0), ("NYCA", 0.5, 37039.1)} < set(november.rows())
    assert (set(results["edition"]), results.height) == ({"2024-11"}, 67 * 4)
    assert not warned


@pytest.mark.parametrize(
    ("edition", "active"),
    [
        ("2020-12", {"Interconnection Queue": 352}),
        ("2024-11", {"Interconnection Queue": 226, "Cluster Projects": 315}),
    ],
)
def test_queue(edition, active):
    queue = real(f"NYISO-Interconnection-Queue-{edition}.xlsx")
    assert dict(queue.filter(status="active")["sheet"].value_counts().rows()) == active
    assert set(queue["edition"]) == {edition}


def test_peaker_rule():
    units = real("2020-Table-IV-6-peaker-rule.xlsx")
    assert (units.height, units["summer_cris_mw"].sum()) == (74, pytest.approx(1626.1))
    assert units["first_winter_out"].null_count() == 49


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("gold_book_2025/additions.csv", 78),
        ("gold_book_2025/deactivations.csv", 21),
        ("gold_book_2025/fleet_by_zone_and_type.csv", 65),
        ("gold_book_2025/net_purchases.csv", 88),
        ("market/nerc_eford.csv", 53),
    ],
)
def test_tables_that_users_made(warned, name, rows):
    assert real(name, "figures").height == rows
    assert not warned
