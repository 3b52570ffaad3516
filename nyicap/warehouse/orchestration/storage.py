"""Dagster's SQLite storage, made quicker, safe to kill and able to forget a partition.

It overrides private parts of Dagster, which is why pyproject.toml holds Dagster to one release.
"""

import os
import shutil
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import cast

import sqlalchemy
from cachetools import LRUCache
from dagster import AssetKey, DagsterRun, EventLogEntry
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.schema import AssetEventTagsTable, SqlEventLogStorageTable
from dagster._core.storage.runs import SqliteRunStorage
from dagster._core.storage.schedules import SqliteScheduleStorage
from dagster._core.storage.sqlite_storage import DagsterSqliteStorage
from dagster._serdes import ConfigurableClassData

_BUSY_SECONDS = 60


class WorkspaceStorage(DagsterSqliteStorage):
    """The same files as `storage: sqlite` keeps."""

    def __init__(self, base_dir: str, inst_data: ConfigurableClassData | None = None) -> None:
        folder = Path(base_dir).resolve()
        if not (folder / "history").exists():
            _create(folder)
        self.base_dir, self._inst_data = str(folder), inst_data
        self._run_storage = _Runs(_url(folder / "history" / "runs.db"))
        self._event_log_storage = _EventLog(str(folder / "history" / "runs"))
        self._schedule_storage = SqliteScheduleStorage(_url(folder / "schedules" / "schedules.db"))
        super(DagsterSqliteStorage, self).__init__()  # type: ignore[no-untyped-call]

    @classmethod
    def from_config_value(
        cls, inst_data: ConfigurableClassData, config_value: Mapping[str, object]
    ) -> "WorkspaceStorage":
        return cls(str(config_value["base_dir"]), inst_data)


def _url(path: str | Path) -> str:
    """Return a SQLite file's URL. Dagster's own is unquoted, so a % or ? names another file."""
    return sqlalchemy.URL.create("sqlite", database=str(path)).render_as_string()


def _create(folder: Path) -> None:
    """Create the storage all at once, as Dagster does not finish what it was killed in making."""
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as plain_path, TemporaryDirectory(dir=folder) as new:
        DagsterSqliteStorage(plain_path)
        for part in ("schedules", "history"):
            shutil.copytree(Path(plain_path, part), Path(new, part))
            with suppress(OSError):  # Another process was first.
                Path(new, part).rename(folder / part)


def drop_misleading_tags(run: DagsterRun) -> None:
    """Remove the tags by which Dagster gives each run of a job's backfill its first partition.

    The UI would show the wrong scenario, and the steps would take the run for that one partition.
    """
    if "dagster/asset_partition_range_start" in run.tags:
        for dimension in ("scenario", "year"):
            cast("dict[str, str]", run.tags).pop(f"dagster/partition/{dimension}", None)


class _Runs(SqliteRunStorage):
    def add_run(self, dagster_run: DagsterRun) -> DagsterRun:
        drop_misleading_tags(dagster_run)
        return super().add_run(dagster_run)


class _OpenEngines(LRUCache[str, sqlalchemy.Engine]):
    """The engines last used, by shard. One that is dropped closes its file."""

    def popitem(self) -> tuple[str, sqlalchemy.Engine]:
        shard, engine = super().popitem()
        engine.dispose()
        return shard, engine


class _EventLog(SqliteEventLogStorage):
    """Keeps its files open.

    Dagster connects, compiles its SQL and syncs anew for each event, which takes 13 ms, not 4.
    """

    def __init__(self, base_dir: str) -> None:
        self._engines = _OpenEngines(maxsize=8)
        self._tables: set[str] = set()
        super().__init__(base_dir)

    def conn_string_for_shard(self, shard_name: str) -> str:
        return _url(self.path_for_shard(shard_name))

    @contextmanager
    def _connect(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._db_lock:
            if shard not in self._engines:
                self._engines[shard] = self._open(shard)
            with self._engines[shard].begin() as connection:
                yield connection

    def _open(self, shard: str) -> sqlalchemy.Engine:
        def connect() -> sqlite3.Connection:
            path = self.path_for_shard(shard)
            connection = sqlite3.connect(path, _BUSY_SECONDS, check_same_thread=False)
            # With a write-ahead log, a power cut can then lose the last events but not the file.
            connection.execute("PRAGMA journal_mode = WAL")
            connection.execute("PRAGMA synchronous = NORMAL")
            return connection

        engine = sqlalchemy.create_engine(
            "sqlite://", creator=connect, poolclass=sqlalchemy.QueuePool
        )
        if shard not in self._initialized_dbs:
            self._initdb(engine)
            self._initialized_dbs.add(shard)
        return engine

    def has_table(self, table_name: str) -> bool:
        """Return whether a table exists, remembering a yes. Dagster asks for each event."""
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def store_event(self, event: EventLogEntry) -> None:
        super().store_event(event)
        # The UI follows a run by watching this file, while the event has gone to its log.
        os.utime(self.path_for_shard(event.run_id))

    def wipe_asset_partitions(self, asset_key: AssetKey, partition_keys: Sequence[str]) -> None:
        """Delete some partitions' events. Dagster's own storage can wipe only a whole asset."""
        events, tags = SqlEventLogStorageTable, AssetEventTagsTable
        wiped = (events.c.asset_key == asset_key.to_string()) & events.c.partition.in_(
            partition_keys
        )
        with self.index_connection() as connection:
            ids = sqlalchemy.select(events.c.id).where(wiped)
            connection.execute(tags.delete().where(tags.c.event_id.in_(ids)))
            connection.execute(events.delete().where(wiped))
        self.wipe_asset_cached_status(asset_key)

    def _close(self) -> None:
        with self._db_lock:
            while self._engines:
                self._engines.popitem()

    def wipe(self) -> None:
        self._close()
        super().wipe()

    def dispose(self) -> None:
        super().dispose()
        self._close()
