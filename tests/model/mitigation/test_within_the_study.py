"""LCRs between iterations, floors that lapse, and Unit Net CONE from costs, worked by hand."""

import polars as pl
import pytest
from model.mitigation.toy_market import (
    by,
    facility,
    final_case,
    fleet,
    forecast,
    parameters,
    project,
    unit,
    verdicts,
)
from pytest import approx

from nyicap.analysis.mitigation import MitigationCase
from nyicap.energy.economics.going_forward import plant_economics
from nyicap.errors import InputError
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.scenario.energy import Energy
from nyicap.inputs.selection import select_inputs
from nyicap.inputs.shipped import SHIPPED

LAPSE = "floors_lapse: true"
#: $16 a month. It is marginal, and sells 40 of its 100 MW.
FLOORED = unit("Floored", 100, offer_floor_kw_yr=192, dollar_year=2030)
COSTS = {"installed_cost_kw": 1000, "levelized_charge_pct": 12, "fixed_cost_kw_yr": 30}


def nyc_prices(frames):
    return frames["monthly_results"].filter(locality="NYC")["price"].round(6).to_list()


def test_part_b_lowers_the_lcr_for_the_facilities_that_an_iteration_lacks():
    facilities = [facility("Cheap", 50, 11), facility("Dear", 100, 30)]
    rule = "lcr_adjustments: [{localities: NYC, facility: d*, points_per_1000_mw: 40}]"
    usual, adjusted = (forecast(each, facilities=facilities) for each in ("", rule))
    columns = "part_a_price", "part_b_price", "part_b_exempt"
    assert verdicts(usual, *columns)["Cheap"] == (15, 15, True)
    # Without Dear the LCR is 96%, and the curve reaches zero at 1,152 MW.
    assert verdicts(adjusted, *columns)["Cheap"] == (15, 20 * 102 / 192, False)
    rows = adjusted["bsm_iterations"].filter(locality="NYC", year=2030, season="summer")
    assert by(rows, "iteration", "requirement_pct", test="part_b") == {0: 100, 1: 96, 2: 100}
    assert set(rows.filter(test="part_a")["requirement_pct"]) == {100}


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("localities: NYC, facility: Nobody, points: 1", "'Nobody' is unknown"),
        ("localities: Queens, points: 1", "'Queens' is unknown"),
        ("localities: NYC, points: 100", "more than NYC's requirement"),
    ],
)
def test_a_bad_lcr_adjustment_is_refused(entry, message):
    facilities = [facility("Cheap", 50, 11), facility("Dear", 100, 30)]
    with pytest.raises(InputError, match=message):
        forecast(f"lcr_adjustments: [{{{entry}}}]", facilities=facilities)


def test_mw_lose_their_floor_in_the_month_after_their_twelfth_auction():
    """Seven past auctions and five more make twelve. Then 100 MW arrive, and the price falls."""
    sold = {"series": "cleared", "name": "Floored", "locality": "NYC", "ucap_mw": 90}
    tables = {
        "units": [*fleet(), FLOORED],
        "history": [sold | {"month": "2029-01", "last_month": "2029-07"}],
        "projects": [project("Late", 100, determination="exempt", first_month="2030-10")],
        "facilities": [facility("Tiny", 0.001, 50)],
    }
    assert nyc_prices(final_case(**tables))[4:7] == approx([16, 10, 10], abs=0.001)
    frames = final_case(LAPSE, **tables)
    assert nyc_prices(frames) == approx([16] * 5 + [6] * 31, abs=0.001)
    freed = frames["monthly_awards"].filter(resource="Floored (cleared in the study period)")
    assert (f"{freed['month'].min():%Y-%m}", freed.height) == ("2030-10", 31)
    assert freed["awarded_ucap_mw"].to_list() == approx([40] * 31, abs=0.002)
    assert verdicts(frames, "part_b_price")["Tiny"] == approx((5 * 16 + 31 * 6) / 36, abs=0.001)


def test_an_examined_facilitys_floor_lapses_in_the_final_case():
    tables = {
        "facilities": [facility("New", 100, 30)],
        "projects": [project("Late", 100, determination="exempt", first_month="2032-05")],
    }
    # At its floor of $12 it sells 80 MW, which stay in the market when Late comes.
    assert nyc_prices(final_case(**tables)) == [12] * 24 + [10] * 12
    assert nyc_prices(final_case(LAPSE, **tables)) == [12] * 24 + [2] * 12


def costed(**columns):
    return facility("Built", 50, 0) | {"unit_net_cone_kw_yr": None} | COSTS | columns


def test_unit_net_cone_is_built_from_costs_per_kw_of_ucap():
    row = costed(net_eas_kw_yr=40, other_revenue_kw_yr=14, derate_pct=20)
    frames = forecast(facilities=[row], demand_parameters=parameters(inflation_pct=10))
    # (120 + 30 - 40 - 14) / 0.8 = $120 a year, then $132 and $145.20.
    found = verdicts(frames, "gross_cone_kw_yr", "first_year_unit_net_cone", "unit_net_cone")
    assert found["Built"] == approx((150, 10, 33.1 / 3))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"unit_net_cone_kw_yr": 100}, "the row gives a Unit Net CONE"),
        ({"levelized_charge_pct": None}, "built from all of"),
        (dict.fromkeys(COSTS), "expected a number, or else installed_cost_kw"),
        ({}, "or else the dispatch's tables"),
    ],
)
def test_incomplete_costs_are_refused(columns, message):
    with pytest.raises(InputError, match=message):
        forecast(facilities=[costed(**columns)])


def test_a_shipped_study_dispatches_a_facility_in_each_year(tmp_path):
    scenario, raw = load_scenario(SHIPPED / "scenarios", "bsm_2019"), read_raw(SHIPPED / "raw")

    def determination(technology):
        pl.DataFrame([costed(technology=technology)]).write_csv(tmp_path / "costs.csv")
        frames = MitigationCase(scenario, raw).with_facilities(tmp_path / "costs.csv").results()
        return frames["bsm_determinations"].row(0, named=True)

    found = determination("gas_turbine")
    with_energy = scenario.model_copy(update={"energy": Energy()})
    economics = plant_economics(with_energy, select_inputs(scenario, raw))
    assert found["net_eas_kw_yr"] == economics.net_revenue("J", "gas_turbine", 2022) > 0
    net_usd = (150 - found["net_eas_kw_yr"]) * 50
    assert 12 * found["first_year_unit_net_cone"] * found["summer_ucap_mw"] == approx(net_usd)
    with pytest.raises(InputError, match="no dispatch of hvdc in 2022"):
        determination("hvdc")
