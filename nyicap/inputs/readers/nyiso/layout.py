"""What NYISO's layouts share: labels stacked over several rows, and cells read under them."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import polars as pl

from nyicap import errors
from nyicap.inputs.readers import values
from nyicap.inputs.readers.sheets import Cell, Sheet, as_text
from nyicap.inputs.readers.table import to_frame
from nyicap.schemas.table import Column, Table
from nyicap.schemas.validate import expectation

T = TypeVar("T")

ZONES = tuple("ABCDEFGHIJK")
#: A header is looked for in this many rows.
TOP_ROWS = 60


def words(*cells: Cell) -> str:
    """Return the cells' words and numbers in lower case, with a footnote's digit set apart."""
    return " ".join(re.findall(r"[a-z]+|[0-9]+", " ".join(map(as_text, cells)).lower()))


def filled(cells: list[Cell]) -> list[Cell]:
    """Return the cells that are not blank."""
    return [cell for cell in cells if cell is not None]


def stacked_labels(sheet: Sheet, rows: list[int]) -> dict[int, str]:
    """Return each labelled column's heading as printed, read down the header's rows."""
    width = max(len(sheet.rows[row]) for row in rows)
    stacks = (filled([sheet.cell(row, place) for row in rows]) for place in range(width))
    return {place: " ".join(map(as_text, stack)) for place, stack in enumerate(stacks) if stack}


def first_match(label: str, patterns: dict[str, str]) -> str | None:
    """Return the name of the first pattern that is found in the label's words."""
    text = words(label)
    return next((name for name, pattern in patterns.items() if re.search(pattern, text)), None)


def places_of(
    sheet: Sheet, row: int, names: dict[int, str], needed: Collection[str]
) -> dict[str, int]:
    """Return each named column's place. Raise if a needed one is missing or repeated."""
    places: dict[str, int] = {}
    for place, name in names.items():
        if places.setdefault(name, place) == place:
            continue
        if name in needed:
            raise sheet.error("two headings could each be this column; expected one", row, name)
        sheet.warn("two headings could each be this column; read the first", row, name)
    for name in needed:
        if name not in places:
            raise sheet.error("no heading names this column; has the header changed?", row, name)
    return places


def some(items: Iterable[object]) -> str:
    """Join the first few distinct items for a message, each cut to 60 characters."""
    return errors.some(dict.fromkeys(str(item)[:60] for item in items), most=6)


def spelling_of(
    sheet: Sheet, rows: Iterable[int], places: Collection[int], whole_months: bool = False
) -> values.Spelling:
    """Return how these cells spell numbers and dates, which a spreadsheet may have changed."""
    cells = [sheet.cell(row, place) for row in rows for place in places]
    return values.Spelling(
        values.decimal_mark(cells, sheet.separator), values.month_first(cells, whole_months)
    )


def of_type(value: object, kind: type[T]) -> T | None:
    """Return a value that is known to be of this type or blank."""
    assert value is None or isinstance(value, kind)
    return value


@dataclass
class CellReader:
    """Reads a sheet's cells, and gathers its oddities into one warning for each kind."""

    sheet: Sheet
    spelling: values.Spelling = values.AMERICAN
    _oddities: dict[tuple[str, str], dict[int, str]] = field(
        default_factory=lambda: defaultdict(dict)
    )

    def strict(self, row: int, place: int, column: Column) -> values.Value:
        """Return a cell's value. Raise if it cannot be read, or is blank and not optional."""
        try:
            value = values.parse(self.sheet.cell(row, place), column, self.spelling)
        except values.CellError as error:
            raise self.sheet.error(str(error), row, column.name) from None
        if value is None and not column.optional:
            cause = f"expected {expectation(column)}, found a blank"
            raise self.sheet.error(cause, row, column.name)
        return value

    def required(self, row: int, place: int, column: Column, kind: type[T]) -> T:
        """Return the value of a column that is not optional, whose values are of this type."""
        value = self.strict(row, place, column)
        assert isinstance(value, kind)
        return value

    def optional(self, row: int, place: int, column: Column, kind: type[T]) -> T | None:
        """Return the value of an optional column, whose values are of this type."""
        return of_type(self.strict(row, place, column), kind)

    def lenient(self, row: int, place: int | None, column: Column) -> values.Value:
        """Return a cell's value, or note that it cannot be read and return None.

        It is for columns that no price depends on.
        """
        cell = None if place is None else self.sheet.cell(row, place)
        try:
            return values.parse(cell, column, self.spelling)
        except values.CellError:
            self.note(row, column.name, "left blank what cannot be read", cell)
            return None

    def note(self, row: int, column: str, cause: str, found: Cell) -> None:
        """Keep an oddity for `report`."""
        self._oddities[column, cause][row] = as_text(found)

    def report(self) -> None:
        """Give one warning for each kind of oddity that was noted, and forget them."""
        for (column, cause), found in self._oddities.items():
            count = f" (in {len(found)} rows)" if len(found) > 1 else ""
            self.sheet.warn(f"{cause}: {some(found.values())}{count}", min(found), column)
        self._oddities.clear()


def reading_frame(
    records: Sequence[Mapping[str, object]],
    table: Table,
    place: str,
    edition: str | None,
    basis: str,
) -> pl.DataFrame:
    """Return the records as a validated frame, with their edition and basis."""
    frame = to_frame(records, table, place)
    return frame.with_columns(edition=pl.lit(edition, pl.String), basis=pl.lit(basis))
