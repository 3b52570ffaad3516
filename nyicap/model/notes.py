"""Caveats that travel with a year's results."""

import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.schemas.table import Table


class Notes:
    def __init__(self, scenario: Scenario, earlier: pl.DataFrame | None = None) -> None:
        """`earlier` holds the notes of an earlier stage, which come first."""
        self._scenario = scenario
        rows = () if earlier is None else earlier.select("year", "note").iter_rows()
        self._notes: dict[tuple[int, str], None] = dict.fromkeys(rows)

    def add(self, note: str, year: int | None = None) -> None:
        """Note this once for the year, or for every year."""
        for each in self._scenario.years:
            if year in (None, each):
                self._notes[each, note] = None

    def extend(self, other: "Notes") -> None:
        for year, note in other._notes:
            self.add(note, year)

    def frame(self, table: Table) -> pl.DataFrame:
        name = self._scenario.name
        return table.from_rows([{"scenario": name, "year": y, "note": n} for y, n in self._notes])
