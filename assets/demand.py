"""The demand curves, which take translation factors and the WSR from the supply."""

import dagster as dg

from assets.ingest import INPUT_KEYS
from assets.partitions import scenario_files
from assets.reporting import Events, description, input_check, schema_metadata
from assets.resources import Selection
from assets.scenario_stage import materialize
from assets.supply import supply_stacks
from nyicap.build.stages import Build
from nyicap.schemas.registry import DEMAND_TABLES
from nyicap.schemas.results import DEMAND_CURVES

_SOURCES = ("dcr", "gold_book", "market")


@dg.asset(
    deps=[supply_stacks, scenario_files, *(k for k in INPUT_KEYS if k.path[0] in _SOURCES)],
    description=description(DEMAND_CURVES, DEMAND_TABLES.values(), "SCENARIO/demand"),
    metadata=schema_metadata(DEMAND_CURVES),
    check_specs=[input_check("demand_curves")],
    group_name="model",
    kinds={"polars", "parquet"},
)
def demand_curves(
    context: dg.AssetExecutionContext, build: dg.ResourceParam[Build], selection: Selection
) -> Events:
    yield from materialize(context, build, selection, "demand", build.make_demand, DEMAND_CURVES)
