"""The header of a series with what stands around it, and the layout that is made of them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from nyicap.inputs.readers.headers import REMARKS, ROWS_SEARCHED
from nyicap.inputs.readers.series import words
from nyicap.inputs.readers.series.times import Times, find_times, is_time_zone, time_words
from nyicap.inputs.readers.sheets import Sheet, as_text, squash
from nyicap.inputs.readers.units import PriceUnit, is_unit, split_unit, units_in
from nyicap.schemas.table import Table

#: NYISO's files price these areas too.
NEIGHBOURS = ("hq", "npx", "oh", "pjm", "61844", "61845", "61846", "61847")
#: The columns that qualify a row: their headings, the best first, or else what their cells are.
_ROLES: dict[str, tuple[str, Callable[[str], object] | None]] = {
    "zone": ("zone loadzone zonename name location area region node zoneptid ptid", None),
    "fuel": ("fuel hub series seriesid seriesdescription commodity location name", words.is_hub),
    "market": ("market", words.market_of),
    "time_zone": ("timezone tz utcoffset offset easterndatehourtimezone", is_time_zone),
    "unit": ("unit units uom", is_unit),
    "period": ("period frequency", None),
}
#: Publishers' columns that no table has a use for. They are recorded without a warning.
_IDLE = re.compile(
    "ptid|congest|loss|nonsync|nonspin|30min|regulation|version|locationtype|^energy$|duoarea|"
    f"areaname|^(product|process)name|^series|^({'|'.join(NEIGHBOURS)})(lb?mp)?$"
)


@dataclass(frozen=True)
class FigureColumn:
    """A column of prices or load, with what is said of all its rows."""

    place: int
    table: Table
    #: The zone's letter, or the fuel.
    subject: str | None
    market: str | None
    #: The heading's unit, or else any in the title or the name.
    units: tuple[PriceUnit, ...]


@dataclass(frozen=True)
class Layout:
    """What each column of a series is."""

    #: The header's last row, which may be one of units.
    row: int
    labels: tuple[str, ...]
    times: Times
    figures: tuple[FigureColumn, ...]
    #: The place of each column that qualifies a row, such as its zone or its unit.
    roles: tuple[tuple[str, int], ...]
    tables: tuple[Table, ...]
    #: NYISO, EIA and RGGI write the month before the day.
    is_publishers: bool
    #: The market or fuel of the figures that name none, from the title or the name.
    default: str | None
    doubt: str = ""
    #: The period that a heading, the title or the name gives; `auction` for RGGI's results.
    period: str = ""

    def has(self, role: str) -> bool:
        return role in dict(self.roles)

    def unread(self) -> Iterator[tuple[int, bool]]:
        """Yield the place of each column that is not read, and whether that is to be expected."""
        used = {*self.times.dates, self.times.hour, *dict(self.roles).values()}
        used |= {figure.place for figure in self.figures}
        for place, label in enumerate(self.labels):
            if place not in used and squash(label) not in REMARKS:
                is_spare = self.times.is_hourly and bool(time_words(label))
                is_idle = _IDLE.search(squash(split_unit(label)[0])) or self.period == "auction"
                yield place, is_spare or bool(is_idle)


@dataclass
class SeriesHeader:
    """A row that may be the header of a series."""

    sheet: Sheet
    row: int
    #: The table that the user says it is.
    asked: Table | None

    @cached_property
    def last_row(self) -> int:
        """The row itself, or a row of units under it."""
        below = " ".join(map(as_text, (self.sheet.rows[self.row + 1 :] or [[]])[0]))
        has_unit = split_unit(below)[1] or words.says("MW", below)
        return self.row + bool(has_unit and not re.search(r"\d", below))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The headings, each with any unit or clock that stands under it."""
        labels = [as_text(cell)[:200] for cell in self.sheet.rows[self.row][:1000]]
        for place in range(len(labels)) if self.last_row > self.row else ():
            unit = as_text(self.sheet.cell(self.last_row, place))
            if split_unit(unit)[1] or squash(unit) in ("mw", "kw", "gw") or is_time_zone(unit):
                labels[place] += f" {unit}"
        return tuple(labels)

    def cells(self, place: int) -> list[str]:
        """Return a column's first cells, without the blank ones."""
        rows = range(self.last_row + 1, self.last_row + 1 + ROWS_SEARCHED)
        found = (self.sheet.cell(row, place) for row in rows)
        return [as_text(cell)[:200] for cell in found if cell is not None]

    @cached_property
    def title(self) -> str:
        return " ".join(as_text(cell) for cells in self.sheet.rows[: self.row] for cell in cells)

    @cached_property
    def names(self) -> list[str]:
        """The file's name, its zips' and its folder's."""
        parts = ["", *re.split(r"[/\\]", self.sheet.file)][::-1]
        return parts[: 2 + self.sheet.file.lower().count(".zip/")]

    @cached_property
    def context(self) -> list[str]:
        """The words of the title, the sheet's name and the file's, without their units."""
        texts = (self.title, self.sheet.name, self.names[0])
        return [words.words(split_unit(text)[0] if units_in(text) else text) for text in texts]

    @cached_property
    def times(self) -> Times | None:
        said = {place: time_words(label) for place, label in enumerate(self.labels)}
        if not self.labels[0] and re.match(r"\d{4}-\d\d-", "".join(self.cells(0))):
            said[0] = "date"  # pandas gives its index no heading.
        said = {place: text for place, text in said.items() if text}
        cells = {place: self.cells(place) for place in said}
        return find_times(said, cells, self.context[0], self.context[2]) if said else None

    def roles(self, *roles: str) -> tuple[tuple[str, int], ...]:
        """Return the place of each of these roles that a column has."""
        squashed = [squash(label) for label in self.labels]
        filled = [
            at for at, label in enumerate(squashed) if label not in REMARKS and self.cells(at)
        ]
        found: list[tuple[str, int]] = []
        for role in roles:
            headings, fits = _ROLES[role]
            places = [squashed.index(label) for label in headings.split() if label in squashed]
            if role == "period":  # EIA calls its dates that.
                places = [at for at in places if not re.search(r"\d", "".join(self.cells(at)))]
            if fits and not places:
                places = [at for at in filled if all(map(fits, self.cells(at)))]
            found += [(role, place) for place in places[:1]]
        return tuple(found)

    def figure(
        self, place: int, table: Table, subject: str | None, market: str | None = None
    ) -> FigureColumn:
        """Return a column of figures, with the unit that stands nearest to it."""
        label = self.labels[place]
        own = split_unit(label)[1] or words.unit_of_code(label)
        outer = units_in(self.title) or units_in(self.names[0])
        outer = outer or list(filter(None, [words.unit_of_code(f"{self.title} {self.names[0]}")]))
        if own and (own.per or own.money != "$"):
            outer = [PriceUnit(own.money, own.per or unit.per) for unit in outer] or [own]
        return FigureColumn(place, table, subject, market, tuple(dict.fromkeys(outer)))


def in_order(tables: set[Table]) -> tuple[Table, ...]:
    return tuple(sorted(tables, key=lambda table: table.name))
