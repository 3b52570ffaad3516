"""Capability years, seasons and months."""

from datetime import date
from functools import cache

from nyicap.schemas.table import SEASONS

CALENDAR_MONTHS = {"summer": (5, 6, 7, 8, 9, 10), "winter": (11, 12, 1, 2, 3, 4)}
MONTHS_IN_SEASON = 6
MONTHS_IN_YEAR = 12


def capability_year(month: date) -> int:
    """Return the year in whose May the month's capability year starts."""
    return month.year if month.month >= 5 else month.year - 1


def season_of(month: date) -> str:
    return "summer" if month.month in CALENDAR_MONTHS["summer"] else "winter"


def months_of(year: int, season: str | None = None) -> list[date]:
    """Return the first day of each month of a capability year, or of one of its seasons."""
    return list(_months_of(year, season))


@cache
def _months_of(year: int, season: str | None) -> tuple[date, ...]:
    seasons = (season,) if season else SEASONS
    return tuple(date(year + (m < 5), m, 1) for name in seasons for m in CALENDAR_MONTHS[name])


def months_in(season: str) -> slice:
    """Return the places of a season's months among the twelve of its capability year."""
    first = SEASONS.index(season) * MONTHS_IN_SEASON
    return slice(first, first + MONTHS_IN_SEASON)


def month_number(month: date) -> int:
    """Count the months since the start of the calendar, so that they can be subtracted."""
    return month.year * MONTHS_IN_YEAR + month.month - 1


def add_months(month: date, count: int) -> date:
    year, index = divmod(month_number(month) + count, MONTHS_IN_YEAR)
    return date(year, index + 1, 1)
