"""A scenario's resources before accreditation, and the months in which each is in service.

A `Fleet` holds arrays with a row for each resource and a column for each month. Each change to it
returns another, so scenarios can share the fleet that they start from.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nyicap.inputs.scenario.base import Dated
from nyicap.inputs.selection import Inputs
from nyicap.market.arrays import Flags, Floats, Indices, Texts
from nyicap.market.periods import (
    CALENDAR_MONTHS,
    MONTHS_IN_SEASON,
    MONTHS_IN_YEAR,
    month_number,
    months_of,
)
from nyicap.schemas.results import PART_COLUMNS
from nyicap.schemas.table import SEASONS

Cell = TypeVar("Cell", bound=np.generic)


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
    #: As the list of generators gives it.
    owner: str | None = None


@dataclass(frozen=True)
class Roster:
    """A fleet's resources, with their fields and those of their technologies as arrays."""

    resources: tuple[Resource, ...]
    inputs: Inputs
    name: Texts
    zone: Texts
    locality: Texts
    technology: Texts
    resource_type: Texts
    policy: Texts
    category: Texts
    #: Its places in the tables of areas and of technologies.
    area: Indices
    technology_index: Indices
    completion_pct: Floats
    #: These two are NaN unless it has its own.
    capacity_value_pct: Floats
    derate_pct: Floats
    is_deduction: Flags
    bears_deductions: Flags
    in_translation_factor: Flags
    in_winter_summer_ratio: Flags

    @classmethod
    def of(cls, resources: Iterable[Resource], inputs: Inputs) -> Self:
        each = tuple(resources)
        kinds = [inputs.technologies[r.technology] for r in each]
        localities = [inputs.areas.locality_of[r.zone] for r in each]
        area_at, technology_at = (
            {name: at for at, name in enumerate(names)}
            for names in (inputs.areas.names, inputs.technologies)
        )
        in_ratios = np.array([r.in_ratios for r in each], bool)
        return cls(
            each,
            inputs,
            np.array([r.resource for r in each], object),
            np.array([r.zone for r in each], object),
            np.array(localities, object),
            np.array([r.technology for r in each], object),
            np.array([kind["resource_type"] for kind in kinds], object),
            np.array([kind["policy"] for kind in kinds], object),
            np.array([r.category for r in each], object),
            np.array([area_at[name] for name in localities], np.intp),
            np.array([technology_at[r.technology] for r in each], np.intp),
            np.array([r.completion_pct for r in each], float),
            np.array([r.capacity_value_pct for r in each], float),
            np.array([r.derate_pct for r in each], float),
            np.array([min(r.summer_icap_mw, r.winter_icap_mw) < 0 for r in each], bool),
            np.array([r.bears_deductions for r in each], bool),
            np.array([kind["in_translation_factor"] for kind in kinds], bool) & in_ratios,
            np.array([kind["in_winter_summer_ratio"] for kind in kinds], bool) & in_ratios,
        )

    def __len__(self) -> int:
        return len(self.resources)

    def plus(self, others: Sequence[Self]) -> Self:
        """Return the roster with the others' resources after its own."""
        rosters = self, *others
        resources = tuple(resource for each in rosters for resource in each.resources)
        columns = (np.concatenate([getattr(r, f.name) for r in rosters]) for f in fields(self)[2:])
        return type(self)(resources, self.inputs, *columns)


def is_in(texts: Texts, wanted: Iterable[str]) -> Flags:
    """Flag the texts that are among those wanted. NumPy's own `isin` is slow on texts."""
    return np.fromiter(map(set(wanted).__contains__, texts), bool, len(texts))


class Service(NamedTuple):
    """When resources are in service, by resource and month."""

    #: Between its entry and its exit.
    present: Flags
    #: Present, and not in its yearly outage.
    running: Flags
    #: By season first: the part of that season that it runs.
    season_share: Floats


def service(
    month: Indices, first: Indices, last: Indices, out_from: Indices, out_months: Flags
) -> Service:
    """Work out when resources are in service. Months are numbered as by `month_number`.

    `out_months` has a row for each resource, and a flag for each calendar month.
    """
    present, has_outage = (first <= month) & (month <= last), month >= out_from
    months_out = np.array(
        [out_months[:, np.array(CALENDAR_MONTHS[season]) - 1].sum(axis=1) for season in SEASONS]
    )
    running = present & ~(has_outage & out_months[:, month % MONTHS_IN_YEAR])
    return Service(present, running, 1 - has_outage * (months_out[..., None] / MONTHS_IN_SEASON))


def outage_flags(resources: Sequence[Resource]) -> Flags:
    """Return each resource's `out_months` in the form that `service` takes."""
    flags = np.zeros((len(resources), MONTHS_IN_YEAR), dtype=bool)
    for row, resource in enumerate(resources):
        for month in resource.out_months:
            flags[row, month - 1] = True
    return flags


def _rated_mw(resources: Sequence[Resource], months: Sequence[date]) -> Floats:
    """Return each resource's ICAP by season and month.

    A sale's rating is the sale in that season's months, and their mean in the year's others.
    """
    usual_mw = np.array(
        [[r.summer_icap_mw for r in resources], [r.winter_icap_mw for r in resources]]
    )
    rated_mw = usual_mw.astype(float)[..., None].repeat(len(months), axis=2)
    for row, resource in enumerate(resources):
        if by_month := resource.sales_icap_mw or resource.monthly_icap_mw:
            for season, own_mw in enumerate(rated_mw[:, row]):
                own_mw[:] = [by_month.get(month, usual_mw[season, row]) for month in months]
                if resource.sales_icap_mw:
                    sold_mw = own_mw.reshape(-1, len(SEASONS), MONTHS_IN_SEASON)
                    sold_mw[:, 1 - season] = sold_mw[:, season].mean(axis=1, keepdims=True)
    return rated_mw


@dataclass(frozen=True)
class Fleet:
    """Resources by month. Arrays end in an axis of resources and one of months. NaN is unknown."""

    roster: Roster
    years: tuple[int, ...]
    present: Flags
    running: Flags
    #: These four are by season first, as a resource has both seasons' ratings in every month.
    season_share: Floats
    #: Where the scenario takes it out for that season.
    withdrawn: Flags
    #: ICAP and capability, before the completion share.
    rated_mw: Floats
    capability_mw: Floats
    non_firm_pct: Floats
    non_firm_value_pct: Floats
    going_forward_cost_kw_yr: Floats
    #: Where that cost is the offer, unless there is an `offer_price`.
    offers_cost: Flags
    offer_price: Floats
    floor_kw_yr: Floats
    #: Where the cost is the sum of `cost_parts_kw_yr`, which is by part, resource and year.
    has_cost_parts: Flags
    cost_parts_kw_yr: Floats

    @classmethod
    def of(cls, resources: Iterable[Resource], years: Sequence[int], inputs: Inputs) -> Self:
        roster = Roster.of(resources, inputs)
        each, months = roster.resources, [month for year in years for month in months_of(year)]

        def numbers(months: Iterable[date]) -> Indices:
            return np.array([month_number(month) for month in months], np.intp)

        def each_month(values: Iterable[float | None]) -> Floats:
            return np.array(list(values), float)[:, None].repeat(len(months), axis=1)

        in_service = service(
            numbers(months),
            numbers(r.first_month for r in each)[:, None],
            numbers(r.last_month for r in each)[:, None],
            numbers(r.out_from for r in each)[:, None],
            outage_flags(each),
        )
        rated_mw = _rated_mw(each, months)
        capability_mw = np.array(
            [
                each_month(r.summer_capability_mw for r in each),
                each_month(r.winter_capability_mw for r in each),
            ]
        )
        cost_kw_yr = each_month(r.going_forward_cost_kw_yr for r in each)
        unknown = np.full(cost_kw_yr.shape, math.nan)
        return cls(
            roster,
            tuple(years),
            *in_service,
            withdrawn=np.zeros(rated_mw.shape, bool),
            rated_mw=rated_mw,
            capability_mw=np.where(np.isnan(capability_mw), rated_mw, capability_mw),
            non_firm_pct=unknown,
            non_firm_value_pct=unknown,
            going_forward_cost_kw_yr=cost_kw_yr,
            offers_cost=~np.isnan(cost_kw_yr),
            offer_price=each_month(r.offer_price for r in each),
            floor_kw_yr=unknown,
            has_cost_parts=np.zeros(unknown.shape, bool),
            cost_parts_kw_yr=np.full((len(PART_COLUMNS), len(each), len(years)), math.nan),
        )

    @cached_property
    def months(self) -> list[date]:
        return [month for year in self.years for month in months_of(year)]

    @cached_property
    def is_winter(self) -> Flags:
        return np.arange(len(self.months)) % MONTHS_IN_YEAR >= MONTHS_IN_SEASON

    @cached_property
    def icap_mw(self) -> Floats:
        """The ICAP that is counted, by season first."""
        return self.rated_mw * (self.roster.completion_pct[:, None] / 100)

    def columns_of(self, year: int) -> slice:
        first = self.years.index(year) * MONTHS_IN_YEAR
        return slice(first, first + MONTHS_IN_YEAR)

    def in_years(self, years: Iterable[int]) -> Flags:
        """Flag the months of these years."""
        return np.isin(self.years, list(years)).repeat(MONTHS_IN_YEAR)

    def during(self, change: Dated) -> Flags:
        """Flag the months in which a scenario's change holds."""
        return np.array([change.holds_in(month) for month in self.months])

    def of_season(self, by_season: NDArray[Cell]) -> NDArray[Cell]:
        """Take each month's figure from the array of its own season."""
        own: NDArray[Cell] = np.where(self.is_winter, by_season[1], by_season[0])
        return own

    def with_values(self, where: Flags, **values: ArrayLike) -> Self:
        """Return the fleet with these of its arrays set to these values, where `where` is true."""
        changed = {name: np.where(where, new, getattr(self, name)) for name, new in values.items()}
        return replace(self, **changed)  # type: ignore[arg-type]

    def scaled(self, kept: Floats | Flags) -> Self:
        """Return the fleet with every rating multiplied by `kept`."""
        return replace(self, rated_mw=self.rated_mw * kept, capability_mw=self.capability_mw * kept)

    def without(self, gone: Flags) -> Self:
        """Return the fleet without these resources in these months."""
        return self.scaled(~gone).with_values(gone, present=False, running=False)

    def plus(self, *others: Self) -> Self:
        """Return the fleet with the others' resources after its own."""
        if not others:
            return self
        arrays = (
            np.concatenate([getattr(each, field.name) for each in (self, *others)], axis=-2)
            for field in fields(self)[2:]
        )
        return type(self)(self.roster.plus([each.roster for each in others]), self.years, *arrays)

    def only(self, rows: Indices, resources: Iterable[Resource] | None = None) -> Self:
        """Return a fleet of just these rows, which `resources` describe if they are given."""
        resources = resources or (self.roster.resources[row] for row in rows)
        arrays = (getattr(self, field.name).take(rows, axis=-2) for field in fields(self)[2:])
        return type(self)(Roster.of(resources, self.roster.inputs), self.years, *arrays)

    def until(self, last_year: int) -> Self:
        """Return the fleet without its later years."""
        count = self.years.index(last_year) + 1
        arrays = (getattr(self, field.name) for field in fields(self)[2:])
        cut = (each[..., : each.shape[-1] // len(self.years) * count] for each in arrays)
        return type(self)(self.roster, self.years[:count], *cut)


def matching_names(pattern: str, names: Iterable[str]) -> list[str]:
    """Return the names that match, in any letter case, with * for any text."""
    wanted = re.compile(".*".join(map(re.escape, pattern.split("*"))), re.IGNORECASE)
    return [name for name in names if wanted.fullmatch(name)]
