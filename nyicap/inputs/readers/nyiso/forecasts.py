"""Peak load by locality, from the Gold Book's baseline, lower and higher demand workbooks."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.forecast_tables import YearTable, find_year_tables
from nyicap.inputs.readers.nyiso.layout import Cells, words
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Sheet
from nyicap.inputs.readers.values import split_year
from nyicap.schemas.inputs import PEAK_FORECAST
from nyicap.schemas.table import SEASONS, mw

_CASES = {
    "lower": r"\blow(er)? (demand|load)",
    "higher": r"\bhigh(er)? (demand|load)",
    "policy": r"\bpolicy\b|\bclcpa\b",
}
#: Tables of vehicles, weather and the like share these words, but have others too.
_PLAIN_TITLE = re.compile(
    r"(\b(baseline|low|lower|high|higher|policy|clcpa|case|scenario|load|demand|nyca|summer|winter"
    r"|non|coincident|noncoincident|peaks?|historical|history|actual|forecasts?|summary|zonal|zones?"
    r"|g|j|locality|mw|and|by|for|in|of|the|to|\d+)\b ?)+"
)
#: For each kind of table, its localities: the heading of each, and the zones that sum to it.
_LOCALITIES = {
    "coincident": {"NYCA": (r"nyca( total)?|total", "abcdefghijk")},
    "G-to-J locality": {"G-J": (r"g (to )?j( locality| total)?|ghij|total", "ghij")},
    "non-coincident": {"NYC": ("j", ""), "LI": ("k", "")},
}
_SUMMARY = {"NYCA": (r"(?!.*prior).*(summer|winter) peak( demand)? forecast( mw)?", "")}

#: A tenth of the smallest locality's. Less is GW, or a point taken for a decimal mark.
_LEAST_PEAK_MW = 300

_Slot = tuple[str, str, str]  # load case, season, kind of table


def recognise(sheets: list[Sheet]) -> Reading | None:
    tables = [table for sheet in sheets for table in find_year_tables(sheet)]
    # A tidy table may have such a title too, but it has neither a number nor a column per zone.
    by_zone = (table.number[0] or {"j", "g"} <= {*table.labels.values()} for table in tables)
    is_tidy = any("peak mw" in table.labels.values() for table in tables)
    if is_tidy or not any(by_zone) or not any("peak" in table.title for table in tables):
        return None
    publication = "NYISO, Load & Capacity Data (Gold Book), Section I"
    return Reading(PEAK_FORECAST, partial(_read, tables, sheets), publication, True)


def _slot(table: YearTable) -> _Slot | None:
    """What the table forecasts, if it is a forecast of the whole peak."""
    said = f"{table.title} {table.caption}"
    if "peak" not in table.title or not table.years or re.search(r"percentile|\bgwh\b", said):
        return None
    if not _PLAIN_TITLE.fullmatch(table.title) and table.number[0] not in (3, 4, 5):
        return None
    by_letter = {case[0]: case for case in _CASES}
    case = layout.first_match(table.title, _CASES) or by_letter.get(table.number[1], "baseline")
    first_year = table.sheet.cell(table.years[0][1], table.places[0])
    named = ([season for season in SEASONS if season in text] for text in (table.title, said))
    season = next((found[0] for found in named if len(found) == 1), None)
    kinds = {
        "summary": "^summary",
        "G-to-J locality": r"\bg (to )?j\b",
        "non-coincident": "non ?coincident",
        "coincident": "coincident",
    }
    kind = layout.first_match(table.title, kinds) or layout.first_match(said, kinds)
    return (case, season or SEASONS[bool(split_year(first_year))], kind) if kind else None


def _choose(tables: list[YearTable]) -> dict[_Slot, YearTable]:
    found = defaultdict(list)
    for table in tables:
        if slot := _slot(table):
            found[slot].append(table)
    chosen = {}
    for slot, rivals in found.items():
        rivals = [table for table in rivals if _PLAIN_TITLE.fullmatch(table.title)] or rivals
        rivals = [table for table in rivals if not table.sheet.hidden] or rivals
        if len(rivals) > 1 and slot[2] != "summary":
            cause = f"sheet '{rivals[0].sheet.name}' also has the {' '.join(slot)} peak; keep one"
            raise rivals[1].sheet.error(cause, rivals[1].row)
        if len(rivals) == 1:
            chosen[slot] = rivals[0]
    return chosen


def _edition(tables: list[YearTable], chosen: list[YearTable], sheets: list[Sheet]) -> int:
    """The first forecast year. Nothing in a table marks where its history ends."""
    years = [
        t.years[0][0] for t in tables if t.years and "peak" in t.title and "histor" not in t.title
    ]
    for cells in (cells for sheet in sheets for cells in sheet.rows[:10]):
        texts = (words(cell) for cell in cells if isinstance(cell, str))
        years += [
            int(m[1]) for text in texts if (m := re.match(r"(20\d\d) long term forecast", text))
        ]
    if years:
        return Counter(years).most_common(1)[0][0]
    # A table by itself runs to thirty years after its edition, with ten of history or none.
    first, last = chosen[0].years[0][0], chosen[0].years[-1][0]
    if last - first in (30, 40):
        return last - 30
    raise chosen[0].sheet.error("does not show where history ends; expected the whole workbook")


def _read(tables: list[YearTable], sheets: list[Sheet]) -> pl.DataFrame:
    chosen, file = _choose(tables), sheets[0].file
    if not chosen:
        raise InputError(
            "has Gold Book tables, but none is titled as a peak forecast by zone", file
        )
    edition = _edition(tables, list(chosen.values()), sheets)
    _check_complete(chosen, sheets)
    records: dict[tuple[str, str, str, int], dict[str, Any]] = {}
    # A summary comes last: it gives NYCA only, for the cases whose zones are in other workbooks.
    for (case, season, kind), table in sorted(chosen.items(), key=lambda i: i[0][2] == "summary"):
        try:
            found = list(_records(table, kind, edition))
        except InputError as error:
            if kind != "summary":
                raise
            notices.warn(f"{error}; that summary was not read")
            continue
        for record in found:
            key = (case, season, record["locality"], record["year"])
            first = records.setdefault(key, record | {"load_case": case, "season": season})
            if abs(first["peak_mw"] - record["peak_mw"]) > 5:
                cause = f"differs from the table by zone, whose {first['peak_mw']:,.0f} MW was used"
                layout.warn(table.sheet, cause, record["file_row"] - 1)
    if not records:
        raise InputError("holds no peak forecast that can be read", file)
    frame = layout.checked(list(records.values()), PEAK_FORECAST, file, str(edition), "published")
    return frame.sort("load_case", "year", "season", maintain_order=True)


def _check_complete(chosen: dict[_Slot, YearTable], sheets: list[Sheet]) -> None:
    by_zone = {case for case, _, kind in chosen if kind != "summary"}
    for case in sorted(by_zone) or ["baseline"]:
        slots = ((case, season, kind) for kind in _LOCALITIES for season in SEASONS)
        if missing := [" ".join(slot[1:]) for slot in slots if slot not in chosen]:
            error = InputError(
                f"has no table titled as the {case} forecast of these peaks: {', '.join(missing)}",
                sheets[0].file,
            )
            # The model scales another case's localities from the baseline's.
            if by_zone == {"baseline"} and len(sheets) > 1:
                raise error
            notices.warn(error)


def _records(table: YearTable, kind: str, edition: int) -> Iterator[dict[str, Any]]:
    sheet = table.sheet
    years = [(year, row) for year, row in table.years if year >= edition]
    cells = Cells(sheet, layout.spelling_of(sheet, (row for _, row in years), table.places[1:]))
    _check_years(table, years, edition)
    sheet.warn_of_unseen([row for _, row in years], {})

    def place_of(heading: str, name: str) -> int:
        names = {at: name for at, label in table.labels.items() if re.fullmatch(heading, label)}
        return layout.places_of(sheet, table.row, names, [name])[name]

    def peak_mw(row: int, place: int, name: str) -> float:
        return float(cells.strict(row, place, mw(name, "")))

    for locality, (heading, zones) in _LOCALITIES.get(kind, _SUMMARY).items():
        name = locality if len(heading) > 1 else heading.upper()
        place = place_of(heading, name)
        parts = {zone.upper(): place_of(zone, zone.upper()) for zone in zones}
        for year, row in years:
            peak = peak_mw(row, place, name)
            total = sum(peak_mw(row, at, zone) for zone, at in parts.items())
            if peak < _LEAST_PEAK_MW:
                raise sheet.error(f"expected a peak in MW, found {peak:g}", row, name)
            # Each zone is rounded to the MW, and a total may be rounded to ten.
            if parts and abs(total - peak) > 5 + len(parts) / 2:
                cause = f"the zones sum to {total:,.0f}, but the printed total is {peak:,.0f}"
                raise sheet.error(cause, row, name)
            yield {
                "year": year,
                "locality": locality,
                "peak_mw": round(peak, 3),
                "file_row": row + 1,
            }


def _check_years(table: YearTable, years: list[tuple[int, int]], edition: int) -> None:
    """The years run on from the edition's without a gap, and so do the figures beside them."""
    sheet, last = table.sheet, table.row
    for expected, (year, last) in enumerate(years, edition):
        if year != expected:
            raise sheet.error(f"expected {expected}, found {year}", last, "Year")
    after = [sheet.cell(last + 1, place) for place in table.places[1:]]
    if not years or sum(isinstance(cell, float) and cell > _LEAST_PEAK_MW for cell in after) > 1:
        raise sheet.error(f"expected {edition + len(years)}", last + 1, "Year")
