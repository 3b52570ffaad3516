"""The errors that users see as one message, without a traceback, and the wording of messages."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path


class NyicapError(Exception):
    """A failure that the command line reports in a line and exits on."""

    exit_code = 1


class InputError(NyicapError):
    """Something that the user supplied is wrong: says where, and what was expected."""

    exit_code = 2

    def __init__(
        self,
        cause: str,
        file: str | Path | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        super().__init__(cause, file, row, column)
        self.cause, self.file, self.row, self.column = cause, file, row, column

    def __str__(self) -> str:
        unit = (
            "line"
            if str(self.file).endswith((".yaml", ".yml")) or self.file == "changes"
            else "row"
        )
        place = [
            str(self.file) if self.file else "",
            f"{unit} {self.row}" if self.row is not None else "",
            f"{'key' if unit == 'line' else 'column'} {self.column}" if self.column else "",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause


class InvariantError(NyicapError):
    """A result broke one of the market's invariants, so it is neither returned nor published."""


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a hint that names the nearest known word, or else lists the choices."""
    by_lower = {name.lower(): name for name in known}
    if close := get_close_matches(word.lower(), by_lower, n=1):
        return f"did you mean '{by_lower[close[0]]}'?"
    names = sorted(by_lower.values())
    return "expected one of " + ", ".join(names[:25]) + (", ..." if len(names) > 25 else "")


def count(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def span(years: Sequence[int]) -> str:
    """Return years as "2025 to 2030" if three or more follow each other, or else as a list."""
    if len(years) > 2 and list(years) == list(range(years[0], years[-1] + 1)):
        return f"{years[0]} to {years[-1]}"
    return ", ".join(map(str, years))


def some(names: Iterable[str], most: int = 4) -> str:
    """Join up to `most` names with commas, ending a longer list with "and 5 more"."""
    listed = list(names)
    more = f" and {len(listed) - most + 1} more" if len(listed) > most else ""
    return ", ".join(listed[: most - 1] if more else listed) + more
