"""The supply stacks. A scenario's years depend on each other, so they are not partitions."""

from assets.fleet import fleet
from assets.scenario_stage import stage_asset
from nyicap.schemas.results import SUPPLY_STACKS

supply_stacks = stage_asset("supply_stacks", "supply", SUPPLY_STACKS, [fleet])
