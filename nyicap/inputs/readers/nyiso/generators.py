"""The Gold Book's Table III-2, Existing Generating Facilities."""

import re
from collections import Counter
from functools import partial
from itertools import chain

import polars as pl

from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.layout import words
from nyicap.inputs.readers.nyiso.unit_list import (
    CAPABILITY,
    RATINGS,
    ListedUnit,
    UnitList,
    UnitRows,
    find_unit_list,
    make_unique,
    split_owner,
    split_status,
)
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Sheet
from nyicap.inputs.readers.values import Value
from nyicap.schemas.workbooks import GENERATORS

CODES = {
    "unit_type": "CC CG CT CW ES FC GT HY IC IG JE NB NP PS PV ST WT",
    "fuel": "BAT BIT BUT COL FO2 FO4 FO6 FW JF KER LBW MTE NG OSW OT REF SUN UR WAT WD WND",
}
_TITLE = r"\biii 2\b|existing generating"
_COLUMNS = {column.name: column for column in GENERATORS.columns}


def recognise(sheets: list[Sheet]) -> Reading | None:
    """Return a reading of generators if the sheets hold Table III-2."""
    lists = [units for units in map(find_unit_list, sheets) if units and _is_generators(units)]
    lists = [units for units in lists if not units.sheet.hidden] or lists
    read = [units.sheet.name for units in lists]
    unread = [s for s in sheets if s.name not in read and not s.hidden and _has_title(s)]
    if not lists and not unread:
        return None
    # NYISO gives owner and station a column each; text copied from the PDF runs them together.
    is_nyisos = not any("owner_and_unit" in units.names.values() for units in lists)
    publication = "NYISO, Load & Capacity Data (Gold Book), Table III-2"
    read_all = partial(_read, lists, unread, "published" if is_nyisos else "secondhand")
    return Reading(
        GENERATORS, read_all, publication + ("" if is_nyisos else ", transcribed"), is_nyisos
    )


def _is_generators(units: UnitList) -> bool:
    found = set(units.names.values())
    if units.is_of_projects or (re.match(r"(?:(?!\biii 2\b).)*\btable iv\b", units.title)):
        return False
    if re.search(_TITLE, units.title):
        # The sheet of notes has the same title, and begins with the same columns.
        return len(found & {"nameplate_mw", "unit_type", "fuel", *RATINGS}) > 2
    return units.says_station and {"ptid", "fuel"} <= found


def _has_title(sheet: Sheet) -> bool:
    """Return whether the sheet calls itself Table III-2 and is wide enough to be it."""
    top = [words(sheet.name), *(words(*cells) for cells in sheet.rows[:4])]
    is_titled = any(re.match(r"table iii 2\b", line) for line in top)
    return is_titled and any(len(layout.filled(cells)) > 12 for cells in sheet.rows)


def _read(lists: list[UnitList], unread: list[Sheet], basis: str) -> pl.DataFrame:
    """Return the units of all the lists, checked against their totals and uniquely named."""
    for sheet in unread:
        raise sheet.error("is Table III-2, but has no header with Station Unit, Zone and PTID")
    sheets: list[list[ListedUnit]] = []
    for units in lists:
        body = UnitRows(units, units.places("summer_cris_mw", "unit_type", "fuel"))
        listed = [_generator(body, row, units.title) for row in body.rows]
        has_totals = body.check_totals(listed, list(chain(*sheets)))
        body.cells.report()
        if not has_totals and basis == "published":
            units.sheet.warn("has no row of totals, so nothing shows that it is complete")
        if "winter_cris_mw" not in body.places:
            _infer_winter_cris(units, listed)
            basis = "inferred"
        sheets.append(listed)
    market = [units for units in lists if _in_market(units.title)] or lists
    if len({_edition(units) for units in market}) > 1 or _repeats(sheets):
        names = layout.some(f"'{units.sheet.name}'" for units in lists)
        raise lists[-1].sheet.error(f"sheets {names} are not parts of one list; keep one list")
    edition = _edition(market[0])
    for units in (units for units in lists if _edition(units) not in (edition, None)):
        units.sheet.warn(f"is headed {_edition(units)}, but was read as part of {edition}")
    make_unique(chain(*sheets))
    return pl.concat(
        layout.reading_frame(
            [unit.record() for unit in listed], GENERATORS, units.sheet.place, edition, basis
        )
        for units, listed in zip(lists, sheets, strict=True)
    )


def _in_market(title: str) -> bool:
    part = re.search(r"\biii 2 ([ab])\b", title)
    return part[1] == "a" if part else "non market" not in title


def _repeats(sheets: list[list[ListedUnit]]) -> bool:
    """Return whether one sheet is a copy or an extract of another."""
    units = [{(unit.name, unit.ptid, unit.zone) for unit in listed} for listed in sheets]
    count = Counter(unit for found in units for unit in found)
    return any(sum(count[unit] > 1 for unit in found) > len(found) / 2 for found in units)


def _generator(body: UnitRows, row: int, title: str) -> ListedUnit:
    """Read one unit's row."""
    owner, name = body.text(row, "owner"), body.unit(row)
    if "owner_and_unit" in body.places:
        owner, name = split_owner(name)
    notes = body.text(row, "notes")
    name, status = split_status(name, notes)

    def lenient(name: str, heading: str = "") -> Value:
        return body.cells.lenient(row, body.places.get(heading or name), _COLUMNS[name])

    unit = ListedUnit(row, name, body.zone(row), body.ptid(row))
    unit.details = {
        "owner": owner,
        "in_service_date": lenient("in_service_date", "date"),
        **{column: _code(body, row, column) for column in CODES},
        "in_market": _in_market(words(body.text(row, "table")) or title),
        "status": status,
        "notes": notes,
    }
    unit.ratings = {
        "nameplate_mw": layout.of_type(lenient("nameplate_mw"), float),
        **{column: body.mw(row, column) for column in RATINGS if column in body.places},
        "net_energy_gwh": layout.of_type(lenient("net_energy_gwh"), float),
    }
    return unit


def _code(body: UnitRows, row: int, column: str) -> str:
    code = (body.text(row, column) or "unstated").upper()
    if code not in CODES[column].split():
        body.cells.note(row, column, "kept the unit, but its code is unknown", code)
    return code


def _infer_winter_cris(units: UnitList, listed: list[ListedUnit]) -> None:
    """Give each unit a winter CRIS, which editions up to 2017 do not print."""
    if int(_edition(units) or 9999) > 2017:
        cause = "no heading names this column; has the header changed?"
        raise units.sheet.error(cause, units.row, "winter_cris_mw")
    cause = "prints no winter CRIS; took summer CRIS times winter over summer capability"
    units.sheet.warn(cause)
    for ratings in (unit.ratings for unit in listed):
        cris, summer, winter = (ratings[name] or 0.0 for name in ("summer_cris_mw", *CAPABILITY))
        ratings["winter_cris_mw"] = round(cris * (winter / summer if summer else 1), 1)


def _edition(units: UnitList) -> str | None:
    """Return the year over the ratings, or the one after the net energy's, or the title's."""
    headings = {name: units.labels[place] for place, name in units.names.items()}
    sources = [(headings.get(name, ""), 0) for name in (*CAPABILITY, "summer_cris_mw")]
    for label, offset in (*sources, (headings.get("net_energy_gwh", ""), 1), (units.title, 0)):
        if year := re.search(r"\b20\d\d", words(label.replace(",", ""))):
            return str(int(year[0]) + offset)
    return None
