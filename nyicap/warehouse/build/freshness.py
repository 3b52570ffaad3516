"""Whether a newer Gold Book than any in raw/ should be out."""

from datetime import date

import polars as pl

PUBLICATION_MONTH = 4
MAX_AGE_MONTHS = 13
#: A user's own list of additions, say, may be newer than the Gold Book that it adds to.
DATED_BY = ("peak_forecast", "generators")


def gold_book_warning(peaks: pl.DataFrame, generators: pl.DataFrame, today: date) -> str | None:
    """Return a warning if the peak forecast and the generators are both of an old edition."""
    # A load case that only one edition has may be a slip, and serve no scenario.
    recurs = pl.col("edition").n_unique().over("load_case") > 1
    known = peaks.filter(recurs | (pl.col("load_case") == "baseline"))
    editions = {*known["edition"], *generators["edition"]}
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
