"""Clear one auction: choose the solver for its pricing rule, and say what set each price."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np

from nyicap.errors import InputError, suggest
from nyicap.market.adders import clear_with_adders
from nyicap.market.arrays import Floats
from nyicap.market.auction import (
    AreaResult,
    Clearing,
    Offers,
    PolicyResult,
    Pricing,
    Product,
    Requirement,
    SetBy,
)
from nyicap.market.checks import check_requirements
from nyicap.market.comparative import clear_comparative
from nyicap.market.equilibrium import PRICE_TOLERANCE, check_equilibrium, rule_prices
from nyicap.market.nested import clear_areas
from nyicap.market.nesting import Auction


def clear(
    requirements: Sequence[Requirement], offers: Offers, pricing: Pricing = "comparative"
) -> Clearing:
    """Clear offers against the demand curves of nested areas and of policy requirements.

    The result meets the pricing rule's equilibrium conditions, or `InvariantError` is raised.
    """
    if pricing not in get_args(Pricing):
        raise InputError(f"unknown pricing '{pricing}': {suggest(pricing, get_args(Pricing))}")
    check_requirements(requirements)
    auction = Auction.of(requirements, offers)
    solution = None if pricing == "additive" else _without_policies(auction, pricing)
    if solution is None:
        if pricing == "comparative":
            solution = _Outcome(auction, pricing, *clear_comparative(auction))
        else:
            solution = _Outcome(auction, pricing, *clear_with_adders(auction, pricing))
    check_equilibrium(auction, solution.awarded_mw, solution.prices, pricing)
    return solution.clearing()


def _without_policies(auction: Auction, pricing: Pricing) -> "_Outcome | None":
    """Clear NYISO's nested auction. Return None if a policy requirement would raise a price."""
    nesting = auction.nesting
    areas, awarded_mw = clear_areas(auction)
    if nesting.policies:
        counted_mw = nesting.counted_mw(auction.by_product(awarded_mw))
        by_rule = rule_prices(nesting, counted_mw, pricing)
        if any(price > by_rule[area, None] for (area, _), price in by_rule.items()):
            return None
    prices = {product: areas[product[0]].price for product in nesting.products}
    return _Outcome(auction, pricing, awarded_mw, prices, areas)


class _Outcome:
    """A solver's awards and prices, from which each requirement's result is worked out."""

    def __init__(
        self,
        auction: Auction,
        pricing: Pricing,
        awarded_mw: Floats,
        prices: dict[Product, float],
        areas: dict[str, AreaResult] | None = None,
    ) -> None:
        """`areas` are the results of the nested stages, if those alone cleared the auction."""
        self.awarded_mw, self.prices = awarded_mw, prices
        self._auction, self._nesting = auction, auction.nesting
        self._pricing, self._areas = pricing, areas
        self._product_mw = auction.by_product(awarded_mw)
        self._counted_mw = self._nesting.counted_mw(self._product_mw)

    def clearing(self) -> Clearing:
        areas = self._areas or self._area_results()
        policies: dict[str, PolicyResult] = {}
        for name in self._nesting.policies:
            policies[name] = self._policy_result(name, policies)
        given = self._nesting.curves
        return Clearing(
            {name: areas[name] for name in given if name in areas},
            self.awarded_mw,
            self._auction.by_offer(self.prices),
            {name: policies[name] for name in given if name in policies},
            self.prices,
            self._product_mw,
            tuple(given.values()),
            self._pricing,
        )

    def _area_results(self) -> dict[str, AreaResult]:
        stages = {} if self._pricing == "additive" else self._stages()
        areas: dict[str, AreaResult] = {}
        for name in self._nesting.areas:
            curve, mw = self._nesting.curves[name], self._counted_mw[name]
            price = self.prices[name, None]
            if curve.parent and price <= areas[curve.parent].price:
                set_by: SetBy = "parent"
                marginal = areas[curve.parent].marginal_offer
            else:
                set_by, marginal = self._price_setter(name, (name, None))
            result = AreaResult(name, price, price, set_by, mw, mw, marginal)
            if not stages:
                result = replace(result, own_price=min(price, curve.price_at(mw)))
            elif set_by == "parent":
                own_price, cleared_mw = stages[name].own_price, stages[name].cleared_ucap_mw
                result = replace(
                    result, own_price=min(price, own_price), cleared_ucap_mw=min(mw, cleared_mw)
                )
            areas[name] = result
        return areas

    def _stages(self) -> dict[str, AreaResult]:
        """Clear the areas' own stages, with the MW that adders bought offered at zero."""
        auction, prices = self._auction, self.prices
        adder = auction.by_offer({key: prices[key] - prices[key[0], None] for key in prices})
        mw = np.where(adder > 0, self.awarded_mw, auction.mw)
        return clear_areas(replace(auction, mw=mw, price=auction.price * (adder <= 0)))[0]

    def _policy_result(self, name: str, outer: dict[str, PolicyResult]) -> PolicyResult:
        """Return a policy requirement's result, given those of the policies around it."""
        area, parent = self._nesting.priced_in(name), self._nesting.curves[name].parent
        price = self.prices[area, name]
        figures, mw = (name, price, price - self.prices[area, None]), self._counted_mw[name]
        if price > self.prices[area, parent]:
            set_by, marginal = self._price_setter(name, (area, name))
            return PolicyResult(*figures, set_by, mw, marginal)
        if parent and price > self.prices[area, None]:
            return PolicyResult(*figures, "parent", mw, outer[parent].marginal_offer)
        return PolicyResult(*figures, "area", mw)

    def _price_setter(self, name: str, product: Product) -> tuple[SetBy, str | None]:
        """Return what set the price of a requirement that adds to the prices around it."""
        auction, curve = self._auction, self._nesting.curves[name]
        members = auction.counting_toward(name)
        awarded_mw, marginal = self.awarded_mw[members], []
        for at in members[(awarded_mw > 0) & (awarded_mw < auction.mw[members])].tolist():
            area, policy = self._nesting.products[auction.product[at]]
            # An adder is the same everywhere, so an offer in any area can set it.
            like = (area, name) if product[1] and self._pricing != "comparative" else product
            if self.prices[area, policy] == self.prices[like]:
                marginal.append(auction.name[at])
        if marginal:
            return "offer", min(marginal)
        at_cap = curve.price_at(self._counted_mw[name]) >= curve.max_price - PRICE_TOLERANCE
        return "cap" if at_cap else "curve", None
