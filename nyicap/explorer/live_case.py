"""A scenario's results in memory, with the tables and views that the warehouse would have."""

import json
from datetime import date
from functools import cache, cached_property

import duckdb
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.market.periods import add_months, capability_year, months_of
from nyicap.model.checks import require_invariants
from nyicap.model.run import Run
from nyicap.report import forwards
from nyicap.report.results import Kind
from nyicap.schemas.registry import RESULT_TABLES
from nyicap.warehouse.storage.checksums import digest
from nyicap.warehouse.storage.database import Connection, to_frame
from nyicap.warehouse.storage.layout import SqlView, views


@cache
def _sql_views() -> dict[str, SqlView]:
    return {view.name: view for view in views()}


@cache
def _database() -> Connection:
    return duckdb.connect(config={"autoinstall_known_extensions": False, "threads": 1})


class LiveCase:
    """`case[name]` gives a table or a view, made when it is first needed. For one thread only."""

    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        self.scenario, self.inputs, self.run = scenario, inputs, Run(scenario, inputs)
        self.years, self.areas = list(scenario.years), inputs.areas
        self._views: Frames = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name in RESULT_TABLES:
            return self.run.table(name)
        if name not in self._views:
            view = _sql_views()[name]
            with _database().cursor() as connection:
                for read in view.reads:
                    if read in RESULT_TABLES or read in _sql_views():
                        connection.register(read, self[read].to_arrow())
                self._views[name] = to_frame(connection.sql(view.query))
        return self._views[name]

    @property
    def version(self) -> str:
        """A checksum of all that its results depend on."""
        return digest(self.scenario.checksum, self.inputs.files["checksum"].to_list())

    @cached_property
    def kind(self) -> Kind:
        return Kind.of(self.scenario.name, json.loads(self.scenario.definition), self.inputs.files)

    def check(self, *tables: str) -> None:
        """Raise if these tables break an invariant, as a run would."""
        require_invariants(self.scenario.name, self.run.tables(tables))

    @cached_property
    def notes(self) -> list[str]:
        tables = self.run.tables(["supply_notes", "demand_notes"]).values()
        return list(dict.fromkeys(note for rows in tables for note in rows["note"]))

    @cached_property
    def last_known_month(self) -> date | None:
        return forwards.last_known_month(self["monthly_prices"])

    @property
    def first_open_month(self) -> date:
        """The first month without a real result, or the last month if all have one."""
        years, last = self.scenario.years, self.last_known_month
        months = [month for year in years for month in months_of(year)]
        return next((month for month in months if not last or month > last), months[-1])

    @property
    def first_open_year(self) -> int:
        """The first year without any real result, or the last year if all have one."""
        years = self.scenario.years
        begun = capability_year(add_months(self.first_open_month, -1))
        return next((year for year in years if year > begun), years[-1])
