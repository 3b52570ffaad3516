"""A modelled market by month: the price that a supply gives, and the supply that a price needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from nyicap.inputs.areas import Areas
from nyicap.market.arrays import Flags, Floats, Indices, blank_records
from nyicap.market.kernel import AreaStage, AreaTree
from nyicap.market.nested import clear_batch
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR, add_months

#: Prices are printed to the cent.
HALF_CENT = 0.00501


def nesting(areas: Areas) -> tuple[list[str], list[int]]:
    """Return the areas from the innermost out, and the index of each one's parent."""
    names = sorted(areas.names, key=lambda name: len(areas.enclosing(name)))[::-1]
    outer = (areas.parent[name] for name in names)
    return names, [-1 if name is None else names.index(name) for name in outer]


@dataclass(frozen=True)
class PricedOffers:
    """One month's offers above a price of zero. `area` is the index of the innermost one."""

    area: Sequence[int]
    ucap_mw: Floats
    price: Floats


_NO_OFFERS = PricedOffers([], np.zeros(0), np.zeros(0))


@dataclass(frozen=True)
class MonthlyMarket:
    """Arrays are by month and area. An area's MW include those of the areas within it."""

    #: With none left out between the first and the last.
    months: Sequence[date]
    #: Each area comes before the one that contains it, so the whole market is last.
    areas: Sequence[str]
    #: The index of the area that contains each; -1 for the whole market.
    parent: Sequence[int]
    #: NaN in a month when the area has no auction of its own.
    requirement_mw: Floats
    #: NaN where the curve is not known, and is to be inferred from the results.
    reference_price: Floats
    max_price: Floats
    zero_crossing_pct: Floats
    #: UCAP over ICAP. A gap keeps its size in ICAP, so in UCAP it moves with this.
    unforced_share: Floats
    #: The modelled UCAP that is offered at a price of zero.
    price_taking_mw: Floats
    #: By the month's index.
    priced_offers: dict[int, PricedOffers]
    #: False where the modelled supply holds only changes, so that the gap is all the rest.
    has_fleet: bool = True

    @cached_property
    def seasons(self) -> Indices:
        """A number for each month's season, which rises by one. Those of summers are even."""
        return np.array([(12 * m.year + m.month - 5) // MONTHS_IN_SEASON for m in self.months])

    @cached_property
    def tree(self) -> AreaTree:
        return AreaTree.of(self.parent)

    def with_years_more(self, count: int) -> Self:
        """Return the market with more years, each like the last months of its last two seasons."""
        ends = np.repeat([-1 - MONTHS_IN_SEASON, -1], MONTHS_IN_SEASON)
        arrays = {
            name: np.concatenate([values, *[values[ends]] * count])
            for name, values in vars(self).items()
            if name in self.__dataclass_fields__ and isinstance(values, np.ndarray)
        }
        later = (add_months(self.months[-1], 1 + step) for step in range(count * MONTHS_IN_YEAR))
        return replace(self, months=[*self.months, *later], **arrays)  # type: ignore[arg-type]

    def own_mw(self, total_mw: Floats) -> Floats:
        """Return each area's MW without those of the areas within it."""
        own_mw = total_mw.copy()
        for area, outer in enumerate(self.parent[:-1]):
            own_mw[..., outer] -= total_mw[..., area]
        return own_mw

    def outer_price(self, price: Floats) -> Floats:
        """Return the highest price among the areas around each area; 0 for the whole market."""
        outer_price = np.zeros_like(price)
        for area, outer in reversed(list(enumerate(self.parent[:-1]))):
            outer_price[..., area] = np.fmax(price[..., outer], outer_price[..., outer])
        return outer_price

    def sets_price(self, price: Floats) -> Flags:
        """Flag where an area's own curve gives the price, not that of a parent nor zero."""
        return price > self.outer_price(price) + HALF_CENT

    def is_capped(self, month: int | slice, price: Floats) -> Flags:
        is_at_cap: Flags = np.abs(price - self.max_price[month]) <= 2 * HALF_CENT
        return self.sets_price(price) & is_at_cap

    def supply_mw(self, month: int, price: Floats) -> Floats:
        """Return the modelled UCAP that sells in each area at these prices."""
        supply_mw: Floats = self.price_taking_mw[month]
        if offers := self.priced_offers.get(month):
            sold_mw = offers.ucap_mw * (offers.price <= price[offers.area])
            supply_mw = supply_mw + self.tree.holds[:, offers.area] @ sold_mw
        return supply_mw

    def demand_mw(self, month: int, price: Floats) -> Floats:
        """Return the UCAP at which each area's sloping line, uncapped, reaches its price."""
        crossing = self.zero_crossing_pct[month] / 100
        share = price / np.maximum(self.reference_price[month], 1e-9)
        demand_mw: Floats = self.requirement_mw[month] * (crossing - share * (crossing - 1))
        return demand_mw

    def prices(self, months: list[int], gap_mw: Floats) -> Floats:
        """Return the clearing prices with this much more supply. A gap of NaN is an ample one."""
        taking_mw, required_mw = self.price_taking_mw[months] + gap_mw, self.requirement_mw[months]
        # An area that is ample, or has no auction, sets no price and adds nothing of its own.
        is_known = np.isfinite(taking_mw + required_mw + self.reference_price[months])
        taking_mw = np.where(np.isfinite(taking_mw), taking_mw, 0)
        for inner, outer in enumerate(self.parent[:-1]):
            taking_mw[:, outer] += np.where(is_known[:, outer], 0, taking_mw[:, inner])
        stages = blank_records(
            AreaStage,
            *taking_mw.shape,
            requirement_mw=np.where(is_known, required_mw, 1),
            reference_price=np.where(is_known, self.reference_price[months], 0),
            zero_crossing=np.where(is_known, self.zero_crossing_pct[months] / 100, 2),
            max_price=np.where(is_known, self.max_price[months], 0),
        )
        priced = [self.priced_offers.get(month, _NO_OFFERS) for month in months]
        count = len(self.areas)
        area, price, mw = np.zeros((3, len(months), count + max(len(each.area) for each in priced)))
        area[:, :count], mw[:, :count] = range(count), self.own_mw(taking_mw).clip(0)
        for at, each in enumerate(priced):
            own = at, slice(count, count + len(each.area))
            area[own], price[own], mw[own] = each.area, each.price, each.ucap_mw
        return clear_batch(self.tree, stages, area.astype(np.intp), price, mw)[0]["price"]
