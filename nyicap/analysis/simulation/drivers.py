"""From the entries under `uncertainty` to random variables and the resources they select."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import TypeVar

import numpy as np

from nyicap.analysis.simulation.variables import Driver, Shift
from nyicap.errors import InputError
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.changes import Selection
from nyicap.inputs.scenario.uncertainty import (
    Events,
    Imports,
    ModelError,
    OfAreas,
    Requirements,
    Resources,
    Uncertainty,
    Varying,
)
from nyicap.market.arrays import Flags
from nyicap.market.periods import capability_year
from nyicap.model.fleet.changes import selected
from nyicap.model.fleet.resources import Fleet, is_in

_SHIFTS = (
    *("load", "requirements", "net_cone", "accreditation", "outage_rates", "offer_prices"),
    *("imports", "model_error"),
)
_Entry = TypeVar("_Entry")
_Events = TypeVar("_Events", bound=Events)


def by_name(kind: str, entries: Mapping[str, _Entry]) -> list[tuple[Driver, _Entry]]:
    """Return a kind's entries by name, so that their order in the file changes nothing."""
    return [(Driver(kind, name), entries[name]) for name in sorted(entries)]


class Drivers:
    def __init__(self, scenario: Scenario, fleet: Fleet) -> None:
        self.uncertainty = scenario.uncertainty or Uncertainty()
        self._first_year, self._roster = scenario.years[0], fleet.roster
        #: The drivers that shift a figure, in the order of their numbers in the step.
        self.shifts: list[tuple[Driver, Varying]] = [
            each for kind in _SHIFTS for each in by_name(kind, getattr(self.uncertainty, kind))
        ]
        areas = fleet.roster.inputs.areas.names
        for _, entry in self.shifts:
            if isinstance(entry, OfAreas | Requirements):
                entry.require_known("localities", entry.localities, areas)
            elif isinstance(entry, Imports | ModelError):
                entry.require_known("locality", [entry.locality], areas)
        #: The resources of each driver that shifts a figure of theirs.
        self.rows = {
            d: self.selection(entry) for d, entry in self.shifts if isinstance(entry, Resources)
        }

    def shift(self, entry: Varying, year: int) -> Shift:
        """Return a driver's shift in a year. The market knows nothing of one before it starts."""
        is_dated = entry.first_month != date.min
        first_year = capability_year(entry.first_month) if is_dated else self._first_year
        mean, sd, trend_sd = entry.spread
        # Curves may move on from the fleet of a year before the scenario's first.
        years = max(year - first_year + 1, 0)
        return Shift(
            entry.is_relative, mean, sd if years or not is_dated else 0.0, trend_sd * years
        )

    def selection(self, entry: Resources) -> Flags:
        """Flag the resources that an entry selects, in any month."""
        inputs = self._roster.inputs
        entry.require_known("zone", [entry.zone], inputs.areas.locality_of)
        entry.require_known("technology", entry.technology, inputs.technologies)
        try:
            return self._matching(entry)
        except InputError:
            if entry.optional:
                return np.zeros(len(self._roster), dtype=bool)
            raise

    def _names_of(self, entry: Resources) -> set[str]:
        return set(self._roster.name[self.selection(entry)])

    def narrowest(
        self, entries: list[tuple[Driver, _Events]]
    ) -> Iterator[tuple[Driver, _Events, set[str]]]:
        """Yield each entry, with those of its resources that no narrower entry selects."""
        chosen = [(driver, entry, self._names_of(entry)) for driver, entry in entries]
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

    def _matching(self, entry: Resources) -> Flags:
        roster = self._roster
        # The gap to real auctions is no resource, and prices alone decide on entrants.
        left_out = ["reconciliation", "entry"] if isinstance(entry, Events) else ["reconciliation"]
        chosen = ~roster.is_deduction & ~is_in(roster.category, left_out)
        if entry.name or entry.zone:
            where = {"name": entry.name, "zone": entry.zone, "__origin__": entry.origin}
            chosen = selected(Selection.model_validate(where), roster, chosen)
        if "category" in entry.model_fields_set:
            entry.require_known("category", entry.category, roster.category)
        for texts, wanted in (
            (roster.technology, entry.technology),
            (roster.category, entry.category),
        ):
            if wanted:
                chosen &= is_in(texts, wanted)
        if not chosen.any():
            raise entry.error("no resource matches; supply_stacks lists the scenario's resources")
        return chosen
