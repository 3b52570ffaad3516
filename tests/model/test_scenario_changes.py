import polars as pl
import pytest
from model_helpers import evaluate, row, shipped

BASE = "extends: baseline\nyears: [2026]\n"
SUMMER = {"year": 2026, "season": "summer"}


def nyc(frames, table="clearing_results"):
    return row(frames[table], locality="NYC", **SUMMER)


def test_an_addition_moves_the_price_down_the_curve(tmp_path):
    text = BASE + "resources:\n  add: [{name: line, zone: J, technology: udr, icap_mw: 100}]"
    curve = nyc(shipped("baseline"), "demand_curves")
    slope = curve["ucap_reference_price"] / (0.18 * curve["ucap_requirement_mw"])
    expected = nyc(shipped("baseline"))["price"] - 100 * slope
    assert nyc(evaluate(tmp_path, text))["price"] == pytest.approx(expected)


def test_a_change_takes_effect_in_its_month(tmp_path):
    entry = "{name: line, zone: J, technology: udr, icap_mw: 60, from: 2026-07, seasons: summer}"
    frames = evaluate(tmp_path, f"{BASE}resources:\n  add: [{entry}]")
    assert [m.month for m in frames["monthly_supply"].filter(resource="line")["month"]] == [
        7,
        8,
        9,
        10,
    ]
    assert row(frames["supply_stacks"], resource="line")["ucap_mw"] == pytest.approx(40)
    months = frames["monthly_results"].filter(locality="NYC", **SUMMER)["price"]
    assert months[0] == months[1] > months[2] == months[5]
    assert nyc(frames)["price"] == pytest.approx(months.mean())


def test_retiring_part_of_a_group(tmp_path):
    text = BASE + "resources:\n  retire: [{zone: NYC, technology: steam_turbine, icap_mw: 500}]"
    before, after = (
        row(frames["supply_stacks"], resource="J steam_turbine", **SUMMER)["icap_mw"]
        for frames in (shipped("baseline"), evaluate(tmp_path, text))
    )
    assert before - after == pytest.approx(500)


def test_a_deep_shortage_reaches_the_cap(tmp_path):
    frames = evaluate(tmp_path, BASE + "resources:\n  retire: [{name: J steam*}]")
    assert nyc(frames)["price_set_by"] == "cap"
    assert nyc(frames)["price"] == nyc(frames, "demand_curves")["ucap_max_price"]
    assert nyc(frames)["shortfall_ucap_mw"] > 2000


def test_a_resource_repriced_onto_the_margin_sets_the_price(tmp_path):
    text = BASE + "resources:\n  reprice: [{name: J steam_turbine, offer_price: 17}]"
    result = nyc(evaluate(tmp_path, text))
    assert (result["price"], result["marginal_resource"]) == (17, "J steam_turbine")


def test_a_shaped_offer_recovers_the_going_forward_cost(tmp_path):
    text = BASE + "resources:\n  reprice: [{name: K gas_turbine, going_forward_cost_kw_yr: 50}]"
    frames = evaluate(tmp_path, text)
    summer, winter = frames["supply_stacks"].filter(resource="K gas_turbine").to_dicts()
    earned = 6 * sum(season["offer_price"] * season["ucap_mw"] for season in (summer, winter))
    assert earned == pytest.approx(50 * summer["icap_mw"])
    shaping = row(frames["fleet_ratios"], locality="LI", **SUMMER)["shaping_factor"]
    assert winter["offer_price"] == pytest.approx(shaping * summer["offer_price"])
    cost = row(frames["resource_revenues"], resource="K gas_turbine")["going_forward_cost_usd"]
    assert cost == pytest.approx(50_000 * summer["icap_mw"])


def test_costs_net_of_revenues_and_never_a_negative_offer(tmp_path):
    costs = (
        "year,zone,technology,fixed_om_kw_yr,fuel_kw_yr,energy_revenue_kw_yr,zec_revenue_kw_yr\n"
        "2026,ROS,nuclear,200,50,180,100\n2026,K,gas_turbine,30,20,10,0\n"
    )
    text = BASE + "inputs: {going_forward_costs: 2026}"
    stacks = evaluate(tmp_path, text, {"git/2026/going_forward_costs.csv": costs})["supply_stacks"]
    nuclear = row(stacks, resource="A-F nuclear", **SUMMER)
    assert (nuclear["going_forward_cost_kw_yr"], nuclear["offer_price"]) == (-30, 0)
    assert row(stacks, resource="K gas_turbine", **SUMMER)["going_forward_cost_kw_yr"] == 40


def solar(tmp_path, icap_mw):
    entry = f"{{name: more, zone: A, technology: solar, icap_mw: {icap_mw}}}"
    return evaluate(tmp_path, f"{BASE}resources:\n  add: [{entry}]")


def test_marginal_values_fall_with_penetration_and_the_irm_rises(tmp_path):
    frames = solar(tmp_path, (16669 - 5056) / 2)
    value = row(frames["supply_stacks"], resource="A-F solar", **SUMMER)["capacity_value_pct"]
    assert value == pytest.approx((18.6 + 4.2) / 2, abs=0.05)
    assert row(frames["demand_curves"], locality="NYCA", **SUMMER)["requirement_pct"] > 150
    assert frames["supply_notes"].is_empty()


def test_leaving_the_marginal_curve_is_noted(tmp_path):
    assert (
        "solar penetration of 25,056.0 is outside"
        in solar(tmp_path, 20000)["supply_notes"]["note"][0]
    )


def test_a_changed_battery_value_reaches_supply_and_the_battery_curve(tmp_path):
    change = "accreditation: [{technology: battery_4h, localities: NYC, capacity_value_pct: 50}]"
    frames = evaluate(tmp_path, f"extends: bess_peaker\nyears: [2026]\n{change}")
    assert row(frames["supply_stacks"], resource="J battery_4h", **SUMMER)[
        "ucap_mw"
    ] == pytest.approx(4 * 0.5 * 0.97)
    assert nyc(frames, "demand_curves")["icap_to_ucap_divisor"] == pytest.approx(0.5 * 0.97)


@pytest.mark.parametrize(
    ("change", "column", "ratio"),
    [
        ("scale: {peak_mw: 1.02}", "ucap_requirement_mw", 1.02),
        ("scale: {requirement_pct: 0.9}", "ucap_requirement_mw", 0.9),
        ("scale: {net_cone_kw_yr: 1.1}", "ucap_reference_price", 1.1),
        ("scale: {gross_cone_kw_yr: 1.1}", "ucap_max_price", 1.1),
        ("scale: {installed_cost_kw: 1.2}", "installed_cost_kw", 1.2),
        ("scale: {ucap_reference_price: 2}", "ucap_reference_price", 2),
    ],
)
def test_a_demand_change_reaches_only_its_locality(tmp_path, change, column, ratio):
    curves = evaluate(tmp_path, f"{BASE}demand:\n  - localities: [NYC]\n    {change}")[
        "demand_curves"
    ]
    before = shipped("baseline")["demand_curves"].filter(year=2026)
    expected = [ratio if locality == "NYC" else 1 for locality in curves["locality"]]
    assert (curves[column] / before[column]).to_list() == pytest.approx(expected)


def test_a_summer_only_cable_earns_its_whole_floor_in_the_summer(tmp_path):
    cable = "{name: cable, zone: J, technology: udr, icap_mw: 500, seasons: summer}"
    floor = "offer_floor: {localities: NYC, floor_kw_yr: 166.27}"
    awards = evaluate(tmp_path, BASE + f"resources: {{add: [{cable}]}}\n{floor}")["monthly_awards"]
    offers = awards.filter(resource="cable")["offer_price"]
    assert offers.to_list() == pytest.approx([27.71] * 6, abs=0.005)


def test_an_offer_floor_and_its_exemption(tmp_path):
    floor = BASE + "offer_floor: {localities: [G-J], exempt_policy_resources: %s}"
    mitigated, exempt = (evaluate(tmp_path, floor % flag) for flag in ("false", "true"))
    assert nyc(exempt)["price"] == pytest.approx(nyc(shipped("baseline"))["price"])
    high = evaluate(tmp_path, BASE + "offer_floor: {localities: [G-J], floor_kw_yr: 200}")
    assert nyc(high)["price"] > nyc(exempt)["price"] + 1
    offers = mitigated["resource_awards"].filter(technology="offshore_wind")
    curve = nyc(mitigated, "demand_curves")
    ucap_mw = mitigated["supply_stacks"].filter(technology="offshore_wind", zone="J")["ucap_mw"]
    yearly = 6 * (offers.filter(zone="J")["offer_price"] * ucap_mw).sum() / ucap_mw[0]
    assert yearly == pytest.approx(0.75 * curve["net_cone_kw_yr"] / 0.957)
    assert offers.filter(zone="K")["offer_price"].to_list() == [0, 0]


def test_a_minimum_price(tmp_path):
    text = BASE + "rules: {minimum_price: 6}"
    results = evaluate(tmp_path, text)["clearing_results"].filter(pl.col("own_price") < 6)
    assert set(results.select("price", "price_set_by").rows()) == {(6, "minimum")}
