from datetime import date

import polars as pl
import pytest
from model_helpers import evaluate, raw_with, row, scenario_from, shipped_raw

from nyicap.errors import InputError
from nyicap.inputs.selection import select_inputs

EVIDENCE = "inputs: {market_results: latest, forward_auctions: latest}"
REPORT = """\
month,locality,spot_price,awarded_ucap_mw,ucap_requirement_mw,strip_price,monthly_price
2026-11,NYCA,2,36000,33000,3,2.5
2026-12,NYCA,4,35000,33100,3,3.5
"""


def seen(folder, keys, raw=None):
    scenario = scenario_from(folder, f"extends: outlook\n{EVIDENCE}\n{keys}")
    return select_inputs(scenario, raw or shipped_raw())


def test_every_shipped_row_has_its_public_day():
    tables = {name: rows for name, rows in shipped_raw().items() if name != "input_files"}
    assert [name for name, rows in tables.items() if rows["public_on"].has_nulls()] == []


def test_a_scenario_sees_nothing_after_its_day(tmp_path):
    inputs = seen(tmp_path, "as_of: 2025-10-10")
    days = [day for rows in inputs.tables.values() for day in rows["public_on"]]
    assert max(days) == date(2025, 10, 5)
    assert inputs["market_results"]["month"].max() == date(2025, 10, 1)
    assert inputs["published_curves"]["last_month"].max() == date(2026, 4, 1)
    assert inputs["demand_parameters"]["year"].max() == 2025
    assert inputs.edition("peak_forecast") == "2025"
    assert inputs["fleet_updates"].is_empty()


def test_the_plan_stands_in_for_a_row_that_came_out_later(tmp_path):
    for day, month in (("2026-06-30", 5), ("2026-07-01", 7)):
        lines = seen(tmp_path, f"as_of: {day}")["udrs"]
        assert row(lines, line="CHPE")["first_month"] == date(2026, month, 1)


@pytest.mark.parametrize(
    ("day", "november", "december"),
    [
        ("2026-10-05", (None, None, 33000, 3, None), (None, None, None, 3, None)),
        ("2026-10-15", (None, None, 33000, 3, 2.5), (None, None, None, 3, None)),
        ("2026-11-30", (2, 36000, 33000, 3, 2.5), (None, None, None, 3, 3.5)),
    ],
)
def test_a_reports_figures_come_out_on_their_own_days(tmp_path, day, november, december):
    raw = raw_with(tmp_path, {"report.csv": REPORT})
    rows = seen(tmp_path, f"as_of: {day}", raw)["market_results"].filter(file="raw/report.csv")
    assert rows.select(REPORT.splitlines()[0].split(",")[2:]).rows() == [november, december]


def test_prices_alone_keep_the_mw_of_an_older_table_that_agrees(tmp_path):
    prices = "month,locality,price\n2026-10,NYCA,6\n2026-10,NYC,20\n"
    rows = seen(tmp_path, "", raw_with(tmp_path, {"mine.csv": prices}))["market_results"]
    mine = rows.filter(file="raw/mine.csv").select("spot_price", "ucap_requirement_mw")
    assert mine.rows() == [(6, 32567), (20, None)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("as_of: 2024-06-01", "no technologies that was public on 2024-06-01"),
        ("as_of: 2026", "expected a day such as"),
        ("as_of: 2025-06-01\ninputs: {peak_forecast: 2026}", "became public on 2026-04-01"),
    ],
)
def test_a_day_that_cannot_work_gets_a_message(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        evaluate(tmp_path, f"extends: outlook\n{keys}")


def test_localities_follow_a_forecast_of_the_whole_market_with_a_note(tmp_path):
    frames = evaluate(tmp_path, "extends: outlook_announced\nyears: [2028]")
    old = shipped_raw()["peak_forecast"].filter(
        edition="2025", load_case="baseline", year=2028, season="summer"
    )
    share = row(old, locality="LI")["peak_mw"] / row(old, locality="NYCA")["peak_mw"]
    curve = row(frames["demand_curves"], season="summer", locality="LI")
    assert curve["peak_mw"] == pytest.approx(31980 * share, abs=0.1)
    # The 2026 edition's two figures for zone J, over the 2025 edition's, two years into fourteen.
    ratio = 10797 / 10790 + (11340 / 11620 - 10797 / 10790) * 2 / 14
    curve = row(frames["demand_curves"], season="summer", locality="NYC")
    assert curve["peak_mw"] == pytest.approx(row(old, locality="NYC")["peak_mw"] * ratio, abs=0.5)
    notes = pl.concat([frames["supply_notes"], frames["demand_notes"]])["note"]
    assert notes.str.contains("2026/peak_forecast.csv lacks localities' peaks").any()


def test_the_same_selection_is_the_same_object(tmp_path):
    first = seen(tmp_path, "")
    assert seen(tmp_path, "description: another", dict(shipped_raw())) is first
    assert seen(tmp_path, "load_case: lower") is not first


def test_rules_hold_from_their_dates(tmp_path):
    rules = "first_month,price_formula,ucap_price\n2028-11,seasonal,translation_factor\n"
    text = "extends: outlook_announced\nyears: [2028]"
    curves = evaluate(tmp_path, text, {"market/2027/market_rules.csv": rules})["demand_curves"]
    summer, winter = (row(curves, season=season, locality="LI") for season in ("summer", "winter"))
    assert summer["icap_to_ucap_divisor"] == pytest.approx(0.551 * 0.975)
    assert winter["icap_to_ucap_divisor"] == pytest.approx(
        1 - winter["translation_factor_pct"] / 100
    )


def test_a_dated_assumption_is_left_out_before_its_day(tmp_path):
    text = "extends: outlook_announced\nyears: [2029]\nas_of: "
    for day, completion_pct in (("2026-03-31", 50), ("2026-04-01", 90)):
        fleet = evaluate(tmp_path, text + day)["monthly_fleet"]
        wind = fleet.filter(technology="offshore_wind", category="addition")
        assert set(wind["completion_pct"]) == {completion_pct}


def hidden(frames):
    return [note for note in frames["fleet_notes"]["note"].unique() if "`as_of` hides" in note]


def test_a_day_after_the_last_news_gives_todays_prices(tmp_path):
    text = "extends: outlook\nyears: [2027]\n"
    then, now = (evaluate(tmp_path, text + day) for day in ("as_of: 2026-11-24", ""))
    assert then["clearing_results"]["price"].to_list() == pytest.approx(
        now["clearing_results"]["price"], abs=0.01
    )
    assert hidden(then) == []


def test_as_of_names_the_mw_that_no_known_day_hides(tmp_path):
    updates = """name,change,month,zone,unit_type,summer_mw,winter_mw,public_on,public_on_basis
Dated,exit,2027-05,J,ST,100,100,2027-01-20,published
Guessed,exit,2027-05,J,ST,70,70,2027-01-20,assumed
Undated,exit,2027-05,J,ST,50,50,,
Known,exit,2027-05,J,ST,30,30,2026-11-02,assumed
"""
    text = "extends: outlook_announced\nyears: [2027]\nas_of: 2026-12-20"
    (note,) = hidden(evaluate(tmp_path, text, {"gold_book/2027-02/fleet_updates.csv": updates}))
    assert "hides 120 MW of fleet_updates" in note
    assert "Guessed (70 MW), Undated (50 MW)." in note
