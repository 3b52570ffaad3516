from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from market.auctions import counted_mw, lineage, offers_of, random_auction, shuffled
from pytest import approx

from nyicap.errors import InputError, InvariantError
from nyicap.market import adders, clearing
from nyicap.market.auction import Requirement
from nyicap.market.clearing import clear
from nyicap.market.equilibrium import incremental
from nyicap.market.payments import payment_buckets

RULES = ["comparative", "additive", "blended"]
# $20 up to 900 MW, $10 at 1,000 MW, nothing from 1,100 MW.
STATE = Requirement("state", None, 1000, 10, 110, 20)
# $20 at 200 MW, nothing from 300 MW.
CITY = Requirement("city", "state", 200, 20, 150, 30)
# $15 at 100 MW, nothing from 200 MW.
GREEN = Requirement("green", None, 100, 15, 200, 25, "policy")


def expected_price(requirements, total_mw, pricing, area, policy):
    """The rules as the presentation words them, apart from the library's own statement."""
    curves = {curve.name: curve for curve in requirements}

    def on_curves(name):
        return [curves[each].price_at(total_mw[each]) for each in lineage(requirements, name)]

    if pricing != "blended":
        return (max if pricing == "comparative" else sum)(on_curves(area) + on_curves(policy))
    gaps = [
        on_curves(name)[0] - max(on_curves(curves[name].priced_in))
        for name in lineage(requirements, policy)
    ]
    return max(on_curves(area)) + max([0, *gaps])


def assert_equilibrium(requirements, offers, result):
    total_mw = counted_mw(requirements, offers, result.awarded_mw)
    assert len(result.prices) == len(result.areas) * (len(result.policies) + 1)
    for product, price in result.prices.items():
        by_rule = expected_price(requirements, total_mw, result.pricing, *product)
        assert abs(price - by_rule) < 1e-9
    paid = np.array(
        [result.prices[key] for key in zip(offers.location, offers.policy, strict=True)]
    )
    assert (result.paid_price == paid).all()
    assert ((result.awarded_mw >= 0) & (result.awarded_mw <= offers.mw)).all()
    assert (result.awarded_mw == offers.mw)[(offers.price < paid) | (offers.price == 0)].all()
    assert (result.awarded_mw == 0)[offers.price > paid].all()
    for name, each in (result.areas | result.policies).items():
        assert abs(each.awarded_ucap_mw - total_mw[name]) < 1e-9


@pytest.mark.parametrize("pricing", RULES)
def test_random_auctions_are_in_equilibrium_in_any_order(pricing):
    seen = Counter()
    for seed in range(250):
        requirements, offers = random_auction(seed, with_policies=True)
        result = clear(requirements, offers, pricing)
        assert_equilibrium(requirements, offers, result)
        for (area, policy), price in result.prices.items() if pricing != "comparative" else ():
            gap = result.prices[area, None] - result.prices["a0", None]
            assert abs(price - result.prices["a0", policy] - gap) < 1e-12
        buckets = payment_buckets(result).values()
        assert min(bucket.payment_usd for bucket in buckets) >= 0
        paid_usd = 1000 * result.awarded_mw @ result.paid_price
        assert sum(bucket.payment_usd for bucket in buckets) == approx(paid_usd, rel=1e-12)
        for area in result.areas.values():
            assert area.own_price <= area.price and area.cleared_ucap_mw <= area.awarded_ucap_mw

        *auction, order = shuffled(requirements, offers, seed)
        again = clear(*auction, pricing)
        assert (again.areas, again.policies) == (result.areas, result.policies)
        assert again.prices == result.prices
        assert (again.awarded_mw == result.awarded_mw[order]).all()

        for curve in (curve for curve in requirements if curve.kind == "policy"):
            policy = result.policies[curve.name]
            seen[policy.set_by] += 1
            seen["adder at zero"] += policy.adder == 0
            seen["shortage"] += policy.awarded_ucap_mw < curve.requirement_mw
        partly = offers.price[(result.awarded_mw > 0) & (result.awarded_mw < offers.mw)]
        seen["ties"] += len(set(partly)) < len(partly)
    assert len(seen) == 8 and min(seen.values()) >= 5, seen


def test_the_path_from_afar_finds_an_equilibrium_without_a_guess(monkeypatch):
    solve = adders.solve

    def only_from_afar(supplies, demands, guess):
        return solve(supplies, demands, guess) if guess == adders.far_below(demands) else None

    monkeypatch.setattr(adders, "solve", only_from_afar)
    for seed in range(60):
        auction = random_auction(seed, with_policies=True)
        assert_equilibrium(*auction, clear(*auction, "blended"))


@pytest.mark.parametrize("pricing", ["comparative", "blended"])
def test_a_policy_that_adds_nothing_leaves_the_nested_auction_as_it_is(pricing):
    for seed in range(40):
        requirements, offers = random_auction(seed, with_policies=True)
        areas = [curve for curve in requirements if curve.kind == "location"]
        idle = [replace(curve, reference_price=0) for curve in requirements[len(areas) :]]
        result, nested = (
            clear(areas + idle, offers, pricing),
            clear(areas, replace(offers, policy=None)),
        )
        assert result.areas == nested.areas and (result.awarded_mw == nested.awarded_mw).all()


@pytest.mark.parametrize("pricing", RULES)
def test_tied_offers_share_pro_rata_across_areas(pricing):
    offers = offers_of(
        ("a", "state", 300, 12, "green"),
        ("b", "city", 100, 12, "green"),
        ("c", "city", 400, 0),
        ("d", "state", 900, 0),
    )
    # The areas are past their zero crossings. At $12 the policy takes 120 MW.
    assert clear([STATE, CITY, GREEN], offers, pricing).awarded_mw == approx([90, 30, 400, 900])


def test_a_tie_holds_in_the_decimals_that_were_typed():
    offers = offers_of(
        ("a", "state", 2000, 1.1),
        ("b", "city", 2000, 3.3),
        ("c", "state", 500, 5.2, "green"),
        ("d", "city", 500, 7.4, "green"),
    )
    result = clear([STATE, CITY, GREEN], offers, "blended")
    assert list(result.paid_price) == [1.1, 3.3, 5.2, 7.4] and result.awarded_mw.min() > 10


def test_a_nested_policy_is_paid_at_least_its_parents_adder():
    wind = Requirement("wind", "green", 10, 5, 150, kind="policy", priced_in="city")
    offers = offers_of(
        ("a", "state", 2000, 2), ("b", "city", 400, 0), ("c", "city", 100, 0, "wind")
    )
    result = clear([STATE, CITY, GREEN, wind], offers, "blended").policies
    assert (result["green"].adder, result["wind"].adder, result["wind"].set_by) == (
        13,
        13,
        "parent",
    )


def test_an_areas_own_stage_counts_what_the_policy_bought():
    offers = offers_of(
        ("a", "state", 2000, 8), ("b", "city", 300, 4), ("c", "city", 100, 9, "green")
    )
    city = clear([STATE, CITY, GREEN], offers, "blended").areas["city"]
    assert (city.own_price, city.price, city.set_by, city.marginal_offer) == (4, 8, "parent", "a")
    assert (city.cleared_ucap_mw, city.awarded_ucap_mw) == approx((280, 400))


def test_blended_pricing_can_have_two_equilibria():
    """The outer curve is steeper than the other two together, so buying raises the offer's pay."""
    requirements = [
        Requirement("state", None, 1000, 10, 102),
        Requirement("city", "state", 1000, 20, 200),
        Requirement("green", None, 1000, 6, 200, kind="policy", priced_in="state"),
    ]
    offers = offers_of(("a", "city", 1000, 0), ("b", "city", 20, 25, "green"))
    for awards, is_paid_enough in (([1000, 0], False), ([1000, 20], True)):
        total_mw = counted_mw(requirements, offers, awards)
        price = expected_price(requirements, total_mw, "blended", "city", "green")
        assert (price > 25) == is_paid_enough
    assert_equilibrium(requirements, offers, clear(requirements, offers, "blended"))


@pytest.mark.parametrize("fault", ["award", "price", "beyond the offer"])
def test_a_result_out_of_equilibrium_is_an_error(monkeypatch, fault):
    def slightly_wrong(auction, pricing):
        awarded_mw, prices = adders.clear_with_adders(auction, pricing)
        if fault == "award":
            awarded_mw[0] += 0.001
        elif fault == "price":
            prices["city", "green"] += 1e-6
        else:
            awarded_mw += [-1, 0, 1]
        return awarded_mw, prices

    monkeypatch.setattr(clearing, "clear_with_adders", slightly_wrong)
    offers = offers_of(
        ("a", "state", 2000, 2), ("b", "city", 100, 0, "green"), ("c", "state", 9, 7)
    )
    with pytest.raises(InvariantError, match="no equilibrium under blended"):
        clear([STATE, CITY, GREEN], offers, "blended")


def test_incremental_curves_pay_each_reference_price_at_the_requirements():
    wind = Requirement("wind", "green", 50, 31, 150, kind="policy", priced_in="city")
    lowered = incremental([STATE, CITY, GREEN, wind])
    assert [(curve.reference_price, curve.max_price) for curve in lowered[:2]] == [
        (10, 20),
        (10, 15),
    ]
    offers = offers_of(
        ("a", "state", 750, 0),
        ("b", "city", 150, 0),
        ("c", "state", 50, 0, "green"),
        ("d", "city", 50, 0, "wind"),
    )
    assert clear(lowered, offers, "additive").paid_price == approx([10, 20, 15, 31])


@pytest.mark.parametrize(
    ("offer", "pricing", "message"),
    [
        (("a", "state", 1, 1, "gren"), "blended", "offer 'a': unknown policy.*mean 'green'"),
        (("a", "green", 1, 1), "blended", "offer 'a': unknown area 'green'"),
        (("a", "state", 1, 1), "blend", "did you mean 'blended'"),
    ],
)
def test_bad_arguments_are_refused(offer, pricing, message):
    with pytest.raises(InputError, match=message):
        clear([STATE, GREEN], offers_of(offer), pricing)
