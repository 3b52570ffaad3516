"""Find the Gold Book's Section I tables: a title, a header that begins with Year, and years."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.layout import words
from nyicap.inputs.readers.sheets import Cell, Sheet, as_text
from nyicap.inputs.readers.values import split_year

_NUMBER = re.compile(r"table\s+I ?[-\u2013] ?(\d+) ?([a-z]\b)?( ?[-\u2013] ?([a-z])\b)?", re.I)


@dataclass(frozen=True)
class YearTable:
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
        return words(_NUMBER.sub("", self.heading))

    @property
    def number(self) -> tuple[int, str]:
        """3 and "l" for Table I-3a-L."""
        match = _NUMBER.match(self.heading)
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


def find_year_tables(sheet: Sheet) -> Iterator[YearTable]:
    titles: dict[int, str] = {}
    top = 0
    for row, cells in enumerate(sheet.rows):
        texts = {place: cell for place, cell in enumerate(cells) if isinstance(cell, str)}
        if found := {place: text for place, text in texts.items() if _NUMBER.match(text)}:
            titles, top = (
                {p: _with_next_line(sheet, row, p, text) for p, text in found.items()},
                row,
            )
        elif not titles:  # Someone has left the table's number out.
            titles, top = {p: t for p, t in texts.items() if "peak demand" in t.lower()}, row
        starts = [place for place, text in texts.items() if titles and _is_year_label(text)]
        for start, end in pairwise([*starts, len(cells)] if starts else []):
            above = [place for place in titles if place < end - 1] or [min(titles)]
            lines = range(max(top + 1, row - 4), row)
            caption = words(*(sheet.cell(line, p) for line in lines for p in range(start, end)))
            yield YearTable(sheet, titles[max(above)], caption, row, range(start, end))


def _with_next_line(sheet: Sheet, row: int, place: int, text: str) -> str:
    """A table's number may have a cell to itself, with the title beside or under it."""
    if words(_NUMBER.sub("", text)):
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
