"""The Gold Book's lists of units that leave (Tables IV-3 to IV-6), as users copy them out."""

import re
from functools import partial
from pathlib import PurePath
from typing import Any

import polars as pl

from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.layout import words
from nyicap.inputs.readers.nyiso.unit_list import (
    RATINGS,
    SECTION_IV,
    Body,
    UnitList,
    find_unit_list,
)
from nyicap.inputs.readers.nyiso.unit_names import make_unique
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.seasons_out import first_seasons_out
from nyicap.inputs.readers.sheets import Sheet, as_text
from nyicap.schemas.table import Column
from nyicap.schemas.workbooks import DEACTIVATIONS

_DATE = Column("printed_date", "date", "")


def recognise(sheets: list[Sheet]) -> Reading | None:
    lists = [units for units in map(find_unit_list, sheets) if units and _is_leaving(units)]
    if not lists:
        return None
    return Reading(DEACTIVATIONS, partial(_read, lists, sheets), SECTION_IV, edition=lists[0].year)


def _is_leaving(units: UnitList) -> bool:
    """The columns alone could as well be those of new units, so a title or name must say it."""
    labels = words(*units.labels.values())
    said = f"{units.title} {words(PurePath(units.sheet.file).name)}"
    return bool(
        units.says_station
        and not units.is_of_projects
        and re.search(r"deactivat|retire|status change|peaker|\biv [3-6]\b", said)
        and ("fuel" not in units.names.values() or re.search(r"\btable iv\b", units.title))
        and "summer_capability_mw" in units.names.values()
        and not re.search(r"\b(summer|winter) out\b", labels)
    )


def _read(lists: list[UnitList], sheets: list[Sheet]) -> pl.DataFrame:
    found = []
    for units in lists:
        body = Body(units, units.places("date"))
        # Each table numbers its own notes, which stand under it or on a sheet of their own.
        others = [sheet for sheet in sheets if all(sheet is not u.sheet for u in lists)]
        footnotes = _footnotes(others) | _footnotes([units.sheet])
        records = [_record(body, row, units.number, footnotes) for row in body.rows]
        body.check_totals(records, [])
        body.cells.report()
        found.append(records)
    make_unique([record for records in found for record in records])
    year = re.search(r"\b(20\d\d) (gold book|load capacity)", lists[0].title)
    return pl.concat(
        layout.checked(records, DEACTIVATIONS, units.sheet.place, year and year[1], "secondhand")
        for units, records in zip(lists, found, strict=True)
    )


def _footnotes(sheets: list[Sheet]) -> dict[str, str]:
    lines = (layout.filled(cells) for sheet in sheets for cells in sheet.rows)
    text = " ".join(as_text(cell) for cells in lines if len(cells) <= 2 for cell in cells)
    parts = re.split(r"(?:^| )\(?(\d{1,2})[.)]? (?=[A-Z][a-z]+ [a-z])", text)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def _record(body: Body, row: int, table: str | None, footnotes: dict[str, str]) -> dict[str, Any]:
    day = body.cells.strict(row, body.places["date"], _DATE)
    name, notes = body.unit(row), body.text(row, "notes") or ""
    if (marked := re.fullmatch(r"(.+?) ?\((\d\d?)\)", name)) and marked[2] in footnotes:
        name, notes = marked[1], f"{notes} {marked[2]}"
    numbers = re.findall(r"\b\d{1,2}\b", notes)
    if unexplained := [number for number in numbers if number not in footnotes]:
        cause = "took the unit to leave in both seasons, as the file does not explain its note"
        body.cells.note(row, "notes", cause, unexplained[0])
    explained = " ".join([notes, *(footnotes.get(number, "") for number in numbers)])
    summer, winter = first_seasons_out(day)
    return {
        "unit": name,
        "zone": body.zone(row),
        "ptid": body.ptid(row),
        **{code: body.text(row, code) for code in ("unit_type", "fuel")},
        "printed_date": day,
        **{rating: body.mw(row, rating) for rating in RATINGS if rating in body.places},
        "first_summer_out": summer,
        # The ozone season is May to September: such a unit still runs in winter.
        "first_winter_out": None if "ozone" in explained.lower() else winter,
        "gold_book_table": table if table and table.startswith("IV-") else None,
        "file_row": row + 1,
    }
