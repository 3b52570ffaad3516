"""A workspace's input tables for a scenario that is evaluated in memory. Nothing is written."""

from nyicap.inputs.readers.claims import others
from nyicap.inputs.readers.raw import file_tables, raw_files, read_raw
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames
from nyicap.schemas.energy import ENERGY_PRICES
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.warehouse.workspace import Workspace

_MOST_WORKSPACES = 16

#: For each workspace, the checksums of its files, and the tables that the dispatch then changed.
_joined: dict[str, tuple[dict[str, str], Frames]] = {}


def scenario_tables(workspace: Workspace, scenario: Scenario) -> Frames:
    """Return the input tables without the long series, but with the dispatch of any prices.

    That comes from the last `nyicap run` if it is current. Otherwise it is computed, and kept for
    as long as the process runs.
    """
    tables = read_raw(workspace.raw, others(tuple(INPUT_TABLES.values())))
    if scenario.energy is None:
        return tables
    checksums, key = raw_files(workspace.raw), str(workspace.root)
    known = _joined.pop(key, None)
    if not known or known[0] != checksums:
        known = checksums, _with_dispatch(workspace, checksums, tables)
    _joined[key] = known
    for oldest in list(_joined)[:-_MOST_WORKSPACES]:
        _joined.pop(oldest, None)
    return tables | known[1]


def _with_dispatch(workspace: Workspace, checksums: dict[str, str], tables: Frames) -> Frames:
    """Return the tables that the dispatch changes."""
    if not any(ENERGY_PRICES.name in names for names in file_tables(workspace.raw).values()):
        return {}
    from nyicap.warehouse.build.dispatch import Dispatch  # These load DuckDB.
    from nyicap.warehouse.build.sources import Sources

    dispatch = Dispatch(workspace, Sources(workspace, checksums), tables)
    return {name: frame for name, frame in dispatch.joined().items() if frame is not tables[name]}
