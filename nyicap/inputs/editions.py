"""Which rows of an input table count: those of the latest editions, as known on a day."""

from datetime import date

import polars as pl

from nyicap.schemas.publication import edition_age, is_dated, monthly_auction_day, season_day
from nyicap.schemas.registry import INPUT_TABLES
from nyicap.schemas.workbooks import MARKET_RESULTS

#: A new edition of these starts later, or covers less. Following the latest keeps an older
#: edition's rows for the values of these columns that the newer ones lack.
FILLED_FROM_OLDER = {
    "peak_forecast": ("load_case", "year"),
    "net_purchases": ("year", "season"),
} | {
    name: INPUT_TABLES[name].key
    for name in (
        "accreditation",
        "demand_parameters",
        "eford",
        "forecast_errors",
        "forecast_weights",
        "forward_auctions",
        "fuel_elections",
        "market_results",
        "market_rules",
        "monthly_sales",
        "non_firm_factors",
        "price_translations",
        "published_curves",
        "triggering_parameters",
    )
}
_FORWARD_PRICES = ("strip_price", "monthly_price")


def newest_first(frame: pl.DataFrame) -> list[pl.DataFrame]:
    """Return the rows of each dated edition."""
    parts = {str(key): rows for (key,), rows in frame.partition_by("edition", as_dict=True).items()}
    editions = sorted(filter(is_dated, parts), key=lambda e: (edition_age(e), e), reverse=True)
    return [parts[edition] for edition in editions]


def latest_rows(name: str, frame: pl.DataFrame) -> pl.DataFrame:
    """Return the newest edition's rows, and those of older ones that it does not replace."""
    chosen, *older = newest_first(frame) or [frame.clear()]
    for rows in older if name in FILLED_FROM_OLDER else ():
        missing = rows.join(chosen, FILLED_FROM_OLDER[name], "anti", nulls_equal=True)
        if name == MARKET_RESULTS.name:
            chosen = _with_older_figures(chosen, rows)
        chosen = pl.concat([chosen, missing])
    return chosen


def _with_older_figures(newer: pl.DataFrame, older: pl.DataFrame) -> pl.DataFrame:
    """A table of prices alone keeps a report's other figures, and its MW if the prices agree."""
    names = [column.name for column in MARKET_RESULTS.columns if column.optional]
    both = newer.join(older, MARKET_RESULTS.key, "left", suffix="_older", maintain_order="left")
    agrees = (pl.col("spot_price") - pl.col("spot_price_older")).abs() < 0.011
    return both.with_columns(
        pl.coalesce(name, pl.when(agrees | (name in _FORWARD_PRICES)).then(f"{name}_older"))
        for name in names
    ).select(newer.columns)


def public_rows(name: str, frame: pl.DataFrame, day: date) -> pl.DataFrame:
    """Return what was public on a day. A row without a day counts as always known."""
    is_public = pl.col("public_on").fill_null(date.min) <= day
    if name != MARKET_RESULTS.name:
        return frame.filter(is_public)
    # A month's row also holds what came out before its spot auction.
    month = pl.col("month")
    is_announced = (pl.col("public_on") <= month) & (season_day(month) <= day)
    early = {
        "strip_price": is_announced,
        "ucap_requirement_mw": is_announced & month.dt.month().is_in([5, 11]),
        "monthly_price": monthly_auction_day(month) <= day,
    }
    figures = [name for name in MARKET_RESULTS.schema if name not in MARKET_RESULTS.key]
    has_run = is_public & (month <= day)
    return (
        frame.filter(is_public | is_announced)
        .with_columns(pl.when(has_run | early.get(name, False)).then(name) for name in figures)
        .filter(pl.any_horizontal(pl.col(figures).is_not_null()))
    )


def with_withheld_rows(
    name: str, chosen: pl.DataFrame, frame: pl.DataFrame, day: date
) -> pl.DataFrame:
    """Add the older row that stood in place of each row of this edition that came out later."""
    key = INPUT_TABLES[name].key
    if name in FILLED_FROM_OLDER or not key or chosen.is_empty():
        return chosen
    later = frame.filter(pl.col("public_on") > day, edition=chosen["edition"][0])
    for rows in newest_first(public_rows(name, frame, day)) if later.height else ():
        stand_ins = rows.join(later, key, "semi", nulls_equal=True)
        chosen = pl.concat([chosen, stand_ins.join(chosen, key, "anti", nulls_equal=True)])
    return chosen
