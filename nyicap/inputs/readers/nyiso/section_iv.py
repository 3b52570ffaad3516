"""Read Section IV of the Gold Book as users copy it out.

Table IV-1 lists proposed additions, and Tables IV-3 to IV-6 the units that leave.
"""

import re
from datetime import date
from functools import partial
from itertools import chain
from pathlib import PurePath

import polars as pl

from nyicap.inputs.readers import notices, values
from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.layout import words
from nyicap.inputs.readers.nyiso.unit_list import (
    CAPABILITY,
    RATINGS,
    SECTION_IV,
    ListedUnit,
    UnitList,
    UnitRows,
    find_unit_list,
    make_unique,
)
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Sheet, as_text, squash
from nyicap.inputs.readers.table import check_typed_months, first_seasons_out
from nyicap.schemas.table import SEASONS, Column, ColumnOptions, month, mw
from nyicap.schemas.workbooks import ADDITIONS, DEACTIVATIONS

#: The table's own words for types, and what the unit_types table calls each.
_TYPES = {
    "Offshore Wind": r"^off ?shore wind",
    "Wind": r"^wind turbines?$",
    "Combustion Turbine": r"^(combustion|gas) turbines?$",
    "ST": r"^(steam turbines?|solid waste|biomass|wood)$",
    "IC": r"^(methane|landfill gas|diesel|natural gas|internal combustion)$",
}
_UNDECIDED: ColumnOptions = {"optional": True, "blanks": ("tbd",)}
_HOURS = Column("duration_hours", "number", "", "hours", optional=True, minimum=0, blanks=("tbd",))

_DATE = Column("printed_date", "date", "")


def recognise_additions(sheets: list[Sheet]) -> Reading | None:
    """Return a reading of additions if the sheets hold Table IV-1."""
    lists = [units for units in map(find_unit_list, sheets) if units and units.is_of_projects]
    lists = _without_fragments([units for units in lists if not units.sheet.hidden] or lists)
    if not lists:
        return None
    return Reading(ADDITIONS, partial(_read_additions, lists), SECTION_IV, edition=lists[0].year)


def _without_fragments(lists: list[UnitList]) -> list[UnitList]:
    """Leave out, beside a whole table, the headers with no rows that a PDF's conversion leaves."""
    whole = []
    for units in lists:
        if any(
            len(layout.filled(row)) > 2 for row in units.sheet.rows[units.header_rows[-1] + 1 :]
        ):
            whole.append(units)
    for units in lists if whole else ():
        if not any(units is other for other in whole):
            units.sheet.pass_over("was not read, as it has a header but no rows")
    return whole or lists


def _read_additions(lists: list[UnitList]) -> pl.DataFrame:
    """Return the lists' projects, checked against the printed totals."""
    frames = []
    for units in lists:
        body = UnitRows(units, units.places("date", "unit_type"))
        if not body.places.keys() & {"summer_cris_mw", "requested_cris_mw"}:
            raise units.sheet.error("no heading names this column", units.row, "summer_cris_mw")
        _check_dates(body)
        ratings = [
            ListedUnit(row, ratings={name: _mw(body, row, name) for name in CAPABILITY})
            for row in body.rows
        ]
        body.check_totals(ratings, [])
        records = [record for row in body.rows if (record := _addition(body, row))]
        body.cells.report()
        frames.append(
            layout.reading_frame(records, ADDITIONS, units.sheet.place, None, "secondhand")
        )
    return pl.concat(frames)


def _check_dates(body: UnitRows) -> None:
    """Raise if Excel seems to have taken a pasted Dec-27 for 27 December of this year."""
    cells = {row: body.sheet.cell(row, body.places["date"]) for row in body.rows}
    check_typed_months(body.sheet, cells, "proposed_month", is_called_month=False)


def _mw(body: UnitRows, row: int, name: str) -> float | None:
    return body.cells.optional(row, body.places.get(name, -1), mw(name, "", **_UNDECIDED), float)


def _addition(body: UnitRows, row: int) -> dict[str, object] | None:
    """Read one project's row, or report it and return None if it has no date or no type."""
    name = body.unit(row)
    proposed = body.cells.strict(
        row, body.places["date"], month("proposed_month", "", **_UNDECIDED)
    )
    if proposed is None or values.is_blank(body.text(row, "unit_type")):
        lacks = "unit type" if proposed else "date"
        body.cells.note(row, lacks, "left out the projects that have none", name)
        reason, sheet = f"{name} has no {lacks}", body.sheet
        notices.warn(notices.PassedOver(sheet.file, reason, sheet.name, row + 1, is_warning=False))
        return None
    hours = re.sub(r"(?i)[- ]?h(ou)?rs?$", "", body.text(row, "duration_hours") or "")
    return {
        "project": name,
        "proposed_month": proposed,
        "zone": body.zone(row),
        "project_type": _project_type(body, row),
        "duration_hours": values.to_number(hours, body.cells.spelling)
        or body.cells.strict(row, body.places.get("duration_hours", -1), _HOURS),
        **{f"{season}_cris_mw": _sellable_mw(body, row, season) for season in SEASONS},
        "file_row": row + 1,
    }


def _project_type(body: UnitRows, row: int) -> str:
    printed = str(body.text(row, "unit_type"))
    kind = layout.first_match(printed, _TYPES) or printed
    if kind == "Wind" and body.zone(row) in "JK":
        cause = "took wind in zones J and K to be offshore"
        body.cells.note(row, "project_type", cause, body.unit(row))
        return "Offshore Wind"
    return kind


def _sellable_mw(body: UnitRows, row: int, season: str) -> float:
    """Return the CRIS granted, or else that requested, but no more than the season's rating."""
    names = (f"{season}_cris_mw", "summer_cris_mw", "requested_cris_mw")
    cris_mw = next((found for name in names if (found := _mw(body, row, name)) is not None), None)
    rating_mw = _mw(body, row, f"{season}_capability_mw")
    if cris_mw is None:
        is_open = any(squash(body.text(row, name)) == "tbd" for name in names)
        cause = "took the rating for CRIS that is TBD" if is_open else "took no CRIS for 0 MW"
        cris_mw = (rating_mw or 0.0) if is_open else 0.0
    elif rating_mw is not None and rating_mw < cris_mw:
        cause, cris_mw = "took the rating, as it is below the CRIS", rating_mw
    else:
        return cris_mw
    body.cells.note(row, "CRIS", cause, body.unit(row))
    return cris_mw


def recognise_deactivations(sheets: list[Sheet]) -> Reading | None:
    """Return a reading of deactivations if the sheets list units that leave."""
    lists = [units for units in map(find_unit_list, sheets) if units and _is_leaving(units)]
    lists = _without_fragments(lists)
    if not lists:
        return None
    return Reading(
        DEACTIVATIONS,
        partial(_read_deactivations, lists, sheets),
        SECTION_IV,
        edition=lists[0].year,
    )


def _is_leaving(units: UnitList) -> bool:
    """Return whether a list is of units that leave, which its title or file's name must say."""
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


def _read_deactivations(lists: list[UnitList], sheets: list[Sheet]) -> pl.DataFrame:
    """Return the lists' units, checked against the printed totals and uniquely named."""
    found = []
    for units in lists:
        body = UnitRows(units, units.places("date"))
        # Each table numbers its own notes, which stand under it or on a sheet of their own.
        others = [sheet for sheet in sheets if all(sheet is not u.sheet for u in lists)]
        footnotes = _footnotes(others) | _footnotes([units.sheet])
        found.append([_deactivation(body, row, units.number, footnotes) for row in body.rows])
        body.check_totals(found[-1], [])
        body.cells.report()
    make_unique(chain(*found))
    year = re.search(r"\b(20\d\d) (gold book|load capacity)", lists[0].title)
    return pl.concat(
        layout.reading_frame(
            [unit.record() for unit in listed],
            DEACTIVATIONS,
            units.sheet.place,
            year and year[1],
            "secondhand",
        )
        for units, listed in zip(lists, found, strict=True)
    )


def _footnotes(sheets: list[Sheet]) -> dict[str, str]:
    lines = (layout.filled(cells) for sheet in sheets for cells in sheet.rows)
    text = " ".join(as_text(cell) for cells in lines if len(cells) <= 2 for cell in cells)
    parts = re.split(r"(?:^| )\(?(\d{1,2})[.)]? (?=[A-Z][a-z]+ [a-z])", text)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def _deactivation(
    body: UnitRows, row: int, table: str | None, footnotes: dict[str, str]
) -> ListedUnit:
    """Read one unit's row. Its footnotes say whether it still runs in winter."""
    day = body.cells.required(row, body.places["date"], _DATE, date)
    name, notes = body.unit(row), body.text(row, "notes") or ""
    if (marked := re.fullmatch(r"(.+?) ?\((\d\d?)\)", name)) and marked[2] in footnotes:
        name, notes = marked[1], f"{notes} {marked[2]}"
    numbers = re.findall(r"\b\d{1,2}\b", notes)
    if unexplained := [number for number in numbers if number not in footnotes]:
        cause = "took the unit to leave in both seasons, as the file does not explain its note"
        body.cells.note(row, "notes", cause, unexplained[0])
    explained = " ".join([notes, *(footnotes.get(number, "") for number in numbers)])
    summer, winter = first_seasons_out(day)
    unit = ListedUnit(row, name, body.zone(row), body.ptid(row))
    unit.ratings = {rating: body.mw(row, rating) for rating in RATINGS if rating in body.places}
    unit.details = {
        **{code: body.text(row, code) for code in ("unit_type", "fuel")},
        "printed_date": day,
        "first_summer_out": summer,
        # The ozone season is May to September: such a unit still runs in winter.
        "first_winter_out": None if "ozone" in explained.lower() else winter,
        "gold_book_table": table if table and table.startswith("IV-") else None,
    }
    return unit
