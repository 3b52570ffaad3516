"""The jobs, and the sensor and schedule that keep the warehouse up to date.

An asset of the group `on_demand` is in neither job: it is materialized by itself.
"""

import json
from collections.abc import Collection

import dagster as dg

from assets.ingest import FILE_CHECKS, gold_book_is_fresh, table_key
from assets.resources import SETTLED_TAG
from nyicap.warehouse.build.sources import SOURCES
from nyicap.warehouse.build.view import WorkspaceView
from nyicap.warehouse.orchestration.instance import close_dead_runs, cron_schedule, settle_seconds
from nyicap.warehouse.orchestration.last_run import LastRun
from nyicap.warehouse.orchestration.runner import FILES_READ_TAG
from nyicap.warehouse.storage.checksums import digest
from nyicap.warehouse.workspace import Workspace

_REFRESH = (
    dg.AssetSelection.all() - dg.AssetSelection.groups("on_demand")
) | dg.AssetSelection.checks(*FILE_CHECKS)


def refresh_selection(unchanged: Collection[str] = ()) -> dg.AssetSelection:
    """Select what build_warehouse does, without the steps that check and read these sources."""
    checks = [check for name, check in zip(SOURCES, FILE_CHECKS, strict=True) if name in unchanged]
    tables = [table_key(table) for source in unchanged for table in SOURCES[source]]
    left_out = dg.AssetSelection.assets("downloads", *tables) | dg.AssetSelection.checks(*checks)
    # A Gold Book ages though its files stay the same.
    return (_REFRESH - left_out) | dg.AssetSelection.checks(gold_book_is_fresh)


build_warehouse = dg.define_asset_job(
    "build_warehouse",
    refresh_selection(),
    description="From raw/ to the warehouse, as `nyicap run` does.",
)
download_and_build = dg.define_asset_job(
    "download_and_build",
    _REFRESH,
    description="Fetch the files that downloads.yaml lists, then build the warehouse.",
)

JOBS = [build_warehouse, download_and_build]


@dg.sensor(
    job=build_warehouse,
    minimum_interval_seconds=settle_seconds(),
    default_status=dg.DefaultSensorStatus.RUNNING,
    description="Refreshes when a file in raw/ or scenarios/ has changed and come to rest.",
)
def files_changed(context: dg.SensorEvaluationContext) -> dg.RunRequest | dg.SkipReason:
    workspace = Workspace().require()
    close_dead_runs(workspace, context.instance)
    now = digest(workspace.checksums())
    # A run may have read an edit that was undone between two ticks.
    last = [record.dagster_run for record in context.instance.get_run_records(limit=1)]
    misread = [run.run_id for run in last if run.tags.get(FILES_READ_TAG, now) != now]
    # The files at the last tick, whether they had by then been at rest for a tick, and that run.
    seen, requested, *known = json.loads(context.cursor or '["", false]')
    context.update_cursor(json.dumps([now, now == seen, *misread]))
    if now != seen:
        return dg.SkipReason("Files have changed. Waiting to see that they are completely copied.")
    if requested and misread in ([], known):
        return dg.SkipReason("No file has changed.")
    if LastRun(WorkspaceView(workspace)).is_current():
        return dg.SkipReason("`nyicap run` has already brought everything up to date.")
    return dg.RunRequest(tags={SETTLED_TAG: now})


@dg.schedule(
    job=download_and_build,
    cron_schedule=cron_schedule(),
    execution_timezone="America/New_York",
    default_status=dg.DefaultScheduleStatus.RUNNING,
    description="Fetches the files that downloads.yaml lists, and refreshes.",
)
def daily_refresh() -> dg.RunRequest:
    return dg.RunRequest(tags={SETTLED_TAG: "none yet"})
