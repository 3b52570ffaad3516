"""Running the nested auction's kernel on one auction or on many, and naming what set its prices."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from nyicap.market.arrays import Floats, Indices, Records, blank_records
from nyicap.market.auction import AreaResult, SetBy
from nyicap.market.compiler import compiled
from nyicap.market.kernel import AreaStage, AreaTree, Offer, add_up_awards, clear_each, clear_nested
from nyicap.market.nesting import Auction

_SET_BY: tuple[SetBy, ...] = "curve", "offer", "cap"


def clear_areas(auction: Auction) -> tuple[dict[str, AreaResult], Floats]:
    """Return the areas' results and the offers' awards, with policy requirements left out."""
    nesting = auction.nesting
    number = {name: area for area, name in enumerate(nesting.areas)}
    curves = [nesting.curves[name] for name in nesting.areas]
    tree = AreaTree.of([number.get(curve.parent or "", -1) for curve in curves])
    area = np.array([number[name] for name, _ in nesting.products])[auction.product]
    stages = [
        AreaStage(c.requirement_mw, c.reference_price, c.zero_crossing_pct / 100, c.max_price)
        for c in curves
    ]
    offers = list(map(Offer, area.tolist(), auction.price.tolist(), auction.mw.tolist()))
    # MW break ties, so that sums round alike in whatever order the offers came.
    order = np.lexsort((auction.mw, area, auction.price)).tolist()
    # Python reads lists far faster than arrays.
    as_lists = AreaTree(*(each.tolist() for each in tree))
    for part in (clear_nested, add_up_awards):
        part(as_lists, cast(Records[AreaStage], stages), cast(Records[Offer], offers), order)
    results = area_results(nesting.areas, tree, stages, offers, auction.name)
    return results, np.array([offer.sold_mw for offer in offers], dtype=float)


def area_results(
    areas: Sequence[str],
    tree: AreaTree,
    stages: Sequence[AreaStage],
    offers: Sequence[Offer],
    names: Sequence[str],
) -> dict[str, AreaResult]:
    """Return a cleared auction's results by area, each with the offer that set its price."""
    parent: list[int] = tree.parent.tolist()

    def is_marginal(offer: Offer, area: int) -> bool:
        inner = offer.area
        # One that an inner area took whole is no longer on offer.
        while inner not in (area, -1) and stages[inner].own_price <= offer.price:
            inner = parent[inner]
        return inner == area

    results: dict[int, AreaResult] = {}
    for area in tree.inner_first[::-1].tolist():
        stage, marginal = stages[area], None
        set_by = _SET_BY[stage.set_by]
        if stage.price > stage.own_price:
            set_by, marginal = "parent", results[parent[area]].marginal_offer
        elif set_by == "offer":
            marginal = min(
                names[at]
                for at, offer in enumerate(offers)
                if offer.price == stage.price and offer.mw > 0 and is_marginal(offer, area)
            )
        prices = float(stage.price), float(stage.own_price)
        mw = float(stage.cleared_mw), float(stage.awarded_mw)
        results[area] = AreaResult(areas[area], *prices, set_by, *mw, marginal)
    return {name: results[area] for area, name in enumerate(areas)}


def clear_batch(
    tree: AreaTree, curves: Records[AreaStage], area: Indices, price: Floats, mw: Floats
) -> tuple[Records[AreaStage], Floats]:
    """Clear many auctions in the compiled kernel, and return their stages and their offers' awards.

    `curves` is by auction and area, and `mw` by auction and offer. The others broadcast to `mw`.
    """
    stages, offers = curves.copy(), blank_records(Offer, *mw.shape, area=area, price=price, mw=mw)
    compiled(clear_each)(tree, stages, offers, np.arange(mw.shape[1], dtype=np.uint32))
    return stages, offers["sold_mw"]


def compile_batch() -> None:
    """Load or compile the kernel of `clear_batch` now, with a batch of no auctions."""
    nothing = np.empty((0, 1))
    curves, area = blank_records(AreaStage, 0, 1), np.zeros(1, np.intp)
    clear_batch(AreaTree.of([-1]), curves, area, nothing, nothing)
