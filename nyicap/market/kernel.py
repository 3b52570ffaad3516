"""NYISO's nested auction, as plain loops. Python runs them for one auction, and Numba for many."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nyicap.market.arrays import Flags, Indices, Place, Records
from nyicap.market.compiler import compilable

#: What set the price at an area's own stage.
CURVE, OFFER, CAP = range(3)


class AreaTree(NamedTuple):
    """How the areas, by their numbers, contain each other."""

    #: -1 for the whole market.
    parent: Indices
    #: Each area before the one that contains it.
    inner_first: Indices
    #: True where the area of the row is, or contains, that of the column.
    holds: Flags

    @classmethod
    def of(cls, parent: Sequence[int]) -> Self:
        holds = np.eye(len(parent), dtype=bool)
        for area, outer in enumerate(parent):
            while outer >= 0:
                holds[outer, area], outer = True, parent[outer]
        inner_first = (-holds.sum(axis=0)).argsort(kind="stable")
        return cls(np.array(parent, dtype=np.intp), inner_first.astype(np.uint32), holds)


@dataclass(slots=True)
class Offer:
    #: The innermost area that holds it.
    area: Place
    price: float
    mw: float
    sold_mw: float = 0.0


@dataclass(slots=True)
class AreaStage:
    """One area's demand curve, and then its results."""

    requirement_mw: float
    reference_price: float
    #: As in 1.12.
    zero_crossing: float
    max_price: float
    price: float = 0.0
    #: These three are of the area's own stage, before nesting.
    own_price: float = 0.0
    cleared_mw: float = 0.0
    set_by: int = CURVE
    #: What cleared at its own stage or at a parent's.
    awarded_mw: float = 0.0


@compilable
def sloped_price(
    mw: float, requirement_mw: float, reference_price: float, zero_crossing: float
) -> float:
    """Return the price on the line through a demand curve's reference point and zero crossing."""
    return reference_price * ((zero_crossing - mw / requirement_mw) / (zero_crossing - 1))


@compilable
def clear_nested(
    tree: AreaTree, stages: Records[AreaStage], offers: Records[Offer], order: Indices
) -> None:
    """Clear the innermost areas first, and give each the highest price of those that hold it.

    `order` lists the offers by price. The results go into the stages and the offers, but for those
    of `add_up_awards`.
    """
    parent, inner_first = tree.parent, tree.inner_first
    for area in range(len(parent)):
        stages[area].cleared_mw = 0.0
    # A curve runs on at zero past its zero crossing, so offers at zero always clear.
    free = 0
    while free < len(order) and offers[order[free]].price == 0:
        offer, free = offers[order[free]], free + 1
        offer.sold_mw = offer.mw
        stages[offer.area].cleared_mw += offer.mw
    priced = order[free:]
    for at in priced:
        offers[at].sold_mw = 0.0
    for area in inner_first:
        _clear_stage(stages[area], tree.holds[area], offers, priced)
        if parent[area] >= 0:
            stages[parent[area]].cleared_mw += stages[area].cleared_mw
    for place in range(len(parent) - 1, -1, -1):
        stage, outer = stages[inner_first[place]], parent[inner_first[place]]
        stage.price = stage.own_price if outer < 0 else max(stage.own_price, stages[outer].price)


@compilable
def _clear_stage(stage: AreaStage, holds: Flags, offers: Records[Offer], order: Indices) -> None:
    """Buy an area's unsold offers above zero, cheapest first, on top of its `cleared_mw`."""
    highest_price = stage.max_price if stage.reference_price > 0 else 0.0
    taken_mw, last_price, next_price = stage.cleared_mw, 0.0, math.inf
    for first in range(len(order)):
        offer = offers[order[first]]
        if not (holds[offer.area] and offer.sold_mw < offer.mw):
            continue
        price, wanted_mw = offer.price, -math.inf
        if price <= highest_price:
            excess = (stage.zero_crossing - 1) * (1 - price / stage.reference_price)
            wanted_mw = stage.requirement_mw * (1 + excess)
        if wanted_mw <= taken_mw:
            next_price = price
            break
        # Offers at one price share pro rata.
        end, left_mw = first, 0.0
        while end < len(order) and offers[order[end]].price == price:
            offer, end = offers[order[end]], end + 1
            left_mw += offer.mw - offer.sold_mw if holds[offer.area] else 0.0
        is_whole = taken_mw + left_mw <= wanted_mw
        unsold = 0.0 if is_whole else 1 - (wanted_mw - taken_mw) / left_mw
        for place in range(first, end):
            offer = offers[order[place]]
            if holds[offer.area]:
                offer.sold_mw = offer.mw - unsold * (offer.mw - offer.sold_mw)
        if not is_whole:
            stage.own_price, stage.cleared_mw, stage.set_by = price, wanted_mw, OFFER
            return
        taken_mw, last_price = taken_mw + left_mw, price
    price = sloped_price(taken_mw, stage.requirement_mw, stage.reference_price, stage.zero_crossing)
    # Rounding must not carry the price past an offer on either side of it.
    price = min(max(price, last_price), next_price)
    stage.own_price, stage.cleared_mw = min(price, highest_price), taken_mw
    stage.set_by = CAP if price >= stage.max_price else CURVE


@compilable
def add_up_awards(
    tree: AreaTree, stages: Records[AreaStage], offers: Records[Offer], order: Indices
) -> None:
    """Add up what each area of a cleared auction sold, at its own stage and at those around it."""
    for area in range(len(tree.parent)):
        stage, outer, sold_mw = stages[area], tree.parent[area], 0.0
        if outer >= 0 and stages[outer].price >= stage.own_price:
            holds = tree.holds[area]
            for at in order:
                sold_mw += offers[at].sold_mw if holds[offers[at].area] else 0.0
        stage.awarded_mw = max(sold_mw, stage.cleared_mw)


@compilable
def sort_by_price(offers: Records[Offer], order: Indices) -> None:
    """Put `order` into merit order, which is quick if it nearly is. Ties go by their numbers."""
    for sorted_count in range(1, len(order)):
        moving, place = order[sorted_count], sorted_count
        price = offers[moving].price
        while place > 0:
            before = order[place - 1]
            if offers[before].price < price or (offers[before].price == price and before < moving):
                break
            order[place], place = before, place - 1
        order[place] = moving


def clear_each(
    tree: AreaTree, stages: Records[AreaStage], offers: Records[Offer], order: Indices
) -> None:
    """Clear one auction for each row of `stages` and `offers`."""
    for auction in range(len(stages)):
        own = offers[auction, :]
        sort_by_price(own, order)
        clear_nested(tree, stages[auction, :], own, order)
        add_up_awards(tree, stages[auction, :], own, order)
