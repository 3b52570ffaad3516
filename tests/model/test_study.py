import json

import polars as pl
import pytest
from click.testing import CliRunner
from model_helpers import evaluate, raw_with, row, scenario_from, shipped
from polars.testing import assert_frame_equal

from calibration import files, supply
from calibration.offers import fit_year
from nyicap.analysis.scoring import validation
from nyicap.analysis.scoring.validation import published
from nyicap.cli import main
from nyicap.inputs.shipped import SHIPPED
from nyicap.market import cone
from nyicap.model import checks
from nyicap.schemas.registry import RESULT_TABLES
from nyicap.schemas.validate import validate


def run_validate(folder):
    result = CliRunner().invoke(main, ["validate", "--workspace", str(folder), "--format", "json"])
    return result.exit_code, pl.DataFrame(json.loads(result.stdout), infer_schema_length=None)


def test_every_published_figure_is_within_its_tolerance():
    code, rows = run_validate(SHIPPED)
    assert code == 0
    assert rows["within_tolerance"].all()
    prices = rows.filter(figure="price")
    assert prices.height == 144 and prices["error"].abs().max() <= 0.02
    left_out = prices.filter(kind="left out")
    assert set(left_out["scenario"]) == {"cpny", "wacc_risk_premium"} and left_out.height == 48
    assert left_out.filter(item=validation.UNREPEATED).height == 18
    battery = rows.filter(figure="icap_reference_price", scenario="bess_peaker", locality="NYCA")
    assert battery["model"].to_list() == pytest.approx([16.45, 16.59], abs=0.02)
    assert set(rows.filter(figure="training example, prices")["kind"]) == {"fit"}
    training = rows.filter(pl.col("figure").str.starts_with("training"))["model"].to_list()
    assert training == pytest.approx([17.37, 41.30, 27.43, 65.23, 8191.1, 9665.5], abs=0.05)


def test_validate_fails_when_an_input_drifts(tmp_path):
    path = "gold_book/study-2021/peak_forecast.csv"
    peaks = pl.read_csv(SHIPPED / "raw" / path).with_columns(pl.col("peak_mw") * 1.01)
    raw_with(tmp_path, {path: peaks.write_csv()})
    scenario_from(tmp_path, "extends: baseline")
    code, rows = run_validate(tmp_path)
    assert code == 1
    assert not rows.filter(figure="ucap_requirement_mw")["within_tolerance"].any()


@pytest.mark.parametrize("name", validation.study_scenarios())
def test_results_fit_their_declarations_and_the_invariants(name):
    frames = shipped(name)
    assert frames.keys() == RESULT_TABLES.keys()
    for table in RESULT_TABLES.values():
        validate(frames[table.name], table)
    assert frames["clearing_results"].height == 24
    assert not any(check(frames) for check in checks.INVARIANTS.values())


def test_both_quantities_and_what_set_the_price():
    results = shipped("tdi")["clearing_results"].filter(year=2026, season="summer")
    nyc = row(results, locality="NYC")
    assert (round(nyc["own_price"], 2), round(nyc["price"], 2)) == (8.64, 9.02)
    assert nyc["cleared_ucap_mw"] == pytest.approx(8920, abs=1)
    assert nyc["awarded_ucap_mw"] == pytest.approx(8638 + 1188, abs=2)
    set_by = dict(results.select("locality", "price_set_by").iter_rows())
    assert set_by == {"NYC": "parent", "G-J": "offer", "NYCA": "curve", "LI": "curve"}


def test_a_marginal_resource_does_not_cover_its_cost_and_a_cheaper_one_does():
    revenues = shipped("baseline")["resource_revenues"].filter(year=2026)
    assert not row(revenues, resource="G-I steam_turbine")["covers_cost"]
    assert row(revenues, resource="J steam_turbine")["covers_cost"]


def test_every_fossil_nuclear_and_hydro_plant_has_a_cost_that_holds_up_a_slack_market(tmp_path):
    plants = shipped("baseline")["supply_stacks"].filter(
        pl.col("resource_type").is_in(["Fossil Fuel", "Nuclear", "Hydro"])
    )
    assert (plants["going_forward_cost_kw_yr"].fill_null(0) != 0).all()
    slack = evaluate(tmp_path, "extends: baseline\ndemand: [{scale: {peak_mw: 0.9}}]")
    state = row(slack["clearing_results"], year=2026, season="summer", locality="NYCA")
    assert state["price"] > 0 and state["marginal_resource"] == "A-F combined_cycle"


def test_long_island_falls_short():
    short = checks.shortfalls(shipped("baseline"))
    found = row(short, year=2026, season="summer", locality="LI")
    assert found["shortfall_ucap_mw"] == pytest.approx(5094 - 5076, abs=1)


@pytest.mark.parametrize(
    ("check", "table", "column", "change"),
    [
        ("awards_within_offers", "monthly_awards", "awarded_ucap_mw", 1),
        ("awards_within_offers", "monthly_awards", "awarded_ucap_mw", -0.1),
        ("awards_within_offers", "monthly_awards", "offer_price", 50),
        ("prices_nested", "monthly_results", "price", -1),
        ("mw_conserved", "monthly_results", "awarded_ucap_mw", 1),
        ("mw_conserved", "monthly_supply", "offered_ucap_mw", 1),
    ],
)
def test_each_invariant_can_fail(check, table, column, change):
    frames = shipped("baseline")
    broken = frames | {table: frames[table].with_columns(pl.col(column) + change)}
    assert checks.INVARIANTS[check](broken)[0].startswith("baseline, 20")


def test_financing_arithmetic():
    assert cone.after_tax_wacc(0.067, 0.13, 0.55, 0.275) == pytest.approx(0.0852, abs=5e-5)
    # The IRS's table for 7-year property.
    irs_pct = [14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46]
    assert [100 * share for share in cone.macrs_schedule(7)] == pytest.approx(irs_pct, abs=0.01)
    assert sum(cone.macrs_schedule(15)) == pytest.approx(1)
    assert cone.levelized_charge(0.02, 0.02, 0, 20, 15) == pytest.approx(1 / 20)


def test_the_calibration_repeats_a_year_of_the_shipped_inputs():
    results, guess = published("clearing_results"), supply.first_guess()
    frames = files.evaluate(files.inferred_files(guess), set(results["scenario"]))
    inferred = files.inferred_files(guess | {2026: fit_year(2026, frames, results)})
    # The printed results are in whole MW, and fix a step no more closely than that.
    for name, tolerance in (("capacity", 1), ("going_forward_costs", 0.1)):
        path = f"git/study-2021/{name}.csv"
        again, committed = pl.DataFrame(inferred[path]), pl.read_csv(SHIPPED / "raw" / path)
        assert_frame_equal(again.filter(year=2026), committed.filter(year=2026), abs_tol=tolerance)


def test_the_calibration_never_reads_the_results_that_are_left_out():
    fitted = published("clearing_results")
    assert not set(fitted["scenario"]) & set(published("left_out_results")["scenario"])
    assert (fitted.height, validation.distinct_results(fitted)) == (96, 50)
    for path in (SHIPPED / "calibration").glob("*.py"):
        assert "left_out_results" not in path.read_text(encoding="utf-8")


def test_a_real_run_loads_no_published_result(first_run_modules):
    assert {"nyicap.model.run", "assets.publish"} <= first_run_modules
    assert not {published.__module__, "calibration", "nyicap.adequacy"} & first_run_modules
