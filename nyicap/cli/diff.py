from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from nyicap.inputs.selection import Frames

_TABLES = ("price_changes", "changed_figures", "changed_files")
_HALF_CENT = 0.005
_FIGURES_SHOWN = 3


@click.command()
@click.argument("before")
@click.argument("after", required=False)
@click.option("--year", "years", multiple=True, type=int, help="Only this year. Repeatable.")
@click.option(
    "--table",
    type=click.Choice(_TABLES),
    help="Print only this table, in full. Default for csv and json: price_changes.",
)
@workspace_option
@format_option
def command(
    before: str,
    after: str | None,
    years: tuple[int, ...],
    table: str | None,
    folder: Path,
    output_format: str,
) -> None:
    """Explain why prices differ between BEFORE and AFTER.

    Each is a scenario's name, NAME@previous, or NAME@RUN with a run's number or id. One name
    alone compares its current results with those before the last refresh.
    """
    from nyicap.analysis.difference import compare
    from nyicap.warehouse.storage import warn_if_outdated

    workspace = Workspace(folder)
    frames = compare(workspace, before, after, years)
    warn_if_outdated(workspace)
    if table or output_format != "table":
        print_rows(frames[table or _TABLES[0]], output_format)
    else:
        _print_summary(frames)


def _print_summary(frames: "Frames") -> None:
    import polars as pl

    from nyicap.schemas.diff import PARTS

    prices = frames["price_changes"].rename(lambda name: name.removeprefix("from_"))
    parts = [name for name in (*PARTS, "unexplained") if (prices[name].abs() >= _HALF_CENT).any()]
    moved = prices.filter(pl.any_horizontal(pl.col("change", *parts).abs() >= _HALF_CENT))
    if moved.height:
        click.echo("Price changes in $/kW-month, and their parts\n")
        shown = moved.rename({"price_before": "before", "price_after": "after"})
        print_rows(shown.select("year", "season", "locality", "before", "after", "change", *parts))
    if same := prices.height - moved.height:
        progress(f"\n{same} of {prices.height} prices did not move.")
    by_effect = sorted(parts, key=lambda name: -prices[name].abs().sum())
    figures = frames["changed_figures"].filter(
        pl.col("rank") <= _FIGURES_SHOWN, pl.col("part").is_in(parts)
    )
    if figures.height:
        click.echo("\nLargest changed figures\n")
        figures = figures.sort(pl.col("part").cast(pl.Enum(by_effect)), "rank")
        print_rows(figures.select("part", "item", "figure", "year", "season", "before", "after"))
    files = frames["changed_files"].select("file", "item", "change").unique(maintain_order=True)
    if files.height:
        click.echo("\nChanged files and scenario keys\n")
        print_rows(files)
