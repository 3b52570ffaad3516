"""Entry, exit and trade in a market that can be cleared by hand."""

import numpy as np
import polars as pl
import pytest
from model.response.one_market import FIGURES, FIRST, by_year, candidate, case, decisions, run
from polars.testing import assert_frame_equal

from nyicap.analysis.simulation import simulate
from nyicap.errors import InputError
from nyicap.model.resolve import market
from nyicap.model.run import Run

FLAT = [1000] * 3


def notes(frames):
    return " ".join(frames["supply_notes"]["note"])


def test_a_block_enters_only_if_it_pays_after_its_own_effect_on_the_price():
    # Each 50 MW takes $30 from the $120, so a second block would earn $60.
    frames = run(FLAT, [(1000, 0)], [candidate(80, 50)])
    assert decisions(frames) == [(2031, "New A new 2031", "entry", 50)]
    assert by_year(frames) == pytest.approx([10, 7.5, 7.5])
    entry = frames["fleet_decisions"].row(0, named=True)
    assert (entry["revenue_kw_yr"], entry["cost_kw_yr"]) == pytest.approx((90, 80))
    earned = frames["resource_revenues"].filter(resource="New A new 2031")["revenue_usd"]
    assert earned.to_list() == pytest.approx([90 * 50_000] * 2)
    assert not decisions(run(FLAT, [(1000, 0)], [candidate(91, 50)]))


def test_lead_times_lives_and_build_limits_hold_and_a_limit_is_reported():
    new = candidate(60, 20, lead_years=2, life_years=2, build_limit_mw=40)
    frames = run([1000] * 5, [(1000, 0)], [new])
    assert by_year(frames, "offered_ucap_mw") == [1000, 1000, 1040, 1080, 1080]
    assert frames["fleet_decisions"]["at_build_limit"][0]
    assert "NYCA: a yearly build limit binds" in notes(frames)


def test_a_candidate_can_be_allowed_and_forbidden_and_an_adder_is_revenue():
    dear = [candidate(100, 50, allowed=False, policy_adder_kw_yr=15)]
    assert not decisions(run(FLAT, [(1000, 0)], dear))
    assert decisions(run(FLAT, [(1000, 0)], dear, "entry: {allow: new}"))
    assert not decisions(run(FLAT, [(1000, 0)], [candidate(80)], "entry: {forbid: new}"))
    with pytest.raises(InputError, match="'nwe' is unknown"):
        run(FLAT, [(1000, 0)], dear, "entry: {allow: nwe}")


def test_the_adder_of_a_policy_requirement_is_revenue():
    policy = "{name: green, requirement_mw: 50, reference_price: 12, zero_crossing_pct: 150}"
    market = FLAT, [(1000, 0)], [candidate(130, 50, technology="other")]
    assert not decisions(run(*market))
    frames = run(*market, scenario=f"policies: [{policy}]")
    assert frames["fleet_decisions"]["revenue_kw_yr"].to_list() == pytest.approx([144])


def test_the_dearest_unit_leaves_first_and_the_hurdle_slows_it():
    # With both there the price is $30 a year, and with one gone $60.
    units = [(1050, 0), (50, 45), (50, 50)]
    assert decisions(run(FLAT, units)) == [(2031, "A u2 NG", "exit", 50)]
    assert not decisions(run(FLAT, units, response="exit: {hurdle_pct: 55}"))
    assert decisions(run(FLAT, units, response="exit: {notice_years: 2}"))[0][0] == 2032


@pytest.mark.parametrize("rounding", [-1e-10, 1e-10])
def test_rounding_does_not_choose_between_equal_options(rounding):
    twins = [candidate(80, 50), candidate(80 + rounding, 50, technology="other")]
    assert decisions(run(FLAT, [(1000, 0)], twins)) == [(2031, "New A new 2031", "entry", 50)]
    units = [(1050, 0), (50, 45), (50, 45 + rounding)]
    assert decisions(run(FLAT, units)) == [(2031, "A u1 NG", "exit", 50)]


def test_a_unit_sits_out_one_poor_year_and_none_enters_for_one_good_year():
    assert not decisions(run([1000, 900, 1000, 1000], [(1000, 0), (50, 50)]))
    assert not decisions(run([1000, 1100, 1000, 1000], [(1100, 0)], [candidate(100)]))


def test_a_unit_whose_exit_would_leave_its_area_short_is_retained():
    units = [(2000, 0), (450, 0, "J"), (100, 200, "J")]
    frames = run([2000] * 2, units, city_peaks=[500] * 2)
    assert decisions(frames) == [(2031, "J u2 NG", "retained", 100)]
    assert by_year(frames, "shortfall_ucap_mw", "NYC") == [0, 0]
    free = run([2000] * 2, units, [], "exit: {retain_for_reliability: false}", city_peaks=[500] * 2)
    assert by_year(free, "shortfall_ucap_mw", "NYC") == [0, 50]


def test_contracted_capacity_comes_whatever_the_price():
    contract = "contracted: [{technology: other, zone: A, by_year_mw: {2031: 100, 2032: 300}}]"
    frames = run(FLAT, [(1200, 0)], response=contract)
    assert by_year(frames, "offered_ucap_mw") == [1200, 1300, 1500]


@pytest.mark.parametrize(
    ("own_mw", "price", "net_import_mw"),
    [(900, 7.5, 150), (1000, 6, 80), (1050, 5, 50), (1100, 4, 20), (1250, 2.5, -100)],
)
def test_flows_follow_the_neighbors_price_within_their_limits(own_mw, price, net_import_mw):
    usual = [
        {"year": 2030, "season": season, "control_area": "PJM", "net_purchase_mw": 50}
        for season in ("summer", "winter")
    ]
    terms = {"name": "PJM", "source_price": 5, "dead_band_price": 1}
    terms |= {"import_limit_mw": 150, "export_limit_mw": 100}
    frames = run([1000] * 2, [(own_mw, 0)], net_purchases=usual, neighbors=[terms])
    assert by_year(frames, "awarded_ucap_mw") == pytest.approx(
        [own_mw + 50, own_mw + net_import_mw]
    )
    assert by_year(frames)[1] == pytest.approx(price)
    with pytest.raises(InputError, match=r"neighbors\.csv.*'PMJ' is no line"):
        run([1000] * 2, [(own_mw, 0)], net_purchases=usual, neighbors=[terms | {"name": "PMJ"}])


def test_accreditation_falls_from_the_latest_factor_along_the_marginal_curve():
    curve = [
        {"technology": "other", "season": season, "penetration": mw, "capacity_value_pct": pct}
        for season in ("summer", "winter")
        for mw, pct in ((0, 40), (400, 20))
    ]
    tables = {
        "accreditation": [
            {"technology": "other", "year": 2030, "method": "manual"} | {"capacity_value_pct": 80}
        ],
        "marginal_values": curve,
    }
    contract = "contracted: [{technology: other, zone: A, by_year_mw: {2031: 200}}]\n"
    offered_mw = [
        by_year(run([1000] * 2, [(1000, 0)], response=contract + more, **tables), "offered_ucap_mw")
        for more in ("", "accreditation_falls: false")
    ]
    assert offered_mw == [[1000, 1120], [1000, 1160]]


def random_market(seed, more_load=1.0):
    rng = np.random.default_rng(seed)
    peaks = 5000 * np.cumprod(1 + rng.normal(0.01, 0.03, 5))
    city_peaks = 1500 * np.cumprod(1 + rng.normal(0.01, 0.03, 5))
    units = [(3000, 0), (1000, 0, "J")]
    units += [(int(rng.integers(50, 400)), int(rng.integers(20, 90)), z) for z in "AAAAJJJ"]
    new = [candidate(int(rng.integers(90, 140)), 25, zone, lead_years=2) for zone in "AJ"]
    options = {"city_peaks": (more_load * city_peaks).tolist(), "response": "exit: {block_mw: 25}"}
    return ((more_load * peaks).tolist(), units, new), options


@pytest.mark.parametrize("seed", range(5))
def test_any_market_settles_passes_its_audit_and_holds_no_less_with_more_load(seed):
    arguments, options = random_market(seed)
    scenario, inputs = case(*arguments, **options)
    frames = Run(scenario, inputs).tables()
    assert frames["fleet_decisions"].height
    assert "settle" not in notes(frames)
    assert Run(scenario, inputs).audit(frames["fleet_decisions"]) == []
    arguments, options = random_market(seed, 1.04)
    more_mw = by_year(run(*arguments, **options), "offered_ucap_mw")
    assert (np.array(more_mw) >= by_year(frames, "offered_ucap_mw")).all()


@pytest.mark.parametrize("year", [2031, 2033])
def test_one_year_alone_has_the_price_that_it_has_among_all(year):
    arguments, options = random_market(1)
    alone = run(*arguments, scenario=f"years: [{year}]", **options)["monthly_results"]
    assert_frame_equal(alone, run(*arguments, **options)["monthly_results"].filter(year=year))


@pytest.mark.parametrize(
    ("units", "factor", "found"),
    [
        ([(1000, 0)], 0.5, "a further block of New A new would gain"),
        ([(1000, 0)], 2, "New A new enters, but loses"),
        ([(1000, 0), (200, 30)], 2, "A u1 NG leaves, but would have covered its cost"),
        ([(1000, 0), (200, 30)], 0.2, "A u1 NG stays, but loses"),
    ],
)
def test_the_audit_finds_decisions_that_are_wrong(units, factor, found):
    scenario, inputs = case(FLAT, units, [candidate(72)], "exit: {block_mw: 10}")
    table = Run(scenario, inputs).table("fleet_decisions")
    assert Run(scenario, inputs).audit(table) == []
    wrong = table.with_columns(pl.col("icap_mw") * factor)
    assert found in Run(scenario, inputs).audit(wrong)[0]


def test_a_search_that_does_not_settle_names_its_years(monkeypatch):
    monkeypatch.setattr(market, "MOST_STEPS", 1)
    frames = run([1000, 1000, 1200], [(1100, 0)], [candidate(80)])
    assert "did not settle" in notes(frames)
    assert "in 2032, so" in notes(frames)


def drawn_prices(tmp_path, lead_years, response=""):
    uncertainty = "uncertainty: {load: {x: {from: 2032, mean_pct: 5, sd_pct: 4}}}\n"
    new = [candidate(110, 5, lead_years=lead_years)]
    market = case([1000] * 6, [(900, 0)], new, scenario=uncertainty + response)
    simulate(*market, 200, season="summer", keep_draws=tmp_path / "draws.parquet")
    return (
        pl.read_parquet(tmp_path / "draws.parquet")
        .sort("year", "draw")["price"]
        .to_numpy()
        .reshape(6, -1)
    )


def test_draws_answer_a_shock_only_after_the_lead_time_and_then_narrow(tmp_path):
    quick, slow = (drawn_prices(tmp_path, lead_years) for lead_years in (1, 2))
    fixed = drawn_prices(tmp_path, 1, "response: null")
    assert np.ptp(quick[1]) == 0
    # Load is drawn from 2032, and nothing that enters before 2032 plus the lead time knows of it.
    high = quick[2] > np.median(quick[2])
    assert np.ptp(quick[2][high]) > 2
    assert np.ptp(quick[3][high]) < 0.3
    assert np.ptp(slow[3][high]) > 2
    assert np.ptp(slow[4][high]) < 0.3
    assert quick[-1].std() < fixed[-1].std()


def parameters(**changed):
    return [{"parameter": name, "value": value} for name, value in (FIGURES | changed).items()]


def test_an_entrants_cost_and_other_revenue_rise_with_inflation():
    # One block earns $90. A net cost of $80 in 2030's dollars is $88 in 2031 and $96.80 in 2032.
    market = FLAT, [(1000, 0)], [candidate(80, 50)]
    inflation = {"demand_parameters": parameters(inflation_pct=10)}
    table = run(*market, "foresight_years: 1", **inflation)["fleet_decisions"]
    assert table["cost_kw_yr"].to_list() == pytest.approx([88])
    # Over both years it would lose: 2 - 6.8 / 1.08.
    assert not decisions(run(*market, **inflation))


def test_the_requirement_follows_the_portfolios_average_value_and_not_the_marginal_one():
    curve = [
        {"technology": "other", "season": season, "penetration": mw, "capacity_value_pct": pct}
        for season in ("summer", "winter")
        for mw, pct in ((0, 100), (400, 20))
    ]
    given = {"requirement_pct": 100, "translation_factor_pct": 0}
    figures = [row for row in parameters() if row["parameter"] not in given]
    figures += [{"parameter": name, "value": v, "year": FIRST} for name, v in given.items()]
    frames = run(
        [1000] * 2,
        [(1000, 0)],
        response="contracted: [{technology: other, zone: A, by_year_mw: {2031: 200}}]",
        accreditation=[{"technology": "other", "year": FIRST, "method": "marginal"}],
        marginal_values=curve,
        demand_parameters=figures,
    )
    # The 200 MW are worth 60% at the margin and 80% on average: 1,120 and 1,160 MW in all.
    assert by_year(frames, "offered_ucap_mw") == pytest.approx([1000, 1120])
    assert by_year(frames, "ucap_requirement_mw") == pytest.approx([1000, 1000 * 1120 / 1160])


@pytest.mark.parametrize(("mean_pct", "price"), [(10, 7.5), (20, 10), (-30, 5)])
def test_a_draw_of_net_cone_moves_what_entrants_need(mean_pct, price):
    # The curve's prices are given, so only the cost of $80 moves. Blocks earn $90, $60 and $30.
    uncertainty = f"uncertainty: {{net_cone: {{x: {{mean_pct: {mean_pct}}}}}}}"
    market = case([1000] * 2, [(1000, 0)], [candidate(80, 50)], scenario=uncertainty)
    drawn = simulate(*market, 2, years=[2031])["simulation_results"]
    assert drawn["price_mean"].to_list() == pytest.approx([price] * 2)
