"""Open a file of series, or a zip of them, as grids of text that polars has split."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import archives, notices
from nyicap.inputs.readers.formats import decode, frame_sheet, open_sheets, plain_line_ends
from nyicap.inputs.readers.headers import ROWS_SEARCHED, heading_rows, no_table_error
from nyicap.inputs.readers.series.daily import DAILY_TABLES, daily_layout
from nyicap.inputs.readers.series.hourly import hourly_headings, hourly_layout
from nyicap.inputs.readers.series.layout import Layout, SeriesHeader
from nyicap.inputs.readers.series.words import RESERVE, is_hub, says
from nyicap.inputs.readers.sheets import (
    MAX_SERIES_BYTES,
    MAX_SERIES_CELLS,
    MAX_SERIES_ROWS,
    Sheet,
    as_text,
)
from nyicap.inputs.readers.table import report_other_sheets
from nyicap.inputs.readers.values import CellError
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.table import Table

_WORKBOOKS = (archives.ZIP, b"\xd0\xcf\x11\xe0")
_PARQUET = b"PAR1"
#: How a line of notes begins.
NOTE = r"(?i)^(#|(notes?|sources?)\b)"
#: Counts a grid's rows and columns against the limits, before they are parsed.
Counter = Callable[[int, int], None]


@dataclass(frozen=True)
class Grid:
    """The rows under one header."""

    #: The sheet, or the first rows of a longer file. Its `file` has the path within a zip.
    sheet: Sheet
    layout: Layout
    #: Returns a column of text for each place, named by its number.
    read: Callable[[Counter], pl.DataFrame]


def find_grids(data: bytes, file: str, asked: Table | None = None) -> Iterator[Grid]:
    """Yield each series in a file of text or Parquet, a workbook, or a zip of those."""
    for name, inner in archives.members(data, file, archives.Allowance(file, MAX_SERIES_BYTES)):
        if inner.startswith(_PARQUET):
            sheets = [frame_sheet(_parquet(inner, name, None), name)]
            found = _grid(sheets[0], asked, partial(_parquet, inner, name))
        elif inner.startswith(_WORKBOOKS):
            found = sheet_grids(sheets := open_sheets(inner, name), asked)
        else:
            sheets, found = _text_grid(inner, name, asked)
        if not found and (asked or name != file or inner.startswith(_PARQUET)):
            tables = [asked] if asked else INPUT_TABLES.values()
            raise no_table_error(sheets or open_sheets(inner[: 2**20], name), tables, True)
        yield from found


def is_long(data: bytes) -> bool:
    """Return whether a file may be a series that is too long, or too common, to open as sheets."""
    if data.startswith(_WORKBOOKS):
        return archives.is_archive(data)
    return data.startswith(_PARQUET) or len(data) > 2**16 or b"PTID" in data[:50]


def sheet_grids(sheets: list[Sheet], asked: Table | None = None) -> list[Grid]:
    """Return the series on a workbook's sheets, and report the other sheets if there is one."""
    found = [grid for sheet in sheets for grid in _grid(sheet, asked, None)]
    if found:
        used = [grid.sheet.name for grid in found]
        report_other_sheets(sheets, used, "it has no header of a known series")
    return found


def find_layout(sheet: Sheet, asked: Table | None) -> Layout | None:
    """Return the layout of the series on a sheet, if any. Raise for one that could mislead."""
    for row, _ in heading_rows(sheet):
        try:
            if layout := _layout(SeriesHeader(sheet, row, asked)):
                return layout
        except CellError as error:
            raise sheet.error(str(error), row) from None
    return None


def _layout(header: SeriesHeader) -> Layout | None:
    """Tell hourly figures from prices of fuel: both may have just a time and a `price`."""
    if not (times := header.times):
        return None
    headings = hourly_headings(header).values()
    has_zones = any(not any(map(is_hub, header.cells(at))) for _, at in header.roles("zone"))
    is_zonal = has_zones or any(heading.zone for heading in headings)
    is_power = any(heading.kind in ("energy", RESERVE) for heading in headings)
    if (times.is_hourly and is_zonal) or (
        is_power and (times.is_hourly or says("date", times.said))
    ):
        return hourly_layout(header, times)
    daily = daily_layout(header, times)
    if daily and (daily.default or daily.has("fuel") or any(f.subject for f in daily.figures)):
        return daily
    wants_hours = header.asked and header.asked not in DAILY_TABLES and times.is_hourly
    return hourly_layout(header, times) if times.has_hours or wants_hours else daily


def _grid(
    sheet: Sheet, asked: Table | None, read: Callable[[Counter], pl.DataFrame] | None
) -> list[Grid]:
    layout = find_layout(sheet, asked)
    return [Grid(sheet, layout, read or partial(_sheet_cells, sheet, layout))] if layout else []


def _sheet_cells(sheet: Sheet, layout: Layout, count: Counter) -> pl.DataFrame:
    sheet, rows = sheet.filled_down(layout.row + 1), range(layout.row + 1, len(sheet.rows))
    count(len(rows), width := max(map(len, sheet.rows)))
    sheet.warn_of_unseen(list(rows), {f.place: layout.labels[f.place] for f in layout.figures})
    columns = {str(at): [as_text(sheet.cell(row, at)) for row in rows] for at in range(width)}
    return pl.DataFrame(columns, dict.fromkeys(columns, pl.String))


def _parquet(data: bytes, name: str, count: Counter | None) -> pl.DataFrame:
    """Return a Parquet file's rows as text, or with nothing to count them, only its first."""
    # polars answers some damage with a panic and its backtrace, where pyarrow raises an error.
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        size = sum(about.row_group(at).total_byte_size for at in range(about.num_row_groups))
        if size > MAX_SERIES_BYTES:
            raise InputError(f"unpacks to more than the limit of {MAX_SERIES_BYTES >> 20} MB", name)
        (count or counter(name))(about.num_rows, about.num_columns)
        schema = about.schema.to_arrow_schema()
        str(schema.types)  # Raises for a time zone whose name is damaged.
        flat = [field.name for field in schema if not pyarrow.types.is_nested(field.type)]
        # As a dictionary, a long text that many rows repeat is held once.
        stored = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=flat)
        rows = stored.read(flat) if count else next(stored.iter_batches(ROWS_SEARCHED, None, flat))
        rows.validate(full=True)
        frame = pl.DataFrame({label: rows[label] for label in flat}).select(
            pl.all().cast(pl.String).str.head(200)
        )
    except InputError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        raise InputError("is a Parquet file that is empty, damaged or incomplete", name) from error
    return frame.rename({n: str(at) for at, n in enumerate(frame.columns)}) if count else frame


def counter(file: str) -> Counter:
    """Return a function that adds up one file's rows and cells, and raises over a limit."""
    used, limits = {"rows": 0, "cells": 0}, {"rows": MAX_SERIES_ROWS, "cells": MAX_SERIES_CELLS}

    def count(rows: int, columns: int) -> None:
        for what, more in (("rows", rows), ("cells", rows * columns)):
            used[what] += more
            if used[what] > limits[what]:
                cause = f"has more than the limit of {limits[what]:,} {what}; split it"
                raise InputError(cause, file)

    return count


def _text_grid(data: bytes, name: str, asked: Table | None) -> tuple[list[Sheet], list[Grid]]:
    """Recognise a text by its first lines, which are split as any table's are."""
    header = data[:400].partition(b"\n")[0]
    # Thousands of NYISO's daily files differ only in their dates, and their header says all.
    if b"PTID" in header and (layout := _daily_file(header, re.sub(r"\d{8}", "", name), asked)):
        sheets = [Sheet(name, "", [], ",")]
    elif sheets := _first_lines(data, name):
        layout = find_layout(sheets[0], asked)
    else:
        return [], []
    found = layout and Grid(sheets[0], layout, partial(_text_cells, data, sheets[0], layout))
    return sheets, [found] if found else []


@lru_cache(maxsize=256)
def _daily_file(header: bytes, name: str, asked: Table | None) -> Layout | None:
    if not re.match(rb'"?Time Stamp"?,("?Time Zone"?,)?"?Name"?,"?PTID"?,', header):
        return None
    try:
        return next((find_layout(sheet, asked) for sheet in _first_lines(header, name)), None)
    except InputError:
        return None


def _first_lines(data: bytes, name: str) -> list[Sheet]:
    try:
        with notices.collected():  # The cut may fall within a character.
            lines = plain_line_ends(decode(data[: 2**16], name)).split("\n", 2 * ROWS_SEARCHED)
            is_cut = len(data) > 2**16 or len(lines) > 2 * ROWS_SEARCHED
            head = "\n".join(lines[:-1] if is_cut else lines)
            return open_sheets(head.encode(), name)
    except InputError:
        return []  # Opening the whole file says what is wrong.


def _text_cells(data: bytes, sheet: Sheet, layout: Layout, count: Counter) -> pl.DataFrame:
    """Split the text under a header. Raise if it is cut short or a row has too many cells."""
    text, separator = plain_line_ends(decode(data, sheet.file)), sheet.separator
    # A heading in quotation marks may run over several lines.
    top = csv.reader(io.StringIO(text[: 2**16]), delimiter=separator, skipinitialspace=True)
    width = max(len(list(islice(top, layout.row + 1))[-1]), len(layout.labels))
    body = "".join(text.split("\n", top.line_num)[top.line_num :])
    count(lines := body.count("\n") + 1, width)
    last = body.rpartition("\n")[2]
    if last[:2].strip('" ')[:1].isdigit() and last.count(separator) < len(layout.labels) - 1:
        raise sheet.error("is cut short in this row", layout.row + lines)
    if '" ' in body or ' "' in body:
        mark = re.escape(separator)
        body = re.sub(f'(?<={mark}) +(?=")|(?<=") +(?=[{mark}\n])', "", body)
    # One more column catches the row that has too many cells.
    places = separator.join(map(str, range(width + 1)))
    try:
        cells = pl.read_csv(
            f"{places}\n{body}".encode(),
            separator=separator,
            infer_schema=False,
            truncate_ragged_lines=True,
        )
    except (pl.exceptions.PolarsError, ValueError):
        odd = (n for n, line in enumerate(body.split("\n"), layout.row + 1) if line.count('"') % 2)
        cause = "cannot be split into cells; check its quotation marks"
        raise sheet.error(cause, next(odd, None)) from None
    spare = cells.drop_in_place(str(width))
    if spare.count() and (filled := (spare.str.strip_chars() != "").arg_true()).len():
        is_note = cells["0"].gather(filled).str.contains(NOTE).fill_null(False)
        for row in filled.filter(~is_note).head(1):
            advice = f"put a value with {separator!r} in quotation marks"
            raise sheet.error(f"has more cells than the header; {advice}", layout.row + 1 + row)
    return cells
