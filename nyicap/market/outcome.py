"""From awards and prices to each requirement's result, with what set its price."""

from dataclasses import replace

import numpy as np

from nyicap.market.auction import (
    AreaResult,
    Clearing,
    Floats,
    PolicyResult,
    Pricing,
    Product,
    SetBy,
)
from nyicap.market.equilibrium import PRICE_TOLERANCE
from nyicap.market.nested import clear_areas
from nyicap.market.nesting import Auction


class Outcome:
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
                set_by, marginal = self._setter(name, (name, None))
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
        area, parent = self._nesting.priced_in(name), self._nesting.curves[name].parent
        price = self.prices[area, name]
        figures, mw = (name, price, price - self.prices[area, None]), self._counted_mw[name]
        if price > self.prices[area, parent]:
            set_by, marginal = self._setter(name, (area, name))
            return PolicyResult(*figures, set_by, mw, marginal)
        if parent and price > self.prices[area, None]:
            return PolicyResult(*figures, "parent", mw, outer[parent].marginal_offer)
        return PolicyResult(*figures, "area", mw)

    def _setter(self, name: str, product: Product) -> tuple[SetBy, str | None]:
        """What set the price of a requirement that adds to the prices around it."""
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
