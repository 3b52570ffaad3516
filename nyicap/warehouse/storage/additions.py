"""Adding to the warehouse the tables that other commands make, such as a simulation's."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from uuid import uuid4

import polars as pl

from nyicap.errors import InputError
from nyicap.schemas.table import Table
from nyicap.schemas.warehouse import DERIVED, LOGS
from nyicap.warehouse.storage.database import Connection, identifier, insert
from nyicap.warehouse.storage.reading import open_warehouse
from nyicap.warehouse.workspace import Workspace


def publish_derived(
    workspace: Workspace,
    frames: Mapping[str, pl.DataFrame],
    fingerprint: str,
    started_by: str,
    run_id: str | None = None,
) -> None:
    """Publish rows of DERIVED_TABLES, which last as long as their scenario and year's results.

    In each table given, they replace the rows of every scenario and year that any frame names.
    `fingerprint` is that of the scenario and inputs that they were computed from: unless the
    published results have the same, nothing is published.
    """
    keys = pl.concat(frame.select("scenario", "year") for frame in frames.values()).unique()
    with _draft(workspace, started_by, run_id) as (connection, run_id):
        connection.register("derived", keys.to_arrow())
        unmatched = connection.execute(
            "FROM derived EXCEPT SELECT scenario, year FROM partitions WHERE fingerprint = ? "
            "ORDER BY ALL",
            [fingerprint],
        ).fetchone()
        if unmatched:
            raise InputError(
                f"the warehouse has no results for {unmatched[0]} {unmatched[1]} from the same "
                "scenario and inputs; do `nyicap run`, then try again"
            )
        for name in map(identifier, frames):
            connection.execute(f"DELETE FROM {name} WHERE (scenario, year) IN (FROM derived)")
        _add(connection, DERIVED, frames, run_id)


def append_log(
    workspace: Workspace,
    frames: Mapping[str, pl.DataFrame],
    started_by: str,
    run_id: str | None = None,
) -> None:
    """Add rows to LOG_TABLES, which keep them for good."""
    with _draft(workspace, started_by, run_id) as (connection, run_id):
        _add(connection, LOGS, frames, run_id)


@contextmanager
def _draft(
    workspace: Workspace, started_by: str, run_id: str | None
) -> Iterator[tuple[Connection, str]]:
    """Open a draft of the published warehouse, and give its connection and the run's id."""
    # Imported here so that those who only read do not wait for the lock's library.
    from nyicap.warehouse.storage.draft import Publisher, RunRecord

    with open_warehouse(workspace):
        pass  # There must be results to add to.
    run = RunRecord(started_by, run_id or str(uuid4()))
    with Publisher(workspace) as publisher, publisher.draft(run) as connection:
        yield connection, run.id


def _add(
    connection: Connection,
    tables: Mapping[str, Table],
    frames: Mapping[str, pl.DataFrame],
    run_id: str,
) -> None:
    """Validate the frames, and insert them with the run's id."""
    from nyicap.schemas.validate import validate

    for name, frame in frames.items():
        rows = tables[name].conform(frame.with_columns(run_id=pl.lit(run_id)))
        validate(rows, tables[name])
        insert(connection, identifier(name), rows)
