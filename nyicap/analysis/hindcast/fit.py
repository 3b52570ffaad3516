"""Chooses the weights, and measures the errors that give the bands, leaving out each year.

The occasions of one fit are all from a report alone, or none is.
"""

from collections.abc import Callable
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from nyicap.analysis.hindcast.forecasts import Occasion, forecast_rows
from nyicap.inputs.selection import Row
from nyicap.market.periods import season_of
from nyicap.model.reconciliation.weights import NEUTRAL, Weights, weights_in
from nyicap.schemas.reconciliation import FORECAST_ERRORS, FORECAST_WEIGHTS
from nyicap.schemas.table import SEASONS

_GRID = tuple(step / 10 for step in range(11))
#: Traders know of entries and exits that a report alone does not, so there these count in full.
#: Fitted weights did worse than that in the years that they left out.
_FORWARDS = ("strip", "monthly")
#: Each weight in turn, with the forecast and the leads whose error it is chosen by.
_ORDER = (
    ("shape", "price_without_forwards", ("month", "season")),
    ("earlier_years", "price_without_forwards", ("season",)),
    ("other_season", "price_without_forwards", ("season",)),
    ("strip", "price", ("season",)),
    ("monthly", "price", ("month",)),
    ("overtaken", "price", ("month",)),
)


def fit_weights(found: list[Occasion], results: pl.DataFrame) -> pl.DataFrame:
    """Return the forecast_weights that give the least mean absolute error."""
    actual = {(m, area): p for m, area, p in results["month", "locality", "spot_price"].iter_rows()}

    @cache
    def error(index: int, column: str, chosen: tuple[tuple[tuple[str, str], float], ...]) -> float:
        return _error(found[index], column, dict(chosen), actual)

    def total(scored: list[int], column: str, weights: Weights) -> float:
        return sum(error(index, column, tuple(weights.items())) for index in scored)

    def best(left_out: int | None, season: str) -> dict[tuple[str, str], float]:
        chosen = {key: weight for key, weight in NEUTRAL.items() if key[1] == season}
        others = [
            index
            for index, each in enumerate(found)
            if each.year != left_out and season_of(each.first_month) == season
        ]
        for name, column, leads in _ORDER[:3] + _ORDER:  # The first three bear on each other.
            scored, key = [index for index in others if found[index].lead in leads], (name, season)
            totals = {
                weight: total(scored, column, chosen | {key: weight})
                for weight in sorted(_GRID, key=lambda weight: abs(weight - chosen[key]))
            }
            is_fixed = name in _FORWARDS and found[0].view.report_alone
            chosen[key] = 1.0 if is_fixed else min(totals, key=totals.__getitem__)
        return chosen

    def rows(left_out: int | None) -> list[Row]:
        return [
            {"evidence": name, "season": season, "weight": weight}
            for season in SEASONS
            for (name, _), weight in best(left_out, season).items()
        ]

    return FORECAST_WEIGHTS.from_rows(_each_fold(found, rows))


def _error(
    occasion: Occasion, column: str, weights: Weights, actual: dict[tuple[date, str], float]
) -> float:
    market = occasion.view.market
    real = [
        [actual.get((market.months[index], area), np.nan) for area in market.areas]
        for index in occasion.months
    ]
    forecast = occasion.reconciler.forecast(occasion.months, weights)
    return float(np.nansum(np.abs(getattr(forecast, column) - real)))


def fit_errors(found: list[Occasion], results: pl.DataFrame, weights: pl.DataFrame) -> pl.DataFrame:
    """Return the forecast_errors of forecasts with these weights.

    An area's few seasons may have been lucky, so an error below that of all is averaged with it.
    """

    def rows(left_out: int | None) -> list[Row]:
        others = [each for each in found if each.year != left_out]
        chosen = (
            None if left_out is None else weights_in(weights, left_out, found[0].view.report_alone)
        )
        scored = forecast_rows(others, results, FORECAST_ERRORS.empty(), chosen)
        unaided = scored.filter(lead="season").with_columns(
            horizon=pl.lit("year"), price="price_without_forwards"
        )
        error = (pl.col("price") - pl.col("actual_price")).abs().mean()
        key = ("horizon", "season", "locality")
        own, overall = error.over(key), error.over("horizon")
        return (
            pl.concat([scored, unaided])
            .with_columns(typical_error=pl.max_horizontal(own, (own + overall) / 2))
            .group_by(key)
            .agg(pl.first("typical_error").round(3))
            .sort(key)
            .to_dicts()
        )

    return FORECAST_ERRORS.from_rows(_each_fold(found, rows))


def _each_fold(found: list[Occasion], rows: Callable[[int | None], list[Row]]) -> list[Row]:
    years = (None, *sorted({each.year for each in found}))
    kind = {"report_alone": found[0].view.report_alone}
    return [row | kind | {"left_out_year": year} for year in years for row in rows(year)]
