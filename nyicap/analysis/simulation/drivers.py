"""From the entries under `uncertainty` to random variables and the resources they select."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from nyicap.analysis.simulation.variables import Driver, Shift
from nyicap.errors import InputError
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.scenario.changes import Selection
from nyicap.inputs.scenario.uncertainty import Events, Resources, Uncertainty, Varying
from nyicap.market.periods import capability_year
from nyicap.model.fleet.changes import selected
from nyicap.model.fleet.resources import Array, Fleet
from nyicap.model.real_curves import RealCurves

ON_CURVES = ("load", "requirements", "net_cone")
ON_RESOURCES = ("accreditation", "outage_rates", "offer_prices")
SHIFTS = (*ON_CURVES, *ON_RESOURCES, "imports", "model_error")


class Drivers:
    def __init__(self, scenario: Scenario, fleet: Fleet) -> None:
        roster = fleet.roster
        self.real_curves = fleet.real_curves or RealCurves()
        self._uncertainty = scenario.uncertainty or Uncertainty()
        self._first_year, self._roster = scenario.years[0], roster
        self.areas = roster.inputs.areas
        areas = self.areas.names
        for _, entry in self.entries(*ON_CURVES):
            entry.require_known("localities", entry.localities, areas)
        for _, entry in self.entries("imports", "model_error"):
            entry.require_known("locality", [entry.locality], areas)
        #: The resources of each driver that shifts a figure of theirs.
        self.rows = {driver: self.selection(entry) for driver, entry in self.entries(*ON_RESOURCES)}

    def entries(self, *kinds: str) -> list[tuple[Driver, Any]]:
        """Return these kinds' entries by name, so that their order in the file changes nothing."""
        by_kind = {kind: getattr(self._uncertainty, kind) for kind in kinds}
        return [
            (Driver(k, name), each[name]) for k, each in by_kind.items() for name in sorted(each)
        ]

    def shift(self, driver: Driver, entry: Varying, year: int, known_in: int | None) -> Shift:
        """Return a driver's shift in a year, or what is expected of it in an earlier one.

        The market expects a shift that it has seen to last, and knows nothing of one before then.
        """
        is_dated = entry.first_month != date.min
        first_year = capability_year(entry.first_month) if is_dated else self._first_year
        seen = year if known_in is None else min(year, known_in)
        mean, sd, trend_sd = entry.spread
        # Curves may move on from the fleet of a year before the scenario's first.
        years = max(seen - first_year + 1, 0)
        is_seen = years or not is_dated
        return Shift(driver, entry.is_relative, mean, sd if is_seen else 0.0, trend_sd * years)

    def selection(self, entry: Resources) -> Array:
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

    def names_of(self, entry: Resources) -> set[str]:
        return set(self._roster["resource"][self.selection(entry)])

    def narrowest(self, kind: str) -> Iterator[tuple[Driver, Any, set[str]]]:
        """Yield each entry, with those of its resources that no narrower entry selects."""
        chosen = [(driver, entry, self.names_of(entry)) for driver, entry in self.entries(kind)]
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

    def _matching(self, entry: Resources) -> Array:
        roster = self._roster
        chosen: Array = np.minimum(roster["summer_icap_mw"], roster["winter_icap_mw"]) >= 0
        # The gap to real auctions is no resource, and prices alone decide on entrants.
        chosen &= ~roster.is_in(
            "category", ["reconciliation", *["entry"] * isinstance(entry, Events)]
        )
        if entry.name or entry.zone:
            where = {"name": entry.name, "zone": entry.zone, "__origin__": entry.origin}
            chosen = selected(Selection.model_validate(where), roster, chosen)
        if "category" in entry.model_fields_set:
            entry.require_known("category", entry.category, roster["category"])
        for column in ("technology", "category"):
            if values := getattr(entry, column):
                chosen &= roster.is_in(column, values)
        if not chosen.any():
            raise entry.error("no resource matches; supply_stacks lists the scenario's resources")
        return chosen
