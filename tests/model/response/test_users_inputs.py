"""The response with inputs that are missing, outdated or mistyped."""

from datetime import date

import pytest
from model_helpers import evaluate, raw_with, shipped_raw

from nyicap.errors import InputError
from nyicap.inputs.editions import public_rows
from nyicap.inputs.readers import notices
from nyicap.inputs.shipped import SHIPPED

OUTLOOK = "extends: outlook\nyears: [2028]\n"
NEIGHBORS, CANDIDATES = "response/2026/neighbors.csv", "response/2026/entry_candidates.csv"


def shipped_text(name):
    return (SHIPPED / "raw" / name).read_text(encoding="utf-8")


def notes_of(frames):
    return " ".join(frames["fleet_notes"]["note"])


def test_a_line_that_a_newer_edition_drops_needs_no_edit_of_neighbors(tmp_path):
    lines = shipped_text("market/2025/udrs.csv").splitlines(keepends=True)
    newer = "".join(line for line in lines if "Linden" not in line)
    frames = evaluate(tmp_path, OUTLOOK, {"market/2027/udrs.csv": newer})
    assert {"Linden VFT", "Neptune"} & set(frames["monthly_fleet"]["resource"]) == {"Neptune"}
    assert "answers to prices" not in notes_of(frames)


def test_a_neighbor_spelt_two_ways_does_not_trade_twice(tmp_path):
    files = {NEIGHBORS: shipped_text(NEIGHBORS) + "pjm,,3,1,1000,500\n"}
    with pytest.raises(InputError, match="spell it one way"):
        evaluate(tmp_path, OUTLOOK, files)


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        ("as_of: 2025-07-15", ["entry", "exit", "trade"]),
        ("energy: null\nresponse: {entry: null}", ["exit"]),
    ],
)
def test_a_response_with_nothing_to_work_with_says_so(tmp_path, keys, idle):
    notes = notes_of(evaluate(tmp_path, OUTLOOK + keys))
    assert [key for key in ("entry", "exit", "trade") if f"No {key} answers" in notes] == idle


def test_an_entrant_that_needs_no_capacity_revenue_or_escapes_a_floor_is_noted(tmp_path):
    files = {CANDIDATES: shipped_text(CANDIDATES).replace("230.1,", "230.1,500")}
    notes = notes_of(evaluate(tmp_path, OUTLOOK + "offer_floor: {localities: G-J}", files))
    assert "New J battery_2h 2028 enters at any price" in notes
    assert "offer at zero, whatever `offer_floor` is" in notes


def test_money_in_another_unit_is_warned_of(tmp_path, monkeypatch):
    warnings = []
    monkeypatch.setattr(notices, "warn", lambda warning: warnings.append(str(warning)))
    files = {
        CANDIDATES: shipped_text(CANDIDATES).replace("230.1", "19.2"),
        NEIGHBORS: shipped_text(NEIGHBORS).replace("7.8", "329"),
    }
    raw_with(tmp_path, files)
    assert sorted(warning.rpartition(": ")[2] for warning in warnings) == [
        "19.2 is unusually low; is it in $/kW-year?",
        "329 is unusually high; is it in $/kW-month?",
    ]


def test_the_means_of_a_year_are_not_public_before_it_ends():
    costs, fuels = (
        public_rows(name, shipped_raw()[name], date(2025, 7, 15)).filter(year=2025)
        for name in ("plant_parameters", "mean_fuel_prices")
    )
    assert not {"carbon_price_short_ton", "inflation_pct"} & set(costs["parameter"])
    assert set(fuels["calendar_month"]) == {1, 2, 3, 4, 5, 6}
