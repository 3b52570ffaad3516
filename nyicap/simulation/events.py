"""Projects that may come late or never, and units that may leave early or stay on."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cache

import polars as pl

from nyicap.market.periods import add_months, capability_year, months_of
from nyicap.model.fleet import Resource
from nyicap.model.inputs import Row
from nyicap.scenario.uncertainty import Events, Projects, Retentions, Retirements
from nyicap.simulation.drivers import Drivers
from nyicap.simulation.formulas import Factor, Formula, Product, at_least, at_most
from nyicap.simulation.variables import NEVER, Driver, Event


def _number(month: date) -> int:
    return month.year * 12 + month.month


class FleetEvents:
    def __init__(self, drivers: Drivers, resources: Sequence[Resource], supply: pl.DataFrame):
        self._resources, self._supply = resources, supply
        self._spans: dict[str, list[Resource]] = defaultdict(list)
        for resource in resources:
            self._spans[resource.resource].append(resource)
        self._projects: dict[str, Event] = {}
        self._retentions: dict[str, Event] = {}
        self._retirements: dict[str, list[tuple[Event, Retirements]]] = defaultdict(list)
        self._selections: dict[Retirements, set[str]] = {}
        self._retired_share = cache(self._share)
        for driver, entry, names in drivers.narrowest("projects"):
            self._add_projects(driver, entry, names)
        for driver, entry, names in drivers.narrowest("retentions"):
            self._add_retentions(driver, entry, names)
        for driver, entry in drivers.entries("retirements"):
            self._add_retirements(driver, entry, drivers.resources_of(entry))

    def _add_projects(self, driver: Driver, entry: Projects, names: set[str]) -> None:
        for name in names:
            chance = entry.completion_pct
            if chance is None:
                chance = self._spans[name][0].completion_pct
            own = _own(driver, entry, name)
            self._projects[name] = Event(own, chance / 100, *entry.delay_months, NEVER)

    def _add_retentions(self, driver: Driver, entry: Retentions, names: set[str]) -> None:
        leaving = [name for name in names if self._exit(name, date.max)]
        if not (leaving or entry.optional):
            raise entry.error(
                "none of these resources has a planned exit in the inputs. For one that the "
                "scenario itself retires, use `retirements` in place of `resources.retire`"
            )
        for name in leaving:
            own, chance = _own(driver, entry, name), entry.probability_pct / 100
            self._retentions[name] = Event(own, chance, *entry.delay_months, 0.0)

    def _add_retirements(self, driver: Driver, entry: Retirements, names: set[str]) -> None:
        self._selections[entry] = names
        if entry.icap_mw is not None:
            by_month = self._selected(entry).filter(season="summer").group_by("month")
            most_mw = max(by_month.agg(pl.sum("icap_mw"))["icap_mw"], default=0.0)
            if most_mw < entry.icap_mw - 1e-6 and not entry.optional:
                cause = f"retires {entry.icap_mw:g} MW, but only {most_mw:g} match"
                raise entry.error(cause, "icap_mw")
        months = _number(entry.earliest), _number(entry.latest or entry.earliest)
        is_one = entry.together or entry.icap_mw is not None or len(names) == 1
        for name in names:
            own = driver if is_one else Driver(driver.kind, f"{driver.name}: {name}")
            event = Event(own, entry.probability_pct / 100, *months, NEVER)
            self._retirements[name].append((event, entry))

    def _selected(self, entry: Retirements) -> pl.DataFrame:
        return self._supply.filter(pl.col("resource").is_in(self._selections[entry]))

    def _share(self, entry: Retirements, month: date) -> float:
        """What `icap_mw` is of the selection. In winter, October's summer ratings are used."""
        rated = min(month, months_of(capability_year(month), "summer")[-1])
        there_mw = float(self._selected(entry).filter(month=rated)["icap_mw"].sum())
        return min(1.0, (entry.icap_mw or 0) / there_mw) if there_mw else 0.0

    def _entry(self, name: str) -> date:
        return min(span.first_month for span in self._spans[name])

    def _exit(self, name: str, month: date) -> date | None:
        """When the planned exit, or yearly outage, that keeps it out in this month began."""
        last = max(self._spans[name], key=lambda span: span.last_month)
        if last.last_month < month:
            return add_months(last.last_month, 1)
        return last.out_from if last.out_months and date.min < last.out_from <= month else None

    def widest_fleet(self) -> list[Resource] | None:
        """The resources in every month that a draw may give them; None if that adds nothing."""
        widest = []
        for span in self._resources:
            name = span.resource
            if project := self._projects.get(name):
                if span.completion_pct == 0:
                    span = replace(span, completion_pct=100.0)
                if project.least < 0 and date.min < span.first_month == self._entry(name):
                    span = replace(span, first_month=add_months(span.first_month, project.least))
            is_last = span.last_month == max(other.last_month for other in self._spans[name])
            if is_last and (retention := self._retentions.get(name)):
                if span.last_month != date.max:
                    span = replace(span, last_month=add_months(span.last_month, retention.most))
                if span.out_from != date.min:
                    span = replace(span, out_from=add_months(span.out_from, retention.most))
            widest.append(span)
        return None if widest == list(self._resources) else widest

    def presence(self, row: Row) -> Formula:
        """The multiple of a resource's MW in a month that is in service; empty if never any.

        The row's `is_planned` is false if only the widest fleet has it.
        """
        name, month, is_planned = row["resource"], row["month"], row["is_planned"]
        gates: list[Factor] = []
        scale, exit_month = 1.0, None if is_planned else self._exit(name, month)
        if exit_month:
            retention, needed = self._retentions.get(name), _number(month) - _number(exit_month) + 1
            if retention is None or needed > retention.most:
                return {}
            gates.append(at_least(retention, max(needed, retention.least)))
        if project := self._projects.get(name):
            slack = _number(month) - _number(self._entry(name))
            if slack < project.least:
                return {}
            # Months past the longest delay get the same gate, and so are cleared only once.
            gates.append(at_most(project, min(slack, project.most)))
            scale = 100 / row["completion_pct"]
        elif not (is_planned or exit_month):
            return {}
        parts: dict[Product, float] = {(): 1.0}
        for event, entry in self._retirements.get(name, ()):
            if (now := min(_number(month), event.most)) < event.least:
                continue
            if entry.icap_mw is None:
                gates.append(at_least(event, now + 1))
            else:
                parts[(at_most(event, now),)] = -self._retired_share(entry, month)
        return {(*gates, *part): scale * share for part, share in parts.items()}


def _own(driver: Driver, entry: Events, name: str) -> Driver:
    return driver if entry.together else Driver(driver.kind, name)
