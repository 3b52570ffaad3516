"""A draw against a run of the scenario with the same change written out."""

import random

import numpy as np
import pytest
import yaml
from analysis.simulation.simulating import KEY, on_outlook, price_gap, simulated
from model_helpers import evaluate, shipped

from nyicap.schemas.risk import PERCENTILES

STUDY = "extends: baseline\nyears: [2026]\n"
FLOOR = "offer_floor: {localities: G-J, net_cone_pct: 40}\n"
# Unoffered MW of NYCA that exceed its price takers, and so reach its priced offers.
CORNERS = """
years: [2026, 2029]
rules: {minimum_price: 4.5}
offer_floor: {localities: G-J, net_cone_pct: 60}
allocation: [{bucket: NYC, by_location_pct: {NYC: 60, LI: 40}}]
resources:
  reprice:
    - {zone: ROS, offer_price: 3}
    - {zone: J, technology: steam_turbine, going_forward_cost_kw_yr: 150}
"""


def assert_equals_run(frames, run):
    both = (
        frames["simulation_results"]
        .join(run["clearing_results"], KEY)
        .join(run["consumer_costs"].select(*KEY, "cost_usd", "supplemental_fee_usd"), KEY)
    )
    assert both.height == run["clearing_results"].height
    for statistic in ("mean", *(f"p{percent}" for percent in PERCENTILES)):
        np.testing.assert_allclose(both[f"price_{statistic}"], both["price"], 1e-10, 1e-10)
        np.testing.assert_allclose(both[f"consumer_cost_{statistic}_usd"], both["cost_usd"], 1e-9)
    np.testing.assert_allclose(both["shortfall_mean_ucap_mw"], both["shortfall_ucap_mw"], atol=1e-6)
    fees = both["supplemental_fee_mean_usd"], both["supplemental_fee_usd"]
    np.testing.assert_allclose(*fees, 1e-9, 0.01)
    is_short = both["shortfall_ucap_mw"].to_numpy() > 0
    np.testing.assert_array_equal(both["shortfall_probability_pct"], 100 * is_short)
    assert both["price_sd"].max() == 0
    assert frames["simulation_drivers"].is_empty()


@pytest.mark.parametrize("name", ["wacc_risk_premium", "outlook_higher", "outlook_lower"])
def test_with_no_uncertainty_it_equals_the_run(tmp_path, name, caplog):
    frames = simulated(tmp_path, f"extends: {name}\nuncertainty: null\n", 5)
    assert_equals_run(frames, shipped(name))
    assert "declares no `uncertainty`" in caplog.text


def test_in_a_shortage_a_draw_bills_the_runs_fees(tmp_path):
    text = STUDY + "demand: [{scale: {peak_mw: 1.2}}]"
    run = evaluate(tmp_path, text)
    assert (run["consumer_costs"]["supplemental_fee_usd"] > 0).all()
    assert_equals_run(simulated(tmp_path, text), run)


def random_scenario(seed):
    """A shipped scenario with some of each kind of change."""
    rng = random.Random(seed)

    def some(*entries):
        return [entry for entry in entries if rng.random() < 0.5]

    def group():
        return rng.choice([{"technology": name} for name in TECHNOLOGIES] + [{"zone": "J"}])

    def year():
        return {"from": rng.randint(2027, 2032)}

    base = rng.choice(["outlook", "outlook_higher", "outlook_lower", "outlook_announced"])
    new = {"name": "New", "zone": rng.choice("AGJK"), "icap_mw": rng.uniform(10, 900)}
    steam = {"zone": "J", "technology": "steam_turbine"}
    floor = {"localities": "G-J", "net_cone_pct": rng.uniform(20, 90)}
    return {
        "extends": base,
        "years": [rng.randint(2025, 2031), rng.randint(2032, 2035)],
        "reconcile": rng.random() < 0.7,
        "rules": {"minimum_price": rng.choice([0, 1, 4])},
        "resources": {
            "add": some(new | year() | {"technology": rng.choice(TECHNOLOGIES)}),
            "retire": some(steam | year() | {"icap_mw": rng.uniform(10, 600)}),
            "reprice": some(
                group() | {"going_forward_cost_kw_yr": rng.uniform(20, 250)},
                {"technology": "battery_4h", "going_forward_cost_kw_yr": rng.uniform(20, 250)},
                steam | year() | {"offer_price": rng.uniform(1, 25)},
            ),
        },
        "accreditation": some(
            {"technology": "battery_2h", "capacity_value_pct": rng.uniform(40, 80)} | year(),
            {"technology": "combined_cycle", "derate_pct": rng.uniform(2, 9)} | year(),
        ),
        "demand": some(
            {"scale": {"peak_mw": rng.uniform(0.95, 1.06)}} | year(),
            {"scale": {"net_cone_kw_yr": rng.uniform(0.7, 1.3)}} | year(),
        ),
        "offer_floor": rng.choice([None, floor]),
    }


TECHNOLOGIES = ["battery_4h", "combined_cycle", "gas_turbine", "solar"]
#: Drivers that move nothing, but make a draw work out again all that they could move.
IDLE_DRIVERS = {
    "load": {"x": {"sd_pct": 0}},
    "requirements": {"x": {"sd_points": 0}},
    "net_cone": {"x": {"sd_pct": 0}},
    "accreditation": {"x": {"technology": ["battery_2h", "battery_4h", "solar"], "sd_pct": 0}},
    "outage_rates": {"x": {"sd_pct": 0}},
    "offer_prices": {"x": {"sd_pct": 0}},
    "imports": {"x": {"locality": "NYCA", "sd_mw": 0}},
    "retirements": {"x": {"zone": "K", "icap_mw": 300, "probability_pct": 0, "earliest": 2028}},
}


@pytest.mark.parametrize("seed", range(20))
def test_a_draw_without_uncertainty_equals_the_run_of_any_scenario(tmp_path, seed):
    text = yaml.safe_dump(random_scenario(seed) | {"uncertainty": None})
    run = evaluate(tmp_path, text)
    assert_equals_run(simulated(tmp_path, text), run)
    idle = yaml.safe_dump({"extends": "mine", "uncertainty": IDLE_DRIVERS})
    assert price_gap(simulated(tmp_path, idle), run) < EXACT


def test_an_offer_of_a_cost_follows_an_accreditation_that_entrants_lower(tmp_path):
    battery = "zone: J, technology: battery_4h, going_forward_cost_kw_yr: 215"
    text = "extends: outlook_higher\nyears: [2035]\nuncertainty: null\n"
    text += f"resources: {{reprice: [{{{battery}}}]}}"
    run = evaluate(tmp_path, text)
    assert "battery_2h" in run["fleet_decisions"].filter(zone="J")["technology"]
    assert_equals_run(simulated(tmp_path, text), run)


def test_it_equals_a_run_with_a_minimum_price_floors_deductions_and_cost_rules(tmp_path):
    text = on_outlook(tmp_path, CORNERS + "demand: [{from: 2029, scale: {peak_mw: 1.1}}]\n")
    run = evaluate(tmp_path, text)
    assert (run["monthly_awards"]["offer_price"] > run["monthly_supply"]["offer_price"]).any()
    assert run["monthly_results"]["shortfall_ucap_mw"].max() > 0
    assert_equals_run(simulated(tmp_path, text), run)


def test_the_minimum_price_holds_in_each_month(tmp_path):
    text = on_outlook(tmp_path, "years: [2026]\nrules: {minimum_price: 5}\n")
    run = evaluate(tmp_path, text)
    assert {"minimum", "curve"} <= set(run["monthly_results"]["price_set_by"])
    assert_equals_run(simulated(tmp_path, text), run)


OUTLOOK = "years: [2030]\n"
DERATE = "accreditation: [{technology: combined_cycle, derate_pct: %d, from: %d}]\n"
VALUE = "accreditation: [{technology: battery_2h, capacity_value_pct: %d, from: 2027}]\n"
ENTRIES = "fleet: {align_derates: false, entries: [{completion_pct: %d, delay_months: %d}]}\n"
STEAM = "zone: J, technology: steam_turbine"
PRICED = "resources: {reprice: [{%s, offer_price: %d}]}\n"
SURE = "probability_pct: 100"
EXACT = 1e-8

#: The scenario, its one certain "uncertainty", the same as a change, and how near they must be.
CASES = {
    "load": (OUTLOOK, "load: {x: {mean_pct: 3}}", "demand: [{scale: {peak_mw: 1.03}}]", EXACT),
    "requirements": (
        OUTLOOK,
        "requirements: {x: {localities: [NYC, NYCA], mean_points: 2}}",
        "demand: [{localities: [NYC, NYCA], add: {requirement_pct: 2}}]",
        EXACT,
    ),
    "net CONE, which floors follow": (
        STUDY + FLOOR,
        "net_cone: {x: {mean_pct: -30}}",
        "demand: [{scale: {net_cone_kw_yr: 0.7}}]",
        EXACT,
    ),
    "the peaking plant's accreditation": (
        OUTLOOK + VALUE % 60,
        "accreditation: {x: {technology: battery_2h, from: 2027, mean_pct: -20}}",
        VALUE % 48,
        EXACT,
    ),
    "outages under a kept reserve margin": (
        OUTLOOK + DERATE % (5, 2027),
        "outage_rates: {x: {technology: combined_cycle, from: 2027, mean_pct: 40}}",
        DERATE % (7, 2027),
        EXACT,
    ),
    "outages under a given IRM": (
        OUTLOOK + DERATE % (5, 2026),
        "outage_rates: {x: {technology: combined_cycle, from: 2026, mean_pct: 40}}",
        DERATE % (7, 2026),
        EXACT,
    ),
    "imports": (
        STUDY,
        "imports: {x: {locality: LI, mean_mw: 200}}",
        "resources: {add: [{name: line, zone: K, technology: import, icap_mw: 200}]}",
        EXACT,
    ),
    "some offers' prices": (
        STUDY + PRICED % (STEAM, 8),
        f"offer_prices: {{x: {{{STEAM}, mean_pct: 100}}}}",
        PRICED % (STEAM, 16),
        EXACT,
    ),
    "all offers' prices": (
        OUTLOOK + PRICED % (STEAM, 15),
        "offer_prices: {x: {mean_pct: 20}}",
        PRICED % (STEAM, 18),
        EXACT,
    ),
    "early projects": (
        "years: [2027]\n" + ENTRIES % (50, 12),
        "projects: {x: {completion_pct: 100, delay_months: -7}}",
        ENTRIES % (100, 5),
        EXACT,
    ),
    "late projects": (
        OUTLOOK + ENTRIES % (0, 12),
        "projects: {x: {completion_pct: 100, delay_months: 20}}",
        ENTRIES % (100, 32),
        EXACT,
    ),
    "a unit's retirement": (
        OUTLOOK,
        f"retirements: {{x: {{name: Neptune, {SURE}, earliest: 2030-08}}}}",
        "resources: {retire: [{name: Neptune, from: 2030-08}]}",
        EXACT,
    ),
    "two partial retirements": (
        OUTLOOK,
        f"retirements: {{x: {{{STEAM}, icap_mw: 350, {SURE}, earliest: 2028}}, "
        f"y: {{{STEAM}, icap_mw: 150, {SURE}, earliest: 2027}}}}",
        f"resources: {{retire: [{{{STEAM}, icap_mw: 150, from: 2027, until: 2027}}, "
        f"{{{STEAM}, icap_mw: 500, from: 2028}}]}}",
        EXACT,
    ),
    "a later exit": (
        OUTLOOK,
        f"retentions: {{x: {{name: Dansk*, {SURE}, delay_months: 18}}}}",
        "fleet: {exits: [{name: Dansk*, from: 2030-08}]}",
        EXACT,
    ),
    "a later summer outage, which the WSR follows": (
        OUTLOOK,
        f"retentions: {{x: {{name: Narrows*, {SURE}, delay_months: 24}}}}",
        "fleet: {exits: [{name: Narrows*, from: 2031-05}]}",
        EXACT,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_driver_does_what_the_same_change_does_to_a_run(tmp_path, case):
    base, driver, change, tolerance = CASES[case]
    text = on_outlook(tmp_path, base)
    (tmp_path / "scenarios" / "base.yaml").write_text(base if "extends" in base else text)
    frames = simulated(tmp_path, f"extends: base\nuncertainty: {{{driver}}}\n")
    assert price_gap(frames, evaluate(tmp_path, f"extends: base\n{change}")) < tolerance
    assert price_gap(frames, evaluate(tmp_path, "extends: base")) > 0.2


def test_one_areas_load_moves_the_areas_around_it_by_its_mw(tmp_path):
    text = on_outlook(tmp_path, OUTLOOK)
    curve = (
        shipped("outlook_announced")["demand_curves"]
        .filter(year=2030, locality="NYC")
        .row(0, named=True)
    )
    more = f"{{localities: [NYC, G-J, NYCA], add: {{peak_mw: {0.04 * curve['peak_mw']}}}}}"
    frames = simulated(tmp_path, text + "uncertainty: {load: {x: {localities: NYC, mean_pct: 4}}}")
    assert price_gap(frames, evaluate(tmp_path, text + f"demand: [{more}]")) < EXACT


@pytest.mark.parametrize(
    "text",
    [
        "extends: outlook_mvp\nyears: [2030]\nuncertainty: null",
        "extends: outlook_mvp\nyears: [2030]\nuncertainty: null\npricing: comparative\n"
        "response: null\nresources: {reprice: [{technology: offshore_wind, offer_price: 25}]}",
        STUDY + "pricing: additive",
        "extends: bsm_2019",
    ],
    ids=["policies", "priced policy offers", "additive pricing", "mitigation"],
)
def test_it_equals_a_run_under_other_pricing_and_under_mitigation(tmp_path, text):
    assert_equals_run(simulated(tmp_path, text), evaluate(tmp_path, text))


def test_a_driver_moves_policy_adders_as_the_same_change_does(tmp_path):
    text = "extends: outlook_mvp\nyears: [2030]\nresponse: null\n"
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios" / "base.yaml").write_text(text + "uncertainty: null")
    frames = simulated(tmp_path, "extends: base\nuncertainty: {net_cone: {x: {mean_pct: 20}}}")
    run = evaluate(tmp_path, "extends: base\ndemand: [{scale: {net_cone_kw_yr: 1.2}}]")
    assert run["policy_adders"]["adder"].max() > 1
    assert_equals_run(frames, run)
