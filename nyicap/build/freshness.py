"""Whether a newer Gold Book than any in raw/ should be out."""

from datetime import date

import polars as pl

PUBLICATION_MONTH = 4
MAX_AGE_MONTHS = 13
#: A user's own list of additions, say, may be newer than the Gold Book that it adds to.
_DATED_BY = ["peak_forecast", "generators"]


def gold_book_warning(input_files: pl.DataFrame, today: date) -> str | None:
    editions = input_files.filter(pl.col("table_name").is_in(_DATED_BY))["edition"]
    years = [int(edition) for edition in editions if edition.isdecimal() and len(edition) == 4]
    if not years:
        return "raw/ has no dated edition of the Gold Book"
    age = 12 * (today.year - max(years)) + today.month - PUBLICATION_MONTH
    # Counted from 1 April, so the 13 months are over as the next May begins.
    if age < MAX_AGE_MONTHS:
        return None
    return (
        f"the newest Gold Book in raw/ is of April {max(years)}, {age} months ago; "
        "NYISO publishes one each April"
    )
