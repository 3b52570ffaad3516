"""A scenario's resources before accreditation, and the months in which each is in service.

A `Fleet` holds arrays with a row for each resource and a column for each month. Each step of the
fleet stage takes one and returns another, so a changed fleet can be cleared again at once.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from nyicap.inputs.scenario.base import Dated
from nyicap.inputs.selection import Inputs
from nyicap.market.curves import Figure
from nyicap.market.periods import (
    CALENDAR_MONTHS,
    MONTHS_IN_SEASON,
    MONTHS_IN_YEAR,
    month_number,
    months_of,
)
from nyicap.model.real_curves import RealCurves
from nyicap.schemas.table import SEASONS

Array = NDArray[Any]


@dataclass(frozen=True)
class Resource:
    """Negative ICAP is a deduction, such as unoffered MW, from its area's price takers.

    A resource whose ratings change has one of these for each span of months, under one name.
    """

    resource: str
    zone: str
    technology: str
    category: str
    basis: str
    summer_icap_mw: float
    winter_icap_mw: float
    first_month: date = date.min
    last_month: date = date.max
    #: Calendar months in which it is out each year, from `out_from` on.
    out_months: tuple[int, ...] = ()
    out_from: date = date.min
    completion_pct: float = 100.0
    #: These four override what the input tables say of its technology. A cost of NaN is unknown.
    going_forward_cost_kw_yr: float | None = None
    offer_price: float | None = None
    capacity_value_pct: float | None = None
    derate_pct: float | None = None
    #: The Gold Book's ratings, where they differ from the ICAP.
    summer_capability_mw: float | None = None
    winter_capability_mw: float | None = None
    #: In these months, this ICAP stands in for the season's rating.
    monthly_icap_mw: Mapping[date, float] | None = None
    #: The same for sales, whose rating in the other season is the mean of that season's months.
    sales_icap_mw: Mapping[date, float] | None = None
    #: Why it is in the fleet, where its category does not say enough.
    reason: str | None = None
    #: False if it counts in no translation factor or WSR, whatever its technology.
    in_ratios: bool = True
    #: False if it bears no share of its area's deductions.
    bears_deductions: bool = True


class Roster:
    """A fleet's resources. `roster[name]` is a field of each, or of its technology, as an array."""

    def __init__(self, resources: Iterable[Resource], inputs: Inputs) -> None:
        self.resources, self.inputs = tuple(resources), inputs
        self._columns: dict[str, Array] = {}

    def __len__(self) -> int:
        return len(self.resources)

    def __getitem__(self, name: str) -> Array:
        if name not in self._columns:
            self._columns[name] = np.array(self.values(name), dtype=_DTYPES.get(name, object))
        return self._columns[name]

    def values(self, name: str) -> list[Any]:
        areas, technologies = self.inputs.areas, self.inputs.technologies
        if name == "locality":
            return [areas.locality_of[each.zone] for each in self.resources]
        if name in ("area", "technology_index"):
            known, of = (
                (areas.names, "locality") if name == "area" else (technologies, "technology")
            )
            places = {each: place for place, each in enumerate(known)}
            return [places[each] for each in self[of]]
        if name in Resource.__dataclass_fields__:
            return [getattr(each, name) for each in self.resources]
        return [technologies[each.technology][name] for each in self.resources]

    def is_in(self, name: str, values: Iterable[Any]) -> Array:
        wanted = set(values)
        return np.array([each in wanted for each in self[name]], dtype=bool)


_DTYPES: dict[str, type] = (
    {name: float for name in Resource.__dataclass_fields__ if name.endswith(("_pct", "_mw"))}
    | dict.fromkeys(("going_forward_cost_kw_yr", "offer_price"), float)
    | dict.fromkeys(("in_ratios", "bears_deductions"), bool)
    | dict.fromkeys(("in_translation_factor", "in_winter_summer_ratio"), bool)
    | dict.fromkeys(("area", "technology_index"), int)
    | dict.fromkeys(("monthly_icap_mw", "sales_icap_mw"), object)
)


class Service(NamedTuple):
    #: Between its entry and its exit.
    present: Array
    #: Present, and not in its yearly outage.
    running: Array
    #: The part of each season that it runs.
    summer_share: Array
    winter_share: Array


def service(
    month: Array, first: Figure, last: Figure, out_from: Figure, out_months: Array
) -> Service:
    """Work out when resources are in service. Months are numbered as by `month_number`.

    `out_months` has a row for each resource, and a flag for each calendar month.
    """
    present, has_outage = (first <= month) & (month <= last), month >= out_from
    summer_out, winter_out = (
        out_months[:, np.array(CALENDAR_MONTHS[season]) - 1].sum(axis=1, keepdims=True)
        for season in SEASONS
    )
    return Service(
        present,
        present & ~(has_outage & out_months[:, month % MONTHS_IN_YEAR]),
        1 - has_outage * (summer_out / MONTHS_IN_SEASON),
        1 - has_outage * (winter_out / MONTHS_IN_SEASON),
    )


def outage_flags(resources: Sequence[Resource]) -> Array:
    """Return each resource's `out_months` in the form that `service` takes."""
    flags = np.zeros((len(resources), MONTHS_IN_YEAR), dtype=bool)
    for row, resource in enumerate(resources):
        for month in resource.out_months:
            flags[row, month - 1] = True
    return flags


def _rated_by_sales(sold_mw: Sequence[float], season: str) -> Array:
    """Return a season's rating: the sale in its own months, and their mean in the year's others."""
    rated_mw, own = np.reshape(sold_mw, (-1, len(SEASONS), MONTHS_IN_SEASON)), SEASONS.index(season)
    rated_mw = rated_mw.astype(float)
    rated_mw[:, 1 - own] = rated_mw[:, own].mean(axis=1, keepdims=True)
    return rated_mw.ravel()


@dataclass(frozen=True)
class Fleet:
    """Resources by month. `fleet[name]` is an array with a row for each and a column per month.

    The arrays are `Service`'s four, and:

    - `{season}_icap_mw` and `{season}_capability_mw`, times the completion share, and
      `{season}_rated_mw`, the ICAP before it;
    - `{season}_withdrawn`, where the scenario takes the resource out for that season;
    - `going_forward_cost_kw_yr`, `offer_price` and `floor_kw_yr`, each NaN where there is none;
    - `offers_cost`, where the going-forward cost is the offer, unless there is an `offer_price`.
    """

    roster: Roster
    years: tuple[int, ...]
    monthly: Mapping[str, Array]
    #: The corrections to the demand curves that its rows of reconciliation were measured with.
    real_curves: RealCurves | None = None

    @classmethod
    def of(cls, resources: Iterable[Resource], years: Sequence[int], inputs: Inputs) -> Self:
        roster = Roster(resources, inputs)
        months = [month for year in years for month in months_of(year)]
        first, last, out_from = (
            np.array([month_number(each) for each in roster[name]], dtype=int)[:, None]
            for name in ("first_month", "last_month", "out_from")
        )
        numbers = np.array([month_number(month) for month in months])
        monthly = service(numbers, first, last, out_from, outage_flags(roster.resources))._asdict()

        def each_month(values: Figure) -> Array:
            return np.broadcast_to(np.reshape(values, (-1, 1)), (len(roster), len(months)))

        completed = roster["completion_pct"][:, None] / 100
        for season in SEASONS:
            rated_mw = each_month(roster[f"{season}_icap_mw"]).copy()
            for row, by_month in enumerate(roster.values("monthly_icap_mw")):
                if by_month:
                    rated_mw[row] = [by_month.get(month, rated_mw[row, 0]) for month in months]
            for row, by_month in enumerate(roster.values("sales_icap_mw")):
                if by_month:
                    sold_mw = [by_month.get(month, rated_mw[row, 0]) for month in months]
                    rated_mw[row] = _rated_by_sales(sold_mw, season)
            capability_mw = each_month(roster[f"{season}_capability_mw"])
            capability_mw = np.where(np.isnan(capability_mw), rated_mw, capability_mw)
            monthly[f"{season}_rated_mw"] = rated_mw
            monthly[f"{season}_icap_mw"] = rated_mw * completed
            monthly[f"{season}_capability_mw"] = capability_mw * completed
            monthly[f"{season}_withdrawn"] = each_month(False)
        monthly |= {
            "going_forward_cost_kw_yr": each_month(roster["going_forward_cost_kw_yr"]),
            "offers_cost": each_month(~np.isnan(roster["going_forward_cost_kw_yr"])),
            "offer_price": each_month(roster["offer_price"]),
            "floor_kw_yr": each_month(math.nan),
        }
        return cls(roster, tuple(years), monthly)

    def __getitem__(self, name: str) -> Array:
        return self.monthly[name]

    @cached_property
    def months(self) -> list[date]:
        return [month for year in self.years for month in months_of(year)]

    @cached_property
    def is_winter(self) -> Array:
        return np.arange(len(self.months)) % MONTHS_IN_YEAR >= MONTHS_IN_SEASON

    def columns_of(self, year: int) -> slice:
        first = self.years.index(year) * MONTHS_IN_YEAR
        return slice(first, first + MONTHS_IN_YEAR)

    def during(self, change: Dated) -> Array:
        """Flag the months in which a scenario's change holds."""
        return np.array([change.holds_in(month) for month in self.months])

    def of_season(self, by_season: Sequence[Array] | Array) -> Array:
        """Take each month's figure from the array of its own season."""
        return np.where(self.is_winter, by_season[1], by_season[0])

    def by_season(self, name: str) -> list[Array]:
        return [self[f"{season}_{name}"] for season in SEASONS]

    def with_values(self, where: Figure = True, **values: Figure) -> Self:
        """Return the fleet with these figures set, where `where` is true. A name may be new."""
        shape, monthly = self["present"].shape, dict(self.monthly)
        for name, value in values.items():
            old = monthly.get(name, math.nan)
            monthly[name] = np.broadcast_to(np.where(where, value, old), shape)
        return replace(self, monthly=monthly)

    def scaled(self, kept: Figure) -> Self:
        """Return the fleet with every rating multiplied by `kept`."""
        ratings = {name: mw * kept for name, mw in self.monthly.items() if name.endswith("_mw")}
        return replace(self, monthly={**self.monthly, **ratings})

    def without(self, gone: Array) -> Self:
        """Return the fleet without these resources in these months."""
        return self.scaled(~gone).with_values(gone, present=False, running=False)

    def plus(self, other: "Fleet | Iterable[Resource]") -> Self:
        """Return the fleet with these resources after its own."""
        inputs = self.roster.inputs
        added = other if isinstance(other, Fleet) else Fleet.of(other, self.years, inputs)
        unknown = np.full(added["present"].shape, math.nan)
        monthly = {
            name: np.concatenate([values, added.monthly.get(name, unknown)])
            for name, values in self.monthly.items()
        }
        roster = Roster((*self.roster.resources, *added.roster.resources), inputs)
        return replace(self, roster=roster, monthly=monthly)

    def only(self, rows: Array, **fields: Any) -> Self:
        """Return a fleet of just these resources, with these of their fields replaced."""
        rows = np.arange(len(self.roster))[rows]
        resources = [self.roster.resources[row] for row in rows]
        resources = [replace(each, **fields) for each in resources] if fields else resources
        monthly = {name: values[rows] for name, values in self.monthly.items()}
        return replace(self, roster=Roster(resources, self.roster.inputs), monthly=monthly)

    def until(self, last_year: int) -> Self:
        """Return the fleet without its later years."""
        end = self.columns_of(last_year).stop
        monthly = {name: values[:, :end] for name, values in self.monthly.items()}
        return replace(self, years=self.years[: end // MONTHS_IN_YEAR], monthly=monthly)


def matching_names(pattern: str, names: Iterable[str]) -> list[str]:
    """Return the names that match, in any letter case, with * for any text."""
    wanted = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.IGNORECASE)
    return [name for name in names if wanted.fullmatch(name)]
