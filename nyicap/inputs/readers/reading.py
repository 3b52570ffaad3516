"""The interface between the readers of each format and the code that reads raw/."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import polars as pl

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


@dataclass(frozen=True)
class SeriesFile:
    """A file that a reader of series is offered. It opens `path` itself, under its own limits."""

    path: Path
    #: Its name in messages and in the `file` column.
    file: str
    #: Its first 4,096 bytes.
    head: bytes


@dataclass(frozen=True)
class SeriesReader:
    """Reads tables that are too long for a sheet, and that many overlapping files may feed."""

    tables: tuple[Table, ...]
    #: Which of the tables a file feeds, if any. It is asked of every file, so it must be quick.
    claims: Callable[[SeriesFile], tuple[Table, ...]]
    #: One table from all its files, merged and validated: the declared columns, `file`,
    #: `file_row` and, if the rows give it, `public_on`.
    read: Callable[[Table, list[SeriesFile]], pl.DataFrame]
