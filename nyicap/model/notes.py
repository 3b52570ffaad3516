"""Caveats that travel with a year's results."""

import polars as pl

from nyicap.scenario import Scenario
from nyicap.schemas.table import Table


class Notes:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._notes: dict[tuple[int, str], None] = {}

    def add(self, note: str, year: int | None = None) -> None:
        """Note this once for the year, or for every year."""
        for each in self._scenario.years:
            if year in (None, each):
                self._notes[each, note] = None

    def frame(self, table: Table) -> pl.DataFrame:
        name = self._scenario.name
        return table.from_rows([{"scenario": name, "year": y, "note": n} for y, n in self._notes])
