from pathlib import Path

import click

from nyicap.cli._shared import progress
from nyicap.workspace import Workspace


@click.command()
@click.argument(
    "folder", metavar="[DIR]", type=click.Path(file_okay=False, path_type=Path), default="."
)
def command(folder: Path) -> None:
    """Make a workspace with the default inputs. Overwrites nothing."""
    workspace = Workspace(folder)
    if added := workspace.init():
        progress(f"Added {added} of the default files to {workspace.root}")
    else:
        progress(f"{workspace.root} already has every default file")
