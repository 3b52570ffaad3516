"""The monthly auctions of a study, cleared with any choice of the resources that await a test."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

import numpy as np
import polars as pl

from nyicap.inputs.scenario.changes import DemandChange
from nyicap.inputs.selection import Row
from nyicap.market.auction import KW_PER_MW, Clearing, Offers
from nyicap.market.clearing import clear
from nyicap.market.payments import with_minimum_price
from nyicap.market.periods import capability_year
from nyicap.model.auctions import MonthlyAuction, monthly_auctions
from nyicap.model.demand import build_demand
from nyicap.model.floors import with_offer_floor
from nyicap.model.mitigation.cleared import ClearedUcap
from nyicap.model.mitigation.stack import Stack
from nyicap.model.notes import Notes
from nyicap.model.supply_tables import supply_tables
from nyicap.schemas.results import MONTHLY_DEMAND_CURVES, MONTHLY_SUPPLY

_ROW = ("scenario", "year", "season", "month", "locality", "requirement_pct")


class Month(NamedTuple):
    #: Rows of monthly_demand_curves.
    curves: list[Row]
    offers: Offers
    #: After the minimum price.
    clearing: Clearing
    #: The share of each floored resource that has lost its floor during the study period.
    freed_shares: dict[str, float]


@dataclass(frozen=True)
class Outcome:
    months: list[Month]

    def area_rows(self) -> list[Row]:
        return [
            vars(month.clearing.areas[curve["locality"]]) | {name: curve[name] for name in _ROW}
            for month in self.months
            for curve in month.curves
        ]

    def mean_price(self, locality: str) -> float:
        return fmean(month.clearing.areas[locality].price for month in self.months)

    def revenue_usd(self, resource: str) -> float:
        total = 0.0
        for _, offers, clearing, _ in self.months:
            own = np.array(offers.name) == resource
            total += float(clearing.paid_price[own] @ clearing.awarded_mw[own]) * KW_PER_MW
        return total


class Forecast:
    """A stack's auctions. The `optional` resources are in one only when `outcome` names them."""

    def __init__(self, stack: Stack, optional: Collection[str], notes: Notes) -> None:
        scenario, inputs = stack.study.scenario, stack.study.inputs
        self._stack, self._optional = stack, frozenset(optional)
        self._supply = supply_tables(stack.supply, notes)
        demand = build_demand(scenario, inputs, self._supply)
        self.curves = demand[MONTHLY_DEMAND_CURVES.name]
        offers = self._supply[MONTHLY_SUPPLY.name].with_columns(own_price="offer_price")
        self._offers = with_offer_floor(offers, scenario, inputs, demand)
        self._auctions: dict[object, list[MonthlyAuction]] = {}

    def outcome(
        self,
        present: Collection[str],
        years: Sequence[int],
        lcr_points: Mapping[str, float] | None = None,
    ) -> Outcome:
        """Clear these years with the optional resources that are `present`, and no others.

        `lcr_points` lowers areas' LCRs, or the IRM, by so many percentage points.
        """
        absent, cleared_ucap = self._optional - set(present), ClearedUcap(self._stack)
        minimum_price = self._stack.study.scenario.rules.minimum_price
        months: list[Month] = []
        last: tuple[MonthlyAuction, dict[str, float]] | None = None
        for auction in self._auctions_under(lcr_points or {}):
            year = capability_year(auction.month)
            # What clears in the earlier years counts toward the twelve auctions.
            if year > max(years) or not (year in years or cleared_ucap.floored):
                continue
            shares = cleared_ucap.freed_shares(auction)
            if not (last and last[1] == shares and auction.is_like(last[0])):
                offers = _offers(auction, absent, shares)
                clearing = with_minimum_price(clear(auction.requirements, offers), minimum_price)
            last = auction, shares
            cleared_ucap.record(auction.month, offers, clearing)
            if year in years:
                months.append(Month(auction.curves, offers, clearing, shares))
        return Outcome(months)

    def _auctions_under(self, lcr_points: Mapping[str, float]) -> list[MonthlyAuction]:
        key = tuple(sorted((area, points) for area, points in lcr_points.items() if points))
        if key not in self._auctions:
            curves = self._lowered(dict(key)) if key else self.curves
            self._auctions[key] = list(monthly_auctions(self._offers, curves))
        return self._auctions[key]

    def _lowered(self, lcr_points: Mapping[str, float]) -> pl.DataFrame:
        """Build the curves anew, since the level of excess moves with the requirement."""
        study, changes = self._stack.study, []
        for curve in self.curves.filter(pl.col("locality").is_in(list(lcr_points))).to_dicts():
            area, month = curve["locality"], f"{curve['month']:%Y-%m}"
            kept = 1 - lcr_points[area] / curve["requirement_pct"]
            if not 0 < kept < 2:
                cause = f"{lcr_points[area]:g} points in all are more than {area}'s requirement"
                raise study.rules.error(cause, "lcr_adjustments")
            change = {"localities": area, "from": month, "until": month}
            changes.append(
                DemandChange.model_validate(change | {"scale": {"ucap_requirement_mw": kept}})
            )
        scenario = study.scenario.model_copy(update={"demand": (*study.scenario.demand, *changes)})
        return build_demand(scenario, study.inputs, self._supply)[MONTHLY_DEMAND_CURVES.name]


def _offers(auction: MonthlyAuction, absent: Collection[str], freed: Mapping[str, float]) -> Offers:
    """Return the offers without the absent, and with freed MW offered as if they had no floor."""
    offers = auction.offers
    mw = offers.mw * [name not in absent for name in offers.name]
    share = np.array([freed.get(name, 0.0) for name in offers.name])
    split = np.flatnonzero(share).tolist()
    return replace(
        offers,
        name=[*offers.name, *(offers.name[at] for at in split)],
        location=[*offers.location, *(offers.location[at] for at in split)],
        mw=np.concatenate([mw * (1 - share), (mw * share)[split]]),
        price=np.concatenate([offers.price, auction.supply["own_price"].to_numpy()[split]]),
        policy=None,
    )
