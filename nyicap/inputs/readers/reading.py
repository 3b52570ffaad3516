"""What the reader of each format takes and gives, and which tables are long series."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from nyicap.schemas.adequacy import HOURLY_LOAD
from nyicap.schemas.energy import SERIES_TABLES
from nyicap.schemas.table import Table


@dataclass(frozen=True)
class Reading:
    """One table in one file. Its rows are read when they are first asked for."""

    table: Table
    read: Callable[[], pl.DataFrame]
    #: What the file is, where its layout shows that.
    publication: str | None = None
    #: False for someone's transcription of the publication.
    is_nyisos: bool = False
    #: The edition that its title suggests, for a file whose rows and path give none.
    edition: str | None = None

    @cached_property
    def frame(self) -> pl.DataFrame:
        """The declared columns, `edition` and `basis` (blank if not said) and `file_row`.

        It may have `public_on` too.
        """
        return self.read()


def sheet_tables(tables: Iterable[Table]) -> tuple[Table, ...]:
    """Return those of the tables that are read from sheets: all but the long series."""
    return tuple(table for table in tables if not is_series(table))


def is_series(table: Table) -> bool:
    """Return whether the table is a long series of prices or load."""
    return any(table.name == series.name for series in (*SERIES_TABLES, HOURLY_LOAD))
