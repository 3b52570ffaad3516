"""The shipped outlook with its response."""

import polars as pl
import pytest
from model_helpers import evaluate, real_workbook, scenario_from, shipped, shipped_raw
from polars.testing import assert_frame_equal

from calibration.exits import inferred_hurdle_pct, retired_mw
from nyicap.analysis.simulation import chunks, engine, simulate
from nyicap.errors import InputError
from nyicap.inputs.selection import select_inputs


def test_higher_demand_pays_near_net_cone_and_meets_its_requirements():
    frames = shipped("outlook_higher")
    late = frames["clearing_results"].join(frames["demand_curves"], ["year", "season", "locality"])
    net_cone = pl.col("net_cone_kw_yr") / pl.col("icap_to_ucap_divisor")
    yearly = late.filter(pl.col("year") >= 2033).group_by("year", "locality")
    yearly = yearly.agg(
        paid=12 * pl.mean("price") / net_cone.mean(), short=pl.max("shortfall_ucap_mw")
    )
    # The rest of state may pay less: a battery downstate, whose factor is higher, also serves it.
    assert yearly.filter(pl.col("locality") != "NYCA")["paid"].min() >= 0.85
    assert yearly["paid"].max() <= 1.15
    assert yearly["short"].max() == 0


def test_lower_demand_retires_units_and_pays_more_than_what_is_announced(tmp_path):
    announced = evaluate(tmp_path, "extends: outlook_announced\nload_case: lower\nyears: [2035]")
    frames = shipped("outlook_lower")
    assert "exit" in frames["fleet_decisions"]["decision"]
    assert announced["fleet_decisions"].is_empty()
    prices = [each["clearing_results"].filter(year=2035)["price"] for each in (announced, frames)]
    assert prices[0].mean() < prices[1].mean()


def test_the_last_year_is_the_same_alone_and_in_a_longer_outlook(tmp_path):
    usual = shipped("outlook_higher")["monthly_results"].filter(year=2035).drop("scenario")
    longer = evaluate(tmp_path, "extends: outlook_higher\nyears: [2035, 2037]")["monthly_results"]
    assert_frame_equal(longer.filter(year=2035).drop("scenario"), usual)


def test_draws_that_respond_have_the_same_digits_on_any_number_of_workers(tmp_path, monkeypatch):
    for module in (chunks, engine):
        monkeypatch.setattr(module, "BLOCK", 8)
    scenario = scenario_from(tmp_path, "extends: outlook_lower\nyears: [2028]")
    inputs = select_inputs(scenario, shipped_raw())
    one, two = (simulate(scenario, inputs, 24, workers=n, chunk_size=8 * n) for n in (1, 2))
    for name, frame in one.items():
        assert_frame_equal(frame, two[name], check_exact=True)


def test_a_study_cannot_respond_and_a_missing_table_is_named(tmp_path):
    with pytest.raises(InputError, match="needs the yearly fleet of a Gold Book"):
        evaluate(tmp_path, "extends: baseline\nresponse: {}")
    with pytest.raises(InputError, match="needs the table exit_rules"):
        evaluate(tmp_path, "extends: outlook\ninputs: {exit_rules: null}")


def test_the_shipped_hurdle_is_the_one_that_real_prices_and_exits_give():
    names = "ICAP-Market-Report-November-2024.xlsx", "2019-NYCA-Generators.xlsx"
    names += "2025-generators-transcribed.csv", "2020-Table-IV-6-peaker-rule.xlsx"
    *files, rule = map(real_workbook, names)
    hurdle_pct = inferred_hurdle_pct(retired_mw(*files, (rule,)))
    assert set(shipped_raw()["exit_rules"]["hurdle_pct"]) == {hurdle_pct}
