"""From entries to the supply's tables: price takers split from floored MW, and floors shaped."""

from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from nyicap.bsm.entries import Entry
from nyicap.bsm.history import AUCTIONS_TO_CLEAR, cleared_ucap_mw
from nyicap.bsm.study import Study
from nyicap.market.curves import shaped_price
from nyicap.model.inputs import Frames, Row, row_error
from nyicap.model.notes import Notes
from nyicap.model.supply import Supply, accredited_supply
from nyicap.schemas.bsm import OFFER_FLOORS

_DEDUCTIONS = ("unoffered", "unsold")


@dataclass(frozen=True)
class Stack:
    study: Study
    entries: list[Entry]
    supply: Supply
    #: Resources that bear no share of the deductions, so that leaving one out of an auction, or
    #: pricing it out, takes no deducted MW with it.
    spared: frozenset[str]

    @classmethod
    def of(cls, study: Study, entries: list[Entry], notes: Notes) -> Self:
        """Resources that await a test do not move the ratios, so all tests share their curves."""
        awaiting = {entry.name for entry in entries if entry.awaits}
        deductions = {entry.name for entry in entries if entry.resource.category in _DEDUCTIONS}
        resources = [entry.resource for entry in entries if entry.included]
        supply = accredited_supply(
            study.scenario, study.inputs, resources, notes, outside_ratios=awaiting | deductions
        )
        floored = {entry.name for entry in entries if entry.floor}
        stack = cls(study, entries, supply, frozenset(awaiting | floored))
        for name, sold_mw in cleared_ucap_mw(study).items():
            if name in floored - awaiting:
                share = (sold_mw / pl.col("ucap_mw")).clip(0, 1)
                reason = f"{sold_mw:g} MW have cleared in {AUCTIONS_TO_CLEAR} auctions, so no floor"
                stack = stack.split(name, "cleared_ucap", "cleared UCAP", share, reason)
        return stack

    def split(self, name: str, category: str, label: str, share: pl.Expr, reason: str) -> Self:
        """Make a share of a resource a price taker of its own."""
        part = f"{name} ({label})"
        whole = next(entry for entry in self.entries if entry.name == name)
        for entry in self.entries:
            if entry.name == part and entry.row:
                raise row_error(entry.row, f"the name '{part}' is kept for a part of '{name}'")
        rows, is_split = self.supply.rows, pl.col("resource") == name
        amounts = pl.col("icap_mw", "ucap_mw", "monthly_cost_usd")
        taken = rows.filter(is_split).with_columns(
            amounts * share, resource=pl.lit(part), category=pl.lit(category)
        )
        rest = rows.with_columns(amounts * pl.when(is_split).then(1 - share).otherwise(1))
        entry = Entry(replace(whole.resource, resource=part, category=category), reason, whole.row)
        return replace(
            self,
            entries=[*self.entries, entry],
            supply=replace(self.supply, rows=pl.concat([rest, taken])),
            spared=self.spared | {part},
        )

    def tables(self, notes: Notes) -> Frames:
        return self.supply.tables(notes, self.spared) | {OFFER_FLOORS.name: self.floors()}

    def floors(self) -> pl.DataFrame:
        floors = {entry.name: entry.floor for entry in self.entries if entry.floor}
        seasons = self.supply.rows.filter(
            pl.col("resource").is_in(list(floors)), pl.col("icap_mw") > 0
        ).unique(OFFER_FLOORS.key, keep="first", maintain_order=True)
        rows = []
        for row in seasons.iter_rows(named=True):
            floor = floors[row["resource"]]
            kw_yr = self.study.inflated(
                max(0.0, floor.kw_yr), floor.dollar_year, row["year"], row["locality"]
            )
            rows.append(row | {"floor_kw_yr": kw_yr, "floor_price": _shaped(kw_yr, row)})
        return OFFER_FLOORS.from_rows(rows).sort(OFFER_FLOORS.key)


def _shaped(kw_yr: float, row: Row) -> float:
    """The price at which the resource, clearing all year, earns its floor on its summer UCAP."""
    if not row["summer_ucap_mw"] * row["summer_share"]:
        return shaped_price(kw_yr, 1.0, row["season"], 0.0, 1.0)
    winter = row["winter_share"] * row["winter_ucap_mw"] / row["summer_ucap_mw"]
    return shaped_price(kw_yr, row["shaping_factor"], row["season"], row["summer_share"], winter)
