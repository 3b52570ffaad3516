"""NYISO's nested auction of one set of offers."""

from collections.abc import Sequence

import numpy as np

from nyicap.market import kernel
from nyicap.market.auction import AreaResult, Clearing, Floats, Requirement, SetBy
from nyicap.market.stack import Indices, Tree, build_stack

_SET_BY: dict[int, SetBy] = {kernel.CURVE: "curve", kernel.OFFER: "offer", kernel.CAP: "cap"}


def clear_nested(
    tree: Tree,
    curves: dict[str, Requirement],
    name: Sequence[str],
    area: Indices,
    mw: Floats,
    offer_price: Floats,
) -> Clearing:
    count = len(tree.names)
    stack = build_stack(count, area, offer_price, mw)
    rank, total_mw = stack.rank.tolist(), [0.0] * (len(mw) + count)
    own_price, price, cleared_mw, awarded_mw, unsold, scratch = ([0.0] * count for _ in range(6))
    set_by, margin = [0] * count, [0] * count
    ordered = [curves[area_name] for area_name in tree.names]

    kernel.accumulate(mw.tolist(), stack.order.tolist(), stack.start.tolist(), total_mw)
    kernel.clear_stages(
        tree.parent,
        tree.first,
        rank,
        stack.level_price.tolist(),
        1.0,
        total_mw,
        [float(curve.requirement_mw) for curve in ordered],
        [float(curve.reference_price) for curve in ordered],
        [curve.zero_crossing_pct / 100 for curve in ordered],
        [float(curve.max_price) for curve in ordered],
        own_price,
        cleared_mw,
        set_by,
        margin,
        unsold,
        scratch,
    )
    own_margin = margin.copy()
    kernel.nest(
        tree.parent,
        rank,
        total_mw,
        own_price,
        cleared_mw,
        margin,
        unsold,
        price,
        awarded_mw,
        scratch,
    )

    def marginal_offer(stage: int) -> str:
        def still_on_offer(inner: int) -> bool:
            while inner < stage and own_margin[inner] <= own_margin[stage]:
                inner = tree.parent[inner]
            return inner == stage

        tied = (stack.level == own_margin[stage]).nonzero()[0].tolist()
        return min(name[i] for i in tied if mw[i] > 0 and still_on_offer(area[i]))

    results: dict[int, AreaResult] = {}
    for index in reversed(range(count)):
        setter, marginal = _SET_BY[set_by[index]], None
        if price[index] > own_price[index]:
            setter, marginal = "parent", results[tree.parent[index]].marginal_offer
        elif setter == "offer":
            marginal = marginal_offer(index)
        results[index] = AreaResult(
            tree.names[index],
            price[index],
            own_price[index],
            setter,
            cleared_mw[index],
            awarded_mw[index],
            marginal,
        )

    above_margin = stack.level - np.array(margin)[area]
    share = np.where(above_margin == 0, 1 - np.array(unsold)[area], above_margin < 0)
    areas = {key: results[tree.number[key]] for key in curves if key in tree.number}
    return Clearing(areas, mw * share, np.array(price)[area])
