"""Read the time stamps of an hourly series, and turn its clock into UTC."""

import re
from datetime import date

import polars as pl

from nyicap.inputs.readers import values
from nyicap.inputs.readers.series.cells import refuse_rows, translated
from nyicap.inputs.readers.series.layout import Layout
from nyicap.inputs.readers.series.times import HOUR_NUMBER, is_time_zone, utc_offset_hours
from nyicap.inputs.readers.series.words import says
from nyicap.schemas.energy import TIME_ZONE

_STAMP = (
    r"(?i)^(?<day>.+?)(?:,?[ T]+(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))?"
    r"\s*(?<half>[ap]m)?\s*(?<offset>z|[a-z]{1,2}t|utc|(?:utc|gmt)?[-+]\d\d?(?::?\d\d)?)?)?$"
)
_SERIES = ("part", "zone", "market")


def with_instants(rows: pl.DataFrame, layout: Layout, is_hourly: bool) -> pl.DataFrame:
    """Return the rows with `instant`, the start in UTC of the span that `time` and `hour` give."""
    key = ["part", "time", "hour", "time_zone"]
    firsts = rows.select(*key, "name", "file_row").unique(key, keep="first", maintain_order=True)
    stamps = _stamps(firsts, layout, is_hourly)
    rows = rows.join(stamps, key, "left", nulls_equal=True, maintain_order="left")
    elapsed = rows["start"]
    changing = rows.with_row_index("position").filter(pl.col("day_hours") != 24)
    if changing.height:
        changing = _elapsed_hours(changing, layout.times.hour is not None)
        elapsed = elapsed.clone().scatter(changing["position"], changing["elapsed"])
    # A sheet with 24 or 25 rows for every day leaves those blank that the day lacks.
    rows = rows.with_columns(elapsed=elapsed).drop_nulls("value")
    cause = (
        "New York's clock has no '{stamp}', since it springs forward. If the stamps are in UTC, "
        "call the column hour_utc; if in standard time all year, hour_est"
    )
    refuse_rows(rows, pl.col("elapsed").is_null(), cause, "time")
    cause = "'{stamp}' lies past the end of its day; if stamps end their hours, say hour_ending"
    refuse_rows(rows, pl.col("elapsed") >= pl.col("day_hours"), cause, "time")
    return rows.with_columns(
        instant=pl.col("midnight") + pl.duration(hours="elapsed", seconds="seconds")
    )


def _stamps(stamps: pl.DataFrame, layout: Layout, is_hourly: bool) -> pl.DataFrame:
    """Give each stamp its day's `midnight` in UTC and `day_hours`, and its `start` by the clock."""
    times, text = layout.times, pl.col("time")
    if times.hour is not None:
        refuse_rows(stamps, pl.col("hour").is_null(), "expected an hour, found a blank", "time")
        clock = pl.col("hour").str.replace(HOUR_NUMBER, "${1}:00")
        clock = clock.str.replace(r"(?i)^(\d\d?) ?([ap]m)$", "${1}:00 ${2}")
        text = text.str.replace(r"[ T]00?:00[:.0]*$", "") + " " + clock
    text = text.str.replace_all(r"\s+", " ").str.replace(r"(\dT\d\d)(Z|[-+]\d\d)?$", "${1}:00${2}")
    pieces = text.str.extract_groups(_STAMP).struct.rename_fields(list("dhmspo"))
    stamps = stamps.with_columns(pieces.struct.unnest(), stamp=text)
    stamps = stamps.with_columns(date=_days(stamps, layout), offset=_offsets(stamps, layout))
    hour, half = pl.col("h").cast(pl.Int64, strict=False), pl.col("p").str.to_lowercase()
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + 12 * (half == "pm"))
    minute, second = (pl.col(n).cast(pl.Float64, strict=False).fill_null(0) for n in "ms")
    total = (3600 * hour.fill_null(0) + 60 * minute + second).round().cast(pl.Int64)
    stamps = stamps.with_columns(number=total // 3600, seconds=total % 3600)
    hour, is_within = pl.col("number"), pl.col("seconds") > 0
    is_bad = pl.col("date").is_null() | (hour > 25) | (minute > 59)
    cause = "expected a time such as 2026-05-01 13:00, found '{stamp}'"
    refuse_rows(stamps, is_bad, cause, "time")
    cause = (
        "'{stamp}' does not begin an hour. Prices must be hourly: of NYISO's real-time files, "
        "take the time-weighted ones (rtlbmp)"
    )
    refuse_rows(stamps, is_within & is_hourly, cause, "time")
    least, most = hour.min().over("part"), hour.max().over("part")
    is_daily = (most == 0) & (pl.len().over("part") > 1 + pl.col("h").is_not_null())
    refuse_rows(stamps, is_daily, "has one figure a day, but they must be hourly", "time")
    if times.ends is None:
        is_number = pl.col("hour").str.contains(HOUR_NUMBER)
        cause = (
            "its hours count neither from 0 nor to 24, so {hour} may begin or end an hour; call "
            "the column hour_beginning or hour_ending"
        )
        refuse_rows(stamps, is_number & (least > 0) & (most < 24), cause, "time")
    ends = (least > 0) & (most >= 24) if times.ends is None else pl.lit(times.ends)
    # The span that a five-minute stamp ends is not known, but its last second lies in its hour.
    is_short = is_within.any().over("part")
    local = pl.col("date").cast(pl.Datetime("us"))
    steps = (local + pl.duration(hours=hour)).diff().dt.total_hours().sign()

    def in_utc(day: pl.Expr) -> pl.Expr:
        in_new_york = day.dt.replace_time_zone(TIME_ZONE).dt.convert_time_zone("UTC")
        offset = pl.duration(hours="offset")
        return pl.coalesce(day - offset, in_new_york.dt.replace_time_zone(None))

    return stamps.select(
        *("part", "time", "hour", "time_zone", "stamp"),
        ends=ends & ~is_short,
        start=hour - (ends & ~is_short).cast(pl.Int64),
        seconds=pl.col("seconds") - (ends & is_short).cast(pl.Int64),
        midnight=in_utc(local),
        day_hours=(in_utc(local + pl.duration(days=1)) - in_utc(local)).dt.total_hours(),
        is_newest_first=steps.sum().over("part") < 0,
    )


def _days(stamps: pl.DataFrame, layout: Layout) -> pl.Series:
    """Return each stamp's date, in its own file's order of day and month."""
    days = stamps.drop_nulls("d").group_by("part").agg(pl.col("d").unique(), pl.first("name"))
    orders = {}
    for part, texts, name in days.rows():
        orders[part] = values.month_first(texts, whole_months=False)
        if orders[part] is None and layout.is_publishers:
            # A spreadsheet may have swapped them, which the date in a daily file's name shows.
            swapped = values.to_date(texts[0], values.Spelling(month_first=False))
            orders[part] = not (swapped and f"{swapped:%Y%m%d}" in name[-40:])

    def day(part: int, text: str | None) -> date | None:
        if text and re.fullmatch(r"\d+\.\d+", text):
            advice = "format the column as a date and time"
            raise values.CellError(f"'{text[:80]}' is Excel's number for a time; {advice}")
        return values.to_date(text and text[:80], values.Spelling(month_first=orders.get(part)))

    return translated(stamps, ["part", "d"], day, pl.Date, "time")


def _offsets(stamps: pl.DataFrame, layout: Layout) -> pl.Series:
    """Return the hours by which each stamp is ahead of UTC, or a blank on New York's clock."""
    has_column, clock = stamps["time_zone"].count() > 0, layout.times.clock

    def offset(own: str | None, in_column: str | None) -> int | None:
        if own is None and says("utc|gmt", layout.times.said):
            return 0
        text = own or (in_column or "" if has_column else clock or "local")
        text = "UTC" if text == "0" else re.sub(r"^(?=[-+]\d)", "UTC", text)
        if not is_time_zone(text):
            found = "another, or two, in the title" if text == "other" else f"'{text[:80]}'"
            expected = "EST, EDT, UTC, America/New_York or whole hours"
            raise values.CellError(f"expected {expected} as the time zone, found {found}")
        return utc_offset_hours(text)

    return translated(stamps, ["o", "time_zone"], offset, pl.Int64, "time")


def _elapsed_hours(rows: pl.DataFrame, has_hour_column: bool) -> pl.DataFrame:
    """Give the rows of days on which the clock changes the hours `elapsed` since midnight."""
    day, start, value = (*_SERIES, "midnight"), pl.col("start"), pl.col("value")
    position = pl.col("position").cast(pl.Int64)
    rows = rows.sort(pl.when("is_newest_first").then(-position).otherwise(position))

    def count(hour: int) -> pl.Expr:
        return (
            ((start == hour) & (value.is_not_null() | (pl.col("day_hours") > 24))).sum().over(day)
        )

    # By the clock at an hour's end, autumn repeats 01:00 and spring skips 02:00. By its start
    # plus one, they are 02:00 and 03:00.
    twice = pl.when(pl.col("ends") & (count(0) > count(1))).then(0).otherwise(1)
    rows = rows.with_columns(twice=twice, copies=pl.len().over(*day, "start", "seconds"))
    stamp, twice = (*day, "start", "seconds"), pl.col("twice")
    # Only the order tells the two hours apart. Copies of a row share its figure.
    differs = value.ne_missing(value.first().over(stamp))
    copies = pl.col("copies").filter(start != twice).min().over(day).fill_null(1)
    rows = rows.with_columns(differs=differs, rank=pl.int_range(pl.len()).over(stamp), usual=copies)
    is_same = ~pl.col("differs").any().over(stamp)
    turn = pl.col("differs") | (is_same & (pl.col("rank") >= pl.col("usual")))
    # Some call the repeated hour 25, and list it in its place; others count the day's hours.
    is_inserted = (start == 25) | ((start == 24) & (start.shift().over(day) == 1))
    rows = rows.with_columns(is_inserted=is_inserted.fill_null(False), turn=turn.cast(pl.Int64))
    autumn = (
        pl.when(pl.col("is_inserted").any().over(day))
        .then(pl.when(start > 23).then(2).otherwise(start + (start > 1)))
        .when(count(24) > 0)
        .then(start)
        .otherwise(start + pl.when(start == twice).then("turn").otherwise(start > twice))
    )
    spring = (
        pl.when(has_hour_column & (count(1) * count(2) * count(22) > 0) & (count(23) == 0))
        .then(start)
        .when((start != 2) | (pl.col("ends") & (count(1) == 0)))
        .then(start - (start > 1))
    )
    return rows.with_columns(
        elapsed=pl.when(pl.col("day_hours") > 24).then(autumn).otherwise(spring).cast(pl.Int64)
    )


def hourly_means(rows: pl.DataFrame) -> pl.DataFrame:
    """Return each hour's mean of a load that runs straight from each `instant` to the next."""
    rows = rows.with_columns(hour_utc=pl.col("instant").dt.truncate("1h"))
    is_short = (pl.col("instant") != pl.col("hour_utc")).any().over("part")
    rows = rows.with_columns(is_stand_in=is_short)
    short = rows.filter("is_stand_in").sort("zone", "instant", maintain_order=True)
    short = short.unique(["zone", "instant"], keep="first", maintain_order=True)
    gap = (pl.col("instant").shift(-1) - pl.col("instant")).dt.total_seconds()
    goes_on = (pl.col("zone").shift(-1) == pl.col("zone")) & (gap <= 1800)
    value = pl.when(goes_on).then((pl.col("value") + pl.col("value").shift(-1)) / 2)
    short = short.with_columns(
        value=value.otherwise("value"), weight=pl.when(goes_on).then(gap).otherwise(300)
    )
    means = short.group_by("zone", "hour_utc", maintain_order=True).agg(
        pl.exclude("value").first(),
        ((pl.col("value") * pl.col("weight")).sum() / pl.sum("weight")).round(3),
    )
    return pl.concat([rows.remove("is_stand_in"), means.select(rows.columns)])
