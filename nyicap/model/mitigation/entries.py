"""A resource as a mitigation forecast considers it."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from nyicap.inputs.selection import Row
from nyicap.model.fleet.resources import Resource

REFORM = "the 2022 reform excludes it from mitigation"


@dataclass(frozen=True)
class Floor:
    #: Per kW of summer UCAP.
    kw_yr: float
    dollar_year: int


@dataclass(frozen=True)
class Entry:
    """A resource whose offer changes between seasons has an entry for each, under one name."""

    resource: Resource
    reason: str
    #: The input row that it comes from; none for a resource of the scenario's other tables.
    row: Row | None = None
    included: bool = True
    floor: Floor | None = None
    #: The test, on forecast prices, that has yet to say whether it is in.
    awaits: Literal["net_present_value", "revenue", "exemption"] | None = None

    @property
    def name(self) -> str:
        return self.resource.resource

    def changed(self, **fields: Any) -> Self:
        """Return the entry with these fields of its resource changed."""
        return replace(self, resource=replace(self.resource, **fields))

    def left_out(self, reason: str) -> Self:
        return replace(self, reason=reason, included=False, floor=None, awaits=None)


def price_taker(row: Row, name: str, category: str, summer_mw: float, winter_mw: float) -> Resource:
    """Return a row of bsm_units, bsm_projects or bsm_facilities as a resource that offers $0."""
    return Resource(
        name,
        row["zone"],
        row["technology"],
        category,
        row["basis"],
        summer_mw,
        winter_mw,
        offer_price=0.0,
        capacity_value_pct=row["capacity_value_pct"],
        derate_pct=row["derate_pct"],
    )


def given_floor(row: Row) -> Floor | None:
    kw_yr = row["offer_floor_kw_yr"]
    return None if kw_yr is None else Floor(kw_yr, row["dollar_year"])
