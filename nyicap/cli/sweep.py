"""The command `sweep`, which varies one number of a scenario."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option

if TYPE_CHECKING:
    import polars as pl


@click.command()
@click.argument("scenario")
@click.option(
    "--key",
    required=True,
    metavar="PATH",
    help="The number to vary, with dots: fleet.completion_pct, demand.0.add_load_mw or "
    "'resources.add.My battery.icap_mw'.",
)
@click.option(
    "--values",
    required=True,
    multiple=True,
    metavar="A,B,C",
    help="Its values, or a range FIRST:LAST:STEP.",
)
@click.option(
    "--target",
    metavar="PRICE|parent",
    help="Find the value at which the price is this, or that of the area around it.",
)
@click.option("--year", "years", multiple=True, type=int, help="Only this year. Repeatable.")
@click.option(
    "--season",
    "seasons",
    multiple=True,
    type=click.Choice(["summer", "winter"], case_sensitive=False),
    help="Only this season.",
)
@click.option("--locality", "localities", multiple=True, help="Only this area. Repeatable.")
@click.option(
    "--chart",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Also draw the prices in this .html file.",
)
@workspace_option
@format_option
def sweep(
    scenario: str,
    key: str,
    values: tuple[str, ...],
    target: str | None,
    years: tuple[int, ...],
    seasons: tuple[str, ...],
    localities: tuple[str, ...],
    chart: Path | None,
    folder: Path,
    output_format: str,
) -> None:
    """Vary one number of a scenario, and show the prices.

    Each value is cleared in memory, as a scenario file with that value would be. csv and json give
    clearing_results with a column `value`, or with --target what the search found.
    """
    from nyicap import api

    rows = api.sweep(
        scenario,
        key,
        ",".join(values),
        target=target,
        years=years,
        seasons=seasons,
        localities=localities,
        chart=chart,
        workspace=folder,
    )
    if output_format != "table":
        print_rows(rows, output_format)
    elif target is None:
        click.echo(f"Prices of {scenario} in $/kW-month of UCAP, by the value of {key}\n")
        print_rows(_by_locality(rows))
    else:
        click.echo("\n".join([f"In {scenario}, by the value of {key}:", *rows["finding"]]))
    if chart:
        progress(f"\nThe chart is in {chart}")
    elif output_format == "table":
        progress("\n`--chart sweep.html` draws these prices.")


def _by_locality(results: "pl.DataFrame") -> "pl.DataFrame":
    """Return a row for each season and value, with the values unrounded."""
    import polars as pl

    from nyicap.analysis.sweep import value_text

    texts = pl.Series("value", [value_text(value) for value in results["value"]])
    return (
        results.with_columns(texts)
        .pivot("locality", index=["year", "season", "value"], values="price")
        .sort("year", "season", maintain_order=True)
    )
