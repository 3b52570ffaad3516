"""Warn of zones, areas and types in a user's table that the shipped inputs do not know."""

from nyicap.errors import InputError, suggest
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.nyiso.generators import CODES
from nyicap.inputs.readers.raw import read_raw
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.shipped import SHIPPED
from nyicap.schemas.inputs import AREAS, ZONES
from nyicap.schemas.outlook import UNIT_TYPES
from nyicap.schemas.workbooks import QUEUE


def warn_of_unknown_names(reading: Reading, file: str) -> None:
    """Warn once of each zone, area, unit type or fuel that the shipped inputs do not know."""
    defaults = read_raw(SHIPPED / "raw" / ZONES.source, [AREAS, ZONES, UNIT_TYPES])
    known = {
        "zone": set(defaults[ZONES.name]["zone"]),
        "locality": set(defaults[AREAS.name]["locality"]),
    }
    if reading.table == QUEUE:
        del known["zone"]  # A project may lie in several, and no price depends on it.
    if reading.table.source == "gold_book":
        types = set(defaults[UNIT_TYPES.name]["unit_type"])
        known |= {"unit_type": types, "project_type": types, "fuel": set(CODES["fuel"].split())}
    for column in sorted(known.keys() & reading.table.schema.keys()):
        seen = {name.casefold() for name in known[column]}
        for name, row in reading.frame.select(column, "file_row").drop_nulls().iter_rows():
            if name.casefold() not in seen:
                seen.add(name.casefold())
                cause = f"the default inputs do not know '{name}'; {suggest(name, known[column])}"
                notices.warn(InputError(cause, file, row, column))
