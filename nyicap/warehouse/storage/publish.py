"""Publishing a run's results, so that the current tables hold all that is current and no more."""

import glob
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.schemas import adequacy
from nyicap.schemas.warehouse import (
    INPUTS,
    PARTITION_INPUTS,
    PARTITIONS,
    RESULTS,
    SCENARIO_DEFINITIONS,
    WORKSPACE_FILES,
)
from nyicap.warehouse.storage.cache import ParquetCache
from nyicap.warehouse.storage.checksums import digest, frame_checksum
from nyicap.warehouse.storage.database import (
    Connection,
    among_partitions,
    execute_side_by_side,
    identifier,
    insert,
    literal,
)
from nyicap.warehouse.storage.draft import Publisher, RunRecord
from nyicap.warehouse.storage.history import retire
from nyicap.warehouse.storage.reading import open_warehouse, select
from nyicap.warehouse.workspace import Workspace

_INPUT_VERSION = ("file", "checksum", "edition")

#: A scenario and a year.
Key = tuple[str, int]


@dataclass(frozen=True)
class ScenarioResults:
    """One scenario as it now stands, and those of its results that are ready to publish."""

    scenario: Scenario
    fingerprint: str
    #: Its rows of input_files.
    files: pl.DataFrame
    ready_years: list[int]
    #: Gives the Parquet files that hold some of the ready years.
    caches: Callable[[tuple[int, ...]], list[ParquetCache]]


@dataclass(frozen=True)
class Versioned:
    """A table that is loaded only if the warehouse holds another version of it."""

    version: str
    load: Callable[[], pl.DataFrame]

    @classmethod
    def of(cls, frame: pl.DataFrame) -> "Versioned":
        return cls(frame_checksum(frame), lambda: frame)


@dataclass(frozen=True)
class State:
    """The workspace as a run found it."""

    checksums: dict[str, str]
    #: The tables that belong to no scenario, such as the inputs.
    tables: dict[str, Versioned]
    results: dict[str, ScenarioResults]
    #: Scenarios with a mistake in them, which keep their last results until an input changes too.
    unreadable: set[str]

    @property
    def fingerprint(self) -> str:
        """Covers all that publishing takes from it."""
        return digest(
            self.checksums,
            {name: table.version for name, table in self.tables.items()},
            {name: (own.fingerprint, own.ready_years) for name, own in self.results.items()},
            sorted(self.unreadable),
        )


@dataclass
class Publication:
    """What one publishing changed in the warehouse."""

    #: Changes with the published results and inputs, and not with what other commands add.
    version: str
    changed: bool = False
    published: list[Key] = field(default_factory=list)
    #: Out of date and not rebuilt, or of a scenario or year that is gone.
    withdrawn: list[Key] = field(default_factory=list)


def publish(workspace: Workspace, state: State, run: RunRecord) -> Publication:
    """Bring the warehouse to this state in one step, or leave it untouched if it is there."""
    versions = {name: table.version for name, table in state.tables.items()}
    with Publisher(workspace) as publisher:
        outdated = [name for name in versions if versions[name] != publisher.versions.get(name)]
        if publisher.is_intact and not outdated:
            with open_warehouse(workspace) as connection:
                if (plan := _PublishPlan(connection, state)).changes_nothing():
                    return Publication(digest(versions, plan.fingerprints))
        with publisher.draft(run, versions) as connection:
            plan = _PublishPlan(connection, state)
            retire(connection, plan.stale, run.id)
            to_load = dict.fromkeys(plan.new, run.id)
            if not publisher.is_intact and not publisher.is_new:
                # Someone may have edited the rows, so take all that we can from Parquet again.
                to_load |= {key: by for key, by in plan.kept.items() if key in plan.ready}
                _keep_only(connection, plan.kept.keys() - to_load.keys())
            _load_partitions(connection, state, to_load)
            _replace_definitions(connection, state)
            if any(table.name in outdated for table in adequacy.INPUT_TABLES):
                # No scenario's fingerprint covers these, as no price depends on them.
                connection.execute(f"DELETE FROM {adequacy.ADEQUACY_RESULTS.name}")
            for name in outdated:
                rows = state.tables[name].load()
                if publisher.is_new:
                    insert(connection, identifier(name), rows)
                else:
                    _replace(connection, name, rows, _INPUT_VERSION if name in INPUTS else ())
            _replace(connection, WORKSPACE_FILES.name, plan.files)
    return Publication(
        digest(versions, plan.fingerprints), True, sorted(plan.new), sorted(plan.stale - plan.new)
    )


class _PublishPlan:
    """Which published partitions stay, and which of the ready ones are new."""

    def __init__(self, connection: Connection, state: State) -> None:
        then = dict(select(connection, WORKSPACE_FILES).rows())
        same_inputs = _raw_checksums(then) == _raw_checksums(state.checksums)
        #: The run that published each.
        self.kept: dict[Key, str] = {}
        self.stale: set[Key] = set()
        for row in select(connection, PARTITIONS).iter_rows(named=True):
            name, key = row["scenario"], (row["scenario"], row["year"])
            is_current = name in state.results and (
                state.results[name].fingerprint == row["fingerprint"]
            )
            if is_current or (name in state.unreadable and same_inputs):
                self.kept[key] = row["run_id"]
            else:
                self.stale.add(key)
        self.ready = {(name, y) for name, r in state.results.items() for y in r.ready_years}
        self.new = self.ready - self.kept.keys()
        self.fingerprints = [
            (name, year, state.results[name].fingerprint if name in state.results else "")
            for name, year in sorted(self.ready | self.kept.keys())
        ]

        # Results that outlast a mistake still come from their file as it was, and from those that
        # it extended, so that warn_if_outdated goes on warning.
        outlasting = {f"scenarios/{name}" for name, _ in self.kept if name in state.unreadable}
        now = state.checksums | {
            file: checksum
            for file, checksum in then.items()
            if file.rpartition(".")[0] in outlasting or (outlasting and file not in state.checksums)
        }
        self.files = pl.DataFrame(list(now.items()), WORKSPACE_FILES.schema, orient="row")
        self._same_files = now == then

    def changes_nothing(self) -> bool:
        return self._same_files and not self.new and not self.stale


def _raw_checksums(checksums: dict[str, str]) -> dict[str, str]:
    return {file: sha for file, sha in checksums.items() if not file.startswith("scenarios/")}


def _key_frame(keys: set[Key]) -> pl.DataFrame:
    return pl.DataFrame(sorted(keys), {"scenario": pl.String, "year": pl.Int64}, orient="row")


def _keep_only(connection: Connection, keys: set[Key]) -> None:
    for name in map(identifier, (*RESULTS, PARTITIONS.name)):
        connection.execute(f"DELETE FROM {name} WHERE {among_partitions(keys)} IS NOT TRUE")


def _load_partitions(connection: Connection, state: State, run_ids: dict[Key, str]) -> None:
    """Add these partitions. DuckDB streams their Parquet files, so memory does not grow."""
    years_of: dict[tuple[str, str], tuple[int, ...]] = defaultdict(tuple)
    for (name, year), run_id in sorted(run_ids.items()):
        years_of[name, run_id] += (year,)
    files: dict[str, dict[str, list[str]]] = defaultdict(dict)
    sizes: Counter[str] = Counter()
    records: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for (name, run_id), years in years_of.items():
        results = state.results[name]
        for cache in results.caches(years):
            for table in (table for table, rows in cache.rows.items() if rows and table in RESULTS):
                path = literal(glob.escape(str(cache.file(table))))
                files[table].setdefault(run_id, []).append(path)
                sizes[table] += cache.rows[table]
        keys = _key_frame({(name, year) for year in years}).with_columns(run_id=pl.lit(run_id))
        records[PARTITION_INPUTS.name].append(keys.join(results.files, how="cross"))
        records[PARTITIONS.name].append(
            keys.with_columns(
                scenario_checksum=pl.lit(results.scenario.checksum),
                fingerprint=pl.lit(results.fingerprint),
            )
        )

    # A stage's file has all its scenario's years.
    wanted = {
        run_id: among_partitions(key for key, by in run_ids.items() if by == run_id)
        for run_id in set(run_ids.values())
    }

    def script(table: str) -> str:
        return ";".join(
            f"INSERT INTO {identifier(table)} BY NAME SELECT *, {literal(run_id)} AS run_id "
            f"FROM read_parquet([{', '.join(paths)}], hive_partitioning = false) "
            f"WHERE {wanted[run_id]}"
            for run_id, paths in files[table].items()
        )

    # The largest go first, so that the threads end together.
    execute_side_by_side(connection, (script(table) for table, _ in sizes.most_common()))
    for table, rows in records.items():
        insert(connection, identifier(table), pl.concat(rows, rechunk=True))


def _replace_definitions(connection: Connection, state: State) -> None:
    """Keep the definitions that the published results came from, and archive the others."""
    scenarios = (results.scenario for results in state.results.values())
    known = [(s.name, s.checksum, s.description, s.definition) for s in scenarios]
    definitions = pl.concat(
        [
            pl.DataFrame(known, SCENARIO_DEFINITIONS.schema, orient="row"),
            select(connection, SCENARIO_DEFINITIONS),
        ]
    ).unique(SCENARIO_DEFINITIONS.key, keep="first", maintain_order=True)
    in_use = definitions.join(select(connection, PARTITIONS), SCENARIO_DEFINITIONS.key, "semi")
    _replace(connection, SCENARIO_DEFINITIONS.name, in_use, version=SCENARIO_DEFINITIONS.key)


def _replace(
    connection: Connection, table: str, rows: pl.DataFrame, version: tuple[str, ...] = ()
) -> None:
    """Replace a table's rows. If `version` is given, the archive keeps each one that is gone."""
    name = identifier(table)
    if version:
        connection.register("versions", rows.select(version).unique().to_arrow())
        is_current = f"({', '.join(version)}) IN (FROM versions)"
        connection.execute(f"DELETE FROM archive.{name} WHERE {is_current}")
        connection.execute(
            f"INSERT INTO archive.{name} BY NAME FROM main.{name} WHERE NOT {is_current}"
        )
    connection.execute(f"DELETE FROM main.{name}")
    insert(connection, f"main.{name}", rows)
