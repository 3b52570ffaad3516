"""Errors, their means and the summary tables, for the hindcast, the backtest and the validation.

An error is a modelled figure less the real one. A rival is a forecast that needs no model, such as
the strip auction's price. Everything here takes and returns frames.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import polars as pl

from nyicap.market.periods import MONTHS_IN_SEASON

#: How far ahead the hindcast forecasts.
LEADS = ("month", "season")
#: Each of these gives the name of an error, and the column of the price that it is the error of.
_RIVALS = {
    "monthly_auction": "monthly_price",
    "strip": "strip_price",
    "last_month": "last_month_price",
    "last_year": "last_year_price",
}
_HINDCAST = {"model": "price", "without_forwards": "price_without_forwards"} | _RIVALS
_BACKTEST = {
    "model_error": "price",
    "strip_error": "strip_price",
    "last_year_error": "last_year_price",
}
_LABELS = {
    "scenario": pl.String(),
    "year": pl.Int64(),
    "season": pl.String(),
    "locality": pl.String(),
    "item": pl.String(),
}


def with_errors(rows: pl.DataFrame, actual: str, modelled: Mapping[str, str]) -> pl.DataFrame:
    """Add an error for each of the `modelled` columns, which are keyed by their errors' names."""
    return rows.with_columns(
        (pl.col(column) - pl.col(actual)).alias(name) for name, column in modelled.items()
    )


def complete_mean(values: pl.Expr) -> pl.Expr:
    """Return the mean of the values, or null if any is missing."""
    return pl.when(values.null_count() == 0).then(values.mean())


def _season_means(months: pl.DataFrame, key: list[str], columns: Iterable[str]) -> pl.DataFrame:
    """Return a row for each season that `key` names, with its first month and these means."""
    return months.group_by(key, maintain_order=True).agg(
        pl.first("month"), *(complete_mean(pl.col(name)) for name in columns)
    )


def _by_area(errors: pl.DataFrame, key: str, *scores: pl.Expr, all_first: bool) -> pl.DataFrame:
    """Return the scores for each value of `key`, by area and for `all` areas together."""
    pooled = errors.with_columns(locality=pl.lit("all"))
    rows = pl.concat([pooled, errors] if all_first else [errors, pooled])
    return rows.group_by(key, "locality", maintain_order=True).agg(scores)


def _hindcast_errors(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Return the errors of each month's forecast, and of the mean of each whole season's."""
    is_in_band = pl.col("actual_price").is_between("price_p5", "price_p95")
    errors = with_errors(forecasts, "actual_price", _HINDCAST).with_columns(
        in_band=is_in_band.cast(pl.Float64)
    )
    key = ["lead", "as_of", "locality"]
    whole = errors.filter(pl.len().over(key) == MONTHS_IN_SEASON, lead="season")
    seasons = _season_means(whole, key, ("price", "actual_price", *_HINDCAST, "in_band"))
    return pl.concat([errors.filter(lead="month").select(seasons.columns), seasons])


def hindcast_scores(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Return mean absolute errors and the band's coverage by lead, for `all` and for each area.

    A season's error is that of its mean price, and its band is scored month by month. A rival is
    scored on the forecasts for which it exists.
    """
    errors = _hindcast_errors(forecasts)
    within = errors.filter(~pl.col("month").dt.month().is_in([5, 11]), lead="month")
    return _by_area(
        pl.concat([errors, within.with_columns(lead=pl.lit("month, within a season"))]),
        "lead",
        pl.len().alias("forecasts"),
        pl.col(*_HINDCAST).abs().mean(),
        (100 * pl.mean("in_band")).alias("in_band_pct"),
        all_first=True,
    ).sort("lead", maintain_order=True)


def against_rivals(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Return each rival's mean absolute error beside the model's on the very same forecasts."""
    return pl.concat(
        hindcast_scores(forecasts.drop_nulls(price))
        .filter(pl.col("lead").is_in(LEADS), locality="all")
        .select("lead", pl.lit(rival).alias("rival"), "forecasts", "model", rival_error=rival)
        for rival, price in _RIVALS.items()
    ).sort("lead", maintain_order=True)


def largest_misses(forecasts: pl.DataFrame, count: int = 5) -> pl.DataFrame:
    """Return the hindcast's worst forecasts of each lead, with the forward auctions' errors."""
    return (
        _hindcast_errors(forecasts)
        .sort("lead", pl.col("model").abs(), descending=[False, True], maintain_order=True)
        .group_by("lead", maintain_order=True)
        .head(count)
        .select("lead", "month", "locality", "price", "actual_price", *list(_HINDCAST)[:4])
    )


def typical_errors(forecasts: pl.DataFrame) -> pl.DataFrame:
    """Return the hindcast's mean absolute error by horizon, season and area.

    The horizon `year` takes the error of a season's forecast without forward prices.
    """
    errors = with_errors(forecasts, "actual_price", _HINDCAST)
    year_ahead = errors.filter(lead="season").with_columns(
        horizon=pl.lit("year"), model="without_forwards"
    )
    key = ("horizon", "season", "locality")
    return (
        pl.concat([errors, year_ahead])
        .group_by(key)
        .agg(typical_error=pl.col("model").abs().mean().round(3))
        .sort(key)
    )


def forecast_errors(
    monthly_results: pl.DataFrame,
    market_results: pl.DataFrame,
    reconciliation: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Return the backtest's errors for each scenario, month and area that has a real price.

    A scenario that was reconciled to a month's result did not forecast it, so it is scored there
    on its unreconciled price.
    """
    key = ["month", "locality"]
    last_year = market_results.select(
        pl.col("month").dt.offset_by("1y"), "locality", last_year_price="spot_price"
    )
    is_reconciled = pl.lit(False)
    if "price_basis" in monthly_results.columns:
        is_reconciled = pl.col("price_basis").eq_missing("auction")
        if reconciliation is not None:  # A scenario's changes move a price off the real one.
            known = reconciliation.select("scenario", *key, "auction_price")
            monthly_results = monthly_results.join(
                known, ["scenario", *key], "left", maintain_order="left"
            )
            is_reconciled |= pl.col("auction_price").is_not_null()
        monthly_results = monthly_results.with_columns(
            price=pl.when(is_reconciled).then("unreconciled_price").otherwise("price")
        )
    return (
        monthly_results.select(
            "scenario", "year", "season", *key, "price", is_unreconciled=is_reconciled
        )
        .join(market_results.select(*key, "spot_price", "strip_price"), key, maintain_order="left")
        .join(last_year, key, "left", maintain_order="left")
        .pipe(with_errors, "spot_price", _BACKTEST)
    )


def forecast_summary(errors: pl.DataFrame) -> pl.DataFrame:
    """Return the backtest's mean absolute errors, of months and of seasons' means.

    A rival has a score only where it covers every month that the model is scored on.
    """
    seasons = _season_means(errors, ["scenario", "year", "season", "locality"], _BACKTEST)
    return pl.concat(
        _by_area(
            rows,
            "scenario",
            pl.lit(period).alias("prices_by"),
            pl.len().alias("count"),
            pl.mean("model_error").alias("model_bias"),
            *(complete_mean(pl.col(name).abs()) for name in _BACKTEST),
            all_first=False,
        )
        for period, rows in (("month", errors), ("season", seasons))
    ).sort("scenario", maintain_order=True)


def replay_summary(replays: pl.DataFrame) -> pl.DataFrame:
    """Return the largest error of each area's unbroken spans of months of one status and basis."""
    order = replays["locality"].unique(maintain_order=True).to_list()
    kind = ("status", "translation_basis", "curve_basis", "is_fit")
    return (
        replays.sort(pl.col("locality").cast(pl.Enum(order)), "month")
        .group_by(span=pl.struct("locality", *kind).rle_id(), maintain_order=True)
        .agg(
            pl.first("locality"),
            pl.min("month").dt.strftime("%Y-%m").alias("first_month"),
            pl.max("month").dt.strftime("%Y-%m").alias("last_month"),
            pl.len().alias("months"),
            pl.first(*kind),
            largest_error=pl.col("error").abs().max(),
        )
        .drop("span")
    )


@dataclass(frozen=True)
class FigureCheck:
    """A kind of published figure, and how near the model must come to it."""

    figure: str
    #: A `fit` had inputs inferred from the published value, so its match proves little. A value
    #: that is `left out` of the fit comes from the same study, and a `formula` needs no fit.
    kind: Literal["fit", "left out", "formula"]
    tolerance: float
    #: The error and the tolerance are in the figure's own units, or in % of the published value.
    error_in: Literal["units", "%"] = "units"

    def score(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Return the validation's rows, from the columns `model`, `published` and any labels."""
        error = pl.col("error")
        if self.error_in == "%":
            error = 100 * error / pl.col("published")
        return with_errors(rows, "published", {"error": "model"}).select(
            pl.lit(self.figure).alias("figure"),
            pl.lit(self.kind).alias("kind"),
            *(
                (pl.col(name) if name in rows.columns else pl.lit(None)).cast(dtype).alias(name)
                for name, dtype in _LABELS.items()
            ),
            pl.col("model", "published").cast(pl.Float64),
            error=error,
            tolerance=pl.lit(self.tolerance),
            error_in=pl.lit(self.error_in),
            within_tolerance=(error.abs() <= self.tolerance).fill_null(False),
        )


def validation_summary(comparisons: pl.DataFrame) -> pl.DataFrame:
    """Return each kind of figure's largest error, and how many are within its tolerance."""
    return comparisons.group_by("figure", "kind", maintain_order=True).agg(
        count=pl.len(),
        within=pl.sum("within_tolerance"),
        largest_error=pl.col("error").abs().max(),
        tolerance=pl.first("tolerance"),
        error_in=pl.first("error_in"),
    )
