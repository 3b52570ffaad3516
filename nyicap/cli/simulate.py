"""The command `simulate`, which publishes the distribution of a scenario's prices."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import (
    format_option,
    print_next_steps,
    print_rows,
    progress,
    show_progress,
    workspace_option,
)
from nyicap.errors import count
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    import polars as pl

_COUNT = click.IntRange(min=1)
_SEASONS_SHOWN = 6


@click.command()
@click.option("--scenario", required=True, help="The scenario, with its `uncertainty`.")
@click.option("--year", "years", multiple=True, type=int, help="Only this year. Repeatable.")
@click.option(
    "--season",
    type=click.Choice(["summer", "winter"], case_sensitive=False),
    help="Only this season.",
)
@click.option("--draws", type=_COUNT, default=10_000, show_default=True, help="How many futures.")
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="Which futures."
)
@click.option(
    "--keep-draws",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also write every draw to this .parquet file.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Use this dask.distributed cluster.")
@click.option("--workers", type=_COUNT, help="Threads on this machine. Default: up to 4.")
@click.option("--chunk-size", type=_COUNT, help="Draws that a worker takes at a time.")
@click.option(
    "--details", is_flag=True, help="Print every season, with its mean, chances and drivers."
)
@workspace_option
@format_option
def simulate(
    scenario: str,
    years: tuple[int, ...],
    details: bool,
    folder: Path,
    output_format: str,
    **options: object,
) -> None:
    """Put a range around a scenario's prices, by drawing many futures.

    It publishes the distribution of every season's prices, and prints the coming seasons. The
    same seed gives the same result, whatever the workers and the chunk size.
    """
    from nyicap.analysis.simulation.published import simulate_and_publish
    from nyicap.report import simulation_summary
    from nyicap.report.run_summary import summarize

    show_progress()
    workspace = Workspace(folder)
    frames = simulate_and_publish(workspace, scenario, years, progress=True, **options)
    results, drivers = frames["simulation_results"], frames["simulation_drivers"]
    if output_format != "table":
        print_rows(results, output_format)
    else:
        click.echo(
            f"\nPrices of {scenario} in $/kW-month of UCAP, from {options['draws']:,} draws with "
            f"seed {options['seed']}."
        )
        if details:
            click.echo(f"{simulation_summary.FULL_LEGEND}\n")
            print_rows(simulation_summary.full_table(results, drivers))
        else:
            coming = simulation_summary.coming_seasons(workspace, results, _SEASONS_SHOWN)
            _print_in_brief(results, results if years else coming, drivers)
    caveats = summarize(workspace, [scenario], years).warnings
    if results["basis"][0] == "assumed":
        caveats.append(
            "The uncertainty is assumed: these ranges follow from it, and are no forecast."
        )
    if caveats:
        progress("\n".join(["", *caveats]))
    if output_format == "table":
        print_next_steps(
            workspace,
            "The tables simulation_results and simulation_drivers are in",
            {
                ("report", "--scenario", scenario): "chart these bands",
                ("sql", "FROM simulation_results"): "list every percentile",
            },
        )


def _print_in_brief(
    results: "pl.DataFrame", shown: "pl.DataFrame", drivers: "pl.DataFrame"
) -> None:
    from nyicap.report import simulation_summary

    click.echo("Each is the median, with the range that holds 90% of the draws.\n")
    print_rows(simulation_summary.range_table(shown))
    lines = [*simulation_summary.main_drivers(shown, drivers), *simulation_summary.risk(results)]
    left_out = results.n_unique(["year", "season"]) - shown.n_unique(["year", "season"])
    others = f"{count(left_out, 'more season')}, and " if left_out else ""
    click.echo("\n".join(["", *lines, f"--details adds {others}each price's mean and drivers."]))
