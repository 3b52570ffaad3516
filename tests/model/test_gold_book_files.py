"""The outlook on files that a user adds."""

from datetime import date

import polars as pl
import pytest
from model_helpers import evaluate, raw_with, real_workbook, row, scenario_from, shipped

from nyicap.errors import InputError
from nyicap.inputs.readers.files import read_file
from nyicap.inputs.selection import select_inputs
from nyicap.inputs.shipped import SHIPPED
from nyicap.model.run import Run
from nyicap.schemas.workbooks import MARKET_RESULTS

OUTLOOK = "extends: outlook\nyears: [2026, 2027]\n"
HEADER = (
    "unit,zone,ptid,unit_type,fuel,nameplate_mw,summer_cris_mw,winter_cris_mw,"
    "summer_capability_mw,winter_capability_mw,in_market\n"
)
UNITS = """\
Upstate 1,C,1,CC,NG,24000,22000,24000,22000,24000,true
Falls,A,2,HY,WAT,2800,2400,2400,2400,2400,true
Creek,A,3,HY,WAT,10,10,10,10,10,true
Danskammer 1,G,4,ST,NG,70,69,69,68,70,true
Danskammer 4,G,5,ST,NG,240,238,238,224,230,true
Valley,G,6,CC,NG,4500,4400,4600,4400,4600,true
City 1,J,7,ST,NG,8000,8000,8000,8200,8300,true
City 2,J,8,GT,NG,500,400,400,450,500,true
Private,J,9,GT,NG,50,50,50,50,50,false
Kent,J,24152,GT,NG,47,46.9,46.9,46,46,true
Island,K,10,ST,NG,5000,5000,5400,5000,5400,true
"""


def notes(frames):
    return " ".join(frames["supply_notes"]["note"])


def test_a_newer_generator_table_is_used_unit_by_unit(tmp_path):
    retire = "resources: {retire: [{name: city 2, from: 2027-08}]}"
    retire += "\nfleet: {delay_months: 12, exits: [{name: Danskammer*, from: 2027-02}]}"
    frames = evaluate(tmp_path, OUTLOOK + retire, {"gold_book/2026/units.csv": HEADER + UNITS})
    supply = frames["monthly_supply"]
    july = supply.filter(month=date(2026, 7, 1))
    assert row(july, resource="City 1")["icap_mw"] == 8000
    assert row(july, resource="Falls")["technology"] == "hydro_pondage"
    assert row(july, resource="Creek")["capacity_value_pct"] == 38.44
    assert not {"Private", "J ST NG"} & set(july["resource"])
    last = dict(supply.group_by("resource").agg(pl.max("month")).rows())
    assert last["City 2"] == date(2027, 7, 1)
    assert last["Danskammer 1"] == last["Danskammer 4"] == date(2027, 1, 1)
    # Due by then even with its delay, so the newer fleet has it if it was built.
    assert "C Solar 2024-11" not in last
    assert "additions of 2025 are older than the fleet" in notes(frames)
    assert "Pouch is not among the generators" in notes(frames)
    assert "Shoreham 1" not in notes(frames)


def test_an_older_generator_table_waits_to_be_pinned(tmp_path):
    files = {"gold_book/2019/units.csv": HEADER + UNITS}
    frames = evaluate(tmp_path, OUTLOOK, files)
    assert "J ST NG" in frames["supply_stacks"]["resource"]
    assert "inputs: {generators: 2019}" in notes(frames)
    pinned = evaluate(tmp_path, OUTLOOK + "inputs: {generators: 2019}", files)
    assert "City 1" in pinned["supply_stacks"]["resource"]
    assert "what entered or left in between is missing" in notes(pinned)


def test_a_newer_forecast_moves_the_outlook_and_not_the_study(tmp_path):
    peaks = pl.read_csv(SHIPPED / "raw/gold_book/2025/peak_forecast.csv").filter(
        pl.col("year") > 2025
    )
    files = {"gold_book/2026/peaks.csv": peaks.with_columns(pl.col("peak_mw") + 100).write_csv()}
    curves = evaluate(tmp_path, "extends: outlook\nyears: [2025, 2026]", files)["demand_curves"]
    assert curves.filter(season="summer", locality="LI")["peak_mw"].to_list() == [5079, 5172]
    pinned = evaluate(tmp_path, OUTLOOK + "inputs: {peak_forecast: 2025}", files)["demand_curves"]
    assert row(pinned, year=2026, season="summer", locality="LI")["peak_mw"] == 5072
    study = evaluate(tmp_path, "extends: baseline", files)["clearing_results"]
    assert study["price"].to_list() == pytest.approx(
        shipped("baseline")["clearing_results"]["price"]
    )


def test_updates_do_not_apply_to_a_later_gold_book(tmp_path):
    additions = (
        "project,proposed_month,zone,project_type,summer_cris_mw,winter_cris_mw\n"
        "Empire Offshore,2027-06,J,Offshore Wind,816,816\n"
    )
    first = {}
    for edition in ("2026", "2027"):
        frames = evaluate(tmp_path, OUTLOOK, {f"gold_book/{edition}/additions.csv": additions})
        found = frames["monthly_supply"].filter(category="addition")
        first[edition] = found.select("resource", "month").row(0)
    # Each is six months late.
    assert first == {
        "2026": ("Empire Wind 1", date(2028, 3, 1)),
        "2027": ("Empire Offshore", date(2027, 12, 1)),
    }


def test_a_rate_that_no_technology_uses_is_reported(tmp_path):
    files = {"eford/2021-2025/eford.csv": "unit_type,eford_pct\nCOMBINED CYLCE,6\nGAS TURBINE,12\n"}
    found = notes(evaluate(tmp_path, OUTLOOK, files))
    assert "'COMBINED CYLCE'" in found
    assert "GAS TURBINE" not in found


DEACTIVATIONS = "unit,zone,summer_capability_mw,winter_capability_mw,first_summer_out\n"


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("2026/units.csv", HEADER + UNITS.replace("HY", "ZZ", 1), "row 3.*not in the unit_types"),
        ("2025/units.csv", HEADER + UNITS, "no generator of zone K"),
        ("2026/out.csv", DEACTIVATIONS + "Big,H,500,500,2027\n", "row 2.*only 53.5 MW"),
    ],
)
def test_a_file_that_does_not_fit_names_its_row(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        evaluate(tmp_path, OUTLOOK, {f"gold_book/{name}": text})


def test_the_real_units_give_the_prices_of_their_sums(tmp_path):
    files = {"2025-generators.csv": real_workbook("2025-generators-transcribed.csv")}
    frames = evaluate(tmp_path, "extends: outlook_announced", files)
    assert "Ravenswood ST 03" in frames["supply_stacks"]["resource"]
    assert notes(frames) == notes(shipped("outlook_announced"))
    by_group = shipped("outlook_announced")["clearing_results"]["price"]
    assert (frames["clearing_results"]["price"] - by_group).abs().max() < 0.05


@pytest.fixture(scope="module")
def report():
    path = real_workbook("ICAP-Market-Report-November-2024.xlsx")
    return read_file(path, (MARKET_RESULTS,)).frame


def test_the_shipped_unoffered_mw_are_the_reports_means(report):
    three_years = report.filter(pl.col("month").is_between(date(2021, 11, 1), date(2024, 10, 1)))
    is_summer = pl.col("month").dt.month().is_between(5, 10)
    for given in pl.read_csv(SHIPPED / "raw/market/2025/unsold_capacity.csv").to_dicts():
        months = three_years.filter(is_summer == (given["season"] == "summer"))
        mean_mw = months.filter(locality=given["locality"])["unoffered_ucap_mw"].sum() / 18
        assert given["unoffered_ucap_mw"] == pytest.approx(mean_mw, abs=0.06)


def test_the_2019_fleet_against_the_market_report(tmp_path, report):
    """The figures of docs/method/validation.md. SCRs and UDRs are 2025's, for want of 2019's."""
    factors = {"NYCA": 8.0, "G-J": 5.26, "NYC": 4.42, "LI": 7.96}
    values = pl.read_csv(SHIPPED / "raw/market/2025/accreditation.csv").filter(year=2025)
    files = {
        "generators.xlsx": real_workbook("2019-NYCA-Generators.xlsx"),
        "market/2019/accreditation.csv": values.with_columns(year=2019).write_csv(),
        "dcr/2019/parameters.csv": "parameter,year,season,locality,value\n"
        + "".join(f"translation_factor_pct,2019,winter,{k},{v}\n" for k, v in factors.items()),
    }
    scenario = scenario_from(
        tmp_path,
        """
extends: outlook_announced
years: [2019]
inputs: {generators: 2019, accreditation: 2019, demand_parameters: 2019,
         additions: null, deactivations: null, net_purchases: null}
# The curves play no part in the supply.
demand:
  - set: {peak_mw: 9000, ucap_requirement_mw: 9000, ucap_reference_price: 9}
""",
    )
    inputs = select_inputs(scenario, raw_with(tmp_path, files))
    november = date(2019, 11, 1)
    supply = Run(scenario, inputs).table("monthly_supply").filter(month=november)
    errors_pct = {}
    for area in factors:
        model_mw = supply.filter(pl.col("locality").is_in(inputs.areas.within(area)))[
            "ucap_mw"
        ].sum()
        real = row(report, month=november, locality=area)
        real_mw = real["awarded_ucap_mw"] + real["unsold_ucap_mw"] + real["unoffered_ucap_mw"]
        errors_pct[area] = round(100 * (model_mw / real_mw - 1), 1)
    assert errors_pct == {"NYCA": 2.9, "G-J": -0.2, "NYC": 0.1, "LI": 2.4}
