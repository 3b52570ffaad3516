"""The demand curves, which take translation factors and the WSR from the supply."""

from assets.dispatch import dispatch
from assets.ingest import INPUT_KEYS
from assets.lineage import scenario_files
from assets.scenario_stage import stage_asset
from assets.supply import supply_stacks
from nyicap.inputs.selection import Frames
from nyicap.model.explain.security import short_margins
from nyicap.model.run import Run
from nyicap.schemas.results import DEMAND_CURVES

_SOURCES = ("costs", "dcr", "git", "gold_book", "market")
_INPUTS = [key for key in INPUT_KEYS if key.path[0] in _SOURCES]


def localities_are_secure(run: Run, frames: Frames) -> list[str]:
    """Each locality can serve its summer peak with its imports at their limit."""
    return [f"{run.scenario.name}: {text}" for text, _ in short_margins(frames["security_margins"])]


demand_curves = stage_asset(
    "demand_curves",
    "demand",
    DEMAND_CURVES,
    [supply_stacks, scenario_files, dispatch, *_INPUTS],
    [localities_are_secure],
)
