"""Which of a user's input files lose their effect to the new editions of an upgrade."""

from collections.abc import Collection, Iterator
from contextlib import suppress

import polars as pl

from nyicap.errors import InputError, count, some
from nyicap.inputs.readers.raw import read_tables
from nyicap.inputs.scenario import load_scenario, scenario_names
from nyicap.inputs.selection import Inputs, select_inputs
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.warehouse.workspace import Workspace


def superseded_files(
    before: Workspace, after: Workspace, unedited: Collection[str]
) -> dict[str, str]:
    """Return, for each file but the `unedited`, what takes the place of rows that it has in use."""
    found: dict[str, dict[str, tuple[str, str]]] = {}
    for name in scenario_names(before.scenarios):
        with suppress(InputError):  # The upgrade's trial reports a scenario that fails.
            old = _inputs(before, name)
            if own := old.files.remove(pl.col("file").is_in(list(unedited))).rows(named=True):
                new = _inputs(after, name)
                for file, table in {(row["file"], row["table_name"]) for row in own}:
                    for words in _losses(old, new, file, table):
                        found.setdefault(file, {})[name] = words
    reasons = {}
    for file, by_scenario in sorted(found.items()):
        what, advice = next(iter(by_scenario.values()))
        reasons[file] = f"{what} in {some(by_scenario)}. {advice}"
    return reasons


def _inputs(workspace: Workspace, name: str) -> Inputs:
    return select_inputs(
        load_scenario(workspace.scenarios, name), read_tables(workspace.raw).frames
    )


def _losses(old: Inputs, new: Inputs, file: str, table: str) -> Iterator[tuple[str, str]]:
    """Yield what displaces the file's rows and how to keep them, unless all stay as they are."""
    columns = INPUT_TABLES[table].schema.names()
    lost = old[table].filter(file=file).join(new[table], columns, "anti", nulls_equal=True)
    if lost.is_empty():
        return
    rows, pin = count(lost.height, "row"), f"`inputs: {{{table}: '{lost['edition'][0]}'}}`"
    came = new[table].join(old[table], ["file", "edition"], "anti")
    if came.is_empty():
        yield f"the upgrade takes {rows} of it out of use", f"To keep them, pin {pin}"
    else:
        editions, files = (some(sorted(set(came[name]))) for name in ("edition", "file"))
        yield (
            f"edition {editions} of {table} takes the place of {rows} of it",
            f"Make your change in {files}, or pin {pin}",
        )
