"""Going-forward costs and the annual update, from the shipped summaries."""

import polars as pl
import pytest
from model_helpers import evaluate, row, shipped

from nyicap.energy.economics.annual_update import window
from nyicap.errors import InputError
from nyicap.schemas.results import COST_PARTS, REVENUE_PARTS

OUTLOOK = "extends: outlook_announced\nyears: {from: 2026, until: 2031}\n"


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return evaluate(tmp_path_factory.mktemp("usual"), OUTLOOK)


def net_eas(frames, locality="NYC"):
    curves = frames["demand_curves"].filter(locality=locality, season="summer")
    return dict(curves["year", "net_eas_kw_yr"].rows())


def cost(frames, resource, year=2030):
    return row(frames["resource_revenues"], resource=resource, year=year)


@pytest.mark.parametrize("table", ["supply_stacks", "resource_revenues"])
def test_every_generator_has_a_cost_that_is_the_sum_of_its_parts(usual, table):
    costs, revenues = (
        pl.sum_horizontal(f"{name}_kw_yr" for name in parts)
        for parts in (COST_PARTS, REVENUE_PARTS)
    )
    known = usual[table].drop_nulls("going_forward_cost_kw_yr")
    summed = known.select(costs - revenues).to_series()
    assert list(summed) == pytest.approx(list(known["going_forward_cost_kw_yr"]))
    unknown = usual[table].filter(pl.col("going_forward_cost_kw_yr").is_null())
    assert set(unknown["technology"]) <= {"import", "udr", "hvdc", "scr", "short_storage", "unsold"}
    assert set(known.filter(pl.col("zec_revenue_kw_yr") > 0)["technology"]) == {"nuclear"}


def test_ginnas_credits_are_its_energy_at_their_price(usual):
    hours = 4_799_100 / ((578.8 + 581.1) / 2)
    assert cost(usual, "B NP UR")["zec_revenue_kw_yr"] == pytest.approx(14.76 * hours / 1000, 0.002)


def test_costs_are_offered_only_if_the_scenario_asks(usual, tmp_path):
    assert usual["supply_stacks"]["offer_price"].max() == 0
    stacks = evaluate(tmp_path, OUTLOOK + "energy: {offer_costs: true}")["supply_stacks"]
    is_dear = (stacks["going_forward_cost_kw_yr"] > 0).fill_null(False)
    assert is_dear.any()
    assert (stacks["offer_price"] > 0).equals(is_dear)


def test_without_energy_there_are_no_costs_and_net_revenue_just_grows(tmp_path):
    frames = evaluate(tmp_path, OUTLOOK + "energy: null")
    assert frames["supply_stacks"]["going_forward_cost_kw_yr"].count() == 0
    assert net_eas(frames)[2031] == pytest.approx((230.10 - 144.08) * 1.021**5)


def test_a_given_cost_comes_first_and_holds_in_later_years(tmp_path):
    given = "year,zone,technology,fixed_om_kw_yr\n2027,J,steam_turbine,70\n"
    reprice = "resources: {reprice: [{name: K ST NG, going_forward_cost_kw_yr: 5}]}"
    frames = evaluate(tmp_path, OUTLOOK + reprice, {"git/2026/going_forward_costs.csv": given})
    assert cost(frames, "J ST NG", 2026)["fuel_kw_yr"] > 0
    held = row(frames["supply_stacks"], resource="J ST NG", year=2030, season="summer")
    assert (held["going_forward_cost_kw_yr"], held["fuel_kw_yr"]) == (70, 0)
    assert held["offer_price"] > 0
    repriced = cost(frames, "K ST NG")
    assert (repriced["going_forward_cost_kw_yr"], repriced["fuel_kw_yr"]) == (5, None)


def test_dear_gas_raises_costs_and_dear_power_raises_the_peakers_revenue(usual, tmp_path):
    gas = evaluate(tmp_path, OUTLOOK + "energy: {prices: {from: 2028, gas_pct: 150}}")
    name = "going_forward_cost_kw_yr"
    assert cost(gas, "J CC NG")[name] > cost(usual, "J CC NG")[name] + 20
    assert cost(gas, "J CC NG", 2027)[name] == cost(usual, "J CC NG", 2027)[name]
    assert net_eas(gas) == pytest.approx(net_eas(usual))
    power = evaluate(tmp_path, OUTLOOK + "energy: {prices: {power_pct: 200}}")
    parts = row(usual["peaker_revenues"], locality="NYC", year=2031)
    gain = parts["day_ahead_kw_yr"] + parts["real_time_kw_yr"]
    assert net_eas(power)[2031] == pytest.approx(net_eas(usual)[2031] + gain)
    assert net_eas(power)[2026] == net_eas(usual)[2026]


@pytest.mark.parametrize("bias", [0, 10])
def test_only_a_change_in_the_dispatch_moves_the_curve(tmp_path, bias):
    months = sorted({*window(2026), *window(2027)})
    rows = [f"{m:%Y-%m},J,battery_2h,{bias + 2 + (m in months[-12:])}" for m in months]
    files = {
        "costs/2026/plant_revenues.csv": "\n".join(
            ["month,zone,technology,day_ahead_kw_month", *rows]
        ),
        "costs/2025/my_plant_parameters.csv": "parameter,year,value\ninflation_pct,2026,0\n",
    }
    frames = evaluate(tmp_path, OUTLOOK, files)
    assert net_eas(frames)[2027] == pytest.approx((230.10 - 144.08) * 1.021 + 12 / 3)


def test_the_inferred_part_closes_the_gap_to_the_published_figure():
    parts = row(shipped("outlook_announced")["peaker_revenues"], locality="NYCA", year=2025)
    assert (parts["day_ahead_kw_yr"], parts["priced_months"]) == (
        pytest.approx(28.52, abs=0.01),
        36,
    )
    rest = 127.71 - 50.55 - parts["day_ahead_kw_yr"] - parts["real_time_kw_yr"]
    assert parts["inferred_reserve_price_mwh"] == pytest.approx(rest / 8.76)


def monthly(months):
    rows = [f"{month:%Y-%m},NYC,5" for month in months]
    return {"dcr/2026/monthly_net_eas.csv": "\n".join(["month,locality,net_eas_kw_month", *rows])}


def test_years_beyond_the_users_months_grow_from_their_last_whole_window(tmp_path):
    frames = evaluate(tmp_path, OUTLOOK, monthly(sorted({*window(2026), *window(2028)})))
    assert [net_eas(frames)[year] for year in (2028, 2031)] == pytest.approx([60, 60 * 1.021**3])
    assert frames["demand_notes"].filter(year=2031)["note"].str.contains("lacks 2027-09").any()


def test_one_month_of_the_users_changes_nothing_but_the_notes(usual, tmp_path):
    frames = evaluate(tmp_path, OUTLOOK, monthly(window(2028)[:1]))
    assert net_eas(frames) == net_eas(usual)
    assert frames["demand_notes"]["note"].str.contains("monthly_net_eas is not used").any()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("energy: {prices: {gas_pct: 1.5}}", "looks like a fraction"),
        ("energy: {prices: {from: 2028}}", "give gas_pct or power_pct"),
        ("inputs: {energy_margins: null}", "needs the table energy_margins"),
    ],
)
def test_mistakes(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(tmp_path, OUTLOOK + text)
