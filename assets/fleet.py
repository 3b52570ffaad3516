"""The fleet: which resources exist in which month, and why."""

from assets.dispatch import dispatch
from assets.ingest import INPUT_KEYS
from assets.lineage import scenario_files
from assets.scenario_stage import WarningCheck, stage_asset
from nyicap.schemas.fleet import MONTHLY_FLEET

#: Each becomes an asset check with the function's name and docstring.
FLEET_WARNINGS: list[WarningCheck] = []

fleet = stage_asset(
    "fleet", "fleet", MONTHLY_FLEET, [*INPUT_KEYS, dispatch, scenario_files], FLEET_WARNINGS
)
