"""The fleet: which resources exist in which month, and why."""

from assets.scenario_stage import stage_asset
from nyicap.inputs.selection import Frames
from nyicap.model.run import Run
from nyicap.schemas.fleet import MONTHLY_FLEET


def response_is_an_equilibrium(run: Run, frames: Frames) -> list[str]:
    """Clearing again shows no further block that would profit, no entrant that loses, and no unit
    that leaves though it would cover its cost, beyond what the size of blocks explains."""
    found = run.audit(frames["fleet_decisions"])
    return [f"{run.scenario.name}, {each}" for each in found]


fleet = stage_asset("fleet", "fleet", MONTHLY_FLEET, warnings=[response_is_an_equilibrium])
