"""NYISO's interconnection queue: sheets of active, withdrawn and completed projects."""

import calendar
import re
from dataclasses import dataclass
from datetime import date
from functools import partial

import polars as pl

from nyicap.inputs.readers import values
from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.layout import CellReader, words
from nyicap.inputs.readers.nyiso.unit_list import find_unit_list
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Sheet, as_text
from nyicap.schemas.workbooks import QUEUE

#: The first pattern that a heading matches names it; "" is a column that is known and not read.
_HEADINGS = {
    "queue_position": r"^queue( pos(ition)?| no| number)?$",
    "project": r"project name|^project$",
    "request_date": r"date of ir|^ir date|request date",
    "summer_mw": r"^sp\b|^summer|^peak mw|\bsummer\b.* mw$",
    "winter_mw": r"^wp\b|^winter|\bwinter\b.* mw$",
    "project_type": r"^type( fuel)?$|^fuel",
    "county": r"county|^location$",
    "state": r"\bstate$",
    "zone": r"^z$|^(nyiso )?zone$",
    "stage": r"^s$|^(project )?status",
    "updated_date": r"^last update",
    "proposed_cod": r"\bcod$|commercial operation",
    "": r"\bpoints?\b|utility|transmission owner|affected|studies|tender|complete|proposed|original"
    r"|current|\b(cto|ato|poi)\b|storage|duration",
    "developer": r"developer|owner|customer",
}
_COLUMNS = {column.name: column for column in QUEUE.columns}
_TYPES = "AC C CC CR CS CT CW D DC ES F FC H L M NG NU O OSW PS S SOLAR ST SW W WO CSR"
_STATUS_OF_SHEET = {
    "withdrawn": "withdrawn",
    "in_service": "in service",
    "active": "queue|cluster|active",
}
_STATUS_OF_STAGE = {"0": "withdrawn", "14": "in_service", "15": "in_service"}


@dataclass(frozen=True)
class _QueueHeader:
    sheet: Sheet
    rows: list[int]


def recognise(sheets: list[Sheet]) -> Reading | None:
    """Return a reading of queue if a sheet has the interconnection queue's header."""
    headers = [
        header
        for header in map(_find_header, sheets)
        if header and not _is_neighbours(header.sheet)
    ]
    if not headers:
        return None
    return Reading(QUEUE, partial(_read, headers, sheets), "NYISO, Interconnection Queue", True)


def _is_neighbours(sheet: Sheet) -> bool:
    return "affected system" in words(sheet.name)


def _find_header(sheet: Sheet) -> _QueueHeader | None:
    """Return the sheet's header, which begins with Queue Pos. in one row or two."""
    if (units := find_unit_list(sheet)) and units.is_of_projects:
        return None  # The Gold Book's Table IV-1 also begins with Queue Pos.
    for row, cells in enumerate(sheet.rows[: layout.TOP_ROWS]):
        for place, cell in enumerate(cells):
            if not isinstance(cell, str) or not cell.lower().startswith("queue") or "_" in cell:
                continue
            is_split = words(sheet.cell(row + 1, place)) in ("pos", "position")
            rows = [row, row + 1] if is_split else [row]
            labels = layout.stacked_labels(sheet, rows).values()
            names = {layout.first_match(label, _HEADINGS) for label in labels}
            if "queue_position" in names and len(names) > 5:
                return _QueueHeader(sheet, rows)
    return None


def _read(headers: list[_QueueHeader], sheets: list[Sheet]) -> pl.DataFrame:
    """Return the projects of all the sheets, and report the sheets that are not read."""
    for sheet in (sheet for sheet in sheets if all(sheet is not h.sheet for h in headers)):
        is_wide = any(len(layout.filled(cells)) > 6 for cells in sheet.rows)
        if _is_neighbours(sheet):
            sheet.pass_over("was not read, as its projects are in other systems' queues")
        elif is_wide and layout.first_match(sheet.name, _STATUS_OF_SHEET):
            raise sheet.error("has no header that begins with Queue Pos.; has it changed?")
        else:
            sheet.pass_over("was not read, as it has no header that begins with Queue Pos.")
    found = [_projects(header, is_alone=len(headers) == 1) for header in headers]
    edition = _edition(sheets, [record for records in found for record in records])
    return pl.concat(
        layout.reading_frame(records, QUEUE, header.sheet.place, edition, "published")
        for header, records in zip(headers, found, strict=True)
    )


def _projects(header: _QueueHeader, is_alone: bool) -> list[dict[str, values.Value]]:
    """Return a record for each project of one sheet."""
    sheet, top = header.sheet.filled_down(header.rows[-1] + 1), header.rows[0]
    labels = layout.stacked_labels(sheet, header.rows)
    names = {place: layout.first_match(label, _HEADINGS) for place, label in labels.items()}
    for label in (labels[place] for place, name in names.items() if name is None):
        sheet.pass_over("ignored, as its heading is unknown", None, label)
    for label in (labels[place] for place, name in names.items() if name == ""):
        sheet.pass_over("the queue table has no such column", None, label, is_warning=False)
    known = {place: name for place, name in names.items() if name}
    status = layout.first_match(sheet.name, _STATUS_OF_SHEET)
    needed = ["queue_position"]
    if status or is_alone:  # A further sheet, such as one of loads, may be laid out otherwise.
        needed += ["project", "summer_mw", *([] if status else ["stage"])]
    places = layout.places_of(sheet, top, known, needed)
    if "summer_mw" in places and "winter_mw" not in places and "winter" in words(*labels.values()):
        sheet.warn("no heading names this column, so it is blank", top, "winter_mw")
    repeats = [sheet.rows[row] for row in header.rows]
    rows = [
        row
        for row in range(header.rows[-1] + 1, len(sheet.rows))
        if sheet.rows[row] not in repeats and _is_project(sheet, row, places["queue_position"])
    ]
    sheet.warn_of_unseen(rows, known)
    cells = CellReader(sheet, layout.spelling_of(sheet, rows, places.values()))
    records = [_project(cells, row, places, status) for row in rows]
    cells.report()
    return records


def _is_project(sheet: Sheet, row: int, place: int) -> bool:
    """Return whether a row is a project, and not one of the counts and notes that follow."""
    is_numbered = re.fullmatch(r"\S{0,8}\d\S{0,8}", as_text(sheet.cell(row, place)))
    return len(layout.filled(sheet.rows[row])) > (1 if is_numbered else 4)


def _project(
    cells: CellReader, row: int, places: dict[str, int], status: str | None
) -> dict[str, values.Value]:
    """Read one project's row. Without a sheet's `status`, its stage gives one."""
    record = {name: cells.lenient(row, at, _COLUMNS[name]) for name, at in places.items()}
    texts = {name: value for name, value in record.items() if isinstance(value, str)}
    if position := texts.get("queue_position"):
        # A spreadsheet drops the zeros of some, but projects are matched across editions by it.
        record["queue_position"] = re.sub(r"^\d+", lambda digits: digits[0].zfill(4), position)
    else:
        cells.note(row, "queue_position", "kept a project with no position", texts.get("project"))
    kind = texts.get("project_type")
    if set(words(kind).upper().split()) - set(_TYPES.split()):
        cells.note(row, "project_type", "kept the project, but its code is unknown", kind)
    if zone := texts.get("zone"):
        record["zone"] = _zones(zone)
        if not record["zone"]:
            cells.note(row, "zone", "kept the project, but its zone is unknown", zone)
            record["zone"] = zone
    try:
        cod = cells.sheet.cell(row, places.get("proposed_cod", -1))
        record["proposed_month"] = values.to_date(cod, cells.spelling, whole_month=True)
    except values.CellError:
        record["proposed_month"] = None  # proposed_cod holds it as printed.
    last_stage = words(texts.get("stage")).rpartition(" ")[2]
    status = status or _STATUS_OF_STAGE.get(last_stage, "active")
    return record | {"status": status, "sheet": cells.sheet.name or None, "file_row": row + 1}


def _zones(text: str) -> str | None:
    """Return a list or range such as E-G as "E, F, G", or None if it is not one of zones."""
    spans = re.sub(r" ?- ?", "-", text.upper()).replace(" AND ", " ")
    zones = set()
    for span in re.split(r"[,;/& ]+", spans.strip(",; ")):
        if not re.fullmatch("[A-K](-[A-K])?", span):
            return None
        zones |= {zone for zone in layout.ZONES if min(span[::2]) <= zone <= max(span[::2])}
    return ", ".join(sorted(zones))


def _edition(sheets: list[Sheet], records: list[dict[str, values.Value]]) -> str | None:
    """Return the month that it came out in: that after the one whose new projects it counts."""
    days = sorted(
        day
        for record in records
        if isinstance(day := record.get("updated_date") or record.get("request_date"), date)
    )
    if not days:
        return None
    latest = days[-1 - len(days) // 200]  # Not the very last, which a mistyped year would be.
    month = latest.year * 12 + latest.month
    names = [name.lower() for name in calendar.month_name]
    for cell in (cell for sheet in sheets for cells in sheet.rows for cell in cells[:3]):
        counted = isinstance(cell, str) and re.match(r"number .* during (\w+)", cell.lower())
        if counted and counted[1] in names:
            month += (names.index(counted[1]) - month + 6) % 12 - 6
            break
    return f"{month // 12}-{month % 12 + 1:02}"
