"""Read spot prices that have a row for each month and a column for each area."""

import re
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import polars as pl

from nyicap.inputs.readers import notices
from nyicap.inputs.readers.headers import Header, heading_rows
from nyicap.inputs.readers.names import locality_of
from nyicap.inputs.readers.nyiso.layout import words
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Sheet, squash
from nyicap.inputs.readers.table import read_rows, report_other_sheets, with_provenance
from nyicap.inputs.readers.units import split_unit
from nyicap.schemas.validate import validate
from nyicap.schemas.workbooks import MARKET_RESULTS

_MONTH = re.compile("(auction|capability|delivery|obligation)?(month|date|period)(year)?")
_BESIDE_AREA = re.compile(r"\b(spot|price|clearing|auction|mcp|ucap|icap|locality)s?\b")
#: Other figures come by month and area too, and only a title or a name tells them apart.
_OTHER_FIGURES = re.compile(
    r"\b(strip|monthly auctions?|forwards?|mwh?|load|peaks?|requirements?|excess|awarded|lb?mps?|"
    r"energy|eas|revenues?|reference|cone)\b"
)
_MOST_PRICE = 100


def recognise(sheets: list[Sheet]) -> list[Reading]:
    """Return a reading of market_results if one sheet has such a header."""
    found = [headers for sheet in sheets if (headers := _headers(sheet))]
    found = [headers for headers in found if "spot" in words(headers[0].sheet.name)] or found
    if len(found) > 1:
        raise found[1][0].sheet.error("several sheets could be the spot prices; name one 'spot'")
    if not found:
        return []
    report_other_sheets(sheets, [found[0][0].sheet.name], "the spot prices are on another")
    return [Reading(MARKET_RESULTS, partial(_read, found[0]))]


def _headers(sheet: Sheet) -> list[Header]:
    """Return a header for each area's column, which reads it as a table of its own."""
    for row, cells in heading_rows(sheet):
        labels = [squash(cell) for cell in cells]
        month = next((at for at, label in enumerate(labels) if _MONTH.fullmatch(label)), None)
        if "locality" in labels:
            break
        if month is None:
            continue
        names = (_BESIDE_AREA.sub("", split_unit(cell)[0]) for cell in cells)
        areas = {at: area for at, name in enumerate(names) if (area := locality_of(name))}
        others = {at: label for at, label in enumerate(labels) if label in ("edition", "basis")}
        headers = []
        for place, area in areas.items():
            columns = (
                replace(c, optional=True, default=area if c.name == "locality" else None)
                if c.name in ("locality", "spot_price")
                else c
                for c in MARKET_RESULTS.columns
            )
            table = with_provenance(replace(MARKET_RESULTS, columns=tuple(columns)))
            named = {month: "month", place: "spot_price"} | others
            headers.append(Header(sheet, table, row, named, tuple(areas)))
        if headers:
            return headers
    return []


def _read(headers: list[Header]) -> pl.DataFrame:
    sheet, row = headers[0].sheet, headers[0].row
    title = words(sheet.name, *(cell for cells in sheet.rows[:row] for cell in cells))
    for said in (words(*sheet.rows[row]), title, words(PurePath(sheet.file).stem)):
        if "spot" in said.split():
            break
        if other := _OTHER_FIGURES.search(re.sub("[km]w (month|mo|day|year|yr)", "", said)):
            advice = "a column for each area is read only as spot prices"
            raise sheet.error(f"says '{other[0]}', but {advice}; give it a column locality", row)
    with notices.collected() as warnings:
        rows = pl.concat(map(read_rows, headers)).drop_nulls("spot_price")
    for warning in dict.fromkeys(warnings):
        notices.warn(warning)
    for large in rows.filter(pl.col("spot_price") > _MOST_PRICE).head(1).to_dicts():
        cause = f"{large['spot_price']:,g} is no spot price in $/kW-month"
        raise sheet.error(cause, large["file_row"] - 1, large["locality"])
    return validate(rows.sort("file_row", maintain_order=True), MARKET_RESULTS, sheet.place)
