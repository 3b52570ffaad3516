"""Work out which input tables a file holds, and read them."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePath

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import notices, nyiso, spot_by_area
from nyicap.inputs.readers.formats import open_sheets
from nyicap.inputs.readers.headers import Header, no_table_error
from nyicap.inputs.readers.provenance import origin_of
from nyicap.inputs.readers.reading import Reading, is_series, sheet_tables
from nyicap.inputs.readers.series.grids import Grid, find_grids, is_long, sheet_grids
from nyicap.inputs.readers.series.reader import StandIns, read_series
from nyicap.inputs.readers.sheets import MAX_SERIES_BYTES, Sheet, check_bytes, read_bytes, squash
from nyicap.inputs.readers.table import (
    choose_sheet,
    read_deactivations,
    read_rows,
    report_other_sheets,
    with_provenance,
)
from nyicap.schemas.portfolio import PORTFOLIO_FOLDER, PORTFOLIOS
from nyicap.schemas.table import Table
from nyicap.schemas.workbooks import DEACTIVATIONS, MARKET_RESULTS


def find_tables(data: bytes, file: str, tables: tuple[Table, ...]) -> list[Reading]:
    """Return a reading for each table that the file holds. Raise if it holds none of these."""
    if file.startswith(PORTFOLIO_FOLDER) and PORTFOLIOS in tables:
        tables = (PORTFOLIOS,)  # Its name is the portfolio's, and may be any other table's too.
    if len(tables) == 1 and is_series(tables[0]):
        return [_series(tables[0], data, file, StandIns())]
    has_series = any(map(is_series, tables))
    if has_series and is_long(data) and (grids := list(find_grids(data, file))):
        return _series_tables(grids, data, file)
    check_bytes(data, file)
    with notices.collected() as warnings:
        sheets = open_sheets(data, file)
        readings = nyiso.recognise(sheets)
        is_open = not readings and not _has_named_sheet(sheets, tables)
        if has_series and is_open and (grids := sheet_grids(sheets)):
            return _series_tables(grids, data, file)  # Reading them gives the warnings again.
    for warning in warnings:
        notices.warn(warning)
    if is_open and MARKET_RESULTS in tables:
        readings = spot_by_area.recognise(sheets)
    if readings:
        return readings
    if len(tables) > 1:
        return _tidy_tables(sheets, file, tables)
    header = _header(sheets, tables[0])
    report_other_sheets(sheets, [header.sheet.name], f"only sheet '{header.sheet.name}' was")
    return [_tidy(header, tables[0])]


def read_file(path: str | Path, tables: tuple[Table, ...]) -> Reading:
    """Read a file as exactly one of these tables. Rows with no edition take that of its path."""
    file = str(path)
    found = find_tables(read_bytes(Path(path), file, MAX_SERIES_BYTES), file, tables)
    readings = [reading for reading in found if reading.table in tables]
    if len(readings) > 1 and is_series(readings[0].table):
        # A column of fuels may or may not name carbon.
        readings = [reading for reading in readings if reading.frame.height] or readings[:1]
    if len(readings) != 1:
        names = [reading.table.name for reading in found]
        raise InputError(f"holds {' and '.join(names)}; read it with --table {names[0]}", file)
    if is_series(readings[0].table):
        return readings[0]
    in_raw = re.search(r"(?:.*/|^)(raw/.+)", Path(path).absolute().as_posix())
    named = origin_of(in_raw[1] if in_raw else Path(path).name, {}).edition or readings[0].edition
    edition = pl.col("edition").fill_null(pl.lit(named, pl.String))
    return replace(readings[0], read=lambda: readings[0].frame.with_columns(edition))


def _series_tables(grids: list[Grid], data: bytes, file: str) -> list[Reading]:
    tables = dict.fromkeys(table for grid in grids for table in grid.layout.tables)
    return [_series(table, data, file, None) for table in tables]


def _series(table: Table, data: bytes, file: str, given: StandIns | None) -> Reading:
    unsaid = dict.fromkeys(("edition", "basis"), pl.lit(None, pl.String))
    return Reading(table, lambda: read_series(table, [(file, data)], given).with_columns(**unsaid))


def _has_named_sheet(sheets: list[Sheet], tables: tuple[Table, ...]) -> bool:
    """Return whether one of several sheets, or their file, is named after a plain table."""
    names = {squash(table.name) for table in sheet_tables(tables)}
    stem = squash(re.sub(r"\d", "", PurePath(sheets[0].file).stem))
    return len(sheets) > 1 and bool(names & {stem, *(squash(sheet.name) for sheet in sheets)})


def _tidy_tables(sheets: list[Sheet], file: str, tables: tuple[Table, ...]) -> list[Reading]:
    by_name = {squash(table.name): table for table in sheet_tables(tables)}
    named = [sheet for sheet in sheets if squash(sheet.name) in by_name]
    headers = [_header([sheet], by_name[squash(sheet.name)]) for sheet in named]
    if len(headers) < 2:
        headers = [_header(sheets, _table_of(sheets, file, tables))]
    report_other_sheets(
        sheets, [h.sheet.name for h in headers], "to read it, give it a table's name"
    )
    return [_tidy(header, by_name[squash(header.table.name)]) for header in headers]


def _tidy(header: Header, table: Table) -> Reading:
    read = read_deactivations if table.name == DEACTIVATIONS.name else read_rows
    return Reading(table, partial(read, header))


def _header(sheets: list[Sheet], table: Table) -> Header:
    return choose_sheet(sheets, with_provenance(table))


def _table_of(sheets: list[Sheet], file: str, known: tuple[Table, ...]) -> Table:
    """Return the table that the file's name gives, unless its header is plainly another's."""
    tables = sheet_tables(known)
    words = "_" + "_".join(re.findall(r"[a-z]+", PurePath(file).stem.lower())) + "_"
    named = sorted((t for t in tables if f"_{t.name}_" in words), key=lambda t: -len(t.name))
    for table in named:
        if not _header(sheets, table).missing:
            return table
    headers = [_header([sheet], table) for table in tables for sheet in sheets]
    # Every label must fit: a table that needs few columns would otherwise claim others' files.
    best = {
        header.table.name
        for header in headers
        if not header.missing and all(squash(label) == "unit" for label in header.unknown.values())
    }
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
    raise no_table_error(sheets, known, is_packed=False)
