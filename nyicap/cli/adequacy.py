"""The command `adequacy`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import (
    FILE,
    format_option,
    print_rows,
    progress,
    show_progress,
    workspace_option,
)
from nyicap.errors import InputError
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    import polars as pl

    from nyicap.analysis.reliability.scenarios import PoolOptions

_DECIMALS = 4
_FIT = "The level is fitted to the IRM of 2025, so read changes and orders of magnitude."


@click.command()
@click.option("--scenario", help="Assess the fleet that this scenario's market keeps.")
@click.option("--year", "years", multiple=True, type=int, help="Only this year. Repeatable.")
@click.option("--irm", is_flag=True, help="Find the IRM at which that fleet meets 0.1 days a year.")
@click.option("--save-irm", type=FILE, help="Also write its changes as a demand_parameters CSV.")
@click.option(
    "--units", type=FILE, help="Any system: name, zone, mw, forced_outage_pct, repair_hours."
)
@click.option("--load", type=FILE, help="Its load: hour (from 0), zone, load_mw.")
@click.option("--ties", type=FILE, help="Its ties: from_zone, to_zone, forward_mw, reverse_mw.")
@click.option(
    "--samples",
    type=click.IntRange(min=2),
    help="How many years, or spans of the load. Default: 2,000 for a scenario, else 10,000.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Which.")
@click.option("--scheduler", metavar="ADDRESS", help="Use this dask.distributed cluster.")
@click.option("--workers", type=click.IntRange(min=1), help="Threads. Default: up to 8.")
@workspace_option
@format_option
def adequacy(
    scenario: str | None,
    years: tuple[int, ...],
    irm: bool,
    save_irm: Path | None,
    units: Path | None,
    load: Path | None,
    ties: Path | None,
    samples: int | None,
    seed: int,
    scheduler: str | None,
    workers: int | None,
    folder: Path,
    output_format: str,
) -> None:
    """Work out how often load is lost, in a scenario or in any system of zones.

    Give --scenario, whose rows are also published as adequacy_results, or --units and --load,
    which need no workspace. The same seed gives the same digits, whatever the workers.
    """
    show_progress()
    pool: PoolOptions = {"workers": workers, "scheduler": scheduler, "progress": True}
    if scenario is None:
        if years or irm or save_irm:
            raise click.UsageError("--year, --irm and --save-irm need --scenario")
        if units is None or load is None:
            raise click.UsageError("give --scenario, or both --units and --load")
        from nyicap.analysis.sampling import SYSTEM_SAMPLES, assess_system

        rows = assess_system(
            units, load, ties, samples=samples or SYSTEM_SAMPLES, seed=seed, **pool
        )
        print_rows(rows, output_format, _DECIMALS)
        return
    if units or load or ties:
        raise click.UsageError("give --scenario or a system's files, not both")
    from nyicap.analysis.reliability import published, scenarios
    from nyicap.schemas.adequacy import SAMPLES

    arguments = years, samples or SAMPLES, seed
    if irm or save_irm:
        _require_new_csv(save_irm)
        _, study = published.read_study(Workspace(folder), scenario)
        rows = scenarios.needed_margins(study, *arguments, **pool)
        if save_irm:
            scenarios.margin_changes(rows, study.run.inputs.areas.root).write_csv(save_irm)
        print_rows(rows, output_format)
    else:
        rows = published.assess_and_publish(Workspace(folder), scenario, *arguments, **pool)
        print_rows(
            _for_reading(rows) if output_format == "table" else rows, output_format, _DECIMALS
        )
        for warning in scenarios.criterion_warnings(rows):
            progress(f"Warning: {warning}")
    progress(_FIT)


def _require_new_csv(path: Path | None) -> None:
    if path and (path.suffix.lower() != ".csv" or path.exists() or not path.parent.is_dir()):
        raise InputError("expected a new .csv file, in a folder that exists", path)


def _for_reading(rows: "pl.DataFrame") -> "pl.DataFrame":
    """Return the rows without the columns that are the same in all."""
    return rows.drop("scenario", "samples", "seed", "load_source")
