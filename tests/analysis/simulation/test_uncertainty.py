"""Writing `uncertainty`, and the options of a simulation."""

import pytest
from analysis.simulation.simulating import simulated
from model_helpers import scenario_from

from nyicap.errors import InputError

STUDY = "extends: baseline\nyears: [2026]\n"
EXIT = "probability_pct: 50, earliest: 2026"


def test_a_scenario_changes_and_drops_the_drivers_that_it_inherits(tmp_path):
    changes = "{load: {statewide load: {sd_pct: 3}, NYC load: null}, imports: null}"
    uncertainty = scenario_from(tmp_path, f"extends: outlook\nuncertainty: {changes}").uncertainty
    assert list(uncertainty.load) == ["statewide load", "LI load"]
    assert uncertainty.load["statewide load"].spread == (0, 3, 0.6)
    assert uncertainty.net_cone and not uncertainty.imports


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("laod: {x: {sd_pct: 1}}", "did you mean 'load'"),
        ("load: {x: {sd_pc: 1}}", "did you mean 'sd_pct'"),
        ("load: {sd_pct: 1}", "expected a driver's name"),
        ("load: [{sd_pct: 1}]", "expected a name for each driver"),
        ("load: {x: {from: 2026}}", "give sd_pct or trend_sd_pct"),
        ("load: {x: {sd_pct: 0.02}}", "looks like a fraction"),
        ("load: {x: {sd_pct: -2}}", "at least 0"),
        ("load: {x: {sd_pct: .nan}}", "finite"),
        ("load: {x: {localities: NYCC, sd_pct: 2}}", "did you mean 'NYC'"),
        ("imports: {x: {locality: Quebec, sd_mw: 2}}", "'Quebec' is unknown"),
        ("accreditation: {x: {technology: solr, sd_pct: 5, optional: true}}", "'solar'"),
        ("projects: {x: {delay_months: [9, 3]}}", "the least first"),
        ("projects: {x: {delay_months: 3}}", "no resource matches"),
        (f"retirements: {{x: {{name: J nuke, {EXIT}}}}}", "no resource is called"),
        (f"retirements: {{x: {{{EXIT}}}}}", "say which resources"),
        (f"retirements: {{x: {{zone: J, icap_mw: 99999, {EXIT}}}}}", "but only"),
        (f"retirements: {{x: {{zone: J, {EXIT}, latest: 2025}}}}", "before `earliest`"),
        ("retirements: {x: {zone: J, probability_pct: 0.5, earliest: 2026}}", "fraction"),
        ("projects: {x: {category: clcpa}, y: {category: clcpa}}", "neither is the narrower"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, entry, message):
    with pytest.raises(InputError, match=message) as caught:
        simulated(tmp_path, f"{STUDY}uncertainty:\n  {entry}\n")
    assert (caught.value.file, caught.value.row) == ("scenarios/drawn.yaml", 4)


def test_an_optional_driver_may_select_nothing(tmp_path):
    entry = f"retirements: {{x: {{name: gone, optional: true, {EXIT}}}}}"
    frames = simulated(tmp_path, f"{STUDY}uncertainty: {{{entry}}}")
    assert frames["simulation_results"]["price_sd"].max() == 0


def test_a_driver_of_a_published_curve_says_that_it_moves_nothing(tmp_path, caplog):
    text = (
        "extends: outlook_gold_book\nyears: [2025]\nuncertainty: {net_cone: {early: {sd_pct: 5}}}"
    )
    simulated(tmp_path, text)
    assert [record.getMessage().split(": ")[1][:21] for record in caplog.records] == [
        "'early' moves nothing"
    ]


def test_extreme_spreads_still_give_finite_prices(tmp_path):
    wide = "{x: {sd_pct: 100, trend_sd_pct: 100}}"
    kinds = ("load", "net_cone", "accreditation", "outage_rates", "offer_prices")
    entries = "".join(f"\n  {kind}: {wide}" for kind in kinds)
    entries += "\n  imports: {x: {locality: NYC, sd_mw: 50000}}"
    entries += "\n  requirements: {x: {sd_points: 20, trend_sd_points: 20}}"
    results = simulated(tmp_path, f"{STUDY}uncertainty:{entries}", 2000)["simulation_results"]
    assert results["price_mean"].is_finite().all()
    assert (results["price_p95"] > results["price_p5"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 0}, "draws: expected a whole number"),
        ({"draws": 1.5}, "draws: expected a whole number"),
        ({"seed": 2**63}, "seed: expected"),
        ({"years": [2032]}, "has no year 2032"),
        ({"season": "sumer"}, "did you mean 'summer'"),
        ({"keep_draws": "draws.csv"}, "ends in .parquet"),
        ({"workers": 2, "scheduler": ""}, "not both"),
    ],
)
def test_bad_options_are_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        simulated(tmp_path, STUDY, **options)
