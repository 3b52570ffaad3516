"""`nyicap --help` lists the commands by task, and loads nothing that is slow."""

import re
import subprocess
import sys

import click

from nyicap.cli import main


def test_help_lists_each_command_once_under_its_task_without_loading_the_model():
    command = [sys.executable, "-X", "importtime", "-m", "nyicap", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    listed = re.findall(r"^  ([a-z]+)  ", done.stdout, re.MULTILINE)
    assert sorted(listed) == main.list_commands(click.Context(main))
    assert "Forecast prices:\n  run " in done.stdout
    assert not re.search(r"\| +(polars|numpy|dagster|duckdb)$", done.stderr, re.MULTILINE)
