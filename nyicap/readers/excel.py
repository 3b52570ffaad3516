"""The cells of .xlsx and .xls workbooks, with the types that Excel gave them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from typing import Any

from nyicap.errors import InputError
from nyicap.readers.sheets import (
    MAX_UNPACKED_BYTES,
    Cell,
    Percent,
    Sheet,
    check_size,
    clean,
    trimmed,
)

#: Stands in a cell whose formula was saved without its result, which is not a blank.
UNCALCULATED = "a formula with no saved result (open the file in Excel and save it)"

_Sheets = Iterator[tuple[str, bool, Iterator[list[Cell]]]]


def open_workbook(data: bytes, file: str) -> list[Sheet]:
    sheets, cells = [], 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern drawings and styles.
            for name, hidden, lines in _xlsx(data, file) if data[:2] == b"PK" else _xls(data):
                rows: list[list[Cell]] = []
                for number, line in enumerate(lines, 1):
                    if row := trimmed(line):
                        cells += len(row)
                        check_size(number, cells, file)
                        rows += [[]] * (number - 1 - len(rows)) + [row]
                sheets.append(Sheet(file, name.strip(), rows, hidden=hidden))
    except InputError:
        raise
    except Exception as error:  # On a damaged file, the libraries raise errors of every kind.
        cause = "is damaged, incomplete, protected by a password or not an Excel workbook"
        raise InputError(f"{cause}; save it again as .xlsx or CSV", file) from error
    return sheets


def _xlsx(data: bytes, file: str) -> _Sheets:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MB", file
            )
        parts = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
    check_size(0, sum(part.count(b"</v>") + part.count(b"</is>") for part in parts), file)
    formulas = None
    if any(re.search(rb"</f>(<v ?/>|<v></v>)?</c>", part) for part in parts):
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    for sheet in book.worksheets:
        rows = _xlsx_rows(sheet, formulas[sheet.title] if formulas else None, file)
        yield sheet.title, sheet.sheet_state != "visible", rows


def _xlsx_rows(sheet: Any, formulas: Any, file: str) -> Iterator[list[Cell]]:
    for view in filter(None, (sheet, formulas)):
        view.reset_dimensions()  # The size that a sheet declares is often wrong.
    written = formulas.iter_rows() if formulas else None
    slots = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        # Excel has 2**20 rows, and formatted blanks cost little but not nothing.
        slots += len(row)
        check_size(number if number > 2**20 else 0, slots // 10, file)
        cells = [None if c.value is None else _cell(c.value, c.number_format) for c in row]
        for place, source in enumerate(next(written) if written else ()):
            if source.data_type == "f" and row[place].value is None and row[place].data_type == "n":
                cells[place] = UNCALCULATED
        yield cells


def _xls(data: bytes) -> _Sheets:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def convert(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return _cell(cell.value, "")
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _cell(cell.value, style.format_str if style else "")

    for sheet in book.sheets():
        rows = ([convert(cell) for cell in row] for row in sheet.get_rows())
        yield sheet.name, bool(sheet.visibility), rows


def _cell(value: object, number_format: str | None) -> Cell:
    if isinstance(value, bool | datetime):
        return value
    if isinstance(value, int | float):
        return Percent(f"{value * 100:.15g}") if _is_percent(number_format) else float(value)
    # A workbook writes control characters, such as a line break in a heading, as _x000D_.
    return clean(re.sub("_x00[01][0-9A-F]_", " ", str(value)))


@lru_cache(maxsize=1024)
def _is_percent(number_format: str | None) -> bool:
    """A quoted or escaped % sign is only decoration: it does not scale the number."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format or "")
