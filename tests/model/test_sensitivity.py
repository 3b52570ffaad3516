from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from market.auctions import as_arrays, random_auction
from model_helpers import evaluate, row, shipped

from nyicap.market.arrays import blank_records
from nyicap.market.auction import Offers
from nyicap.market.clearing import clear
from nyicap.market.kernel import Offer
from nyicap.model.explain.auctions import prices_after

KEY = ["year", "season", "locality"]


def changed(offers, area, by_mw):
    """The offers with the change written out, or None if the area has too few MW."""
    if by_mw >= 0:
        mw, price = np.append(offers.mw, by_mw), np.append(offers.price, 0)
        return Offers([*offers.name, "new"], [*offers.location, area], mw, price)
    mw, left = offers.mw.copy(), -by_mw
    for index in np.argsort(offers.price):
        if offers.location[index] == area:
            taken = min(left, mw[index])
            mw[index], left = mw[index] - taken, left - taken
    return None if left > 0 else replace(offers, mw=mw)


def test_each_change_equals_the_auction_with_that_change():
    impossible = 0
    for seed in range(80):
        requirements, offers = random_auction(seed)
        tree, stages, area = as_arrays(requirements, offers)
        none = np.zeros(len(stages))
        steps = blank_records(
            Offer,
            1,
            len(stages) + len(area),
            area=np.append(np.arange(len(stages)), area),
            price=np.append(none, offers.price),
            mw=np.append(none, offers.mw),
        )
        changes = [(curve.name, mw) for curve in requirements for mw in (-175, 0, 100)]
        found = prices_after(tree, stages[None], steps, (-175, 0, 100)).reshape(len(changes), -1)
        for change, prices in zip(changes, found, strict=True):
            if (other := changed(offers, *change)) is None:
                impossible += 1
                assert np.isnan(prices).all()
            else:
                expected = [area.price for area in clear(requirements, other).areas.values()]
                np.testing.assert_allclose(prices, expected, atol=1e-9)
    assert impossible > 10


def assert_same_prices(curve, results):
    both = curve.join(results, KEY)
    assert both.height == results.height
    np.testing.assert_allclose(both["price"], both["price_right"], atol=1e-9)


@pytest.mark.parametrize("name", ["baseline", "outlook"])
def test_the_curve_passes_through_the_scenario_and_never_rises(name):
    frames = shipped(name)
    curves = frames["price_sensitivity"]
    at_zero = curves.filter(change_ucap_mw=0, changed_locality="LI")
    assert_same_prices(at_zero, frames["clearing_results"])
    steps = pl.col("price").diff().over(*KEY, "changed_locality", order_by="change_ucap_mw")
    assert curves.select(steps.max()).item() <= 1e-12


def test_100_mw_move_nyc_along_its_demand_curve():
    frames = shipped("outlook")
    where = {"year": 2025, "season": "summer", "locality": "NYC"}
    curve = row(frames["demand_curves"], **where)
    slope = curve["ucap_reference_price"] / (0.18 * curve["ucap_requirement_mw"])
    less = row(frames["price_sensitivity"], changed_locality="NYC", change_ucap_mw=-100, **where)
    assert less["price_change"] == pytest.approx(100 * slope)


POLICY = """
extends: baseline
years: [2026]
rules: {minimum_price: 5}
policies:
  - {name: storage, requirement_mw: 9000, reference_price: 30, zero_crossing_pct: 125}
"""
LINE = "resources: {add: [{name: line, zone: J, technology: udr, icap_mw: 500, derate_pct: 0}]}"


@pytest.mark.parametrize("pricing", ["comparative", "blended"])
def test_the_curve_equals_a_run_with_more_mw_beside_a_policy_and_a_minimum(tmp_path, pricing):
    text = POLICY + f"pricing: {pricing}\n"
    curves = evaluate(tmp_path, text)["price_sensitivity"]
    (tmp_path / "scenarios" / "first.yaml").write_text(text)
    results = evaluate(tmp_path, "extends: first\n" + LINE)["clearing_results"]
    assert results["price"].min() == 5
    assert_same_prices(curves.filter(changed_locality="NYC", change_ucap_mw=500), results)


@pytest.mark.parametrize(
    "more",
    [
        "pricing: additive",
        "resources: {reprice: [{technology: battery_4h, offer_price: 20}]}",
    ],
)
def test_there_is_no_curve_where_the_nested_rule_would_misprice(tmp_path, more):
    assert evaluate(tmp_path, POLICY + more)["price_sensitivity"].is_empty()
