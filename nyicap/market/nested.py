"""NYISO's nested auction of one set of offers."""

from collections.abc import Sequence

import numpy as np

from nyicap.market import kernel
from nyicap.market.auction import AreaResult, Floats, Requirement, SetBy
from nyicap.market.kernel import AWARDED_MW, CLEARED_MW, MARGIN, OWN_PRICE, PRICE, SET_BY, UNSOLD
from nyicap.market.nesting import Auction
from nyicap.market.stack import Indices, Tree, area_tree, build_stack

_SET_BY: dict[float, SetBy] = {kernel.CURVE: "curve", kernel.OFFER: "offer", kernel.CAP: "cap"}


def area_record(curve: Requirement) -> list[float]:
    record = [0.0] * kernel.FIELDS
    record[kernel.REQUIREMENT_MW] = float(curve.requirement_mw)
    record[kernel.REFERENCE_PRICE] = float(curve.reference_price)
    record[kernel.MAX_PRICE] = float(curve.max_price)
    record[kernel.ZERO_CROSSING] = float(curve.zero_crossing_pct) / 100
    return record


def clear_areas(auction: Auction) -> tuple[dict[str, AreaResult], Floats]:
    """The areas' results and the offers' awards, with policy requirements left out."""
    curves = auction.nesting.curves
    tree = area_tree(list(curves.values()))
    area = tree.locate([name for name, _ in auction.nesting.products])[auction.product]
    results, awarded_mw = clear_nested(
        tree, [curves[name] for name in tree.names], auction.name, area, auction.mw, auction.price
    )
    return {result.name: result for result in results}, awarded_mw


def clear_nested(
    tree: Tree,
    curves: Sequence[Requirement],
    name: Sequence[str],
    area: Indices,
    mw: Floats,
    price: Floats,
) -> tuple[list[AreaResult], Floats]:
    """Return the areas' results and the offers' awards. Areas come in the tree's order."""
    count = len(curves)
    stack = build_stack(count, area, price, mw)
    total_mw = [0.0] * (len(mw) + count)
    stages = [area_record(curve) for curve in curves]
    kernel.accumulate(mw.tolist(), stack.order.tolist(), stack.start.tolist(), total_mw)
    rank, level_price = stack.rank.tolist(), stack.level_price.tolist()
    kernel.clear_auctions(
        tree.parent, tree.first, rank, level_price, [1.0], [total_mw], [stages], [0]
    )

    def marginal_offer(at: int) -> str:
        def still_on_offer(inner: int) -> bool:
            while inner < at and stages[inner][MARGIN] <= stages[at][MARGIN]:
                inner = tree.parent[inner]
            return inner == at

        tied: list[int] = (stack.level == stages[at][MARGIN]).nonzero()[0].tolist()
        return min(name[i] for i in tied if mw[i] > 0 and still_on_offer(area[i]))

    results: dict[int, AreaResult] = {}
    # Where each area's offers stop clearing, once the later stages have had their turn.
    margin, unsold = [stage[MARGIN] for stage in stages], [stage[UNSOLD] for stage in stages]
    for index in reversed(range(count)):
        stage, outer = stages[index], tree.parent[index]
        if outer >= 0 and margin[outer] > margin[index]:
            margin[index], unsold[index] = margin[outer], unsold[outer]
        elif outer >= 0 and margin[outer] == margin[index]:
            unsold[index] *= unsold[outer]
        set_by, marginal = _SET_BY[stage[SET_BY]], None
        if stage[PRICE] > stage[OWN_PRICE]:
            set_by, marginal = "parent", results[outer].marginal_offer
        elif set_by == "offer":
            marginal = marginal_offer(index)
        results[index] = AreaResult(
            curves[index].name,
            stage[PRICE],
            stage[OWN_PRICE],
            set_by,
            stage[CLEARED_MW],
            stage[AWARDED_MW],
            marginal,
        )

    above_margin = stack.level - np.array(margin)[area]
    share = np.where(above_margin == 0, 1 - np.array(unsold)[area], above_margin < 0)
    return [results[index] for index in range(count)], mw * share
