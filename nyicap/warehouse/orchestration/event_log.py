"""Dagster's SQLite event log, made quicker, and able to skip, confirm and forget a partition."""

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path
from threading import Lock
from typing import Any

import sqlalchemy
from cachetools import LRUCache
from dagster import AssetKey, DagsterEventType, EventLogEntry, deserialize_value, serialize_value
from dagster._core.storage.event_log import SqliteEventLogStorage

from nyicap.inputs.shipped import SHIPPED

#: The metadata that marks a partition as one that was asked for, but can have no results.
SKIPPED = "skipped"
_Connecting = AbstractContextManager[sqlalchemy.Connection]
_BUSY_SECONDS = 60
_TABLES = "SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite_%' ORDER BY rowid"


def sqlite_url(path: str | Path) -> str:
    """Return a SQLite file's URL. Dagster's own is unquoted, so a % or ? names another file."""
    return sqlalchemy.URL.create("sqlite", database=str(path)).render_as_string()


def _without_stack_trace(event: EventLogEntry) -> EventLogEntry:
    """Leave a deliberate failure only its message. The page of a run opens on its last lines."""

    def trimmed(part: dict[str, Any]) -> dict[str, Any]:
        if part.get("cls_name") != "Failure":
            return part
        return part | {"message": part["message"].partition(": ")[2], "stack": []}

    text = json.dumps(json.loads(serialize_value(event), object_hook=trimmed))
    return deserialize_value(text, EventLogEntry)


def _copy_tables(index: str, shard: sqlite3.Connection) -> None:
    """Give a run's new file the index's tables, in a tenth of the time that Alembic takes."""
    if shard.execute(_TABLES).fetchall():
        return
    with closing(sqlite3.connect(index, _BUSY_SECONDS)) as source, shard:
        shard.execute("BEGIN IMMEDIATE")
        if not shard.execute(_TABLES).fetchall():  # Or else another process was first.
            for (statement,) in source.execute(_TABLES):
                shard.execute(statement)
            versions = source.execute("SELECT version_num FROM alembic_version")
            shard.executemany("INSERT INTO alembic_version VALUES (?)", versions)


class _OpenEngines(LRUCache[str, sqlalchemy.Engine]):
    """The engines last used, by shard. One that is dropped closes its file."""

    def popitem(self) -> tuple[str, sqlalchemy.Engine]:
        shard, engine = super().popitem()
        engine.dispose()
        return shard, engine


class EventLog(SqliteEventLogStorage):
    """Keeps its files open.

    Dagster connects, compiles its SQL and syncs anew for each event, which takes 13 ms, not 4.
    """

    def __init__(self, base_dir: str) -> None:
        self._engines = _OpenEngines(maxsize=8)
        self._one_thread = Lock()
        self._tables: set[str] = set()
        super().__init__(base_dir)

    def conn_string_for_shard(self, shard_name: str) -> str:
        return sqlite_url(self.path_for_shard(shard_name))

    def run_connection(self, run_id: str | None = None) -> _Connecting:
        assert run_id is not None  # The id of no run is "", which has a file too.
        return self._connection(run_id)

    def index_connection(self) -> _Connecting:
        return self._connection("index")

    @contextmanager
    def _connection(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._one_thread:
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
            _copy_tables(self.path_for_shard("index"), connection)
            return connection

        return sqlalchemy.create_engine(
            "sqlite://", creator=connect, poolclass=sqlalchemy.QueuePool
        )

    def has_table(self, table_name: str) -> bool:
        """Return whether a table exists, remembering a yes. Dagster asks for each event."""
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def store_event(self, event: EventLogEntry) -> None:
        # Dagster materializes every partition of a run's range, or none.
        if (made := event.asset_materialization) and made.partition and SKIPPED in made.metadata:
            return
        is_failure = event.dagster_event and event.dagster_event.is_failure
        super().store_event(_without_stack_trace(event) if is_failure else event)
        # The UI follows a run by watching this file, while the event has gone to its log.
        os.utime(self.path_for_shard(event.run_id))

    def get_asset_event_summary_records(
        self, event_type: DagsterEventType, *filters: Any, **named: Any
    ) -> Sequence[Any]:
        """Let a backfill count a partition that was observed as skipped, or it would never end."""
        find = super().get_asset_event_summary_records
        found = list(find(event_type, *filters, **named))  # type: ignore[arg-type]
        if event_type == DagsterEventType.ASSET_MATERIALIZATION and named.get("ascending"):
            found += find(DagsterEventType.ASSET_OBSERVATION, *filters, **named)
            found.sort(key=lambda record: record.storage_id)
        return found[: named.get("limit")]

    def confirm_partitions(
        self, asset_key: AssetKey, versions: Mapping[str, str], tags: Mapping[str, str]
    ) -> set[str]:
        """Set these tags on each partition's last materialization, if it has that data version.

        Return the partitions that have it.
        """
        latest = self._execute("partition_versions", asset_key)
        ids = {key: event for key, event, version in latest if versions.get(key) == version}
        self._execute("set_tags", asset_key, ids=list(ids.values()), tags=tags)
        return set(ids)

    def wipe_asset_partitions(self, asset_key: AssetKey, partition_keys: Sequence[str]) -> None:
        """Delete some partitions' events. Dagster's own storage can wipe only a whole asset."""
        for statement in ("wipe_partition_tags", "wipe_partition_events"):
            self._execute(statement, asset_key, partitions=list(partition_keys))
        self.wipe_asset_cached_status(asset_key)

    def _execute(
        self, name: str, asset_key: AssetKey, **values: object
    ) -> list[tuple[str, int, str]]:
        """Run a statement of sql/dagster/ on an asset's events. It gets the values as JSON."""
        statement = (SHIPPED / "sql" / "dagster" / f"{name}.sql").read_text(encoding="utf-8")
        parameters = {key: json.dumps(value) for key, value in values.items()}
        parameters["asset"] = json.dumps(list(asset_key.path))
        with self.index_connection() as connection:
            result = connection.exec_driver_sql(statement, parameters)
            return [tuple(row) for row in result] if result.returns_rows else []

    def _close(self) -> None:
        with self._one_thread:
            while self._engines:
                self._engines.popitem()

    def wipe(self) -> None:
        self._close()
        super().wipe()

    def dispose(self) -> None:
        super().dispose()
        self._close()
