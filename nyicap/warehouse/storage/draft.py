"""Changing the warehouse all at once: edit a copy under a lock, then rename it into place."""

import logging
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
from filelock import FileLock

from nyicap import __version__
from nyicap.errors import NyicapError
from nyicap.schemas.warehouse import FORMAT_VERSION
from nyicap.warehouse.storage.cache import Manifest
from nyicap.warehouse.storage.checksums import code_checksum, file_checksum
from nyicap.warehouse.storage.database import Connection, attached, first_line, identifier, literal
from nyicap.warehouse.storage.layout import lay_out, layout_checksum
from nyicap.warehouse.storage.reading import (
    DamagedWarehouseError,
    open_published,
    refuse_newer_format,
    wal_of,
)
from nyicap.warehouse.workspace import Workspace

_log = logging.getLogger("nyicap")
MANIFEST = ".manifest.json"
#: How long a publish waits for a reader to close the warehouse, where an open file blocks it.
BLOCKED_SECONDS = 30
# Without a limit, DuckDB keeps each block that it writes in memory. Trying the methods of
# compression that are left out takes a sixth of the time, and makes the file no smaller.
_SETTINGS = """
SET memory_limit = '200MB'; SET temp_directory = {spill}; SET threads = 1;
SET enable_external_file_cache = false;
SET write_buffer_row_group_count = 1; SET disabled_compression_methods = 'fsst,zstd,alprd'
"""


@dataclass(frozen=True)
class RunRecord:
    """The run that is publishing, as the runs table records it."""

    started_by: str
    id: str


def is_intact(path: Path) -> bool:
    """Say whether a warehouse is as nyicap left it, and has today's tables and views."""
    manifest = Manifest(path.parent, MANIFEST)
    return manifest.is_current(layout_checksum()) and not wal_of(path).exists()


@cache
def blank_warehouse() -> bytes:
    """Return the file of a warehouse with no rows. Its columns' comments take most of a second."""
    with TemporaryDirectory() as folder:
        with attached(path := Path(folder, "blank.duckdb"), "create") as connection:
            lay_out(connection)
            connection.execute("CHECKPOINT")
        return path.read_bytes()


class Publisher:
    """Holds the right to replace the warehouse, in a `with` block."""

    def __init__(self, workspace: Workspace) -> None:
        self.path = workspace.database
        self._lock = FileLock(workspace.locks / "publish")

    def __enter__(self) -> "Publisher":
        self._lock.acquire()
        self._manifest = Manifest(self.path.parent, MANIFEST)
        self.is_intact, self.is_new = is_intact(self.path), not self.path.exists()
        #: The version of each table that is published whole.
        self.versions: dict[str, str] = self._manifest.details["versions"] if self.is_intact else {}
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    @contextmanager
    def draft(self, run: RunRecord, versions: dict[str, str] | None = None) -> Iterator[Connection]:
        """Open a copy to edit, which replaces the warehouse unless the block fails.

        A block that gives `versions` also undoes any edits that others made to the results.
        """
        folder = self.path.with_name(".draft")
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        copy = folder / self.path.name
        with self.saying_why(), ExitStack() as ending:
            ending.callback(shutil.rmtree, folder, ignore_errors=True)
            damage = self._copy_to(copy)
            if is_blank := not copy.exists():
                copy.write_bytes(blank_warehouse())
            with attached(copy, "write") as connection:
                connection.execute(_SETTINGS.format(spill=literal(str(folder / "spill"))))
                if not (self.is_intact or is_blank):
                    lay_out(connection)
                yield connection
                _record_run(connection, run)
                connection.execute("SET threads = 2; CHECKPOINT")
            if damage:
                self._set_aside()
            checksums = {self.path.name: file_checksum(copy)}
            self.replace_with(copy)
            if versions := versions or self.versions:
                self._manifest.save(layout_checksum(), checksums, versions=versions)

    @contextmanager
    def saying_why(self) -> Iterator[None]:
        """Turn a failure of the disk into an error for the user."""
        try:
            yield
        except (duckdb.OperationalError, duckdb.FatalException, OSError) as error:
            raise NyicapError(
                f"could not publish {self.path}, which stays as it was: {first_line(error)}"
            ) from error

    def _copy_to(self, copy: Path) -> bool:
        """Copy the warehouse if there is one to build on, and say whether it was damaged."""
        if not self.path.exists():
            return False
        if not self.is_intact:
            refuse_newer_format(self.path)
        shutil.copyfile(self.path, copy)
        if self.is_intact or _is_readable(copy):
            return False
        copy.unlink()
        return True

    def _set_aside(self) -> None:
        aside = self.path.with_name(f"damaged-{datetime.now(UTC):%Y%m%d-%H%M%S}.duckdb")
        shutil.copyfile(self.path, aside)
        _log.warning(f"{self.path.name} was damaged. It is kept as {aside.name}, and made anew")

    def replace_with(self, copy: Path) -> None:
        """Rename the draft into place, waiting for a reader that blocks it."""
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
        # DuckDB would replay the old file's log into the new one, or fail to open it.
        if wal_of(self.path).exists():
            wal_of(self.path).unlink(missing_ok=True)
            _log.warning(f"dropped {wal_of(self.path).name}, left by someone who wrote to it")
        for waited_seconds in range(BLOCKED_SECONDS):
            with suppress(PermissionError):  # Windows does not replace a file that is open.
                copy.replace(self.path)
                return
            if waited_seconds == 1:
                _log.warning(f"{self.path.name} is open elsewhere; waiting for it to be closed")
            time.sleep(1)
        raise PermissionError(
            "it cannot be replaced; close any program that has it open, and run again"
        )


def _is_readable(path: Path) -> bool:
    """Read every block, so that DuckDB verifies its checksum."""
    try:
        with open_published(path) as connection:
            tables = connection.execute("SELECT schema_name, table_name FROM duckdb_tables()")
            for schema, name in tables.fetchall():
                source = f"{identifier(schema)}.{identifier(name)}"
                connection.execute(f"SELECT max(hash(COLUMNS(*))) FROM {source}").fetchall()
    except (DamagedWarehouseError, duckdb.Error):
        return False
    return True


def _record_run(connection: Connection, run: RunRecord) -> None:
    """Write the warehouse's format, and add the run to the runs table."""
    connection.execute("DELETE FROM warehouse_info")
    connection.execute(
        "INSERT INTO warehouse_info (format_version, nyicap_version) VALUES (?, ?)",
        [FORMAT_VERSION, __version__],
    )
    connection.execute(
        """
        INSERT INTO runs
            (run_number, run_id, published_at, started_by, nyicap_version, code_checksum)
        SELECT (SELECT coalesce(max(run_number), 0) + 1 FROM runs), $1, $2, $3, $4, $5
        WHERE $1 NOT IN (SELECT run_id FROM runs)
        """,
        [
            run.id,
            datetime.now(UTC).replace(tzinfo=None),
            run.started_by,
            __version__,
            code_checksum(),
        ],
    )
