"""Small workbooks for tests. Import as `from readers.workbook_builders import ...`."""

import csv
from datetime import date, datetime
from typing import NamedTuple

import xlsxwriter
import xlwt


class Formatted(NamedTuple):
    value: float
    number_format: str


def write_book(path, sheets):
    """Write {sheet name: rows} as .xlsx, .xls or, for one sheet, .csv. Returns the path."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".csv":
        (rows,) = sheets.values()
        with path.open("w", newline="", encoding="utf-8") as stream:
            csv.writer(stream).writerows([_as_saved(cell) for cell in row] for row in rows)
        return path
    is_old = path.suffix == ".xls"
    book = xlwt.Workbook() if is_old else xlsxwriter.Workbook(path)
    if not is_old:
        book.set_properties({"created": datetime(2025, 4, 1)})  # The same bytes every time.
    styles = {}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name) if is_old else book.add_worksheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                default = "yyyy-mm-dd" if isinstance(cell, date) else "General"
                value, style = cell if isinstance(cell, Formatted) else (cell, default)
                if style not in styles:
                    styles[style] = (
                        xlwt.easyxf(num_format_str=style)
                        if is_old
                        else book.add_format({"num_format": style})
                    )
                if value is not None:
                    sheet.write(row, column, value, styles[style])
    book.save(str(path)) if is_old else book.close()
    return path


def _as_saved(cell):
    if isinstance(cell, date):
        return f"{cell.month}/{cell.day}/{cell.year}"
    return f"{cell:,.1f}" if isinstance(cell, float) else cell
