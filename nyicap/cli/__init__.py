"""The command line. Each command is a module here, imported only when it is called."""

import importlib
import io
import logging
import os
import pkgutil
import sys

import click

from nyicap import __version__
from nyicap.errors import NyicapError


class _LazyCommands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_")]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = importlib.import_module(f"{__name__}.{cmd_name}").command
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


class _Warnings(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"Warning: {record.getMessage()}", err=True)


@click.group(cls=_LazyCommands)
@click.version_option(__version__)
def main() -> None:
    """An open model of New York's installed capacity (ICAP) market."""
    # Redirected output on Windows is in a code page that lacks most of what a name may hold.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    logger = logging.getLogger("nyicap")
    logger.handlers = [_Warnings(logging.WARNING)]
    logger.propagate = False
