"""Run the pipeline in this process as one Dagster run, unless the last run left nothing to do."""

import logging
import sqlite3
from collections.abc import Mapping, Sequence
from uuid import uuid4

import duckdb

from nyicap.errors import NyicapError, count, some
from nyicap.inputs.scenario.files import ignored_scenario_files
from nyicap.schemas.provenance import INPUT_USE
from nyicap.warehouse.build.input_use import use_warnings
from nyicap.warehouse.build.shared_build import SharedBuild
from nyicap.warehouse.build.sources import SOURCES
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.build.worker import Worker
from nyicap.warehouse.orchestration.code_location import refresh_job
from nyicap.warehouse.orchestration.instance import (
    check_settings,
    open_instance,
    progress,
    running,
    turn_to_build,
)
from nyicap.warehouse.orchestration.last_run import LastRun, forget_last_run
from nyicap.warehouse.storage.checksums import digest
from nyicap.warehouse.storage.database import first_line
from nyicap.warehouse.storage.draft import RunRecord, is_intact
from nyicap.warehouse.storage.reading import load_table, refuse_newer_format
from nyicap.warehouse.workspace import Workspace

#: The tag that tells the runs table who asked for a run.
STARTED_BY_TAG = "nyicap/started_by"
#: The tag with a digest of the input and scenario files as a run read them.
FILES_READ_TAG = "nyicap/files_read"

_log = logging.getLogger("nyicap")


def run_pipeline(
    workspace: Workspace,
    scenarios: Sequence[str] = (),
    years: Sequence[int] = (),
    started_by: str = "run",
    worker: Worker | None = None,
) -> None:
    """Bring these scenarios and years, or all, up to date in the warehouse."""
    scenarios, years = list(dict.fromkeys(scenarios)), sorted(set(years))
    workspace.require().add_settings()
    check_settings()
    with turn_to_build(workspace):
        run, selection = RunRecord(started_by, str(uuid4())), (scenarios, years)
        build = SharedBuild(workspace, worker, selection, run) if worker else Build(workspace)
        for name in scenarios:
            build.require_name(name)
        last_run = LastRun(build, scenarios, years)
        if last_run.is_current():
            _say_up_to_date(build, scenarios, years)
        else:
            if not is_intact(workspace.database):
                refuse_newer_format(workspace.database)
            progress.info("Starting the pipeline")
            unchanged = last_run.unchanged_sources()
            if isinstance(build, SharedBuild) and unchanged == SOURCES.keys():
                build.read_ahead()
            _execute(build, unchanged, {"scenarios": scenarios, "years": years}, run)
            last_run.save()
            if changed := build.checksums.items() ^ workspace.checksums().items():
                files = some(sorted({file for file, _ in changed}))
                _log.warning(f"{files} changed during the run; run again to take that in")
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


def _execute(
    build: Build, unchanged: frozenset[str], selection: Mapping[str, object], run: RunRecord
) -> None:
    """Start the job build_warehouse without some sources' steps, and raise what made it fail."""
    from dagster import DagsterExecutionInterruptedError, Failure
    from sqlalchemy.exc import DBAPIError

    workspace, run_id = build.workspace, run.id
    try:
        with open_instance(workspace) as instance, running(workspace, instance, run_id):
            forget_last_run(workspace)
            refresh_job(unchanged).execute_in_process(
                run_config={
                    "resources": {"selection": {"config": selection}},
                    "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
                },
                instance=instance,
                run_id=run_id,
                tags={STARTED_BY_TAG: run.started_by, FILES_READ_TAG: digest(build.checksums)},
                resources={"build": build},
            )
    except Failure as failure:
        raise failure.__context__ or failure from None
    except DagsterExecutionInterruptedError:
        raise KeyboardInterrupt from None
    except (DBAPIError, sqlite3.Error) as error:
        raise NyicapError(
            f"Dagster could not keep its records in {workspace.warehouse / '.dagster'}: "
            f"{first_line(error)}. If the disk is not full, delete that folder; it holds no results"
        ) from error
    except duckdb.OperationalError as error:
        raise NyicapError(
            f"could not write to {workspace.warehouse}: {first_line(error)}"
        ) from error
