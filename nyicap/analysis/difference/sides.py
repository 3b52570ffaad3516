"""One of the two sets of results that are compared, and its offers month by month."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Self

import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.market.periods import capability_year
from nyicap.market.trade import EXTRA_OFFER
from nyicap.schemas.reconciliation import CATEGORY

#: The result tables that a comparison reads.
TABLES = (
    "monthly_supply",
    "monthly_awards",
    "monthly_exits",
    "supply_deductions",
    "monthly_demand_curves",
    "clearing_results",
)
PERIOD = ["year", "season", "month"]
IDENTITY = ["resource", "zone", "locality", "technology", "policy"]
#: The categories of resources that have a part of the change to themselves.
_OWN_PARTS = {CATEGORY: "reconciliation", "entry": "decided_entry"}


@dataclass(frozen=True)
class Side:
    scenario: Scenario
    #: Needs only areas, zones and technologies.
    inputs: Inputs
    frames: Frames
    #: By the year that rows are labelled with: the one that they are of, where years are compared.
    real_years: Mapping[int, int] = field(default_factory=dict)

    @property
    def years(self) -> list[int]:
        return sorted(set(self.frames["clearing_results"]["year"]))

    def only(self, years: Collection[int]) -> Self:
        """Return the rows of these years."""
        if set(self.years) == set(years):
            return self
        is_kept = pl.col("year").is_in(list(years))
        return replace(self, frames={name: self.frames[name].filter(is_kept) for name in TABLES})

    def relabelled(self, real_years: Mapping[int, int]) -> Self:
        """Return only the rows of the mapping's values, each dated to the year of its key."""
        year = pl.col("year")
        label = year.replace({real: label for label, real in real_years.items()})
        month = pl.date(pl.col("month").dt.year() + label - year, pl.col("month").dt.month(), 1)
        frames = {
            name: rows.with_columns(label, *[month.alias("month")] * ("month" in rows.columns))
            for name, rows in self.only(real_years.values()).frames.items()
        }
        return replace(self, frames=frames, real_years=real_years)

    def real_month(self, month: date) -> date:
        """Return the month that the rows labelled with this one are of."""
        year = capability_year(month)
        return month.replace(year=month.year + self.real_years.get(year, year) - year)

    @property
    def trades(self) -> bool:
        return bool(self.scenario.response and self.scenario.response.trade)

    @cached_property
    def offers(self) -> pl.DataFrame:
        """Its monthly offers, with their ICAP, UCAP and deductions."""
        supply = self.frames["monthly_supply"].select(
            "month", "resource", "category", "icap_mw", "ucap_mw"
        )
        is_bought = pl.col("category").is_in(["import", "export", "udr"]).fill_null(False)
        offers = (
            self.frames["monthly_awards"]
            .join(supply, ["month", "resource"], "left", maintain_order="left")
            .with_columns(pl.col("icap_mw", "ucap_mw").fill_null(pl.col("offered_ucap_mw")))
            .with_columns(
                deducted_mw=pl.col("ucap_mw") - pl.col("offered_ucap_mw"),
                is_import=is_bought | (pl.col("resource_type") == "Net Imports"),
            )
        )
        own_part = pl.col("category").replace_strict(_OWN_PARTS, default=None)
        return _with_flows_fixed(offers, self.trades).with_columns(
            own_part=pl.when("is_step").then(pl.lit("trade")).otherwise(own_part)
        )

    @cached_property
    def resources(self) -> pl.DataFrame:
        """Each resource that offers in any month."""
        return self.offers.select(*IDENTITY, "category").unique(IDENTITY)

    @cached_property
    def deductions(self) -> pl.DataFrame:
        """Its rows of supply_deductions, with the `figure` of the comparison that each is in."""
        is_export = pl.col("category") == "export"
        is_further = is_export & pl.col("resource").str.ends_with(" further exports") & self.trades
        return self.frames["supply_deductions"].with_columns(
            figure=pl.when(is_further)
            .then(pl.lit("further_exported_ucap_mw"))
            .when(is_export)
            .then(pl.lit("exported_ucap_mw"))
            .when(pl.col("category") == CATEGORY)
            .then(pl.lit("missing_ucap_mw"))
        )


def _with_flows_fixed(offers: pl.DataFrame, trades: bool) -> pl.DataFrame:
    """Offer each flow that answers to prices at zero, with the MW that it was awarded.

    The auctions clear as before, but a flow no longer cushions the other parts of a change.
    traded_ucap_mw is what it was awarded beyond its usual MW.
    """
    is_flow = pl.col("is_import") & trades
    is_step = is_flow & pl.col("resource").str.contains(EXTRA_OFFER)
    is_priced = is_step | (is_flow & (pl.col("offer_price") > 0))
    usual_mw = pl.when(is_step).then(0.0).otherwise("offered_ucap_mw")
    return offers.with_columns(
        *(
            pl.when(is_step).then(0.0).otherwise(name).alias(name)
            for name in ("icap_mw", "ucap_mw", "deducted_mw")
        ),
        traded_ucap_mw=pl.when(is_priced).then(pl.col("awarded_ucap_mw") - usual_mw).otherwise(0.0),
        offer_price=pl.when(is_priced).then(0.0).otherwise("offer_price"),
        is_step=is_step,
    )
