"""The years beyond the Gold Book's schedule: their inputs, their long run and their notes."""

from dataclasses import replace
from functools import cache

import polars as pl
import pytest
from model.response.one_market import candidate, case
from model_helpers import raw_with, real_workbook, row, shipped, shipped_raw

from calibration.peaks import continued, far_files
from nyicap.analysis.simulation import simulate
from nyicap.errors import InputError
from nyicap.inputs.scenario import extend_scenario
from nyicap.inputs.selection import select_inputs
from nyicap.inputs.shipped import SHIPPED
from nyicap.model.run import Run

OUTLOOKS = sorted(path.stem for path in (SHIPPED / "scenarios").glob("outlook*.yaml"))


def run_of(name, raw=None, **changes):
    changes = {"years": {"from": 2025, "until": 2050}} | changes
    scenario = extend_scenario(SHIPPED / "scenarios", name, changes)
    return Run(scenario, select_inputs(scenario, raw or shipped_raw()))


to_2050 = cache(run_of)


def noted(run, words):
    """Each note that has these words, with its years."""
    notes = run.table("fleet_notes").filter(pl.col("note").str.contains(words, literal=True))
    return dict(notes.group_by("note").agg(pl.col("year").sort()).rows())


def toy(*arguments, **keys):
    """A hand-worked market of gas plants, all of whose years lie beyond its fleet's schedule."""
    scenario, inputs = case(*arguments, **keys)
    tables = {
        "fleet": inputs["fleet"].with_columns(edition=pl.lit("2019")),
        "technologies": inputs["technologies"].with_columns(resource_type=pl.lit("Fossil Fuel")),
    }
    return Run(scenario, replace(inputs, tables=inputs.tables | tables))


def test_a_forecast_goes_on_at_the_guides_growth_and_a_case_at_its_own_trend():
    baseline, lower = (("baseline", "summer", "NYCA"), ("lower", "summer", "NYCA"))
    peaks = {lower: {2030: 950, 2035: 900}, baseline: {2030: 1000, 2035: 1000}}
    rows = continued(peaks, {baseline: {2030: 1500, 2035: 2000, 2036: 2200, 2037: 2400}})
    # The lower case loses a point of the baseline each year: 89% of 1,100 and 88% of 1,200.
    assert [(each["load_case"], each["year"], each["peak_mw"]) for each in rows] == [
        *(("baseline", 2036, 1100), ("baseline", 2037, 1200)),
        *(("lower", 2036, 979), ("lower", 2037, 1056)),
    ]


def test_the_command_makes_the_shipped_far_peaks_again():
    zonal = SHIPPED.parent / "shared/figures/gold_book_2025/zonal_forecasts.csv"
    if not zonal.is_file():
        pytest.skip("The 2025 Gold Book's zonal forecasts are not beside the checkout")
    for name, rows in far_files(pl.read_csv(zonal)).items():
        assert pl.read_csv(SHIPPED / "raw" / name).to_dicts() == rows


@pytest.mark.parametrize("name", ["outlook", "outlook_lower", "outlook_higher"])
def test_no_peak_jumps_where_the_editions_join(name):
    curves = to_2050(name).table("demand_curves").filter(pl.col("year") >= 2038, season="summer")
    growth_pct = 100 * pl.col("peak_mw").pct_change()
    assert curves.sort("year").select(growth_pct.diff().abs().over("locality")).max().item() < 0.35


@pytest.mark.parametrize("name", OUTLOOKS)
def test_every_outlook_runs_to_2050_and_the_long_run_moves_no_price_to_2035(name):
    run = to_2050(name)
    prices = run.table("monthly_results").select("year", "price")
    assert prices["year"].max() == 2050
    own = shipped(name)
    near = pytest.approx(own["monthly_results"]["price"].to_list(), abs=1e-9)
    assert prices.filter(pl.col("year") <= 2035)["price"].to_list() == near
    for words in ("beyond the Gold Book's schedule", "Held, unless", "leaves for its age"):
        assert list(noted(run, words).values()) == [list(range(2036, 2051))]
    if name in ("outlook_clcpa", "outlook_higher"):
        without = run_of(name, years=[2035], response={"long_run_after": None})
        assert without.table("monthly_results")["price"].to_list() == pytest.approx(
            prices.filter(year=2035)["price"].to_list(), abs=1e-9
        )


@pytest.mark.parametrize("name", ["outlook", "outlook_higher"])
def test_far_prices_pay_entrants_and_stay_below_net_cone(name):
    run = to_2050(name)
    months = run.table("monthly_results").join(
        run.table("monthly_demand_curves"), ["month", "locality"]
    )
    earned = (pl.col("price") * pl.col("icap_to_ucap_divisor")).sum()
    years = months.group_by("year", "locality").agg(
        share=earned / pl.col("net_cone_kw_yr").mean(),
        short=(pl.col("shortfall_ucap_mw") / pl.col("ucap_requirement_mw")).max(),
    )
    entered = run.table("fleet_decisions").filter(pl.col("year") > 2042, decision="entry")
    assert entered.height > 8
    assert (entered["revenue_kw_yr"] / entered["cost_kw_yr"]).min() > 0.999
    # A build limit can bind before the long run, and each such year is then warned of.
    too_high = set(years.filter(pl.col("year") > 2035, pl.col("share") > 1.15)["year"])
    warned = {year for each in noted(run, "could not last").values() for year in each}
    assert too_high == warned <= {2036, 2037}
    # Storage alone would lose nearly all its accreditation, and prices would spiral.
    firm = run.table("fleet_decisions").filter(technology="gas_turbine", decision="entry")
    assert firm["year"].min() > 2037
    assert years.filter(pl.col("year") > 2035)["short"].max() < 0.02


def test_falling_demand_leaves_no_lasting_losses_unless_the_hurdle_is_held():
    def last_warned(run):
        return max(max(years) for years in noted(run, "would not cover").values())

    assert last_warned(to_2050("outlook_lower")) < 2042
    assert last_warned(run_of("outlook_lower", response={"exit": {"hurdle_pct": 65}})) == 2050


def test_a_price_far_above_net_cone_is_warned_of_with_its_cause():
    # 1,000 MW earn 120 x (1.2 - 1000 / peak) / 0.2: 110% of net CONE at 1,020 MW, 119% at 1,040.
    peaks, units = [1000, 1020, 1040], [(1000, 0)]
    ((note, years),) = noted(toy(peaks, units, scenario="response: null"), "not last").items()
    assert years == [2032]
    assert note.startswith("Warning: NYCA's prices of 2032 could not last")
    assert "119% of its net CONE" in note
    assert "no `response` with entry" in note
    assert noted(toy(peaks, units, [candidate(120)]), "not last") == {}
    assert noted(toy(peaks, units, [candidate(150)]), "too dear")
    assert noted(toy(peaks, units, [candidate(120, 1, build_limit_mw=1)]), "A build limit binds")


def test_the_hurdle_rises_to_the_whole_cost_and_losses_until_then_are_warned_of():
    # At a peak of 900 MW, 1,000 MW earn $53.33. The second unit needs 70 x 50%, 60%, 70%, 80%...
    rules = [{"technology": "u1", "hurdle_pct": 50, "notice_years": 1}]
    keys = "{long_run_after: 2030, discount_rate_pct: 0, exit: {retain_for_reliability: false}}"
    run = toy([900] * 7, [(800, 0), (200, 70)], response=keys, exit_rules=rules)
    left = row(run.table("fleet_decisions"), decision="exit")
    assert left["year"] == 2033
    assert (left["cost_kw_yr"], left["needed_kw_yr"]) == pytest.approx((70, 70 * 0.9))
    ((note, years),) = noted(run, "would not cover").items()
    assert years == [2030, 2031, 2032]
    assert "22% of its requirement" in note


def test_in_the_long_run_a_new_peaking_plant_costs_net_cone():
    run = to_2050("outlook")
    options = run.start.options
    (plant,) = (p for p in options.plants if "New F" in options.fleet.roster.name[p.rows[0]])
    curve = row(run.table("demand_curves"), year=2045, season="summer", locality="NYCA")
    cost_kw_yr = plant.cost_kw_yr[options.fleet.years.index(2045)]
    assert cost_kw_yr == pytest.approx(curve["net_cone_kw_yr"])


def test_a_users_files_in_the_far_years(tmp_path):
    neighbors = "name,year,source_price\nNeptune,,2\nNeptune,2040,5\n"
    peaks = "load_case,year,season,locality,peak_mw\nbaseline,2038,summer,NYCA,36000\n"
    files = {"response/2027/neighbors.csv": neighbors, "gold_book/2027/peak_forecast.csv": peaks}
    run = run_of("outlook", raw_with(tmp_path, files), years=[2037, 2039, 2040])
    offers = run.table("supply_stacks").filter(resource="Neptune", season="summer").sort("year")
    assert offers["offer_price"].to_list() == pytest.approx([2, 2 * 1.021**2, 5])
    # 34,270 MW follow the user's 36,000.
    assert list(noted(run, "summer peak jumps by -4.8% in 2039").values()) == [[2039]]


def test_a_winter_peak_above_the_summers_is_warned_of_unless_it_has_a_requirement():
    assert list(noted(to_2050("outlook"), "higher in winter").values()) == [list(range(2046, 2051))]
    own_winter = {
        "years": [2050],
        "rules": {"winter_requirements_from": 2040},
        "demand": [{"localities": "NYCA", "set": {"winter_requirement_pct": 125}}],
    }
    assert noted(run_of("outlook_announced", **own_winter), "higher in winter") == {}


def test_a_generator_list_gives_the_plants_ages(tmp_path):
    files = {"2025-generators.csv": real_workbook("2025-generators-transcribed.csv")}
    run = run_of("outlook_announced", raw_with(tmp_path, files), years=[2050])
    supply = run.table("monthly_supply").filter(pl.col("month").dt.month() == 5)
    units = run.inputs["generators"].filter(pl.col("in_service_date").dt.year() < 1990)
    old_mw = supply.join(units, left_on="resource", right_on="unit", how="semi")["icap_mw"].sum()
    assert noted(run, f" {old_mw:,.0f} MW is over 60 years old")


def test_a_draw_without_uncertainty_is_the_run_in_2050():
    run = run_of("outlook_higher", uncertainty=None)
    drawn = simulate(run.scenario, run.inputs, 2, 0, [2050])["simulation_results"]
    both = drawn.join(run.table("clearing_results"), ["year", "season", "locality"])
    assert both.height == 8
    assert both["price_mean"].to_list() == pytest.approx(both["price"].to_list())


def test_a_year_beyond_the_inputs_is_refused():
    with pytest.raises(InputError, match=r"key years: .* no summer peak .* after 2055"):
        run_of("outlook", years=[2056]).table("clearing_results")
