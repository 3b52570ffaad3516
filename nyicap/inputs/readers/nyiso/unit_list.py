"""Read the Gold Book's lists of units: their header, each unit's name and MW, and the totals."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import takewhile
from pathlib import PurePath

from nyicap.inputs.readers import values
from nyicap.inputs.readers.names import usual_spelling
from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.layout import CellReader, filled, words
from nyicap.inputs.readers.sheets import Cell, Sheet, as_text, squash
from nyicap.schemas.table import SEASONS, mw, text

SECTION_IV = "NYISO, Load & Capacity Data (Gold Book), Section IV, transcribed"
CAPABILITY = ("summer_capability_mw", "winter_capability_mw")
RATINGS = ("summer_cris_mw", "winter_cris_mw", *CAPABILITY)
#: The first pattern that a heading matches names it; "" is a column that is known and not read.
_HEADINGS = {
    "owner_and_unit": r"owner.* station",
    "unit": r"station|^(unit|generator)( name)?$",
    "owner": r"owner|operator|billing",
    "zone": r"\bzone\b",
    "ptid": r"\bptid",
    "nameplate_mw": r"name ?plate",
    "net_energy_gwh": r"energy",
    "date": r"\bdate\b|in service|yyyy",
    "notes": r"^notes?\b",
    "table": r"\btable$",
    "unit_type": r"\bunit\b.* type\b",
    "": r"\b(line|ref|location|town|cnty|county|st|state|dual|co ?gen|y n)\b"
    r"|^d? ?u a l|\b(type|fuel)\b.* [23]$|secondary",
    "fuel": r"fuel|\btype 1$",
}
#: Table IV-1 has these too, and gives its ratings as just Summer and Winter.
_PROJECT_HEADINGS = {
    "requested_cris_mw": r"request.* cris|cris request",
    "summer_capability_mw": r"^summer( mw| \d)*$",
    "winter_capability_mw": r"^winter( mw| \d)*$",
    "unit": r"^project( name)?$",
    "unit_type": r"^(project )?type\b",
    "duration_hours": r"duration",
    "": r"queue|class year|cluster|category|developer|customer",
}
_RATINGS = {"cris": r"\bcris\b", "capability": r"capability|dmnc"}
_SEASONS = {"summer": r"\bsum(mer)?\b", "winter": r"\bwin(ter)?\b"}
_KEY_LABEL = re.compile(r"(?:ownerand)?(zone|ptid|station|project)(?:unit|name)?\w?")
_LAST_DIGIT_MW = 0.1001

#: How each status is marked after a name, and its letter in the notes.
_STATUSES = {
    "retired": (r"ret(ired)?", "R"),
    "ineligible": (r"iifo|icap ineligible", "I"),
    "mothballed": (r"mo|moth(ball(ed)?)?", "M"),
}
_LEGAL_FORM = (
    r"(L\.?L\.?C|L\.?P|Inc|Corp|Assoc|Authority|Company"
    r"|Utilities|Electric|Village of|Hydro [-\u2013])\.?"
)


@dataclass(frozen=True)
class UnitList:
    """The header of a list of units, and the title above it."""

    sheet: Sheet
    #: The row that holds the labels Station Unit, Zone and PTID.
    row: int
    header_rows: list[int]

    @cached_property
    def title(self) -> str:
        """The words of the sheet's name and of what stands above the header."""
        above = (row for row in range(self.row) if row not in self.header_rows)
        return words(self.sheet.name, *(cell for row in above for cell in self.sheet.rows[row]))

    @cached_property
    def number(self) -> str | None:
        """The table's number, such as IV-3. Its title may go on to name other tables."""
        for said in (self.title, words(PurePath(self.sheet.file).name)):
            if found := re.search(r"\b(iii|iv) (\d+)\b", said):
                return f"{found[1].upper()}-{found[2]}"
        return None

    @property
    def year(self) -> str | None:
        """The year of a title such as "..., as of March 15, 2020"."""
        found = re.search(r"\bas of [a-z]* ?(?:\d\d? )*(20\d\d)\b", self.title)
        return found and found[1]

    @cached_property
    def is_of_projects(self) -> bool:
        """Whether it has Table IV-1's header, as a user's own table of additions has not."""
        labels = [words(label) for label in self.labels.values()]
        needed = (r"^summer( capability)?( mw| \d)*$", r"\bcris\b", r"queue|class year|name ?plate")
        return (
            all(any(re.search(pattern, label) for label in labels) for pattern in needed)
            and not any(re.search("ptid|completion|delay", label) for label in labels)
            and (
                self.number == "IV-1"
                or bool(re.search("proposed|addition", " ".join([self.title, *labels])))
            )
        )

    @cached_property
    def labels(self) -> dict[int, str]:
        return layout.stacked_labels(self.sheet, self.header_rows)

    @cached_property
    def names(self) -> dict[int, str]:
        """The column at each place whose heading is known."""
        names = {place: self._name(place) for place in self.labels}
        return {place: name for place, name in names.items() if name is not None}

    @property
    def says_station(self) -> bool:
        return any("station" in words(label) for label in self.labels.values())

    def _name(self, place: int) -> str | None:
        """Return the column that a heading stands for: "" if it is not read, None if unknown."""

        def rating_and_season(at: int) -> tuple[str | None, str | None]:
            label = self.labels.get(at, "")
            return layout.first_match(label, _RATINGS), layout.first_match(label, _SEASONS)

        own = layout.first_match(self.labels[place], _PROJECT_HEADINGS)
        rating, season = rating_and_season(place)
        if season and not rating:
            # One heading spans both seasons' columns, but is held by only one of them.
            pair = map(rating_and_season, (place - 1, place + 1))
            rating = next((r for r, other in pair if r and other not in (season, None)), None)
        if self.is_of_projects and own is not None and not (rating and season):
            return own
        if rating == "cris" and not season:
            season = SEASONS[0]  # Up to 2017 there is one CRIS, the summer's.
        if rating and season:
            return f"{season}_{rating}_mw"
        return layout.first_match(self.labels[place], _HEADINGS)

    def places(self, *needed: str) -> dict[str, int]:
        """Return each column's place. Raise if a needed one is missing, or in the wrong unit."""
        for place, name in self.names.items():
            wrong_unit = r"\b(kw|kilowatts?|gw|mwh)\b"
            if name.endswith(("_mw", "_gwh")) and re.search(wrong_unit, words(self.labels[place])):
                cause = f"expected MW, and GWh for energy; found '{self.labels[place]}'"
                raise self.sheet.error(cause, self.row, name)
        for label in (label for place, label in self.labels.items() if place not in self.names):
            self.sheet.pass_over("ignored, as its heading is unknown", None, label)
        names = {place: name for place, name in self.names.items() if name}
        name = "owner_and_unit" if "owner_and_unit" in names.values() else "unit"
        ratings = [rating for rating in RATINGS if rating in (*CAPABILITY, *names.values())]
        places = layout.places_of(self.sheet, self.row, names, (name, "zone", *ratings, *needed))
        return places | {"unit": places[name]}


def find_unit_list(sheet: Sheet) -> UnitList | None:
    """Return the sheet's list of units, if a row has two of Station, Project, Zone and PTID."""
    for row, cells in enumerate(sheet.rows[: layout.TOP_ROWS]):
        keys = {
            match[1]: place
            for place, cell in enumerate(cells)
            if isinstance(cell, str) and (match := _KEY_LABEL.fullmatch(squash(cell)))
        }
        if len(keys) < 2:
            continue
        places = list(keys.values())
        above = [r for r in range(max(row - 5, 0), row) if _continues_header(sheet, r)]
        end = row + 1
        while end < min(row + 6, len(sheet.rows)) and all(
            squash(sheet.cell(end, place)) in ("", "unit", "name") for place in places
        ):
            end += 1
        # A first unit that lacks its keys is a fault to report, and no part of the header.
        below = takewhile(lambda r: not _has_figures(sheet.rows[r]), range(row + 1, end))
        return UnitList(sheet, row, [*above, row, *below])
    return None


def _has_figures(cells: list[Cell]) -> bool:
    return sum(bool(re.fullmatch(r"\d+[.,]\d+", as_text(cell))) for cell in cells) > 1


def _is_column_marks(cells: list[Cell]) -> bool:
    """Return whether a row only letters or numbers the columns."""
    marks = [squash(cell) for cell in cells]
    is_numbers = marks == [str(count) for count in range(1, len(marks) + 1)]
    return is_numbers or sum(len(m) == 1 and m.isalpha() for m in marks) > 0.8 * len(marks)


def _continues_header(sheet: Sheet, row: int) -> bool:
    cells = sheet.rows[row]
    is_title = re.search(r"\btable\b|generat(ing|ors)", words(*cells))
    return len(filled(cells)) > 1 and not is_title


@dataclass
class ListedUnit:
    """One row of a unit list, as it was read."""

    row: int
    name: str = ""
    zone: str = ""
    ptid: str | None = None
    #: The further columns of its input table that no total sums.
    details: dict[str, object] = field(default_factory=dict)
    #: Its MW and GWh, by column.
    ratings: dict[str, float | None] = field(default_factory=dict)

    def record(self) -> dict[str, object]:
        """Return its row of the input table."""
        known = {"unit": self.name, "zone": self.zone, "ptid": self.ptid, "file_row": self.row + 1}
        return {**known, **self.details, **self.ratings}


class UnitRows:
    """The rows under a unit list's header: its units, and the totals printed among them."""

    def __init__(self, units: UnitList, places: dict[str, int]) -> None:
        self.sheet, self.places = units.sheet.filled_down(units.header_rows[-1] + 1), places
        self.rows: list[int] = []
        self.total_rows: list[int] = []
        header = [self.sheet.rows[row] for row in units.header_rows]
        for row in range(units.header_rows[-1] + 1, len(self.sheet.rows)):
            cells = filled(self.sheet.rows[row])
            is_header = self.sheet.rows[row] in header or squash(self.text(row, "zone")) == "zone"
            if is_header or _is_column_marks(cells):
                continue
            has_mw = any(self.text(row, name) for name in CAPABILITY)
            is_unit = any(self.text(row, name) for name in ("zone", "ptid", "unit_type"))
            says_total = re.search(r"\b(sub)?totals?\b", words(*cells))
            is_described = self.text(row, "zone") and (
                self.ptid(row) or self.text(row, "unit_type")
            )
            if says_total and not is_described:
                self.total_rows.append(row)
            elif (is_unit and len(cells) > 1) or (has_mw and self.text(row, "unit")):
                self.rows.append(row)
            elif has_mw:
                self.total_rows.append(row)
        if not self.rows:
            raise self.sheet.error("has a header but no units", units.row)
        self.sheet.warn_of_unseen(self.rows, {at: name for name, at in places.items()})
        figures = [at for name, at in places.items() if name.endswith(("_mw", "_gwh", "date"))]
        self.cells = CellReader(self.sheet, layout.spelling_of(self.sheet, self.rows, figures))

    def text(self, row: int, name: str) -> str | None:
        return as_text(self.sheet.cell(row, self.places.get(name, -1))) or None

    def unit(self, row: int) -> str:
        return self.cells.required(row, self.places["unit"], text("unit", ""), str)

    def ptid(self, row: int) -> str | None:
        return usual_spelling("ptid", self.text(row, "ptid") or "") or None

    def zone(self, row: int) -> str:
        """Return a row's load zone. Raise unless it is a letter from A to K."""
        zone = usual_spelling("zone", self.text(row, "zone") or "")
        if zone not in layout.ZONES:
            found = f"'{zone}'" if zone else "a blank"
            raise self.sheet.error(f"expected a zone from A to K, found {found}", row, "zone")
        return zone

    def mw(self, row: int, name: str) -> float:
        """Return a row's rating. A blank counts as 0 MW, and is noted."""
        if values.is_blank(self.sheet.cell(row, self.places[name])):
            self.cells.note(row, name, "took a blank for 0 MW", self.text(row, "unit"))
            return 0.0
        return self.cells.required(row, self.places[name], mw(name, ""), float)

    def check_totals(self, units: list[ListedUnit], earlier: list[ListedUnit]) -> bool:
        """Check the units against the printed totals, and return whether there are any.

        A total may sum a section, the sheet, or the workbook with the `earlier` sheets' units.
        """
        start = 0
        checked: set[str] = set()
        for row in self.total_rows:
            above = [unit for unit in units if unit.row < row]
            section = [unit for unit in above if unit.row >= start]
            start = row
            for name in units[0].ratings:
                column = mw(name, "", optional=True, minimum=None)
                printed = self.cells.lenient(row, self.places.get(name), column)
                if isinstance(printed, float):
                    # What stands under the totals may be any working.
                    is_binding = name in CAPABILITY and bool(section or name not in checked)
                    scopes = [above, section, earlier + above, earlier]
                    self._check_total(row, name, printed, scopes, is_binding)
                    checked.add(name)
        return bool(checked)

    def _check_total(
        self,
        row: int,
        name: str,
        printed: float,
        scopes: list[list[ListedUnit]],
        is_binding: bool,
    ) -> None:
        """Warn if a total is the sum of none of the scopes, or raise if it is binding."""
        sums = [sum(unit.ratings[name] or 0 for unit in scope) for scope in scopes if scope] or [0]
        miss = min(abs(total - printed) for total in sums)
        if miss < _LAST_DIGIT_MW:
            return
        cause = f"the units sum to {sums[0]:,.1f}, but the printed total is {printed:,.1f}"
        # Excel's SUM skips a number that was typed as text.
        typed_mw = sum(
            unit.ratings[name] or 0
            for unit in scopes[0]
            if isinstance(self.sheet.cell(unit.row, self.places[name]), str)
        )
        is_skipped = not self.sheet.separator and abs(sums[0] - typed_mw - printed) < _LAST_DIGIT_MW
        is_rounding = miss < _LAST_DIGIT_MW * math.sqrt(len(scopes[0]))
        if is_binding and not is_skipped and not is_rounding:
            advice = "; restore the rows, or correct or delete the total"
            raise self.sheet.error(cause + advice, row, name)
        self.sheet.warn(cause, row, name)


def split_status(name: str, notes: str | None) -> tuple[str, str | None]:
    """Return the name without a mark such as (RET - 1/9/18), and the unit's status."""
    name = re.sub(r" ?\(BTM:? ?NG\)", "", name, flags=re.IGNORECASE) or name
    for status, (mark, _) in _STATUSES.items():
        if marked := re.search(rf"(?<=\S) ?\(({mark})\b[^a-z()]*\)", name, re.IGNORECASE):
            return name.replace(marked[0], ""), status
    letters = re.findall(r"\b[A-Z]\b", (notes or "").upper())
    return name, next((s for s, (_, letter) in _STATUSES.items() if letter in letters), None)


def split_owner(text: str) -> tuple[str | None, str]:
    """Split the owner from the station, where a transcription has run them together."""
    owner = re.match(rf".+?([ ,]+{_LEGAL_FORM}(?=[ ,]))+ (?=\S)", text, re.IGNORECASE)
    owner = owner or re.match(r"(\w+) .+? (?=\1)", text)
    return (owner[0].rstrip(" -\u2013"), text[owner.end() :]) if owner else (None, text)


def make_unique(units: Iterable[ListedUnit]) -> None:
    """Add its zone, its PTID or else a count to each name that several units have."""
    namesakes = defaultdict(list)
    for unit in units:
        namesakes[unit.name.casefold()].append(unit)
    for group in (group for group in namesakes.values() if len(group) > 1):
        choices = (
            [f"zone {unit.zone}" for unit in group],
            [f"PTID {unit.ptid}" for unit in group],
            [f"{count} of {len(group)}" for count in range(1, len(group) + 1)],
        )
        marks = next(marks for marks in choices if len(set(marks)) == len(group))
        for unit, mark in zip(group, marks, strict=True):
            unit.name += f" ({mark})"
