"""A file as sheets of cells, whatever its format, and the limits on its size."""

import os
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import lru_cache
from io import BufferedReader
from pathlib import Path

from nyicap.errors import InputError, some
from nyicap.inputs.readers import notices

MAX_FILE_BYTES = 20 * 2**20
MAX_UNPACKED_BYTES = 100 * 2**20
MAX_ROWS = 100_000
MAX_CELLS = 2_000_000
#: A series of prices or load may be larger, with all that it unpacks to. Ten years of NYISO's
#: files for one market are 3,653 files of 65 MB and 1.3 million rows.
MAX_SERIES_BYTES = 256 * 2**20
MAX_SERIES_ROWS = 5_000_000
MAX_SERIES_CELLS = 40_000_000


class Percent(float):
    """A number that a spreadsheet shows with a % sign, as shown: 5% is 5.0."""


class Uncalculated(str):
    """A formula that was saved without its result. It is neither a blank nor a zero."""

    __slots__ = ()


Cell = str | float | bool | datetime | None


@dataclass(frozen=True)
class Sheet:
    """Rows of trimmed cells. `rows[0]` is row 1, and a row ends at its last filled cell."""

    file: str
    name: str
    rows: list[list[Cell]]
    #: What separates the cells of a text file; blank for a workbook.
    separator: str = ""
    hidden: bool = False
    #: For each cell that a merge covers, the row and column of the cell that holds the value.
    merged: Mapping[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    #: The cells whose text is struck through.
    struck: Collection[tuple[int, int]] = ()

    def cell(self, row: int, column: int) -> Cell:
        """Return a cell's value, or None outside the sheet."""
        inside = 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row])
        return self.rows[row][column] if inside else None

    def shown(self, row: int, column: int) -> Cell:
        """Return the cell's value, or that of the merged range that it is part of."""
        return self.cell(*self.merged.get((row, column), (row, column)))

    def filled_down(self, first_row: int) -> "Sheet":
        """Return the sheet with each merged value from this row on repeated in all its rows.

        A row with no value of its own stays empty: it is the lower half of a tall row.
        """
        rows = [list(cells) for cells in self.rows] if self.merged else self.rows
        for (row, column), (top, left) in self.merged.items():
            if column == left and top >= first_row and self.rows[row]:
                rows[row] += [None] * (column + 1 - len(rows[row]))
                rows[row][column] = self.cell(top, left)
                trimmed(rows[row])
        return replace(self, rows=rows)

    def warn_of_unseen(self, rows: list[int], columns: Mapping[int, str]) -> None:
        """Warn where these rows and named columns count although the sheet suggests otherwise."""
        if self.hidden:
            self.warn("is a hidden sheet, but it was read")
        struck = {row for row, column in self.struck if column in columns}
        for how, marked in (("hidden", self.hidden_rows), ("struck through", struck)):
            if found := [str(row + 1) for row in rows if row in marked]:
                cause = f"rows that are {how} count like any other: {some(found, 8)}"
                self.warn(f"{cause}. Delete a row to leave it out")
        for column, name in columns.items():
            if column in self.hidden_columns:
                self.warn("is a hidden column, but it was read", None, name)
            tops = ((row, self.merged.get((row, column), (row,))[0]) for row in rows)
            shared = [row for row, top in tops if rows[0] <= top < row]
            if shared and name.endswith("mw"):
                cause = "is merged with the row above; each row was given all of the cell's MW"
                self.warn(cause, shared[0], name)

    def pass_over(
        self,
        reason: str,
        row: int | None = None,
        column: str | None = None,
        is_warning: bool = True,
    ) -> None:
        """Report that the sheet, or `rows[row]`, or the column is not read."""
        number = None if row is None else row + 1
        notices.warn(notices.PassedOver(self.file, reason, self.name, number, column, is_warning))

    def warn(self, cause: str, row: int | None = None, column: str | None = None) -> None:
        """Warn of something at `rows[row]`."""
        notices.warn(self.error(cause, row, column))

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> InputError:
        """Return an error at `rows[row]`."""
        return InputError(cause, self.place, None if row is None else row + 1, column)

    @property
    def place(self) -> str:
        return f"{self.file}, sheet '{self.name}'" if self.name else self.file


@contextmanager
def opened(path: Path, file: str) -> Iterator[BufferedReader]:
    """Open a file to read, or raise InputError. `file` is its name in messages."""
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        if path.is_dir():
            raise InputError("expected a file, found a folder", file) from None
        raise InputError(f"cannot be read: {error.strerror}", file) from None


def read_bytes(path: Path, file: str, most: int = MAX_FILE_BYTES) -> bytes:
    """Return the file's contents, unless it is too large. `file` is its name in messages."""
    with opened(path, file) as stream:
        # A pipe has no size, and asking for the whole limit would reserve that much memory.
        data = stream.read(min(os.fstat(stream.fileno()).st_size or most, most) + 1)
    check_bytes(data, file, most)
    return data


def check_bytes(data: bytes, file: str, most: int = MAX_FILE_BYTES) -> None:
    """Raise if a file is too large."""
    if len(data) > most:
        raise InputError(f"is larger than the limit of {most >> 20} MB", file)


def check_size(rows: int, cells: int, file: str) -> None:
    """Raise if a file has too many rows or cells."""
    if rows > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows", file)
    if cells > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells", file)


_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff\u00ad]")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


def clean(text: str) -> str | None:
    """Return the text with single plain spaces and no invisible marks, or None if it is blank."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).translate(_FULL_WIDTH)
    return " ".join(text.split()) or None


def trimmed(row: list[Cell]) -> list[Cell]:
    """Remove the blanks from the end of a row, in place, and return it."""
    while row and row[-1] is None:
        row.pop()
    return row


def as_text(cell: Cell) -> str:
    """Return the cell as a spreadsheet would show it."""
    if isinstance(cell, float):
        return f"{cell:.15g}{'%' if isinstance(cell, Percent) else ''}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell)


def squash(cell: Cell) -> str:
    """Return a label's letters and digits in lower case, so that its spellings compare equal."""
    return _squashed(as_text(cell))


@lru_cache(maxsize=8192)
def _squashed(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())
