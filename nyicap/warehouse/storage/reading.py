"""Reading the published warehouse. Nothing here changes it."""

import logging
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from threading import Lock

import duckdb
import polars as pl
from cachetools import LRUCache, cached

from nyicap.errors import InputError, suggest
from nyicap.schemas.table import Table
from nyicap.schemas.warehouse import FORMAT_VERSION, WAREHOUSE_TABLES
from nyicap.warehouse.storage.database import Connection, attached, first_line, identifier, to_frame
from nyicap.warehouse.storage.layout import add_temporary_views, views
from nyicap.warehouse.workspace import Workspace

_log = logging.getLogger("nyicap")
_UPGRADE = "upgrade nyicap, or move the file away to start a new warehouse"
# PIVOT counts as MULTI. EXPLAIN is left out because EXPLAIN ANALYZE runs any statement.
_QUERIES = (duckdb.StatementType.SELECT, duckdb.StatementType.MULTI)


class DamagedWarehouseError(InputError):
    """The file is not a warehouse that can be read."""


@contextmanager
def open_warehouse(workspace: Workspace) -> Iterator[Connection]:
    """Open a read-only connection, which keeps its view while newer results are published."""
    if not workspace.database.is_file():
        raise InputError("no warehouse yet; make it with `nyicap run`", workspace.database)
    with open_published(workspace.database) as connection:
        yield connection


@contextmanager
def open_published(path: Path) -> Iterator[Connection]:
    """Open a warehouse's file to read. Raise if it is damaged or of a newer format."""
    with ExitStack() as stack:
        try:
            connection = _attach_as_published(stack, path)
            version = connection.sql("SELECT max(format_version) FROM warehouse_info").pl()
        except duckdb.Error as error:
            if "newer version" in str(error):
                raise InputError(f"written by a newer DuckDB; {_UPGRADE}", path) from None
            raise DamagedWarehouseError(
                f"not a warehouse that can be read ({first_line(error)}); "
                "`nyicap run` sets it aside and makes a new one",
                path,
            ) from None
        if (version.item() or 0) > FORMAT_VERSION:
            raise InputError(
                f"the warehouse has format {version.item()}, newer than the format "
                f"{FORMAT_VERSION} that this release reads; {_UPGRADE}",
                path,
            )
        yield connection


def refuse_newer_format(path: Path) -> None:
    """Raise an InputError if a later release wrote the file. A damaged or absent one passes."""
    if path.is_file():
        with suppress(DamagedWarehouseError), open_published(path):
            pass


def wal_of(path: Path) -> Path:
    """Return the path of DuckDB's write-ahead log for a file."""
    return path.with_name(f"{path.name}.wal")


def _attach_as_published(stack: ExitStack, path: Path) -> Connection:
    """Attach the file to read, or a copy if someone else has opened it to write."""
    # Someone who opened the file to write holds its lock, and may leave a log of their edits.
    # A copy has neither.
    if not wal_of(path).exists():
        try:
            return stack.enter_context(attached(path, "read"))
        except (duckdb.IOException, duckdb.BinderException):
            pass
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / path.name
    shutil.copyfile(path, copy)
    return stack.enter_context(attached(copy, "read"))


def query(workspace: Workspace, sql: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
    """Run one query, with a parameter for each `?`. It can reach no file but the warehouse."""
    with open_warehouse(workspace) as connection:
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        try:
            statements = connection.extract_statements(sql)
            if len(statements) != 1:
                raise InputError(f"expected one query, but found {len(statements)}")
            if statements[0].type not in _QUERIES:
                raise InputError("the warehouse is read-only; expected a query such as SELECT")
            return to_frame(connection.sql(sql, params=parameters or None))
        except duckdb.Error as error:
            raise InputError(f"the query failed: {error}") from None


def load_table(workspace: Workspace, name: str) -> pl.DataFrame:
    """Return a table or view. A table or column that an older file lacks comes back blank."""
    with open_warehouse(workspace) as connection:
        if name in WAREHOUSE_TABLES:
            return select(connection, WAREHOUSE_TABLES[name])
        known = table_names(connection) | {view.name for view in views()}
        if name not in known:
            raise InputError(f"unknown table '{name}'; {suggest(name, known)}")
        return select_view(connection, name)


def table_names(connection: Connection, schema: str = "main") -> set[str]:
    """Return the names of a schema's tables and views."""
    rows = connection.execute(
        "SELECT table_name FROM information_schema.tables "
        "WHERE table_catalog = 'nyicap' AND table_schema = ?",
        [schema],
    )
    return {name for (name,) in rows.fetchall()}


def select(
    connection: Connection,
    table: Table,
    where: str = "true",
    parameters: Sequence[object] = (),
    schema: str = "main",
) -> pl.DataFrame:
    """Return a declared table's rows, with today's columns whichever release wrote it."""
    try:
        source = f"{schema}.{identifier(table.name)}"
        frame = connection.sql(f"FROM {source} WHERE {where}", params=parameters or None).pl()
    except duckdb.CatalogException:
        return table.empty()
    missing = [pl.lit(None).alias(name) for name in table.schema if name not in frame.columns]
    return table.conform(frame.with_columns(missing))


def select_view(
    connection: Connection, name: str, where: str = "true", parameters: Sequence[object] = ()
) -> pl.DataFrame:
    """Return a view's rows, even from a file that a release without that view wrote."""
    sql = f"FROM {identifier(name)} WHERE {where}"
    try:
        return to_frame(connection.sql(sql, params=parameters or None))
    except duckdb.CatalogException:
        add_temporary_views(connection)
        return to_frame(connection.sql(sql, params=parameters or None))


def warn_if_outdated(workspace: Workspace) -> bool:
    """Warn and return True if an input or a scenario has changed since the last publish."""
    if not (workspace.raw.is_dir() and workspace.scenarios.is_dir()):
        return False  # A warehouse that was passed on by itself.
    then, now = _published_checksums(workspace), workspace.checksums()
    if changed := sorted({file for file, _ in then.items() ^ now.items()}):
        more = f" and {len(changed) - 1} more" if len(changed) > 1 else ""
        _log.warning(
            f"{changed[0]}{more} changed after these results were published; "
            "`nyicap run` brings them up to date"
        )
    return bool(changed)


def _database_stamp(workspace: Workspace) -> tuple[int, ...]:
    """Return what changes whenever the warehouse is written or replaced."""
    status = workspace.database.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


# Every query asks for these, and opening the warehouse again would double its time.
@cached(LRUCache(8), _database_stamp, Lock())
def _published_checksums(workspace: Workspace) -> dict[str, str]:
    return dict(load_table(workspace, "workspace_files").rows())
