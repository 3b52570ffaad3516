"""The command line. A command's module is imported only when that command is called.

Those modules import polars and the model inside their functions, so that --help answers at once.
"""

import importlib
import io
import logging
import os
import sys

import click

from nyicap import __version__
from nyicap.cli._shared import print_log
from nyicap.errors import NyicapError

#: The commands of each module. A command is the function of that name.
_COMMANDS = {
    "workspace": ("init", "run", "ui"),
    "inputs": ("read", "download"),
    "results": ("sql", "diff", "report", "simulate"),
    "scoring": ("hindcast", "backtest", "validate"),
    "auction": ("clear", "settle"),
    "portfolio": ("value", "hedge"),
    "adequacy": ("adequacy",),
    "bsm": ("bsm",),
    "dispatch": ("dispatch",),
}
_MODULES = {command: module for module, commands in _COMMANDS.items() for command in commands}


class _LazyCommands(click.Group):
    """Loads a command on demand, and turns its errors into one line and an exit code."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = importlib.import_module(f"{__name__}.{_MODULES[cmd_name]}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except NyicapError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_code)
        except BrokenPipeError:
            # A reader such as `head` has seen enough; Python would complain again on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(1)


@click.group(cls=_LazyCommands)
@click.version_option(__version__)
def main() -> None:
    """An open model of New York's installed capacity (ICAP) market."""
    # Redirected output on Windows is in a code page that lacks most of what a name may hold.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    print_log("nyicap", logging.WARNING, "Warning: ")
