"""The hindcast's forecast of each past month and season."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from statistics import NormalDist

import numpy as np
import polars as pl

from nyicap.analysis.scoring.history import KnownMarket
from nyicap.market.periods import (
    MONTHS_IN_SEASON,
    add_months,
    capability_year,
    months_of,
    season_of,
)
from nyicap.model.reconciliation.gaps import Reconciler
from nyicap.model.reconciliation.parameters import GapParameters
from nyicap.schemas.publication import monthly_auction_day, season_day

#: By month and area.
SpotPrices = dict[tuple[date, str], float]

_PRICES = ("price", "price_p5", "price_p95", "price_without_forwards", "actual_price")
_RIVALS = ("monthly_price", "strip_price", "last_month_price", "last_year_price")
_SCHEMA = pl.Schema(
    {"lead": pl.String(), "as_of": pl.Date(), "month": pl.Date(), "locality": pl.String()}
    | dict.fromkeys(_PRICES + _RIVALS, pl.Float64())
    | {"year": pl.Int64(), "season": pl.String(), "horizon": pl.String()}
    | {"supply_basis": pl.String(), "curve_basis": pl.String(), "hindsight_mw": pl.Float64()}
)

#: The standard deviations from the forecast to each end of its 90% band.
_BAND = NormalDist().inv_cdf(0.95)


@dataclass(frozen=True)
class ForecastDay:
    """A day on which a month or a season is forecast, with all that was known on it."""

    lead: str
    as_of: date
    known: KnownMarket
    #: The months to forecast, as indexes into those of the market.
    months: list[int]

    @property
    def first_month(self) -> date:
        return self.known.market.months[self.months[0]]

    @property
    def year(self) -> int:
        return capability_year(self.first_month)


def forecast_days(
    results: pl.DataFrame, known_on: Callable[[date, date], KnownMarket]
) -> list[ForecastDay]:
    """Return a day for each month but the first, and for each season with a year behind it."""
    month = pl.col("month")
    dates = results.select(month.unique().sort()).with_columns(
        month_day=monthly_auction_day(month), season_day=season_day(month)
    )
    start = dates["month"][0]
    wanted = [("month", day, first, 1) for first, day in dates["month", "month_day"][1:].rows()]
    for day in dates["season_day"].unique().sort():
        if (first := add_months(day, 1)) > add_months(start, MONTHS_IN_SEASON):
            wanted.append(("season", day, first, MONTHS_IN_SEASON))
    days = []
    for lead, day, first, count in wanted:
        known = known_on(day, months_of(capability_year(first), season_of(first))[-1])
        at = known.market.months.index(first)
        days.append(ForecastDay(lead, day, known, list(range(at, at + count))))
    return days


def forecast_rows(
    days: list[ForecastDay],
    results: pl.DataFrame,
    parameters_for: Callable[[ForecastDay], GapParameters],
) -> pl.DataFrame:
    """Return each forecast that has a result, beside that result and the rivals' prices."""
    actual = _spot_prices(results)
    rows = [row for day in days for row in _rows_of_day(day, actual, parameters_for(day))]
    return pl.DataFrame(rows, _SCHEMA).sort("lead", "as_of", "month", maintain_order=True)


def _rows_of_day(
    day: ForecastDay, actual: SpotPrices, parameters: GapParameters
) -> Iterator[dict[str, object]]:
    known, last_month = day.known, add_months(day.first_month, -1)
    reconciler = Reconciler(known.market, known.evidence, parameters)
    low, price, high = (reconciler.prices(day.months, each) for each in (_BAND, 0, -_BAND))
    if known.evidence.forwards:
        reconciler = Reconciler(known.market, replace(known.evidence, forwards=()), parameters)
    without_forwards = reconciler.prices(day.months)
    for place, index in enumerate(day.months):
        month = known.market.months[index]
        for at, area in reversed(list(enumerate(known.market.areas))):
            if (month, area) not in actual:
                continue
            yield {
                "lead": day.lead,
                "as_of": day.as_of,
                "month": month,
                "locality": area,
                "price": price[place, at],
                "price_p5": low[place, at],
                "price_p95": high[place, at],
                "price_without_forwards": without_forwards[place, at],
                "actual_price": actual[month, area],
                "monthly_price": _finite(known.evidence.monthly_price[index, at]),
                "strip_price": _finite(known.evidence.strip_price[index, at]),
                "last_month_price": actual.get((last_month, area)),
                "last_year_price": actual.get((add_months(month, -12), area)),
                "year": day.year,
                "season": season_of(month),
                "horizon": _horizon(known, index),
                "supply_basis": "fleet" if known.market.has_fleet else "observed",
                "curve_basis": known.curve_basis.get((index, area), "inferred"),
                "hindsight_mw": _hindsight_mw(known, index, at),
            }


def _horizon(known: KnownMarket, month: int) -> str:
    """Return how far a month lies from the evidence, as forecast_errors names it."""
    seasons, prices = known.market.seasons, known.evidence.spot_price[:month]
    begun = np.flatnonzero(np.isfinite(prices).any(axis=1) & (seasons[:month] == seasons[month]))
    if month - 1 in begun:
        return "month"
    return "season" if len(begun) or known.evidence.has_forward[month] else "year"


def _finite(price: float) -> float | None:
    return float(price) if np.isfinite(price) else None


def _spot_prices(results: pl.DataFrame) -> SpotPrices:
    return {(m, area): p for m, area, p in results["month", "locality", "spot_price"].rows()}


def _hindsight_mw(known: KnownMarket, index: int, at: int) -> float:
    """Return the MW of the last year's entries and exits that are taken from hindsight."""
    mw = known.hindsight_mw[:, at]
    return round(float(mw[index] - (mw[index - 12] if index >= 12 else 0.0)), 1)
