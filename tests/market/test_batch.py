import pickle
from dataclasses import fields, replace

import numpy as np
import pytest
from market.auctions import offers_of, random_auction, shuffled

from nyicap.errors import InputError
from nyicap.market.auction import Requirement
from nyicap.market.batch import BatchAuction
from nyicap.market.clearing import clear


def assert_draw_equals(batch, draw, single):
    for field in fields(batch):
        expected = [getattr(area, field.name) for area in single.areas.values()]
        np.testing.assert_allclose(getattr(batch, field.name)[draw], expected, 1e-12, 1e-10)


def test_each_draw_equals_its_single_auction():
    for seed in range(150):
        requirements, offers, _ = shuffled(*random_auction(seed), seed)
        rng = np.random.default_rng(seed)
        mw = offers.mw * rng.choice([0, 0.5, 1, 1.3], (4, len(offers.mw)))
        factor = rng.choice([0.5, 1, 1.7], 4)
        curves = {
            name: [getattr(curve, name) for curve in requirements]
            * rng.choice([0.8, 1, 1.5], (4, len(requirements)))
            for name in ("requirement_mw", "reference_price", "max_price")
        }
        batch = BatchAuction(requirements, offers).clear(mw, price_factor=factor, **curves)
        for draw in range(4):
            drawn = [
                replace(curve, **{name: values[draw, i] for name, values in curves.items()})
                for i, curve in enumerate(requirements)
            ]
            single = clear(drawn, replace(offers, mw=mw[draw], price=offers.price * factor[draw]))
            assert_draw_equals(batch, draw, single)


def test_draws_with_merit_orders_of_their_own_equal_their_single_auctions():
    for seed in range(150):
        requirements, offers = random_auction(seed)
        rng = np.random.default_rng(seed)
        price = offers.price * rng.choice([0, 0.5, 1, 2], (3, len(offers.mw)))
        mw = offers.mw * rng.choice([0, 1, 1.3], price.shape)
        batch = BatchAuction(requirements, offers).clear(mw, price=price)
        for draw in range(3):
            single = clear(requirements, replace(offers, mw=mw[draw], price=price[draw]))
            assert_draw_equals(batch, draw, single)


def test_a_draw_does_not_depend_on_its_chunk_or_its_process():
    rng = np.random.default_rng(0)
    requirements = [Requirement("all", None, 900, 9, 150), Requirement("city", "all", 400, 9, 150)]
    offers = offers_of(*((f"o{i}", ("all", "city")[i % 2], 50, i / 3) for i in range(41)))
    mw = offers.mw * rng.uniform(0.5, 1.5, (301, 41))
    auction = BatchAuction(requirements, offers)
    whole = auction.clear(mw).price
    copy = pickle.loads(pickle.dumps(auction))
    assert len(np.unique(whole)) > 20
    assert (np.vstack([copy.clear(part).price for part in np.split(mw, [0, 1, 78])]) == whole).all()


@pytest.mark.parametrize(
    ("mw", "options", "message"),
    [
        ([[1, 1], [1, -1]], {}, "draw 1"),
        ([[1, np.nan]], {}, "draw 0"),
        ([[np.inf, 1]], {}, "draw 0"),
        ([[1, 1, 1]], {}, "draws x 2 offers"),
        ([[1, 1]], {"requirement_mw": 0}, "above 0"),
        ([[1, 1]], {"reference_price": np.nan}, "reference_price"),
        ([[1, 1]], {"reference_price": np.inf}, "finite"),
        ([[1, 1]], {"price_factor": [1, 2]}, "expected shape"),
        ([[1, 1]], {"price": [[1, -2]]}, "price: expected numbers of 0 or more"),
        ([[1, -1]], {"price": [[1, 2]]}, "draw 0"),
    ],
)
def test_bad_draws_are_refused(mw, options, message):
    offers = offers_of(("a", "all", 1, 1), ("b", "all", 1, 2))
    with pytest.raises(InputError, match=message):
        BatchAuction([Requirement("all", None, 1, 1, 110)], offers).clear(mw, **options)
