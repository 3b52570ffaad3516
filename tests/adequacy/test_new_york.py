"""A scenario's fleet as a system: its load, units and ties, and the trials that are made of it."""

import math
from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl
import pytest
from model_helpers import row, scenario_from, shipped_raw

from nyicap.adequacy.new_york.fleet import SeasonFleet, SupplyItem
from nyicap.adequacy.new_york.margins import TrialYear, meeting_criterion
from nyicap.adequacy.new_york.weather import ZONES, believable, whole_seasons
from nyicap.analysis.reliability import ReliabilityStudy, assess
from nyicap.analysis.reliability.scenarios import criterion_warnings, needed_margins
from nyicap.errors import InputError
from nyicap.inputs.selection import select_inputs

CHANGES = """\
extends: outlook_announced
years: [2025, 2026, 2027, 2028]
reconcile: false
resources: {retire: [{zone: J, technology: steam_turbine, from: 2028}]}
demand: [{localities: LI, from: 2027, add: {transmission_limit_mw: 500}}]
"""


def study_of(folder, text):
    scenario = scenario_from(folder, text)
    return ReliabilityStudy.of(scenario, select_inputs(scenario, shipped_raw()), shipped_raw())


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return study_of(tmp_path_factory.mktemp("study"), CHANGES)


def with_table(study, name, rows):
    return replace(study, tables=study.tables | {name: rows})


def hourly_load(first, end, evening_mw=1000.0):
    """Every zone has 1,000 MW, but for the hour from 17:00, standard time."""
    hours = pl.datetime_range(first, end, "1h", closed="left", eager=True).to_frame("hour_utc")
    mw = pl.when(pl.col("hour_utc").dt.hour() == 22).then(evening_mw).otherwise(1000.0)
    return hours.join(pl.DataFrame({"zone": ZONES}), how="cross").with_columns(load_mw=mw)


def test_the_shipped_figures_meet_the_irm_that_they_were_fitted_to(study):
    found = row(needed_margins(study, [2025], samples=500))
    assert found["irm_pct"] == pytest.approx(24.4)
    assert found["needed_irm_pct"] == pytest.approx(24.4, abs=0.5)


def test_a_fleet_that_loses_the_citys_steam_fails_the_criterion_there(study):
    rows = assess(study, [2027, 2028], samples=100)
    assert list(rows.filter(year=2027)["zone"]) == [*ZONES, "all"]
    lole = {(year, zone): days for year, zone, days in rows["year", "zone", "lole_days"].rows()}
    assert lole[2027, "all"] < 0.1 < lole[2028, "J"] and lole[2028, "A"] < lole[2028, "J"]
    [warning] = criterion_warnings(rows)
    assert "mine: the LOLE is above 0.1 days a year in 2028," in warning


def test_each_area_peaks_at_its_forecast_and_every_mw_of_the_fleet_is_there(study):
    summer, winter = study.fleets(2026)
    systems = study.grid.systems([summer, winter])
    curves = study.run.table("demand_curves").filter(year=2026, season="summer")
    assert summer.peaks_mw == pytest.approx(dict(curves["locality", "peak_mw"].rows()))
    for fleet in (summer, winter):
        load_mw = systems[fleet.season].load_mw
        for area, zones in {
            "NYCA": (0, 11),
            "G-J": (6, 10),
            "NYC": (9, 10),
            "LI": (10, 11),
        }.items():
            peaks_mw = load_mw[..., slice(*zones)].sum(axis=2).max(axis=1)
            assert peaks_mw == pytest.approx(fleet.peaks_mw[area])
    july = study.run.table("monthly_supply").filter(month=pl.date(2026, 7, 1), zone="J")
    plants = july.filter(pl.col("derate_pct") > 0, ~pl.col("technology").str.contains("battery"))
    units = [unit for unit in systems["summer"].units if unit.zone == "J"]
    assert sum(unit.mw for unit in units) == pytest.approx(plants["icap_mw"].sum())
    assert [unit.mw for unit in units if unit.name.startswith("CHPE")] == [1250]
    assert max(unit.non_firm_pct for unit in units) > 0
    assert systems["summer"].fuel_limit_load_mw > winter.peaks_mw["NYCA"]
    assert systems["winter"].fuel_limit_load_mw == pytest.approx(0.95 * winter.peaks_mw["NYCA"])


def test_a_change_of_an_import_limit_reaches_the_ties_from_the_state(study):
    def into_long_island_mw(year):
        ties = study.grid.systems(study.fleets(year))["summer"].ties
        return {tie.from_zone: tie.forward_mw for tie in ties if tie.to_zone == "K"}

    before, after = into_long_island_mw(2026), into_long_island_mw(2027)
    assert after["I"] + after["J"] == pytest.approx(before["I"] + before["J"] + 500)
    assert after["neighbors"] == before["neighbors"]


def test_a_listed_generator_fails_whole_and_a_group_in_units_of_the_usual_size(study):
    def sizes_mw(behaviour, zone="J", **more):
        item = SupplyItem("x", zone, "steam_turbine", behaviour, 1000, 1000, 5, **more)
        fleet = SeasonFleet("summer", (item,), study.fleets(2025)[0].peaks_mw)
        return [(unit.zone, unit.mw) for unit in study.grid.systems([fleet])["summer"].units]

    assert sizes_mw("unit") == [("J", 1000)]
    assert sizes_mw("units") == [("J", 500)] * 2
    assert sizes_mw("unit", is_hydro=True) == [("J", 200)] * 5
    assert {zone for zone, _ in sizes_mw("units", "G-I")} == {"G"}


def test_the_studys_scenarios_need_no_winter_forecast(tmp_path):
    study = study_of(tmp_path, "extends: baseline\nyears: [2032]")
    summer, winter = study.grid.systems(study.fleets(2032)).values()
    assert 0.6 < winter.load_mw.sum(axis=2).max() / summer.load_mw.sum(axis=2).max() < 0.9
    assert 0 <= row(assess(study, samples=20), zone="all")["lole_days"] < 184


def test_a_whole_season_of_a_users_load_takes_over_and_a_part_does_not(study, caplog):
    load = hourly_load(datetime(2025, 5, 1, 5), datetime(2025, 12, 1), evening_mw=1250)
    own = with_table(study, "hourly_load", load)
    load_mw = own.grid.systems(own.fleets(2025))["summer"].load_mw[0, :24, ZONES.index("J")]
    assert load_mw == pytest.approx(load_mw[17] * np.where(np.arange(24) == 17, 1, 0.8))
    assert set(assess(own, [2025], 2)["load_source"]) == {
        "hourly_load in summer, daily_shapes in winter"
    }


def test_an_old_years_load_loses_the_rooftop_solar_built_since(study):
    own = with_table(study, "hourly_load", hourly_load(datetime(2013, 1, 1), datetime(2014, 1, 1)))
    day = own.grid.weather["summer"].load[0, :24].sum(axis=1)
    assert day[0] == 11_000 and 3000 < day[0] - day[12] < 7523 - 222
    assert own.grid.weather["winter"].source == "hourly_load"


def test_short_gaps_and_spikes_are_filled_and_a_season_with_long_gaps_is_left_out():
    load = hourly_load(datetime(2025, 5, 1), datetime(2025, 11, 2))
    hour, mw = pl.col("hour_utc"), pl.col("load_mw")
    spike = pl.when(hour == datetime(2025, 7, 1)).then(9000).when(hour.dt.hour() == 3).then(0)
    mended = whole_seasons(believable(load.with_columns(load_mw=spike.otherwise(mw))), "summer")
    assert list(mended) == [2025] and (mended[2025] == 1000).all()
    assert not whole_seasons(load.filter(hour.dt.month() != 8), "summer")
    assert not whole_seasons(load.filter(pl.col("zone") != "D"), "summer")


@pytest.mark.parametrize(
    ("name", "kept", "message"),
    [
        ("load_levels", pl.col("level") != 2, "load_levels.csv.*add up to 93.9"),
        ("load_levels", pl.col("zone") != "B", "level 1 needs a row for each zone"),
        ("daily_shapes", pl.col("zone").ne_missing("B"), "rows of load in summer for zone B"),
        ("adequacy_parameters", pl.col("parameter") != "repair_hours", "a row for repair_hours"),
        ("unit_sizes", pl.lit(False), "needs the table unit_sizes; `nyicap init --upgrade`"),
    ],
)
def test_a_table_that_lacks_rows_is_named(study, name, kept, message):
    tables = study.tables | {name: study.tables[name].filter(kept)}
    with pytest.raises(InputError, match=message):
        own = ReliabilityStudy.of(study.run.scenario, study.run.inputs, tables)
        own.grid.systems(study.fleets(2025))


def test_a_factor_is_the_lole_saved_over_that_which_perfect_capacity_saves(study):
    def lole_days(systems, samples, seed):
        return -systems["summer"].steady_mw[0, 0].sum() - 0.4 * len(systems["summer"].storage) * 100

    trial = TrialYear(study.grid, study.fleets(2025), 2, sampler=lole_days)
    battery = SupplyItem("x", "", "battery_2h", "storage", 0, 0, storage_hours=2)
    derated = SupplyItem("x", "", "", "steady", 0, 0, derate_pct=25)
    assert trial.factors_pct("J", [battery, derated]) == pytest.approx([40, 75])


def test_at_its_requirements_each_area_has_just_the_icap_required(study):
    required_pct = study.requirements_pct(2025)
    trial = TrialYear(study.grid, study.fleets(2025), 2).at_requirements(required_pct)
    for area, pct in required_pct.items():
        icap_mw = sum(item.icap_mw for item in trial.supplies_in(area))
        assert icap_mw == pytest.approx(trial.fleets[0].peaks_mw[area] * pct / 100)


@pytest.mark.parametrize("guess", [-40, 0, 40])
def test_the_search_finds_where_a_lole_meets_the_criterion(guess):
    found = meeting_criterion(
        lambda x: min(0.1 * math.exp(7 - x), 365) * (x < 20), guess, 1.5, 0.01
    )
    assert found == pytest.approx(7, abs=0.02)
