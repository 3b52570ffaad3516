"""The jobs. An asset of the group `on_demand` is in neither: it is materialized by itself."""

import dagster as dg

from assets.ingest import FILE_CHECKS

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
