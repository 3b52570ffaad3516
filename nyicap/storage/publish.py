"""Publishing a run's results, so that the current tables hold all that is current and no more."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from nyicap.schemas.provenance import INPUT_FILES
from nyicap.schemas.warehouse import (
    INPUTS,
    PARTITIONS,
    RESULTS,
    SCENARIO_DEFINITIONS,
    WORKSPACE_FILES,
)
from nyicap.storage.bundles import Frames
from nyicap.storage.database import Connection, identifier, insert
from nyicap.storage.draft import Publisher, Run
from nyicap.storage.history import retire
from nyicap.storage.reading import open_warehouse, select
from nyicap.workspace import Workspace

#: A scenario and a year.
Key = tuple[str, int]


@dataclass(frozen=True)
class Source:
    """One scenario as it now stands, and those of its results that are ready to publish."""

    name: str
    description: str
    definition: str
    checksum: str
    fingerprint: str
    #: Its rows of input_files.
    files: pl.DataFrame
    ready_years: list[int]
    #: Gives every result table for some of the ready years.
    load: Callable[[list[int]], Frames]


@dataclass(frozen=True)
class State:
    """The workspace as a run found it."""

    checksums: dict[str, str]
    inputs: Frames
    sources: dict[str, Source]
    #: Scenarios that have a mistake in them. They keep their last good results until an input
    #: changes too.
    unreadable: set[str]


@dataclass
class Outcome:
    changed: bool = False
    published: list[Key] = field(default_factory=list)
    #: Out of date and not rebuilt, or of a scenario or year that is gone.
    withdrawn: list[Key] = field(default_factory=list)


def publish(workspace: Workspace, state: State, run: Run) -> Outcome:
    with Publisher(workspace) as publisher:
        if publisher.sealed:
            with open_warehouse(workspace) as connection:
                if _Plan(connection, state).changes_nothing():
                    return Outcome()
        with publisher.draft(run, reseal=True) as connection:
            plan = _Plan(connection, state)
            retire(connection, _key_frame(plan.stale), run.id)
            to_load = dict.fromkeys(plan.new, run.id)
            if not publisher.sealed:
                # Someone may have edited the rows, so take all that we can from Parquet again.
                to_load |= {key: by for key, by in plan.kept.items() if key in plan.ready}
                _keep_only(connection, plan.kept.keys() - to_load.keys())
            _load(connection, state, to_load)
            _replace_definitions(connection, state)
            if not (publisher.sealed and plan.same_inputs):
                _replace_inputs(connection, state.inputs)
            _replace(connection, WORKSPACE_FILES.name, plan.files)
    return Outcome(True, sorted(plan.new), sorted(plan.stale - plan.new))


class _Plan:
    """Which published partitions stay, and which of the ready ones are new."""

    def __init__(self, connection: Connection, state: State) -> None:
        then = dict(select(connection, WORKSPACE_FILES).rows())
        self.same_inputs = _raw(then) == _raw(state.checksums)
        #: The run that published each.
        self.kept: dict[Key, str] = {}
        self.stale: set[Key] = set()
        for row in select(connection, PARTITIONS).iter_rows(named=True):
            name, key = row["scenario"], (row["scenario"], row["year"])
            is_current = name in state.sources and (
                state.sources[name].fingerprint == row["fingerprint"]
            )
            if is_current or (name in state.unreadable and self.same_inputs):
                self.kept[key] = row["run_id"]
            else:
                self.stale.add(key)
        self.ready = {(s.name, year) for s in state.sources.values() for year in s.ready_years}
        self.new = self.ready - self.kept.keys()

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


def _raw(checksums: dict[str, str]) -> dict[str, str]:
    return {file: sha for file, sha in checksums.items() if not file.startswith("scenarios/")}


def _key_frame(keys: set[Key]) -> pl.DataFrame:
    return pl.DataFrame(sorted(keys), {"scenario": pl.String, "year": pl.Int64}, orient="row")


def _keep_only(connection: Connection, keys: set[Key]) -> None:
    connection.register("kept", _key_frame(keys).to_arrow())
    for name in map(identifier, (*RESULTS, PARTITIONS.name)):
        connection.execute(
            f"DELETE FROM {name} AS t WHERE NOT EXISTS "
            "(FROM kept WHERE kept.scenario = t.scenario AND kept.year = t.year)"
        )


def _load(connection: Connection, state: State, run_ids: dict[Key, str]) -> None:
    by_scenario: dict[str, dict[int, str]] = defaultdict(dict)
    for (name, year), run_id in sorted(run_ids.items()):
        by_scenario[name][year] = run_id
    parts: dict[str, list[pl.DataFrame]] = defaultdict(list)
    for name, by_year in by_scenario.items():
        source = state.sources[name]
        years = _key_frame({(name, year) for year in by_year})
        frames = source.load(list(by_year)) | {
            "partition_inputs": years.join(source.files, how="cross"),
            PARTITIONS.name: years.with_columns(
                scenario_checksum=pl.lit(source.checksum), fingerprint=pl.lit(source.fingerprint)
            ),
        }
        run_column = pl.col("year").replace_strict(by_year, return_dtype=pl.String)
        for table, frame in frames.items():
            parts[table].append(frame.with_columns(run_id=run_column))
    for table, rows in parts.items():
        insert(connection, identifier(table), pl.concat(rows, rechunk=True))


def _replace_definitions(connection: Connection, state: State) -> None:
    known = [(s.name, s.checksum, s.description, s.definition) for s in state.sources.values()]
    definitions = pl.concat(
        [
            pl.DataFrame(known, SCENARIO_DEFINITIONS.schema, orient="row"),
            select(connection, SCENARIO_DEFINITIONS),
        ]
    ).unique(SCENARIO_DEFINITIONS.key, keep="first", maintain_order=True)
    in_use = definitions.join(select(connection, PARTITIONS), SCENARIO_DEFINITIONS.key, "semi")
    _replace(connection, SCENARIO_DEFINITIONS.name, in_use, version=SCENARIO_DEFINITIONS.key)


def _replace_inputs(connection: Connection, inputs: Frames) -> None:
    files = inputs[INPUT_FILES.name]
    for name, table in INPUTS.items():
        provenance = files.filter(table_name=name).select("file", "edition", "source", "checksum")
        rows = inputs[name].join(provenance, ["file", "edition"], "left", maintain_order="left")
        _replace(connection, name, table.conform(rows), version=("file", "checksum", "edition"))
    _replace(connection, INPUT_FILES.name, files)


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
