"""A modelled market by month: the price that a supply gives, and the supply that a price needs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from nyicap.inputs.areas import Areas
from nyicap.market.auction import Floats, Offers, Requirement
from nyicap.market.clearing import clear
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
    def seasons(self) -> NDArray[np.int64]:
        """A number for each month's season, which rises by one. Those of summers are even."""
        return np.array([(12 * m.year + m.month - 5) // MONTHS_IN_SEASON for m in self.months])

    @cached_property
    def holds(self) -> Floats:
        """1 where the area of the row is, or contains, that of the column."""
        holds = np.eye(len(self.areas))
        for area, outer in enumerate(self.parent[:-1]):
            holds[outer] += holds[area]
        return holds

    @property
    def mw_per_dollar(self) -> Floats:
        """The UCAP that moves the price by $1 along each sloping line."""
        sloping_mw = self.requirement_mw * (self.zero_crossing_pct / 100 - 1)
        return sloping_mw / np.where(self.reference_price > 0, self.reference_price, np.inf)

    def with_years_more(self, count: int) -> Self:
        """Return the market with its last year over again, but for the priced offers."""
        arrays = {
            name: np.concatenate([values, *[values[-MONTHS_IN_YEAR:]] * count])
            for name, values in vars(self).items()
            if name in self.__dataclass_fields__ and isinstance(values, np.ndarray)
        }
        later = (add_months(self.months[-1], 1 + step) for step in range(count * MONTHS_IN_YEAR))
        return replace(self, months=[*self.months, *later], **arrays)  # type: ignore[arg-type]

    def own_mw(self, total_mw: Floats) -> Floats:
        """Each area's MW without those of the areas within it."""
        own_mw = total_mw.copy()
        for area, outer in enumerate(self.parent[:-1]):
            own_mw[..., outer] -= total_mw[..., area]
        return own_mw

    def outer_price(self, price: Floats) -> Floats:
        """The highest price among the areas that contain each area; 0 for the whole market."""
        outer_price = np.zeros_like(price)
        for area, outer in reversed(list(enumerate(self.parent[:-1]))):
            outer_price[..., area] = np.fmax(price[..., outer], outer_price[..., outer])
        return outer_price

    def sets_price(self, price: Floats) -> NDArray[np.bool_]:
        """Where an area's own curve gives the price, not that of a parent nor zero."""
        return price > self.outer_price(price) + HALF_CENT

    def is_capped(self, month: int | slice, price: Floats) -> NDArray[np.bool_]:
        is_at_cap: NDArray[np.bool_] = np.abs(price - self.max_price[month]) <= 2 * HALF_CENT
        return self.sets_price(price) & is_at_cap

    def supply_mw(self, month: int, price: Floats) -> Floats:
        """The modelled UCAP that sells in each area at these prices."""
        supply_mw: Floats = self.price_taking_mw[month]
        if offers := self.priced_offers.get(month):
            sold_mw = offers.ucap_mw * (offers.price <= price[offers.area])
            supply_mw = supply_mw + self.holds[:, offers.area] @ sold_mw
        return supply_mw

    def demand_mw(self, month: int, price: Floats) -> Floats:
        """The UCAP at which each area's sloping line, uncapped, reaches its price."""
        crossing = self.zero_crossing_pct[month] / 100
        share = price / np.maximum(self.reference_price[month], 1e-9)
        demand_mw: Floats = self.requirement_mw[month] * (crossing - share * (crossing - 1))
        return demand_mw

    def curve(self, month: int, area: int) -> Requirement:
        outer = self.parent[area]
        return Requirement(
            self.areas[area],
            None if outer < 0 else self.areas[outer],
            self.requirement_mw[month, area],
            self.reference_price[month, area],
            self.zero_crossing_pct[month, area],
            self.max_price[month, area],
        )

    def prices(self, month: int, gap_mw: Floats) -> Floats:
        """The clearing prices with this much more supply. A gap of NaN is an ample one."""
        curves = [self.curve(month, area) for area in range(len(self.areas))]
        taking_mw = self.price_taking_mw[month] + gap_mw
        if offers := self.priced_offers.get(month):
            own_mw = self.own_mw(taking_mw).clip(0)
            stack = Offers(
                [str(index) for index in range(len(own_mw) + len(offers.area))],
                [*self.areas, *(self.areas[area] for area in offers.area)],
                np.concatenate([own_mw, offers.ucap_mw]),
                np.concatenate([np.zeros_like(own_mw), offers.price]),
            )
            cleared = clear(curves, stack).areas
            return np.array([cleared[name].price for name in self.areas])
        is_known = np.isfinite(taking_mw + self.requirement_mw[month])
        own_price = np.array(
            [
                curve.price_at(mw) if known else 0.0
                for curve, mw, known in zip(curves, taking_mw, is_known, strict=True)
            ]
        )
        price: Floats = np.maximum(own_price, self.outer_price(own_price))
        return price
