"""The fleet: which resources exist in which month, and why."""

from assets.scenario_stage import stage_asset
from nyicap.schemas.fleet import MONTHLY_FLEET

fleet = stage_asset("fleet", "fleet", MONTHLY_FLEET)
