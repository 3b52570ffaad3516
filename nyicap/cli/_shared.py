"""The options and the output formats that commands share."""

import json
import logging
import os
import shlex
import socket
from pathlib import Path
from typing import TYPE_CHECKING

import click

from nyicap.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from nyicap.warehouse.workspace import Workspace

LOOPBACK = "127.0.0.1"
FILE = click.Path(path_type=Path)
workspace_option = click.option(
    "--workspace",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    default=".",
    help="The workspace's folder. Default: the current one.",
)
format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"], case_sensitive=False),
    default="table",
    help="How to print rows. csv and json are unrounded.",
)


def progress(message: str) -> None:
    """Print a line on standard error, which keeps the rows on standard output clean."""
    click.echo(message, err=True)


def listen(port: int) -> socket.socket:
    """Return a socket that listens on this machine alone."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"cannot use port {port}: {cause}; choose another with --port") from None


class _LogPrinter(logging.Handler):
    def __init__(self, level: int, prefix: str) -> None:
        super().__init__(level)
        self._prefix = prefix

    def emit(self, record: logging.LogRecord) -> None:
        progress(self._prefix + record.getMessage())


def print_log(name: str, level: int, prefix: str = "") -> None:
    """Print a logger's messages of this level and above on standard error."""
    logger = logging.getLogger(name)
    logger.handlers, logger.propagate = [_LogPrinter(level, prefix)], False


def show_progress() -> None:
    """Have the pipeline say what it is doing, on standard error."""
    print_log("nyicap.progress", logging.INFO)
    logging.getLogger("nyicap.progress").setLevel(logging.INFO)


def print_next_steps(workspace: "Workspace", lead: str, steps: dict[tuple[str, ...], str]) -> None:
    """Say where the results are, and list commands to try next, each with what it does."""
    is_here = workspace.root.samefile(".")
    database = workspace.database.relative_to(workspace.root) if is_here else workspace.database
    where = () if is_here else ("--workspace", str(workspace.root))
    commands = {shlex.join(("nyicap", *words, *where)): does for words, does in steps.items()}
    width = max(map(len, commands))
    progress(f"\n{lead} {database}. Next:")
    for command, does in commands.items():
        progress(f"  {command:{width}}  # {does}")


def print_rows(frame: "pl.DataFrame", output_format: str = "table", decimals: int = 2) -> None:
    if output_format == "json":
        click.echo(json.dumps(frame.to_dicts(), default=str))
    elif output_format == "csv":
        from nyicap.inputs.readers.formula_text import csv_text

        click.echo(csv_text(frame), nl=False)
    else:
        click.echo(format_table(frame, decimals))


def format_table(frame: "pl.DataFrame", decimals: int = 2) -> str:
    from tabulate import tabulate

    def show(value: object) -> str:
        if isinstance(value, float):
            return f"{round(value, decimals) + 0.0:,.{decimals}f}"
        return "" if value is None else str(value)

    rows = [[show(value) for value in row] for row in frame.iter_rows()]
    align = ["right" if dtype.is_numeric() else "left" for dtype in frame.dtypes]
    return tabulate(rows, frame.columns, disable_numparse=True, colalign=align if rows else None)
