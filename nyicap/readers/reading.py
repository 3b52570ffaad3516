"""What a reader hands back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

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

    @cached_property
    def frame(self) -> pl.DataFrame:
        """The declared columns, `edition` and `basis` (blank if not said) and `file_row`."""
        return self.read()
