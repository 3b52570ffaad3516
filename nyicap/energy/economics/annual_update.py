"""The peaking plant's net revenue over the three years from which the tariff updates a curve."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from statistics import fmean
from typing import NamedTuple

from nyicap.energy.economics.parameters import Parameters
from nyicap.inputs.selection import Row
from nyicap.market.periods import add_months
from nyicap.schemas.energy import DISPATCHED, REVENUE_SOURCES

WINDOW_YEARS = 3


def window(year: int) -> list[date]:
    """Return the months, September to August, that set the curves of a capability year."""
    first = date(year - 1 - WINDOW_YEARS, 9, 1)
    return [add_months(first, count) for count in range(12 * WINDOW_YEARS)]


def typical_months(months: Iterable[date]) -> dict[int, tuple[date, ...]]:
    """Return the latest three of each calendar month, or nothing if one of the twelve is absent."""
    found: dict[int, list[date]] = defaultdict(list)
    for month in sorted(months):
        found[month.month].append(month)
    latest = {number: tuple(of_number[-WINDOW_YEARS:]) for number, of_number in found.items()}
    return latest if len(latest) == 12 else {}


class WindowRevenue(NamedTuple):
    """A year's worth of a window, in $/kW-year. A source without a whole year of prices is NaN."""

    day_ahead: float
    reserves: float
    real_time: float
    #: Those of its 36 months that have day-ahead prices. The others are typical months.
    priced_months: int

    @property
    def total(self) -> float:
        return sum(part for part in self[:3] if not math.isnan(part))


class RevenueHistory:
    """The rows of plant_revenues for one plant in one zone."""

    def __init__(self, rows: Iterable[Row], parameters: Parameters) -> None:
        self._parameters = parameters
        # The dispatch of users' prices replaces a shipped month only in the sources that it has.
        ranked = sorted(rows, key=lambda row: row["file"] == DISPATCHED)
        columns = [f"{source}_kw_month" for source in REVENUE_SOURCES]
        self._sources = [
            {row["month"]: row[column] for row in ranked if row[column] is not None}
            for column in columns
        ]
        self._typical = [typical_months(by_month) for by_month in self._sources]

    def __bool__(self) -> bool:
        return bool(self._typical[0])

    def of_window(self, year: int, scale: Callable[[date], float] = lambda _: 1.0) -> WindowRevenue:
        """Return the revenue behind a year's curves. `scale` is a month's factor on energy."""
        months = window(year)
        day_ahead, reserves, real_time = (
            sum(self._earned(place, m) * (1 if source == "reserves" else scale(m)) for m in months)
            / WINDOW_YEARS
            for place, source in enumerate(REVENUE_SOURCES)
        )
        priced_months = sum(month in self._sources[0] for month in months)
        return WindowRevenue(day_ahead, reserves, real_time, priced_months)

    def _earned(self, source: int, month: date) -> float:
        by_month, typical = self._sources[source], self._typical[source]
        if not typical:
            return math.nan
        if month in by_month:
            return float(by_month[month])
        inflation = self._parameters.inflation
        return fmean(by_month[m] * inflation(m.year, month.year) for m in typical[month.month])
