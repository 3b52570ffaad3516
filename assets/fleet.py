"""The fleet: which resources exist in which month, and why."""

import dagster as dg

from assets.ingest import INPUT_KEYS
from assets.partitions import scenario_files
from assets.reporting import Events, description, input_check, schema_metadata
from assets.resources import Selection
from assets.scenario_stage import materialize
from nyicap.build.stages import Build
from nyicap.schemas.fleet import MONTHLY_FLEET
from nyicap.schemas.registry import FLEET_TABLES


@dg.asset(
    deps=[*INPUT_KEYS, scenario_files],
    description=description(MONTHLY_FLEET, FLEET_TABLES.values(), "SCENARIO/fleet"),
    metadata=schema_metadata(MONTHLY_FLEET),
    check_specs=[input_check("fleet")],
    group_name="model",
    kinds={"polars", "parquet"},
)
def fleet(
    context: dg.AssetExecutionContext, build: dg.ResourceParam[Build], selection: Selection
) -> Events:
    yield from materialize(context, build, selection, "fleet", build.make_fleet, MONTHLY_FLEET)
