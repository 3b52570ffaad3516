"""From entries to a fleet: price takers split from floored MW, and each floor in its year."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from nyicap.inputs.selection import row_error
from nyicap.market.curves import Figure
from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.announced import fleet_of
from nyicap.model.fleet.changes import with_changes
from nyicap.model.fleet.resources import Array, Fleet
from nyicap.model.fleet_tables import monthly_rows
from nyicap.model.mitigation.entries import Entry
from nyicap.model.mitigation.history import AUCTIONS_TO_CLEAR, cleared_ucap_mw, past_sales_mw
from nyicap.model.mitigation.study import Study
from nyicap.model.notes import Notes
from nyicap.model.supply import Supply
from nyicap.schemas.bsm import OFFER_FLOORS

_DEDUCTIONS = ("unoffered", "unsold")
#: The labels of the MW that lose their floor before the study period, and during it.
CLEARED_BEFORE, CLEARED_DURING = "cleared UCAP", "cleared in the study period"


def part_name(name: str, label: str) -> str:
    return f"{name} ({label})"


@dataclass(frozen=True)
class Stack:
    study: Study
    entries: list[Entry]
    supply: Supply

    @classmethod
    def of(cls, study: Study, entries: list[Entry], notes: Notes) -> Self:
        """Resources that await a test do not move the ratios, so all tests share their curves.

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
        stack = cls._accredited(study, entries, fleet, notes)
        floored = {entry.name for entry in entries if entry.floor and not entry.awaits}
        for name, sales_mw in past_sales_mw(study).items():
            if name in floored and (sold_mw := cleared_ucap_mw(sales_mw)):
                ucap_mw = stack.supply.ucap_mw
                share = np.minimum(sold_mw / np.where(ucap_mw > 0, ucap_mw, np.inf), 1)
                reason = f"{sold_mw:g} MW have cleared in {AUCTIONS_TO_CLEAR} auctions, so no floor"
                stack = stack.split(name, "cleared_ucap", CLEARED_BEFORE, share, reason)
        return stack

    @classmethod
    def _accredited(cls, study: Study, entries: list[Entry], fleet: Fleet, notes: Notes) -> Self:
        floors = {entry.name: entry.floor for entry in entries if entry.floor}
        kw_yr = np.full((len(fleet.roster), len(fleet.years)), np.nan)
        for row, name in enumerate(fleet.roster["resource"]):
            if floor := floors.get(name):
                locality, given = fleet.roster["locality"][row], max(0.0, floor.kw_yr)
                kw_yr[row] = [
                    study.inflated(given, floor.dollar_year, y, locality) for y in fleet.years
                ]
        fleet = fleet.with_values(floor_kw_yr=kw_yr.repeat(MONTHS_IN_YEAR, axis=1))
        return cls(study, entries, Supply.of(fleet, study.scenario, study.inputs, notes))

    def with_entries(self, entries: list[Entry], fleet: Fleet | None = None) -> Self:
        """Return the same resources, or those of `fleet`, with the floors of these entries."""
        notes = Notes(self.study.scenario)
        return self._accredited(self.study, entries, fleet or self.supply.fleet, notes)

    def split(self, name: str, category: str, label: str, share: Figure, reason: str) -> Self:
        """Make a share of a resource a price taker of its own."""
        part = part_name(name, label)
        whole = next(entry for entry in self.entries if entry.name == name)
        for entry in self.entries:
            if entry.name == part and entry.row:
                raise row_error(entry.row, f"the name '{part}' is kept for a part of '{name}'")
        fleet = self.supply.fleet
        is_split = fleet.roster["resource"] == name
        share = is_split[:, None] * share
        taken = fleet.scaled(share).only(is_split, resource=part, category=category, reason=reason)
        entry = Entry(replace(whole.resource, resource=part, category=category), reason, whole.row)
        return self.with_entries([*self.entries, entry], fleet.scaled(1 - share).plus(taken))

    def by_name(self, figure: Array, year: int) -> dict[str, Array]:
        """Return each resource's figure in the year's twelve months, summed over its spans."""
        fleet = self.supply.fleet
        sums: dict[str, Array] = {}
        for name, months in zip(
            fleet.roster["resource"], figure[:, fleet.columns_of(year)], strict=True
        ):
            sums[name] = sums.get(name, 0) + months
        return sums

    def floors(self) -> pl.DataFrame:
        """Return the rows of bsm_offer_floors."""
        supply, fleet = self.supply, self.supply.fleet
        price = fleet["floor_kw_yr"] * supply.terms.floor_shape(supply.monthly_shaping)
        asked = np.isin(fleet.years, self.study.scenario.years).repeat(MONTHS_IN_YEAR)
        kept = asked & (supply.icap_mw > 0) & ~np.isnan(price)
        monthly = monthly_rows(
            OFFER_FLOORS, self.study.scenario.name, fleet, kept, floor_price=price
        )
        return monthly.unique(OFFER_FLOORS.key, keep="first").sort(OFFER_FLOORS.key)
