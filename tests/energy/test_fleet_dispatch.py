"""The dispatch of a workspace's prices, on made-up prices of zone J."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from model_helpers import raw_with, row, scenario_from, shipped_raw

from benchmarks.dispatch import made_up_prices
from nyicap.energy.dispatch.fleet import dispatch_fleet
from nyicap.energy.dispatch.fuels import FuelPrices
from nyicap.energy.dispatch.workspace import dispatch_inputs, with_dispatch
from nyicap.energy.economics.going_forward import plant_economics
from nyicap.energy.economics.plants import Plant, Unit
from nyicap.inputs.readers import notices
from nyicap.inputs.selection import select_inputs
from nyicap.schemas.energy import FUEL_PRICES, MEAN_FUEL_PRICES

UNITS = """unit,zone,ptid,unit_type,fuel,summer_cris_mw,winter_cris_mw,summer_capability_mw,winter_capability_mw,net_energy_gwh
Good CC 1,J,1,CC,NG,100,100,100,100,500
Poor CC 1,J,2,CC,NG,100,100,100,100,
Boiler 3,J,3,ST,NG,100,100,100,100,90
"""  # noqa: E501
RATES = "ptid,heat_rate\n1,6.5\n2,9.5\n3,5.6\n"
PRICES = made_up_prices(date(2024, 1, 1), date(2025, 1, 1), "J")


def dispatched(folder, power=1.0, gas=3.0):
    prices = PRICES.with_columns(pl.col("price") * power)
    files = {
        "energy/day_ahead.csv": prices.write_csv(datetime_format="%Y-%m-%d %H:%M%:z"),
        "energy/gas.csv": f"year,price\n2024,{gas}\n2025,{gas}\n",
        "gold_book/2025/generators.csv": UNITS,
        "costs/2025/heat_rates.csv": RATES,
        "costs/2025/my_plant_parameters.csv": "parameter,value\ngas_delivery_mmbtu,0\n",
    }
    raw = raw_with(folder, files)
    results = dispatch_fleet(dispatch_inputs(raw))
    scenario = scenario_from(folder, "extends: outlook_announced")
    return results, plant_economics(scenario, select_inputs(scenario, with_dispatch(raw, results)))


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return dispatched(tmp_path_factory.mktemp("usual"))


def test_a_kw_that_always_runs_earns_the_sum_of_the_prices(usual):
    margin = usual[1].margins.of(Unit(Plant("J")), 2040)
    in_2024 = margin.revenue_kw_yr * usual[1].parameters.inflation(2040, 2024)
    assert (margin.output_hours, in_2024) == pytest.approx((8784, PRICES["price"].sum() / 1000))


def test_a_unit_has_its_own_heat_rate_only_if_that_is_believable(usual):
    margins = usual[0]["dispatch_margins"].filter(year=2024).drop_nulls("ptid")
    assert margins["ptid"].to_list() == ["1", "2"]
    assert margins["output_hours"][0] > margins["output_hours"][1]


def test_the_check_sets_dispatched_energy_against_the_lists(usual):
    check = usual[0]["dispatch_check"]
    cycles = row(check, technology="combined_cycle")
    own = usual[0]["dispatch_margins"].filter(pl.col("year").is_null(), schedule_pct=100)
    gwh = own.drop_nulls("ptid")["output_hours"].sum() * 100 * 0.87 / 1000
    assert (cycles["actual_gwh"], cycles["priced_months"]) == (500, 12)
    assert cycles["error_gwh"] == pytest.approx(gwh - 500, abs=0.01)
    assert row(check, technology="steam_turbine")["local_reliability"]


def test_scaling_prices_comes_close_to_dispatching_them_again(usual, tmp_path):
    again = dispatched(tmp_path, power=1.3, gas=3.3)[1]
    for plant in Plant("J", "gas_turbine", "new"), Plant("J", "steam_turbine", "gas"):
        scaled = usual[1].margins.of(Unit(plant), 2030, gas=1.1, power=1.3)
        assert scaled.net_kw_yr == pytest.approx(
            again.margins.of(Unit(plant), 2030).net_kw_yr, 0.02
        )


def test_the_gas_price_of_a_day_comes_from_the_best_source():
    users = pl.DataFrame(
        [
            (date(2024, 1, 5), "day", "transco_z6_ny", 10.0),
            (date(2024, 3, 1), "month", "gas", 7.0),
        ],
        FUEL_PRICES.schema,
        orient="row",
    )
    means = pl.DataFrame(
        [
            ("transco_z6_ny", 2024, None, 2.0),
            ("iroquois_z2", 2024, None, 3.0),
            ("transco_z6_ny", 2024, 1, 4.0),
        ],
        MEAN_FUEL_PRICES.schema,
        orient="row",
    )
    days = np.array(["2024-01-08", "2024-01-20", "2024-02-01", "2024-03-09", "2026-01-01"], "M8[D]")
    prices = FuelPrices(users, means).gas(days, "iroquois_z2", "transco_z6_ny")
    assert prices == pytest.approx([15, 6, 3, 7, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("market", "hours", "without", "cause"),
    [
        ("day_ahead", 24, None, "no whole month of day-ahead prices"),
        ("real_time", 744, None, "no whole month of day-ahead prices"),
        ("day_ahead", 744, "energy_zones", "init --upgrade"),
    ],
)
def test_prices_that_cannot_be_dispatched_are_reported(market, hours, without, cause):
    utc = pl.col("time").dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    prices = PRICES.head(hours).select(
        "zone", hour_utc=utc, market=pl.lit(market), price_mwh="price"
    )
    raw = {name: rows.clear() if name == without else rows for name, rows in shipped_raw().items()}
    with notices.collected() as warnings:
        results = dispatch_fleet(dispatch_inputs(raw | {"energy_prices": prices}))
    assert cause in warnings[-1]
    assert with_dispatch(raw, results)["energy_margins"] is raw["energy_margins"]
