import glob
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from nyicap.cli._shared import progress, workspace_option
from nyicap.errors import InputError, NyicapError
from nyicap.warehouse.orchestration import settings
from nyicap.warehouse.workspace import Workspace

_HOST = "127.0.0.1"


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), default=3000, show_default=True)
@workspace_option
def command(port: int, folder: Path) -> None:
    """Serve Dagster's UI on this machine, and refresh the results when files change."""
    workspace = Workspace(folder).require()
    settings.check()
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
    """Dagster takes this path for a pattern, and would miss dagster.yaml if it has brackets."""
    if glob.escape(str(root)) == str(root):
        return str(root)
    home = tempfile.mkdtemp(prefix="nyicap-")
    shutil.copy(root / "dagster.yaml", home)
    return home
