"""The estimator of the gap, on a made-up market of one locality within a state."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from nyicap.market.periods import add_months
from nyicap.model.reconciliation.estimator import covariance
from nyicap.model.reconciliation.evidence import Evidence, ForwardAuction
from nyicap.model.reconciliation.gaps import Reconciler
from nyicap.model.reconciliation.market import MonthlyMarket
from nyicap.model.reconciliation.parameters import GapParameters
from nyicap.schemas.reconciliation import PARAMETER_NAMES

MONTHS, CITY, STATE = 120, 0, 1
ALL = list(range(MONTHS))
USUAL = GapParameters()
#: Only the lasting parts and the fleet's own error of 3% in both seasons and 3% in each.
LASTING = replace(USUAL, drift_sd_pct=0, locality_passing_sd_pct=0)


def each_month(city, state):
    return np.tile([float(city), float(state)], (MONTHS, 1))


#: Without a gap the city clears at $10 and the state at $5. 100 MW move the city by $1.
MARKET = MonthlyMarket(
    [add_months(date(2025, 5, 1), count) for count in ALL],
    ["city", "state"],
    [1, -1],
    requirement_mw=each_month(10_000, 30_000),
    reference_price=each_month(20, 10),
    max_price=each_month(30, 20),
    zero_crossing_pct=each_month(120, 120),
    unforced_share=each_month(1, 1),
    price_taking_mw=each_month(11_000, 33_000),
    priced_offers={},
)


def reconciled(prices, parameters=USUAL, forwards=()):
    blank = each_month(np.nan, np.nan)
    spot = blank.copy()
    spot[: len(prices)] = np.reshape(prices, (-1, 2))
    return Reconciler(MARKET, Evidence(spot, *[blank] * 5, tuple(forwards)), parameters)


def strip(first, city, state):
    return ForwardAuction(first - 1, True, range(first, first + 6), each_month(city, state)[:6])


def history(seed):
    """Some months of results, of which some are the state's price or the cap, and a strip."""
    random = np.random.default_rng(seed)
    count = random.integers(1, 30)
    state = random.uniform(3, 7, count)
    city = np.maximum(state, random.normal(11, 2) + random.normal(0, 1, count))
    city = np.select([random.random(count) < 0.1, random.random(count) < 0.05], [state, 30], city)
    forward = strip(count // 6 * 6, random.uniform(8, 14), random.uniform(3, 7))
    return np.column_stack([city, state]).round(2), [forward]


def test_the_table_names_every_parameter():
    assert tuple(vars(USUAL)) == PARAMETER_NAMES


def test_a_first_result_carries_by_the_covariance():
    found = reconciled([[13, 5]], LASTING)
    # May's variance is 9 + 9 + 4 + 4 = 26. It shares 9 + 4 / sqrt(2) with the next winter, and
    # 9 + 9 + 8 / 2 with the next summer.
    shared = np.array([26, 26, 9 + 4 * 0.5**0.5, 22])
    months = [0, 5, 6, 12]
    assert found.gap_mw[months, CITY] == pytest.approx(-300 * shared / 26, abs=0.1)
    sd_mw = 100 * np.sqrt(26 - shared**2 / 26)
    assert found.error_sd_mw[months, CITY] == pytest.approx(sd_mw, abs=0.2)


def test_drift_widens_the_band_until_its_season_ends():
    sd_mw = reconciled([[10, 5]], replace(LASTING, drift_sd_pct=0.5)).error_sd_mw[:, CITY]
    assert sd_mw[1:5] == pytest.approx(50 * np.sqrt([1, 2, 3, 4]), abs=0.1)


def test_a_passing_surprise_halves_with_its_half_life():
    passing = replace(LASTING, locality_passing_sd_pct=26**0.5, passing_half_life_months=2)
    gap_mw = reconciled([[12, 5]], passing).gap_mw[:, CITY]
    assert gap_mw[[0, 2, 4]] == pytest.approx([-200, -100 - 50, -100 - 25], abs=0.1)


def test_a_strip_does_its_share_of_what_a_result_would():
    parameters = replace(LASTING, strip_weight=0.25, strip_variance_share=0.36)
    found = reconciled([], parameters, [strip(0, 14, 5)])
    assert found.prices(ALL)[:6, CITY] == pytest.approx([11] * 6, abs=0.01)
    assert found.error_sd_mw[0, CITY] == pytest.approx(0.8 * 100 * 26**0.5, abs=0.1)


@pytest.mark.parametrize(("month", "price"), [(0, 10 + 0.5 * 4), (6, 10 + 0.9 * 4)])
def test_a_monthly_auction_has_its_seasons_weight(month, price):
    auction = ForwardAuction(month - 1, False, range(month, month + 1), np.array([[14.0, 5.0]]))
    assert reconciled([], USUAL, [auction]).prices([month])[0, CITY] == pytest.approx(price)


def test_the_parents_price_and_the_cap_are_only_bounds():
    # The city's own curve gives $5 with 500 MW more, and $30 with 2,000 MW less.
    assert reconciled([[5, 5]]).gap_mw[0, CITY] == pytest.approx(500)
    assert reconciled([[30, 5]]).gap_mw[0, CITY] == pytest.approx(-2000)
    ample, bounded = reconciled([[3, 2]], LASTING), reconciled([[3, 2], [4, 4]], LASTING)
    assert bounded.gap_mw[1:, CITY] == pytest.approx(ample.gap_mw[1:, CITY], abs=1)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("months", [1, 9])
def test_results_that_equal_the_forecast_move_nothing(seed, months):
    prices, forwards = history(seed)
    before = reconciled(prices, USUAL, forwards).prices(ALL)
    results = before[: len(prices) + months].round(2)
    assert reconciled(results, USUAL, forwards).prices(ALL) == pytest.approx(before, abs=0.03)


@pytest.mark.parametrize("seed", range(20))
def test_a_surprise_keeps_its_sign_and_fades(seed):
    prices = history(seed)[0]
    before, month = reconciled(prices), len(prices)
    result = before.prices([month])[0]
    result[CITY] = result[CITY] + 2 if result[CITY] < 25 else 20
    after = reconciled([*prices, result])
    moved_mw = (after.gap_mw - before.gap_mw)[month::12, CITY]
    lasting = moved_mw / moved_mw[0]
    assert (moved_mw[0] < 0) == (result[CITY] > before.prices([month])[0, CITY])
    assert (np.diff(lasting) < 0).all()
    assert lasting[-1] > 0


def test_a_surprise_lasts_as_long_as_it_does_in_gaps_that_are_drawn():
    """Seven seasons are drawn step by step, and the last is regressed on the first three."""
    random, keeps, draws = np.random.default_rng(1), 0.5**0.5, 100_000
    constant, parts, gaps_mw = (
        random.normal(0, 300, (3, draws)),
        random.normal(0, 200, (3, draws)),
        [],
    )
    for season in range(7):
        # The rows are the common part, the summer's and the winter's.
        gaps_mw.append((constant + parts)[[0, 1 + season % 2]].sum(axis=0))
        parts = keeps * parts + random.normal(0, 200 * (1 - keeps**2) ** 0.5, (3, draws))
    shares, squares, *_ = np.linalg.lstsq(np.transpose(gaps_mw[:3]), gaps_mw[6])
    for season, share in enumerate(shares):
        prices = [[10 + (month // 6 == season), 5] for month in range(13)]
        found = reconciled(prices, LASTING)
        assert found.gap_mw[36, CITY] == pytest.approx(-100 * share, abs=1)
        assert found.error_sd_mw[36, CITY] == pytest.approx((squares[0] / draws) ** 0.5, rel=0.01)


def test_the_rest_of_the_state_has_a_shape_in_winter_and_each_seasons_passing_part():
    rest, locality = (covariance(MARKET, LASTING, is_locality) for is_locality in (False, True))
    may, november, december = 0, 6, 7
    # Passing parts of 1% in summer and 4% in winter halve in two months. The shape is 3%.
    expected = {
        (may, may): 1,
        (may, november): 1 * 4 / 8,
        (november, november): 16 + 9,
        (november, december): 16 / 2**0.5,
        (november, november + 12): 16 / 64 + 9,
        (may, may + 12): 1 / 64,
    }
    assert {months: (rest - locality)[months] for months in expected} == pytest.approx(expected)
