"""A file as sheets of cells, whatever its format, and the limits on its size."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from nyicap.errors import InputError

MAX_FILE_BYTES = 20 * 2**20
MAX_UNPACKED_BYTES = 100 * 2**20
MAX_ROWS = 100_000
MAX_CELLS = 2_000_000


class Percent(float):
    """A number that a spreadsheet shows with a % sign, as shown: 5% is 5.0."""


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

    def cell(self, row: int, column: int) -> Cell:
        inside = 0 <= row < len(self.rows) and 0 <= column < len(self.rows[row])
        return self.rows[row][column] if inside else None

    def error(self, cause: str, row: int | None = None, column: str | None = None) -> InputError:
        """A fault at `rows[row]`."""
        return InputError(cause, self.place, None if row is None else row + 1, column)

    @property
    def place(self) -> str:
        return f"{self.file}, sheet '{self.name}'" if self.name else self.file


@contextmanager
def opened(path: Path, file: str) -> Iterator[BinaryIO]:
    """The file, open to read. `file` is its name in messages."""
    try:
        with path.open("rb") as stream:
            yield stream
    except OSError as error:
        if path.is_dir():
            raise InputError("expected a file, found a folder", file) from None
        raise InputError(f"cannot be read: {error.strerror}", file) from None


def read_bytes(path: Path, file: str) -> bytes:
    """The file's contents, unless it is too large. `file` is its name in messages."""
    with opened(path, file) as stream:
        data = stream.read(MAX_FILE_BYTES + 1)
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MB", file)
    return data


def check_size(rows: int, cells: int, file: str) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows", file)
    if cells > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells", file)


_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\ufeff\u00ad]")


def clean(text: str) -> str | None:
    """The text with single plain spaces and no invisible marks, or None if nothing is left."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split()) or None


def trimmed(row: list[Cell]) -> list[Cell]:
    while row and row[-1] is None:
        row.pop()
    return row


def as_text(cell: Cell) -> str:
    """The cell as a spreadsheet would show it."""
    if isinstance(cell, float):
        return f"{cell:.15g}{'%' if isinstance(cell, Percent) else ''}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return "" if cell is None else str(cell)


def squash(cell: Cell) -> str:
    """Only a label's letters and digits, in lower case, so that its spellings compare equal."""
    return re.sub(r"[\W_]+", "", as_text(cell).casefold())
