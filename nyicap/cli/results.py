"""The commands `sql` and `report`, which work on the published results."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, show_progress, workspace_option
from nyicap.report import DEFAULT_DRAWS, DEFAULT_TITLE, FORMATS
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    import polars as pl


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
