"""The cells of .xlsx and .xls workbooks as Excel shows them, with the types that it gave them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from itertools import product
from typing import Any

from nyicap.errors import InputError
from nyicap.inputs.readers.archives import Allowance, unpack
from nyicap.inputs.readers.sheets import (
    MAX_UNPACKED_BYTES,
    Cell,
    Percent,
    Sheet,
    Uncalculated,
    check_size,
    clean,
    trimmed,
)

#: Strict Open XML differs from the usual form in its namespaces, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"


@dataclass
class _StoredSheet:
    """A sheet as the file stores it. Rows and columns count from 0."""

    name: str
    hidden: bool
    lines: Iterable[list[Cell]] = ()
    merges: list[tuple[range, range]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck: set[tuple[int, int]] = field(default_factory=set)


def open_workbook(data: bytes, file: str) -> list[Sheet]:
    """Return the sheets of an .xlsx or .xls file. Raise if it is damaged or too large."""
    sheets, cells = [], 0
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern drawings and styles.
            for page in _xlsx_sheets(data, file) if data[:2] == b"PK" else _xls_sheets(data):
                rows: list[list[Cell]] = []
                for number, line in enumerate(page.lines, 1):
                    if row := trimmed(line):
                        cells += len(row)
                        check_size(number, cells, file)
                        rows += [[]] * (number - 1 - len(rows)) + [row]
                sheets.append(_as_shown(page, rows, file))
    except InputError:
        raise
    except Exception as error:  # On a damaged file, the libraries raise errors of every kind.
        cause = "is damaged, incomplete, protected by a password or not an Excel workbook"
        raise InputError(f"{cause}; save it again as .xlsx or CSV", file) from error
    return sheets


def _as_shown(page: _StoredSheet, rows: list[list[Cell]], file: str) -> Sheet:
    """Return the sheet with its merges noted, and the values that they hide removed."""
    merged, width, count = {}, max(map(len, rows), default=0), 0
    for down, across in page.merges:
        down = range(down.start, min(down.stop, len(rows)))
        across = range(across.start, min(across.stop, width))
        check_size(0, count := count + len(down) * len(across), file)
        for row, place in list(product(down, across))[1:]:
            merged[row, place] = (down.start, across.start)
            if place < len(rows[row]):  # A merge may cover a value, which then does not show.
                rows[row][place] = None
                trimmed(rows[row])
    return Sheet(
        file,
        page.name.strip(),
        rows,
        hidden=page.hidden,
        merged=merged,
        hidden_rows=page.hidden_rows,
        hidden_columns=page.hidden_columns,
        struck=page.struck,
    )


def _xlsx_sheets(data: bytes, file: str) -> Iterator[_StoredSheet]:
    """Yield an .xlsx file's sheets, whose rows are read as they are asked for."""
    import openpyxl

    archive = Allowance(file, MAX_UNPACKED_BYTES).open(data)
    # openpyxl trusts the declared sizes, so every entry is unpacked here first.
    parts = {entry.filename: unpack(archive, entry, file) for entry in archive.infolist()}
    values = sum(part.count(b"</v>") + part.count(b"</is>") for part in parts.values())
    check_size(0, values, file)
    stream = io.BytesIO(data)
    if _STRICT.search(parts.get("xl/workbook.xml", b"")):
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as usual:
            for name, part in parts.items():
                usual.writestr(name, _STRICT.sub(_USUAL, part))
    book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    # A program that cannot calculate saves 0 for each result, and leaves the work to Excel.
    to_calculate = rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)"""
    is_calculated = not re.search(to_calculate, parts.get("xl/workbook.xml", b""))
    sheet: Any
    for sheet in book.worksheets:
        page = _StoredSheet(sheet.title, sheet.sheet_state != "visible")
        formulas = _scan_sheet_xml(parts[sheet._worksheet_path], page, is_calculated)
        page.lines = _xlsx_rows(sheet, page, formulas, file)
        yield page


def _scan_sheet_xml(
    part: bytes, page: _StoredSheet, is_calculated: bool
) -> dict[tuple[int, int], str]:
    """Note the sheet's merged and hidden cells, and return its formulas that have no result.

    openpyxl gives these only by building every cell of every merged range, without limit.
    """
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
    from openpyxl.xml.functions import iterparse

    formulas, row = {}, -1
    for _, element in iterparse(io.BytesIO(part)):
        tag = element.tag.rpartition("}")[2]
        if tag not in ("row", "col", "mergeCell"):
            continue
        size = element.get("ht" if tag == "row" else "width", 1)
        is_hidden = element.get("hidden") in ("1", "true") or not float(size)
        if tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref"))
            down = range((top or 1) - 1, bottom or 2**20)
            across = range((left or 1) - 1, right or 2**14)
            page.merges.append((down, across))
        elif tag == "col" and is_hidden:
            last = min(int(element.get("max")), 2**14)
            page.hidden_columns.update(range(max(int(element.get("min")), 1) - 1, last))
        elif tag == "row":
            row, place = int(float(element.get("r", row + 2))) - 1, -1
            if is_hidden:
                page.hidden_rows.add(row)
            for cell in element if element.find("*/{*}f") is not None else ():
                place = coordinate_to_tuple(cell.get("r"))[1] - 1 if cell.get("r") else place + 1
                formula, result = cell.findtext("{*}f"), cell.findtext("{*}v") or ""
                is_missing = not result and cell.get("t") not in ("str", "inlineStr")
                is_stand_in = not is_calculated and result in ("", "0", "0.0")
                if formula is not None and (is_missing or is_stand_in):
                    formulas[row, place] = formula
            element.clear()
    return formulas


def _xlsx_rows(
    sheet: Any, page: _StoredSheet, formulas: dict[tuple[int, int], str], file: str
) -> Iterator[list[Cell]]:
    """Yield a sheet's rows of cells, and note those that are struck through."""
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    slots = 0
    for row, stored in enumerate(sheet.iter_rows()):
        # Excel has 2**20 rows, and formatted blanks cost little but not nothing.
        slots += len(stored)
        check_size(row if row >= 2**20 else 0, slots // 10, file)
        cells: list[Cell] = [None] * len(stored)
        for place, cell in enumerate(stored):
            if formulas and (row, place) in formulas:
                cells[place] = Uncalculated(f"={formulas[row, place]}")
            elif cell.value is not None:
                cells[place] = _cell(cell.value, cell.number_format)
                if cell.has_style and cell.font.strike:
                    page.struck.add((row, place))
        yield cells


def _xls_sheets(data: bytes) -> Iterator[_StoredSheet]:
    import xlrd

    book: Any = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    # xlwt saves empty text for each formula's result, and gives the file's author as "None".
    is_from_xlwt = b"None".ljust(100) in data

    def convert(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value and is_from_xlwt:
            return Uncalculated("=")
        if cell.ctype != xlrd.XL_CELL_NUMBER:
            return _cell(cell.value, "")
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _cell(cell.value, style.format_str if style else "")

    for sheet in book.sheets():
        yield _StoredSheet(
            sheet.name,
            bool(sheet.visibility),
            ([convert(cell) for cell in row] for row in sheet.get_rows()),
            [(range(*merge[:2]), range(*merge[2:])) for merge in sheet.merged_cells],
            {row for row, info in sheet.rowinfo_map.items() if info.hidden},
            {place for place, info in sheet.colinfo_map.items() if info.hidden},
            {
                (row, place)
                for row, cells in enumerate(sheet.get_rows())
                for place, cell in enumerate(cells)
                if cell.value != ""
                and book.font_list[book.xf_list[cell.xf_index].font_index].struck_out
            },
        )


def _cell(value: object, number_format: str | None) -> Cell:
    if isinstance(value, bool | datetime):
        return value
    if isinstance(value, int | float):
        return Percent(f"{value * 100:.15g}") if _is_percent(number_format) else float(value)
    # A workbook writes control characters, such as a line break in a heading, as _x000D_.
    return clean(re.sub("_x00[01][0-9A-F]_", " ", str(value)))


@lru_cache(maxsize=1024)
def _is_percent(number_format: str | None) -> bool:
    """Return whether a format shows percentages. A quoted or escaped % sign does not count."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format or "")
