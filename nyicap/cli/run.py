"""The command `run`, which brings the results up to date and prints the coming seasons' prices."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._process import run_process, until_interrupted
from nyicap.cli._shared import (
    format_option,
    print_next_steps,
    print_rows,
    progress,
    show_progress,
    workspace_option,
)
from nyicap.errors import count
from nyicap.report import DEFAULT_SCENARIO
from nyicap.warehouse.build.worker import Worker
from nyicap.warehouse.upgrade import upgrade_notice
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    from nyicap.report.run_summary import RunSummary


@click.command()
@click.option("--scenario", "scenarios", multiple=True, help="Only this scenario. Repeatable.")
@click.option("--year", "years", multiple=True, type=int, help="Only this year. Repeatable.")
@click.option(
    "--details",
    is_flag=True,
    help="Also print every scenario's mean prices, the IRM and LCRs by year, and every note.",
)
@workspace_option
@format_option
def run(
    scenarios: tuple[str, ...],
    years: tuple[int, ...],
    details: bool,
    folder: Path,
    output_format: str,
) -> None:
    """Bring the results up to date, and print the coming seasons' prices.

    With --scenario or --year, or as csv or json, it prints every season. Only what has changed is
    computed again. An empty folder is made a workspace first.
    """
    workspace = Workspace(folder)
    with run_process(workspace) as worker:
        until_interrupted(lambda: _run(workspace, worker, scenarios, years, details, output_format))


def _run(
    workspace: Workspace,
    worker: Worker | None,
    scenarios: tuple[str, ...],
    years: tuple[int, ...],
    details: bool,
    output_format: str,
) -> None:
    if workspace.is_empty():
        workspace.init()
        progress(f"Made a workspace in {workspace.root}")
    workspace.require()

    from nyicap.report.run_summary import summarize
    from nyicap.warehouse.orchestration.runner import run_pipeline

    show_progress()
    run_pipeline(workspace, scenarios, years, worker=worker)
    summary = summarize(workspace, scenarios, years)
    has_table = output_format == "table" and summary.results.height
    if output_format != "table":
        print_rows(summary.results, output_format)
    elif has_table:
        _print_prices(summary, details)
        if details:
            _print_requirements(summary, scenarios)
        _print_outlook(summary)
    if caveats := [*summary.warnings, *(summary.all_notes if details else summary.main_notes)]:
        progress("\n".join(["", *caveats]))
    if notice := upgrade_notice(workspace):
        progress(f"\n{notice}")
    if has_table:
        _print_next_steps(workspace, summary)


def _print_prices(summary: "RunSummary", details: bool) -> None:
    from nyicap.report.run_summary import mean_prices, price_table

    if not summary.leads_with_outlook:
        click.echo(
            "\nClearing prices in $/kW-month of UCAP. Winter starts in November of its year.\n"
        )
        print_rows(price_table(summary.results))
    elif details:
        click.echo("\nMean prices in $/kW-month of UCAP. --scenario NAME prints every season.\n")
        print_rows(mean_prices(summary.results))


def _print_requirements(summary: "RunSummary", scenarios: tuple[str, ...]) -> None:
    from nyicap.report.requirement_path import PATH_LEGEND

    if summary.requirements.height:
        click.echo(f"\nThe requirements of {', '.join(scenarios or [DEFAULT_SCENARIO])}.")
        click.echo(f"{PATH_LEGEND}\n")
        print_rows(summary.requirements, decimals=1)


def _print_outlook(summary: "RunSummary") -> None:
    from nyicap.report.forwards import UNRECONCILED, USES_FORWARDS

    if outlook := summary.outlook:
        click.echo(f"\nThe nearest seasons of {outlook.scenario}, in $/kW-month of UCAP.")
        click.echo(f"{UNRECONCILED}\n{USES_FORWARDS}\n")
        print_rows(outlook.table())


def _print_next_steps(workspace: Workspace, summary: "RunSummary") -> None:
    names = summary.results["scenario"].unique(maintain_order=True)
    steps: dict[tuple[str, ...], str]
    if summary.leads_with_outlook:
        steps = {
            ("explore",): "ask what if, in your browser",
            ("simulate", "--scenario", DEFAULT_SCENARIO): "put a range around these prices",
            ("report",): "write the charts as one HTML file",
            ("run", "--scenario", "NAME"): "print every season of one scenario",
        }
    else:
        steps = {("report", "--scenario", names[0]): "write its charts as one HTML file"}
        if summary.unlike_outlook:
            steps["diff", DEFAULT_SCENARIO, summary.unlike_outlook] = "see why their prices differ"
    print_next_steps(workspace, f"The results of {count(len(names), 'scenario')} are in", steps)
