"""Running the pipeline in this process, as one Dagster run."""

import logging
import sqlite3
from collections.abc import Sequence
from uuid import uuid4

import duckdb

from nyicap.errors import NyicapError, count
from nyicap.inputs.scenario.files import ignored_scenario_files
from nyicap.schemas.input_use import INPUT_USE
from nyicap.warehouse.build.input_use import use_warnings
from nyicap.warehouse.build.last_run import LastRun
from nyicap.warehouse.build.stages import Build
from nyicap.warehouse.orchestration import settings
from nyicap.warehouse.orchestration.code_location import load_pipeline
from nyicap.warehouse.orchestration.instance import open_instance, progress, running, turn_to_build
from nyicap.warehouse.storage.database import first_line
from nyicap.warehouse.storage.reading import load_table, refuse_newer_format
from nyicap.warehouse.workspace import Workspace

#: The tag that tells the runs table who asked for a run.
STARTED_BY_TAG = "nyicap/started_by"

_log = logging.getLogger("nyicap")


def run_pipeline(
    workspace: Workspace,
    scenarios: Sequence[str] = (),
    years: Sequence[int] = (),
    started_by: str = "run",
) -> None:
    """Bring these scenarios and years, or all, up to date in the warehouse."""
    scenarios, years = list(dict.fromkeys(scenarios)), sorted(set(years))
    workspace.require().add_settings()
    settings.check()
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
