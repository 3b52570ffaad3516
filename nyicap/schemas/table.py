"""What a table declaration is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import polars as pl

Kind = Literal["text", "integer", "number", "flag", "month", "date", "timestamp"]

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
    default: Any = None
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


@dataclass(frozen=True)
class Table:
    """One table. No two rows share a `key`; a blank counts as a value of it."""

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    #: For an input, the folder of raw/ and the ingest asset that it belongs to.
    source: str = ""
    #: A rule across a row's cells: gives the column and the cause, or None for a good row.
    check_row: Callable[[dict[str, Any]], tuple[str, str] | None] | None = None

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: DTYPES[column.kind] for column in self.columns})

    def empty(self) -> pl.DataFrame:
        return self._empty.clone()

    @cached_property
    def _empty(self) -> pl.DataFrame:
        return pl.DataFrame(schema=self.schema)

    def conform(self, frame: pl.DataFrame) -> pl.DataFrame:
        """The frame's declared columns, in their order and types."""
        columns = ((frame.get_column(c.name), DTYPES[c.kind]) for c in self.columns)
        return pl.DataFrame([each if each.dtype == to else each.cast(to) for each, to in columns])

    def from_rows(self, rows: list[dict[str, Any]]) -> pl.DataFrame:
        return pl.DataFrame(rows, schema=self.schema)


def text(name: str, description: str, **options: Any) -> Column:
    return Column(name, "text", description, **options)


def flag(name: str, description: str, **options: Any) -> Column:
    return Column(name, "flag", description, **options)


def month(name: str, description: str, **options: Any) -> Column:
    return Column(name, "month", description, **options)


def mw(name: str, description: str, **options: Any) -> Column:
    return Column(name, "number", description, "MW", **{"minimum": 0, **options})


def price(name: str, description: str, **options: Any) -> Column:
    return Column(name, "number", description, "$/kW-month", **{"minimum": 0, **options})


def cost(name: str, description: str, **options: Any) -> Column:
    return Column(name, "number", description, "$/kW-year", **options)


def usd(name: str, description: str, **options: Any) -> Column:
    return Column(name, "number", description, "$", **options)


def pct(name: str, description: str, **options: Any) -> Column:
    return Column(name, "number", description, "%", **{"minimum": 0, "maximum": 100, **options})


def year(name: str = "year", description: str = "", **options: Any) -> Column:
    description = description or "Capability year, May to April, by its first calendar year"
    return Column(name, "integer", description, minimum=1990, maximum=2100, **options)


def season(**options: Any) -> Column:
    description = "summer (May to October) or winter (November to April)"
    return text("season", description, choices=SEASONS, **options)
