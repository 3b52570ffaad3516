"""The values that a sweep tries, from a list of numbers or from text such as 0:1000:250."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real

from nyicap.errors import InputError

MOST_VALUES = 1_000
#: The steps of a range that does not say how large they are.
_STEPS = 10
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
_FORMS = "expected numbers such as 0,250,500, or a range FIRST:LAST:STEP such as 0:1000:250"


def read_values(values: str | float | Iterable[float]) -> list[float]:
    """Return the distinct values in their order. Text holds numbers and ranges between commas."""
    numbers: list[float] = []
    each = values.split(",") if isinstance(values, str) else values
    for value in each if isinstance(each, Iterable) else [each]:
        numbers += _from_text(value) if isinstance(value, str) else [as_number(value, "values")]
        if len(numbers) > MOST_VALUES:
            raise InputError(f"values: expected at most {MOST_VALUES:,}")
    if not numbers:
        raise InputError(f"values: {_FORMS}")
    return list(dict.fromkeys(number + 0.0 for number in numbers))


def as_number(value: object, name: str) -> float:
    """Return a finite number as a float. Raise for anything else, such as True."""
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or not math.isfinite(value):
        raise InputError(f"{name}: expected a number, found {value!r}")
    return float(value)


def value_text(value: float) -> str:
    """Return a value with all its digits, as a scenario file would hold it."""
    return f"{Decimal(repr(value)).normalize():f}"


def _from_text(text: str) -> list[float]:
    pieces = [piece.strip() for piece in text.replace("\N{MINUS SIGN}", "-").split(":")]
    if len(pieces) > 3 or not all(map(_NUMBER.fullmatch, pieces)):
        raise InputError(f"values: {_FORMS}, found '{text.strip()}'")
    if re.match(r"0\d\d", pieces[0]):
        cause = "a comma parts two values, so write a thousand as 1000"
        raise InputError(f"values: found '{pieces[0]}'; {cause}")
    # As decimals, so that three steps of 0.1 give 0.3.
    first, *rest = map(Decimal, pieces)
    if not rest or first == rest[0]:
        return [as_number(float(first), "values")]
    length = rest[0] - first
    step = (rest[1] if rest[1:] else length / _STEPS).copy_sign(length)
    if not step or not 1 <= length / step < MOST_VALUES:
        cause = f"expected a STEP that goes 1 to {MOST_VALUES - 1} times into the range"
        raise InputError(f"values: {cause}, in FIRST:LAST:STEP; found '{text.strip()}'")
    return [as_number(float(first + at * step), "values") for at in range(int(length / step) + 1)]
