import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from market.auctions import counted_mw, lineage, offers_of, random_auction, shuffled
from pytest import approx

from nyicap.errors import InputError
from nyicap.market.auction import Requirement
from nyicap.market.clearing import clear

# $20 up to 900 MW, $10 at 1,000 MW, nothing from 1,100 MW.
STATE = Requirement("state", None, 1000, 10, 110, 20)
# $20 at 200 MW, nothing from 300 MW.
CITY = Requirement("city", "state", 200, 20, 150, 30)


@pytest.mark.parametrize(
    ("offers", "price", "set_by", "awards"),
    [
        pytest.param([], 20, "cap", [], id="no offers"),
        pytest.param([(950, 2), (500, 18)], 15, "curve", [950, 0], id="a gap in the stack"),
        pytest.param([(950, 2), (500, 5)], 5, "offer", [950, 100], id="a marginal offer"),
        pytest.param([(900, 5), (300, 5)], 5, "offer", [787.5, 262.5], id="a tie"),
        pytest.param([(500, 1), (900, 21)], 20, "cap", [500, 0], id="shortage"),
        pytest.param([(500, 1), (900, 20)], 20, "offer", [500, 400], id="large offer at the cap"),
        pytest.param([(500, 1), (100, 20)], 20, "cap", [500, 100], id="small offer at the cap"),
        pytest.param([(1500, 0), (10, 0.01)], 0, "curve", [1500, 0], id="past the zero crossing"),
        pytest.param([(950, 2), (0, 5)], 15, "curve", [950, 0], id="an offer of nothing"),
    ],
)
def test_one_area(offers, price, set_by, awards):
    result = clear([STATE], offers_of(*((f"o{i}", "state", *o) for i, o in enumerate(offers))))
    area = result.areas["state"]
    assert (area.price, area.set_by) == (approx(price), set_by)
    assert result.awarded_mw == approx(awards)
    assert area.cleared_ucap_mw == area.awarded_ucap_mw == approx(sum(awards))


def test_what_a_child_leaves_can_clear_in_its_parent():
    offers = offers_of(("a", "city", 400, 4), ("b", "state", 600, 0), ("c", "state", 100, 8))
    city = clear([STATE, CITY], offers).areas["city"]
    assert (city.own_price, city.price, city.set_by, city.marginal_offer) == (4, 8, "parent", "c")
    assert (city.cleared_ucap_mw, city.awarded_ucap_mw) == approx((280, 400))


def test_a_tie_across_areas_shares_what_is_still_on_offer():
    offers = offers_of(("a", "city", 350, 10), ("b", "state", 300, 10), ("c", "state", 650, 0))
    # The city takes 250 MW. The state's last 100 MW go to the 100 and the 300 that remain.
    assert clear([STATE, CITY], offers).awarded_mw == approx([275, 75, 650])


def test_an_area_with_no_offers_is_priced_by_its_curve():
    offers = offers_of(("a", "state", 1050, 0))
    assert clear([STATE, CITY], offers).areas["city"].price == 30
    assert clear([STATE, replace(CITY, max_price=math.inf)], offers).areas["city"].price == 60


def test_the_marginal_offer_is_not_one_that_a_child_took_whole():
    offers = offers_of(("a", "city", 100, 5), ("b", "state", 2000, 5), ("a0", "state", 0, 5))
    assert clear([STATE, CITY], offers).areas["state"].marginal_offer == "b"


def test_random_auctions_are_in_equilibrium_in_any_order():
    setters = Counter()
    for seed in range(600):
        requirements, offers = random_auction(seed)
        result = clear(requirements, offers)
        total = counted_mw(requirements, offers, result.awarded_mw)
        on_curve = {curve.name: curve.price_at(total[curve.name]) for curve in requirements}
        for name, area in result.areas.items():
            path = lineage(requirements, name)
            assert area.price == approx(max(on_curve[outer] for outer in path), abs=1e-9)
            assert area.price == max(result.areas[outer].own_price for outer in path)
            assert area.cleared_ucap_mw <= area.awarded_ucap_mw == approx(total[name])
            if area.marginal_offer:
                assert offers.price[offers.name.index(area.marginal_offer)] == area.price
            setters[area.set_by] += 1
        paid = np.array([result.areas[name].price for name in offers.location])
        assert (result.paid_price == paid).all()
        assert ((result.awarded_mw >= 0) & (result.awarded_mw <= offers.mw)).all()
        assert (result.awarded_mw == offers.mw)[offers.price < paid].all()
        assert (result.awarded_mw == 0)[offers.price > paid].all()

        *auction, order = shuffled(requirements, offers, seed)
        again = clear(*auction)
        assert again.areas == result.areas
        assert (again.awarded_mw == result.awarded_mw[order]).all()
    assert min(setters[name] for name in ("curve", "offer", "parent", "cap")) > 100


@pytest.mark.parametrize(
    ("requirements", "offer", "message"),
    [
        ([], ("a", "state", 1, 1), "at least one area"),
        ([STATE, STATE], ("a", "state", 1, 1), "named twice"),
        ([replace(STATE, reference_price=math.nan)], ("a", "state", 1, 1), "reference_price"),
        ([STATE], ("a", "stat", 1, 1), "did you mean 'state'"),
        ([STATE], ("a", "state", -1, 1), "mw of offer 'a'"),
        ([STATE], ("a", "state", math.nan, 1), "mw of offer 'a'"),
        ([STATE], ("a", "state", 1, math.inf), "price of offer 'a'"),
    ],
)
def test_bad_arguments_are_refused(requirements, offer, message):
    with pytest.raises(InputError, match=message):
        clear(requirements, offers_of(offer))
