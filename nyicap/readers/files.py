"""Work out which input tables a file holds, and read them."""

import re
from dataclasses import dataclass, replace
from functools import cache
from pathlib import PurePath

import polars as pl

from nyicap.errors import InputError
from nyicap.readers.formats import open_sheets
from nyicap.readers.headers import Header
from nyicap.readers.sheets import Sheet
from nyicap.readers.table import choose_sheet, read_rows
from nyicap.schemas.provenance import BASIS, EDITION
from nyicap.schemas.table import Table


@dataclass(frozen=True)
class Reading:
    """One table from one file."""

    table: Table
    #: The declared columns, `edition`, `basis` (blank where the file does not say) and `file_row`.
    frame: pl.DataFrame
    #: The title of NYISO's publication, if the file is in NYISO's own layout.
    publication: str | None = None


def read_file(data: bytes, file: str, tables: tuple[Table, ...]) -> list[Reading]:
    """Read a file as whichever of the tables it is."""
    sheets = open_sheets(data, file)
    return [_read_tidy(sheets, _table_of(sheets, file, tables))]


def _read_tidy(sheets: list[Sheet], table: Table) -> Reading:
    return Reading(table, read_rows(_header(sheets, table)))


def _header(sheets: list[Sheet], table: Table) -> Header:
    return choose_sheet(sheets, _with_provenance(table))


@cache
def _with_provenance(table: Table) -> Table:
    extra = (replace(EDITION, optional=True, aliases=("years",)), replace(BASIS, optional=True))
    return replace(
        table, columns=table.columns + tuple(c for c in extra if c.name not in table.schema)
    )


def _table_of(sheets: list[Sheet], file: str, tables: tuple[Table, ...]) -> Table:
    """The table that the file's name gives, unless its header is plainly another's."""
    words = "_" + "_".join(re.findall(r"[a-z]+", PurePath(file).stem.lower())) + "_"
    named = sorted((t for t in tables if f"_{t.name}_" in words), key=lambda t: -len(t.name))
    for table in named:
        if not _header(sheets, table).missing:
            return table
    headers = [_header(sheets, table) for table in tables]
    # A table of two columns would otherwise claim any wide file that has them.
    fits = [h for h in headers if not h.missing and len(h.unknown) < len(h.names)]
    fewest = min((len(header.unknown) for header in fits), default=0)
    fits = [header for header in fits if len(header.unknown) == fewest]
    if named and (not fits or fewest or words == f"_{named[0].name}_"):
        return named[0]
    if len(fits) == 1:
        return fits[0].table
    if fits:
        names = " or ".join(header.table.name for header in fits)
        raise InputError(f"could be {names}; start the file's name with the table's", file)
    nearest = max(headers, key=lambda header: len(header.names) - len(header.missing))
    hint = ""
    if len(nearest.names) > len(nearest.missing) > 0:
        hint = f" (as {nearest.table.name}, it lacks {', '.join(nearest.missing)})"
    raise InputError(
        f"matches no input table{hint}. Move it out of raw/, or start its name with one of "
        + ", ".join(sorted(table.name for table in tables)),
        file,
    )


def edition_in_name(file: str) -> str | None:
    """A year, a year and month, or a span of years in the file's name."""
    pattern = r"(?<!\d)(19|20)\d\d(-(19|20)\d\d|-(0[1-9]|1[0-2]))?(?!\d)"
    match = re.search(pattern, PurePath(file).stem)
    return match[0] if match else None
