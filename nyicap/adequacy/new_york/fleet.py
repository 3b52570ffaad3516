"""What a scenario's results say is in service in a season, in the adequacy model's terms."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Literal, NamedTuple, Self

import polars as pl

from nyicap.inputs.selection import Frames, Inputs
from nyicap.schemas.reconciliation import CATEGORY as RECONCILIATION

#: The result tables that `season_supplies` reads.
TABLES_READ = ("monthly_fleet", "monthly_supply", "monthly_awards", "supply_deductions")
_FROM_OUTSIDE = ("Net Imports", "UDRs")

#: `unit` is one unit that fails whole, and `units` a group of them. `steady` is always there.
Behaviour = Literal["unit", "units", "storage", "weather", "scr", "steady"]


class SupplyItem(NamedTuple):
    """A resource. Its zone may be a group of zones, or an area outside the areas within it."""

    name: str
    zone: str
    technology: str
    behaviour: Behaviour
    #: What it counts toward an ICAP requirement, and what it can give.
    icap_mw: float
    mw: float
    derate_pct: float = 0.0
    non_firm_pct: float = 0.0
    storage_hours: float = 0.0
    is_hydro: bool = False


@dataclass(frozen=True)
class SeasonFleet:
    season: str
    supplies: tuple[SupplyItem, ...]
    #: By area. A winter with no forecast has none.
    peaks_mw: Mapping[str, float]
    #: By area: what the scenario adds to its import limit.
    added_import_mw: Mapping[str, float] = field(default_factory=dict)

    def plus(self, *supplies: SupplyItem) -> Self:
        return replace(self, supplies=self.supplies + supplies)


def peak_month(year: int, season: str) -> date:
    """Return the month whose fleet stands for a season's: July, or January."""
    return date(year, 7, 1) if season == "summer" else date(year + 1, 1, 1)


def perfect_capacity(zone: str, mw: float) -> SupplyItem:
    return SupplyItem("perfect capacity", zone, "", "steady", mw, mw)


def season_supplies(
    results: Frames, inputs: Inputs, month: date, weather_technologies: Collection[str]
) -> Iterator[SupplyItem]:
    """Yield a month's generators, sold or not, its awarded imports, and its exports below zero.

    Unoffered, unsold and reconciling MW are the market's accounts, and move no power.
    """
    fleet, supply, awards, deductions = (results[name].filter(month=month) for name in TABLES_READ)
    non_firm_pct = dict(fleet.select("resource", "non_firm_pct").rows())
    sold = (pl.col("awarded_ucap_mw") / pl.col("offered_ucap_mw")).fill_nan(0)
    sold_share = dict(awards.select("resource", sold).rows())
    listed = set(inputs["generators"]["unit"])
    for row in supply.filter(pl.col("category") != RECONCILIATION).iter_rows(named=True):
        name, kind = row["resource"], inputs.technologies[row["technology"]]
        icap_mw = row["icap_mw"] * (
            sold_share[name] if kind["resource_type"] in _FROM_OUTSIDE else 1
        )
        # The model works these out itself. Other limits, such as a river's, are in the factor.
        share = 1.0
        behaviour: Behaviour
        if kind["storage_hours"]:
            behaviour = "storage"
        elif row["technology"] in weather_technologies:
            behaviour = "weather"
        elif kind["resource_type"] == "SCRs":
            behaviour = "scr"
        else:
            behaviour = "steady" if not row["derate_pct"] else "unit" if name in listed else "units"
            share = 1.0 if non_firm_pct[name] else row["capacity_value_pct"] / 100
        if icap_mw * share > 0:
            yield SupplyItem(
                *(name, row["zone"], row["technology"], behaviour, icap_mw, icap_mw * share),
                row["derate_pct"],
                non_firm_pct[name] or 0.0,
                kind["storage_hours"] or 0.0,
                kind["resource_type"] == "Hydro",
            )
    for area, mw in deductions.filter(category="export")["locality", "deducted_ucap_mw"].rows():
        yield perfect_capacity(area, -mw)
