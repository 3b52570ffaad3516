"""From a scenario's drivers to the targets in the step that each one moves, and by how much."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np

from nyicap.analysis.simulation.drivers import Drivers
from nyicap.analysis.simulation.events import FleetEvents
from nyicap.errors import InputError
from nyicap.inputs.scenario.uncertainty import (
    Imports,
    ModelError,
    OfAreas,
    OfResources,
    Requirements,
    Varying,
)
from nyicap.market.arrays import Floats, as_records
from nyicap.market.periods import MONTHS_IN_YEAR, add_months
from nyicap.model.resolve.market import ResolvedScenario
from nyicap.model.resolve.movers import Exposure, neutral_shocks
from nyicap.model.step.market import (
    IMPORTS,
    NET_CONE,
    PEAK,
    PLANT_VALUE,
    REQUIREMENT,
    UNMOVED,
    Link,
    ShockArrays,
)
from nyicap.model.step.supply import area_target


def exposure_of(resolved: ResolvedScenario, drivers: Drivers, events: FleetEvents) -> Exposure:
    """Return how draws of these drivers and events reach a scenario."""
    fleet, areas = resolved.fleet, len(resolved.inputs.areas.names)
    holds = [fleet.during(entry) for _, entry in drivers.shifts]
    links, weights = [], []
    for at, (driver, entry) in enumerate(drivers.shifts):
        for area, moved, weight in _area_weights(resolved, driver.kind, entry):
            links.append(Link(at, area_target(area, moved), entry.is_relative))
            weights.append(weight * holds[at])

    # Resources that the same drivers select share a target.
    first_target, targets = len(neutral_shocks(areas, 0)), dict[tuple[int, ...], int]()
    by_kind = []
    for kind in ("accreditation", "outage_rates", "offer_prices"):
        own = [(at, drivers.rows[d]) for at, (d, _) in enumerate(drivers.shifts) if d.kind == kind]
        selecting = (tuple(at for at, rows in own if rows[row]) for row in range(len(fleet.roster)))
        numbers = [
            targets.setdefault(key, first_target + len(targets)) if key else UNMOVED
            for key in selecting
        ]
        by_kind.append(np.array(numbers, np.intp))
    for selecting_drivers, target in targets.items():
        links += [Link(at, target, True) for at in selecting_drivers]
        weights += [1.0 * holds[at] for at in selecting_drivers]

    by_year = np.reshape(weights, (len(links), len(fleet.years), MONTHS_IN_YEAR)).swapaxes(0, 1)
    shocks = ShockArrays(
        neutral_shocks(areas, len(targets)),
        as_records(Link, links),
        by_year.astype(float, "C"),
        *events.arrays(),
    )
    entries = [entry for _, entry in drivers.shifts]
    ends = (add_months(each.last_month, 1) for each in entries if each.last_month != date.max)
    breaks = {*(each.first_month for each in entries), *ends}
    accreditation, outage, price = by_kind
    return Exposure(
        shocks, accreditation, outage, price, events.gate_spans(), events.widest, breaks
    )


def _area_weights(
    resolved: ResolvedScenario, kind: str, entry: Varying
) -> Iterator[tuple[int, int, Floats | float]]:
    """Yield each area that a driver moves, what it moves there, and its weight by month."""
    areas, parameters, months = resolved.inputs.areas, resolved.parameters, resolved.fleet.months
    for area, name in enumerate(areas.names):
        if isinstance(entry, OfAreas) and kind == "load":
            if np.any(weight := _load_weight(resolved, entry, name)):
                yield area, PEAK, weight
        elif isinstance(entry, OfAreas | Requirements) and name in (entry.localities or [name]):
            yield area, NET_CONE if kind == "net_cone" else REQUIREMENT, 1.0
        elif isinstance(entry, Imports) and name == entry.locality:
            yield area, IMPORTS, 1.0
        elif isinstance(entry, ModelError) and name == entry.locality:
            yield area, IMPORTS, _own_error_mw(resolved, name)
        elif isinstance(entry, OfResources) and kind == "accreditation":
            # A driver of a whole technology's accreditation moves the peaking plant's too.
            is_whole = not (entry.name or entry.category)
            if is_whole and name in areas.zones_in(entry.zone or areas.root):
                plants = (
                    parameters.at(parameters.first_like(month), name).plant for month in months
                )
                yield (
                    area,
                    PLANT_VALUE,
                    np.array([p in (entry.technology or [p]) for p in plants], float),
                )


def _own_error_mw(resolved: ResolvedScenario, locality: str) -> Floats:
    """Return by month the part of an area's error that those within it do not bring with them."""

    def variance(name: str) -> Floats:
        sd_mw = dict(resolved.real_curves.rows.filter(locality=name)["month", "error_sd_mw"].rows())
        return np.array([sd_mw.get(month, 0.0) ** 2 for month in resolved.fleet.months])

    inner = np.sum([variance(name) for name in resolved.inputs.areas.children(locality)], axis=0)
    return np.asarray(np.sqrt((variance(locality) - inner).clip(0)))


def _load_weight(resolved: ResolvedScenario, entry: OfAreas, locality: str) -> Floats | float:
    """Return the share of an area's peak that a driver of load moves: all, or that within it."""
    areas, parameters = resolved.inputs.areas, resolved.parameters
    named = set(entry.localities or areas.names)
    if not named.isdisjoint(areas.enclosing(locality)):
        return 1.0
    inner = [name for name in areas.within(locality) if name in named]
    outermost = [name for name in inner if named.isdisjoint(areas.enclosing(name)[1:])]
    weight = np.zeros(len(resolved.fleet.months))
    for at, month in enumerate(map(parameters.first_like, resolved.fleet.months if inner else ())):
        # The fleet may start before the peak forecast does.
        with suppress(InputError):
            inner_mw = sum(parameters.at(month, name).peak_mw() for name in outermost)
            weight[at] = inner_mw / parameters.at(month, locality).peak_mw()
    return weight
