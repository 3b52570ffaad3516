"""The command `explore`, which serves the live page."""

from pathlib import Path

import click

from nyicap.cli._shared import LOOPBACK, listen, progress, workspace_option
from nyicap.report import DEFAULT_SCENARIO
from nyicap.warehouse.build.quick_process import use_one_thread
from nyicap.warehouse.workspace import Workspace


@click.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8050,
    show_default=True,
    help="The port on this machine, or 0 for any that is free.",
)
@click.option("--scenario", help=f"The scenario to start from. Default: {DEFAULT_SCENARIO}.")
@click.option(
    "--portfolio",
    "portfolios",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A portfolio to offer beside those in raw/portfolios/. Repeatable.",
)
@workspace_option
def explore(port: int, scenario: str | None, portfolios: tuple[Path, ...], folder: Path) -> None:
    """Ask what if on a live page in the browser.

    It computes in memory, so it needs no `nyicap run`. It writes only the scenarios that you save.
    """
    workspace = Workspace(folder).require()
    use_one_thread()
    from nyicap.explorer.server import make_app, serve
    from nyicap.inputs.scenario import load_scenario, scenario_names

    if scenario is None:
        names = scenario_names(workspace.scenarios)
        scenario = names[0] if names and DEFAULT_SCENARIO not in names else DEFAULT_SCENARIO
    else:
        load_scenario(workspace.scenarios, scenario)
    with listen(port) as listener:
        app = make_app(workspace, scenario, portfolios)
        progress(f"Open http://{LOOPBACK}:{listener.getsockname()[1]}/ (Ctrl-C stops it)")
        serve(app, listener)
