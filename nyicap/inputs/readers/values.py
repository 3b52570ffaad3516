"""Read numbers, dates and flags as people spell them, and refuse what could mean two things."""

import calendar
import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from nyicap.errors import suggest
from nyicap.inputs.readers.sheets import Cell, Percent, Uncalculated, as_text, squash
from nyicap.market.periods import months_of
from nyicap.schemas.parameters import range_problem
from nyicap.schemas.table import Column
from nyicap.schemas.validate import expectation


class CellError(ValueError):
    """A cell cannot be read. Whoever knows its place turns this into an InputError."""


@dataclass(frozen=True)
class Spelling:
    """How a file writes numbers and dates. None where it does not show."""

    decimal_mark: str | None = "."
    month_first: bool | None = True


#: What a cell holds once it is read as a column's value.
Value = str | float | int | bool | date | None
#: NYISO's own files.
AMERICAN = Spelling()

_NUMBER = {
    ".": re.compile(
        r"(([1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3}|\d+)(\.\d*)?|\.\d+)(e[-+]?\d+)?"
    ),
    ",": re.compile(r"(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d+)?|,\d+)(e[-+]?\d+)?"),
}
#: Most cells are of this form, in which a point cannot set thousands apart.
_PLAIN = re.compile(r"-?[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)
_BLANKS = {"-", "--", "\u2013", "\u2014", "n/a", "na", "null"}
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_TIME = re.compile(r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$", re.I)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)")


def is_blank(cell: Cell) -> bool:
    """Return whether a cell is empty, or holds a dash or a word such as n/a."""
    return cell is None or (isinstance(cell, str) and cell.lower() in _BLANKS)


def parse(cell: Cell, column: Column, spelling: Spelling = AMERICAN) -> Value:
    """Return the cell as a value of the column, or None for a blank."""
    if cell is None or (column.optional and (is_blank(cell) or squash(cell) in column.blanks)):
        return None
    if isinstance(cell, Uncalculated):
        formula = f" ({cell[:80]})" if cell != "=" else ""
        raise CellError(
            f"holds a formula with no saved result{formula}; open the file in Excel and save it"
        )
    value: Value
    if column.kind == "text":
        value = _text(cell, column)
    elif column.kind == "flag":
        value = _FLAGS.get(as_text(cell).lower())
    elif column.kind in ("number", "integer"):
        value = _quantity(cell, column, spelling)
    elif column.month_of_year is not None and (year := _capability_year(cell)):
        value = months_of(year)[column.month_of_year]
    else:
        value = to_date(cell, spelling, whole_month=column.kind == "month")
    if value is None:
        raise CellError(f"expected {expectation(column)}, found '{as_text(cell)[:80]}'")
    return value


def _text(cell: Cell, column: Column) -> str:
    """Return a cell's text, or the choice that it spells. Raise for one of Excel's errors."""
    text = as_text(cell)
    if re.match(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|CALC!)$", text):
        raise CellError(f"expected {expectation(column)}, found {text}")
    for choice in column.choices:
        if squash(choice) == squash(text):
            return choice
    if column.choices:
        raise CellError(f"unknown value '{text[:80]}'; {suggest(text, column.choices)}")
    return text


def _quantity(cell: Cell, column: Column, spelling: Spelling) -> float | int | None:
    """Return a cell's number in the column's unit, or None if it is no such number."""
    if column.kind == "integer" and (start := split_year(cell)):
        return start
    if spelling.decimal_mark is None and column.unit == "$/kW-month":
        # No such price has thousands, so 3.137 and 3,137 are the same.
        spelling = replace(spelling, decimal_mark="," if "," in as_text(cell) else ".")
    value = to_number(cell, spelling, column.unit)
    if value is None:
        return None
    if not math.isfinite(value):
        raise CellError(f"expected a finite number, found '{as_text(cell)[:80]}'")
    if isinstance(value, Percent):
        if column.unit not in ("%", "ratio", "") or column.kind == "integer":
            return None
        value = value / 100 if column.unit == "ratio" else value
        if column.unit == "%" and (problem := _percent_problem(value, column)):
            raise CellError(problem)
    elif column.fraction_below and (problem := range_problem(column, value)):
        hint = f". If you do mean {value:g}%, write the % sign" if "fraction" in problem else ""
        raise CellError(problem + hint)
    if column.kind == "integer":
        return int(value) if value.is_integer() and abs(value) < 2**53 else None
    return float(value) + 0.0


def _percent_problem(value: float, column: Column) -> str | None:
    problem = range_problem(replace(column, unit="", fraction_below=None), value)
    if problem and not range_problem(column, value / 100):
        return f"{problem}%; if the cell is formatted as a percent, it should show {value / 100:g}%"
    return problem and f"{problem}%"


def _capability_year(cell: Cell) -> int | None:
    """Return the year of a cell such as 2028 or 2028/29. 2011-12 is a month."""
    if re.fullmatch(r"(19|20)\d\d", text := as_text(cell)):
        return int(text)
    return None if re.fullmatch(r"\d{4}\D+(0\d|1[012])", text) else split_year(cell)


def split_year(cell: Cell) -> int | None:
    """Return the first year of a winter or capability year, such as 2024-25 or 2024/2025."""
    match = re.fullmatch(r"(\d{4}) ?[-/\u2013] ?(\d\d|\d{4})", as_text(cell))
    return int(match[1]) if match and str(int(match[1]) + 1).endswith(match[2]) else None


def to_number(cell: Cell, spelling: Spelling = AMERICAN, unit: str = "") -> float | None:
    """Return the number in a cell, as a Percent if it has a % sign, or None if there is none."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    readings = _numbers_by_mark(cell, unit)
    if len(set(readings.values())) == 1 and len(readings) == 2:
        return readings["."]
    if not readings:
        return None
    if spelling.decimal_mark in readings:
        return readings[spelling.decimal_mark]
    if len(readings) == 1:
        raise CellError(
            f"'{cell}' has another decimal mark than the file's other numbers; "
            "write them all alike, such as 1234.5"
        )
    raise CellError(
        f"'{cell}' is ambiguous: it may be {readings['.']:.12g} or {readings[',']:.12g}. "
        "Leave out the thousands separator, or add a fourth decimal"
    )


def _numbers_by_mark(text: str, unit: str = "") -> dict[str, float]:
    """Return what the text means under each decimal mark that it can be read with."""
    if _PLAIN.fullmatch(text):
        return {".": float(text)} if "." in text else dict.fromkeys(".,", float(text))
    text = text.lower().replace("\u2212", "-").replace("\u2013", "-").removeprefix("'")
    if unit not in ("", "%"):
        text = text.removesuffix(unit.lower().removeprefix("$")).strip()
    text = re.sub(r"^([-+(]?) ?\$ ?| ?\$$", lambda match: match[1] or "", text)
    percent = text.endswith("%")
    text = re.sub(r"^\((.*)\)$", r"-\1", text.removesuffix("%").strip())
    text = re.sub(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))", "", text)
    sign, digits = (-1 if text[:1] == "-" else 1), text[text[:1] in ("+", "-") :]
    readings = {}
    for mark, pattern in _NUMBER.items():
        if pattern.fullmatch(digits):
            value = sign * float(digits.replace(".,".replace(mark, ""), "").replace(",", "."))
            readings[mark] = Percent(value) if percent else value
    return readings


def decimal_mark(cells: Iterable[Cell], separator: str) -> str | None:
    """Return the decimal mark of most of the numbers that can be read in only one way."""
    marks = [
        next(iter(readings))
        for cell in cells
        if isinstance(cell, str) and len(readings := _numbers_by_mark(cell)) == 1
    ]
    if marks:
        return max(".,", key=marks.count)
    # Those who write decimal commas separate cells with semicolons or tabs.
    return None if separator in (";", "\t") else "."


def month_first(cells: Iterable[Cell], whole_months: bool) -> bool | None:
    """Return whether dates such as 05/01/2026 begin with the month, if they show it."""
    texts = (_TIME.sub("", cell) for cell in cells if isinstance(cell, str))
    pairs = [(int(m[1]), int(m[2])) for text in texts if (m := _DAY_AND_MONTH.fullmatch(text))]
    firsts, seconds = {pair[0] for pair in pairs}, {pair[1] for pair in pairs}
    if pairs and (max(firsts) > 12) != (max(seconds) > 12):
        return max(seconds) > 12
    # A spreadsheet turns a month into that month's first day.
    if whole_months and (firsts == {1}) != (seconds == {1}) and len(firsts | seconds) > 2:
        return seconds == {1}
    return None


def to_date(cell: Cell, spelling: Spelling = AMERICAN, whole_month: bool = False) -> date | None:
    """Return a cell's date, or None. With `whole_month`, return its month's first day."""
    if isinstance(cell, datetime):
        if not 1800 <= cell.year <= 2200:
            return None
        day = cell.date()
    elif re.fullmatch(r"[1-7]\d{4}(\.\d+)?", as_text(cell)):  # Excel's count of days.
        day = date(1899, 12, 30) + timedelta(int(as_text(cell)[:5]))
    elif isinstance(cell, float) and not cell.is_integer():
        return None  # 2026.1 may have been typed as 2026.10.
    elif parts := _date_parts(_TIME.sub("", as_text(cell)).lower(), spelling, whole_month):
        year, month, number = parts
        if not (1800 <= year <= 2200 and 1 <= month <= 12):
            return None
        if not 1 <= number <= calendar.monthrange(year, month)[1]:
            return None
        day = date(year, month, number)
    else:
        return None
    return day.replace(day=1) if whole_month else day


def may_be_typed_months(days: Collection[date]) -> bool:
    """Return whether these may be months that a spreadsheet took for days of the current year.

    It stores Jan-27, typed in 2026, as 27 January 2026.
    """
    typed = [day for day in days if day.day > 1]
    return (
        len({day.year for day in typed}) == 1
        and typed[0].year <= date.today().year
        and all(day.day > 12 for day in typed)
        and any(2000 + day.day != day.year for day in typed)
        and any(day.day != 15 for day in typed)
        and any((day + timedelta(1)).day > 1 for day in typed)
    )


def _date_parts(text: str, spelling: Spelling, whole_month: bool) -> tuple[int, int, int] | None:
    """Return a date's year, month and day. Raise if its day and month could be swapped."""
    if match := re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})|(\d{4})(\d\d)(\d\d)", text):
        year, month, day = (int(part) for part in match.groups() if part)
        return year, month, day
    if match := _DAY_AND_MONTH.fullmatch(text):
        first, second = int(match[1]), int(match[2])
        by_month = spelling.month_first
        if by_month is None and first != second and max(first, second) <= 12:
            raise CellError(
                f"'{text}' is ambiguous: the month may be {first} or {second}. "
                "Write the year first, such as 2026-05-01"
            )
        by_month = first <= 12 if by_month is None else by_month
        return (_year(match[3]), first, second) if by_month else (_year(match[3]), second, first)
    if match := re.fullmatch(r"(\d{4})[-/.](\d{1,2})|(\d{4})(\d\d)|(\d{1,2})[-/.](\d{4})", text):
        year, month = sorted((int(part) for part in match.groups() if part), reverse=True)
        return (year, month, 1) if whole_month else None
    return _named_month(text, whole_month)


def _named_month(text: str, whole_month: bool) -> tuple[int, int, int] | None:
    """Return the year, month and day of a date such as 1 May 2026 or May-26."""
    text = re.sub(r"^(mon|tues|wednes|thurs|fri|satur|sun)day|(?<=\d)(st|nd|rd|th)", "", text)
    words, numbers = re.findall("[a-z]+", text), re.findall("[0-9]{1,5}", text)
    if len(words) != 1 or len(words[0]) < 3:
        return None
    for month, name in enumerate(_MONTH_NAMES.split(), 1):
        if name.startswith(words[0]) and len(numbers) == 1 and whole_month:
            return _year(numbers[0]), month, 1
        if name.startswith(words[0]) and len(numbers) == 2:
            day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
            return _year(year), month, int(day)
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year + (2000 if year < 60 else 1900) if len(digits) == 2 else year
