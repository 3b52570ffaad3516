"""The workspace's Dagster instance, its settings from the environment, and its runs' locks.

The locks let runs overlap or die safely.
"""

import logging
import os
import sqlite3
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import BaseFileLock, FileLock, Timeout

from nyicap.errors import InputError
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from dagster import DagsterInstance

progress = logging.getLogger("nyicap.progress")
#: The runs that this process has under way, by their id.
_own_runs: dict[str, "DagsterInstance"] = {}


@contextmanager
def open_instance(workspace: Workspace) -> Iterator["DagsterInstance"]:
    """Open the instance that dagster.yaml describes, with the workspace as current folder."""
    from dagster import DagsterInstance
    from sqlalchemy.exc import DBAPIError

    workspace.require().add_settings()
    with chdir(workspace.root):
        try:
            # Not the full path, which Dagster would take for a pattern if it has brackets.
            instance = DagsterInstance.from_config(".")
        except (OSError, DBAPIError, sqlite3.Error):
            raise
        except Exception as error:  # Dagster has no one class for a mistake in its settings.
            cause = f"{' '.join(str(error).split())[:300]} (delete the file to get the default)"
            raise InputError(cause, "dagster.yaml") from None
        with instance:
            yield instance


def _lock(workspace: Workspace, name: str) -> BaseFileLock:
    """Return a lock that its holder can take again, and that is freed if the holder is killed."""
    return FileLock(workspace.locks / name, is_singleton=True)


@contextmanager
def turn_to_build(workspace: Workspace) -> Iterator[None]:
    """Wait for other runs, then keep them waiting."""
    turn = _lock(workspace, "build")
    try:
        turn.acquire(blocking=False)
    except Timeout:
        progress.info("Waiting for another run to finish")
        turn.acquire()
    try:
        yield
    finally:
        turn.release()


@contextmanager
def running(workspace: Workspace, instance: "DagsterInstance", run_id: str) -> Iterator[None]:
    """Close the runs that have died, and leave a marker that shows whether this one has."""
    close_dead_runs(workspace, instance)
    marker, alive = workspace.locks / f"{run_id}.unfinished", _lock(workspace, f"{run_id}.alive")
    with alive:
        marker.touch()
        _own_runs[run_id] = instance
        try:
            yield
        finally:
            del _own_runs[run_id]
            _forget(marker, alive)


def cancel_own_runs() -> None:
    """Mark the runs of this process as canceled, before it exits in the middle of them."""
    for run_id, instance in list(_own_runs.items()):
        if (run := instance.get_run_by_id(run_id)) and not run.is_finished:
            instance.report_run_canceled(run, "The run was interrupted.")


def close_dead_runs(workspace: Workspace, instance: "DagsterInstance") -> None:
    """Mark killed runs as failed. Dagster would count them as running, and hold up its queue."""
    for marker in workspace.locks.glob("*.unfinished"):
        alive = FileLock(marker.with_suffix(".alive"), blocking=False)
        with suppress(Timeout), alive:
            run = instance.get_run_by_id(marker.stem) if marker.exists() else None
            if run and not run.is_finished:
                instance.report_run_failed(run, "The run's process was killed.")
            _forget(marker, alive)


def _forget(marker: Path, alive: BaseFileLock) -> None:
    marker.unlink(missing_ok=True)
    with suppress(OSError):  # Windows keeps a file that is open.
        Path(alive.lock_file).unlink()


def cron_schedule() -> str:
    """Return the daily refresh's cron expression."""
    if not (cron := os.environ.get("NYICAP_SCHEDULE", "").strip()):
        return "0 6 * * *"
    from dagster import DagsterInvalidDefinitionError, ScheduleDefinition

    try:
        ScheduleDefinition(job_name="trial", cron_schedule=cron)
    except DagsterInvalidDefinitionError:
        cause = f"expected a cron expression, such as '0 6 * * *' for 06:00 daily, found '{cron}'"
        raise InputError(cause, "NYICAP_SCHEDULE") from None
    return cron


def settle_seconds() -> int:
    """Return how long files must stay the same before a refresh takes them for fully copied."""
    seconds = os.environ.get("NYICAP_SETTLE_SECONDS", "").strip() or "15"
    if not seconds.isdecimal():
        cause = f"expected a whole number of seconds, found '{seconds}'"
        raise InputError(cause, "NYICAP_SETTLE_SECONDS")
    return int(seconds)


def check_settings() -> None:
    """Raise an InputError for a bad setting, before Dagster would meet it with a traceback."""
    cron_schedule()
    settle_seconds()
