"""From the entries under `uncertainty` to random variables and the resources they select."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import polars as pl

from nyicap.errors import InputError
from nyicap.market.periods import capability_year
from nyicap.model.fleet import Resource
from nyicap.model.inputs import Inputs
from nyicap.model.resource_changes import selected
from nyicap.scenario import Scenario
from nyicap.scenario.changes import Selection
from nyicap.scenario.uncertainty import Resources, Uncertainty, Varying
from nyicap.simulation.variables import Driver, Shift

_RATINGS = ("summer_icap_mw", "winter_icap_mw")


class Drivers:
    def __init__(self, scenario: Scenario, inputs: Inputs, resources: Sequence[Resource]) -> None:
        self.uncertainty = scenario.uncertainty or Uncertainty()
        self._first_year, self._inputs = scenario.years[0], inputs
        columns = ("resource", "zone", "technology", "category", *_RATINGS)
        self._fleet = pl.DataFrame(
            {name: [getattr(resource, name) for resource in resources] for name in columns},
            strict=False,
        )

    def entries(self, kind: str) -> list[tuple[Driver, Any]]:
        """By name, so that their order in the file changes nothing."""
        entries = getattr(self.uncertainty, kind)
        return [(Driver(kind, name), entries[name]) for name in sorted(entries)]

    def shifts(self, kind: str, month: date) -> Iterator[tuple[Any, Shift]]:
        """The entries of this kind that hold in the month, each with its variable."""
        for driver, entry in self.entries(kind):
            if entry.holds_in(month):
                yield entry, self._shift(driver, entry, capability_year(month))

    def _shift(self, driver: Driver, entry: Varying, year: int) -> Shift:
        is_dated = entry.first_month != date.min
        first_year = capability_year(entry.first_month) if is_dated else self._first_year
        mean, sd, trend_sd = entry.spread
        # Curves may move on from the fleet of a year before the scenario's first.
        years = max(year - first_year + 1, 0)
        return Shift(driver, entry.is_relative, mean, sd, trend_sd * years)

    def resources_of(self, entry: Resources) -> set[str]:
        """The names of those that it selects, in any month."""
        entry.require_known("zone", [entry.zone], self._inputs.areas.locality_of)
        entry.require_known("technology", entry.technology, self._inputs.technologies)
        try:
            return self._matching(entry)
        except InputError:
            if entry.optional:
                return set()
            raise

    def narrowest(self, kind: str) -> Iterator[tuple[Driver, Any, set[str]]]:
        """Each entry, with those of its resources that no entry of fewer resources selects."""
        chosen = [(driver, entry, self.resources_of(entry)) for driver, entry in self.entries(kind)]
        for driver, entry, names in chosen:
            others = [(other.name, rival) for other, _, rival in chosen if other != driver]
            own = names.difference(*(rival for _, rival in others if len(rival) < len(names)))
            for other, rival in others:
                if len(rival) == len(names) and (both := own & rival):
                    raise entry.error(
                        f"'{driver.name}' and '{other}' both select '{min(both)}', and neither is "
                        f"the narrower; change one, or drop it with `{other}: null`"
                    )
            if own:
                yield driver, entry, own

    def _matching(self, entry: Resources) -> set[str]:
        chosen = self._fleet.filter(pl.min_horizontal(_RATINGS) >= 0)
        if entry.name or entry.zone:
            where = {"name": entry.name, "zone": entry.zone, "__origin__": entry.origin}
            chosen = chosen.filter(selected(Selection.model_validate(where), chosen, self._inputs))
        if "category" in entry.model_fields_set:
            entry.require_known("category", entry.category, self._fleet["category"])
        for column in ("technology", "category"):
            if values := getattr(entry, column):
                chosen = chosen.filter(pl.col(column).is_in(values))
        if chosen.is_empty():
            raise entry.error("no resource matches; supply_stacks lists the scenario's resources")
        return set(chosen["resource"])
