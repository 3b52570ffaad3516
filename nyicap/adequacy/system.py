"""A power system over a span of hours, and the arrays that the engine makes of it."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nyicap.adequacy.engine.arrays import (
    FUEL_LIMITED,
    FUELLED,
    HOURS_IN_DAY,
    Arc,
    LoadLevels,
    Network,
    OutageUnit,
    Store,
    SystemArrays,
)
from nyicap.market.arrays import Floats, as_records


class GeneratingUnit(NamedTuple):
    """A unit that is either in service or out. Its name and zone decide its random numbers."""

    name: str
    zone: str
    mw: float
    forced_outage_pct: float
    repair_hours: float
    #: The share of it that has no fuel on a day above the system's `fuel_limit_load_mw`.
    non_firm_pct: float = 0.0


class StorageUnit(NamedTuple):
    zone: str
    mw: float
    hours: float
    efficiency_pct: float = 100.0


class Tie(NamedTuple):
    from_zone: str
    to_zone: str
    forward_mw: float
    reverse_mw: float


@dataclass(frozen=True)
class System:
    zones: tuple[str, ...]
    units: Sequence[GeneratingUnit]
    ties: Sequence[Tie]
    #: By weather year, hour and zone. Each sample draws one of the weather years.
    load_mw: Floats
    #: The same for supply without forced outages, such as wind and solar.
    steady_mw: Floats
    levels: LoadLevels
    storage: Sequence[StorageUnit] = ()
    #: A day on which the whole system's load reaches this has no non-firm fuel.
    fuel_limit_load_mw: float = math.inf

    def arrays(self) -> SystemArrays:
        place, levels = {zone: at for at, zone in enumerate(self.zones)}, self.levels
        stores = [
            Store(place[s.zone], s.mw, s.mw * s.hours, s.efficiency_pct / 100) for s in self.storage
        ]
        load_mw, steady_mw = _by_hour_of_day(self.load_mw), _by_hour_of_day(self.steady_mw)
        needed_mw = [
            (load_mw * scale - steady_mw).max(axis=0) - help_mw
            for scale, help_mw in zip(levels.load_scale, levels.early_help_mw, strict=True)
        ]
        peaks_mw = _by_hour_of_day(self.load_mw @ levels.load_scale.T).max(axis=0)
        is_limited = peaks_mw >= self.fuel_limit_load_mw
        is_limited = np.dstack([is_limited, is_limited.any(axis=2)])
        return SystemArrays(
            as_records(OutageUnit, [_outage_unit(unit, place[unit.zone]) for unit in self.units]),
            np.array([stream_key(unit.name, unit.zone) for unit in self.units], np.uint64),
            as_records(Store, stores),
            _network(self.ties, place, int(self.load_mw[0].sum(axis=0).argmax())),
            # One layout, so that one machine code serves every system.
            np.ascontiguousarray(self.load_mw, float),
            np.ascontiguousarray(self.steady_mw, float),
            LoadLevels(*(np.ascontiguousarray(each, float) for each in levels)),
            np.ascontiguousarray(np.where(is_limited, FUEL_LIMITED, FUELLED), np.intp),
            np.ascontiguousarray(np.stack([*needed_mw, np.max(needed_mw, axis=0)], axis=2)),
        )


def stream_key(*names: object) -> int:
    """Return 64 bits that depend on these names alone."""
    return int.from_bytes(hashlib.sha256("\0".join(map(str, names)).encode()).digest()[:8])


def _by_hour_of_day(by_hour: Floats) -> Floats:
    """Put the hour of the day first, where NumPy finds a day's greatest figure twice as fast.

    The second axis has hours, and may end within a day. It becomes one of days.
    """
    if missing := -by_hour.shape[1] % HOURS_IN_DAY:
        by_hour = np.pad(by_hour, ((0, 0), (0, missing), (0, 0)), "edge")
    by_day = by_hour.reshape(len(by_hour), -1, HOURS_IN_DAY, by_hour.shape[2])
    return np.ascontiguousarray(np.moveaxis(by_day, 2, 0))


def _outage_unit(unit: GeneratingUnit, zone: int) -> OutageUnit:
    """Return a unit with the hourly chances that give its outage rate and its time to repair.

    A unit that would change faster than hours can show is drawn anew in each hour.
    """
    out = unit.forced_outage_pct / 100
    redrawn = 1 / max(unit.repair_hours * (1 - out), 1)
    scales = (
        -math.inf if chance == 0 else 0.0 if chance == 1 else 1 / math.log1p(-chance)
        for chance in (redrawn * out, redrawn * (1 - out))
    )
    return OutageUnit(zone, unit.mw, unit.mw * (1 - unit.non_firm_pct / 100), out, *scales)


def _network(ties: Sequence[Tie], place: dict[str, int], root: int) -> Network:
    limit_mw: dict[tuple[int, int], float] = {}
    for tie in ties:
        one, other = place[tie.from_zone], place[tie.to_zone]
        for ends, mw in (((other, one), tie.forward_mw), ((one, other), tie.reverse_mw)):
            limit_mw[ends] = limit_mw.get(ends, 0.0) + mw
    # Each key is a receiver and a sender.
    number = {ends: at for at, ends in enumerate(sorted(limit_mw))}
    arcs = as_records(Arc, [Arc(s, r, number[s, r], limit_mw[r, s]) for r, s in number])
    # From the zone with the most load outward, along the strongest ties.
    reached = [root]
    while ahead := [(r, s) for r, s in number if r in reached and s not in reached]:
        reached.append(max(ahead, key=limit_mw.__getitem__)[1])
    inward = [
        number[receiver, reached[at]]
        for at in reversed(range(len(reached)))
        for receiver in reached[:at]
        if (receiver, reached[at]) in number
    ]
    first_arc = np.searchsorted(arcs["receiver"], np.arange(len(place) + 1))
    return Network(arcs, first_arc, np.array(inward, np.intp))
