"""The fleet: which resources exist in which month, and why."""

from assets.dispatch import dispatch
from assets.ingest import INPUT_KEYS
from assets.lineage import scenario_files
from assets.scenario_stage import stage_asset
from nyicap.inputs.selection import Frames
from nyicap.model.stages.fleet import audit_response
from nyicap.schemas.fleet import MONTHLY_FLEET
from nyicap.warehouse.build.case import Case


def response_is_an_equilibrium(case: Case, frames: Frames) -> list[str]:
    """Clearing again shows no further block that would profit, no entrant that loses, and no unit
    that leaves though it would cover its cost, beyond what the size of blocks explains."""
    found = audit_response(case.scenario, case.inputs, frames)
    return [f"{case.scenario.name}, {each}" for each in found]


fleet = stage_asset(
    "fleet",
    "fleet",
    MONTHLY_FLEET,
    [*INPUT_KEYS, dispatch, scenario_files],
    [response_is_an_equilibrium],
)
