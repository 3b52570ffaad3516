"""Security floors, the WSR and the seasonal formula, on a market that is worked out by hand.

The city has a peak of 1,000 MW, an import limit of 300 and an LCR of 80% in 2030. Its one plant of
1,000 MW is derated by 5%. So the adjustment is 800 x 0.95 - (1,000 - 300) = 60 MW.
"""

import polars as pl
import pytest
import yaml
from model.response.one_market import case
from model_helpers import evaluate, row, shipped

from nyicap.errors import InputError
from nyicap.model.run import Run
from nyicap.warehouse.build.stage_contents import localities_are_secure

FIGURES = {
    "level_of_excess": 1.02,
    "inflation_pct": 0,
    "plant_mw": 100,
    "gross_cone_kw_yr": 200,
    "net_cone_kw_yr": 120,
    "summer_risk_share_pct": 65,
    "offshore_wind_security_pct": 10,
    "floor_headroom_pct": 3,
}
PUBLISHED = [("requirement_pct", 2030, "NYCA", 110), ("requirement_pct", 2030, "NYC", 80)]
LIMIT = [("transmission_limit_mw", 2030, "NYC", 300)]
POLICIES = {"offshore_wind": "offshore_wind", "solar": "renewable"}


def toy(text="", peaks=(1000, 1000), given=PUBLISHED + LIMIT, **rules):
    keys = {
        "response": None,
        "rules": {"ucap_price": "translation_factor", "transmission_security": True} | rules,
        "accreditation": [{"technology": "u1", "derate_pct": 5}],
    }
    figures = [(name, None, None, value) for name, value in FIGURES.items()] + given
    scenario, inputs = case(
        [20_000] * len(peaks),
        [(22_000, 0), (1000, 0, "J")],
        city_peaks=peaks,
        scenario=yaml.safe_dump(keys | (yaml.safe_load(text) or {})),
        demand_parameters=[
            dict(zip(("parameter", "year", "locality", "value"), each, strict=True))
            for each in figures
        ],
        technologies=[
            {"technology": name, "resource_type": name, "policy": POLICIES.get(name)}
            | {"in_translation_factor": name != "scr", "in_winter_summer_ratio": True}
            for name in ("u0", "u1", "new", "scr", *POLICIES)
        ],
    )
    return Run(scenario, inputs)


def curve(run, year=2031, season="summer", locality="NYC"):
    return row(run.table("demand_curves"), year=year, season=season, locality=locality)


def notes(run, words):
    return run.table("demand_notes").filter(pl.col("note").str.contains(words, literal=True))


def added(technology, mw, more=""):
    new = f"{{name: x, zone: J, technology: {technology}, icap_mw: {mw}, from: 2031, {more}}}"
    return f"resources: {{add: [{new}]}}\n"


def changed(change):
    return f"demand: [{{localities: NYC, from: 2031, {change}}}]\n"


@pytest.mark.parametrize(
    ("change", "icap_mw", "margin_mw"),
    [
        ("", 800, 190),
        (changed("add_load_mw: 95"), 900, 95),
        (changed("add: {transmission_limit_mw: 95}"), 700, 285),
        (changed("set: {transmission_limit_mw: 205}"), 900, 95),
        (changed("scale: {transmission_limit_mw: 0.05}"), 1100, -95),
        (changed("add: {security_adjustment_mw: 19}"), 820, 171),
        (changed("set: {security_derate_pct: 20}"), 950, 40),
        (added("u1", 100), 800, 285),
        (added("scr", 50), 850, 190),
        # 19 MW count, in place of 20 MW of other ICAP.
        (added("offshore_wind", 190, "capacity_value_pct: 40"), 970, 209),
        (added("solar", 100, "capacity_value_pct: 19"), 880, 209),
        # A plant with no outages halves the fleet's rate.
        (added("new", 1000), 760 / 0.975, 1190),
    ],
)
def test_the_floor_and_the_margin(change, icap_mw, margin_mw):
    run = toy(change)
    for season in ("summer", "winter"):
        assert curve(run, season=season)["icap_requirement_mw"] == pytest.approx(icap_mw)
        assert curve(run, season=season)["requirement_set_by"] == "transmission_security"
    assert run.table("security_margins")["margin_mw"].to_list() == pytest.approx([190, margin_mw])
    assert curve(run, 2030)["requirement_set_by"] == "published"


def test_the_formula_gives_the_citys_lcr_of_2024():
    figures = "transmission_limit_mw: 2875, security_derate_pct: 2.89, security_adjustment_mw: 0"
    run = toy(changed(f"set: {{peak_mw: 11171, {figures}}}") + added("scr", 442.4))
    assert curve(run)["security_floor_pct"] == pytest.approx(80.4, abs=0.05)


def test_reliability_sets_the_lcr_where_the_floor_falls_below_its_need():
    low = curve(toy(peaks=(1000, 715)))
    assert low["security_floor_pct"] == pytest.approx(100 * 500 / 715)
    assert (low["requirement_pct"], low["requirement_set_by"]) == (
        pytest.approx(80 - 3),
        "reserve_margin",
    )
    wider = curve(toy(changed("add: {transmission_limit_mw: 95}"), peaks=(1000, 715)))
    assert wider["ucap_requirement_mw"] == pytest.approx(low["ucap_requirement_mw"] - 95)


def test_without_the_rule_the_whole_margin_is_kept_and_a_limit_is_refused():
    run = toy(peaks=(1000, 1095), transmission_security=False)
    assert curve(run)["requirement_pct"] == pytest.approx(80)
    assert run.table("security_margins").is_empty()
    with pytest.raises(InputError, match=r"needs `rules: \{transmission_security: true"):
        curve(toy(changed("add: {transmission_limit_mw: 95}"), transmission_security=False))


def test_a_floor_moves_on_from_the_last_lcr_whatever_the_years_or_the_earlier_changes():
    later = [*PUBLISHED, *LIMIT, ("requirement_pct", 2031, "NYC", 90)]
    assert curve(toy("years: [2032]", (1000, 1000, 1095), later), 2032)[
        "icap_requirement_mw"
    ] == pytest.approx(1000)
    run = toy("demand: [{localities: NYC, add: {transmission_limit_mw: 95}}]")
    assert [curve(run, year)["requirement_pct"] for year in (2030, 2031)] == pytest.approx([80, 70])
    assert notes(run, "that is published or pinned")["year"].to_list() == [2030]


def test_a_limit_changes_from_its_month():
    run = toy("demand: [{localities: NYC, from: 2031-08, add: {transmission_limit_mw: -95}}]")
    months = run.table("monthly_demand_curves").filter(year=2031, locality="NYC")
    assert months["requirement_pct"].to_list() == pytest.approx([80] * 3 + [90] * 9)
    margin = row(run.table("security_margins"), year=2031)
    assert (margin["month"].month, margin["margin_mw"]) == (8, pytest.approx(95))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("set: {transmission_limit_mw: 3000}", "3,000 MW leaves NYC an LCR of -204%"),
        ("add: {transmission_limit_mw: -400}", "expected at least 0, found -100"),
        ("scale: {security_derate_pct: 0.05}", "looks like a fraction"),
    ],
)
def test_an_impossible_figure_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        curve(toy(changed(change)))


def test_a_later_limit_in_the_inputs_counts_and_is_checked_too():
    def with_limit(mw):
        return toy(given=[*PUBLISHED, *LIMIT, ("transmission_limit_mw", 2031, "NYC", mw)])

    assert curve(with_limit(395))["icap_requirement_mw"] == pytest.approx(700)
    with pytest.raises(InputError, match="Check transmission_limit_mw in demand_parameters"):
        curve(with_limit(3950))


def test_a_short_margin_is_a_warning_and_fails_the_check():
    assert notes(secure := toy(), "Warning").is_empty()
    assert localities_are_secure(secure, secure.tables(["security_margins"])) == []
    run = toy(peaks=(1000, 1250))
    [(_, year, note)] = notes(run, "Warning").rows()
    assert year == 2031 and "below zero in summer 2031, by up to 60 MW" in note
    [found] = localities_are_secure(run, run.tables(["security_margins"]))
    assert found.startswith("toy: NYC's")


def test_a_pinned_lcr_warns_of_the_ucap_that_it_loses():
    pin = changed("set: {requirement_pct: 80}")
    assert notes(toy(pin), "pins").is_empty()
    # The fleet's UCAP is 950 + 450 of 2,000 MW, so 800 MW give 560 in place of 760.
    run = toy(pin + added("solar", 1000, "capacity_value_pct: 45"))
    assert (curve(run)["ucap_requirement_mw"], curve(run)["requirement_set_by"]) == (
        pytest.approx(560),
        "scenario",
    )
    [(_, year, note)] = notes(run, "pins").rows()
    assert year == 2031 and note.startswith("Warning: NYC")
    assert "from 5.0% in 2030 to 30.0% in 2031, so the requirement loses up to 200 MW" in note


def test_notes_say_what_a_rule_hides_and_what_is_missing():
    run = toy(changed("add: {ucap_reserve_margin_pct: 1}"))
    assert notes(run, "since the transmission security floor sets it")["year"].to_list() == [2031]
    assert notes(run, "over 5 points").is_empty() and notes(run, "SCRs").is_empty()
    assert notes(toy(added("scr", 50)), "SCRs count for nothing")["year"].to_list() == [2031]
    assert notes(toy(added("offshore_wind", 190)), "over 5 points")["year"].to_list() == [2031]
    assert notes(toy(given=PUBLISHED), "NYC has no transmission security floor").height == 2


def test_the_adequacy_model_moves_the_irm_from_its_last_published_year():
    found = [("adequacy_change_pct", year, "NYCA", pct) for year, pct in ((2030, 1), (2031, 3))]
    usual, moved = (
        curve(toy(given=PUBLISHED + found, requirements_from_adequacy=on), locality="NYCA")
        for on in (False, True)
    )
    assert (usual["requirement_set_by"], moved["requirement_set_by"]) == (
        "reserve_margin",
        "adequacy",
    )
    assert moved["ucap_requirement_mw"] - usual["ucap_requirement_mw"] == pytest.approx(400)


def test_the_wsr_is_the_mean_of_three_years_to_august():
    line = "{name: x, zone: J, technology: new, icap_mw: 150, from: 2031-07, seasons: summer}"
    given = [*PUBLISHED, ("winter_summer_ratio", 2030, "NYC", 1.05)]
    text = f"resources: {{add: [{line}]}}"
    run = toy(text, [1000] * 6, given, wsr_mean_years=3, wsr_lag_years=1)
    first, whole = 6000 / (6000 + 2 * 150), 1000 / 1150
    means = [1, 1, (2 + first) / 3, (1 + first + whole) / 3, (first + 2 * whole) / 3, whole]
    ratios = [curve(run, year)["winter_summer_ratio"] for year in range(2030, 2036)]
    assert ratios == pytest.approx([mean + 0.05 for mean in means])


@pytest.mark.parametrize(
    ("wsr", "on", "summer_paid", "winter_paid"),
    [
        (1.04, True, 0.95 * 0.9, 1.05 * 0.7),
        (1 / 1.04, True, 0.95 * 0.7, 1.05 * 0.9),
        (1 / 1.04, False, 0.9, 1 - (0.02 + 1 / 1.04 - 1) / 0.2),
    ],
)
def test_each_season_has_its_own_ratio_and_rating(wsr, on, summer_paid, winter_paid):
    figures = {"winter_summer_ratio": wsr, "plant_summer_mw": 95, "plant_winter_mw": 105}
    given = PUBLISHED + [(name, None, None, value) for name, value in figures.items()]
    run = toy(given=given, price_formula="seasonal", seasonal_ratios=on)
    for season, risk, paid in (("summer", 0.65, summer_paid), ("winter", 0.35, winter_paid)):
        own = curve(run, season=season)
        assert own["icap_reference_price"] == pytest.approx(120 * risk / (6 * paid))
        assert own["icap_max_price"] == pytest.approx(1.5 * 200 * risk / (6 * paid))


def test_a_shortage_bills_the_citys_load_a_fee():
    # The floor is 1,010 MW of UCAP, against 950.
    run = toy(peaks=(1000, 1250))
    price = row(run.table("clearing_results"), year=2031, season="summer", locality="NYC")["price"]
    costs = run.table("consumer_costs").filter(pl.col("supplemental_fee_usd") > 0)
    assert costs["year", "locality"].rows() == [(2031, "NYC")] * 2
    summer = row(costs, season="summer")
    assert summer["supplemental_fee_usd"] == pytest.approx(6 * 60_000 * price)
    assert summer["cost_with_fee_usd"] - summer["cost_usd"] == pytest.approx(6 * 60_000 * price)


def test_the_outlooks_margins_leave_out_the_gap_and_unsold_mw():
    frames = shipped("outlook")
    margin = row(frames["security_margins"], year=2026, locality="NYC")
    july = {"month": margin["month"], "locality": "NYC"}
    fleet = frames["monthly_supply"].filter(pl.col("category") != "reconciliation", **july)
    assert margin["icap_mw"] == pytest.approx(fleet["icap_mw"].sum())
    gap_mw = row(frames["reconciliation"], **july)["gap_ucap_mw"]
    assert margin["margin_with_gap_mw"] - margin["margin_mw"] == pytest.approx(gap_mw)
    surplus_mw = margin["icap_mw"] - 0.864 * margin["peak_mw"]
    derated = 1 - margin["security_derate_pct"] / 100
    assert margin["margin_mw"] == pytest.approx(surplus_mw * derated, abs=10)


@pytest.mark.parametrize("since", [2026, 2029])
def test_without_chpe_the_floor_loses_its_largest_contingency(tmp_path, since):
    retired = f"resources: {{retire: [{{name: CHPE, from: {since}}}]}}"
    without = evaluate(tmp_path, f"extends: outlook_announced\nyears: [2030]\n{retired}")
    usual, then = (
        shipped("outlook_announced")["security_margins"].filter(locality="NYC", year=year)
        for year in (2030, 2026)
    )
    lost_mw = (0.864 - 0.826) * then["peak_mw"][0] * (1 - then["security_derate_pct"][0] / 100)
    own = row(without["security_margins"], locality="NYC")
    assert usual["needed_mw"][0] - own["needed_mw"] == pytest.approx(lost_mw)
    assert own["margin_mw"] < usual["margin_mw"][0] - 700
