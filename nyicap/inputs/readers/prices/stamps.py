"""Read the time stamps of hourly prices, and turn New York's clock into UTC."""

import re
from datetime import date, timedelta

import polars as pl

from nyicap.inputs.readers import values
from nyicap.inputs.readers.prices.labels import HourlyLayout
from nyicap.inputs.readers.prices.rows import query, refuse_rows, row_fault
from nyicap.schemas.energy import TIME_ZONE

_STAMP = (
    r"(?i)^(?<day>.+?)(?:,?[ T]+(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d)(?:\.\d+)?)?"
    r"\s*(?<half>[ap]m)?\s*(?<offset>z|utc|gmt|e[sd]t|[-+]\d\d(?::?\d\d)?)?)?$"
)
_OFFSET_MINUTES = {"z": 0, "utc": 0, "gmt": 0, "est": -300, "edt": -240}
_EXPECTED = "expected a time such as 2026-05-01 13:00, found '{time}'"


def with_stamps(rows: pl.DataFrame, layout: HourlyLayout) -> pl.DataFrame:
    """Return the rows with `stamp`, the hour that `time` gives, and any known `utc_offset`.

    The offset is in minutes, and the column `time_zone` may give it too.
    """
    stamps = rows.select("part", "time", "time_zone", "name", "file_row").unique(
        ["part", "time", "time_zone"], keep="first", maintain_order=True
    )
    pieces = pl.col("time").str.replace_all(r"\s+", " ").str.extract_groups(_STAMP)
    stamps = stamps.with_columns(pieces.struct.unnest())
    stamps = stamps.join(_days(stamps, layout), ["part", "day"], "left", maintain_order="left")
    hour, half = pl.col("hour").cast(pl.Int64).fill_null(0), pl.col("half").str.to_lowercase()
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "pm"))
    is_ending = "end" in layout.time_label
    refuse_rows(stamps, pl.col("date").is_null() | (hour > 24), _EXPECTED, "time")
    refuse_rows(
        stamps,
        (hour == 24) & (not is_ending),
        "'{time}' ends an hour; if all stamps do, call the column hour_ending",
        "time",
    )
    refuse_rows(
        stamps,
        pl.any_horizontal(pl.col("minute", "second").fill_null("00") != "00"),
        "'{time}' does not begin an hour. Prices must be hourly: of NYISO's real-time files, "
        "take the time-weighted ones (rtlbmp)",
        "time",
    )
    by_label = re.search("utc|gmt|est$", layout.time_label)
    word = pl.coalesce("offset", "time_zone", pl.lit(by_label and by_label[0], pl.String))
    digits = word.str.replace(":", "").str.pad_end(5, "0").cast(pl.Int64, strict=False)
    offset = pl.coalesce(
        word.str.to_lowercase().replace_strict(_OFFSET_MINUTES, default=None),
        digits.sign() * (digits.abs() // 100 * 60 + digits.abs() % 100),
    )
    refuse_rows(
        stamps,
        word.is_not_null() & (offset % 60 != 0).fill_null(True),
        "expected EST, EDT, UTC or whole hours as the time zone of '{time}'",
        "time",
    )
    stamp = pl.col("date").cast(pl.Datetime("us")) + pl.duration(hours=hour - int(is_ending))
    stamps = stamps.select("part", "time", "time_zone", stamp=stamp, utc_offset=offset)
    key = ["part", "time", "time_zone"]
    return rows.join(stamps, key, "left", nulls_equal=True, maintain_order="left")


def _days(stamps: pl.DataFrame, layout: HourlyLayout) -> pl.DataFrame:
    """Return the `date` of each `day` of each `part`, in that file's order of day and month."""
    days = stamps.drop_nulls("day").unique(["part", "day"], keep="first", maintain_order=True)
    parts: dict[int, list[dict[str, str]]] = {}
    for row in days.select("part", "day", "name", "file_row").to_dicts():
        parts.setdefault(row["part"], []).append(row)
    found = []
    for part, rows in parts.items():
        month_first = values.month_first([row["day"] for row in rows], whole_months=False)
        if month_first is None and layout.is_nyisos:
            # A spreadsheet may have swapped them, which the date in a daily file's name shows.
            swapped = values.to_date(rows[0]["day"], values.Spelling(month_first=False))
            month_first = not (swapped and f"{swapped:%Y%m%d}" in rows[0]["name"][-40:])
        for row in rows:
            if re.fullmatch(r"\d+\.\d+", row["day"]):
                cause = "is Excel's number for a time; format the column as a date and time"
                raise row_fault(row, f"'{row['day']}' {cause}", "time")
            try:
                day = values.to_date(row["day"], values.Spelling(month_first=month_first))
            except values.CellError as error:
                raise row_fault(row, str(error), "time") from None
            found.append((part, row["day"], day))
    schema = {"part": pl.Int32, "day": pl.String, "date": pl.Date}
    return pl.DataFrame(found, schema=schema, orient="row")


def with_hours(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows with `hour_utc`. A stamp with no offset is on New York's clock."""
    steps = pl.col("stamp").diff().dt.total_hours().sign()
    stamped = rows.select(
        "part",
        "zone",
        "market",
        "stamp",
        "utc_offset",
        position=pl.int_range(pl.len()),
        is_newest_first=steps.sum().over("part") < 0,
    )
    first, last = rows.select(a=pl.min("stamp").dt.date(), b=pl.max("stamp").dt.date()).row(0)
    hours = query("hours", stamped=stamped, clock=_clock(first, last)).sort("position")
    rows = rows.with_columns(hours["hour_utc"].cast(pl.Datetime("us")))
    cause = (
        "New York's clock has no {stamp}, since it springs forward. If the stamps are in UTC, call "
        "the column hour_utc; if in standard time all year, hour_est"
    )
    refuse_rows(rows, pl.col("hour_utc").is_null(), cause, "time")
    return rows


def _clock(first: date, last: date) -> pl.DataFrame:
    """Return each hour's `stamp` in New York, and its `turn`: 1 when it is shown a second time."""
    hours = pl.datetime_range(first, last + timedelta(2), "1h", time_unit="us", eager=True)
    local = hours.dt.replace_time_zone("UTC").dt.convert_time_zone(TIME_ZONE)
    stamps = local.dt.replace_time_zone(None)
    turns = (~stamps.is_first_distinct()).cast(pl.Int64)
    return pl.DataFrame({"hour_utc": hours, "stamp": stamps, "turn": turns})
