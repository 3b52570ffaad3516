"""Simulating a workspace's scenario into its warehouse."""

from collections.abc import Sequence
from typing import Any

from nyicap.analysis.simulation.engine import simulate, years_of
from nyicap.errors import InputError
from nyicap.inputs.selection import Frames
from nyicap.warehouse.build.case import Case
from nyicap.warehouse.build.view import WorkspaceView
from nyicap.warehouse.orchestration.instance import turn_to_build
from nyicap.warehouse.storage import load_table, publish_derived
from nyicap.warehouse.workspace import Workspace


def simulate_and_publish(
    workspace: Workspace, scenario: str, years: Sequence[int] = (), **options: Any
) -> Frames:
    """Simulate and publish, after a run if the results are stale. `options` go to `simulate`."""
    with turn_to_build(workspace.require()):
        case = WorkspaceView(workspace).case(scenario)
    years = years_of(case.scenario, years)
    if not set(years) <= set(published_years(workspace, case)):
        from nyicap.warehouse.orchestration.runner import run_pipeline

        run_pipeline(workspace, [scenario], years, started_by="simulate")
    frames = simulate(case.scenario, case.inputs, years=years, **options)
    publish_derived(workspace, frames, case.fingerprint, started_by="simulate")
    return frames


def published_years(workspace: Workspace, case: Case) -> list[int]:
    """Return the years whose published results come from this very scenario and inputs."""
    try:
        partitions = load_table(workspace, "partitions")
    except InputError:  # A run makes, mends or refuses the warehouse.
        return []
    return sorted(partitions.filter(fingerprint=case.fingerprint)["year"])
