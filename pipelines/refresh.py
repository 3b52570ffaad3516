"""The jobs, and the sensor and schedule that keep the warehouse up to date.

An asset of the group `on_demand` is in neither job: it is materialized by itself.
"""

import json

import dagster as dg

from assets.ingest import FILE_CHECKS
from assets.resources import SETTLED_TAG
from nyicap.warehouse.orchestration.instance import close_dead_runs, cron_schedule, settle_seconds
from nyicap.warehouse.orchestration.runner import LastRun
from nyicap.warehouse.storage.checksums import digest
from nyicap.warehouse.workspace import Workspace

_REFRESH = (
    dg.AssetSelection.all() - dg.AssetSelection.groups("on_demand")
) | dg.AssetSelection.checks(*FILE_CHECKS)

build_warehouse = dg.define_asset_job(
    "build_warehouse",
    _REFRESH - dg.AssetSelection.assets("downloads"),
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
    # The files at the last tick, and whether they had by then been at rest for a tick.
    seen, requested = json.loads(context.cursor or '["", false]')
    now = digest(workspace.checksums())
    context.update_cursor(json.dumps([now, now == seen]))
    if now != seen:
        return dg.SkipReason("Files have changed. Waiting to see that they are completely copied.")
    if requested:
        return dg.SkipReason("No file has changed.")
    if LastRun(workspace).is_current():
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
