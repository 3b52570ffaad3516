"""The supply stacks. A scenario's years depend on each other, so they are not partitions."""

from assets.dispatch import dispatch
from assets.fleet import fleet
from assets.ingest import INPUT_KEYS
from assets.lineage import scenario_files
from assets.scenario_stage import stage_asset
from nyicap.schemas.results import SUPPLY_STACKS

supply_stacks = stage_asset(
    "supply_stacks", "supply", SUPPLY_STACKS, [fleet, *INPUT_KEYS, dispatch, scenario_files]
)
