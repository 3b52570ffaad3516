"""Writes the adequacy model's inferred inputs into raw/, and prints their scores."""

import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

import click
import polars as pl

from calibration.adequacy.fitting import SAMPLES, Calibration
from calibration.adequacy.summaries import FITTED_YEAR, FullData, daily_shapes, unit_sizes
from nyicap.adequacy.new_york.margins import TrialYear
from nyicap.analysis.reliability.scenarios import margin_changes, needed_margins
from nyicap.analysis.reliability.study import ReliabilityStudy
from nyicap.cli._shared import print_rows
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.table import SEASONS
from nyicap.warehouse.build.view import WorkspaceView
from nyicap.warehouse.workspace import Workspace

_FOLDER = SHIPPED / f"raw/adequacy/{FITTED_YEAR}"
_STEPS = ("summaries", "fit", "curves", "margins", "scores")


def _study(scenario: str = "outlook_announced", folder: Path = SHIPPED) -> ReliabilityStudy:
    return ReliabilityStudy.in_workspace(WorkspaceView(Workspace(folder)), scenario)


def _study_of_units(shared: Path) -> ReliabilityStudy:
    """Return the study of a workspace that also has the list of generators."""
    with tempfile.TemporaryDirectory() as name:
        Workspace(Path(name)).init()
        listed = shared / f"workbooks/{FITTED_YEAR}-generators-transcribed.csv"
        shutil.copy(listed, Path(name, f"raw/gold_book/{FITTED_YEAR}"))
        return _study(folder=Path(name))


def _irm_by_data(shared: Path) -> pl.DataFrame:
    """Return the IRM that the shipped summaries give, and that which the full data give."""
    shipped, units, data = _study(), _study_of_units(shared), FullData(shared)
    hourly = replace(units.grid, weather={season: data.weather(season) for season in SEASONS})
    required_pct, root = shipped.requirements_pct(FITTED_YEAR), shipped.run.inputs.areas.root
    rows = []
    for name, grid, study in (("summaries", shipped.grid, shipped), ("full data", hourly, units)):
        trial = TrialYear(grid, study.fleets(FITTED_YEAR), SAMPLES, 1).at_requirements(required_pct)
        irm_pct = required_pct[root] - 100 + trial.missing_points() / trial.availability(root)
        rows.append({"data": name, "irm_pct": irm_pct})
    return pl.DataFrame(rows)


@click.command()
@click.argument("steps", nargs=-1, type=click.Choice(_STEPS))
@click.option(
    "--shared",
    type=click.Path(file_okay=False, path_type=Path),
    default=SHIPPED.parent / "shared",
    help="The folder with the hourly data and the generator list. Default: ../shared.",
)
def main(steps: tuple[str, ...], shared: Path) -> None:
    """Take these steps, or all in their order. All but `fit` and `margins` need ../shared."""
    steps = steps or _STEPS
    if set(steps) - {"fit", "margins"} and not (shared / "adequacy").is_dir():
        raise click.UsageError(f"{shared} has no folder adequacy/ with the hourly data")
    if "summaries" in steps:
        study = _study_of_units(shared)
        daily_shapes(FullData(shared), study.grid.areas).write_csv(_FOLDER / "daily_shapes.csv")
        sizes = unit_sizes(study.fleets(FITTED_YEAR)[0], study.grid.figure("hydro_unit_mw"))
        sizes.write_csv(_FOLDER / "unit_sizes.csv")
    if "fit" in steps:
        figures = Calibration(_study(), {}).fitted().figures
        rows = pl.DataFrame(list(figures.items()), ["parameter", "value"], orient="row")
        rows.write_csv(_FOLDER / "adequacy_parameters_inferred.csv")
    if "curves" in steps:
        curves = pl.DataFrame(Calibration(_study(), {}, FullData(shared)).marginal_values())
        curves.write_csv(_FOLDER / "marginal_values.csv")
    if "margins" in steps:
        study = _study("outlook")
        rows = margin_changes(needed_margins(study), study.run.inputs.areas.root)
        rows.write_csv(_FOLDER / "demand_parameters_adequacy.csv")
    if "scores" in steps:
        print_rows(Calibration(_study(), {}, FullData(shared)).scores(), decimals=1)
        print_rows(_irm_by_data(shared))


if __name__ == "__main__":
    main()
