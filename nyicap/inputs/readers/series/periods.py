"""Read the dates of fuel and carbon prices, and tell the period of each from their spacing."""

import re
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from nyicap.inputs.readers import notices, values
from nyicap.inputs.readers.series.cells import refuse_rows, row_fault, translated
from nyicap.inputs.readers.series.layout import Layout
from nyicap.inputs.readers.series.words import says
from nyicap.schemas.energy import PERIODS

_SPELT = {"daily": "day", "annual": "year"} | {f"{period}ly": period for period in PERIODS[1:]}
_STARTS = {"month": "1mo", "year": "1y"}


def with_periods(rows: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Return one sheet's rows of one fuel with the `first_day` and `period` of each `time`."""
    said, label = layout.times.said, layout.labels[layout.times.dates[0]]
    refuse_rows(rows, pl.col("time").is_null(), "expected a date, found a blank", label)
    texts = rows["time"].unique().to_list()
    is_monthly = says("month", said) and not says("day", said)
    order = values.month_first(texts, is_monthly or layout.period == "month")
    spelling = values.Spelling(
        month_first=order if order is not None else layout.is_publishers or None
    )
    shown: dict[str, str] = {}

    def first_day(text: str) -> date:
        if re.fullmatch(r"(19|20)\d\d(\.0)?", text):
            shown[text] = "year"
            return date(int(text[:4]), 1, 1)
        day = values.to_date(text[:80], spelling)
        shown[text] = "day" if day else "month"
        if day := day or values.to_date(text[:80], spelling, whole_month=True):
            return day
        raise values.CellError(f"expected a date such as 2026-05-01, found '{text[:80]}'")

    rows = rows.with_columns(day=translated(rows, ["time"], first_day, pl.Date, label))
    rows = rows.with_columns(shown=pl.col("time").replace_strict(shown, return_dtype=pl.String))
    _refuse_lost_years(rows, is_monthly, label)
    dated = rows.filter(shown="day")
    days: list[date] = dated["day"].unique().sort().to_list()
    period = "month" if is_monthly else _period_of(days, layout)
    day = pl.col("day")
    if period == "week" and not says("start|starting|begin|beginning", said):
        # EIA and FRED date a week by its Friday.
        if days[0].weekday() == 4 or layout.times.ends:
            day = day - timedelta(6)
        elif not says("week", said):
            period = "day"
            cause = "its dates are a week apart, but each is read as one day; if they stand for "
            advice = "weeks, call the column week_starting or week_ending"
            notices.warn(row_fault(dated.row(0, named=True), cause + advice, label))
    elif period == "auction":
        period = "quarter"  # It begins on the auction's own day.
    elif period == "quarter":
        day = day.dt.truncate("1q")
    elif period == "day" and says("trade", said):
        day = day + timedelta(1)  # Gas that is traded on one day flows on the next.
    given = pl.col("period").str.to_lowercase().replace(_SPELT)
    is_dated = pl.col("shown") == "day"
    rows = rows.with_columns(
        day=pl.when(is_dated & given.is_null()).then(day).otherwise("day"),
        period=pl.coalesce(given, pl.col("shown").replace("day", period)),
    )
    start = pl.col("period").replace_strict(_STARTS, default="1d")
    return rows.with_columns(first_day=pl.col("day").dt.truncate(start))


def _period_of(days: list[date], layout: Layout) -> str:
    """Return what each of these dates stands for, by their spacing and then by the title."""
    said = layout.times.said
    told = next((p for p in ("week", "year") if says(p, said) and not says("day", said)), "")
    told = told or layout.period
    if not days or says("trade", said):
        return "day"
    if len(days) == 1:
        return told or "day"
    gaps = {(later - day).days for day, later in pairwise(days)}
    months = {12 * (b.year - a.year) + b.month - a.month for a, b in pairwise(days)}
    numbers, is_last = {day.day for day in days}, all((d + timedelta(1)).day == 1 for d in days)
    is_even = len(numbers) == 1 or is_last
    if told == "auction" and not is_even:
        return told
    if is_even and (told != "day" or numbers == {1}):
        if all(step % 12 == 0 for step in months) and told != "month":
            return "year"
        is_quarterly = months == {3} and (len(days) > 2 or told in ("quarter", "auction"))
        return "quarter" if is_quarterly else "month"
    if told != "day" and len(days) > 2 and min(gaps) > 24 and months in ({1}, {3}):
        return "month" if months == {1} else "auction"
    if min(gaps) == 7 and (told == "week" or (len(days) > 2 and not any(gap % 7 for gap in gaps))):
        return "week"
    return "month" if told == "month" and 0 not in months else "day"


def _refuse_lost_years(rows: pl.DataFrame, is_monthly: bool, label: str) -> None:
    """Raise for days without a year, and for months that a spreadsheet took for days."""
    short = rows.filter(pl.col("shown") == "month", ~pl.col("time").str.contains(r"\d{4}"))
    months = short["day"].unique().sort()
    # Days of one month would be read as that month in each of many years.
    is_dense = (
        len(months) > 1 and 2 * (months.diff().dt.total_days() <= 31).sum() >= len(months) - 1
    )
    if short.height and not is_monthly and not is_dense:
        cause = (
            "'{time}' may be a day without its year or a month of 20{year}; write the year in full"
        )
        year = pl.col("day").dt.strftime("%y")
        refuse_rows(short.with_columns(year=year), pl.lit(True), cause, label)
    dated = rows.filter(shown="day")
    if is_monthly and values.may_be_typed_months(dated["day"].unique().to_list()):
        cause = (
            "Excel seems to have turned a month such as Jan-27 into the day {day}; write 2027-01"
        )
        refuse_rows(dated, pl.col("day").dt.day() > 1, cause, label)
