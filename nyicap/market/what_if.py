"""An auction's prices with more or fewer MW in one area, without waiting for a compiler."""

from collections.abc import Sequence

import numpy as np

from nyicap.market import kernel
from nyicap.market.auction import Floats, Offers, Requirement
from nyicap.market.nested import area_record
from nyicap.market.stack import area_tree, build_stack


def prices_after(
    requirements: Sequence[Requirement], offers: Offers, changes: Sequence[tuple[str, float]]
) -> Floats:
    """Comparative prices, with a row for each change and a column for each area.

    A change is an area and the MW that it gains at a price of zero, or else loses from its
    cheapest offers. Its row is NaN if the area's own offers hold less than it would lose.
    """
    tree = area_tree(requirements)
    areas = len(tree.names)
    # Each area gets an offer at zero, which sorts first, for the MW that it gains.
    area = np.append(tree.locate(offers.location), np.arange(areas))
    mw, price = (np.append(column, np.zeros(areas)) for column in (offers.mw, offers.price))
    stack = build_stack(areas, area, price, mw)
    running_mw = [0.0] * (len(mw) + areas)
    kernel.accumulate(mw.tolist(), stack.order.tolist(), stack.start.tolist(), running_mw)

    # Keep only the totals that the kernel reads: one for each level and area.
    total_mw = np.tile(np.array(running_mw)[stack.rank].reshape(-1, areas), (len(changes), 1, 1))
    changed = [tree.number[name] for name, _ in changes]
    total_mw[np.arange(len(changes)), 1:, changed] += np.array([[by_mw] for _, by_mw in changes])
    is_possible = total_mw[:, -1].min(axis=1) >= 0

    curves = {curve.name: area_record(curve) for curve in requirements}
    records = [[curves[name].copy() for name in tree.names] for _ in changes]
    kernel.clear_auctions(
        tree.parent,
        tree.first,
        list(range(len(stack.rank))),
        stack.level_price.tolist(),
        [1.0] * len(changes),
        total_mw.clip(0).reshape(len(changes), -1).tolist(),
        records,
        [0] * len(changes),
    )
    columns = [tree.number[name] for name in curves]
    prices = np.array([[record[column][kernel.PRICE] for column in columns] for record in records])
    return np.where(is_possible[:, None], prices, np.nan)
