"""The pipeline's stages on disk: each is made if it is stale, and otherwise left alone.

A stage first makes whatever it needs, so no order of calls can mix old results with new inputs.
"""

import logging
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import polars as pl

from nyicap.errors import InputError, InvariantError, suggest
from nyicap.errors.wording import some, span
from nyicap.model.checks import INVARIANTS, shortfalls
from nyicap.model.inputs import Inputs, select_inputs
from nyicap.readers.raw import raw_files, read_raw
from nyicap.scenario import Scenario, load_scenario, scenario_names
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.registry import (
    CLEARING_TABLES,
    DEMAND_TABLES,
    FLEET_TABLES,
    INPUT_TABLES,
    RESULT_TABLES,
    SUPPLY_TABLES,
)
from nyicap.schemas.table import Table
from nyicap.schemas.validate import validate_computed
from nyicap.stages import build_demand, build_fleet, build_supply, clear_market
from nyicap.storage.bundles import DuckDBBundle, Frames, ParquetBundle
from nyicap.storage.checksums import code_checksum, digest, fingerprint
from nyicap.storage.draft import Run
from nyicap.storage.publish import Outcome, Source, State, publish
from nyicap.workspace import Workspace

#: The input tables of each source.
SOURCES = {
    source: [table for table in INPUT_TABLES.values() if table.source == source]
    for source in sorted({table.source for table in INPUT_TABLES.values()})
}

#: Some years of each of some scenarios.
Years = dict[str, list[int]]

_log = logging.getLogger("nyicap")


@dataclass(frozen=True)
class Case:
    """A scenario with the inputs that it reads."""

    scenario: Scenario
    inputs: Inputs
    fingerprint: str


class BrokenInvariantsError(InvariantError):
    def __init__(self, scenario: str, breaches: dict[str, list[str]]) -> None:
        super().__init__(scenario, breaches)
        self.scenario, self.breaches = scenario, breaches

    def __str__(self) -> str:
        name, found = next(iter(self.breaches.items()))
        return f"{self.scenario} broke the invariant {name}, so nothing was published: {found[0]}"


class Build:
    """One run's view of a workspace. Its caller holds the workspace's build lock."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._scenarios: dict[str, Scenario] = {}
        self._cases: dict[str, Case] = {}
        self._ingested: dict[str, DuckDBBundle] = {}
        self._bundles: dict[tuple[str | int, ...], ParquetBundle] = {}

    @cached_property
    def checksums(self) -> dict[str, str]:
        return self.workspace.checksums()

    @cached_property
    def names(self) -> list[str]:
        return scenario_names(self.workspace.scenarios)

    @cached_property
    def raw(self) -> Frames:
        """Every input table, as the staging files hold it."""
        staged = [self.staged(source) for source in SOURCES]
        frames = {name: frame for tables in staged for name, frame in tables.items()}
        files = pl.concat(tables[INPUT_FILES.name] for tables in staged)
        return {name: frames[name] for name in INPUT_TABLES} | {INPUT_FILES.name: files}

    def staged(self, source: str) -> Frames:
        """One source's tables, and its rows of input_files."""
        return self.ingest(source).read([INPUT_FILES.name, *(t.name for t in SOURCES[source])])

    def ingest(self, source: str) -> DuckDBBundle:
        if source in self._ingested:
            return self._ingested[source]
        # Any file may hold any table, so a change to one has every source looked at again.
        files = {file: sha for file, sha in self.checksums.items() if file.startswith("raw/")}
        folder = self.workspace.warehouse / "inputs" / source
        bundle = DuckDBBundle(folder, digest(files, code_checksum()))
        if bundle.is_intact():
            for warning in bundle.details["warnings"]:
                _log.warning(warning)
        else:
            with _recorded_warnings() as warnings:
                frames = read_raw(self.workspace.raw, SOURCES[source])
            if changed := files.items() ^ raw_files(self.workspace.raw).items():
                raise InputError("changed while it was being read; run again", min(changed)[0])
            bundle.write(frames, warnings=warnings)
        return self._ingested.setdefault(source, bundle)

    def require_name(self, name: str) -> None:
        if name not in self.names:
            hint = suggest(name, self.names) if self.names else "scenarios/ is empty"
            raise InputError(f"unknown scenario '{name}'; {hint}")

    def scenario(self, name: str) -> Scenario:
        if name not in self._scenarios:
            self.require_name(name)
            self._scenarios[name] = load_scenario(self.workspace.scenarios, name)
        return self._scenarios[name]

    def case(self, name: str) -> Case:
        if name not in self._cases:
            scenario = self.scenario(name)
            inputs = select_inputs(scenario, self.raw)
            self._cases[name] = Case(scenario, inputs, fingerprint(scenario, inputs))
        return self._cases[name]

    def asked(self, scenarios: Sequence[str], years: Sequence[int]) -> Years:
        """The years asked of each scenario, which may include some that it does not have."""
        if not self.names:
            cause = "expected a scenario's .yaml file; `nyicap init` adds some"
            raise InputError(cause, "scenarios/")
        return {name: list(years or self.scenario(name).years) for name in scenarios or self.names}

    def live(self, asked: Years) -> Years:
        """What was asked, without the years and then the scenarios that have nothing to clear."""
        kept = {
            name: [year for year in years if year in self.scenario(name).years]
            for name, years in asked.items()
        }
        return {name: years for name, years in kept.items() if years}

    def skip_reasons(self, asked: Years) -> list[str]:
        """Why each year that is not live is skipped, with like scenarios taken together."""
        skipped: dict[tuple[str, str], list[str]] = {}
        for name, years in asked.items():
            own = self.scenario(name).years
            if outside := [year for year in years if year not in own]:
                skipped.setdefault((span(outside), span(own)), []).append(name)
        return [
            f"Skipped {outside} in {some(names)}, whose years are {own}"
            for (outside, own), names in skipped.items()
        ]

    def readable_cases(self) -> dict[str, Case]:
        """The scenarios with no mistake in them. One with a mistake stops only its own runs."""
        for name in self.names:
            with suppress(InputError):
                self.case(name)
        return {name: self._cases[name] for name in self.names if name in self._cases}

    def bundle(self, name: str, *stage: str | int) -> ParquetBundle:
        folder = self.workspace.warehouse.joinpath("parquet", name, *map(str, stage))
        new = ParquetBundle(folder, self.case(name).fingerprint)
        return self._bundles.setdefault((name, *stage), new)

    def make_fleet(self, name: str) -> bool:
        """Say whether it had to be made."""
        case = self.case(name)
        return self._make(
            name, "fleet", FLEET_TABLES, partial(build_fleet, case.scenario, case.inputs)
        )

    def make_supply(self, name: str) -> bool:
        """Say whether it had to be made."""
        case = self.case(name)
        return self._make(
            name,
            "supply",
            SUPPLY_TABLES,
            lambda: build_supply(case.scenario, case.inputs, self._fleet(name)),
        )

    def make_demand(self, name: str) -> bool:
        """Say whether it had to be made."""
        case = self.case(name)
        return self._make(
            name,
            "demand",
            DEMAND_TABLES,
            lambda: build_demand(case.scenario, case.inputs, self._supply(name)),
        )

    def stale_years(self, name: str, years: Iterable[int]) -> list[int]:
        return [year for year in years if not self.bundle(name, "clearing", year).is_intact()]

    def clear(self, name: str, years: Sequence[int]) -> None:
        """Clear these years. Results that break an invariant are not written."""
        case, supply, demand = self.case(name), self._supply(name), self._demand(name)
        frames = clear_market(case.scenario, case.inputs, supply, demand, years)
        frames = _validated(frames, CLEARING_TABLES)
        everything = _in_years(supply | demand, years) | frames
        breaches = {key: found for key, check in INVARIANTS.items() if (found := check(everything))}
        if breaches:
            raise BrokenInvariantsError(name, breaches)
        short = shortfalls(everything).to_dicts()
        parts = {key: frame.partition_by("year", as_dict=True) for key, frame in frames.items()}
        for year in years:
            self.bundle(name, "clearing", year).write(
                {key: parts[key].get((year,), frame.head(0)) for key, frame in frames.items()},
                shortfalls=[row for row in short if row["year"] == year],
            )

    def results(
        self, name: str, years: Sequence[int], tables: Collection[str] = RESULT_TABLES
    ) -> Frames:
        """Some tables of years that have been cleared."""
        of_clearing = [table for table in tables if table in CLEARING_TABLES]
        frames = self._supply(name) | self._demand(name) if len(of_clearing) < len(tables) else {}
        cleared = [self.bundle(name, "clearing", year).read(of_clearing) for year in years]
        return _in_years({table: frames[table] for table in tables if table in frames}, years) | {
            table: pl.concat(parts[table] for parts in cleared) for table in of_clearing
        }

    def shortfalls(self, name: str, year: int) -> list[dict[str, Any]]:
        return list(self.bundle(name, "clearing", year).details["shortfalls"])

    def publish(self, run: Run) -> Outcome:
        """Publish every current result on disk, and withdraw what is no longer current."""
        sources = {name: self._source(case) for name, case in self.readable_cases().items()}
        unreadable = set(self.names) - sources.keys()
        for name in sorted(unreadable):
            try:
                self.case(name)
            except InputError as error:
                _log.warning(f"scenario {name} was left out: {error}")
        outcome = publish(self.workspace, State(self.checksums, self.raw, sources, unreadable), run)
        self._remove_stale_parquet(sources, unreadable)
        return outcome

    def _make(
        self, name: str, stage: str, tables: Mapping[str, Table], compute: Callable[[], Frames]
    ) -> bool:
        bundle = self.bundle(name, stage)
        if bundle.is_intact():
            return False
        bundle.write(_validated(compute(), tables))
        return True

    def _fleet(self, name: str) -> Frames:
        self.make_fleet(name)
        return self.bundle(name, "fleet").read(FLEET_TABLES)

    def _supply(self, name: str) -> Frames:
        self.make_supply(name)
        return self._fleet(name) | self.bundle(name, "supply").read(SUPPLY_TABLES)

    def _demand(self, name: str) -> Frames:
        self.make_demand(name)
        return self.bundle(name, "demand").read(DEMAND_TABLES)

    def _source(self, case: Case) -> Source:
        scenario, name = case.scenario, case.scenario.name
        stale = self.stale_years(name, scenario.years)
        return Source(
            name=name,
            description=scenario.description,
            definition=scenario.definition,
            checksum=scenario.checksum,
            fingerprint=case.fingerprint,
            files=case.inputs.files,
            ready_years=[year for year in scenario.years if year not in stale],
            load=partial(self.results, name),
        )

    def _remove_stale_parquet(self, sources: Mapping[str, Source], unreadable: set[str]) -> None:
        """Someone who reads the Parquet files should not find stale results there either."""
        for folder in (self.workspace.warehouse / "parquet").glob("*/"):
            if (name := folder.name) in sources:
                ready = set(map(str, sources[name].ready_years))
                stale = [path for path in folder.glob("clearing/*") if path.name not in ready]
                stages = [self.bundle(name, stage) for stage in ("fleet", "supply", "demand")]
                stale += [bundle.folder for bundle in stages if not bundle.is_intact()]
            else:
                stale = [] if name in unreadable else [folder]
            for path in stale:
                shutil.rmtree(path, ignore_errors=True)


@contextmanager
def _recorded_warnings() -> Iterator[list[str]]:
    warnings: list[str] = []

    def record(entry: logging.LogRecord) -> bool:
        warnings.append(entry.getMessage())
        return True

    _log.addFilter(record)
    try:
        yield warnings
    finally:
        _log.removeFilter(record)


def _validated(frames: Frames, tables: Mapping[str, Table]) -> Frames:
    return {
        name: validate_computed(frames[name], table)[table.schema.names()]
        for name, table in tables.items()
    }


def _in_years(frames: Frames, years: Sequence[int]) -> Frames:
    return {name: frame.filter(pl.col("year").is_in(years)) for name, frame in frames.items()}
