"""Auctions' prices with more or fewer MW in one area.

The kernel runs once, on vectors that hold every auction and change, so nothing has to be compiled.
"""

from collections.abc import Sequence

import numpy as np

from nyicap.market import kernel
from nyicap.market.auction import Floats, Offers, Requirement
from nyicap.market.nested import area_record
from nyicap.market.stack import Indices, area_tree


class _Columns:
    """A table with a column for each auction, from which each case reads a row of its own."""

    def __init__(self, values: Floats, auction: Indices) -> None:
        self._values, self._auction = values, auction

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, row: Indices) -> Floats:
        return self._values[row, self._auction]


class _ChangedTotals:
    """The kernel's `total_mw`, with each case's change. `change_mw` is by area and case."""

    def __init__(self, total_mw: _Columns, change_mw: Floats) -> None:
        self._total_mw, self._change_mw = total_mw, change_mw

    def __getitem__(self, slot: Indices) -> Floats:
        # The kernel asks for one area at a time, and level 0 holds no offers.
        areas = len(self._change_mw)
        change_mw = self._change_mw[slot.flat[0] % areas] * (slot >= areas)
        total_mw: Floats = self._total_mw[slot] + change_mw
        return total_mw.clip(0.0)


def prices_after(
    auctions: Sequence[tuple[Sequence[Requirement], Offers]], changes: Sequence[tuple[str, float]]
) -> Floats:
    """Return comparative prices by auction, change and area. All auctions have the same areas.

    A change is an area and the MW that it gains at a price of zero, or else loses from its
    cheapest offers. Its prices are NaN if the area's own offers hold less than it would lose.
    """
    tree = area_tree(auctions[0][0])
    areas = len(tree.names)
    # Level 1 is always at zero, for the MW that an area gains.
    prices = [sorted({0.0, *offers.price.tolist()}) for _, offers in auctions]
    level_price = np.full((max(map(len, prices)) + 2, len(auctions)), np.inf)
    level_price[0] = 0.0
    mw = np.zeros((len(level_price), areas, len(auctions)))
    curves = np.zeros((areas, kernel.FIELDS, len(auctions)))
    for at, (requirements, offers) in enumerate(auctions):
        level_price[1 : len(prices[at]) + 1, at] = prices[at]
        level = level_price[1:, at].searchsorted(offers.price) + 1
        np.add.at(mw[..., at], (level, tree.locate(offers.location)), offers.mw)
        records = {curve.name: area_record(curve) for curve in requirements}
        curves[..., at] = [records[name] for name in tree.names]
    change_mw = np.array(
        [[by_mw * (name == area) for area, by_mw in changes] for name in tree.names]
    )

    auction = np.arange(len(auctions)).repeat(len(changes))
    change_mw, stages = np.tile(change_mw, len(auctions)), curves.repeat(len(changes), axis=2)
    total_mw = mw.cumsum(axis=0).reshape(-1, len(auctions))
    with np.errstate(invalid="ignore"):  # the infinite price of the last level, on a flat curve
        kernel.clear_auctions(
            tree.parent,
            tree.first,
            np.arange(len(total_mw)),
            _Columns(level_price, auction),
            [1.0],
            [_ChangedTotals(_Columns(total_mw, auction), change_mw)],
            [stages],
            [0],
        )
    is_possible = (total_mw[-areas:, auction] + change_mw >= 0).all(axis=0)
    in_order = [tree.number[curve.name] for curve in auctions[0][0] if curve.kind == "location"]
    price = np.where(is_possible, stages[in_order, kernel.PRICE], np.nan)
    return price.T.reshape(len(auctions), len(changes), areas)
