"""The code location. Every asset and check in a module of assets/ is part of it."""

import dagster as dg

import assets
from assets.resources import RunSelection, workspace_build
from pipelines.refresh import JOBS, daily_refresh, files_changed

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
