"""Projects that may come late or never, and units that may leave early or stay on.

An event has few outcomes, so a resource's presence is worked out once for each, and looked up.
"""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import numpy as np

from nyicap.analysis.simulation.drivers import Drivers, by_name
from nyicap.analysis.simulation.variables import NEVER, Driver, Event
from nyicap.inputs.scenario.uncertainty import Events, Projects, Retentions, Retirements
from nyicap.market.arrays import Flags, Floats, Indices, Records, as_records
from nyicap.market.periods import month_number, months_in, months_of
from nyicap.model.fleet.changes import retired_share
from nyicap.model.fleet.resources import Fleet, Service, outage_flags, service
from nyicap.model.resolve.movers import in_slots, presence_slots
from nyicap.model.step.market import NONE, SLOTS, Gate
from nyicap.schemas.table import SEASONS


class _Effect(NamedTuple):
    """The share of a resource that one event leaves in service."""

    event: Event
    #: The month that the event's outcomes count from.
    origin: int
    #: By outcome, year and slot.
    shares: Floats
    is_part: bool = False


class FleetEvents:
    def __init__(self, drivers: Drivers, fleet: Fleet) -> None:
        self._fleet, uncertainty = fleet, drivers.uncertainty
        self._months = np.array([month_number(month) for month in fleet.months])
        self._rows: dict[str, list[int]] = defaultdict(list)
        for row, name in enumerate(fleet.roster.name):
            self._rows[name].append(row)
        #: Each row's event, with the number of the month that it counts from.
        self._projects: dict[int, tuple[Event, int]] = {}
        self._retentions: dict[int, tuple[Event, int]] = {}
        #: Each row's events, with the share by month that each takes if it is not the whole.
        self._retirements: dict[int, list[tuple[Event, Floats | None]]] = defaultdict(list)
        for driver, projects, names in drivers.narrowest(by_name("projects", uncertainty.projects)):
            self._add_projects(driver, projects, names)
        for driver, entry, names in drivers.narrowest(
            by_name("retentions", uncertainty.retentions)
        ):
            self._add_retentions(driver, entry, names)
        for driver, retirements in by_name("retirements", uncertainty.retirements):
            self._add_retirements(driver, retirements, drivers.selection(retirements))

        #: By row, and then by year and slot: the most of it that any draw has.
        self.widest: dict[int, Floats] = {}
        self._effects: dict[int, list[_Effect]] = {}
        for row in sorted({*self._projects, *self._retentions, *self._retirements}):
            self.widest[row], self._effects[row] = self._effects_on(row)
        events = dict.fromkeys(effect.event for each in self._effects.values() for effect in each)
        #: The events, in the order of their numbers in the step.
        self.each = list(events)
        self._number = {event: at for at, event in enumerate(events)}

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
            row = max(
                self._rows[name], key=lambda row: self._fleet.roster.resources[row].last_month
            )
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

    def _add_retirements(self, driver: Driver, entry: Retirements, chosen: Flags) -> None:
        fleet, share = self._fleet, None
        if entry.icap_mw is not None:
            there_mw = (fleet.icap_mw[0] * fleet.present)[chosen].sum(axis=0)
            if there_mw.max() < entry.icap_mw - 1e-6 and not entry.optional:
                cause = f"retires {entry.icap_mw:g} MW, but only {there_mw.max():g} match"
                raise entry.error(cause, "icap_mw")
            share = retired_share(entry.icap_mw, there_mw)
        months = month_number(entry.earliest), month_number(entry.latest or entry.earliest)
        names = fleet.roster.name
        is_one = entry.together or entry.icap_mw is not None or len(set(names[chosen])) == 1
        for row in np.flatnonzero(chosen).tolist():
            own = driver if is_one else Driver(driver.kind, f"{driver.name}: {names[row]}")
            self._retirements[row].append(
                (Event(own, entry.probability_pct / 100, *months, NEVER), share)
            )

    def _effects_on(self, row: int) -> tuple[Floats, list[_Effect]]:
        """Return by year and slot the most of a resource in any draw, and the effects on that."""
        project, retention = self._projects.get(row), self._retentions.get(row)
        earliest = np.array([project[0].least if project else 0])
        latest = np.array([retention[0].most if retention else 0])
        widest = self._presence(row, earliest, latest)[0]
        effects, divisor = [], np.where(widest > 0, widest, 1)
        if project:
            effects.append(
                _Effect(*project, self._presence(row, project[0].outcomes, latest) / divisor)
            )
        if retention:
            effects.append(
                _Effect(*retention, self._presence(row, earliest, retention[0].outcomes) / divisor)
            )
        for event, share in self._retirements.get(row, ()):
            left = 1 - (1.0 if share is None else share) * (event.outcomes[:, None] <= self._months)
            shares = in_slots(left, left, left, np.array([left, left]))
            effects.append(_Effect(event, 0, shares * (widest > 0), share is not None))
        completed = 1.0 if project else self._fleet.roster.completion_pct[row] / 100
        return widest * completed, sorted(effects, key=lambda effect: not effect.is_part)

    def _presence(self, row: int, start_delay: Indices, exit_delay: Indices) -> Floats:
        """Return a resource's slots for each of these delays, in months, to its start or exit."""
        unit, stays = self._fleet.roster.resources[row], ~self._fleet.withdrawn[:, row]
        start_delay, exit_delay = (
            each[:, None] for each in np.broadcast_arrays(start_delay, exit_delay)
        )
        first = month_number(unit.first_month)
        start = self._projects[row][1] if row in self._projects else first
        present, running, season_share = service(
            self._months,
            start + start_delay if first == start else np.maximum(first, start + start_delay),
            month_number(unit.last_month) + exit_delay,
            month_number(unit.out_from) + exit_delay,
            outage_flags([unit]),
        )
        runs = running & self._fleet.of_season(stays)
        return presence_slots(Service(present, runs, season_share * stays[:, None]))

    def gate_spans(self) -> Indices:
        """Return each resource's first gate and the end of its gates."""
        counts = np.array(
            [len(self._effects.get(row, ())) for row in range(len(self._fleet.roster))]
        )
        return np.column_stack([counts.cumsum() - counts, counts.cumsum()]).astype(np.intp)

    def arrays(self) -> tuple[Records[Gate], Indices, Indices, Indices, Floats]:
        """Return the last five arrays of `ShockArrays`."""
        years = self._fleet.years
        starts = np.array([month_number(months_of(year)[0]) for year in (years[0] - 1, *years)])
        gates, known_from, by_outcome, expected = [], list[int](), [], []
        # Most resources are wholly in or out in most years, so few rows of presence differ.
        numbers = {np.zeros(SLOTS).tobytes(): NONE}

        def numbered(shares: Floats) -> list[int]:
            rows = np.ascontiguousarray(shares).view(f"V{SLOTS * shares.itemsize}").ravel().tolist()
            return [numbers.setdefault(row, len(numbers) - 1) for row in rows]

        for event, origin, shares, is_part in (e for each in self._effects.values() for e in each):
            gates.append(Gate(self._number[event], len(known_from), is_part))
            known_from += starts.searchsorted(origin + event.outcomes).tolist()
            chances = event.chances * (origin + event.outcomes > starts[:, None])
            chances /= np.where(chances.any(axis=1), chances.sum(axis=1), 1)[:, None]
            by_outcome += numbered(shares)
            expected += numbered(np.einsum("no,oys->nys", chances, shares).round(15))
        return (
            as_records(Gate, gates),
            np.array(known_from, np.intp),
            np.array(by_outcome, np.intp).reshape(-1, len(years)).T.copy(),
            np.array(expected, np.intp)
            .reshape(-1, len(starts), len(years))
            .transpose(1, 2, 0)
            .copy(),
            np.frombuffer(b"".join(numbers)).reshape(-1, SLOTS)[1:].copy(),
        )

    def mw_months(self, whole_ucap_mw: Floats, year: int, season: str) -> dict[int, Floats]:
        """Return the MW-months that each outcome puts in service, for the events where they differ.

        `whole_ucap_mw` is by season, resource and month, for a resource that is wholly there.
        """
        at, slots = self._fleet.years.index(year), months_in(season)
        ucap_mw = whole_ucap_mw[SEASONS.index(season), :, self._fleet.columns_of(year)][:, slots]
        by_event: dict[int, Floats] = {}
        for row, effects in self._effects.items():
            for event, _, shares, _ in effects:
                mw_months = (ucap_mw[row] * self.widest[row][at, slots] * shares[:, at, slots]).sum(
                    axis=1
                )
                by_event[self._number[event]] = by_event.get(self._number[event], 0.0) + mw_months
        return {event: mw for event, mw in by_event.items() if np.ptp(mw)}


def _own(driver: Driver, entry: Events, name: str) -> Driver:
    return driver if entry.together else Driver(driver.kind, name)
