"""The supply stacks. A scenario's years depend on each other, so they are not partitions."""

import dagster as dg

from assets.fleet import fleet
from assets.ingest import INPUT_KEYS
from assets.partitions import register, scenario_files
from assets.reporting import Events, description, input_check, schema_metadata
from assets.resources import Selection
from assets.scenario_stage import materialize
from nyicap.build.stages import Build
from nyicap.schemas.registry import SUPPLY_TABLES
from nyicap.schemas.results import SUPPLY_STACKS


@dg.asset(
    deps=[fleet, *INPUT_KEYS, scenario_files],
    description=description(SUPPLY_STACKS, SUPPLY_TABLES.values(), "SCENARIO/supply"),
    metadata=schema_metadata(SUPPLY_STACKS),
    check_specs=[input_check("supply_stacks")],
    group_name="model",
    kinds={"polars", "parquet"},
)
def supply_stacks(
    context: dg.AssetExecutionContext, build: dg.ResourceParam[Build], selection: Selection
) -> Events:
    yield from materialize(context, build, selection, "supply", build.make_supply, SUPPLY_STACKS)
    register(context.instance, (c.scenario for c in build.readable_cases().values()), build.names)
