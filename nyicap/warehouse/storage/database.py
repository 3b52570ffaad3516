"""Opening a DuckDB file, and putting names, text and frames into SQL safely."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Literal

import duckdb
import polars as pl

from nyicap.errors import InputError

Connection = duckdb.DuckDBPyConnection

# What is written is a draft that counts only once it is whole, so it needs no log.
_OPTIONS = {
    "read": "READ_ONLY",
    "write": "RECOVERY_MODE no_wal_writes",
    # DuckDB 1.x, which many SQL clients still embed, cannot open a default 2.0 file.
    # Each table takes at least a block, and most of ours are small.
    "create": "RECOVERY_MODE no_wal_writes, STORAGE_VERSION 'v1.2.0', BLOCK_SIZE 16384",
}
_SETTINGS = "SELECT current_setting('lock_configuration'), current_setting('memory_limit')"
#: DuckDBs that are not in use, each with the settings that it started with.
_idle: list[tuple[Connection, list[tuple[object, ...]]]] = []
_NOT_IN_POLARS = re.compile(r"\b(INTERVAL|UNION|BIT|BIGNUM|VARIANT|TIME WITH TIME ZONE)\b")


def identifier(name: str) -> str:
    """Quote a table's or a column's name for SQL."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    """Quote text for SQL."""
    return "'" + text.replace("'", "''") + "'"


@contextmanager
def attached(path: Path, mode: Literal["read", "write", "create"]) -> Iterator[Connection]:
    """Open a file in a DuckDB of its own, as connect(path) may reuse one from before a publish."""
    if mode != "read" and "?" in "".join(path.parts[1:]):
        raise InputError("DuckDB cannot write under a folder with ? in its name; rename it", path)
    with _empty_duckdb() as database, database.cursor() as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute(f"ATTACH {literal(str(path))} AS nyicap (TYPE duckdb, {_OPTIONS[mode]})")
        connection.execute("USE nyicap")
        yield connection


@contextmanager
def _empty_duckdb() -> Iterator[Connection]:
    """Lend a DuckDB with no file attached. Starting one takes longer than most queries do.

    It is kept for the next caller, unless this one fails, locks it or limits its memory.
    """
    try:
        database, settings = _idle.pop()
    except IndexError:
        database = duckdb.connect(config={"autoinstall_known_extensions": False})
        settings = database.execute(_SETTINGS).fetchall()
    with ExitStack() as closing:
        closing.enter_context(database)
        yield database
        if database.execute(_SETTINGS).fetchall() == settings:
            database.execute("DETACH nyicap")
            _idle.append((database, settings))
            closing.pop_all()


def insert(connection: Connection, table: str, frame: pl.DataFrame, create: bool = False) -> None:
    """Add a frame's rows to a table whose name is quoted already, or create it from them."""
    if frame.is_empty() and not create:
        return
    connection.register("new_rows", frame.to_arrow())
    verb = f"CREATE TABLE {table} AS" if create else f"INSERT INTO {table} BY NAME"
    connection.execute(f"{verb} FROM new_rows")
    connection.unregister("new_rows")


def among_partitions(keys: Iterable[tuple[str, int]]) -> str:
    """Return a condition that holds for the rows of these scenarios and years."""
    years_of, alike = defaultdict(list), defaultdict(list)
    for name, year in sorted(keys):
        years_of[name].append(str(year))
    for name, years in years_of.items():
        alike[", ".join(years)].append(literal(name))
    terms = (f"scenario IN ({', '.join(names)}) AND year IN ({y})" for y, names in alike.items())
    return f"({' OR '.join(terms) or 'false'})"


def execute_side_by_side(connection: Connection, scripts: Iterable[str]) -> None:
    """Run scripts of SQL two at a time. No two may change one table, so its rows keep an order."""

    def execute(script: str) -> None:
        with connection.cursor() as cursor:
            cursor.execute(f"USE nyicap; {script}")

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(execute, scripts))


def empty_tables(connection: Connection) -> set[str]:
    """Return SCHEMA.NAME of each table that has never had rows. A statement costs as much there."""
    query = "SELECT schema_name, table_name FROM duckdb_tables() WHERE estimated_size = 0"
    return {f"{schema}.{name}" for schema, name in connection.execute(query).fetchall()}


def to_frame(relation: duckdb.DuckDBPyRelation) -> pl.DataFrame:
    """Return a query's rows, with any column of a type that polars lacks as text."""
    unknown = [bool(_NOT_IN_POLARS.search(str(kind))) for kind in relation.types]
    if any(unknown):
        columns = (
            f"#{place}{'::VARCHAR' if as_text else ''} AS {identifier(name)}"
            for place, (name, as_text) in enumerate(zip(relation.columns, unknown, strict=True), 1)
        )
        relation = relation.select(", ".join(columns))
    frame: pl.DataFrame = relation.pl()
    return frame


def first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
