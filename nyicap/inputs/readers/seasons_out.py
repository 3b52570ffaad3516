"""The first seasons that a unit misses, where a table gives only the date that it leaves."""

from datetime import date, timedelta

import polars as pl

from nyicap.inputs.readers.headers import Header
from nyicap.inputs.readers.table import read_rows

_OUT = ("first_summer_out", "first_winter_out")


def first_seasons_out(day: date) -> tuple[int, int]:
    """The capability years of the first summer and the first winter that it does not see out."""
    after = day + timedelta(days=1)  # A unit that leaves on 31 October has served that summer.
    return after.year + (after.month >= 11), after.year - (after.month < 5)


def read_deactivations(header: Header) -> pl.DataFrame:
    """A tidy table of deactivations. With no column of seasons, a unit leaves on its date."""
    frame = read_rows(header)
    if any(name in header.names.values() for name in _OUT):
        return frame
    for row in frame.filter(pl.col("printed_date").is_null())["file_row"]:
        cause = f"expected the date that the unit leaves, or columns {' and '.join(_OUT)}"
        raise header.sheet.error(cause, row - 1, "printed_date")
    years = [first_seasons_out(day) for day in frame["printed_date"]]
    return frame.with_columns(pl.DataFrame(years, dict.fromkeys(_OUT, pl.Int64), orient="row"))
