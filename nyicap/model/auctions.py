"""Between the monthly tables and the auction's own types."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import polars as pl

from nyicap.market.auction import Offers, Pricing, Requirement
from nyicap.market.equilibrium import incremental
from nyicap.model.inputs import Inputs, Row
from nyicap.model.policies import Policies
from nyicap.scenario import Scenario


@dataclass(frozen=True)
class MonthlyAuction:
    month: date
    #: Rows of monthly_demand_curves.
    curves: list[Row]
    #: Rows of monthly_supply or monthly_awards.
    supply: pl.DataFrame
    requirements: list[Requirement]
    pricing: Pricing = "comparative"
    #: The innermost policy requirement that each policy class counts toward.
    requirement_of: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def offers(self) -> Offers:
        return Offers(
            self.supply["resource"].to_list(),
            self.supply["locality"].to_list(),
            self.supply["offered_ucap_mw"].to_numpy(),
            self.supply["offer_price"].to_numpy(),
            [self.requirement_of.get(name) for name in self.supply["policy"].to_list()],
        )

    def is_like(self, other: "MonthlyAuction") -> bool:
        """Whether both have the same offers and curves, as most months of a season do."""
        columns = ["resource", "locality", "policy", "offered_ucap_mw", "offer_price"]
        return self.requirements == other.requirements and all(
            self.supply[column].equals(other.supply[column]) for column in columns
        )


def area_requirements(curves: list[Row]) -> list[Requirement]:
    return [
        Requirement(
            curve["locality"],
            curve["parent"],
            curve["ucap_requirement_mw"],
            curve["ucap_reference_price"],
            curve["zero_crossing_pct"],
            math.inf if curve["ucap_max_price"] is None else curve["ucap_max_price"],
        )
        for curve in curves
    ]


def monthly_auctions(supply: pl.DataFrame, curves: pl.DataFrame) -> Iterator[MonthlyAuction]:
    """One scenario's auctions under NYISO's rule, in the order of their months."""
    supply_by_month = supply.partition_by("month", as_dict=True)
    for key, frame in sorted(curves.partition_by("month", as_dict=True).items()):
        rows, offered = frame.to_dicts(), supply_by_month.get(key)
        offered = supply.clear() if offered is None else offered
        yield MonthlyAuction(key[0], rows, offered, area_requirements(rows))


def scenario_auctions(
    scenario: Scenario, inputs: Inputs, supply: pl.DataFrame, curves: pl.DataFrame
) -> Iterator[MonthlyAuction]:
    """The same under the scenario's own pricing rule and policy requirements."""
    policies = Policies(scenario, inputs)
    for auction in monthly_auctions(supply, curves):
        requirements = auction.requirements + policies.curves(auction.month, auction.requirements)
        if scenario.pricing == "additive" and scenario.incremental_curves:
            requirements = incremental(requirements)
        yield replace(
            auction,
            requirements=requirements,
            pricing=scenario.pricing,
            requirement_of=policies.requirement_of(auction.month),
        )
