"""The Table and Column that declare a table, and a shorthand for each usual kind of column."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Literal, TypedDict, TypeVar, Unpack, cast

import polars as pl

Kind = Literal["text", "integer", "number", "flag", "month", "date", "timestamp"]

#: The column and the cause of what is wrong with a row, or None for a good row.
RowProblem = tuple[str, str] | None
RowType = TypeVar("RowType")

SEASONS = ("summer", "winter")
#: From the most trusted to the least.
BASES = ("published", "secondhand", "inferred", "unconfirmed", "assumed")

DTYPES: dict[Kind, pl.DataType] = {
    "text": pl.String(),
    "integer": pl.Int64(),
    "number": pl.Float64(),
    "flag": pl.Boolean(),
    "month": pl.Date(),  # the month's first day
    "date": pl.Date(),
    "timestamp": pl.Datetime("us"),  # UTC
}


@dataclass(frozen=True)
class Column:
    """One column. A number is always finite."""

    name: str
    kind: Kind
    description: str
    unit: str = ""
    #: May be blank, or absent from a user's file; a blank becomes `default`.
    optional: bool = False
    default: str | float | bool | None = None
    minimum: float | None = None
    maximum: float | None = None
    #: Read in any letter case, and stored as spelt here.
    choices: tuple[str, ...] = ()
    #: Other headers that mean this column.
    aliases: tuple[str, ...] = ()
    #: Words, in lower case, that stand for a blank in an optional column.
    blanks: tuple[str, ...] = ()
    #: A percentage above 0 and below this is taken for a fraction and refused, unless it is
    #: written with a % sign.
    fraction_below: float | None = None
    #: In a column of months, a capability year stands for this month of it, from 0 for May.
    month_of_year: int | None = None


@dataclass(frozen=True)
class Table:
    """One table. No two rows share a `key`; a blank counts as a value of it."""

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    #: For an input, the folder of raw/ and the ingest asset that it belongs to.
    source: str = ""
    #: A rule across a row's cells. It takes the table's own type of row, from rows.py.
    check_row: Callable[[Any], RowProblem] | None = None

    def __hash__(self) -> int:
        return hash(self.name)  # Tables are keys of caches, and hashing every column is slow.

    def extended(self, *columns: Column) -> "Table":
        """Return the table with those of these columns added that it lacks."""
        return _extended(self, columns)

    @cached_property
    def schema(self) -> pl.Schema:
        """Its columns' types. Callers share it, so they must not change it."""
        return pl.Schema({column.name: DTYPES[column.kind] for column in self.columns})

    def empty(self) -> pl.DataFrame:
        """Return a frame with the table's columns and no rows."""
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Return the frame's declared columns, in their order and types."""
        columns = ((frame.get_column(c.name), DTYPES[c.kind]) for c in self.columns)
        return pl.DataFrame([each if each.dtype == to else each.cast(to) for each, to in columns])

    def from_rows(self, rows: Sequence[Mapping[str, object]]) -> pl.DataFrame:
        """Return a frame of these rows, in the table's columns and types."""
        return pl.DataFrame(rows, schema=self.schema)


@lru_cache(maxsize=512)
def _extended(table: Table, columns: tuple[Column, ...]) -> Table:
    added = tuple(column for column in columns if column.name not in table.schema)
    return replace(table, columns=table.columns + added)


def typed_rows(frame: pl.DataFrame, kind: type[RowType]) -> list[RowType]:
    """Return the frame's rows as dicts, which mypy then takes for this TypedDict."""
    return cast(list[RowType], frame.to_dicts())


class ColumnOptions(TypedDict, total=False):
    """The fields of a Column that the functions below pass on."""

    optional: bool
    default: str | float | bool | None
    minimum: float | None
    maximum: float | None
    choices: tuple[str, ...]
    aliases: tuple[str, ...]
    blanks: tuple[str, ...]
    fraction_below: float | None
    month_of_year: int | None


def text(name: str, description: str, **options: Unpack[ColumnOptions]) -> Column:
    return Column(name, "text", description, **options)


def flag(name: str, description: str, **options: Unpack[ColumnOptions]) -> Column:
    return Column(name, "flag", description, **options)


def month(name: str, description: str, **options: Unpack[ColumnOptions]) -> Column:
    return Column(name, "month", description, **options)


def mw(name: str, description: str, **options: Unpack[ColumnOptions]) -> Column:
    """Declare a column of MW, which are at least 0 unless told otherwise."""
    options.setdefault("minimum", 0)
    return Column(name, "number", description, "MW", **options)


def price(name: str, description: str, **options: Unpack[ColumnOptions]) -> Column:
    """Declare a column in $/kW-month, which is at least 0 unless told otherwise."""
    options.setdefault("minimum", 0)
    return Column(name, "number", description, "$/kW-month", **options)


def cost(name: str, description: str, **options: Unpack[ColumnOptions]) -> Column:
    """Declare a column in $/kW-year."""
    return Column(name, "number", description, "$/kW-year", **options)


def usd(name: str, description: str, **options: Unpack[ColumnOptions]) -> Column:
    return Column(name, "number", description, "$", **options)


def pct(name: str, description: str, **options: Unpack[ColumnOptions]) -> Column:
    """Declare a percentage, from 0 to 100 unless told otherwise."""
    options.setdefault("minimum", 0)
    options.setdefault("maximum", 100)
    return Column(name, "number", description, "%", **options)


def year(name: str = "year", description: str = "", **options: Unpack[ColumnOptions]) -> Column:
    description = description or "Capability year, May to April, by its first calendar year"
    return replace(Column(name, "integer", description, **options), minimum=1990, maximum=2100)


def season(**options: Unpack[ColumnOptions]) -> Column:
    description = "summer (May to October) or winter (November to April)"
    return replace(text("season", description, **options), choices=SEASONS)
