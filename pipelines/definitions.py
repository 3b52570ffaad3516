"""The code location. Every asset and check in a module of assets/ is part of it."""

from functools import cache

import dagster as dg

import assets
from assets.resources import RunSelection, workspace_build
from pipelines.refresh import JOBS, build_warehouse, daily_refresh, files_changed, refresh_selection

definitions = dg.Definitions(
    assets=dg.load_assets_from_package_module(assets, include_specs=True),
    asset_checks=dg.load_asset_checks_from_package_module(assets),
    jobs=JOBS,
    sensors=[files_changed],
    schedules=[daily_refresh],
    resources={"build": workspace_build, "selection": RunSelection.configure_at_launch()},
    # A step takes less time than starting a process for it would.
    executor=dg.in_process_executor,
)


@cache
def refresh_job(unchanged: frozenset[str]) -> dg.JobDefinition:
    """Return build_warehouse as `nyicap run` starts it, without the steps of these sources."""
    return dg.Definitions(
        assets=definitions.assets,
        asset_checks=definitions.asset_checks,
        jobs=[dg.define_asset_job(build_warehouse.name, refresh_selection(unchanged))],
        resources=definitions.resources,
    ).resolve_job_def(build_warehouse.name)
