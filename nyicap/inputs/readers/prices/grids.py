"""Open files of prices, and zips of them, as grids of text, within limits that suit long series."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers.formats import decode, open_sheets
from nyicap.inputs.readers.prices.labels import (
    Layout,
    find_header,
    find_text_header,
    price_tables_in,
    tables_of,
)
from nyicap.inputs.readers.reading import SeriesFile
from nyicap.inputs.readers.sheets import as_text, opened, read_bytes
from nyicap.schemas.energy import ENERGY_PRICES
from nyicap.schemas.table import Table

#: Each holds for one file, with all that it unpacks to. Ten years of NYISO's files for one market
#: are 3,653 files of 65 MB and 1.3 million rows.
MAX_BYTES = 256 * 2**20
MAX_MEMBERS = 20_000
MAX_ROWS = 5_000_000

_ZIP, _PARQUET, _XLS = b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"
_PASSED_OVER = re.compile(r"(^|/)(\.|__MACOSX/|readme|thumbs\.db$|$)|\.md$", re.IGNORECASE)
_PRICE_FILE_NAME = re.compile("lbmp|damasp|price|hourly|gas|oil|hub|rggi|transco", re.IGNORECASE)
_EXPECTED = (
    "has no header of prices. Hourly prices need columns such as hour_utc, zone and price_mwh, "
    "and fuel prices such as date, fuel and price_mmbtu"
)


@dataclass(frozen=True)
class Grid:
    """The rows under one header."""

    file: str
    #: The file, followed by the path within it if it is a zip.
    name: str
    layout: Layout
    #: A column of text for each place, named by its number, and `file_row`.
    cells: pl.DataFrame
    separator: str = ""


@dataclass
class _Budget:
    """What one file has used of the limits."""

    file: str
    size: int = 0
    members: int = 0
    rows: int = 0

    def spend(self, size: int = 0, members: int = 0, rows: int = 0) -> None:
        """Add to what the file has used. Raise if that is over a limit."""
        self.size += size
        self.members += members
        self.rows += rows
        for is_over, cause in (
            (
                self.size > MAX_BYTES,
                f"is or unpacks to more than the limit of {MAX_BYTES >> 20} MB",
            ),
            (self.members > MAX_MEMBERS, f"holds more than the limit of {MAX_MEMBERS:,} files"),
            (self.rows > MAX_ROWS, f"has more than the limit of {MAX_ROWS:,} rows"),
        ):
            if is_over:
                raise InputError(f"{cause}; split it", self.file)


def grids(source: SeriesFile) -> Iterator[Grid]:
    """Yield each table in a file of text or Parquet, a workbook, or a zip of those."""
    budget = _Budget(source.file)
    with opened(source.path, source.file) as stream:
        if source.head.startswith(_ZIP):
            members = _members(stream, source.file, budget)
        else:
            budget.spend(source.path.stat().st_size)
            members = iter([(source.file, stream.read(MAX_BYTES))])
        for name, data in members:
            yield from _grids(data, name, budget)


def packed_tables(source: SeriesFile) -> tuple[Table, ...]:
    """Return the tables that a zip, a workbook or a Parquet file feeds."""
    tables: dict[Table, None] = {}
    with opened(source.path, source.file) as stream:
        if source.head.startswith(_PARQUET):
            return _parquet_tables(stream, source.file)
        if _is_workbook(stream):
            # Opening one is slow, so its name must suggest prices.
            if not _PRICE_FILE_NAME.search(source.path.name):
                return ()
            sheets = open_sheets(read_bytes(source.path, source.file), source.file)
            headers = filter(None, (find_header(sheet.rows) for sheet in sheets))
            return tuple({t: 0 for _, layout in headers for t in tables_of(layout, source.file)})
        for name, data in _members(stream, source.file, _Budget(source.file)):
            if data.startswith(_PARQUET):
                tables |= dict.fromkeys(_parquet_tables(io.BytesIO(data), name))
            elif not data.startswith(_ZIP):
                tables |= dict.fromkeys(price_tables_in(SeriesFile(source.path, name, data[:4096])))
    # Nothing else comes in a zip, so the reader of prices is the one to say what is wrong.
    return tuple(tables) or (ENERGY_PRICES,)


def _parquet_tables(stream: IO[bytes], name: str) -> tuple[Table, ...]:
    try:
        found = find_header([list(pl.read_parquet_schema(stream))])
    except (pl.exceptions.PolarsError, OSError):
        found = None
    return (found and tables_of(found[1], name)) or (ENERGY_PRICES,)


def _is_workbook(stream: IO[bytes]) -> bool:
    """Return whether a file that begins as a zip is a spreadsheet, whole or cut short."""
    marks = ("[Content_Types].xml", "mimetype", "xl/", "docProps/", "_rels/")
    try:
        with zipfile.ZipFile(stream) as archive:
            return any(name.startswith(marks) for name in archive.namelist())
    except Exception:  # On a damaged file, zipfile raises errors of every kind.
        stream.seek(30)  # The first entry's name.
        return not re.match(rb"[ -~]*?\.(csv|zip|parquet)", stream.read(200), re.IGNORECASE)
    finally:
        stream.seek(0)


def _members(
    stream: IO[bytes], name: str, budget: _Budget, depth: int = 0
) -> Iterator[tuple[str, bytes]]:
    """Yield the name and bytes of each file in a zip, or in the zips that it holds."""
    if _is_workbook(stream):
        yield name, stream.read(MAX_BYTES)
        return
    try:
        with zipfile.ZipFile(stream) as archive:
            # zipfile never unpacks more than an entry declares.
            entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
            budget.spend(sum(entry.file_size for entry in entries), len(entries))
            for entry in (e for e in entries if not _PASSED_OVER.search(e.filename)):
                inner, data = f"{name}/{entry.filename}", archive.read(entry)
                if not data.startswith(_ZIP):
                    yield inner, data
                elif depth:
                    raise InputError("lies too deep among zips; unpack the outer one", inner)
                else:
                    yield from _members(io.BytesIO(data), inner, budget, depth + 1)
    except InputError:
        raise
    except Exception as error:
        raise InputError("is a zip that is damaged, incomplete or locked", name) from error


def _grids(data: bytes, name: str, budget: _Budget) -> list[Grid]:
    """Return the tables in one file's bytes, whatever their format."""
    if data.startswith(_PARQUET):
        return [_parquet_grid(data, name, budget)]
    if not data.startswith((_ZIP, _XLS)):
        return [_text_grid(decode(data, name), name, budget)]
    found = []
    for sheet in open_sheets(data, name):
        if header := find_header(sheet.rows):
            rows = range(header[0] + 1, len(sheet.rows))
            columns = {
                str(place): pl.Series(
                    [as_text(sheet.cell(r, place)) for r in rows], dtype=pl.String
                )
                for place in range(len(sheet.rows[header[0]]))
            }
            found.append(Grid(budget.file, name, header[1], _numbered(columns, header[0])))
    if not found:
        raise InputError(_EXPECTED, name)
    return found


def _numbered(columns: dict[str, pl.Series], header_row: int) -> pl.DataFrame:
    return pl.DataFrame(columns).with_row_index("file_row", header_row + 2)


def _parquet_grid(data: bytes, name: str, budget: _Budget) -> Grid:
    import pyarrow.parquet

    try:
        metadata = pyarrow.parquet.read_metadata(io.BytesIO(data))
        groups = (metadata.row_group(index) for index in range(metadata.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        budget.spend(max(size - len(data), 0), rows=metadata.num_rows)
        frame = pl.read_parquet(data)
    except (pl.exceptions.PolarsError, OSError, ValueError) as error:
        raise InputError("is a Parquet file that is damaged or incomplete", name) from error
    if not (header := find_header([frame.columns])):
        raise InputError(_EXPECTED, name)
    columns = {
        str(place): values.clear(len(values)).cast(pl.Null).cast(pl.String)
        if values.dtype.is_nested()
        else values.cast(pl.String, strict=False)
        for place, values in enumerate(frame.get_columns())
    }
    return Grid(budget.file, name, header[1], _numbered(columns, 0))


def _text_grid(text: str, name: str, budget: _Budget) -> Grid:
    """Split delimited text into a grid. Raise if it is cut short or a row has too many cells."""
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    budget.spend(rows=text.count("\n"))
    if re.match(r"\s*<", text):
        raise InputError("is a web page; expected prices", name)
    if not (found := find_text_header(text)):
        raise InputError(_EXPECTED if text.strip() else "is empty; expected prices", name)
    row, layout, separator = found
    text = text.split("\n", row)[-1]
    header, last = text.partition("\n")[0], text.rpartition("\n")[2]
    if last[:2].strip('" ')[:1].isdigit() and last.count(separator) < header.count(separator):
        raise InputError("is cut short in this row", name, row + text.count("\n") + 1)
    if '" ' in text or ' "' in text:
        text = re.sub(f'(?<={re.escape(separator)}) +(?=")|(?<=") +(?=[{separator}\n])', "", text)
    # One more column catches the row that has too many cells.
    places = [str(place) for place in range(header.count(separator) + 2)]
    try:
        cells = pl.read_csv(
            (separator.join(places) + "\n" + text).encode(),
            separator=separator,
            infer_schema=False,
            truncate_ragged_lines=True,
        )
    except pl.exceptions.PolarsError:
        odd = (n for n, line in enumerate(text.split("\n"), row + 1) if line.count('"') % 2)
        cause = "cannot be split into cells; check its quotation marks"
        raise InputError(cause, name, next(odd, None)) from None
    columns = {column.name: column[1:] for column in cells.get_columns()}
    spare = columns.pop(places[-1])
    if spare.count() and (filled := (spare.str.strip_chars() != "").arg_true()).len():
        cause = f"has more cells than the header; put a value with {separator!r} in quotation marks"
        raise InputError(cause, name, row + 2 + filled[0])
    return Grid(budget.file, name, layout, _numbered(columns, row), separator)
