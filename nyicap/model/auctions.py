"""From the monthly tables of supply and demand to each month's auction."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs, Row
from nyicap.market.auction import Offers, Pricing, Requirement
from nyicap.market.equilibrium import incremental
from nyicap.model.policies import Policies

_OFFER_COLUMNS = ("resource", "locality", "policy", "offered_ucap_mw", "offer_price")


@dataclass(frozen=True)
class MonthlyAuction:
    month: date
    #: Rows of monthly_demand_curves.
    curves: list[Row]
    #: All months' rows of monthly_supply or monthly_awards, and which are this month's.
    table: pl.DataFrame
    rows: slice
    #: A hash of each of its offers.
    digest: bytes
    requirements: list[Requirement]
    pricing: Pricing = "comparative"
    #: The innermost policy requirement that each policy class counts toward.
    requirement_of: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def supply(self) -> pl.DataFrame:
        return self.table.slice(self.rows.start, self.rows.stop - self.rows.start)

    @cached_property
    def offers(self) -> Offers:
        name, locality, policy, mw, price = map(self.supply.get_column, _OFFER_COLUMNS)
        counts_toward = list(map(self.requirement_of.get, policy.to_list()))
        return Offers(
            name.to_list(), locality.to_list(), mw.to_numpy(), price.to_numpy(), counts_toward
        )

    def is_like(self, other: "MonthlyAuction") -> bool:
        """Say whether two months have the same offers and curves, as most of a season's do."""
        return self.digest == other.digest and self.requirements == other.requirements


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
    if not supply["month"].is_sorted():
        supply = supply.sort("month", maintain_order=True)
    months, hashes = supply["month"].to_numpy(), supply[list(_OFFER_COLUMNS)].hash_rows().to_numpy()
    curves_by_month: dict[date, list[Row]] = defaultdict(list)
    for curve in curves.to_dicts():
        curves_by_month[curve["month"]].append(curve)
    for month, rows in sorted(curves_by_month.items()):
        day = np.datetime64(month)
        own = slice(int(months.searchsorted(day)), int(months.searchsorted(day, "right")))
        digest = hashes[own].tobytes()
        yield MonthlyAuction(month, rows, supply, own, digest, area_requirements(rows))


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
