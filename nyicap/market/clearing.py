"""Clear one auction."""

from collections.abc import Sequence
from typing import get_args

from nyicap.errors import InputError, suggest
from nyicap.market.adders import clear_with_adders
from nyicap.market.auction import Clearing, Offers, Pricing, Requirement
from nyicap.market.checks import check_requirements
from nyicap.market.comparative import clear_comparative
from nyicap.market.equilibrium import check_equilibrium, rule_prices
from nyicap.market.nested import clear_areas
from nyicap.market.nesting import Auction
from nyicap.market.outcome import Outcome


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
    outcome = None if pricing == "additive" else _without_policies(auction, pricing)
    if outcome is None:
        if pricing == "comparative":
            outcome = Outcome(auction, pricing, *clear_comparative(auction))
        else:
            outcome = Outcome(auction, pricing, *clear_with_adders(auction, pricing))
    check_equilibrium(auction, outcome.awarded_mw, outcome.prices, pricing)
    return outcome.clearing()


def _without_policies(auction: Auction, pricing: Pricing) -> Outcome | None:
    """NYISO's nested auction, if no policy requirement would add to any of its prices."""
    nesting = auction.nesting
    areas, awarded_mw = clear_areas(auction)
    if nesting.policies:
        counted_mw = nesting.counted_mw(auction.by_product(awarded_mw))
        by_rule = rule_prices(nesting, counted_mw, pricing)
        if any(price > by_rule[area, None] for (area, _), price in by_rule.items()):
            return None
    prices = {product: areas[product[0]].price for product in nesting.products}
    return Outcome(auction, pricing, awarded_mw, prices, areas)
