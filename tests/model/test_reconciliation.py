from datetime import date

import polars as pl
import pytest
from model_helpers import evaluate, row, scenario_from, shipped, shipped_raw

from nyicap.analysis.scoring.scores import forecast_errors
from nyicap.analysis.simulation import simulate
from nyicap.errors import InputError
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.selection import select_inputs
from nyicap.inputs.shipped import SHIPPED

KEY = ["month", "locality"]
NEAR = "extends: outlook_announced\nyears: [2025, 2026, 2027]\n"
PRICES = "month,locality,spot_price\n"
OCTOBER = date(2026, 10, 1)


def beside_real(frames):
    return frames["monthly_results"].join(shipped_raw()["market_results"], KEY, suffix="_real")


def assert_real_prices(frames, count=72):
    rows = frames["monthly_results"].join(frames["reconciliation"], KEY).drop_nulls("auction_price")
    assert rows["price"].to_list() == pytest.approx(rows["auction_price"], abs=0.01)
    assert frames["monthly_results"].filter(price_basis="auction").height == rows.height == count


def nyc(frames, year, season, column="price"):
    return row(frames["clearing_results"], year=year, season=season, locality="NYC")[column]


@pytest.mark.parametrize("name", ["outlook_announced", "outlook_higher"])
def test_known_months_have_the_real_prices_and_mw(name):
    assert_real_prices(shipped(name))
    october = beside_real(shipped(name)).filter(month=OCTOBER)
    for column in ("awarded_ucap_mw", "ucap_requirement_mw"):
        assert october[column].to_list() == pytest.approx(october[f"{column}_real"], abs=0.1)


def test_the_gap_is_a_named_row_of_the_fleet_that_earns_nothing():
    frames = shipped("outlook_announced")
    rows = frames["monthly_fleet"].filter(month=OCTOBER, category="reconciliation")
    whole = row(frames["reconciliation"], month=OCTOBER, locality="NYCA")
    assert rows.height == 4
    assert rows["summer_icap_mw"].sum() == pytest.approx(whole["gap_ucap_mw"])
    assert not frames["resource_revenues"]["resource"].str.contains("reconciliation").any()


@pytest.mark.parametrize("price", [0, 9])
def test_the_unreconciled_price_is_that_of_the_scenario_without_the_key(tmp_path, price):
    unit = f"{{name: new, zone: J, technology: gas_turbine, icap_mw: 500, offer_price: {price}}}"
    text = f"{NEAR}resources: {{add: [{unit}]}}\n"
    on, off = (evaluate(tmp_path, f"{text}reconcile: {key}") for key in ("true", "false"))
    own = off["monthly_results"]
    assert on["monthly_results"]["unreconciled_price"].to_list() == pytest.approx(own["price"])
    assert own["unreconciled_price"].equals(own["price"], check_names=False)
    assert set(own["price_basis"]) == {"model"}


@pytest.mark.parametrize(
    "change",
    [
        "resources: {add: [{name: new, zone: J, technology: gas_turbine, icap_mw: 500}]}",
        "demand: [{localities: NYC, scale: {peak_mw: 0.95}}]",
    ],
)
def test_a_change_is_not_reconciled_away(tmp_path, change):
    frames, base = evaluate(tmp_path, NEAR + change), shipped("outlook_announced")
    for year, season in ((2025, "summer"), (2026, "summer"), (2026, "winter")):
        assert nyc(frames, year, season) < nyc(base, year, season) - 2
    assert row(frames["monthly_results"], month=OCTOBER, locality="NYC")["price_basis"] == "model"
    # Its moved prices still rest on the real ones, so they are not scored as forecasts.
    results = shipped_raw()["market_results"]
    errors = forecast_errors(frames["monthly_results"], results, frames["reconciliation"])
    own = beside_real(frames).sort(KEY)["unreconciled_price"]
    assert errors.sort(KEY)["price"].to_list() == own.to_list()


def test_the_open_winter_follows_the_forward_auctions():
    winter = shipped("outlook_announced")["clearing_results"].filter(year=2026, season="winter")
    strips = {"NYCA": 3.5, "G-J": 3.5, "NYC": 8.02, "LI": 3.93}
    assert dict(winter["locality", "price"].rows()) == pytest.approx(strips, abs=2.5)


def test_a_table_of_prices_alone_moves_the_months_after_it(tmp_path):
    low, high = (
        evaluate(tmp_path, NEAR, {"mine.csv": f"{PRICES}2026-11,NYC,{price}\n2026-11,NYCA,1\n"})
        for price in (4, 20)
    )
    assert_real_prices(high, 74)
    for year in (2026, 2027):
        assert nyc(high, year, "winter") > nyc(low, year, "winter") + 3


def test_a_report_gives_its_mw_and_its_requirement_for_the_season(tmp_path):
    report = """month,locality,spot_price,awarded_ucap_mw,ucap_requirement_mw
2026-11,NYCA,2.00,35000,32000
2026-11,G-J,2.00,12300,10700
2026-11,NYC,6.00,9600,8500
2026-11,LI,2.00,5700,4900
"""
    frames = evaluate(tmp_path, NEAR, {"market/report.csv": report})
    assert_real_prices(frames, 76)
    areas = frames["monthly_results"].filter(locality="NYC")
    assert row(areas, month=date(2026, 11, 1))["awarded_ucap_mw"] == pytest.approx(9600)
    assert row(areas, month=date(2027, 4, 1))["ucap_requirement_mw"] == pytest.approx(8500)


def base_with(folder, old, new):
    """The text of the outlook itself, after an edit."""
    text = (SHIPPED / "scenarios/outlook.yaml").read_text()
    assert old in text
    return evaluate(folder, text.replace(old, new))


def test_it_works_when_offers_are_priced(tmp_path):
    frames = base_with(tmp_path, "offer_costs: false", "offer_costs: true")
    assert (frames["monthly_awards"].filter(year=2025)["offer_price"] > 2).any()
    assert_real_prices(frames)


STORAGE = "{name: J Energy Storage 4h 2026-03, completion_pct: 100, delay_months: 0}"


@pytest.mark.parametrize(
    ("change", "sign"),
    [
        (f"fleet: {{entries: [{STORAGE}]}}", -1),
        ("fleet: {delay_months: 0}", -1),
        ("fleet: {completion_pct: 0}", 1),
        ("inputs: {special_case_resources: null, monthly_sales: null}", 1),
        ("fleet: {exits: [{name: Narrows*, seasons: [summer, winter]}]}", 1),
    ],
)
def test_whatever_a_scenario_changes_in_its_base_leaves_the_gap(tmp_path, change, sign):
    frames = evaluate(tmp_path, f"extends: outlook_announced\nyears: [2026, 2030]\n{change}")
    base = shipped("outlook_announced")
    gaps = frames["reconciliation"].join(base["reconciliation"], KEY)
    assert gaps["gap_ucap_mw"].to_list() == pytest.approx(gaps["gap_ucap_mw_right"])
    years = (2026, 2030)
    moved = [nyc(frames, y, s) - nyc(base, y, s) for y in years for s in ("summer", "winter")]
    assert sign * sum(moved) > 0.5


def test_an_edit_of_the_base_is_absorbed_and_a_note_says_so(tmp_path):
    frames = base_with(tmp_path, "  entries:\n", f"  entries:\n    - {STORAGE}\n")
    assert_real_prices(frames)
    notes = frames["fleet_notes"].filter(pl.col("note").str.starts_with("The gap absorbs"))
    assert "J Energy Storage 4h 2026-03" in notes["note"].item()


def test_a_moved_exit_keeps_its_seasons_unless_it_is_given_others(tmp_path):
    text = "extends: outlook_announced\nyears: [2028]\n"
    text += "fleet: {exits: [{name: Narrows*, from: 2028"
    for seasons, months in (("", 6), (", seasons: [summer, winter]", 0)):
        frames = evaluate(tmp_path, text + seasons + "}]}")
        sold = frames["monthly_supply"].filter(pl.col("resource").str.starts_with("Narrows"))
        assert sold.height == months
        assert frames["fleet_notes"]["note"].str.contains("in summer only").any() == bool(months)


def test_a_scenario_sets_and_fades_the_gap_by_area_and_season(tmp_path):
    changes = """gap:
  - {localities: NYC, seasons: summer, set_mw: -100}
  - {localities: LI, from: 2027-01, fade_years: 1}
"""
    frames, base = evaluate(tmp_path, NEAR + changes), shipped("outlook_announced")
    assert_real_prices(frames)
    rows = frames["reconciliation"].join(base["reconciliation"], KEY, suffix="_base")

    def own_mw(area, year, month):
        found = row(rows, locality=area, month=date(year, month, 1))
        return found["own_gap_ucap_mw"], found["own_gap_ucap_mw_base"]

    assert own_mw("NYC", 2027, 7)[0] == pytest.approx(-100)
    assert row(rows, locality="NYC", month=date(2027, 7, 1))["evidence"] == "scenario"
    for area, year, month, kept in (
        ("NYC", 2028, 1, 1),
        ("G-J", 2027, 7, 1),
        ("LI", 2026, 12, 1),
        ("LI", 2027, 3, 9 / 12),
        ("LI", 2028, 1, 0),
    ):
        now_mw, base_mw = own_mw(area, year, month)
        assert now_mw == pytest.approx(kept * base_mw)


def handed_back(folder, months, columns):
    """The outlook after its own next months come back as results."""
    rows = shipped("outlook")["monthly_results"].filter(price_basis="model").head(4 * months)
    table = rows.select(*KEY, *columns, spot_price=pl.col("price").round(2)).write_csv()
    return evaluate(folder, "extends: outlook", {"market/mine.csv": table})


@pytest.mark.parametrize("months", [1, 9])
@pytest.mark.parametrize("columns", [(), ("awarded_ucap_mw", "ucap_requirement_mw")])
def test_the_outlooks_own_forecast_is_no_news(tmp_path, months, columns):
    frames = handed_back(tmp_path, months, columns)
    assert_real_prices(frames, 72 + 4 * months)
    assert frames["clearing_results"]["price"].to_list() == pytest.approx(
        shipped("outlook")["clearing_results"]["price"], abs=0.25
    )


def test_the_missing_mw_of_this_winter_count_once():
    rows = shipped("outlook")["reconciliation"].filter(locality="NYC", season="winter")
    by_year = dict(rows.group_by("year").agg(pl.mean("gap_ucap_mw")).rows())
    assert by_year[2026] <= by_year[2027] <= by_year[2035] < 0


def test_as_of_ties_only_the_months_known_then(tmp_path):
    assert_real_prices(evaluate(tmp_path, NEAR + "as_of: 2026-07-20"), 15 * 4)
    assert_real_prices(evaluate(tmp_path, NEAR + "as_of: 2025-04-05"), 0)


@pytest.mark.parametrize(
    ("text", "rows", "message"),
    [
        ("", "2026-11,NYC,96", "mine.csv.*row 2.*at most about"),
        ("", "2026-11,NYCA,5\n2026-11,NYC,3", "row 3.*at least NYCA's 5.00"),
        ("gap: [{localities: NYC, set_mw: -400000}]", "2026-11,NYC,3", "line 3.*at most 4,"),
        ("gap: [{localities: NY, set_mw: 0}]", "2026-11,NYC,3", "did you mean 'NYC'"),
        ("inputs: {market_results: null}", "2026-11,NYC,3", "market_results: latest"),
    ],
)
def test_a_slip_gets_a_message(tmp_path, text, rows, message):
    with pytest.raises(InputError, match=message):
        evaluate(tmp_path, NEAR + text, {"mine.csv": PRICES + rows})


def test_a_forward_price_far_above_the_cap_gets_a_message(tmp_path):
    table = "auction,posted,first_month,last_month,locality,price\n"
    table += "monthly,2026-11-12,2026-12,2026-12,NYCA,80.2\n"
    with pytest.raises(InputError, match=r"forward_auctions.csv, row 2.*at most about"):
        evaluate(tmp_path, NEAR, {"market/2026-11/forward_auctions.csv": table})


def test_a_newer_price_drops_an_older_one_that_cannot_go_with_it(tmp_path):
    frames = evaluate(tmp_path, NEAR, {"mine.csv": PRICES + "2026-10,NYCA,8"})
    assert_real_prices(frames, 71)
    assert frames["fleet_notes"]["note"].str.contains("G-J's price of 2026-10").any()


def bands(folder, text, year):
    scenario = scenario_from(folder, text)
    tables = simulate(scenario, select_inputs(scenario, shipped_raw()), 2000, years=[year])
    return tables["simulation_results"]


def test_known_months_have_no_band_and_the_others_do(tmp_path):
    rows = bands(tmp_path, NEAR, 2026)
    width = (pl.col("price_p95") - pl.col("price_p5")).abs()
    assert rows.filter(season="summer").select(width.max()).item() < 1e-6
    assert rows.filter(season="winter").select(width.min()).item() > 1


def test_the_models_error_gives_the_estimators_band(tmp_path):
    others = "".join(f"  {kind}: null\n" for kind in ("projects", "load"))
    text = f"{NEAR}as_of: 2025-06-15\nuncertainty:\n{others}"
    frames, summer = evaluate(tmp_path, text), {"season": "summer", "locality": "NYC"}
    curve = row(frames["demand_curves"], year=2025, **summer)
    price_per_mw = curve["ucap_reference_price"] / (0.18 * curve["ucap_requirement_mw"])
    sd_mw = frames["reconciliation"].filter(year=2025, **summer)["error_sd_mw"].mean()
    drawn = row(bands(tmp_path, text, 2025), **summer)
    assert drawn["price_sd"] == pytest.approx(0.7 * sd_mw * price_per_mw, rel=0.05)


def test_the_run_is_the_middle_of_its_draws():
    scenario = load_scenario(SHIPPED / "scenarios", "outlook")
    inputs, years = select_inputs(scenario, shipped_raw()), [2027, 2028, 2029, 2030]
    draws = simulate(scenario, inputs, 4096, years=years)["simulation_results"]
    rows = draws.join(shipped("outlook")["clearing_results"], ["year", "season", "locality"])
    assert rows.height == 32
    assert rows["price"].to_list() == pytest.approx(rows["price_p50"], rel=0.15, abs=0.5)
