"""Changing the warehouse all at once: edit a copy under a lock, then rename it into place."""

import json
import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import duckdb
from filelock import FileLock

from nyicap import __version__
from nyicap.errors import NyicapError
from nyicap.schemas.warehouse import FORMAT_VERSION
from nyicap.storage.bundles import write_atomically
from nyicap.storage.checksums import code_checksum, file_checksum
from nyicap.storage.database import Connection, attached, first_line, identifier
from nyicap.storage.layout import lay_out, layout_checksum
from nyicap.storage.reading import (
    DamagedWarehouseError,
    open_published,
    refuse_newer_format,
    wal_of,
)
from nyicap.workspace import Workspace

_log = logging.getLogger("nyicap")


@dataclass(frozen=True)
class Run:
    """Who is publishing."""

    started_by: str
    id: str


class Publisher:
    """Holds the right to replace the warehouse, in a `with` block."""

    def __init__(self, workspace: Workspace) -> None:
        self.path = workspace.database
        self._seal = workspace.warehouse / ".seal.json"
        self._lock = FileLock(workspace.locks / "publish")
        #: Whether the file is as nyicap left it, and has today's tables and views.
        self.sealed = False

    def __enter__(self) -> "Publisher":
        self._lock.acquire()
        try:
            self.sealed = self._seal.read_bytes() == self._seal_of(self.path)
        except OSError:
            self.sealed = False
        self.sealed &= not wal_of(self.path).exists()
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    @contextmanager
    def draft(self, run: Run, reseal: bool) -> Iterator[Connection]:
        """A copy to edit, which replaces the warehouse if the block ends without an error.

        `reseal` says that the block undoes any edits that others made to the results.
        """
        folder = self.path.with_name(".draft")
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        copy = folder / self.path.name
        try:
            damage = self._copy_to(copy)
            with attached(copy, "write" if copy.exists() else "create") as connection:
                connection.begin()
                if not self.sealed:
                    lay_out(connection)
                yield connection
                _record(connection, run)
                connection.commit()
                connection.execute("CHECKPOINT")
            if damage:
                self._set_aside()
            self._replace_with(copy, self.sealed or reseal)
        except (duckdb.OperationalError, duckdb.FatalException, OSError) as error:
            raise NyicapError(
                f"could not publish {self.path}, which stays as it was: {first_line(error)}"
            ) from error
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def _copy_to(self, copy: Path) -> bool:
        """Copy the warehouse if there is one to build on, and say whether it was damaged."""
        if not self.path.exists():
            return False
        if not self.sealed:
            refuse_newer_format(self.path)
        shutil.copyfile(self.path, copy)
        if self.sealed or _is_readable(copy):
            return False
        copy.unlink()
        return True

    def _set_aside(self) -> None:
        aside = self.path.with_name(f"damaged-{datetime.now(UTC):%Y%m%d-%H%M%S}.duckdb")
        shutil.copyfile(self.path, aside)
        _log.warning(f"{self.path.name} was damaged. It is kept as {aside.name}, and made anew")

    def _replace_with(self, copy: Path, seal: bool) -> None:
        with copy.open("r+b") as file:
            os.fsync(file.fileno())
        if seal:
            write_atomically(self._seal, self._seal_of(copy))
        # DuckDB would replay the old file's log into the new one, or fail to open it.
        if wal_of(self.path).exists():
            wal_of(self.path).unlink(missing_ok=True)
            _log.warning(f"dropped {wal_of(self.path).name}, left by someone who wrote to it")
        copy.replace(self.path)

    @staticmethod
    def _seal_of(path: Path) -> bytes:
        return json.dumps({"file": file_checksum(path), "layout": layout_checksum()}).encode()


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


def _record(connection: Connection, run: Run) -> None:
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
