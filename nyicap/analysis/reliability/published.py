"""Assessing a workspace's scenario into its warehouse."""

from collections.abc import Sequence
from typing import Unpack

import polars as pl

from nyicap.analysis.reliability.scenarios import PoolOptions, assess
from nyicap.analysis.reliability.study import ReliabilityStudy
from nyicap.analysis.simulation.engine import years_of
from nyicap.analysis.simulation.published import published_years
from nyicap.schemas.adequacy import ADEQUACY_RESULTS, INPUT_TABLES, SAMPLES
from nyicap.schemas.provenance import INPUT_FILES
from nyicap.warehouse.build.view import WorkspaceView
from nyicap.warehouse.orchestration.instance import turn_to_build
from nyicap.warehouse.storage import load_table, publish_derived
from nyicap.warehouse.workspace import Workspace


def read_study(workspace: Workspace, scenario: str) -> tuple[WorkspaceView, ReliabilityStudy]:
    with turn_to_build(workspace.require()):
        view = WorkspaceView(workspace)
        return view, ReliabilityStudy.in_workspace(view, scenario)


def assess_and_publish(
    workspace: Workspace,
    scenario: str,
    years: Sequence[int] = (),
    samples: int = SAMPLES,
    seed: int = 0,
    **options: Unpack[PoolOptions],
) -> pl.DataFrame:
    """Assess a scenario and publish the rows, after a run if the warehouse is stale."""
    view, study = read_study(workspace, scenario)
    case = view.case(scenario)
    years = years_of(case.scenario, years)
    rows = assess(study, years, samples, seed, **options)
    if not set(years) <= set(current_years(view, scenario)):
        from nyicap.warehouse.orchestration.runner import run_pipeline

        run_pipeline(workspace, [scenario], years, started_by="adequacy")
    publish_derived(workspace, {ADEQUACY_RESULTS.name: rows}, case.fingerprint, "adequacy")
    return rows


def current_years(view: WorkspaceView, scenario: str) -> list[int]:
    """Return the years with current results; none if the adequacy model's inputs are stale."""
    if not (years := published_years(view.workspace, view.case(scenario))):
        return []
    is_own = pl.col("table_name").is_in([table.name for table in INPUT_TABLES])
    listings = load_table(view.workspace, INPUT_FILES.name), view.sources.input_files
    then, now = (set(INPUT_FILES.conform(each).filter(is_own).rows()) for each in listings)
    return years if then == now else []
