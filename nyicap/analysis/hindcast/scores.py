"""The hindcast's errors beside those of its rivals, and how often its band holds."""

import polars as pl

from nyicap.market.periods import MONTHS_IN_SEASON

_FORECASTS = {
    "model": "price",
    "without_forwards": "price_without_forwards",
    "monthly_auction": "monthly_price",
    "strip": "strip_price",
    "last_month": "last_month_price",
    "last_year": "last_year_price",
}
_IS_IN_BAND = pl.col("actual_price").is_between(pl.col("price_p5"), pl.col("price_p95"))


def _errors(forecasts: pl.DataFrame) -> pl.DataFrame:
    """A row for each month's forecast, and one for the mean of each whole season's."""
    errors = forecasts.with_columns(
        *((pl.col(column) - pl.col("actual_price")).alias(n) for n, column in _FORECASTS.items()),
        in_band=_IS_IN_BAND.cast(pl.Float64),
    )
    figures = ("price", "actual_price", *_FORECASTS, "in_band")
    seasons = (
        errors.filter(lead="season")
        .filter(pl.len().over("as_of", "locality") == MONTHS_IN_SEASON)
        .group_by("lead", "as_of", "locality", maintain_order=True)
        .agg(
            pl.first("month"),
            *(pl.when(pl.col(n).null_count() == 0).then(pl.mean(n)) for n in figures),
        )
    )
    return pl.concat([errors.filter(lead="month").select(seasons.columns), seasons])


def scores(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Return mean absolute errors by lead, for each area and for `all`.

    A season's error is that of its mean price, and its band is scored month by month. A rival is
    scored on the forecasts for which it exists.
    """
    errors = _errors(forecasts)
    within = errors.filter(pl.col("lead") == "month", ~pl.col("month").dt.month().is_in([5, 11]))
    rows = pl.concat([errors, within.with_columns(lead=pl.lit("month, within a season"))])
    return (
        pl.concat([rows.with_columns(locality=pl.lit("all")), rows])
        .group_by("lead", "locality", maintain_order=True)
        .agg(
            pl.len().alias("forecasts"),
            pl.col(*_FORECASTS).abs().mean(),
            in_band_pct=100 * pl.mean("in_band"),
        )
        .sort("lead", maintain_order=True)
    )


def largest_misses(forecasts: pl.DataFrame, count: int = 5) -> pl.DataFrame:
    """Return the forecasts of each lead that were furthest off, with each rival's error."""
    return (
        _errors(forecasts)
        .sort("lead", pl.col("model").abs(), descending=[False, True], maintain_order=True)
        .group_by("lead", maintain_order=True)
        .head(count)
        .select("lead", "month", "locality", "price", "actual_price", *list(_FORECASTS)[:4])
    )
