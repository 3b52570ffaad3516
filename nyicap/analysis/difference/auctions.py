"""From stored tables of supply and demand back to each month's auction."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.auction import Offers, Pricing, Requirement
from nyicap.market.equilibrium import incremental
from nyicap.model.resolve.policies import Policies

_OFFER_COLUMNS = ("resource", "locality", "policy", "offered_ucap_mw", "offer_price")
_CURVE_COLUMNS = (
    "locality",
    "parent",
    "ucap_requirement_mw",
    "ucap_reference_price",
    "zero_crossing_pct",
)


@dataclass(frozen=True)
class MonthlyAuction:
    month: date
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


def monthly_auctions(supply: pl.DataFrame, curves: pl.DataFrame) -> Iterator[MonthlyAuction]:
    """Yield one scenario's auctions under NYISO's rule, in the order of their months."""
    if not supply["month"].is_sorted():
        supply = supply.sort("month", maintain_order=True)
    months, hashes = supply["month"].to_numpy(), supply[list(_OFFER_COLUMNS)].hash_rows().to_numpy()
    curves_by_month: dict[date, list[Requirement]] = defaultdict(list)
    cap = pl.col("ucap_max_price").fill_null(math.inf)
    for month, *figures in curves.select("month", *_CURVE_COLUMNS, cap).rows():
        curves_by_month[month].append(Requirement(*figures))
    for month, requirements in sorted(curves_by_month.items()):
        day = np.datetime64(month)
        own = slice(int(months.searchsorted(day)), int(months.searchsorted(day, "right")))
        digest = hashes[own].tobytes()
        yield MonthlyAuction(month, supply, own, digest, requirements)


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
