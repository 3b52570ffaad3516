"""The three pricing rules, and the conditions that every result has to meet."""

import operator
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nyicap.errors import InvariantError
from nyicap.market.arrays import Floats
from nyicap.market.auction import Pricing, Product, Requirement
from nyicap.market.nesting import Auction, Nesting

#: Room for the rounding of floating-point numbers and no more, in $/kW-month.
PRICE_TOLERANCE = 1e-9
#: The same for a sum of MW, as a share of it.
_MW_ROUNDING = 1e-13


def rule_prices(
    nesting: Nesting, counted_mw: Mapping[str, float], pricing: Pricing
) -> dict[Product, float]:
    """Return every product's price, when these MW count toward each requirement."""
    on_curve = {name: nesting.curves[name].price_at(counted_mw[name]) for name in nesting.names}
    return prices_by_rule(nesting, on_curve, pricing, max)


def prices_by_rule(
    nesting: Nesting,
    on_curve: Mapping[str, Any],
    pricing: Pricing,
    larger: Callable[[Any, Any], Any] = np.maximum,
) -> dict[Product, Any]:
    """Return every product's price, from the price on each requirement's curve.

    Prices may be numbers, arrays by draw or a solver's terms, as long as `larger` takes two.
    """
    combine = operator.add if pricing == "additive" else larger
    # An area's price, and what a policy requirement brings to it.
    part: dict[str | None, Any] = {None: 0.0}
    for name in nesting.names:
        curve, price = nesting.curves[name], on_curve[name]
        if pricing == "blended" and curve.kind == "policy":
            price = price - part[nesting.priced_in(name)]
        part[name] = combine(part[curve.parent], price)
    join = larger if pricing == "comparative" else operator.add
    return {(area, policy): join(part[area], part[policy]) for area, policy in nesting.products}


def _price_tolerance(nesting: Nesting) -> float:
    """A nearly vertical curve magnifies the rounding of its MW, and of its own slope."""
    tolerance = PRICE_TOLERANCE
    for curve in nesting.curves.values():
        steepness = curve.zero_crossing_pct / (curve.zero_crossing_pct - 100)
        rounding = _MW_ROUNDING + 2 * sys.float_info.epsilon * steepness
        tolerance += curve.reference_price * steepness * rounding
    return tolerance


def check_equilibrium(
    auction: Auction, awarded_mw: Floats, prices: Mapping[Product, float], pricing: Pricing
) -> None:
    """Raise unless the prices follow from the awards, and the awards from the prices."""
    nesting, tolerance = auction.nesting, _price_tolerance(auction.nesting)
    failed = f"the auction found no equilibrium under {pricing} pricing"
    counted_mw = nesting.counted_mw(auction.by_product(awarded_mw))
    for product, price in rule_prices(nesting, counted_mw, pricing).items():
        if not abs(prices[product] - price) <= tolerance:
            subject = " ".join(filter(None, product))
            raise InvariantError(
                f"{failed}: {subject} is paid ${prices[product]}, but its curves give ${price}"
            )
    margin = auction.by_offer(prices) - auction.price
    least_mw, most_mw = auction.mw * (margin > tolerance), auction.mw * (margin >= -tolerance)
    for at in (~((least_mw <= awarded_mw) & (awarded_mw <= most_mw))).nonzero()[0].tolist():
        raise InvariantError(
            f"{failed}: offer '{auction.name[at]}' of {auction.mw[at]} MW at ${auction.price[at]} "
            f"is awarded {awarded_mw[at]} MW at ${auction.price[at] + margin[at]}"
        )


def incremental(requirements: Sequence[Requirement]) -> list[Requirement]:
    """Curves for additive pricing: each stands for the cost beyond what its outer ones pay.

    With every requirement just met, a product is then paid the reference price of its own curve,
    unless the outer curves pay more already. A cap keeps its ratio to the reference price.
    """
    nesting = Nesting(requirements)
    extra: dict[str, float] = {}
    for name in nesting.names:
        curve, outer = nesting.curves[name], nesting.lineage[name][1:]
        if curve.kind == "policy":
            outer += nesting.lineage[nesting.priced_in(name)]
        extra[name] = max(0.0, curve.reference_price - sum(extra[each] for each in outer))

    def lowered(curve: Requirement) -> Requirement:
        if not extra[curve.name]:
            return replace(curve, reference_price=0.0)
        cap = curve.max_price * (extra[curve.name] / curve.reference_price)
        return replace(curve, reference_price=extra[curve.name], max_price=cap)

    return [lowered(curve) for curve in requirements]
