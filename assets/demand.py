"""The demand curves, which take translation factors and the WSR from the supply."""

from assets.scenario_stage import stage_asset
from assets.supply import supply_stacks
from nyicap.schemas.results import DEMAND_CURVES

demand_curves = stage_asset("demand_curves", "demand", DEMAND_CURVES, [supply_stacks])
