"""Between the monthly tables and the auction's own types."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from nyicap.market.auction import Offers, Requirement
from nyicap.model.inputs import Row


@dataclass(frozen=True)
class MonthlyAuction:
    month: date
    #: Rows of monthly_demand_curves.
    curves: list[Row]
    #: Rows of monthly_supply or monthly_awards.
    supply: pl.DataFrame

    @property
    def requirements(self) -> list[Requirement]:
        return [
            Requirement(
                curve["locality"],
                curve["parent"],
                curve["ucap_requirement_mw"],
                curve["ucap_reference_price"],
                curve["zero_crossing_pct"],
                math.inf if curve["ucap_max_price"] is None else curve["ucap_max_price"],
            )
            for curve in self.curves
        ]

    @property
    def offers(self) -> Offers:
        return Offers(
            self.supply["resource"].to_list(),
            self.supply["locality"].to_list(),
            self.supply["offered_ucap_mw"].to_numpy(),
            self.supply["offer_price"].to_numpy(),
        )

    def is_like(self, other: "MonthlyAuction") -> bool:
        """Whether both have the same offers and curves, as most months of a season do."""
        columns = ["resource", "locality", "policy", "offered_ucap_mw", "offer_price"]
        same_offers = self.supply[columns].equals(other.supply[columns])
        return same_offers and self.requirements == other.requirements


def monthly_auctions(supply: pl.DataFrame, curves: pl.DataFrame) -> Iterator[MonthlyAuction]:
    """One scenario's auctions, in the order of their months."""
    supply_by_month = supply.partition_by("month", as_dict=True)
    for key, rows in sorted(curves.partition_by("month", as_dict=True).items()):
        yield MonthlyAuction(key[0], rows.to_dicts(), supply_by_month.get(key, supply.clear()))
