"""The workspace's Dagster instance, and the locks that let its runs overlap or die safely."""

import logging
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import BaseFileLock, FileLock, Timeout

from nyicap.errors import InputError
from nyicap.workspace import Workspace

if TYPE_CHECKING:
    from dagster import DagsterInstance

progress = logging.getLogger("nyicap.progress")


@contextmanager
def open_instance(workspace: Workspace) -> Iterator["DagsterInstance"]:
    """The instance of dagster.yaml. The workspace is the current folder meanwhile."""
    import yaml
    from dagster import DagsterInstance, DagsterInvalidConfigError

    workspace.require().add_settings()
    _create_storage(workspace.warehouse / ".dagster")
    with chdir(workspace.root):
        try:
            instance = DagsterInstance.from_config(str(workspace.root))
        except (DagsterInvalidConfigError, yaml.YAMLError) as error:
            cause = f"{' '.join(str(error).split())[:300]} (delete the file to get the default)"
            raise InputError(cause, "dagster.yaml") from None
        with instance:
            yield instance


def _create_storage(folder: Path) -> None:
    """All at once: Dagster does not finish setting up storage that it was killed in making."""
    from dagster import DagsterInstance

    if folder.exists():
        return
    new = Path(tempfile.mkdtemp(prefix=f"{folder.name}-", dir=folder.parent))
    try:
        with DagsterInstance.local_temp(str(new), overrides={"telemetry": {"enabled": False}}):
            pass
        new.chmod(folder.parent.stat().st_mode)
        with suppress(OSError):  # Another run was first.
            new.rename(folder)
    finally:
        shutil.rmtree(new, ignore_errors=True)


@contextmanager
def turn_to_build(workspace: Workspace, run_id: str) -> Iterator[None]:
    """Wait for other runs, then keep them waiting. The system frees a killed run's locks."""
    locks = workspace.warehouse / ".locks"
    marker, turn = locks / f"{run_id}.unfinished", FileLock(locks / "build")
    alive = FileLock(marker.with_suffix(".alive"))
    alive.acquire()
    try:
        marker.touch()
        try:
            turn.acquire(blocking=False)
        except Timeout:
            progress.info("Waiting for another run to finish")
            turn.acquire()
        yield
    finally:
        turn.release()
        _forget(marker, alive)


def close_dead_runs(workspace: Workspace, instance: "DagsterInstance") -> None:
    """Mark killed runs as failed. Dagster would count them as running, and hold up its queue."""
    for marker in (workspace.warehouse / ".locks").glob("*.unfinished"):
        alive = FileLock(marker.with_suffix(".alive"), blocking=False)
        with suppress(Timeout), alive:
            run = instance.get_run_by_id(marker.stem) if marker.exists() else None
            if run and not run.is_finished:
                instance.report_run_failed(run, "The run's process was killed.")
            _forget(marker, alive)


def _forget(marker: Path, alive: BaseFileLock) -> None:
    marker.unlink(missing_ok=True)
    alive.release()
    with suppress(OSError):
        Path(alive.lock_file).unlink()
