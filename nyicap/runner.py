"""Running the pipeline in this process, as one Dagster run."""

import sqlite3
from collections.abc import Sequence

import duckdb

from nyicap.code_location import definitions
from nyicap.errors import InputError, NyicapError, suggest
from nyicap.instance import open_instance
from nyicap.scenario import scenario_names
from nyicap.storage.database import first_line
from nyicap.workspace import Workspace

#: The tag that tells the runs table who asked for a run.
STARTED_BY_TAG = "nyicap/started_by"


def run_pipeline(
    workspace: Workspace,
    scenarios: Sequence[str] = (),
    years: Sequence[int] = (),
    started_by: str = "run",
) -> None:
    """Bring these scenarios and years, or all, up to date in the warehouse."""
    known = scenario_names(workspace.require().scenarios)
    for name in scenarios:
        if name not in known:
            raise InputError(f"unknown scenario '{name}'; {suggest(name, known)}")

    from sqlalchemy.exc import DBAPIError

    selection = {"scenarios": list(dict.fromkeys(scenarios)), "years": sorted(set(years))}
    try:
        with open_instance(workspace) as instance:
            definitions().resolve_job_def("build_warehouse").execute_in_process(
                run_config={
                    "resources": {"selection": {"config": selection}},
                    "loggers": {"console": {"config": {"log_level": "CRITICAL"}}},
                },
                instance=instance,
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
