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

#: The commands by task, as --help lists them. Each is the function of its name in that module.
_TASKS = {
    "Forecast prices": {"run": "run", "simulate": "simulate", "report": "results"},
    "Ask what if": {"explore": "explore", "sweep": "sweep", "diff": "diff"},
    "Value a portfolio": {"value": "portfolio", "hedge": "portfolio"},
    "Refresh the inputs": {
        "init": "workspace",
        "download": "inputs",
        "read": "inputs",
        "ui": "workspace",
    },
    "Query the results": {"sql": "results"},
    "Check the model": {"hindcast": "scoring", "backtest": "scoring", "validate": "scoring"},
    "Study one part of the market": {
        "clear": "auction",
        "settle": "auction",
        "dispatch": "dispatch",
        "adequacy": "adequacy",
        "bsm": "bsm",
    },
}
_MODULES = {name: module for commands in _TASKS.values() for name, module in commands.items()}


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

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _MODULES))
        for task, names in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    [
                        (name.ljust(width), command.get_short_help_str(limit=sys.maxsize))
                        for name in names
                        if (command := self.get_command(ctx, name))
                    ]
                )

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


@click.group(
    cls=_LazyCommands,
    epilog="Start with `nyicap run`. `nyicap COMMAND --help` gives a command's options.",
)
@click.version_option(__version__)
def main() -> None:
    """An open model of New York's installed capacity (ICAP) market."""
    # Redirected output on Windows is in a code page that lacks most of what a name may hold.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    print_log("nyicap", logging.WARNING, "Warning: ")
