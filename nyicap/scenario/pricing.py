"""A scenario's pricing rule, policy requirements and cost allocation."""

from nyicap.scenario.base import Section


class PricingKeys(Section):
    """The keys of a scenario that choose how the auction is priced and paid for."""
