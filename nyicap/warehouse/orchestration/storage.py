"""Dagster's SQLite storage, made safe to kill and given the event log of event_log.py.

Dagster does not export the classes that the two extend, so pyproject.toml holds it to one release.
"""

import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, cast

from dagster import DagsterInstance, DagsterRun
from dagster._core.storage.runs import SqliteRunStorage
from dagster._core.storage.schedules import SqliteScheduleStorage
from dagster._core.storage.sqlite_storage import DagsterSqliteStorage

from nyicap.warehouse.orchestration.event_log import EventLog, sqlite_url

if TYPE_CHECKING:
    from dagster._serdes import ConfigurableClassData


class WorkspaceStorage(DagsterSqliteStorage):
    """The same files as `storage: sqlite` keeps."""

    def __init__(self, base_dir: str, inst_data: "ConfigurableClassData | None" = None) -> None:
        folder = Path(base_dir).resolve()
        if not (folder / "history").exists():
            _create(folder)
        self.base_dir, self._settings = str(folder), inst_data
        self._runs = _Runs(sqlite_url(folder / "history" / "runs.db"))
        self._events = EventLog(str(folder / "history" / "runs"))
        self._schedules = SqliteScheduleStorage(sqlite_url(folder / "schedules" / "schedules.db"))
        super(DagsterSqliteStorage, self).__init__()  # type: ignore[no-untyped-call]

    @property
    def inst_data(self) -> "ConfigurableClassData | None":
        return self._settings

    @property
    def run_storage(self) -> SqliteRunStorage:
        return self._runs

    @property
    def event_log_storage(self) -> EventLog:
        return self._events

    @property
    def schedule_storage(self) -> SqliteScheduleStorage:
        return self._schedules

    def register_instance(self, instance: DagsterInstance) -> None:
        for part in (self._runs, self._events, self._schedules):
            if not part.has_instance:
                part.register_instance(instance)

    @classmethod
    def from_config_value(
        cls, inst_data: "ConfigurableClassData", config_value: Mapping[str, object]
    ) -> "WorkspaceStorage":
        return cls(str(config_value["base_dir"]), inst_data)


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
