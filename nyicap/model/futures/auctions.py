"""Clearing a run of like months in every draw, and the year's results as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nyicap.inputs.selection import Row
from nyicap.market.auction import Offers, Product, Requirement, curve_price
from nyicap.market.batch import BatchAuction
from nyicap.market.clearing import clear
from nyicap.market.curves import Figure
from nyicap.market.deductions import sum_by
from nyicap.market.equilibrium import incremental, prices_by_rule
from nyicap.market.nesting import Nesting
from nyicap.market.payments import at_least_minimum
from nyicap.model.auctions import area_requirements
from nyicap.model.fleet.resources import Array
from nyicap.model.futures.market import Market
from nyicap.model.ratios import with_inner_areas

_CURVE = ("requirement_mw", "reference_price", "max_price")


class Period(NamedTuple):
    """Months that have the same curves, as the auction meets them."""

    months: list[date]
    #: Their places in the year.
    at: slice
    #: Rows of monthly_demand_curves, whose figures may be arrays by draw.
    curves: list[Row]
    #: By step, month and draw.
    offered_mw: Array
    #: Likewise; or None, if the offers are the usual ones times `price_factor`.
    offer_price: Array | None
    price_factor: Figure


class ClearedPeriod(NamedTuple):
    period: Period
    nesting: Nesting
    #: By month and draw, after the minimum price.
    prices: dict[Product, Array]
    awarded_mw: dict[Product, Array]


@dataclass(frozen=True)
class Cleared:
    """A year's auctions. Arrays end in an axis of months and one of draws."""

    market: Market
    year: int
    periods: list[ClearedPeriod]

    def price(self, locality: str, policy_class: str | None = None) -> Array:
        """Return what a resource is paid, with any adder that its policy class earns."""
        prices = []
        for each in self.periods:
            requirement_of = self.market.policies.requirement_of(each.period.months[0])
            prices.append(each.prices[locality, requirement_of.get(policy_class or "")])
        return np.concatenate(prices)

    @cached_property
    def surplus_mw(self) -> Array:
        """By area, the UCAP that is offered beyond the requirement."""
        areas, surplus = self.market.inputs.areas, []
        for period, *_ in self.periods:
            own_mw = sum_by(
                self.market.pools(self.year).steps.area, len(areas.names), period.offered_mw
            )
            surplus.append(with_inner_areas(own_mw, areas))
            for area, curve in enumerate(period.curves):
                surplus[-1][area] -= curve["ucap_requirement_mw"]
        return np.concatenate(surplus, axis=1)


def clear_period(market: Market, year: int, period: Period) -> ClearedPeriod:
    steps, month = market.pools(year).steps, period.months[0]
    areas = area_requirements(period.curves)
    nesting = Nesting(areas + market.policies.curves(month, areas))
    requirement_of = market.policies.requirement_of(month)
    offers = Offers(
        [str(step) for step in range(len(steps.area))],
        [market.areas[area] for area in steps.area],
        np.zeros(len(steps.area)),
        steps.price[:, period.at.start, 0],
        [requirement_of.get(name or "") for name in steps.policy],
    )
    counts = np.array([name is not None for name in offers.policy or ()])
    prices = offers.price if period.offer_price is None else period.offer_price
    if market.scenario.pricing == "additive" or np.any(prices[counts]):
        paid, awarded_mw = _one_by_one(market, period, list(nesting.curves.values()), offers)
    else:
        paid, awarded_mw = _all_at_once(market, period, nesting, offers)
    minimum = market.scenario.rules.minimum_price
    paid = {product: at_least_minimum(price, minimum) for product, price in paid.items()}
    return ClearedPeriod(period, nesting, paid, awarded_mw)


def _all_at_once(
    market: Market, period: Period, nesting: Nesting, offers: Offers
) -> tuple[dict[Product, Array], dict[Product, Array]]:
    """Clear the areas in the compiled kernel. Policy offers are at $0, so adders move no award."""
    areas = [nesting.curves[name] for name in market.areas]
    if (batch := market.batches.get(period.months[0])) is None:
        usual = [replace(a, requirement_mw=1, reference_price=1, max_price=1) for a in areas]
        batch = market.batches[period.months[0]] = BatchAuction(usual, replace(offers, policy=None))
    steps, *shape = period.offered_mw.shape
    curves = np.empty((len(_CURVE), len(areas), *shape))
    for figure, name in zip(curves, _CURVE, strict=True):
        for index, curve in enumerate(areas):
            figure[index] = getattr(curve, name)
    price = period.offer_price
    cleared = batch.clear(
        period.offered_mw.reshape(steps, -1).T,
        price_factor=np.broadcast_to(period.price_factor, shape).ravel(),
        price=None if price is None else price.reshape(steps, -1).T,
        **{n: f.reshape(len(areas), -1).T for n, f in zip(_CURVE, curves, strict=True)},
    )
    on_curve, within_mw = (
        dict(zip(market.areas, figure.T.reshape(-1, *shape), strict=True))
        for figure in (cleared.price, cleared.awarded_ucap_mw)
    )
    awarded_mw: dict[Product, Any] = {(name, None): mw for name, mw in within_mw.items()}
    for curve in areas:
        if curve.parent:
            awarded_mw[curve.parent, None] = awarded_mw[curve.parent, None] - within_mw[curve.name]
    if not nesting.policies:
        return {(name, None): price for name, price in on_curve.items()}, awarded_mw
    for area, policy, mw in zip(
        offers.location, offers.policy or (), period.offered_mw, strict=True
    ):
        if policy:
            awarded_mw[area, policy] = awarded_mw.get((area, policy), 0.0) + mw
            awarded_mw[area, None] = awarded_mw[area, None] - mw
    counted_mw = nesting.counted_mw(awarded_mw)
    for curve in (nesting.curves[name] for name in nesting.policies):
        figures = curve.requirement_mw, curve.reference_price, curve.zero_crossing_pct
        on_curve[curve.name] = curve_price(counted_mw[curve.name], *figures, curve.max_price)
    return prices_by_rule(nesting, on_curve, market.scenario.pricing), awarded_mw


def _one_by_one(
    market: Market, period: Period, curves: Sequence[Requirement], offers: Offers
) -> tuple[dict[Product, Array], dict[Product, Array]]:
    """Clear each distinct auction as a run does. It is about a thousand times slower."""
    scenario, shape = market.scenario, period.offered_mw.shape[1:]
    price = period.offer_price
    if price is None:
        price = np.reshape(offers.price, (-1, 1, 1)) * np.broadcast_to(period.price_factor, shape)
    products = Nesting(curves).products
    figures = np.zeros((2, len(products), *shape))
    for draw in range(shape[1]):
        drawn = [replace(c, **{n: _in_draw(getattr(c, n), draw) for n in _CURVE}) for c in curves]
        if scenario.pricing == "additive" and scenario.incremental_curves:
            drawn = incremental(drawn)
        last = None
        for month in range(shape[0]):
            own = np.array([period.offered_mw[:, month, draw], price[:, month, draw]])
            if last is None or (own != last).any():
                result = clear(drawn, replace(offers, mw=own[0], price=own[1]), scenario.pricing)
            last = own
            figures[0, :, month, draw] = [result.prices[each] for each in products]
            figures[1, :, month, draw] = [result.product_mw.get(each, 0.0) for each in products]
    prices, awarded_mw = (dict(zip(products, each, strict=True)) for each in figures)
    return prices, awarded_mw


def _in_draw(figure: Figure, draw: int) -> Any:
    values = np.ravel(figure)
    return float(values[draw if len(values) > 1 else 0])
