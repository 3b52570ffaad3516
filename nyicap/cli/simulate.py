from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option
from nyicap.cli.run import show_progress
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    import polars as pl

_COUNT = click.IntRange(min=1)
_TOP_DRIVERS = 3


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
@workspace_option
@format_option
def command(
    scenario: str, years: tuple[int, ...], folder: Path, output_format: str, **options: object
) -> None:
    """Draw a scenario's uncertainty, and publish the distribution of its prices.

    The same seed gives the same result, whatever the workers and the chunk size.
    """
    from nyicap.analysis.simulation.published import simulate_and_publish

    show_progress()
    frames = simulate_and_publish(Workspace(folder), scenario, years, progress=True, **options)
    results = frames["simulation_results"]
    if output_format != "table":
        print_rows(results, output_format)
        return
    click.echo(
        f"\nPrices of {scenario} in $/kW-month of UCAP, from {options['draws']:,} draws with seed "
        f"{options['seed']}.\nShort and separate are the chances of a shortfall, and of a price "
        "above the parent's, in any month.\n"
    )
    print_rows(_readable(results, frames["simulation_drivers"]))
    if results["basis"][0] == "assumed":
        progress("\nThe uncertainty is assumed: these ranges follow from it, and are no forecast.")


def _readable(results: "pl.DataFrame", drivers: "pl.DataFrame") -> "pl.DataFrame":
    import polars as pl

    def percent(name: str) -> pl.Expr:
        return pl.format("{}%", pl.col(name).round(1))

    key = ["year", "season", "locality"]
    share = pl.col("variance_share_pct").round().cast(int)
    main = (
        drivers.filter("is_significant", pl.col("rank") <= _TOP_DRIVERS, share >= 1)
        .group_by(key)
        .agg(main=pl.format("{} {}%", "driver", share).str.join(", "))
    )
    return results.join(main, key, "left", maintain_order="left").select(
        *key,
        mean="price_mean",
        **{f"P{p}": f"price_p{p}" for p in (5, 50, 95)},
        short=percent("shortfall_probability_pct"),
        separate=percent("separation_probability_pct"),
        **{"main drivers, by share of variance": "main"},
    )
