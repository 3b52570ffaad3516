"""What can move a resolved fleet: a simulation's draws, and decisions on entry and exit."""

from collections.abc import Set
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from nyicap.market.arrays import Floats, Indices, as_records
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR
from nyicap.model.fleet.resources import Fleet, Service
from nyicap.model.step.market import (
    AREA_TARGETS,
    ICAP_MW,
    IMPORTS,
    MONTHLY_ICAP_MW,
    NONE,
    OCTOBER,
    OCTOBER_MW,
    OUTAGE_MW,
    REQUIREMENT,
    SLOTS,
    UNFORCED_MW,
    Gate,
    Link,
    Option,
    ResponseArrays,
    ShockArrays,
)


def in_slots(unforced: Floats, outage: Floats, icap: Floats, october: Floats) -> Floats:
    """Lay figures out by resource, year and slot. They are by resource and month.

    `october` is by season first.
    """
    shape = len(icap), icap.shape[1] // MONTHS_IN_YEAR
    slots = np.zeros((*shape, SLOTS))
    slots[..., UNFORCED_MW:OUTAGE_MW] = unforced.reshape(*shape, MONTHS_IN_YEAR)
    slots[..., OUTAGE_MW:ICAP_MW] = outage.reshape(*shape, MONTHS_IN_YEAR)
    slots[..., ICAP_MW:OCTOBER_MW] = icap[:, ::MONTHS_IN_SEASON].reshape(*shape, 2)
    slots[..., OCTOBER_MW : OCTOBER_MW + 2] = np.dstack([*october[..., OCTOBER::MONTHS_IN_YEAR]])
    slots[..., MONTHLY_ICAP_MW:] = icap.reshape(*shape, MONTHS_IN_YEAR)
    return slots


def presence_slots(service: Service) -> Floats:
    """Return by resource, year and slot the share of a resource that is in service."""
    running = service.running.astype(float)
    return in_slots(running, running, running, service.season_share * service.present)


def neutral_shocks(areas: int, resource_targets: int) -> Floats:
    """Return each target's value without a shock: 0 where shifts are added, and else 1."""
    of_area = [kind not in (REQUIREMENT, IMPORTS) for kind in AREA_TARGETS]
    return np.array([1, *of_area * areas, *[1] * resource_targets], dtype=float)


@dataclass(frozen=True)
class Exposure:
    """How draws reach a fleet. Arrays are by resource."""

    shocks: ShockArrays
    #: The targets that multiply its capacity value, its outages and its offer.
    accreditation_target: Indices
    outage_target: Indices
    price_target: Indices
    #: Its gates in `shocks`, as the first and the end. If it has any, draws decide its presence.
    gates: Indices
    #: For those, by year and slot: the most of it that any draw has.
    widest_presence: dict[int, Floats]
    #: The months in which a shock to a demand curve starts or stops.
    breaks: Set[date]

    @classmethod
    def none(cls, fleet: Fleet) -> Self:
        years, targets = len(fleet.years), np.zeros(len(fleet.roster), np.intp)
        shocks = ShockArrays(
            neutral_shocks(len(fleet.roster.inputs.areas.names), 0),
            as_records(Link, []),
            np.zeros((years, 0, MONTHS_IN_YEAR)),
            as_records(Gate, []),
            np.zeros(0, np.intp),
            np.zeros((years, 0), np.intp),
            np.zeros((years + 1, years, 0), np.intp),
            np.zeros((0, SLOTS)),
        )
        gates = np.zeros((len(targets), 2), np.intp)
        return cls(shocks, targets, targets, targets, gates, {}, frozenset())


@dataclass(frozen=True)
class Choices:
    """What prices decide of a fleet."""

    arrays: ResponseArrays
    #: By resource: its option or NONE, and the multiple of it that a block of that option is.
    option: Indices
    block_share: Floats
    #: The year of the first decisions.
    first_year: int
    #: How many years beyond its lead times the market makes plans for.
    years_planned_ahead: int = 0

    @classmethod
    def none(cls, fleet: Fleet) -> Self:
        arrays = ResponseArrays(as_records(Option, []), np.zeros((len(fleet.years), 0)), np.ones(1))
        count = len(fleet.roster)
        return cls(arrays, np.full(count, NONE), np.zeros(count), fleet.years[-1] + 1)
