"""Find a tidy table's header, and match its labels to the declared columns."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import PurePath

from nyicap.errors import InputError, some
from nyicap.inputs.readers.reading import is_series
from nyicap.inputs.readers.sheets import Cell, Sheet, as_text, squash
from nyicap.inputs.readers.units import split_unit, units_in
from nyicap.schemas.table import Column, Table

#: Any table may have these.
REMARKS = (
    "note",
    "notes",
    "comment",
    "comments",
    "remarks",
    "source",
    "basis",
    "edition",
    "filerow",
    "publicon",
)
ROWS_SEARCHED = 50


@dataclass(frozen=True)
class Header:
    """The row that names the most of a table's columns."""

    sheet: Sheet
    table: Table
    row: int
    #: The declared column's name at each position that has one.
    names: dict[int, str]
    #: The positions that another header of the same row reads.
    shared: Collection[int] = ()

    @property
    def columns(self) -> dict[int, Column]:
        by_name = {column.name: column for column in self.table.columns}
        return {place: by_name[name] for place, name in self.names.items()}

    @property
    def missing(self) -> list[str]:
        found = self.names.values()
        return [c.name for c in self.table.columns if not c.optional and c.name not in found]

    @property
    def unknown(self) -> dict[int, str]:
        """The label at each position that has one, but is no column of the table."""
        width = max(len(self.sheet.rows[self.row]), len(self.sheet.rows[self.row - 1]))
        labels = {place: self.sheet.cell(self.row, place) for place in range(width)}
        for place in labels:
            if self.sheet.merged.get((self.row, place), (0, -1))[1] == place:
                labels[place] = self.sheet.shown(self.row, place)
        named = {self.sheet.shown(self.row, place) for place in self.names}
        return {
            place: as_text(cell)
            for place, cell in labels.items()
            if cell is not None
            and cell not in named
            and place not in (*self.names, *self.shared)
            and squash(cell) not in REMARKS
        }


def heading_rows(sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    """Yield each of the first rows that could be a header, as it has no figure, with its labels."""
    for row, cells in enumerate(sheet.rows[:ROWS_SEARCHED]):
        labels = [as_text(cell)[:200] for cell in cells[:1000]]
        # A zone's PTID may head its column.
        if len(labels) > 1 and not any(re.fullmatch(r"(?!617\d\d)[-$\d.,/]*\d", t) for t in labels):
            yield row, labels


def find_header(sheet: Sheet, table: Table) -> Header:
    """Return the first row that names all the needed columns, or else the one that names most."""
    known = {squash(alias): c.name for c in table.columns for alias in c.aliases}
    known |= {squash(c.name): c.name for c in table.columns}
    units = {c.name: squash(c.unit.replace("%", "pct")) for c in table.columns}
    priced = {c.name for c in table.columns if c.unit.startswith("$/")}

    def name_of(cell: Cell) -> str | None:
        label = as_text(cell).replace("%", " pct")
        if name := known.get(squash(label)):
            return name
        # A unit may follow the label, but only the column's own: kW is not MW.
        if match := re.fullmatch(r"(.+)[(\[](.+)[)\]]", label):
            name = known.get(squash(match[1]))
            if name and units[name] == squash(match[2]):
                return name
        # Another unit of money still names the column, for `check_header` to refuse.
        rest, unit = split_unit(label)
        name = known.get(squash(rest)) if unit else None
        return name if name in priced else None

    def name_at(row: int, place: int) -> str | None:
        """Return the column that a heading names, alone or with the cell above it.

        A heading may have two rows, such as CRIS (MW) merged over Summer and Winter.
        """
        label, above = as_text(sheet.shown(row, place)), as_text(sheet.shown(row - 1, place))
        if not label:
            return None
        stacked = above and (name_of(f"{label} {above}") or name_of(f"{above} {label}"))
        return stacked or name_of(label)

    width = max(map(len, sheet.rows[: 2 * ROWS_SEARCHED]), default=0)
    filled = [row for row, cells in enumerate(sheet.rows) if cells][:ROWS_SEARCHED]
    headers = []
    for row in filled:
        places = range(width if sheet.merged else len(sheet.rows[row]))
        names = {place: name for place in places if (name := name_at(row, place))}
        headers.append(_in_own_units(Header(sheet, table, row, _one_place_each(sheet, row, names))))
        tops = (sheet.merged.get((row + 1, place), (row + 1,))[0] for place in names)
        goes_on = row + 1 in filled and any(top <= row for top in tops)
        if len(set(names.values())) > 1 and not headers[-1].missing and not goes_on:
            return headers[-1]
    return max(headers, key=lambda header: len(set(header.names.values())))


def _one_place_each(sheet: Sheet, row: int, names: dict[int, str]) -> dict[int, str]:
    """Keep, of the columns under one merged heading, those with values, or else the first."""

    def is_filled(place: int) -> bool:
        return any(
            sheet.cell(below, place) is not None for below in range(row + 1, len(sheet.rows))
        )

    spans: dict[tuple[tuple[int, int], str], list[int]] = {}
    for place, name in names.items():
        spans.setdefault((sheet.merged.get((row, place), (row, place)), name), []).append(place)
    return {
        place: name
        for (_, name), places in spans.items()
        for place in (places[1:] and list(filter(is_filled, places))) or places[:1]
    }


def _in_own_units(header: Header) -> Header:
    """Keep, of a column that is given in several units, the one in its own."""
    labels = {place: as_text(header.sheet.shown(header.row, place)) for place in header.names}
    odd = {at for at, column in header.columns.items() if _other_unit(labels[at], column)}
    given = {name for place, name in header.names.items() if place not in odd}
    names = {at: name for at, name in header.names.items() if at not in odd or name not in given}
    return replace(header, names=names)


def _other_unit(text: str, column: Column) -> str | None:
    """Return the unit of money in a heading or a cell, unless it is the column's own."""
    if not column.unit.startswith("$/") or squash(text) == squash(column.name):
        return None
    unit = split_unit(text)[1]
    is_same = not unit or unit.factor(column.unit) == 1 or str(unit).lower() == column.unit.lower()
    return None if is_same else str(unit)


def refuse_other_unit(header: Header, text: str, column: Column, row: int) -> None:
    """Raise if the text gives a column another unit of money than its own."""
    if unit := _other_unit(text, column):
        cause = f"is given in {unit}, but {header.table.name} needs {column.unit}; convert it"
        raise header.sheet.error(cause, row, column.name)


def check_units(header: Header, rows: list[int]) -> None:
    """Refuse another unit than a column's own in its heading, the title or a column of units."""
    sheet = header.sheet
    above = (cell for cells in sheet.rows[: header.row] for cell in cells)
    title = " ".join(map(as_text, above))
    in_title = [str(unit) for unit in units_in(title) or units_in(PurePath(sheet.file).stem)]
    if any(column.unit in in_title for column in header.columns.values()):
        in_title = []
    places = [at for at, label in header.unknown.items() if squash(label) in ("unit", "units")]
    for place, column in header.columns.items():
        label = as_text(sheet.shown(header.row, place))
        said = [(header.row, label)]
        if not split_unit(label)[1]:
            said += [(row, as_text(sheet.cell(row, at))) for at in places for row in rows]
            said += [(header.row, unit) for unit in in_title]
        for row, text in said:
            refuse_other_unit(header, text, column, row)
        size = re.search(r"(?:\bin |\()([kG]W)\b(?![-/])", title)
        if size and column.unit == "MW" and "mw" not in f"{title} {label}".lower():
            raise sheet.error(f"the title gives it in {size[1]}; expected MW", None, column.name)


def check_header(header: Header) -> None:
    """Refuse a repeated, misspelt or missing column, and warn of the ones that are not read."""
    sheet, table, found = header.sheet, header.table, list(header.names.values())
    needed = ", ".join(column.name for column in table.columns if not column.optional)
    if not found:
        raise sheet.error(f"found no header of the {table.name} table; expected columns {needed}")
    for name in found:
        if found.count(name) > 1:
            raise sheet.error("appears twice in the header; expected it once", header.row, name)
    absent = {squash(c.name): c.name for c in table.columns if c.name not in found}
    for label in header.unknown.values():
        if meant := _intended_column(label, absent):
            raise sheet.error(f"unknown column; did you mean '{meant}'?", header.row, label)
    if header.missing:
        cause = f"missing from the header; the {table.name} table needs {needed}"
        raise sheet.error(cause, header.row, header.missing[0])
    for label in header.unknown.values():
        sheet.pass_over(f"ignored, as it is not a column of the {table.name} table", None, label)


def _as_users_write(series: Table) -> Table:
    """Return a series by its usual headings, without the columns that a title can stand in for."""
    usual = {
        "timestamp": ("time", "time stamp", "date"),
        "date": ("date", "day"),
        "text": ("name", "zone name"),
        "number": ("price", "lbmp"),
    }
    columns = (
        replace(c, aliases=usual.get(c.kind, ()) if c.unit != "MW" else ("load",))
        for c in series.columns
        if c.name not in ("market", "period", "fuel")
    )
    return replace(series, columns=tuple(columns))


def no_table_error(sheets: list[Sheet], tables: Iterable[Table], is_packed: bool) -> InputError:
    """Say which of these tables the sheets come nearest to, and what keeps them from being it."""
    optional = [_as_users_write(table) if is_series(table) else table for table in tables]
    headers = [find_header(sheet, table) for table in optional for sheet in sheets]
    nearest = max(headers, key=lambda header: (len(header.names), -len(header.missing)))
    name, file = nearest.table.name, sheets[0].file
    if not nearest.names and len(optional) > 1:
        known = ", ".join(sorted(table.name for table in optional))
        return InputError(f"matches no input table, as it has no column of any: {known}", file)
    faults = [f"lacks {', '.join(nearest.missing)}"] if nearest.missing else []
    faults += [f"has no use for {some(nearest.unknown.values())}"] if nearest.unknown else []
    advice = "Keep it out of raw/, or mend its header"
    if not (is_series(nearest.table) or nearest.missing):
        advice = "Save it by itself, as CSV" if is_packed else f"If it is that, call it {name}"
    hint = f"the nearest is {name}" + (f", but it {' and '.join(faults)}" if faults else "")
    return InputError(f"matches no input table: {hint}. {advice}", file)


def _intended_column(label: str, absent: dict[str, str]) -> str | None:
    """Return the absent column that an unknown label was probably meant for."""
    if close := get_close_matches(
        squash(label), absent, n=1, cutoff=0.8 if len(label) > 4 else 0.75
    ):
        return absent[close[0]]
    # The right name with another unit, or none, such as `eford` or `price (kW-year)`.
    stem = squash(re.sub(r"[(\[].*", "", label))
    for name in absent.values():
        if stem in (squash(name), squash(re.sub("_(pct|mw|kw_yr|kw|usd|gwh)$", "", name))):
            return name
    return None
