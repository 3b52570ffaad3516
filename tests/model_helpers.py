"""Evaluating scenarios in memory, on the shipped inputs and on files that a test adds."""

import shutil
from functools import cache

import polars as pl
import pytest

from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.scenario import load_scenario
from nyicap.inputs.selection import select_inputs
from nyicap.inputs.shipped import SHIPPED
from nyicap.model.checks import INVARIANTS
from nyicap.model.run import Run


@cache
def shipped_raw():
    return read_raw(SHIPPED / "raw")


@cache
def shipped(name):
    """The tables of a shipped scenario."""
    scenario = load_scenario(SHIPPED / "scenarios", name)
    return Run(scenario, select_inputs(scenario, shipped_raw())).tables()


def scenario_from(folder, text, name="mine"):
    shutil.copytree(SHIPPED / "scenarios", folder / "scenarios", dirs_exist_ok=True)
    (folder / "scenarios" / f"{name}.yaml").write_text(text, encoding="utf-8")
    return load_scenario(folder / "scenarios", name)


def raw_with(folder, files):
    """The shipped inputs, with these files (text, or a path to copy) added under raw/."""
    shutil.copytree(SHIPPED / "raw", folder / "raw", dirs_exist_ok=True)
    for name, content in files.items():
        path = folder / "raw" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
        else:
            shutil.copyfile(content, path)
    return read_raw(folder / "raw")


def evaluate(folder, text, files=None):
    """The tables of the scenario in `text`, which must keep the market's invariants."""
    scenario = scenario_from(folder, text)
    raw = raw_with(folder, files) if files else shipped_raw()
    frames = Run(scenario, select_inputs(scenario, raw)).tables()
    assert [breach for check in INVARIANTS.values() for breach in check(frames)] == []
    return frames


def row(frame: pl.DataFrame, **where):
    found = frame.filter(**where)
    assert found.height == 1, f"{found.height} rows for {where}"
    return found.row(0, named=True)


def real_workbook(name):
    path = SHIPPED.parent / "shared" / "workbooks" / name
    if not path.is_file():
        pytest.skip(f"NYISO's {name} is not beside the checkout")
    return path
