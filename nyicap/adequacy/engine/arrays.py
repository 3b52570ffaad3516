"""The arrays that the loop reads, and those that it writes."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from nyicap.market.arrays import Flags, Floats, Indices, Place, Records, blank_records

HOURS_IN_DAY = 24
#: A unit has two ratings: with all its fuel, and on a day without non-firm fuel.
FUELLED, FUEL_LIMITED = RATINGS = range(2)
#: What is counted in a sample.
DAYS, HOURS, ENERGY = MEASURES = range(3)
#: A shortfall of no more than this is rounding.
TOLERANCE_MW = 1e-6
#: The number of no unit or zone.
NOTHING = -1

Bits = NDArray[np.uint64]


class OutageUnit(NamedTuple):
    zone: Place
    mw: float
    fuel_limited_mw: float
    outage_share: float
    #: One over the logarithm of the chance of staying in service, or out, for another hour.
    up_scale: float
    down_scale: float


class Store(NamedTuple):
    zone: Place
    mw: float
    mwh: float
    #: The share of what it draws that it can give back.
    efficiency: float


class Arc(NamedTuple):
    """One direction of a tie."""

    sender: Place
    receiver: Place
    #: The arc of the other direction.
    twin: Place
    limit_mw: float


class Network(NamedTuple):
    #: In the order of their receivers.
    arcs: Records[Arc]
    #: By zone, and one more: where the arcs into it start.
    first_arc: Indices
    #: One arc of each tie, in the order of a sweep from the outermost zones to the main load.
    sweep: Indices


class LoadLevels(NamedTuple):
    """The uncertainty of load. `probability` is by level, and the others by zone too."""

    probability: Floats
    load_scale: Floats
    #: Emergency help that is called before storage, and that which is called after it.
    early_help_mw: Floats
    late_help_mw: Floats

    @classmethod
    def certain(cls, zones: int) -> Self:
        """Return one level, with no emergency help."""
        return cls(np.ones(1), np.ones((1, zones)), np.zeros((1, zones)), np.zeros((1, zones)))


class SystemArrays(NamedTuple):
    units: Records[OutageUnit]
    #: By unit: what sets its random numbers apart from the others'.
    unit_keys: Bits
    stores: Records[Store]
    network: Network
    #: By weather year, hour and zone. `steady_mw` is the supply that has no forced outages.
    load_mw: Floats
    steady_mw: Floats
    levels: LoadLevels
    #: By weather year, day and level, with a last level for the worst of all: the units' rating,
    #: and by zone the most that any hour needs of the units after early help.
    rating: Indices
    most_needed_mw: Floats


@dataclass
class UnitState:
    is_out: bool
    #: The hour in which it next fails or returns, and the next unit to do so on that day.
    next_change: int
    next_unit: int


@dataclass
class UnitChange:
    hour_of_day: int
    unit: int
    #: 1 for a return, and -1 for a failure.
    sign: float


class Outages(NamedTuple):
    units: Records[UnitState]
    #: By unit: its random number generator.
    streams: Bits
    #: By day: the first of the units that change in it.
    first_unit: Indices
    #: Those of the present day.
    changes: Records[UnitChange]
    #: By rating and zone: the MW in service at the day's start and end, and a bound on its least.
    opening_mw: Floats
    closing_mw: Floats
    least_mw: Floats
    #: By hour of the day, rating and zone.
    hourly_mw: Floats


class Flows(NamedTuple):
    #: By zone: its surplus after the flows so far, or below zero, its shortfall.
    margin_mw: Floats
    #: By arc: what more it can carry.
    room_mw: Floats
    #: By zone: whether a search has found that no surplus can reach it.
    is_cut_off: Flags
    #: A search's zones in the order found, and by zone the arc on which it would send.
    found: Indices
    sends_on: Indices


class Shares(NamedTuple):
    """By zone, for sharing an hour's shortfall."""

    #: Its margin before any flow, with the storage and help that are called in it.
    own_mw: Floats
    #: The share of its own shortfall that imports cover.
    covered: Floats
    is_open: Flags
    is_bottleneck: Flags


class SampleState(NamedTuple):
    """All that a sample writes. Each thread has its own."""

    outages: Outages
    flows: Flows
    shares: Shares
    #: A day's margins before any flow, by hour and zone; after a sweep, by zone and hour; and by
    #: hour the least of those.
    own_mw: Floats
    swept_mw: Floats
    least_swept_mw: Floats
    #: By level of load and store.
    stored_mwh: Floats
    #: By level of load: whether any store has room.
    is_drawn_down: Flags
    #: By store, in this hour: what it would give, and whether it has been called.
    given_mw: Floats
    is_called: Flags
    #: By zone, with a last place for any zone: whether it has been short on this day.
    was_short: Flags

    @classmethod
    def of(cls, system: SystemArrays) -> Self:
        _, days, _, zones = system.most_needed_mw.shape
        units, stores, levels = (
            len(system.units),
            len(system.stores),
            len(system.levels.probability),
        )
        outages = Outages(
            blank_records(UnitState, units),
            np.zeros(units, np.uint64),
            np.zeros(days, np.intp),
            blank_records(UnitChange, HOURS_IN_DAY * units),
            np.zeros((len(RATINGS), zones)),
            np.zeros((len(RATINGS), zones)),
            np.zeros((len(RATINGS), zones)),
            np.zeros((HOURS_IN_DAY, len(RATINGS), zones)),
        )
        flows = Flows(
            np.zeros(zones),
            np.zeros(len(system.network.arcs)),
            np.zeros(zones, bool),
            np.zeros(zones, np.intp),
            np.full(zones, NOTHING, np.intp),
        )
        shares = Shares(
            np.zeros(zones), np.zeros(zones), np.zeros(zones, bool), np.zeros(zones, bool)
        )
        return cls(
            outages,
            flows,
            shares,
            np.zeros((HOURS_IN_DAY, zones)),
            np.zeros((zones, HOURS_IN_DAY)),
            np.zeros(HOURS_IN_DAY),
            np.zeros((levels, stores)),
            np.zeros(levels, bool),
            np.zeros(stores),
            np.zeros(stores, bool),
            np.zeros(zones + 1, bool),
        )
