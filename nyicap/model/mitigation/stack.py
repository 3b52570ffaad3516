"""From entries to a fleet: price takers split from floored MW, and each floor in its year."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from nyicap.inputs.selection import row_error
from nyicap.market.arrays import Flags, Floats
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.explain.rows import ResourceMonths
from nyicap.model.explain.supply import ResourceSupply
from nyicap.model.fleet.announced import fleet_of
from nyicap.model.fleet.changes import with_changes
from nyicap.model.fleet.resources import Fleet
from nyicap.model.mitigation.history import AUCTIONS_TO_CLEAR, cleared_ucap_mw, past_sales_mw
from nyicap.model.mitigation.study import CatalogEntry, Study
from nyicap.model.notes import Notes
from nyicap.model.resolve.market import resolve
from nyicap.model.solution import Solution
from nyicap.schemas.bsm import OFFER_FLOORS

_DEDUCTIONS = ("unoffered", "unsold")
#: The labels of the MW that lose their floor before the study period, and during it.
CLEARED_BEFORE, CLEARED_DURING = "cleared UCAP", "cleared in the study period"


def part_name(name: str, label: str) -> str:
    return f"{name} ({label})"


@dataclass(frozen=True)
class StudyStack:
    study: Study
    entries: list[CatalogEntry]
    fleet: Fleet

    @cached_property
    def supply(self) -> ResourceSupply:
        return ResourceSupply(Solution(resolve(self.study.scenario, self.fleet)))

    @classmethod
    def of(cls, study: Study, entries: list[CatalogEntry], notes: Notes) -> Self:
        """Return the stack of the entries that are included.

        Resources that await a test do not move the ratios, so all tests share their curves.
        They and the floored ones bear no deductions, so that leaving one out of an auction, or
        pricing it out, takes no deducted MW with it.
        """
        resources = [
            replace(
                entry.resource,
                reason=entry.reason,
                in_ratios=not (entry.awaits or entry.resource.category in _DEDUCTIONS),
                bears_deductions=not (entry.awaits or entry.floor),
            )
            for entry in entries
            if entry.included
        ]
        fleet = with_changes(
            fleet_of(resources, study.scenario, study.inputs), study.scenario, notes
        )
        stack = cls(study, entries, fleet).with_entries(entries)
        floored = {entry.name for entry in entries if entry.floor and not entry.awaits}
        for name, sales_mw in past_sales_mw(study).items():
            if name in floored and (sold_mw := cleared_ucap_mw(sales_mw)):
                ucap_mw = stack.supply.ucap_mw
                share = np.minimum(sold_mw / np.where(ucap_mw > 0, ucap_mw, np.inf), 1)
                reason = f"{sold_mw:g} MW have cleared in {AUCTIONS_TO_CLEAR} auctions, so no floor"
                stack = stack.split(name, "cleared_ucap", CLEARED_BEFORE, share, reason)
        return stack

    def with_entries(self, entries: list[CatalogEntry], fleet: Fleet | None = None) -> Self:
        """Return the same resources, or those of `fleet`, with the floors of these entries."""
        floors, fleet = {e.name: e.floor for e in entries if e.floor}, fleet or self.fleet
        kw_yr = np.full((len(fleet.roster), len(fleet.years)), np.nan)
        for row, name in enumerate(fleet.roster.name):
            if floor := floors.get(name):
                locality, given = fleet.roster.locality[row], max(0.0, floor.kw_yr)
                kw_yr[row] = [
                    self.study.inflated(given, floor.dollar_year, y, locality) for y in fleet.years
                ]
        fleet = replace(fleet, floor_kw_yr=kw_yr.repeat(MONTHS_IN_YEAR, axis=1))
        return replace(self, entries=entries, fleet=fleet)

    def split(
        self, name: str, category: str, label: str, share: Floats | float, reason: str
    ) -> Self:
        """Make a share of a resource a price taker of its own."""
        part = part_name(name, label)
        whole = next(entry for entry in self.entries if entry.name == name)
        for entry in self.entries:
            if entry.name == part and entry.row:
                raise row_error(entry.row, f"the name '{part}' is kept for a part of '{name}'")
        fleet = self.fleet
        is_split = fleet.roster.name == name
        share, rows = is_split[:, None] * share, np.flatnonzero(is_split)
        parts = [
            replace(fleet.roster.resources[row], resource=part, category=category, reason=reason)
            for row in rows
        ]
        taken = fleet.scaled(share).only(rows, parts)
        entry = CatalogEntry(
            replace(whole.resource, resource=part, category=category), reason, whole.row
        )
        return self.with_entries([*self.entries, entry], fleet.scaled(1 - share).plus(taken))

    def by_name(self, figure: Floats | Flags, year: int) -> dict[str, Floats]:
        """Return each resource's figure in the year's twelve months, summed over its spans."""
        fleet = self.fleet
        sums: dict[str, Floats] = {}
        for name, months in zip(fleet.roster.name, figure[:, fleet.columns_of(year)], strict=True):
            sums[name] = sums.get(name, 0) + months
        return sums

    def floors(self) -> pl.DataFrame:
        """Return the rows of bsm_offer_floors."""
        price = self.fleet.floor_kw_yr * self.supply.floor_shape
        kept = self.supply.is_asked & (self.supply.icap_mw > 0) & ~np.isnan(price)
        rows = ResourceMonths(self.study.scenario.name, self.fleet, kept)
        monthly = rows.frame(OFFER_FLOORS, floor_price=price)
        return monthly.unique(OFFER_FLOORS.key, keep="first").sort(OFFER_FLOORS.key)
