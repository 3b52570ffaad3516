"""The commands `init`, `run` and `ui`, which make a workspace and keep its results current."""

import glob
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.cli._process import quick_process, until_interrupted
from nyicap.cli._shared import format_option, print_rows, progress, show_progress, workspace_option
from nyicap.errors import InputError, NyicapError, count
from nyicap.warehouse.orchestration.instance import check_settings
from nyicap.warehouse.upgrade import Upgrade, upgrade, upgrade_notice
from nyicap.warehouse.workspace import Workspace

if TYPE_CHECKING:
    import polars as pl

    from nyicap.report.run_summary import Outlook

_HOST = "127.0.0.1"


@click.command()
@click.argument(
    "folder", metavar="[DIR]", type=click.Path(file_okay=False, path_type=Path), default="."
)
@click.option(
    "--workspace", "named", type=click.Path(file_okay=False, path_type=Path), help="As DIR."
)
@click.option(
    "--upgrade",
    "upgrading",
    is_flag=True,
    help="Replace the shipped files that you have not edited with this release's, keeping a copy.",
)
@click.option("--dry-run", is_flag=True, help="With --upgrade, list the changes and make none.")
@click.option("--force", is_flag=True, help="With --upgrade, go on though a scenario would fail.")
def init(folder: Path, named: Path | None, upgrading: bool, dry_run: bool, force: bool) -> None:
    """Make a workspace with the default inputs, or upgrade one. Never overwrites your edits."""
    if (dry_run or force) and not upgrading:
        raise click.UsageError("--dry-run and --force go with --upgrade")
    if named and folder != Path():
        raise click.UsageError("give the folder once, as DIR or with --workspace")
    workspace = Workspace(named or folder)
    if upgrading:
        from nyicap.warehouse.orchestration.instance import turn_to_build

        show_progress()
        with turn_to_build(workspace.require()):
            _print_upgrade(upgrade(workspace, force=force, dry_run=dry_run), dry_run)
        return
    if added := workspace.init():
        progress(f"Added {added} of the default files to {workspace.root}")
    else:
        progress(f"{workspace.root} already has every default file")
    if notice := upgrade_notice(workspace):
        progress(notice)


def _print_upgrade(done: Upgrade, dry_run: bool) -> None:
    for file, change in done.changes.items():
        click.echo(f"{change:9}{file}")
    for file, reason in done.left.items():
        click.echo(f"{'left':9}{file}: {reason}")
    for name, cause in done.broken.items():
        progress(f"Warning: {name} fails with the new files: {cause}")
    if not done.changes:
        progress("There is nothing to upgrade.")
    elif dry_run:
        progress(f"The upgrade would change {count(len(done.changes), 'file')}.")
    else:
        progress(
            f"Changed {count(len(done.changes), 'file')}. `nyicap run` brings the results up to "
            "date, and `nyicap diff SCENARIO` then says why its prices moved."
        )
    if done.backup:
        progress(
            f"In {done.backup}, before/ has the files as they were, and new/ has this release's "
            "version of each file that was left."
        )


@click.command()
@click.option("--scenario", "scenarios", multiple=True, help="Only this scenario. Repeatable.")
@click.option("--year", "years", multiple=True, type=int, help="Only this year. Repeatable.")
@workspace_option
@format_option
def run(
    scenarios: tuple[str, ...], years: tuple[int, ...], folder: Path, output_format: str
) -> None:
    """Bring the warehouse up to date, and print the clearing prices.

    It ends on the outlook's next seasons beside the forward auctions, with the other scenarios in
    brief. With --scenario or --year, or as csv or json, it prints every season.

    Only what has changed is computed again. An empty folder is made a workspace first.
    """
    with quick_process():
        until_interrupted(lambda: _run(Workspace(folder), scenarios, years, output_format))


def _run(
    workspace: Workspace, scenarios: tuple[str, ...], years: tuple[int, ...], output_format: str
) -> None:
    if workspace.is_empty():
        workspace.init()
        progress(f"Made a workspace in {workspace.root}")
    workspace.require()

    from nyicap.report.run_summary import summarize
    from nyicap.warehouse.orchestration.runner import run_pipeline

    show_progress()
    run_pipeline(workspace, scenarios, years)
    summary = summarize(workspace, scenarios, years)
    if output_format != "table":
        print_rows(summary.results, output_format)
    elif summary.results.height:
        _print_prices(summary.results, in_brief=bool(summary.outlook) and not (scenarios or years))
        _print_requirements(summary.requirements, scenarios)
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


def _print_requirements(path: "pl.DataFrame", scenarios: tuple[str, ...]) -> None:
    from nyicap.report import DEFAULT_SCENARIO
    from nyicap.report.requirement_path import PATH_LEGEND

    if path.height:
        click.echo(f"\nThe requirements of {', '.join(scenarios or [DEFAULT_SCENARIO])}.")
        click.echo(f"{PATH_LEGEND}\n")
        print_rows(path, decimals=1)


def _print_outlook(outlook: "Outlook") -> None:
    from nyicap.report.forwards import UNRECONCILED, USES_FORWARDS

    click.echo(f"\nThe nearest seasons of {outlook.scenario}, in $/kW-month of UCAP.")
    click.echo(f"{UNRECONCILED}\n{USES_FORWARDS}\n")
    print_rows(outlook.table())


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
@workspace_option
def ui(port: int, folder: Path) -> None:
    """Serve Dagster's UI on this machine, and refresh the results when files change."""
    workspace = Workspace(folder).require()
    check_settings()
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"cannot use port {port}: {cause}; choose another with --port") from None

    from nyicap.warehouse.orchestration.instance import open_instance

    with open_instance(workspace):
        pass  # Made once here, since Dagster's processes would race to make it.
    progress(f"Starting Dagster at http://{_HOST}:{port} (Ctrl-C stops it)")
    # Dagster shuts down on SIGINT, and never does if it was started with that signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    arguments = [sys.executable, "-m", "dagster", "dev", "--workspace", "workspace.yaml"]
    arguments += ["--host", _HOST, "--port", str(port)]
    arguments += ["--log-level", "warning", "--code-server-log-level", "warning"]
    os.chdir(workspace.root)
    os.environ["DAGSTER_HOME"] = _dagster_home(workspace.root)
    os.environ.setdefault("PYTHONWARNINGS", "ignore:Function `dev_command`")
    if os.name == "posix":
        os.execv(sys.executable, arguments)
    if code := subprocess.call(arguments):
        raise NyicapError(f"Dagster stopped with exit code {code}")


def _dagster_home(root: Path) -> str:
    """Return the workspace's folder, or a stand-in for it if its path has brackets.

    Dagster takes the path for a pattern, and would then miss dagster.yaml.
    """
    if glob.escape(str(root)) == str(root):
        return str(root)
    home = tempfile.mkdtemp(prefix="nyicap-")
    shutil.copy(root / "dagster.yaml", home)
    return home
