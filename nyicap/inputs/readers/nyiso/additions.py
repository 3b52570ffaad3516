"""The Gold Book's Table IV-1, Proposed Generator Additions, as users copy it out."""

import re
from datetime import datetime
from functools import partial
from typing import Any

import polars as pl

from nyicap.inputs.readers import notices, values
from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.unit_list import (
    CAPABILITY,
    SECTION_IV,
    Body,
    UnitList,
    find_unit_list,
)
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Sheet, squash
from nyicap.schemas.table import SEASONS, Column, month, mw
from nyicap.schemas.workbooks import ADDITIONS

#: The table's own words for types, and what the unit_types table calls each.
_TYPES = {
    "Offshore Wind": r"^off ?shore wind",
    "Wind": r"^wind turbines?$",
    "Combustion Turbine": r"^(combustion|gas) turbines?$",
    "ST": r"^(steam turbines?|solid waste|biomass|wood)$",
    "IC": r"^(methane|landfill gas|diesel|natural gas|internal combustion)$",
}
_UNDECIDED: dict[str, Any] = {"optional": True, "blanks": ("tbd",)}
_HOURS = Column("duration_hours", "number", "", "hours", minimum=0, **_UNDECIDED)


def recognise(sheets: list[Sheet]) -> Reading | None:
    lists = [units for units in map(find_unit_list, sheets) if units and units.is_of_projects]
    lists = [units for units in lists if not units.sheet.hidden] or lists
    if not lists:
        return None
    return Reading(ADDITIONS, partial(_read, lists), SECTION_IV, edition=lists[0].year)


def _read(lists: list[UnitList]) -> pl.DataFrame:
    frames = []
    for units in lists:
        body = Body(units, units.places("date", "unit_type"))
        if not body.places.keys() & {"summer_cris_mw", "requested_cris_mw"}:
            raise units.sheet.error("no heading names this column", units.row, "summer_cris_mw")
        _check_dates(body)
        ratings = [
            {name: _mw(body, row, name) for name in CAPABILITY} | {"file_row": row + 1}
            for row in body.rows
        ]
        body.check_totals(ratings, [])
        records = [record for row in body.rows if (record := _record(body, row))]
        body.cells.report()
        frames.append(layout.checked(records, ADDITIONS, units.sheet.place, None, "secondhand"))
    return pl.concat(frames)


def _check_dates(body: Body) -> None:
    """Excel takes a pasted Dec-27 for 27 December of the current year."""
    cells = {row: body.sheet.cell(row, body.places["date"]) for row in body.rows}
    days = {row: cell for row, cell in cells.items() if isinstance(cell, datetime)}
    years = {day.year for day in days.values()}
    if len(days) > 2 and len(years) == 1 and all(day.day >= 15 for day in days.values()):
        row, day = next(iter(days.items()))
        cause = f"Excel seems to have turned {day:%b-%d} into a day of {day.year}"
        raise body.sheet.error(f"{cause}; paste the column as text", row, "proposed_month")


def _mw(body: Body, row: int, name: str) -> float | None:
    found: float | None = body.cells.strict(
        row, body.places.get(name, -1), mw(name, "", **_UNDECIDED)
    )
    return found


def _record(body: Body, row: int) -> dict[str, Any] | None:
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


def _project_type(body: Body, row: int) -> str:
    printed = str(body.text(row, "unit_type"))
    kind = layout.first_match(printed, _TYPES) or printed
    if kind == "Wind" and body.zone(row) in "JK":
        cause = "took wind in zones J and K to be offshore"
        body.cells.note(row, "project_type", cause, body.unit(row))
        return "Offshore Wind"
    return kind


def _sellable_mw(body: Body, row: int, season: str) -> float:
    """The CRIS granted, or else that requested, but no more than the season's rating."""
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
