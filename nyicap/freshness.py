"""Whether a newer Gold Book than any in raw/ should be out."""

from collections.abc import Iterable
from datetime import date

PUBLICATION_MONTH = 4
MAX_AGE_MONTHS = 13


def gold_book_warning(editions: Iterable[str], today: date) -> str | None:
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
