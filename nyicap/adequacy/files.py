"""Any system, from a user's tables of units, load and ties."""

from collections.abc import Collection
from pathlib import Path

import numpy as np
import polars as pl

from nyicap.adequacy.engine.arrays import LoadLevels
from nyicap.adequacy.system import GeneratingUnit, System, Tie
from nyicap.errors import InputError, suggest
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.table import read_table
from nyicap.market.arrays import Floats
from nyicap.schemas.adequacy import ALL_ZONES, SYSTEM_LOAD, SYSTEM_TIES, SYSTEM_UNITS
from nyicap.schemas.table import Table

TableSource = str | Path | pl.DataFrame


class _UsersTable:
    def __init__(self, source: TableSource, table: Table) -> None:
        self.file = table.name if isinstance(source, pl.DataFrame) else str(source)
        self.rows = read_table(source, table)
        #: The row and column in which each zone is first named.
        self.zones: dict[str, tuple[int, str]] = {}
        for column in (name for name in table.schema if name.endswith("zone")):
            for zone, row in self.rows.unique(column, keep="first", maintain_order=True)[
                column, "file_row"
            ].rows():
                self.zones.setdefault(zone, (row, column))
                if zone.lower() == ALL_ZONES:
                    cause = f"'{zone}' names the whole system in the results; rename the zone"
                    raise InputError(cause, self.file, row, column)

    def require_rows(self) -> None:
        if self.rows.is_empty():
            raise InputError("has a header but no rows", self.file)

    def zone_error(self, zone: str, cause: str, known: Collection[str]) -> InputError:
        return InputError(f"'{zone}' {cause}; {suggest(zone, known)}", self.file, *self.zones[zone])


def read_system(units: TableSource, load: TableSource, ties: TableSource | None = None) -> System:
    """Read and check a system. A zone may lack units or load; without ties each stands alone."""
    plants, hours = _UsersTable(units, SYSTEM_UNITS), _UsersTable(load, SYSTEM_LOAD)
    lines = _UsersTable(SYSTEM_TIES.empty() if ties is None else ties, SYSTEM_TIES)
    plants.require_rows()
    hours.require_rows()
    _check_zones(plants, hours, lines)
    if 0 < max(plants.rows["forced_outage_pct"]) < 0.5:
        notices.warn(
            f"{plants.file}: every forced_outage_pct is below 0.5. They are read as percentages, "
            "so a unit that is out a tenth of the time needs 10"
        )
    zones = tuple(sorted(hours.zones | plants.zones | lines.zones))
    load_mw = _load_mw(hours, zones)[None]
    return System(
        zones,
        [GeneratingUnit(*row) for row in plants.rows.select(*SYSTEM_UNITS.schema).sort("*").rows()],
        [Tie(*row) for row in lines.rows.select(*SYSTEM_TIES.schema).rows()],
        load_mw,
        np.zeros(load_mw.shape),
        LoadLevels.certain(len(zones)),
    )


def _check_zones(units: _UsersTable, load: _UsersTable, ties: _UsersTable) -> None:
    """Raise for a zone that can play no part, as one with a misspelt name cannot."""
    for zone in units.zones:
        if zone not in load.zones and zone not in ties.zones:
            cause = "has no load and no tie, so its units could serve nothing"
            raise units.zone_error(zone, cause, load.zones)
    ends = [*ties.rows["from_zone"], *ties.rows["to_zone"]]
    for zone in ties.zones:
        if zone not in load.zones and zone not in units.zones and ends.count(zone) == 1:
            cause = "has no load, no unit and no other tie"
            raise ties.zone_error(zone, cause, load.zones | units.zones)
    spelt: dict[str, str] = {}
    for table in (load, units, ties):
        for zone in table.zones:
            if (first := spelt.setdefault(zone.lower(), zone)) != zone:
                raise table.zone_error(zone, "differs from another zone only in its case", [first])
    for zone in load.zones:
        if zone not in units.zones and zone not in ties.zones:
            notices.warn(
                f"{load.file}: zone '{zone}' has no unit and no tie, so it is never served"
            )


def _load_mw(load: _UsersTable, zones: tuple[str, ...]) -> Floats:
    """Return the load by hour and zone. Raise unless each zone with load has every hour."""
    hours = max(load.rows["hour"]) + 1
    by_zone = {}
    for (zone,), rows in load.rows.sort("hour").partition_by("zone", as_dict=True).items():
        if rows.height < hours:
            missing = int((rows["hour"].to_numpy() == np.arange(rows.height)).sum())
            cause = f"zone '{zone}' lacks hour {missing}; expected each hour from 0 to {hours - 1}"
            raise InputError(
                cause, load.file, rows["file_row"][min(missing, rows.height - 1)], "hour"
            )
        by_zone[zone] = rows["load_mw"].to_numpy()
    return np.column_stack([by_zone.get(zone, np.zeros(hours)) for zone in zones])
