import atexit
import gc
import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._shared import format_option, print_rows, progress, workspace_option
from nyicap.warehouse.upgrade import upgrade_notice
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    import polars as pl

    from nyicap.report.run_summary import Outlook


@click.command()
@click.option("--scenario", "scenarios", multiple=True, help="Only this scenario. Repeatable.")
@click.option("--year", "years", multiple=True, type=int, help="Only this year. Repeatable.")
@workspace_option
@format_option
def command(
    scenarios: tuple[str, ...], years: tuple[int, ...], folder: Path, output_format: str
) -> None:
    """Bring the warehouse up to date, and print the clearing prices.

    It ends on the outlook's next seasons beside the forward auctions, with the other scenarios in
    brief. With --scenario or --year, or as csv or json, it prints every season.

    Only what has changed is computed again. An empty folder is made a workspace first.
    """
    workspace = Workspace(folder)
    if workspace.is_empty():
        workspace.init()
        progress(f"Made a workspace in {workspace.root}")
    workspace.require()

    _tune_process()
    from nyicap.report.run_summary import summarize
    from nyicap.warehouse.orchestration.runner import run_pipeline

    show_progress()
    run_pipeline(workspace, scenarios, years)
    summary = summarize(workspace, scenarios, years)
    if output_format != "table":
        print_rows(summary.results, output_format)
    elif summary.results.height:
        _print_prices(summary.results, in_brief=bool(summary.outlook) and not (scenarios or years))
    if summary.caveats:
        progress("\n".join(["", *summary.caveats]))
    if summary.outlook:
        if output_format == "table":
            _print_outlook(summary.outlook)
        if warning := summary.outlook.warning:
            progress(f"\n{warning}")
    if notice := upgrade_notice(workspace):
        progress(f"\n{notice}")


def _print_prices(results: "pl.DataFrame", in_brief: bool) -> None:
    from nyicap.report.run_summary import mean_prices, price_table

    if in_brief:
        click.echo("\nMean prices in $/kW-month of UCAP. --scenario NAME prints every season.\n")
        print_rows(mean_prices(results))
    else:
        click.echo(
            "\nClearing prices in $/kW-month of UCAP. Winter starts in November of its year.\n"
        )
        print_rows(price_table(results))


def _print_outlook(outlook: "Outlook") -> None:
    from nyicap.report.forwards import UNRECONCILED, USES_FORWARDS

    click.echo(f"\nThe nearest seasons of {outlook.scenario}, in $/kW-month of UCAP.")
    click.echo(f"{UNRECONCILED}\n{USES_FORWARDS}\n")
    print_rows(outlook.table())


def _tune_process() -> None:
    # The frames are small: handing them between threads costs more than it saves.
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    # Dagster makes many lasting objects, which the collector would go over often, and at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        progress(record.getMessage())


def show_progress() -> None:
    """Have the pipeline say what it is doing, on standard error."""
    logger = logging.getLogger("nyicap.progress")
    logger.handlers, logger.propagate = [_Progress()], False
    logger.setLevel(logging.INFO)
