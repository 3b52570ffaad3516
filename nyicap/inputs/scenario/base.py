"""The building blocks of a scenario's sections."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from nyicap.errors import InputError, suggest
from nyicap.market.periods import months_of, season_of
from nyicap.schemas.parameters import range_problem
from nyicap.schemas.table import pct


def parse_month(value: object, index_in_year: int) -> date:
    """Parse a month, or take the month at this index of a capability year."""
    if isinstance(value, date):
        return date(value.year, value.month, 1)
    found = re.fullmatch(r"(199\d|20\d\d|2100)(?:-(0?[1-9]|1[0-2])(?:-\d\d)?)?", str(value))
    if not found:
        raise ValueError(f"expected a capability year (2026) or a month (2026-07), found {value}")
    if found[2]:
        return date(int(found[1]), int(found[2]), 1)
    return months_of(int(found[1]))[index_in_year]


def _day(value: object) -> object:
    """Raise unless the value is a day. A bare number would pass for seconds since 1970."""
    if not isinstance(value, date) and not re.fullmatch(r"\d{4}-\d\d-\d\d", str(value)):
        raise ValueError(f"expected a day such as 2026-07-20, found {value}")
    return value


def listed(value: object) -> object:
    """Return a list as it is, and any other value as a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def percentage(fraction_below: float = 1, maximum: float = 100) -> AfterValidator:
    """Return a validator of a percentage, which refuses what looks like a fraction."""
    column = pct("", "", fraction_below=fraction_below, maximum=maximum)

    def check(value: float) -> float:
        if problem := range_problem(column, value):
            raise ValueError(problem)
        return value

    return AfterValidator(check)


#: YAML reads `yes` as true, which would pass for 1.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
NonNegative = Annotated[Number, Field(ge=0)]
Percent = Annotated[Number, percentage()]
DeratePercent = Annotated[Number, percentage(0.5, 99)]
Year = Annotated[int, Field(ge=1990, le=2100)]
Day = Annotated[date, BeforeValidator(_day)]
FirstMonth = Annotated[date, BeforeValidator(lambda value: parse_month(value, 0))]
LastMonth = Annotated[date, BeforeValidator(lambda value: parse_month(value, -1))]
Names = Annotated[tuple[str, ...], BeforeValidator(listed)]
Basis = Literal["published", "secondhand", "inferred", "unconfirmed", "assumed"]
Seasons = Annotated[tuple[Literal["summer", "winter"], ...], BeforeValidator(listed)]


class Section(BaseModel):
    """A mapping in a scenario file. It remembers where it was written, for error messages."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    #: Its file and line, and then each key with its own file and line, as keys may be inherited.
    origin: tuple[str, int | None, tuple[tuple[str, str, int | None], ...]] | None = Field(
        default=None, alias="__origin__", exclude=True, repr=False
    )

    def error(self, cause: str, key: str | None = None) -> InputError:
        """Return an error at the line that gives the key, or else at the section's first line."""
        file, line, keys = self.origin or (None, None, ())
        places = {name: (file, line) for name, file, line in keys}
        return InputError(cause, *places.get((key or "").partition(".")[0], (file, line)), key)

    @property
    def place(self) -> str:
        """Where the section was written, to stand within a sentence."""
        file, line, _ = self.origin or ("an entry", None, ())
        return f"{file}, line {line}," if line else file

    def require_known(self, key: str, names: Iterable[str | None], known: Iterable[str]) -> None:
        """Raise if one of a key's names is not among the known."""
        choices = set(known)
        for name in names:
            if name is not None and name not in choices:
                raise self.error(f"'{name}' is unknown; {suggest(name, choices)}", key)


class Dated(Section):
    """A change that holds from one month until another, both included."""

    first_month: FirstMonth = Field(date.min, alias="from")
    last_month: LastMonth = Field(date.max, alias="until")
    seasons: Seasons = ("summer", "winter")

    def model_post_init(self, context: object) -> None:
        if self.last_month < self.first_month:
            raise ValueError("`until` is before `from`")

    def holds_in(self, month: date) -> bool:
        """Return whether the change applies in a month."""
        return self.first_month <= month <= self.last_month and season_of(month) in self.seasons
