"""The commands `sql`, `diff` and `report`, which work on the published results."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, progress, show_progress, workspace_option
from nyicap.report import DEFAULT_DRAWS, DEFAULT_TITLE, FORMATS
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    import polars as pl

    from nyicap.inputs.selection import Frames

_DIFF_TABLES = ("price_changes", "changed_figures", "changed_files")
_HALF_CENT = 0.005
_FIGURES_SHOWN = 3


@click.command()
@click.argument("text", metavar="QUERY")
@workspace_option
@format_option
def sql(text: str, folder: Path, output_format: str) -> None:
    """Query the warehouse, read-only. A QUERY of - is read from standard input.

    "SHOW TABLES" lists the tables and views, and "DESCRIBE clearing_results" their columns.
    """
    from nyicap.warehouse.storage import query, warn_if_outdated

    workspace = Workspace(folder)
    rows = query(workspace, sys.stdin.read() if text == "-" else text)
    warn_if_outdated(workspace)
    print_rows(_printable_rows(rows, output_format), output_format)


def _printable_rows(rows: "pl.DataFrame", output_format: str) -> "pl.DataFrame":
    """Return the rows with decimals as numbers, and what the format cannot write as text."""
    import polars as pl

    def plain(column: pl.Series) -> pl.Series:
        dtype = column.dtype
        if isinstance(dtype, pl.Decimal):
            return column.cast(pl.Float64 if dtype.scale else pl.Int128)
        if output_format == "json" and dtype.is_float():
            return column.set(~column.is_finite().fill_null(True), None)
        if output_format == "csv" and (dtype.is_nested() or dtype in (pl.Duration, pl.Binary)):
            texts = [None if value is None else str(value) for value in column.to_list()]
            return pl.Series(column.name, texts, pl.String)
        return column

    return pl.DataFrame([plain(column) for column in rows])


@click.command()
@click.argument("before")
@click.argument("after", required=False)
@click.option("--year", "years", multiple=True, type=int, help="Only this year. Repeatable.")
@click.option(
    "--table",
    type=click.Choice(_DIFF_TABLES),
    help="Print only this table, in full. Default for csv and json: price_changes.",
)
@workspace_option
@format_option
def diff(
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
        print_rows(frames[table or _DIFF_TABLES[0]], output_format)
    else:
        _print_differences(frames)


def _print_differences(frames: "Frames") -> None:
    """Print the prices that moved with their parts, and the figures and files that changed."""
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


@click.command()
@click.option(
    "--scenario",
    "scenarios",
    multiple=True,
    help="Only this scenario. Repeatable; the first one leads.",
)
@click.option(
    "--format",
    "output_format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="A page with charts, or the tables as a workbook. Default: as --output ends, or html.",
)
@click.option(
    "--output",
    "path",
    type=click.Path(dir_okay=False, path_type=Path),
    help="The file to write. Default: warehouse/reports/report.html or .xlsx.",
)
@click.option("--title", default=DEFAULT_TITLE, help="The report's title.")
@click.option(
    "--draws",
    type=click.IntRange(min=0),
    help="Draws for the bands that `nyicap simulate` has not published; 0 for none. "
    f"Default: {DEFAULT_DRAWS}, but none for a scenario with `response` unless it leads or is "
    "named.",
)
@workspace_option
def report(
    scenarios: tuple[str, ...],
    output_format: str | None,
    path: Path | None,
    title: str,
    draws: int | None,
    folder: Path,
) -> None:
    """Write the results as one HTML file that opens offline, and print its path."""
    from nyicap.report.write import write_report

    show_progress()
    click.echo(write_report(Workspace(folder), path, output_format, scenarios, title, draws))
