"""The demand curves, which take translation factors and the WSR from the supply."""

from assets.scenario_stage import stage_asset
from assets.supply import supply_stacks
from nyicap.inputs.selection import Frames
from nyicap.model.explain.security import short_margins
from nyicap.model.run import Run
from nyicap.schemas.results import DEMAND_CURVES


def localities_are_secure(run: Run, frames: Frames) -> list[str]:
    """Each locality can serve its summer peak with its imports at their limit."""
    return [f"{run.scenario.name}: {text}" for text, _ in short_margins(frames["security_margins"])]


demand_curves = stage_asset(
    "demand_curves",
    "demand",
    DEMAND_CURVES,
    [supply_stacks],
    [localities_are_secure],
)
