"""From the monthly tables of supply and demand to each month's auction."""

import math
from collections import defaultdict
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

_OFFER_COLUMNS = ("resource", "locality", "policy", "offered_ucap_mw", "offer_price")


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
        name, locality, policy, mw, price = map(self.supply.get_column, _OFFER_COLUMNS)
        counts_toward = list(map(self.requirement_of.get, policy.to_list()))
        return Offers(
            name.to_list(), locality.to_list(), mw.to_numpy(), price.to_numpy(), counts_toward
        )

    def is_like(self, other: "MonthlyAuction") -> bool:
        """Say whether two months have the same offers and curves, as most of a season's do."""
        return self.requirements == other.requirements and all(
            self.supply.get_column(name).equals(other.supply.get_column(name))
            for name in _OFFER_COLUMNS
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
    """Yield one scenario's auctions under NYISO's rule, in the order of their months."""
    supply_by_month = supply.partition_by("month", as_dict=True)
    curves_by_month: dict[date, list[Row]] = defaultdict(list)
    for curve in curves.to_dicts():
        curves_by_month[curve["month"]].append(curve)
    for month, rows in sorted(curves_by_month.items()):
        offered = supply_by_month.get((month,))
        offered = supply.clear() if offered is None else offered
        yield MonthlyAuction(month, rows, offered, area_requirements(rows))


def scenario_auctions(
    scenario: Scenario, inputs: Inputs, supply: pl.DataFrame, curves: pl.DataFrame
) -> Iterator[MonthlyAuction]:
    """Yield each month's auction under the scenario's own pricing rule and policy requirements."""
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
