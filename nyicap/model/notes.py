"""Caveats that travel with a year's results."""

import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.schemas.results import SUPPLY_NOTES

#: A note that begins with this is a warning, which `nyicap run` always prints.
WARNING = "Warning: "


class Notes:
    def __init__(self, scenario: Scenario, earlier: "Notes | None" = None) -> None:
        self._scenario = scenario
        self._notes: dict[tuple[int, str], None] = {}
        if earlier:
            self.extend(earlier)

    def add(self, note: str, year: int | None = None) -> None:
        """Note this once for the year, or for every year."""
        for each in self._scenario.years:
            if year in (None, each):
                self._notes[each, note] = None

    def extend(self, other: "Notes") -> None:
        for year, note in other._notes:
            self.add(note, year)

    def frame(self) -> pl.DataFrame:
        """Return the rows of a table of notes, all of which have the same columns."""
        rows = [(self._scenario.name, year, note) for year, note in self._notes]
        return pl.DataFrame(rows, SUPPLY_NOTES.schema, orient="row")
