"""Read a tidy table, one header and a row for each record, from CSV, TSV, .xlsx or .xls."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import values
from nyicap.inputs.readers.formats import frame_sheet, open_sheets
from nyicap.inputs.readers.headers import (
    Header,
    check_header,
    check_units,
    find_header,
    refuse_other_unit,
)
from nyicap.inputs.readers.names import REST_OF_STATE, usual_spelling
from nyicap.inputs.readers.sheets import Cell, Sheet, as_text, read_bytes, squash
from nyicap.inputs.readers.units import split_unit
from nyicap.schemas.provenance import BASIS, EDITION, PUBLIC_ON
from nyicap.schemas.table import Table
from nyicap.schemas.validate import validate

_SEASONS_OUT = ("first_summer_out", "first_winter_out")
#: What may stand beside a unit.
_OF_UNIT = ("", "ucap", "icap", "nominal")
#: Only this table's MW leave out the localities within an area.
_NOT_NESTED = "forward_auctions"


def read_table(source: str | Path | pl.DataFrame, table: Table) -> pl.DataFrame:
    """Read and validate a table. Its column `file_row` is the row as a spreadsheet shows it.

    A frame is read as a file would be, with its header as row 1.
    """
    if isinstance(source, pl.DataFrame):
        sheets = [frame_sheet(source, table.name)]
    else:
        sheets = open_sheets(read_bytes(Path(source), str(source)), str(source))
    header = choose_sheet(sheets, table)
    frame = read_rows(header)
    report_other_sheets(sheets, [header.sheet.name], f"only sheet '{header.sheet.name}' was")
    return frame


def report_other_sheets(sheets: list[Sheet], used: list[str], advice: str) -> None:
    """Report each sheet that is not used, unless its name says that it is notes."""
    for sheet in sheets:
        if sheet.name not in used and not re.search(
            "note|readme|source|contents", squash(sheet.name)
        ):
            sheet.pass_over(f"was not read; {advice}")


@cache
def with_provenance(table: Table) -> Table:
    """Return the table with the optional columns that say where its rows came from."""
    edition = replace(EDITION, optional=True, aliases=("years",))
    return table.extended(edition, replace(BASIS, optional=True), PUBLIC_ON)


def choose_sheet(sheets: list[Sheet], table: Table) -> Header:
    """Return the header of the one sheet that holds the table, or else the nearest to it."""
    headers = [find_header(sheet, table) for sheet in sheets]
    whole = [header for header in headers if not header.missing]
    whole = [header for header in whole if not header.sheet.hidden] or whole
    whole = [header for header in whole if squash(header.sheet.name) == squash(table.name)] or whole
    if len(whole) > 1:
        names = ", ".join(f"'{header.sheet.name}'" for header in whole)
        cause = f"sheets {names} could each be the table; name the one to read '{table.name}'"
        raise InputError(cause, sheets[0].file)
    return whole[0] if whole else max(headers, key=lambda header: len(header.names))


def read_rows(header: Header) -> pl.DataFrame:
    """Return the validated rows under a header."""
    check_header(header)
    sheet, table = header.sheet.filled_down(header.row + 1), header.table
    rows = _record_rows(replace(header, sheet=sheet))
    columns = header.columns
    check_units(header, rows)
    sheet.warn_of_unseen(rows, header.names)
    _report_strays(header, rows)

    def cell(row: int, place: int) -> Cell:
        """Return a cell. One merged across like columns, as two seasons' MW, counts in each."""
        first = columns.get(sheet.merged.get((row, place), (row, -1))[1])
        is_alike = first and (first.kind, first.unit) == (columns[place].kind, columns[place].unit)
        return sheet.shown(row, place) if is_alike else sheet.cell(row, place)

    def cells(*kinds: str) -> list[Cell]:
        places = [place for place, column in columns.items() if column.kind in kinds]
        return [sheet.cell(row, place) for place in places for row in rows]

    spelling = values.Spelling(
        values.decimal_mark(cells("number"), sheet.separator),
        values.month_first(cells("date", "month"), whole_months=not cells("date")),
    )
    for place in (place for place, column in columns.items() if column.kind == "month"):
        is_called_month = "month" in squash(sheet.shown(header.row, place))
        months = {row: sheet.cell(row, place) for row in rows}
        check_typed_months(sheet, months, columns[place].name, is_called_month)
    records = []
    for row in rows:
        record: dict[str, object] = {"file_row": row + 1}
        for place, column in columns.items():
            try:
                value = values.parse(cell(row, place), column, spelling)
            except values.CellError as error:
                raise sheet.error(str(error), row, column.name) from None
            if column.name == "locality" and table.source and squash(str(value)) in REST_OF_STATE:
                _refuse_mw_of_part(header, row)
            if table.source and isinstance(value, str):
                value = usual_spelling(column.name, value)
            record[column.name] = value
        records.append(record)
    return to_frame(records, table, sheet.place)


def check_typed_months(
    sheet: Sheet, cells: Mapping[int, Cell], column: str, is_called_month: bool
) -> None:
    """Raise if Excel seems to have taken a typed Jan-27 for 27 January. Warn if it only may."""
    days = {}
    for row, cell in cells.items():
        with suppress(values.CellError):
            if day := values.to_date(cell):
                days[row] = day
    is_excels = any(isinstance(cell, datetime) for cell in cells.values())
    is_varied = len({day.day for day in days.values()} - {1}) > 1
    if (is_excels or (is_varied and is_called_month)) and values.may_be_typed_months(days.values()):
        row, day = next((r, d) for r, d in days.items() if d.day not in (1, d.year - 2000))
        cause = f"Excel seems to have turned {day:%b-%d} into a day of {day.year}"
        advice = f"write the month as 20{day:%d-%m} or {day:%Y-%m}, or paste the column as text"
        if is_called_month or len(days) > 2:
            raise sheet.error(f"{cause}; {advice}", row, column)
        sheet.warn(f"{cause}; {advice}", row, column)


def _refuse_mw_of_part(header: Header, row: int) -> None:
    """Raise if a row of the rest of state has MW, which would be taken for all of NYCA's."""
    for place, column in header.columns.items():
        is_nested = column.unit == "MW" and header.table.name != _NOT_NESTED
        if is_nested and not values.is_blank(header.sheet.cell(row, place)):
            cause = "the rest of state has NYCA's prices but not its MW; give NYCA's, as NYCA"
            raise header.sheet.error(cause, row, column.name)


def to_frame(records: Sequence[Mapping[str, object]], table: Table, file: str) -> pl.DataFrame:
    """Return records that have a `file_row` as a validated frame."""
    frame = pl.DataFrame(records, schema={**table.schema, "file_row": pl.Int64()})
    return validate(frame, table, file)


def _record_rows(header: Header) -> list[int]:
    """Return the rows of records, without blanks, comments, repeated headers, totals or notes."""
    sheet, labels = header.sheet, header.sheet.rows[header.row]
    rows = [
        row
        for row in range(header.row + 1, len(sheet.rows))
        if sheet.rows[row] not in ([], labels) and not _is_comment(sheet.rows[row])
    ]
    if rows and _is_units(header, rows[0]):
        del rows[0]
    is_wide = sum(not column.optional for column in header.table.columns) > 1
    end = len(rows)
    while is_wide and end and sum(cell is not None for cell in sheet.rows[rows[end - 1]]) == 1:
        end -= 1
    # Only an empty row sets notes apart from a record that was left unfinished.
    end = next((i for i in range(end, len(rows)) if not sheet.rows[rows[i] - 1]), len(rows))
    if end and squash(_first_text(sheet.rows[rows[end - 1]])) in ("total", "totals", "grandtotal"):
        end -= 1
    for row in rows[end:]:
        note = _first_text(sheet.rows[row])[:80]
        sheet.pass_over(f"ignored a line under the table: {note}", row)
    for row in rows[:end]:
        if sheet.separator and len(sheet.rows[row]) > len(labels):
            cause = (
                f"has {len(sheet.rows[row])} cells under a header of {len(labels)}; "
                f"put a value that contains {sheet.separator!r} in quotation marks"
            )
            raise sheet.error(cause, row)
        if as_text(sheet.rows[row][0]).startswith("#"):
            sheet.warn("begins with #, but is read like any other row", row)
    return rows[:end]


def _is_units(header: Header, row: int) -> bool:
    """Return whether a row only says each column's unit, such as (MW). Another unit is an error."""
    said = {place: as_text(header.sheet.cell(row, place)) for place in header.names}
    if not any(said.values()) or any(re.search(r"\d", text) for text in said.values()):
        return False
    said = {place: text.strip("()[]-") for place, text in said.items()}
    units = [
        (said[at], column) for at, column in header.columns.items() if column.unit and said[at]
    ]
    for text, column in units:
        rest, unit = split_unit(text)
        is_money = unit and column.unit.startswith("$") and squash(rest) in _OF_UNIT
        if text.lower() != column.unit.lower() and not is_money:
            return False
        refuse_other_unit(header, text, column, row)
    return bool(units) or not any(said.values())


def _report_strays(header: Header, rows: list[int]) -> None:
    """Report the values that have no heading, and records that stand above the header."""
    sheet, seen = header.sheet, {*header.names, *header.shared}
    for row in rows:
        for place, cell in enumerate(sheet.rows[row]):
            if cell is not None and place not in seen and sheet.shown(header.row, place) is None:
                seen.add(place)
                reason = f"ignored, as it has no heading; its first value is {as_text(cell)[:80]}"
                sheet.pass_over(reason, row, f"number {place + 1}")
    needed = {column.name for column in header.table.columns if not column.optional}
    places = [place for place, name in header.names.items() if name in needed]
    for row in range(header.row):
        cells = [sheet.cell(row, place) for place in places]
        if len(cells) > 1 and None not in cells and any(re.match(r"\d", as_text(c)) for c in cells):
            sheet.pass_over("ignored, as it stands above the header", row)


def _first_text(cells: list[Cell]) -> str:
    return next(as_text(cell) for cell in cells if cell is not None)


def _is_comment(cells: list[Cell]) -> bool:
    return as_text(cells[0]).startswith("# ") and len(cells) == 1


def first_seasons_out(day: date) -> tuple[int, int]:
    """Return the years of the first summer and winter missed by a unit that leaves on a day."""
    after = day + timedelta(days=1)  # A unit that leaves on 31 October has served that summer.
    return after.year + (after.month >= 11), after.year - (after.month < 5)


def read_deactivations(header: Header) -> pl.DataFrame:
    """Read a tidy table of deactivations. Without columns of seasons, its dates give them."""
    frame = read_rows(header)
    if any(name in header.names.values() for name in _SEASONS_OUT):
        return frame
    for row in frame.filter(pl.col("printed_date").is_null())["file_row"]:
        cause = f"expected the date that the unit leaves, or columns {' and '.join(_SEASONS_OUT)}"
        raise header.sheet.error(cause, row - 1, "printed_date")
    years = [first_seasons_out(day) for day in frame["printed_date"]]
    return frame.with_columns(
        pl.DataFrame(years, dict.fromkeys(_SEASONS_OUT, pl.Int64), orient="row")
    )
