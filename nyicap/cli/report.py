from pathlib import Path

import click

from nyicap.cli._shared import workspace_option
from nyicap.cli.run import show_progress
from nyicap.report import DEFAULT_DRAWS, DEFAULT_TITLE, FORMATS
from nyicap.warehouse.workspace import Workspace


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
def command(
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
