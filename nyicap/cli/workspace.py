"""The commands `init` and `ui`, which make a workspace and keep its results current."""

import glob
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from nyicap.cli._shared import LOOPBACK, listen, progress, show_progress, workspace_option
from nyicap.errors import NyicapError, count
from nyicap.warehouse.orchestration.instance import check_settings
from nyicap.warehouse.upgrade import Upgrade, upgrade, upgrade_notice
from nyicap.warehouse.workspace import Workspace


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
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
@workspace_option
def ui(port: int, folder: Path) -> None:
    """Serve Dagster's UI on this machine, and refresh the results when files change."""
    workspace = Workspace(folder).require()
    check_settings()
    listen(port).close()

    from nyicap.warehouse.orchestration.instance import open_instance

    with open_instance(workspace):
        pass  # Made once here, since Dagster's processes would race to make it.
    progress(f"Starting Dagster at http://{LOOPBACK}:{port} (Ctrl-C stops it)")
    # Dagster shuts down on SIGINT, and never does if it was started with that signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    arguments = [sys.executable, "-m", "dagster", "dev", "--workspace", "workspace.yaml"]
    arguments += ["--host", LOOPBACK, "--port", str(port)]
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
