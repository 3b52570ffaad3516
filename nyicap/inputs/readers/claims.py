"""Hand the files of long series, such as hourly prices, to their own readers."""

from pathlib import Path

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import prices
from nyicap.inputs.readers.reading import Reading, SeriesFile, SeriesReader
from nyicap.inputs.readers.sheets import opened
from nyicap.schemas.table import Table

#: Each is asked about a file before the reader of sheets is.
READERS: tuple[SeriesReader, ...] = (prices.READER,)

_HEAD_BYTES = 4096


def reader_of(table: Table) -> SeriesReader | None:
    """The reader of a series, or None for a table that is read from sheets."""
    return next((r for r in READERS if any(t.name == table.name for t in r.tables)), None)


def others(tables: tuple[Table, ...]) -> tuple[Table, ...]:
    """The tables that are read from sheets."""
    return tuple(table for table in tables if not reader_of(table))


def offered(path: Path, file: str) -> SeriesFile:
    with opened(path, file) as stream:
        return SeriesFile(path, file, stream.read(_HEAD_BYTES))


def claimed(source: SeriesFile) -> list[Table]:
    """Return the tables of series that a reader recognises this file as feeding."""
    return [table for reader in READERS for table in reader.claims(source)]


def read_alone(path: Path, file: str, tables: tuple[Table, ...]) -> Reading | None:
    """Read a single file of series as one of these tables; return None for a file of sheets."""
    if others(tables) == tables or (others(tables) and not path.is_file()):
        return None  # A pipe can be read only once.
    source = offered(path, file)
    found = claimed(source)
    if not found and others(tables):
        return None
    # A reader that is asked for by name is the one to say what is wrong with the file.
    wanted = [table for table in found if table in tables] if found else list(tables)
    if len(wanted) != 1 or not (reader := reader_of(wanted[0])):
        names = [table.name for table in found or tables]
        raise InputError(f"holds {' and '.join(names)}; read it with --table {names[0]}", file)
    unsaid = dict.fromkeys(("edition", "basis"), pl.lit(None, pl.String))
    return Reading(wanted[0], lambda: reader.read(wanted[0], [source]).with_columns(**unsaid))
