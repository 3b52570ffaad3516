"""The hindcast's forecast of each past month and season, and the weights and bands fitted to it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from nyicap.analysis.scoring.history import KnownMarket
from nyicap.analysis.scoring.scores import typical_errors
from nyicap.market.periods import MONTHS_IN_SEASON, add_months, capability_year, season_of
from nyicap.model.reconciliation.gaps import Reconciler
from nyicap.model.reconciliation.weights import (
    BAND_PER_ERROR,
    NEUTRAL,
    Weights,
    errors_in,
    weights_in,
)
from nyicap.schemas.publication import monthly_auction_day, season_day
from nyicap.schemas.reconciliation import FORECAST_ERRORS, FORECAST_WEIGHTS
from nyicap.schemas.table import SEASONS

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

_WEIGHTS_TRIED = tuple(step / 10 for step in range(11))
#: Traders know of entries and exits that a report alone does not, so there these count in full.
#: Fitted weights did worse than that in the years that they left out.
_FORWARDS = ("strip", "monthly")
#: Each weight in turn, with the forecast and the leads whose error it is chosen by.
_FITTING_ORDER = (
    ("shape", "price_without_forwards", ("month", "season")),
    ("earlier_years", "price_without_forwards", ("season",)),
    ("other_season", "price_without_forwards", ("season",)),
    ("strip", "price", ("season",)),
    ("monthly", "price", ("month",)),
    ("overtaken", "price", ("month",)),
)


@dataclass(frozen=True)
class ForecastDay:
    """A day on which a month or a season is forecast, with all that was known on it."""

    lead: str
    as_of: date
    known: KnownMarket
    reconciler: Reconciler
    #: The months to forecast, as indexes into those of the market.
    months: list[int]

    @property
    def first_month(self) -> date:
        return self.known.market.months[self.months[0]]

    @property
    def year(self) -> int:
        return capability_year(self.first_month)


def forecast_days(
    results: pl.DataFrame, known_on: Callable[[date, date], KnownMarket], weights: pl.DataFrame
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
        known = known_on(day, add_months(first, count - 1))
        chosen = weights_in(weights, capability_year(first), known.report_alone)
        at = known.market.months.index(first)
        reconciler = Reconciler(known.market, known.evidence, chosen)
        days.append(ForecastDay(lead, day, known, reconciler, list(range(at, at + count))))
    return days


def forecast_rows(
    days: list[ForecastDay],
    results: pl.DataFrame,
    errors: pl.DataFrame,
    weights: Weights | None = None,
) -> pl.DataFrame:
    """Return each forecast that has a result, beside that result and the rivals' prices."""
    actual = _spot_prices(results)
    rows = [row for day in days for row in _rows_of_day(day, actual, errors, weights)]
    return pl.DataFrame(rows, _SCHEMA).sort("lead", "as_of", "month", maintain_order=True)


def _rows_of_day(
    day: ForecastDay, actual: SpotPrices, errors: pl.DataFrame, weights: Weights | None
) -> Iterator[dict[str, object]]:
    known, reconciler = day.known, day.reconciler
    forecast = reconciler.forecast(day.months, weights)
    typical = errors_in(errors, day.year, known.report_alone)
    last_month = add_months(day.first_month, -1)
    for place, index in enumerate(day.months):
        month, horizon = known.market.months[index], reconciler.horizon(index)
        for at, area in reversed(list(enumerate(known.market.areas))):
            if (month, area) not in actual:
                continue
            price, season = float(forecast.price[place, at]), season_of(month)
            error = typical.get((horizon, season, area))
            reach = None if error is None else BAND_PER_ERROR * error
            yield {
                "lead": day.lead,
                "as_of": day.as_of,
                "month": month,
                "locality": area,
                "price": price,
                "price_p5": None if reach is None else max(0.0, price - reach),
                "price_p95": None if reach is None else price + reach,
                "price_without_forwards": float(forecast.price_without_forwards[place, at]),
                "actual_price": actual[month, area],
                "monthly_price": _finite(known.evidence.monthly_price[index, at]),
                "strip_price": _finite(known.evidence.strip_price[index, at]),
                "last_month_price": actual.get((last_month, area)),
                "last_year_price": actual.get((add_months(month, -12), area)),
                "year": day.year,
                "season": season,
                "horizon": horizon,
                "supply_basis": "fleet" if known.market.has_fleet else "observed",
                "curve_basis": known.curve_basis.get((index, area), "inferred"),
                "hindsight_mw": _hindsight_mw(known, index, at),
            }


def _finite(price: float) -> float | None:
    return float(price) if np.isfinite(price) else None


def _spot_prices(results: pl.DataFrame) -> SpotPrices:
    return {(m, area): p for m, area, p in results["month", "locality", "spot_price"].rows()}


def _hindsight_mw(known: KnownMarket, index: int, at: int) -> float:
    """Return the MW of the last year's entries and exits that are taken from hindsight."""
    mw = known.hindsight_mw[:, at]
    return round(float(mw[index] - (mw[index - 12] if index >= 12 else 0.0)), 1)


def fit_weights(days: list[ForecastDay], results: pl.DataFrame) -> pl.DataFrame:
    """Return the table forecast_weights that gives the least mean absolute error."""
    actual = _spot_prices(results)

    @cache
    def error(index: int, column: str, chosen: tuple[tuple[tuple[str, str], float], ...]) -> float:
        return _absolute_error(days[index], column, dict(chosen), actual)

    def total(scored: list[int], column: str, weights: Weights) -> float:
        return sum(error(index, column, tuple(weights.items())) for index in scored)

    def best(left_out: int | None, season: str) -> dict[tuple[str, str], float]:
        chosen = {key: weight for key, weight in NEUTRAL.items() if key[1] == season}
        others = [
            index
            for index, day in enumerate(days)
            if day.year != left_out and season_of(day.first_month) == season
        ]
        # The first three bear on each other, so they are chosen twice.
        for name, column, leads in _FITTING_ORDER[:3] + _FITTING_ORDER:
            scored, key = [index for index in others if days[index].lead in leads], (name, season)
            totals = {
                weight: total(scored, column, chosen | {key: weight})
                for weight in sorted(_WEIGHTS_TRIED, key=lambda weight: abs(weight - chosen[key]))
            }
            is_fixed = name in _FORWARDS and days[0].known.report_alone
            chosen[key] = 1.0 if is_fixed else min(totals, key=totals.__getitem__)
        return chosen

    def rows(left_out: int | None) -> list[dict[str, object]]:
        return [
            {"evidence": name, "season": season, "weight": weight}
            for season in SEASONS
            for (name, _), weight in best(left_out, season).items()
        ]

    return FORECAST_WEIGHTS.from_rows(_leave_out_each_year(days, rows))


def _absolute_error(day: ForecastDay, column: str, weights: Weights, actual: SpotPrices) -> float:
    """Return the sum of a day's absolute errors, over its months and areas."""
    market = day.known.market
    real = [
        [actual.get((market.months[index], area), np.nan) for area in market.areas]
        for index in day.months
    ]
    forecast = day.reconciler.forecast(day.months, weights)
    return float(np.nansum(np.abs(getattr(forecast, column) - real)))


def fit_errors(
    days: list[ForecastDay], results: pl.DataFrame, weights: pl.DataFrame
) -> pl.DataFrame:
    """Return the table forecast_errors, measured on forecasts with these weights."""

    def rows(left_out: int | None) -> list[dict[str, object]]:
        others = [day for day in days if day.year != left_out]
        report_alone = days[0].known.report_alone
        chosen = None if left_out is None else weights_in(weights, left_out, report_alone)
        forecasts = forecast_rows(others, results, FORECAST_ERRORS.empty(), chosen)
        return typical_errors(forecasts).to_dicts()

    return FORECAST_ERRORS.from_rows(_leave_out_each_year(days, rows))


def _leave_out_each_year(
    days: list[ForecastDay], rows: Callable[[int | None], list[dict[str, object]]]
) -> list[dict[str, object]]:
    """Return the rows fitted to all years, and then those fitted without each year in turn.

    The days must all be from a report alone, or none of them.
    """
    years = (None, *sorted({day.year for day in days}))
    kind = {"report_alone": days[0].known.report_alone}
    return [row | kind | {"left_out_year": year} for year in years for row in rows(year)]
