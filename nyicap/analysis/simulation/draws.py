"""A batch of draws of a scenario's uncertainty, as the shocks that a market is cleared under."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import numpy as np

from nyicap.analysis.simulation.drivers import ON_CURVES, Drivers
from nyicap.analysis.simulation.events import FleetEvents, expected_shares
from nyicap.analysis.simulation.variables import Driver, Event, Numbers, Shift
from nyicap.market.curves import Figure
from nyicap.market.periods import add_months, month_number, months_of
from nyicap.model.figures import Point
from nyicap.model.fleet.resources import Array
from nyicap.model.futures import Exposure, Presence, Shocks
from nyicap.model.futures.batch import PLANT_VALUE


def exposure(drivers: Drivers, events: FleetEvents) -> Exposure:
    labels: dict[int, tuple[Driver, ...]] = {}
    for driver, chosen in drivers.rows.items():
        for row in np.flatnonzero(chosen).tolist():
            labels[row] = (*labels.get(row, ()), driver)
    revalued = {row for row, own in labels.items() if any(d.kind == "accreditation" for d in own)}
    entries = [entry for _, entry in drivers.entries(*ON_CURVES, "accreditation")]
    ends = (add_months(each.last_month, 1) for each in entries if each.last_month != date.max)
    return Exposure(
        labels, revalued, events.rows, breaks={*(each.first_month for each in entries), *ends}
    )


@dataclass(frozen=True)
class Draws(Shocks):
    """The draws of a block from `first` on."""

    drivers: Drivers
    events: FleetEvents
    numbers: Numbers
    first: int
    count: int
    #: The year from whose start these are expectations; None for what then happens.
    known: int | None = None
    _values: dict[Shift | Event, Array] = field(default_factory=dict)

    def known_in(self, year: int) -> Self:
        return replace(self, known=year)

    def value(self, variable: Shift | Event) -> Array:
        if variable not in self._values:
            numbers = self.numbers.of(variable)[self.first : self.first + self.count]
            self._values[variable] = variable.of(numbers)
        return self._values[variable]

    def shift(self, driver: Driver, entry: Any, year: int) -> Array:
        return self.value(self.drivers.shift(driver, entry, year, self.known))

    def on_figure(self, point: Point, name: str) -> tuple[Figure, Figure] | None:
        factors: list[Array] = []
        points: list[Array] = []
        if name == "peak_mw":
            factors += self._load(point)
        elif name == PLANT_VALUE:
            # A driver of a whole technology's accreditation moves the peaking plant's too.
            areas = point.figures.inputs.areas
            factors += [
                shift
                for entry, shift in self._holding("accreditation", point)
                if not (entry.name or entry.category)
                and point.plant in (entry.technology or [point.plant])
                and point.locality in areas.zones_in(entry.zone or areas.root)
            ]
        else:
            kind, shifts = (
                ("requirements", points) if name == "requirement_pct" else ("net_cone", factors)
            )
            for entry, shift in self._holding(kind, point):
                if point.locality in (entry.localities or [point.locality]):
                    shifts.append(shift)
        return (np.prod(factors, axis=0), np.sum(points, axis=0)) if factors or points else None

    def _holding(self, kind: str, point: Point) -> Iterator[tuple[Any, Array]]:
        for driver, entry in self.drivers.entries(kind):
            if entry.holds_in(point.month):
                yield entry, self.shift(driver, entry, point.year)

    def _load(self, point: Point) -> Iterator[Array]:
        """An area's load holds that of the areas within it, so it moves by their MW."""
        areas = point.figures.inputs.areas
        for entry, shift in self._holding("load", point):
            named = set(entry.localities or areas.names)
            inner = [name for name in areas.within(point.locality) if name in named]
            if not named.isdisjoint(areas.enclosing(point.locality)):
                yield shift
            elif outermost := [a for a in inner if named.isdisjoint(areas.enclosing(a)[1:])]:
                inner_mw = sum(point.figures.at(point.month, name).peak_mw() for name in outermost)
                yield 1 + inner_mw / point.peak_mw() * (shift - 1)

    def _by_month(self, driver: Driver, entry: Any, year: int) -> Array | None:
        holds = np.array([[entry.holds_in(month)] for month in months_of(year)])
        if not holds.any():
            return None
        shift = self.shift(driver, entry, year)[None]
        return shift if holds.all() else np.where(holds, shift, float(entry.is_relative))

    def factor(self, kind: str, row: int, year: int) -> Array | None:
        product = None
        for driver, entry in self.drivers.entries(kind):
            if (
                self.drivers.rows[driver][row]
                and (each := self._by_month(driver, entry, year)) is not None
            ):
                product = each if product is None else product * each
        return product

    def imports_mw(self, year: int) -> dict[str, Array]:
        by_area: dict[str, Array] = {}
        for driver, entry in self.drivers.entries("imports"):
            if (mw := self._by_month(driver, entry, year)) is not None:
                by_area[entry.locality] = by_area.get(entry.locality, 0.0) + mw
        self._add_model_errors(by_area, year)
        return by_area

    def _add_model_errors(self, by_area: dict[str, Array], year: int) -> None:
        """An area's error was measured with those within it, so its parent takes no more of it."""
        for driver, entry in self.drivers.entries("model_error"):
            sd_mw = self.drivers.real_curves.error_sd_mw.get((year, entry.locality))
            if sd_mw is not None and (shift := self._by_month(driver, entry, year)) is not None:
                mw = sd_mw[:, None] * shift
                for area, sign in zip(
                    self.drivers.areas.enclosing(entry.locality), (1, -1), strict=False
                ):
                    by_area[area] = by_area.get(area, 0.0) + sign * mw

    def presence(self, row: int, year: int) -> Presence:
        widest, gates = self.events.gates(row, year)
        whole = parts = np.ones((1, 1))
        for gate in gates:
            if self.known is None:
                shares = gate.shares.take(self.value(gate.event), axis=1)
            else:
                now = month_number(months_of(self.known)[0])
                shares = expected_shares(gate, self.value(gate.event), now)
            if len(gates) == 1:
                return Presence(widest, shares)
            whole, parts = (
                (whole, parts - (1 - shares)) if gate.is_part else (whole * shares, parts)
            )
        return Presence(widest, whole * np.maximum(parts, 0))
