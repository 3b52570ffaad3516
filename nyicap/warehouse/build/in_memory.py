"""A workspace's input tables for a scenario that is evaluated in memory. Nothing is written."""

from collections.abc import Hashable
from threading import Lock

from cachetools import LRUCache, cached

from nyicap.inputs.readers.raw import RawTables, file_tables, read_tables
from nyicap.inputs.readers.reading import sheet_tables
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames
from nyicap.schemas.energy import ENERGY_PRICES
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.warehouse.workspace import Workspace

_SHEET_TABLES = sheet_tables(INPUT_TABLES.values())
#: The tables that the dispatch changes, by workspace and the checksums of its files.
_joined: LRUCache[Hashable, Frames] = LRUCache(16)


def scenario_tables(workspace: Workspace, scenario: Scenario) -> Frames:
    """Return the input tables without the long series, but with the dispatch of any prices.

    That comes from the last `nyicap run` if it is current. Otherwise it is computed, and kept for
    as long as the process runs.
    """
    raw = read_tables(workspace.raw, _SHEET_TABLES)
    raw.log_warnings()
    return raw.frames if scenario.energy is None else raw.frames | _dispatched(workspace, raw)


@cached(_joined, lambda workspace, raw: (workspace.root, *raw.checksums.items()), Lock())
def _dispatched(workspace: Workspace, raw: RawTables) -> Frames:
    """Return the tables that the dispatch changes."""
    if not any(ENERGY_PRICES.name in names for names in file_tables(workspace.raw).values()):
        return {}
    from nyicap.warehouse.build.dispatch import Dispatch  # These load DuckDB.
    from nyicap.warehouse.build.sources import Sources

    dispatch = Dispatch(workspace, Sources(workspace, raw.checksums), raw.frames)
    return {
        name: frame for name, frame in dispatch.joined().items() if frame is not raw.frames[name]
    }
