"""The Gold Book's lists of units that leave (Tables IV-3 to IV-6), as users copy them out."""

import re
from functools import partial
from pathlib import PurePath
from typing import Any

import polars as pl

from nyicap.readers.nyiso import layout
from nyicap.readers.nyiso.layout import words
from nyicap.readers.nyiso.unit_list import RATINGS, Body, UnitList, find_unit_list
from nyicap.readers.nyiso.unit_names import make_unique
from nyicap.readers.reading import Reading
from nyicap.readers.seasons_out import first_seasons_out
from nyicap.readers.sheets import Sheet, as_text
from nyicap.schemas.table import Column
from nyicap.schemas.workbooks import DEACTIVATIONS

_DATE = Column("printed_date", "date", "")


def recognise(sheets: list[Sheet]) -> Reading | None:
    lists = [units for units in map(find_unit_list, sheets) if units and _is_leaving(units)]
    if not lists:
        return None
    publication = "NYISO, Load & Capacity Data (Gold Book), Section IV, transcribed"
    return Reading(DEACTIVATIONS, partial(_read, lists, sheets), publication)


def _is_leaving(units: UnitList) -> bool:
    """The columns alone could as well be those of new units, so a title or name must say it."""
    labels = words(*units.labels.values())
    said = f"{units.title} {words(PurePath(units.sheet.file).name)}"
    return bool(
        units.says_station
        and re.search("deactivat|retire|status change|peaker", said)
        and "fuel" not in units.names.values()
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
        records = [_record(body, row, units.title, footnotes) for row in body.rows]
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


def _record(body: Body, row: int, title: str, footnotes: dict[str, str]) -> dict[str, Any]:
    day = body.cells.strict(row, body.places["date"], _DATE)
    notes = body.text(row, "notes") or ""
    numbers = re.findall(r"\b\d{1,2}\b", notes)
    if unexplained := [number for number in numbers if number not in footnotes]:
        cause = "took the unit to leave in both seasons, as the file does not explain its note"
        body.cells.note(row, "notes", cause, unexplained[0])
    explained = " ".join([notes, *(footnotes.get(number, "") for number in numbers)])
    summer, winter = first_seasons_out(day)
    table = re.search(r"\biv (\d+)\b", title)
    return {
        "unit": body.unit(row),
        "zone": body.zone(row),
        "ptid": body.ptid(row),
        "printed_date": day,
        **{name: body.mw(row, name) for name in RATINGS if name in body.places},
        "first_summer_out": summer,
        # The ozone season is May to September: such a unit still runs in winter.
        "first_winter_out": None if "ozone" in explained.lower() else winter,
        "gold_book_table": table and f"IV-{table[1]}",
        "file_row": row + 1,
    }
