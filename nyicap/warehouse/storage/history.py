"""Earlier results and inputs: keeping them as they are replaced, and loading them again."""

from collections.abc import Collection

import polars as pl

from nyicap.errors import InputError
from nyicap.schemas.provenance import INPUT_FILES, ROW_PROVENANCE
from nyicap.schemas.registry import INPUT_TABLES, RESULT_TABLES
from nyicap.schemas.warehouse import (
    DERIVED,
    HISTORY_TABLES,
    INPUTS,
    PARTITION_INPUTS,
    PARTITIONS,
    RESULTS,
)
from nyicap.warehouse.storage.cache import Frames
from nyicap.warehouse.storage.database import (
    Connection,
    among_partitions,
    empty_tables,
    execute_side_by_side,
    identifier,
)
from nyicap.warehouse.storage.reading import open_warehouse, select
from nyicap.warehouse.workspace import Workspace

#: Earlier versions of a partition that keep their resource-by-resource rows, which are nearly all
#: of a warehouse's size. Prices, curves, definitions and inputs are kept for good.
DETAILED_VERSIONS = 10

_PARTITION = "scenario = ? AND year = ? AND run_id = ?"


def retire(connection: Connection, partitions: Collection[tuple[str, int]], run_id: str) -> None:
    """Move these scenario-years from the current tables to the archive."""
    if not partitions:
        return
    rows = f"WHERE {among_partitions(partitions)}"
    connection.execute(
        "INSERT INTO archive.partitions BY NAME "
        f"SELECT *, ? AS retired_by_run_id, true AS has_resource_rows FROM partitions {rows}",
        [run_id],
    )

    def script(name: str) -> str:
        table = identifier(name)
        keep = f"INSERT INTO archive.{table} BY NAME FROM main.{table} {rows};"
        return f"{keep if name in RESULTS else ''} DELETE FROM main.{table} {rows}"

    empty = empty_tables(connection)
    names = (name for name in (*RESULTS, *DERIVED, PARTITIONS.name) if f"main.{name}" not in empty)
    execute_side_by_side(connection, map(script, names))
    _prune(connection)


def _prune(connection: Connection) -> None:
    """Delete the resource-by-resource rows of all but each partition's latest versions."""
    oldest = connection.sql(
        """
        SELECT scenario, year, run_id FROM archive.partitions JOIN runs USING (run_id)
        WHERE has_resource_rows
        QUALIFY row_number() OVER (PARTITION BY scenario, year ORDER BY run_number DESC) > ?
        """,
        params=[DETAILED_VERSIONS],
    ).pl()
    if oldest.is_empty():
        return
    connection.register("oldest", oldest.to_arrow())
    rows = "WHERE (scenario, year, run_id) IN (FROM oldest)"
    for name, table in RESULTS.items():
        if "resource" in table.schema:
            connection.execute(f"DELETE FROM archive.{identifier(name)} {rows}")
    connection.execute(f"UPDATE archive.partitions SET has_resource_rows = false {rows}")


def load_results(workspace: Workspace, scenario: str, year: int, run_id: str) -> Frames:
    """Return every result table of one row of history.partitions."""
    key = [scenario, year, run_id]
    with open_warehouse(workspace) as connection:
        if not _partition_row(connection, scenario, year, run_id)["has_resource_rows"].item():
            raise InputError(
                f"run {run_id} is more than {DETAILED_VERSIONS} versions of {scenario} {year} ago, "
                "so its prices and curves are kept but not its resources"
            )
        return {
            name: select(connection, table, _PARTITION, key, "history")
            for name, table in RESULT_TABLES.items()
        }


def load_inputs(workspace: Workspace, scenario: str, year: int, run_id: str) -> Frames:
    """Return the input tables behind one row of history.partitions, as they were read."""
    used = (
        "(file, checksum, edition) IN (SELECT file, checksum, edition "
        f"FROM history.partition_inputs WHERE {_PARTITION} AND table_name = ?)"
    )
    key = [scenario, year, run_id]
    with open_warehouse(workspace) as connection:
        _partition_row(connection, scenario, year, run_id)
        files = select(connection, PARTITION_INPUTS, _PARTITION, key, "history")
        return {INPUT_FILES.name: INPUT_FILES.conform(files)} | {
            name: table.extended(*ROW_PROVENANCE).conform(
                select(connection, INPUTS[name], used, [*key, name], "history")
            )
            for name, table in INPUT_TABLES.items()
        }


def _partition_row(connection: Connection, scenario: str, year: int, run_id: str) -> pl.DataFrame:
    table = HISTORY_TABLES[PARTITIONS.name]
    found = select(connection, table, _PARTITION, [scenario, year, run_id], "history")
    if found.is_empty():
        raise InputError(f"run {run_id} did not publish {scenario} {year}; see history.partitions")
    return found
