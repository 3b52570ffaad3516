from collections import Counter

from market.auctions import random_auction
from pytest import approx

from benchmarks.highs_auction import clear_with_highs
from nyicap.market.clearing import clear


def test_prices_and_quantities_agree_with_an_independent_solver():
    seen = Counter()
    for seed in range(400):
        requirements, offers = random_auction(seed)
        result, expected = clear(requirements, offers), clear_with_highs(requirements, offers)
        for curve in requirements:
            area, (price, cleared_mw) = result.areas[curve.name], expected[curve.name]
            assert area.price == approx(price, abs=1e-4), seed
            assert area.cleared_ucap_mw == approx(cleared_mw, abs=0.01), seed
            share = area.awarded_ucap_mw / curve.requirement_mw
            seen["shortage"] += share < 1
            seen["cap"] += area.price == curve.max_price
            seen["past the zero crossing"] += 100 * share > curve.zero_crossing_pct
            seen["no offers"] += curve.name not in offers.location
        partly = offers.price[(result.awarded_mw > 0) & (result.awarded_mw < offers.mw)]
        seen["ties"] += len(set(partly)) < len(partly)
    assert len(seen) == 5 and min(seen.values()) > 30, seen
