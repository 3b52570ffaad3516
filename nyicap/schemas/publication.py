"""When an edition came out, and the day on which a row that names none became public."""

import re
from datetime import date

import polars as pl

GOLD_BOOK_MONTH = 4


def is_dated(edition: str) -> bool:
    """Return whether an edition is a date. Another, such as `study`, is used only if pinned."""
    return re.fullmatch(r"\d{4}([-./]\d+)*", edition) is not None


def edition_age(edition: str) -> tuple[int, ...]:
    """Return a key that orders editions such as 2025, 2024-11 and 2020-2024 by when they end."""
    numbers = [int(number) for number in re.findall(r"\d+", edition)]
    return (numbers[1], 12) if len(numbers) > 1 and numbers[1] > 1900 else tuple(numbers)


def edition_month(edition: str) -> date | None:
    """Return the month in which an edition came out. A year alone is a Gold Book's, in April."""
    if not is_dated(edition):
        return None
    year, month = (*edition_age(edition), GOLD_BOOK_MONTH)[:2]
    return date(max(year, 1), month if 1 <= month <= 12 else GOLD_BOOK_MONTH, 1)


def monthly_auction_day(month: pl.Expr) -> pl.Expr:
    """Return the day from which a month's monthly auction is known: the 15th before it."""
    return month.dt.offset_by("-1mo").dt.offset_by("14d")


def season_day(month: pl.Expr) -> pl.Expr:
    """Return the day from which a month's season has a known strip, requirements and curves."""
    number = month.dt.month().cast(pl.Int32)
    is_summer = number.is_between(5, 10)
    return pl.date(month.dt.year() - (number < 5), pl.when(is_summer).then(4).otherwise(10), 5)


def _curve_day() -> pl.Expr:
    first = pl.col("first_month")
    return pl.when(first.dt.month().is_in([5, 11])).then(season_day(first)).otherwise(first)


#: The rows of these tables carry their own dates, whatever their edition.
_ROW_DAYS = {
    "market_results": pl.col("month"),
    "forward_auctions": pl.col("posted"),
    "published_curves": _curve_day(),
    "market_rules": _curve_day(),
    "price_translations": _curve_day(),
    "monthly_net_eas": pl.col("month").dt.offset_by("1mo"),
    "plant_revenues": pl.col("month").dt.offset_by("1mo"),
}


def with_public_days(table_name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows with the usual day in each blank `public_on`.

    That is the day that the row's own dates give, or else the first of its edition's month. It
    stays blank in a named edition.
    """
    if (day := _ROW_DAYS.get(table_name)) is None and "hour_utc" in rows.columns:
        day = pl.col("hour_utc").dt.date()
    elif day is None:
        months = {edition: edition_month(edition) for edition in rows["edition"].unique()}
        day = pl.col("edition").replace_strict(months, default=None, return_dtype=pl.Date)
    given = pl.col("public_on") if "public_on" in rows.columns else pl.lit(None, pl.Date)
    return rows.with_columns(public_on=pl.coalesce(given, day))
