"""Firm fuel, triggering resources, sales by month and winter requirements."""

from datetime import date

import polars as pl
import pytest
from analysis.simulation.simulating import simulated
from analysis.simulation.test_against_runs import assert_equals_run
from model_helpers import evaluate, row, shipped

from nyicap.errors import InputError

# Reconciliation would put the real requirements in place of the modelled ones.
OUTLOOK = "extends: outlook_announced\nreconcile: false\n"
ONE_YEAR = OUTLOOK + "years: [2026]\n"
MAY, JULY, OCTOBER, JANUARY = (
    date(2026, 5, 1),
    date(2026, 7, 1),
    date(2026, 10, 1),
    date(2027, 1, 1),
)
OCTOBER_REQUIREMENTS_MW = {"NYCA": 32567, "G-J": 10693, "NYC": 8478, "LI": 4961}
WINTER_STRIP = {"NYCA": 3.5, "G-J": 3.5, "NYC": 8.02, "LI": 3.93}


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return evaluate(tmp_path_factory.mktemp("usual"), OUTLOOK + "years: [2025, 2026, 2027]")


def curves(frames, name, year=2026, locality="NYC"):
    return frames["monthly_demand_curves"].filter(year=year, locality=locality)[name].to_list()


def unit(frames, resource, month):
    return row(frames["monthly_supply"], resource=resource, month=month)


def sold_mw(frames, resource, year=2026):
    rows = frames["monthly_supply"].filter(resource=resource, year=year)
    return {month.month: mw for month, mw in rows.select("month", "icap_mw").iter_rows()}


def requirement_errors(frames):
    october = frames["monthly_demand_curves"].filter(month=OCTOBER)
    return [
        abs(row(october, locality=area)["ucap_requirement_mw"] / real_mw - 1)
        for area, real_mw in OCTOBER_REQUIREMENTS_MW.items()
    ]


def test_the_fitted_elections_give_octobers_requirements(usual, tmp_path):
    assert max(requirement_errors(usual)) < 0.005
    notes = usual["demand_notes"].filter(year=2026)["note"]
    assert not notes.str.contains("unlike the last known").any()
    firm = evaluate(tmp_path, ONE_YEAR + "inputs: {fuel_elections: null}")
    assert min(requirement_errors(firm)) > 0.01
    unfitted = evaluate(tmp_path, ONE_YEAR + "inputs: {fuel_elections: 2026}")
    assert max(requirement_errors(unfitted)) < 0.022


def test_a_day_before_the_fit_sees_neither_it_nor_chpes_winter(tmp_path):
    frames = evaluate(tmp_path, ONE_YEAR + "as_of: 2026-09-30")
    value_pct = unit(frames, "J ST NG", JULY)["capacity_value_pct"]
    assert value_pct == pytest.approx(100 - 0.17 * (100 - 58.99))
    assert list(sold_mw(frames, "CHPE")) == [7, 8, 9, 10]
    earlier = evaluate(tmp_path, ONE_YEAR + "as_of: 2026-04-04")
    assert unit(earlier, "J ST NG", JULY)["capacity_value_pct"] == 100


def test_the_winter_is_near_the_strip_and_says_that_this_is_a_fit():
    frames = shipped("outlook")
    winter = frames["monthly_results"].filter(year=2026, season="winter")
    prices = dict(winter.group_by("locality").agg(pl.mean("price")).rows())
    assert prices == pytest.approx(WINTER_STRIP, abs=2.5)
    notes = frames["supply_notes"].filter(pl.col("note").str.contains("CHPE sells.*a fit"))
    assert notes["year"].min() == 2026


def test_chpes_winter_is_not_reconciled_away(tmp_path):
    change = "years: [2026]\nfleet: {sales: [{name: CHPE, seasons: winter, icap_mw: 0}]}"
    without, outlook = (
        row(frames["monthly_results"], month=JANUARY, locality="NYC")
        for frames in (evaluate(tmp_path, "extends: outlook\n" + change), shipped("outlook"))
    )
    rise = without["unreconciled_price"] - outlook["unreconciled_price"]
    assert rise > 5
    assert without["price"] - outlook["price"] == pytest.approx(rise, rel=0.02)


def test_non_firm_fuel_lowers_only_fossil_units_that_elect_and_only_from_2026(usual):
    frames = usual
    value_pct = 100 - 0.152 * (100 - 58.99)
    assert unit(frames, "J ST NG", JULY)["capacity_value_pct"] == pytest.approx(value_pct)
    assert unit(frames, "J ST NG", JANUARY)["capacity_value_pct"] == pytest.approx(value_pct)
    for name, month in (("J ST NG", date(2026, 4, 1)), ("C CC NG", JULY), ("K ST REF", JULY)):
        assert unit(frames, name, month)["capacity_value_pct"] == 100


def test_a_scenario_elects_for_some_units(usual, tmp_path):
    fuel = """fleet:
  fuel:
    - {name: J ST NG, non_firm_pct: 100}
    - {name: J JE NG, non_firm_pct: 50, non_firm_value_pct: 70}
    - {name: J CC NG, non_firm_pct: 0}
"""
    frames = evaluate(tmp_path, ONE_YEAR + fuel)
    values_pct = [
        unit(frames, name, month)["capacity_value_pct"]
        for name in ("J ST NG", "J JE NG", "J CC NG")
        for month in (MAY, JULY)
    ]
    assert values_pct == pytest.approx([85.77, 58.99, 85, 85, 100, 100])
    usual_pct = curves(usual, "translation_factor_pct")
    assert curves(frames, "translation_factor_pct")[2] > usual_pct[2] + 5


def test_the_first_set_holds_until_chpe_sells_and_does_not_return(usual):
    frames = usual
    assert curves(frames, "requirement_pct") == pytest.approx([82.6] * 2 + [86.4] * 10)
    reference = curves(frames, "ucap_reference_price")[:6]
    assert reference == pytest.approx([32.70] * 2 + [28.63] * 4, abs=0.005)
    value_pct = unit(frames, "J ST NG", MAY)["capacity_value_pct"]
    assert value_pct == pytest.approx(100 - 0.152 * (100 - 85.77))
    fleet = row(frames["fleet_ratios"], year=2026, season="summer", locality="NYC")
    factors_pct = [100 * (1 - fleet[n] / fleet["icap_mw"]) for n in ("interim_ucap_mw", "ucap_mw")]
    assert curves(frames, "translation_factor_pct")[1:3] == pytest.approx(factors_pct)


@pytest.mark.parametrize(
    "change",
    [
        "fleet: {sales: [{name: CHPE, until: 2026-12, icap_mw: 0}]}",
        "resources: {retire: [{name: chpe, until: 2026-12}]}",
    ],
)
def test_a_late_line_keeps_the_first_set_longer(usual, tmp_path, change):
    frames = evaluate(tmp_path, OUTLOOK + "years: [2026, 2027]\n" + change)
    assert curves(frames, "requirement_pct") == pytest.approx([82.6] * 8 + [86.4] * 4)
    usual_mw = curves(usual, "ucap_requirement_mw", 2027)
    assert curves(frames, "ucap_requirement_mw", 2027) == pytest.approx(usual_mw)


def test_without_the_line_later_years_keep_the_first_sets_margin(usual, tmp_path):
    change = "years: [2026, 2029]\nresources: {retire: [{technology: hvdc}]}"
    frames = evaluate(tmp_path, OUTLOOK + "rules: {transmission_security: false}\n" + change)
    rows = frames["monthly_demand_curves"].filter(locality="NYC", season="summer")
    margins = rows["ucap_requirement_mw"] / rows["peak_mw"]
    unforced = 1 - curves(usual, "translation_factor_pct")[0] / 100
    assert margins.to_list() == pytest.approx([0.826 * unforced] * 12, rel=0.005)
    assert frames["demand_notes"]["note"].str.contains("CHPE has not sold").any()


def test_a_scenarios_capacity_value_holds_in_both_sets(tmp_path):
    change = "accreditation: [{technology: battery_2h, capacity_value_pct: 50}]"
    divisors = curves(evaluate(tmp_path, ONE_YEAR + change), "icap_to_ucap_divisor")
    assert divisors == pytest.approx([0.5 * 0.975] * 12)


def test_imports_leave_in_midwinter_and_keep_the_gold_books_mean(usual):
    frames = usual
    imports_mw = sold_mw(frames, "HQ imports")
    exports = frames["supply_deductions"].filter(year=2026, resource="HQ exports")
    assert [month.month for month in exports["month"]] == [1, 2]
    winter_mw = sum(imports_mw[m] for m in (11, 12, 3, 4)) - exports["deducted_ucap_mw"].sum()
    assert winter_mw / 6 == pytest.approx(308)


def test_a_scenario_sets_sales_by_month_and_the_wsr_follows(usual, tmp_path):
    sales = """years: [2026, 2027]
fleet:
  sales:
    - {name: CHPE, seasons: winter, icap_mw: 1250}
    - {name: CHPE, months: [1, 2], until: 2026, icap_mw: 0}
    - {name: ieso, months: 8, icap_mw: 200}
    - {name: K SCRs, from: 2026-09, until: 2026-09, icap_mw: 90}
"""
    frames = evaluate(tmp_path, OUTLOOK + sales)
    assert sold_mw(frames, "CHPE") == dict.fromkeys((7, 8, 9, 10, 11, 12, 3, 4), 1250)
    assert sold_mw(frames, "CHPE", 2027) == dict.fromkeys(range(1, 13), 1250)
    assert [sold_mw(frames, "IESO imports")[m] for m in (7, 8)] == pytest.approx([3.3, 200])
    assert [sold_mw(frames, "K SCRs")[m] for m in (8, 9, 11)] == [30.6, 90, 13.1]
    assert not frames["supply_notes"]["note"].str.contains("CHPE sells").any()
    ratios = [
        row(each["fleet_ratios"], year=2026, season="winter", locality="NYC")
        for each in (frames, usual)
    ]
    summer_mw = ratios[0]["winter_summer_ratio"] - ratios[1]["winter_summer_ratio"]
    summer_mw = (4 * 1250 - 5700) / 6 / summer_mw
    supply = frames["monthly_supply"].filter(pl.col("category") != "reconciliation")
    assert summer_mw == pytest.approx(supply.filter(month=OCTOBER, locality="NYC")["icap_mw"].sum())
    price = row(frames["monthly_results"], month=JANUARY, locality="NYC")["price"]
    assert price > row(usual["monthly_results"], month=JANUARY, locality="NYC")["price"] + 5


def test_winter_requirements_take_the_place_of_the_wsr(usual, tmp_path):
    text = OUTLOOK + "years: [2026, 2027]\nrules: {winter_requirements_from: 2027}\n"
    given = "demand: [{localities: NYC, set: {winter_requirement_pct: 120}}]"
    frames = evaluate(tmp_path, text + given)
    name = "ucap_requirement_mw"
    assert curves(frames, name) == pytest.approx(curves(usual, name))
    wsr, usual_mw = (curves(usual, n, 2027, "LI") for n in ("winter_summer_ratio", name))
    expected_mw = usual_mw[:6] + [mw * wsr[6] for mw in usual_mw[6:]]
    assert curves(frames, name, 2027, "LI") == pytest.approx(expected_mw)
    reference = curves(frames, "icap_reference_price", 2027, "LI")
    assert reference[6] / reference[0] == pytest.approx(35 / 65, rel=0.03)
    winter_peak_mw = 7700 * 25110 / 25330
    icap_mw = curves(frames, "icap_requirement_mw", 2027)[6]
    assert icap_mw == pytest.approx(1.2 * winter_peak_mw, abs=0.1)


def test_a_draw_equals_a_run_under_these_rules(tmp_path):
    text = """years: [2026, 2027]
uncertainty: null
rules: {winter_requirements_from: 2027}
demand: [{localities: NYC, set: {winter_requirement_pct: 120}}]
fleet:
  sales: [{name: CHPE, until: 2027-06, icap_mw: 0}]
  fuel: [{name: J JE NG, non_firm_pct: 100}]
"""
    assert_equals_run(simulated(tmp_path, OUTLOOK + text, 2), evaluate(tmp_path, OUTLOOK + text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fleet: {sales: [{name: CPHE, icap_mw: 0}]}", "did you mean 'CHPE'"),
        ("fleet: {sales: [{name: CHPE, icap_mw: 1300}]}", "more than its rights of 1250 MW"),
        ("fleet: {sales: [{name: J SCRs, icap_mw: -5}]}", "less than nothing"),
        ("fleet: {sales: [{name: CHPE, months: 13, icap_mw: 5}]}", "12"),
        ("fleet: {fuel: [{technology: nuclear, non_firm_pct: 50}]}", "selects no fossil unit"),
        ("fleet: {fuel: [{zone: J, non_firm_pct: 0.5}]}", "looks like a fraction"),
        ("fleet: {fuel: [{zone: J, until: 2025, non_firm_pct: 50}]}", "give non_firm_value_pct"),
        ("demand: [{set: {winter_requirement_pct: 120}}]", "winter_requirements_from"),
    ],
)
def test_a_mistake_gets_a_message(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        evaluate(tmp_path, ONE_YEAR + text)


def test_a_users_table_replaces_single_months(tmp_path):
    table = "seller,year,calendar_month,icap_mw\nCHPE,2026,1,100\nNeptun,2026,1,0\n"
    frames = evaluate(tmp_path, ONE_YEAR, {"market/2026-12/monthly_sales.csv": table})
    assert [sold_mw(frames, "CHPE")[month] for month in (12, 1)] == [850, 100]
    assert frames["supply_notes"]["note"].str.contains("no seller is called 'Neptun'").any()


def test_one_translation_factor_for_both_sets_is_noted(tmp_path):
    table = "parameter,year,season,locality,value\ntranslation_factor_pct,2026,summer,NYC,11\n"
    frames = evaluate(tmp_path, ONE_YEAR, {"dcr/2026/demand_parameters.csv": table})
    assert frames["demand_notes"]["note"].str.contains("NYC: one translation factor").any()
