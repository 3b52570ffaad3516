"""Read peak load by locality from Section I of the Gold Book, for each of its load cases."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from nyicap.errors import InputError
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.layout import CellReader, words
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Cell, Sheet, as_text
from nyicap.inputs.readers.values import split_year
from nyicap.schemas.inputs import PEAK_FORECAST
from nyicap.schemas.table import SEASONS, mw

_TABLE_NUMBER = re.compile(
    r"table\s+I ?[-\u2013] ?(\d+) ?([a-z]\b)?( ?[-\u2013] ?([a-z])\b)?", re.I
)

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


class _TableSubject(NamedTuple):
    """What a table forecasts."""

    load_case: str
    season: str
    #: A key of _LOCALITIES, or summary.
    kind: str


@dataclass(frozen=True)
class _YearTable:
    """A table of Section I: a title, a header that begins with Year, and a row for each year."""

    sheet: Sheet
    #: As printed, such as "Table I-3a-L: Lower Demand Scenario Summer Coincident Peak Demand".
    heading: str
    #: The words between the title and the header.
    caption: str
    row: int
    #: The Year column, then the table's others.
    places: range

    @cached_property
    def title(self) -> str:
        return words(_TABLE_NUMBER.sub("", self.heading))

    @property
    def number(self) -> tuple[int, str]:
        """3 and "l" for Table I-3a-L."""
        match = _TABLE_NUMBER.match(self.heading)
        return (int(match[1]), (match[4] or "").lower()) if match else (0, "")

    @cached_property
    def years(self) -> list[tuple[int, int]]:
        """Each year and its row."""
        years = []
        for row in range(self.row + 1, len(self.sheet.rows)):
            cell = self.sheet.cell(row, self.places[0])
            if _is_year_label(cell):
                break
            if year := _year(cell):
                years.append((year, row))
        return years

    @cached_property
    def labels(self) -> dict[int, str]:
        """The words over each column but Year, without footnote digits."""
        end = self.years[0][1] if self.years else self.row + 1
        rows = [self.row]
        rows += [r for r in range(self.row, end) if not self.sheet.cell(r, self.places[0])]
        stacks = {p: words(*(self.sheet.cell(row, p) for row in rows)) for p in self.places[1:]}
        return {p: re.sub(r"^zone |( \d)+$", "", label) for p, label in stacks.items() if label}


def _find_year_tables(sheet: Sheet) -> Iterator[_YearTable]:
    """Yield a sheet's tables, which may stand beside or under each other."""
    titles: dict[int, str] = {}
    top = 0
    for row, cells in enumerate(sheet.rows):
        texts = {place: cell for place, cell in enumerate(cells) if isinstance(cell, str)}
        if found := {place: text for place, text in texts.items() if _TABLE_NUMBER.match(text)}:
            titles = {p: _with_next_line(sheet, row, p, text) for p, text in found.items()}
            top = row
        elif not titles:  # Someone has left the table's number out.
            titles, top = {p: t for p, t in texts.items() if "peak demand" in t.lower()}, row
        starts = [place for place, text in texts.items() if titles and _is_year_label(text)]
        for start, end in pairwise([*starts, len(cells)] if starts else []):
            above = [place for place in titles if place < end - 1] or [min(titles)]
            lines = range(max(top + 1, row - 4), row)
            caption = words(*(sheet.cell(line, p) for line in lines for p in range(start, end)))
            yield _YearTable(sheet, titles[max(above)], caption, row, range(start, end))


def _with_next_line(sheet: Sheet, row: int, place: int, text: str) -> str:
    """Return a table's heading, with the title beside or under it if it is only a number."""
    if words(_TABLE_NUMBER.sub("", text)):
        return text
    following = layout.filled([sheet.cell(row, place + 1), sheet.cell(row + 1, place)])
    return " ".join([text, *map(as_text, following[:1])])


def _is_year_label(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(
        re.fullmatch(r"(capability )?year[ \d*,()]*", cell.lower())
    )


def _year(cell: Cell) -> int | None:
    text = re.sub(r" ?(\*+|\(\w\))$", "", as_text(cell))
    return int(text[:4]) if re.fullmatch(r"(19|20)\d\d([.,]0+)?", text) else split_year(text)


class _Peak(NamedTuple):
    load_case: str
    season: str
    locality: str
    year: int
    peak_mw: float
    file_row: int


def recognise(sheets: list[Sheet]) -> Reading | None:
    """Return a reading of peak_forecast if the sheets hold Section I's peaks by zone."""
    tables = [table for sheet in sheets for table in _find_year_tables(sheet)]
    # A tidy table may have such a title too, but it has neither a number nor a column per zone.
    by_zone = (table.number[0] or {"j", "g"} <= {*table.labels.values()} for table in tables)
    is_tidy = any("peak mw" in table.labels.values() for table in tables)
    if is_tidy or not any(by_zone) or not any("peak" in table.title for table in tables):
        return None
    publication = "NYISO, Load & Capacity Data (Gold Book), Section I"
    return Reading(PEAK_FORECAST, partial(_read, tables, sheets), publication, True)


def _subject(table: _YearTable) -> _TableSubject | None:
    """Return what the table forecasts, if it is a forecast of the whole peak."""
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
    return (
        _TableSubject(case, season or SEASONS[bool(split_year(first_year))], kind) if kind else None
    )


def _choose(tables: list[_YearTable]) -> dict[_TableSubject, _YearTable]:
    """Return the one table of each subject, preferring plain titles and visible sheets."""
    found = defaultdict(list)
    for table in tables:
        if subject := _subject(table):
            found[subject].append(table)
    chosen = {}
    for subject, rivals in found.items():
        rivals = [table for table in rivals if _PLAIN_TITLE.fullmatch(table.title)] or rivals
        rivals = [table for table in rivals if not table.sheet.hidden] or rivals
        if len(rivals) > 1 and subject.kind != "summary":
            cause = (
                f"sheet '{rivals[0].sheet.name}' also has the {' '.join(subject)} peak; keep one"
            )
            raise rivals[1].sheet.error(cause, rivals[1].row)
        if len(rivals) == 1:
            chosen[subject] = rivals[0]
    return chosen


def _edition(tables: list[_YearTable], chosen: list[_YearTable], sheets: list[Sheet]) -> int:
    """Return the first forecast year, which no table marks by itself."""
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


def _read(tables: list[_YearTable], sheets: list[Sheet]) -> pl.DataFrame:
    """Return the peaks of every load case, from the edition's first forecast year on."""
    chosen, file = _choose(tables), sheets[0].file
    if not chosen:
        raise InputError(
            "has Gold Book tables, but none is titled as a peak forecast by zone", file
        )
    edition = _edition(tables, list(chosen.values()), sheets)
    _check_complete(chosen, sheets)
    peaks: dict[tuple[str, str, str, int], _Peak] = {}
    # A summary comes last: it gives NYCA only, for the cases whose zones are in other workbooks.
    for subject, table in sorted(chosen.items(), key=lambda item: item[0].kind == "summary"):
        try:
            found = list(_peaks(table, subject, edition))
        except InputError as error:
            if subject.kind != "summary":
                raise
            notices.warn(f"{error}; that summary was not read")
            continue
        for peak in found:
            first = peaks.setdefault(peak[:4], peak)
            if abs(first.peak_mw - peak.peak_mw) > 5:
                cause = f"differs from the table by zone, whose {first.peak_mw:,.0f} MW was used"
                table.sheet.warn(cause, peak.file_row - 1)
    if not peaks:
        raise InputError("holds no peak forecast that can be read", file)
    records = [peak._asdict() for peak in peaks.values()]
    frame = layout.reading_frame(records, PEAK_FORECAST, file, str(edition), "published")
    return frame.sort("load_case", "year", "season", maintain_order=True)


def _check_complete(chosen: dict[_TableSubject, _YearTable], sheets: list[Sheet]) -> None:
    """Raise if the baseline's workbook lacks a table of peaks, and warn if another does."""
    by_zone = {case for case, _, kind in chosen if kind != "summary"}
    for case in sorted(by_zone) or ["baseline"]:
        subjects = (_TableSubject(case, season, kind) for kind in _LOCALITIES for season in SEASONS)
        if missing := [" ".join(subject[1:]) for subject in subjects if subject not in chosen]:
            error = InputError(
                f"has no table titled as the {case} forecast of these peaks: {', '.join(missing)}",
                sheets[0].file,
            )
            # The model scales another case's localities from the baseline's.
            if by_zone == {"baseline"} and len(sheets) > 1:
                raise error
            notices.warn(error)


def _peaks(table: _YearTable, subject: _TableSubject, edition: int) -> Iterator[_Peak]:
    """Yield a table's peaks. Raise if one is not in MW, or is not the sum of its zones."""
    sheet = table.sheet
    years = [(year, row) for year, row in table.years if year >= edition]
    cells = CellReader(
        sheet, layout.spelling_of(sheet, (row for _, row in years), table.places[1:])
    )
    _check_years(table, years, edition)
    sheet.warn_of_unseen([row for _, row in years], {})

    def place_of(heading: str, name: str) -> int:
        names = {at: name for at, label in table.labels.items() if re.fullmatch(heading, label)}
        return layout.places_of(sheet, table.row, names, [name])[name]

    def peak_mw(row: int, place: int, name: str) -> float:
        return cells.required(row, place, mw(name, ""), float)

    for locality, (heading, zones) in _LOCALITIES.get(subject.kind, _SUMMARY).items():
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
            yield _Peak(subject.load_case, subject.season, locality, year, round(peak, 3), row + 1)


def _check_years(table: _YearTable, years: list[tuple[int, int]], edition: int) -> None:
    """Raise unless the years run from the edition's, without a gap, as far as the figures do."""
    sheet, last = table.sheet, table.row
    for expected, (year, last) in enumerate(years, edition):
        if year != expected:
            raise sheet.error(f"expected {expected}, found {year}", last, "Year")
    after = [sheet.cell(last + 1, place) for place in table.places[1:]]
    if not years or sum(isinstance(cell, float) and cell > _LEAST_PEAK_MW for cell in after) > 1:
        raise sheet.error(f"expected {edition + len(years)}", last + 1, "Year")
