from pathlib import Path

import click

from nyicap.cli._shared import progress
from nyicap.errors import count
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
def command(folder: Path, named: Path | None, upgrading: bool, dry_run: bool, force: bool) -> None:
    """Make a workspace with the default inputs, or upgrade one. Never overwrites your edits."""
    if (dry_run or force) and not upgrading:
        raise click.UsageError("--dry-run and --force go with --upgrade")
    if named and folder != Path():
        raise click.UsageError("give the folder once, as DIR or with --workspace")
    workspace = Workspace(named or folder)
    if upgrading:
        from nyicap.cli.run import show_progress
        from nyicap.warehouse.orchestration.instance import turn_to_build

        show_progress()
        with turn_to_build(workspace.require()):
            _print(upgrade(workspace, force=force, dry_run=dry_run), dry_run)
        return
    if added := workspace.init():
        progress(f"Added {added} of the default files to {workspace.root}")
    else:
        progress(f"{workspace.root} already has every default file")
    if notice := upgrade_notice(workspace):
        progress(notice)


def _print(done: Upgrade, dry_run: bool) -> None:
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
