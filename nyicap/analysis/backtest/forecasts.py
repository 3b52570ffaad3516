"""A scenario's prices against real ones, beside two forecasts that need no model."""

import polars as pl

_FORECASTS = {"model": "price", "strip": "strip_price", "last_year": "last_year_price"}


def forecast_errors(
    monthly_results: pl.DataFrame,
    market_results: pl.DataFrame,
    reconciliation: pl.DataFrame | None = None,
) -> pl.DataFrame:
    """Return a row for each scenario, month and area that both tables cover.

    An error is the price less the actual one. A scenario that was reconciled to a month's result
    did not forecast it, so it is scored there on its unreconciled price.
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
        .with_columns(
            (pl.col(column) - pl.col("spot_price")).alias(f"{name}_error")
            for name, column in _FORECASTS.items()
        )
    )


def forecast_summary(errors: pl.DataFrame) -> pl.DataFrame:
    """Mean absolute errors, of months and of seasons' means, by area and over `all` areas.

    A rival has a score only where it covers every month that the model is scored on.
    """
    columns = [f"{name}_error" for name in _FORECASTS]

    def mean(error: pl.Expr) -> pl.Expr:
        return pl.when(error.null_count() == 0).then(error.mean())

    seasons = errors.group_by("scenario", "year", "season", "locality", maintain_order=True).agg(
        mean(pl.col(name)) for name in columns
    )
    summaries = [
        pl.concat([rows, rows.with_columns(locality=pl.lit("all"))])
        .group_by("scenario", "locality", maintain_order=True)
        .agg(
            pl.lit(period).alias("prices_by"),
            pl.len().alias("count"),
            pl.mean("model_error").alias("model_bias"),
            *(mean(pl.col(name).abs()) for name in columns),
        )
        for period, rows in (("month", errors), ("season", seasons))
    ]
    return pl.concat(summaries).sort("scenario", maintain_order=True)
