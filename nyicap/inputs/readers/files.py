"""Work out which input tables a file holds, and read them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path, PurePath

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import nyiso
from nyicap.inputs.readers.formats import open_sheets
from nyicap.inputs.readers.headers import Header
from nyicap.inputs.readers.prices import read_prices
from nyicap.inputs.readers.prices.labels import price_tables_in
from nyicap.inputs.readers.provenance import origin_of
from nyicap.inputs.readers.reading import Reading, is_series, peek_file, sheet_tables
from nyicap.inputs.readers.sheets import Sheet, read_bytes, squash
from nyicap.inputs.readers.table import (
    choose_sheet,
    read_deactivations,
    read_rows,
    report_other_sheets,
)
from nyicap.schemas.provenance import BASIS, EDITION, PUBLIC_ON
from nyicap.schemas.table import Table
from nyicap.schemas.workbooks import DEACTIVATIONS


def find_tables(data: bytes, file: str, tables: tuple[Table, ...]) -> list[Reading]:
    """Return a reading for each of these tables that the file holds."""
    sheets = open_sheets(data, file)
    return nyiso.recognise(sheets) or _tidy_tables(sheets, file, sheet_tables(tables))


def read_file(path: str | Path, tables: tuple[Table, ...]) -> Reading:
    """Read a file as exactly one of these tables. Rows with no edition take that of its path."""
    file = str(path)
    if reading := _read_price_file(Path(path), file, tables):
        return reading
    tables = sheet_tables(tables)
    sheets = open_sheets(read_bytes(Path(path), file), file)
    if found := nyiso.recognise(sheets):
        readings = [reading for reading in found if reading.table in tables]
    elif len(tables) == 1:
        header = _header(sheets, tables[0])
        report_other_sheets(sheets, [header], f"only sheet '{header.sheet.name}' was")
        readings = [_tidy(header, tables[0])]
    else:
        readings = found = _tidy_tables(sheets, file, tables)
    if len(readings) != 1:
        raise _which_table_error((reading.table for reading in found), file)
    in_raw = re.search(r"(?:.*/|^)(raw/.+)", Path(path).absolute().as_posix())
    named = origin_of(in_raw[1] if in_raw else Path(path).name, {}).edition or readings[0].edition
    edition = pl.col("edition").fill_null(pl.lit(named, pl.String))
    return replace(readings[0], read=lambda: readings[0].frame.with_columns(edition))


def _read_price_file(path: Path, file: str, tables: tuple[Table, ...]) -> Reading | None:
    """Read a file of prices as one of these tables. Return None for a file of sheets."""
    of_sheets = sheet_tables(tables)
    if of_sheets == tables or (of_sheets and not path.is_file()):
        return None  # A pipe can be read only once.
    source = peek_file(path, file)
    found = price_tables_in(source)
    if not found and of_sheets:
        return None
    # A reader that is asked for by name is the one to say what is wrong with the file.
    wanted = [table for table in found if table in tables] if found else list(tables)
    if len(wanted) != 1 or not is_series(wanted[0]):
        raise _which_table_error(found or tables, file)
    unsaid = dict.fromkeys(("edition", "basis"), pl.lit(None, pl.String))
    return Reading(wanted[0], lambda: read_prices(wanted[0], [source]).with_columns(**unsaid))


def _which_table_error(tables: Iterable[Table], file: str) -> InputError:
    names = [table.name for table in tables]
    return InputError(f"holds {' and '.join(names)}; read it with --table {names[0]}", file)


def _tidy_tables(sheets: list[Sheet], file: str, tables: tuple[Table, ...]) -> list[Reading]:
    by_name = {squash(table.name): table for table in tables}
    named = [sheet for sheet in sheets if squash(sheet.name) in by_name]
    headers = [_header([sheet], by_name[squash(sheet.name)]) for sheet in named]
    if len(headers) < 2:
        headers = [_header(sheets, _table_of(sheets, file, tables))]
    report_other_sheets(sheets, headers, "to read it, give it a table's name")
    return [_tidy(header, by_name[squash(header.table.name)]) for header in headers]


def _tidy(header: Header, table: Table) -> Reading:
    read = read_deactivations if table.name == DEACTIVATIONS.name else read_rows
    return Reading(table, partial(read, header))


def _header(sheets: list[Sheet], table: Table) -> Header:
    return choose_sheet(sheets, _with_provenance(table))


@cache
def _with_provenance(table: Table) -> Table:
    edition = replace(EDITION, optional=True, aliases=("years",))
    return table.extended(edition, replace(BASIS, optional=True), PUBLIC_ON)


def _table_of(sheets: list[Sheet], file: str, tables: tuple[Table, ...]) -> Table:
    """Return the table that the file's name gives, unless its header is plainly another's."""
    words = "_" + "_".join(re.findall(r"[a-z]+", PurePath(file).stem.lower())) + "_"
    named = sorted((t for t in tables if f"_{t.name}_" in words), key=lambda t: -len(t.name))
    for table in named:
        if not _header(sheets, table).missing:
            return table
    headers = [_header([sheet], table) for table in tables for sheet in sheets]
    # Every label must fit: a table that needs few columns would otherwise claim others' files.
    best = {header.table.name for header in headers if not header.missing and not header.unknown}
    if named and (not best or words == f"_{named[0].name}_"):
        return named[0]
    if len(best) == 1:
        return next(table for table in tables if table.name in best)
    if best:
        names = " or ".join(sorted(best))
        raise InputError(f"could be {names}; start the file's name with the table's", file)
    nearest = max(headers, key=lambda header: (len(header.names), -len(header.missing)))
    if not nearest.missing and len(nearest.names) > max(3, len(nearest.unknown)):
        return next(table for table in tables if table.name == nearest.table.name)
    hint = ""
    if len(nearest.names) > len(nearest.missing):
        lacks = f"lacks {', '.join(nearest.missing)}"
        fault = (
            lacks if nearest.missing else f"has no use for {', '.join(nearest.unknown.values())}"
        )
        hint = f" (as {nearest.table.name}, it {fault})"
    raise InputError(
        f"matches no input table{hint}. Keep it out of raw/, or start its name with one of "
        + ", ".join(sorted(table.name for table in tables)),
        file,
    )
