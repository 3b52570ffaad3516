"""The warehouse as one report sees it: some scenarios, all read through one connection."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from nyicap.energy.dispatch.workspace import with_dispatch
from nyicap.errors import InputError, suggest
from nyicap.inputs.areas import Areas
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import latest_rows
from nyicap.report import DEFAULT_SCENARIO, forwards
from nyicap.report.kinds import BASES, Kind, kind_of
from nyicap.schemas.energy import DISPATCH_TABLES, ENERGY_PRICES
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.warehouse import INPUTS, WAREHOUSE_TABLES
from nyicap.warehouse.storage.database import Connection
from nyicap.warehouse.storage.reading import select


class Case:
    """One scenario's rows."""

    def __init__(self, results: "Results", name: str) -> None:
        self.name, self._results = name, results
        self._frames: dict[str, pl.DataFrame] = {}
        self.why_no_bands = ""

    def __getitem__(self, table: str) -> pl.DataFrame:
        if table not in self._frames:
            self._frames[table] = self._results.whole(table).filter(scenario=self.name)
        return self._frames[table]

    def add(self, frames: Mapping[str, pl.DataFrame]) -> None:
        """Rows that the warehouse lacks."""
        for table, rows in frames.items():
            self._frames[table] = pl.concat([self[table], rows], how="diagonal_relaxed")

    @cached_property
    def kind(self) -> Kind:
        return kind_of(self.name, self.definition, self["partition_inputs"])

    @property
    def description(self) -> str:
        return str(self["scenario_definitions"]["description"][0] or "")

    @cached_property
    def definition(self) -> dict[str, Any]:
        return dict(json.loads(self["scenario_definitions"]["definition"][0]))

    @property
    def scenario(self) -> Scenario:
        return Scenario.model_validate(self.definition | {"name": self.name})

    @property
    def responds(self) -> bool:
        """Whether entry, exit and trade answer to its prices."""
        return self.definition.get("response") is not None

    @cached_property
    def months(self) -> pl.DataFrame:
        """Its monthly results, beside the auctions that it was reconciled to."""
        return forwards.beside_auctions(self["monthly_results"], self["reconciliation"])

    @cached_property
    def last_known_month(self) -> date | None:
        return forwards.last_known_month(self.months)

    @cached_property
    def years(self) -> list[int]:
        return sorted(self["partitions"]["year"])

    @cached_property
    def areas(self) -> Areas:
        """Without their zones."""
        curves = self["demand_curves"].unique("locality", keep="first", maintain_order=True)
        return Areas.from_rows(curves.to_dicts(), [])

    @property
    def inputs(self) -> dict[str, pl.DataFrame]:
        """The input tables as its run saw them: its files' rows, and the dispatch of any prices."""
        files = INPUT_FILES.conform(self["partition_inputs"]).unique(maintain_order=True)
        version = ["file", "edition", "checksum"]
        tables = {INPUT_FILES.name: files} | {
            name: rows.join(files.filter(table_name=name), version, "semi", maintain_order="left")
            for name, rows in self._results.inputs.items()
        }
        if tables[ENERGY_PRICES.name].is_empty():
            return tables
        return with_dispatch(tables, {t.name: self._results.whole(t.name) for t in DISPATCH_TABLES})

    @cached_property
    def annual_prices(self) -> pl.DataFrame:
        by_year = self["clearing_results"].group_by("year", "locality", maintain_order=True)
        return by_year.agg(pl.mean("price")).sort("year", maintain_order=True)


class Results:
    """`cases` holds the scenarios asked for, or all, with the one that leads first."""

    def __init__(self, connection: Connection, scenarios: Sequence[str] = ()) -> None:
        self._connection = connection
        self._frames: dict[str, pl.DataFrame] = {}
        known = sorted(set(self.whole("partitions")["scenario"]))
        if not known:
            raise InputError("the warehouse holds no results; make them with `nyicap run`")
        for name in scenarios:
            if name not in known:
                raise InputError(
                    f"the warehouse has no results for '{name}'; {suggest(name, known)} "
                    "(a new scenario needs `nyicap run` first)"
                )
        self.all_cases = {name: Case(self, name) for name in known}
        self.cases = [self.all_cases[name] for name in dict.fromkeys(scenarios or known)]
        if not scenarios:
            order = list(Kind)
            self.cases.sort(key=lambda c: (c.name != DEFAULT_SCENARIO, order.index(c.kind)))

    def whole(self, table: str) -> pl.DataFrame:
        """With the rows of every scenario in the warehouse."""
        if table not in self._frames:
            self._frames[table] = select(self._connection, WAREHOUSE_TABLES[table])
        return self._frames[table]

    def __getitem__(self, table: str) -> pl.DataFrame:
        """With the rows of the report's scenarios."""
        return pl.concat(case[table] for case in self.cases)

    @cached_property
    def last_run(self) -> dict[str, Any]:
        """The last that published any of the report's scenarios."""
        runs = self.whole("runs").join(self["partitions"], "run_id", "semi")
        return runs.sort("run_number").row(-1, named=True)

    @cached_property
    def inputs(self) -> dict[str, pl.DataFrame]:
        """Every edition of every input table."""
        return {name: self.whole(name) for name in INPUTS}

    @cached_property
    def rows_by_basis(self) -> pl.DataFrame:
        """How many rows of each basis each edition of a table has in each file."""
        counts = {f"{basis}_rows": (pl.col("basis") == basis).sum() for basis in BASES}
        rows = (
            frame.select("file", "edition", "basis", table_name=pl.lit(name))
            for name, frame in self.inputs.items()
        )
        return pl.concat(rows).group_by("table_name", "file", "edition").agg(**counts)

    @cached_property
    def actual_prices(self) -> pl.DataFrame:
        """NYISO's results, from the newest market report."""
        return latest_rows("market_results", self.whole("market_results"))
