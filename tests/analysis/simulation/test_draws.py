"""The random variables, and the summaries against the draws that they sum up."""

import numpy as np
import polars as pl
import pytest
from analysis.simulation.simulating import KEY, every_draw, on_outlook, simulated
from model_helpers import evaluate, row, scenario_from, shipped, shipped_raw
from polars.testing import assert_frame_equal

from nyicap.analysis.simulation import simulate
from nyicap.analysis.simulation.histograms import BINS, Histograms
from nyicap.analysis.simulation.variables import BLOCK, NEVER, Driver, Event, Numbers, Shift
from nyicap.inputs.selection import select_inputs
from nyicap.schemas.risk import PERCENTILES, SIMULATION_DRAWS, SIMULATION_TABLES
from nyicap.schemas.validate import validate

DRAWS = 2 * BLOCK + 77
OUTLOOK = "extends: outlook_announced\nyears: [2029, 2030]\n"


@pytest.fixture(scope="module")
def outlook(tmp_path_factory):
    return every_draw(tmp_path_factory.mktemp("outlook"), OUTLOOK, DRAWS, seed=3, workers=1)


NUMBERS = Numbers(1, 0, 200_000)


def test_shifts_have_the_mean_and_deviation_declared():
    factor = Shift(True, 5, 30, 40).of(NUMBERS.normal(Driver("load", "a")))
    points, other = (
        Shift(False, -1, 3, 4).of(NUMBERS.normal(Driver("requirements", name))) for name in "ab"
    )
    assert factor.min() > 0
    assert (factor.mean(), factor.std()) == pytest.approx((1.05, 0.5), abs=0.005)
    assert (points.mean(), points.std()) == pytest.approx((-1, 5), abs=0.04)
    assert abs(np.corrcoef(points, other)[0, 1]) < 0.01


def test_an_event_has_its_chance_and_each_month_is_as_likely():
    event = Event(Driver("projects", "a"), 0.6, -1, 1, NEVER)
    months = event.outcomes[event.of(NUMBERS.uniform(event.driver))]
    values, counts = np.unique(months, return_counts=True)
    assert values.tolist() == [-1, 0, 1, NEVER]
    assert counts / len(months) == pytest.approx([0.2, 0.2, 0.2, 0.4], abs=0.005)


def test_percentiles_are_exact_at_the_ends_and_within_a_bin_elsewhere():
    rng = np.random.default_rng(0)
    values = np.array([rng.normal(3, 4, 50_000).clip(0, 8), rng.lognormal(size=50_000)])
    low, high = values[:, :BLOCK].min(axis=1), values[:, :BLOCK].max(axis=1)
    whole, part = Histograms(low, high), Histograms(low, high)
    whole.add(values[:, :123].copy())
    part.add(values[:, 123:].copy())
    whole.merge(part)
    found = whole.percentiles(PERCENTILES)
    assert (found[0, 0], found[0, -1]) == (0, 8)
    error = abs(found - np.percentile(values, PERCENTILES, axis=1).T)
    assert (error <= (high - low)[:, None] / BINS).all()


def test_the_tables_sum_up_the_draws(outlook):
    frames, draws = outlook
    for table in SIMULATION_TABLES:
        validate(frames[table.name], table)
    assert validate(draws, SIMULATION_DRAWS).height == DRAWS * 2 * 2 * 4
    by_year = draws.group_by("year", "locality", "draw").agg(
        pl.mean("price", "shortfall_ucap_mw"), pl.sum("consumer_cost_usd")
    )
    for name, each, key in (
        ("simulation_results", draws, KEY),
        ("simulation_annual_results", by_year, ["year", "locality"]),
    ):
        for summary in frames[name].iter_rows(named=True):
            own = each.filter(**{column: summary[column] for column in key})
            assert summary["price_sd"] == pytest.approx(own["price"].std(ddof=0))
            short_mw = own["shortfall_ucap_mw"]
            assert summary["shortfall_mean_ucap_mw"] == pytest.approx(short_mw.mean(), abs=1e-9)
            assert summary["shortfall_probability_pct"] == pytest.approx(
                100 * (short_mw > 0).mean()
            )
            for column, label in (
                ("price", "price_{}"),
                ("consumer_cost_usd", "consumer_cost_{}_usd"),
            ):
                values = own[column].to_numpy()
                assert summary[label.format("mean")] == pytest.approx(values.mean())
                found = [summary[label.format(f"p{percent}")] for percent in PERCENTILES]
                exact = np.percentile(values, PERCENTILES)
                assert found == pytest.approx(exact, abs=np.ptp(values) / BINS)


def test_monthly_percentiles_are_those_of_the_first_block(tmp_path):
    """Nothing in this scenario changes within a season, so a month's price is its season's."""
    text = "extends: baseline\nyears: [2026]\nuncertainty: {load: {load: {sd_pct: 2}}}"
    frames, draws = every_draw(tmp_path, text, BLOCK + 500)
    months = frames["simulation_monthly_results"]
    assert months.height == 12 * 4 and set(months["draws"]) == {BLOCK}
    for month in months.iter_rows(named=True):
        own = draws.filter(pl.col("draw") < BLOCK, **{column: month[column] for column in KEY})
        found = [month[f"price_p{percent}"] for percent in PERCENTILES]
        assert found == pytest.approx(np.percentile(own["price"], PERCENTILES))


def test_the_chance_of_separation_is_that_of_the_draws(outlook):
    frames, draws = outlook
    prices = draws.filter(year=2030, season="summer").pivot(
        "locality", index="draw", values="price"
    )
    results = frames["simulation_results"].filter(year=2030, season="summer")
    assert row(results, locality="NYCA")["separation_probability_pct"] is None
    for locality, parent in (("NYC", "G-J"), ("G-J", "NYCA"), ("LI", "NYCA")):
        premium = prices[locality] - prices[parent]
        assert premium.min() >= 0
        chance = row(results, locality=locality)["separation_probability_pct"]
        assert 0 < chance == pytest.approx(100 * (premium > 1e-9).mean())


@pytest.mark.parametrize(("workers", "chunk_size"), [(3, 1), (2, BLOCK + 1)])
def test_chunks_and_workers_change_nothing(tmp_path, outlook, workers, chunk_size):
    frames, draws = every_draw(
        tmp_path, OUTLOOK, DRAWS, seed=3, workers=workers, chunk_size=chunk_size
    )
    assert_frame_equal(draws, outlook[1], check_exact=True)
    for name, frame in frames.items():
        assert_frame_equal(frame, outlook[0][name], check_exact=True)


def test_a_draw_is_the_same_whichever_years_seasons_and_draws_are_asked_for(tmp_path, outlook):
    options = {"years": [2030], "season": "winter"}
    frames, few = every_draw(tmp_path, "extends: outlook_announced", 50, seed=3, **options)
    same = outlook[1].filter(pl.col("draw") < 50, year=2030, season="winter")
    assert_frame_equal(few, same, rel_tol=1e-9, abs_tol=1e-9)
    assert frames["simulation_annual_results"].is_empty()
    _, other = every_draw(tmp_path, "extends: outlook_announced", 50, seed=4, **options)
    assert (other["price"] != few["price"]).mean() > 0.9


def test_the_order_of_the_drivers_changes_nothing(tmp_path):
    scenario = scenario_from(tmp_path, "extends: outlook_announced\nyears: [2027]")
    reordered = {
        kind: dict(reversed(getattr(scenario.uncertainty, kind).items()))
        for kind in ("load", "projects")
    }
    uncertainty = scenario.uncertainty.model_copy(update=reordered)
    again = scenario.model_copy(update={"uncertainty": uncertainty})
    inputs = select_inputs(scenario, shipped_raw())
    one, other = (simulate(each, inputs, 20)["simulation_results"] for each in (scenario, again))
    assert_frame_equal(one, other, check_exact=True)


def test_a_unit_that_retires_in_a_draw_stays_out_in_its_later_seasons(tmp_path):
    exit_ = "{name: Neptune, probability_pct: 40, earliest: 2029-11, latest: 2030-10}"
    text = on_outlook(
        tmp_path, f"years: [2029, 2030]\nuncertainty: {{retirements: {{x: {exit_}}}}}"
    )
    frames, draws = every_draw(tmp_path, text, 3000)
    both = draws.filter(locality="LI").join(evaluate(tmp_path, text)["clearing_results"], KEY)
    is_out = (both["price"] > both["price_right"] + 1e-6).to_numpy()
    is_out = is_out[np.lexsort((both["season"] == "winter", both["year"], both["draw"]))]
    by_season = is_out.reshape(-1, 4)
    assert by_season.mean(axis=0) == pytest.approx([0, 0.2, 0.4, 0.4], abs=0.03)
    assert (np.diff(by_season.astype(int)) >= 0).all()
    driver = row(frames["simulation_drivers"], year=2030, season="winter", locality="LI")
    assert driver["variance_share_pct"] == pytest.approx(100)
    assert driver["price_effect"] < 0


def test_drivers_are_ranked_by_their_share_of_the_variance(tmp_path):
    """NYC's price is on its curve, and so linear in its imports."""
    imports = (
        "{big: {locality: NYC, sd_mw: 40}, small: {locality: NYC, sd_mw: 30},"
        " elsewhere: {locality: LI, sd_mw: 10}}"
    )
    text = on_outlook(tmp_path, f"years: [2025]\nuncertainty: {{imports: {imports}}}")
    where = {"year": 2025, "season": "summer", "locality": "NYC"}
    drivers = simulated(tmp_path, text, 40_000)["simulation_drivers"].filter(**where)
    curve = row(shipped("outlook_announced")["demand_curves"], **where)
    slope = curve["ucap_reference_price"] / (0.18 * curve["ucap_requirement_mw"])
    assert drivers["driver"].to_list() == ["big", "small", "elsewhere"]
    assert drivers["variance_share_pct"].to_list() == pytest.approx([64, 36, 0], abs=1.5)
    assert (drivers["price_effect"] / slope).to_list() == pytest.approx([-40, -30, 0], abs=1)
    assert drivers["is_significant"].to_list() == [True, True, False]


def test_the_outlook_ships_its_drivers_as_assumed(tmp_path, outlook):
    uncertainty = scenario_from(tmp_path, "extends: outlook_announced").uncertainty
    # The gap's error holds these two.
    assert [kind for kind, drivers in uncertainty if not drivers] == ["imports", "retirements"]
    assert set(outlook[0]["simulation_results"]["basis"]) == {"assumed"}
