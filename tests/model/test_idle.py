"""A change or a user's row that does less than it seems to gets a note."""

import pytest
from model_helpers import evaluate, raw_with, row, scenario_from

from nyicap.errors import InputError
from nyicap.inputs.selection import select_inputs

# The study is quick to run, and has no anchor years.
STUDY = "extends: baseline\nyears: [2026]\n"
COSTS = "year,zone,technology,fixed_om_kw_yr\n"


def notes(frames):
    return "\n".join([*frames["supply_notes"]["note"], *frames["demand_notes"]["note"]])


def test_each_change_that_reaches_nothing_is_noted_at_its_line(tmp_path):
    text = STUDY + (
        "resources:\n"
        "  retire: [{zone: J, technology: steam_turbine, from: 2082}]\n"
        "  add: [{name: x, zone: J, technology: solar, icap_mw: 5, until: 2020}]\n"
        "demand: [{from: 2026-06, until: 2026-08, seasons: winter, scale: {peak_mw: 1.1}}]\n"
        "offer_floor: {localities: NYC, from: 2030}\n"
        "accreditation: [{technology: nuclear, localities: NYC, derate_pct: 50}]\n"
    )
    said = notes(evaluate(tmp_path, text))
    for line in (4, 5, 6, 7):
        assert f"scenarios/mine.yaml, line {line}, holds in no month of 2026" in said
    assert "line 8, has no effect, as no resource matches it" in said
    assert "mine.yaml" not in notes(evaluate(tmp_path, STUDY))


def test_new_load_reaches_the_areas_around_it(tmp_path):
    def peaks_mw(change):
        frames = evaluate(tmp_path, STUDY + f"demand: [{change}]")
        curves = frames["demand_curves"].filter(season="summer")
        return dict(curves["locality", "peak_mw"].rows()), notes(frames)

    before, _ = peaks_mw("")
    after, said = peaks_mw("{localities: [NYC, LI], add_load_mw: 200}")
    added = {area: after[area] - before[area] for area in before}
    assert added == pytest.approx({"NYC": 200, "LI": 200, "G-J": 200, "NYCA": 400})
    assert "around it" not in said
    alone, said = peaks_mw("{localities: NYC, add: {peak_mw: 200}}")
    assert (alone["NYC"], alone["G-J"]) == (after["NYC"], before["G-J"])
    assert "moves the peak of NYC but not that of G-J or NYCA around it" in said
    assert "where the forecast has" in peaks_mw("{scale: {peak_mw: 2}}")[1]
    with pytest.raises(InputError, match="add_load_mw needs `localities`"):
        peaks_mw("{add_load_mw: 200}")


def test_a_users_rows_that_match_nothing_are_noted(tmp_path):
    files = {
        "2027/going_forward_costs.csv": COSTS + "2025,J,steam_turbine,90\n2025,J,nuclear,90",
        "2027/demand_parameters.csv": "parameter,value\ncost_of_equity_pct,14\nplant_derate_pct,3",
        "2027/eford.csv": "unit_type,size_mw,eford_pct\nsteam_turbine,100-199,20",
        "2027/accreditation.csv": "technology,year,locality,method,capacity_value_pct\n"
        "offshore_wind,2025,NYCA,manual,50",
    }
    text = (
        "extends: outlook\nyears: [2025, 2026]\ninputs: {peak_forecast: 2025}\nresponse: null\n"
        "fleet: {entries: [{zone: J, technology: nuclear, delay_months: 1}]}"
    )
    frames = evaluate(tmp_path, text, files)
    said = notes(frames)
    assert "going_forward_costs.csv, row 3: has no effect, as no resource has that zone" in said
    # The shipped derate names the peaking plant, and so is the more specific.
    assert "demand_parameters.csv, row 2, 3: does not reach the demand curves" in said
    assert "eford.csv, row 2: has no effect, as only the size class All Sizes" in said
    assert "accreditation.csv, row 2: has no effect" in said
    assert "line 5, has no effect, as no project matches it" in said
    assert "NYCA: peak_mw of 31,469 in demand_parameters overrides the 31,471 MW of edition" in said
    held = row(frames["supply_stacks"], year=2026, season="summer", resource="J ST NG")
    assert held["going_forward_cost_kw_yr"] == 90


def test_one_localitys_peak_joins_the_edition_before_if_it_fits(tmp_path):
    def select(peak_mw):
        text = f"load_case,year,season,locality,peak_mw\nbaseline,2028,summer,NYC,{peak_mw}"
        scenario = scenario_from(tmp_path, "extends: outlook\nyears: [2028]")
        return select_inputs(scenario, raw_with(tmp_path, {"2027/peak_forecast.csv": text}))

    inputs = select(11500)
    peaks = inputs["peak_forecast"].filter(season="summer", year=2028)
    editions = {"NYC": "2027", "NYCA": "2026", "G-J": "2026", "LI": "2025"}
    assert dict(peaks["locality", "edition"].rows()) == editions
    assert row(peaks, locality="NYC")["peak_mw"] == 11500
    assert "raw/2027/peak_forecast.csv lacks the summer peak of NYCA" in inputs.notes[0][1]
    with pytest.raises(InputError, match=r"raw/2027/peak_forecast\.csv, row 2, .* of G-J around"):
        select(16000)
