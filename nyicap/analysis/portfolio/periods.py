"""The months that are valued, the periods that they add up to, and what their dollars are worth."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby
from typing import NamedTuple, Self

import numpy as np

from nyicap.errors import InputError, suggest
from nyicap.market.arrays import Floats, Indices
from nyicap.market.periods import (
    MONTHS_IN_YEAR,
    capability_year,
    month_number,
    months_of,
    season_of,
)
from nyicap.model.resolve.parameters import CurveParameters
from nyicap.schemas.portfolio import PERIODS, TOTAL

#: A month such as 2028-05, or a capability year.
Month = date | str | int | None

_MOST_RATE_PCT = 50
_LABELS: dict[str, Callable[[date], str]] = {
    "month": lambda month: f"{month:%Y-%m}",
    "season": lambda month: f"{capability_year(month)} {season_of(month)}",
    "year": lambda month: str(capability_year(month)),
    "calendar_year": lambda month: str(month.year),
    TOTAL: lambda _: TOTAL,
}


class CashPeriods(NamedTuple):
    """Runs of months that follow each other."""

    kind: str
    labels: list[str]
    #: Each one's first place among the months, and its length.
    starts: Indices
    months: Indices

    @classmethod
    def of(cls, kind: str, months: Sequence[date]) -> Self:
        if kind not in PERIODS:
            raise InputError(f"unknown period '{kind}'; {suggest(kind, PERIODS)}")
        counts = {label: len(list(own)) for label, own in groupby(months, _LABELS[kind])}
        lengths = np.array(list(counts.values()))
        return cls(kind, list(counts), lengths.cumsum() - lengths, lengths)

    def sums(self, by_month: Floats) -> Floats:
        """Add up an array whose last axis is the months."""
        if len(self.starts) == by_month.shape[-1]:
            return by_month
        return np.add.reduceat(by_month, self.starts, axis=-1)


def months_valued(years: Sequence[int], first: Month = None, last: Month = None) -> list[date]:
    """Return the months of these years from one month or capability year until another."""
    months = [month for year in years for month in months_of(year)]
    start, end = _month("from", first, months, 0), _month("until", last, months, -1)
    if end < start:
        raise InputError(f"until: expected {start:%Y-%m} or later, found {last}")
    return [month for month in months if start <= month <= end]


def _month(option: str, given: Month, months: list[date], place: int) -> date:
    if given is None:
        return months[place]
    text = str(given)
    if re.fullmatch(r"[12]\d{3}", text) and months_of(int(text))[place] in months:
        return months_of(int(text))[place]
    for month in months:
        if text in (f"{month:%Y-%m}", str(month)):
            return month
    raise InputError(
        f"{option}: expected a capability year or a month of the scenario, from "
        f"{months[0]:%Y-%m} to {months[-1]:%Y-%m}, found {given}"
    )


@dataclass(frozen=True)
class Discounting:
    """What turns each month's nominal cash into real dollars, and into a present value."""

    discount_rate_pct: float
    #: Of each capability year after the first, over the year before.
    inflation_pct: list[float]
    real: Floats
    present: Floats

    @classmethod
    def of(cls, months: Sequence[date], parameters: CurveParameters, rate_pct: float) -> Self:
        """Take the inflation that escalates the demand curves. Cash comes at a month's end."""
        if not (math.isfinite(rate_pct) and (rate_pct == 0 or 0.5 <= rate_pct <= _MOST_RATE_PCT)):
            raise InputError(
                f"discount rate: expected a percentage a year, such as 8, that is 0 or from 0.5 "
                f"to {_MOST_RATE_PCT}, found {rate_pct:g}"
            )
        years, root = np.array(list(map(capability_year, months))), parameters.inputs.areas.root
        inflation_pct = [
            parameters.at_start(year, root).latest_or_default("inflation_pct")
            for year in range(years[0] + 1, years[-1] + 1)
        ]
        index = np.cumprod([1.0, *(1 + pct / 100 for pct in inflation_pct)])
        elapsed = np.array(list(map(month_number, months))) - month_number(months[0]) + 1
        present = (1 + rate_pct / 100) ** -(elapsed / MONTHS_IN_YEAR)
        return cls(rate_pct, inflation_pct, 1 / index[years - years[0]], present)
