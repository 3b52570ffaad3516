"""Pricing rules, policy requirements and allocation as keys of a scenario."""

import polars as pl
import pytest
from model_helpers import evaluate, row, shipped
from pytest import approx

from nyicap.errors import InputError
from nyicap.model.checks import INVARIANTS
from nyicap.model.explain.supply import resource_revenues

BASE = "extends: baseline\nyears: [2026]\n"
STORAGE = (
    "{name: storage, requirement_mw: 2500, reference_price: 30, zero_crossing_pct: 200, "
    "max_price: 40}"
)
DESIGN = f"""
policies: [{STORAGE}]
resources:
  add: [{{name: Dear, zone: J, technology: battery_4h, icap_mw: 9000, offer_price: 25}}]
"""
SUMMER = {"year": 2026, "season": "summer"}


@pytest.fixture(scope="module")
def designs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("designs")
    return {
        pricing: evaluate(folder, f"{BASE}pricing: {pricing}{DESIGN}")
        for pricing in ("comparative", "additive", "blended")
    }


def test_a_scenario_without_policies_has_every_table():
    frames = shipped("baseline")
    assert set(frames["policy_adders"]["policy"]) == {"renewable", "offshore_wind", "storage"}
    assert set(frames["policy_adders"]["adder"]) == set(frames["type_prices"]["adder"]) == {0}
    assert frames["type_prices"].filter(**SUMMER).height == 16
    state, city = (row(frames["clearing_results"], **SUMMER, locality=at) for at in ("NYCA", "LI"))
    peak = {at: row(frames["demand_curves"], **SUMMER, locality=at) for at in ("NYCA", "LI")}
    load_ratio = peak["LI"]["peak_mw"] / peak["NYCA"]["peak_mw"]
    monthly = state["price"] * state["awarded_ucap_mw"] * load_ratio
    monthly += (city["price"] - state["price"]) * city["awarded_ucap_mw"]
    assert row(frames["consumer_costs"], **SUMMER, locality="LI")["cost_usd"] == approx(
        6000 * monthly
    )


def test_each_design_prices_the_same_resource_its_own_way(designs):
    def storage_price(pricing, locality):
        return row(designs[pricing]["type_prices"], **SUMMER, locality=locality, policy="storage")

    for pricing, frames in designs.items():
        assert row(frames["resource_awards"], **SUMMER, resource="Dear")["price"] == 25
        adder = row(frames["policy_adders"], **SUMMER, policy="storage")
        assert (adder["marginal_resource"], adder["basis"]) == ("Dear", "assumed")
        assert set(frames["consumer_costs"]["pricing"]) == {pricing}
    assert storage_price("comparative", "NYCA")["price"] == 25
    assert storage_price("blended", "NYCA")["adder"] == approx(
        storage_price("blended", "NYC")["adder"]
    )
    curves = designs["additive"]["monthly_auction_curves"].filter(requirement="storage")
    state = row(designs["additive"]["demand_curves"], **SUMMER, locality="NYCA")
    assert curves["reference_price"][0] == approx(30 - state["ucap_reference_price"])


@pytest.mark.parametrize("pricing", ["comparative", "additive", "blended"])
@pytest.mark.parametrize(
    ("table", "column", "check"),
    [
        ("monthly_awards", "price", "prices_follow_rule"),
        ("monthly_awards", "awarded_ucap_mw", "prices_follow_rule"),
        ("monthly_results", "price", "prices_follow_rule"),
        ("monthly_type_prices", "price", "prices_follow_rule"),
        ("monthly_awards", "awarded_ucap_mw", "awards_within_offers"),
        ("monthly_results", "own_price", "prices_nested"),
        ("monthly_results", "awarded_ucap_mw", "mw_conserved"),
        ("payment_buckets", "payment_usd", "payments_balance"),
        ("cost_allocations", "cost_usd", "payments_balance"),
        ("monthly_consumer_costs", "cost_usd", "payments_balance"),
    ],
)
def test_the_invariants_can_fail_under_every_rule(designs, pricing, table, column, check):
    frames = designs[pricing]
    damaged = frames[table].with_columns(pl.col(column) + 0.01)
    assert INVARIANTS[check](frames | {table: damaged})


def test_requirements_phase_in_and_a_class_falls_back_to_the_outer_one():
    frames = shipped("outlook_mvp")
    assert [breach for check in INVARIANTS.values() for breach in check(frames)] == []
    curves = frames["monthly_auction_curves"].filter(kind="policy")
    assert set(curves["basis"]) == {"assumed"}
    assert "assumed" in row(frames["pricing_notes"], year=2030)["note"]
    renewable = curves.filter(requirement="renewable", year=2027)["requirement_mw"]
    assert list(renewable) == approx([1700] * 6 + [1020] * 6)
    wind = frames["type_prices"].filter(policy="offshore_wind", locality="LI", season="summer")
    assert list(wind["requirement"][2:4]) == ["renewable", "offshore_wind"]
    assert wind["adder"].min() > 0


def test_allocation_rules_and_a_minimum_price(tmp_path, designs):
    rules = """
rules: {minimum_price: 9}
allocation:
  - {bucket: storage, load_in: LI}
  - {bucket: storage, by_location_pct: {ROS: 25, NYC: 75}, seasons: winter}
"""
    frames = evaluate(tmp_path, f"{BASE}pricing: blended{DESIGN}{rules}")
    assert frames["type_prices"]["price"].min() == 9
    assert frames["monthly_awards"]["awarded_ucap_mw"].equals(
        designs["blended"]["monthly_awards"]["awarded_ucap_mw"]
    )
    costs = frames["cost_allocations"].filter(bucket="storage")
    shares = costs.select(pl.col("cost_usd") / pl.sum("cost_usd").over("season")).to_series()
    assert list(shares) == approx([0, 0, 0, 1, 0.25, 0, 0.75, 0])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pricing: blend", "key pricing: expected 'comparative'"),
        (f"policies: [{STORAGE.replace('storage', 'storge')}]", "did you mean 'storage'"),
        (f"policies: [{STORAGE.replace('200', '100')}]", "expected above 100"),
        (f"policies: [{STORAGE.replace('200', '1.25')}]", "125"),
        (f"policies: [{STORAGE[:-1]}, priced_in: NYK}}]", "key priced_in: unknown area"),
        (f"policies: [{STORAGE[:-1]}, parent: storage}}]", "loop"),
        (f"policies: [{STORAGE[:-1]}, reference_premium: 1}}]", "not both"),
        (f"policies: [{STORAGE}, {STORAGE}]", "named twice"),
        (
            f"policies: [{STORAGE}, {STORAGE.replace('storage', 'fast, classes: storage')}]",
            "nest one in the other",
        ),
        ("allocation: [{bucket: storage, load_in: LI}]", "key bucket: 'storage' is unknown"),
        ("allocation: [{bucket: base, by_location_pct: {LI: 0.5, NYC: 0.5}}]", "sum to 100"),
    ],
)
def test_a_bad_key_names_its_line(tmp_path, text, message):
    with pytest.raises(InputError) as caught:
        evaluate(tmp_path, BASE + text)
    assert "mine.yaml, line 3" in str(caught.value) and message in str(caught.value)


def test_unknown_costs_stay_blank_and_reconciling_mw_are_no_ones_revenue():
    frames, name = shipped("baseline"), pl.col("resource")
    supply = frames["supply_stacks"].with_columns(
        monthly_cost_usd=pl.when(name != "J steam_turbine").then("monthly_cost_usd"),
        category=pl.when(name == "K scr").then(pl.lit("reconciliation")).otherwise("category"),
    )
    revenues = resource_revenues(supply, frames["resource_awards"], ()).filter(year=2026)
    steam = row(revenues, resource="J steam_turbine")
    assert steam["revenue_usd"] > 0
    assert steam["going_forward_cost_usd"] is steam["margin_usd"] is steam["covers_cost"] is None
    assert "K scr" in frames["resource_awards"]["resource"]
    assert "K scr" not in revenues["resource"]


def test_a_solvers_failure_passes_through_the_compiled_step(tmp_path, monkeypatch):
    def failing(*arguments):
        raise ArithmeticError("no equilibrium")

    monkeypatch.setattr("nyicap.model.solution.clear", failing)
    with pytest.raises(ArithmeticError, match="no equilibrium"):
        evaluate(tmp_path, BASE + f"pricing: additive\npolicies: [{STORAGE}]\n")
