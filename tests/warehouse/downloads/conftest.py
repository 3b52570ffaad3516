import json
from datetime import date

import pytest
from click.testing import CliRunner
from warehouse.downloads.loopback import serving

from nyicap.cli import main
from nyicap.warehouse.downloads import entries, updating
from nyicap.warehouse.workspace import Workspace


@pytest.fixture
def server(monkeypatch):
    with serving(monkeypatch) as server:
        yield server


@pytest.fixture
def set_day(monkeypatch):
    def set_day(*day):
        for module in (entries, updating):
            monkeypatch.setattr(module, "today", lambda: date(*day))

    set_day(2024, 7, 10)
    return set_day


@pytest.fixture
def empty(tmp_path):
    """A workspace with no inputs and no scenarios."""
    workspace = Workspace(tmp_path / "workspace")
    workspace.raw.mkdir(parents=True)
    workspace.scenarios.mkdir()
    return workspace


@pytest.fixture
def download(empty):
    """Run the command, and return its rows, or its message if it printed none."""

    def run(*arguments, exit_code=0):
        options = ["--workspace", str(empty.root), "--format", "json"]
        done = CliRunner().invoke(main, ["download", *arguments, *options], catch_exceptions=False)
        assert done.exit_code == exit_code, done.output
        return json.loads(done.stdout) if done.stdout else done.stderr

    return run
