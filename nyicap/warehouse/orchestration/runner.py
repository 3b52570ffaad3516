"""Run the pipeline in this process as one Dagster run, unless the last run left nothing to do."""

import logging
import sqlite3
from collections.abc import Sequence
from uuid import uuid4

import duckdb

from nyicap.errors import NyicapError, count
from nyicap.inputs.readers.raw import ignored_files
from nyicap.inputs.scenario.files import ignored_scenario_files
from nyicap.inputs.shipped import SHIPPED
from nyicap.market.compiler import compiling_ahead
from nyicap.model.step.loop import play
from nyicap.schemas.provenance import INPUT_USE
from nyicap.warehouse.build.input_use import use_warnings
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration.code_location import load_pipeline
from nyicap.warehouse.orchestration.instance import (
    check_settings,
    open_instance,
    progress,
    running,
    turn_to_build,
)
from nyicap.warehouse.storage.cache import Manifest
from nyicap.warehouse.storage.checksums import code_checksum, digest, file_checksum
from nyicap.warehouse.storage.database import first_line
from nyicap.warehouse.storage.layout import layout_checksum
from nyicap.warehouse.storage.reading import load_table, refuse_newer_format, wal_of
from nyicap.warehouse.workspace import Workspace

#: The tag that tells the runs table who asked for a run.
STARTED_BY_TAG = "nyicap/started_by"

_log = logging.getLogger("nyicap")

_LAST_RUN = ".dagster/last_run.json"
#: After an installation, this compiles the step while Dagster starts and the files are read.
#: Collecting garbage and tidying up at its exit would cost it two seconds.
_FIRST_CALL = (
    "import gc, os, nyicap; gc.disable(); "
    f"nyicap.evaluate('baseline', workspace={str(SHIPPED)!r}, tables='price_sensitivity'); "
    "os._exit(0)"
)


def run_pipeline(
    workspace: Workspace,
    scenarios: Sequence[str] = (),
    years: Sequence[int] = (),
    started_by: str = "run",
) -> None:
    """Bring these scenarios and years, or all, up to date in the warehouse."""
    scenarios, years = list(dict.fromkeys(scenarios)), sorted(set(years))
    workspace.require().add_settings()
    check_settings()
    with turn_to_build(workspace):
        build = Build(workspace)
        for name in scenarios:
            build.require_name(name)
        last_run = LastRun(workspace, scenarios, years)
        if last_run.is_current():
            _say_up_to_date(build, scenarios, years)
        else:
            refuse_newer_format(workspace.database)
            progress.info("Starting the pipeline")
            with compiling_ahead(play, _FIRST_CALL):
                _execute(workspace, {"scenarios": scenarios, "years": years}, started_by)
            # A file that was edited meanwhile may have been read before or after the edit.
            if last_run.fingerprint == LastRun(workspace).fingerprint:
                last_run.save()
    for warning in use_warnings(load_table(workspace, INPUT_USE.name)):
        _log.warning(warning)
    for file, reason in ignored_scenario_files(workspace.scenarios).items():
        _log.warning(f"{file}: is not read as a scenario, since {reason}")


def _say_up_to_date(build: Build, scenarios: Sequence[str], years: Sequence[int]) -> None:
    build.ingest()  # Repeats the warnings about its files.
    asked = build.asked(scenarios, years)
    for line in build.skip_reasons(asked):
        progress.info(line)
    if total := sum(map(len, build.live(asked).values())):
        progress.info(f"Nothing to recompute: {count(total, 'partition')} up to date")


def _execute(workspace: Workspace, selection: dict[str, object], started_by: str) -> None:
    """Start the job build_warehouse, and turn a failure of storage into one message."""
    from sqlalchemy.exc import DBAPIError

    run_id = str(uuid4())
    try:
        with open_instance(workspace) as instance, running(workspace, run_id):
            load_pipeline().resolve_job_def("build_warehouse").execute_in_process(
                run_config={
                    "resources": {"selection": {"config": selection}},
                    "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
                },
                instance=instance,
                run_id=run_id,
                tags={STARTED_BY_TAG: started_by},
            )
    except (DBAPIError, sqlite3.Error) as error:
        raise NyicapError(
            f"Dagster could not keep its records in {workspace.warehouse / '.dagster'}: "
            f"{first_line(error)}. If the disk is not full, delete that folder; it holds no results"
        ) from error
    except duckdb.OperationalError as error:
        raise NyicapError(
            f"could not write to {workspace.warehouse}: {first_line(error)}"
        ) from error


class LastRun:
    """The manifest of the last `nyicap run`, by which the next ends in a second, not in five.

    It is compared with the files as they are now, for some scenarios and years; none of either
    means all. It lies among Dagster's records, so that the next run makes those again if they are
    deleted.
    """

    def __init__(
        self, workspace: Workspace, scenarios: Sequence[str] = (), years: Sequence[int] = ()
    ) -> None:
        self._workspace = workspace
        self._selection: tuple[Sequence[object], ...] = (list(scenarios), list(years))
        self._manifest = Manifest(workspace.warehouse, _LAST_RUN)
        pipeline = [workspace.root / "dagster.yaml", *sorted((SHIPPED / "assets").glob("*.py"))]
        self.fingerprint = digest(
            workspace.checksums(),
            ignored_files(workspace.raw),
            list(map(file_checksum, pipeline)),
            code_checksum("nyicap.warehouse.build.stages"),
            layout_checksum(),
        )

    def is_current(self) -> bool:
        """Say whether a run did all of this selection, and nothing has been touched since."""
        return (
            all(map(_covers, self._manifest.details.get("selection", ()), self._selection))
            and not wal_of(self._workspace.database).exists()
            and self._manifest.is_current(self.fingerprint)
        )

    def save(self) -> None:
        """Record this selection as done, with the checksums of what the run wrote."""
        folder = self._workspace.warehouse
        outputs = {
            path.relative_to(folder).as_posix(): file_checksum(path)
            for path in (self._workspace.database, *folder.glob("[!.]*/**/*"))
            if path.is_file() and not path.is_relative_to(folder / "reports")
        }
        self._manifest.path.parent.mkdir(exist_ok=True)
        self._manifest.save(self.fingerprint, outputs, selection=self._selection)


def forget_last_run(workspace: Workspace) -> None:
    """Have the next `nyicap run` start Dagster, whose records another run is about to change."""
    (workspace.warehouse / _LAST_RUN).unlink(missing_ok=True)


def _covers(done: Sequence[object], asked: Sequence[object]) -> bool:
    return not done or (bool(asked) and set(asked) <= set(done))
