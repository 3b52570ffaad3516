"""Comparative pricing with policy requirements, which overlap the areas and so cannot be staged.

The requirement whose curve meets its offers highest settles those offers for good, since no other
can pay them more. What it bought counts toward the others, and the next highest goes on.
"""

import math
from typing import NamedTuple

import numpy as np

from nyicap.market.arrays import Floats
from nyicap.market.auction import Product, Requirement
from nyicap.market.nesting import Auction


class _Crossing(NamedTuple):
    """Where a curve meets its offers. The greater of two crossings buys more of any offer."""

    price: float
    #: The share that is bought of the offers at just that price.
    share: float


def clear_comparative(auction: Auction) -> tuple[Floats, dict[Product, float]]:
    """Return each offer's award and each product's price under comparative pricing."""
    nesting = auction.nesting
    members = {name: auction.counting_toward(name) for name in nesting.names}
    awarded_mw, is_open = np.zeros(len(auction.mw)), np.ones(len(auction.mw), dtype=bool)

    def crossing(name: str) -> _Crossing:
        own = members[name]
        bought_mw, left = math.fsum(awarded_mw[own].tolist()), own[is_open[own]]
        return _cross(nesting.curves[name], bought_mw, auction.mw[left], auction.price[left])

    own_price: dict[str, float] = {}
    while pending := {name: crossing(name) for name in members if name not in own_price}:
        name = max(pending, key=pending.__getitem__)
        own_price[name], share = pending[name]
        settled = members[name][is_open[members[name]]]
        margin = own_price[name] - auction.price[settled]
        awarded_mw[settled] = auction.mw[settled] * np.where(margin == 0, share, margin > 0)
        is_open[settled] = False
    return awarded_mw, {
        product: max(own_price[name] for name in nesting.counts_toward(product))
        for product in nesting.products
    }


def _cross(curve: Requirement, bought_mw: float, mw: Floats, price: Floats) -> _Crossing:
    """Return where a curve meets these offers, on top of the MW bought already."""
    order = np.lexsort((mw, price))
    price, total_mw = price[order], bought_mw + np.concatenate(([0.0], mw[order].cumsum()))
    wanted_mw = _wanted_mw(curve, price)
    whole = int((total_mw[1:] <= wanted_mw).sum())
    if whole < len(price):
        first, end = price.searchsorted(price[whole]), price.searchsorted(price[whole], "right")
        if wanted_mw[whole] >= total_mw[first]:
            share = (wanted_mw[whole] - total_mw[first]) / (total_mw[end] - total_mw[first])
            return _Crossing(float(price[whole]), float(share))
    on_curve = curve.price_at(float(total_mw[whole]))
    # Rounding must not carry the price past an offer on either side of it.
    if whole < len(price) and on_curve >= price[whole]:
        return _Crossing(float(price[whole]), 0.0)
    return _Crossing(max(on_curve, float(price[whole - 1])) if whole else on_curve, 1.0)


def _wanted_mw(curve: Requirement, price: Floats) -> Floats:
    """Return the most MW that the curve takes at each price: any at zero, none above its cap."""
    wanted_mw = np.full(len(price), -math.inf)
    if curve.reference_price > 0:
        excess = (curve.zero_crossing_pct / 100 - 1) * (1 - price / curve.reference_price)
        wanted_mw = np.where(
            price <= curve.max_price, curve.requirement_mw * (1 + excess), -math.inf
        )
    return np.where(price == 0, math.inf, wanted_mw)
