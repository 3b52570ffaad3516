"""Projects that may come late or never, and units that may leave early or stay on.

An event has few outcomes, so a resource's presence is worked out once for each, and looked up.
"""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import numpy as np

from nyicap.analysis.simulation.drivers import Drivers
from nyicap.analysis.simulation.variables import NEVER, Driver, Event
from nyicap.inputs.scenario.uncertainty import Events, Projects, Retentions, Retirements
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR, month_number, months_of
from nyicap.model.fleet.changes import retired_share
from nyicap.model.fleet.resources import Array, Fleet, Service, outage_flags, service
from nyicap.model.futures.shocks import presence_slots
from nyicap.model.ratios import OCTOBER

#: The month of the year that decides each slot of presence.
_MONTH_OF_SLOT = [*range(MONTHS_IN_YEAR), OCTOBER, OCTOBER]


class Gate(NamedTuple):
    """The share of a resource that one event leaves in service in a year."""

    event: Event
    #: The month that the event's outcomes count from.
    origin: int
    #: By slot and outcome. It has one row if it is the same in all slots.
    shares: Array
    #: Parts of a selection that retire add up, where other gates multiply.
    is_part: bool = False


class FleetEvents:
    def __init__(self, drivers: Drivers, fleet: Fleet) -> None:
        self._fleet = fleet
        self._rows: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(fleet.roster["resource"]):
            self._rows[name].append(row)
        #: Each row's event, with the number of the month that it counts from.
        self._projects: dict[int, tuple[Event, int]] = {}
        self._retentions: dict[int, tuple[Event, int]] = {}
        #: Each row's events, with the share by month that each takes if it is not the whole.
        self._retirements: dict[int, list[tuple[Event, Array | None]]] = defaultdict(list)
        self._gates: dict[tuple[int, int], tuple[Array, list[Gate]]] = {}
        for driver, entry, names in drivers.narrowest("projects"):
            self._add_projects(driver, entry, names)
        for driver, entry, names in drivers.narrowest("retentions"):
            self._add_retentions(driver, entry, names)
        for driver, entry in drivers.entries("retirements"):
            self._add_retirements(driver, entry, drivers.selection(entry))
        self.rows = frozenset({*self._projects, *self._retentions, *self._retirements})

    def _add_projects(self, driver: Driver, entry: Projects, names: set[str]) -> None:
        for name in names:
            spans = [self._fleet.roster.resources[row] for row in self._rows[name]]
            chance = (
                spans[0].completion_pct if entry.completion_pct is None else entry.completion_pct
            )
            event = Event(_own(driver, entry, name), chance / 100, *entry.delay_months, NEVER)
            start = month_number(min(span.first_month for span in spans))
            self._projects |= dict.fromkeys(self._rows[name], (event, start))

    def _add_retentions(self, driver: Driver, entry: Retentions, names: set[str]) -> None:
        before = len(self._retentions)
        for name in names:
            row = max(self._rows[name], key=lambda row: self._fleet.roster["last_month"][row])
            unit = self._fleet.roster.resources[row]
            exits = [month_number(unit.last_month) + 1] * (unit.last_month != date.max)
            exits += [month_number(unit.out_from)] * bool(
                unit.out_months and unit.out_from != date.min
            )
            if exits:
                chance = entry.probability_pct / 100
                event = Event(_own(driver, entry, name), chance, *entry.delay_months, 0)
                self._retentions[row] = event, min(exits)
        if len(self._retentions) == before and not entry.optional:
            raise entry.error(
                "none of these resources has a planned exit in the inputs. For one that the "
                "scenario itself retires, use `retirements` in place of `resources.retire`"
            )

    def _add_retirements(self, driver: Driver, entry: Retirements, chosen: Array) -> None:
        fleet, share = self._fleet, None
        if entry.icap_mw is not None:
            there_mw = (fleet["summer_icap_mw"] * fleet["present"])[chosen].sum(axis=0)
            if there_mw.max() < entry.icap_mw - 1e-6 and not entry.optional:
                cause = f"retires {entry.icap_mw:g} MW, but only {there_mw.max():g} match"
                raise entry.error(cause, "icap_mw")
            share = retired_share(entry.icap_mw, there_mw)
        months = month_number(entry.earliest), month_number(entry.latest or entry.earliest)
        names = fleet.roster["resource"]
        is_one = entry.together or entry.icap_mw is not None or len(set(names[chosen])) == 1
        for row in np.flatnonzero(chosen).tolist():
            own = driver if is_one else Driver(driver.kind, f"{driver.name}: {names[row]}")
            self._retirements[row].append(
                (Event(own, entry.probability_pct / 100, *months, NEVER), share)
            )

    def gates(self, row: int, year: int) -> tuple[Array, list[Gate]]:
        """Return by slot the most of a resource that any draw has, and the gates on that."""
        if (row, year) not in self._gates:
            self._gates[row, year] = self._work_out(row, year)
        return self._gates[row, year]

    def _work_out(self, row: int, year: int) -> tuple[Array, list[Gate]]:
        project, retention = self._projects.get(row), self._retentions.get(row)
        earliest, latest = project[0].least if project else 0, retention[0].most if retention else 0
        widest = self._presence(row, year, np.array([earliest]), np.array([latest]))[0]
        is_there = widest > 0

        def gate(event: Event, origin: int, shares: Array, is_part: bool = False) -> Gate:
            there = shares.T[is_there]
            is_even = (there == there[:1]).all()
            return Gate(event, origin, there[:1] if is_even and len(there) else shares.T, is_part)

        gates, divisor = [], np.where(is_there, widest, 1)
        if project:
            shares = self._presence(row, year, project[0].outcomes, np.array([latest]))
            gates.append(gate(*project, shares / divisor))
        if retention:
            shares = self._presence(row, year, np.array([earliest]), retention[0].outcomes)
            gates.append(gate(*retention, shares / divisor))
        months = month_number(months_of(year)[0]) + np.array(_MONTH_OF_SLOT)
        for event, share in self._retirements.get(row, ()):
            taken = 1.0 if share is None else share[self._fleet.columns_of(year)][_MONTH_OF_SLOT]
            shares = 1 - taken * (event.outcomes[:, None] <= months)
            gates.append(gate(event, 0, shares, share is not None))
        completed = 1.0 if project else self._fleet.roster["completion_pct"][row] / 100
        return widest * completed, gates if is_there.any() else []

    def _presence(self, row: int, year: int, start_delay: Array, exit_delay: Array) -> Array:
        """Return a resource's slots for each of these delays, in months, to its start or exit."""
        unit, months = self._fleet.roster.resources[row], self._fleet.columns_of(year)
        start_delay, exit_delay = (
            each[:, None] for each in np.broadcast_arrays(start_delay, exit_delay)
        )
        first = month_number(unit.first_month)
        start = self._projects[row][1] if row in self._projects else first
        found = service(
            month_number(months_of(year)[0]) + np.arange(MONTHS_IN_YEAR),
            start + start_delay if first == start else np.maximum(first, start + start_delay),
            month_number(unit.last_month) + exit_delay,
            month_number(unit.out_from) + exit_delay,
            outage_flags([unit]),
        )
        summer, winter = (~out[row, months] for out in self._fleet.by_season("withdrawn"))
        runs = np.concatenate([summer[:MONTHS_IN_SEASON], winter[MONTHS_IN_SEASON:]])
        return presence_slots(
            Service(found.present, found.running & runs, found[2] * summer, found[3] * winter)
        )


def expected_shares(gate: Gate, outcome: Array, now: int) -> Array:
    """Return by slot and draw what is expected of a gate in the month numbered `now`.

    An outcome is known once its month has come. Until then the market weighs those still open.
    """
    is_open = gate.origin + gate.event.outcomes > now
    chances = gate.event.chances * is_open
    expected = (gate.shares * chances).sum(axis=1, keepdims=True) / (chances.sum() or 1)
    return np.where(is_open, expected, gate.shares).take(outcome, axis=1)


def _own(driver: Driver, entry: Events, name: str) -> Driver:
    return driver if entry.together else Driver(driver.kind, name)
