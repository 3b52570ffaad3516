"""The edition that a file's or a folder's name gives."""

import re

_YEAR = r"(?:19|20)\d\d"
_DATED = re.compile(
    rf"(?<!\d)(?P<first>{_YEAR})"
    rf"(?:[ _]?(?:[-_\u2013]|to|through|thru)[ _]?(?P<last>{_YEAR})|-(?P<short>\d\d))?(?!\d)",
    re.IGNORECASE,
)
_UNIT_AFTER = re.compile(
    r"([.,]\d+)?[-_ ]?([kmg]w(h|ac|dc)?|kv|mva|megawatts?|hours|draws|rows|units)(?![a-z])", re.I
)
_HORIZON_BEFORE = re.compile(r"(?<![a-z])(to|through|thru|until|till|by)[-_ ]?$", re.IGNORECASE)
#: No edition that can be read is older, so beside a folder's year an earlier number is a size.
_FIRST_YEAR = 2005
#: NERC's statistics cover five years. A longer span is a forecast's.
_LONGEST_HISTORY_YEARS = 5


def edition_in_name(name: str, folder_edition: str | None = None) -> str | None:
    """A year, a year and month, or a span of past years in a name.

    A size (2000 MW), a horizon (to 2035) and the span of a forecast (2026-2046) do not count
    against the folder's edition. Without that, a forecast's edition is its first year.
    """
    folder_year = re.fullmatch(rf"({_YEAR})(-\d\d)?", folder_edition or "")
    forecast_from = None
    for match in _DATED.finditer(name):
        first, short = int(match["first"]), int(match["short"] or 0)
        last = int(match["last"] or (first // 100 * 100 + short if short > 12 else first))
        if _UNIT_AFTER.match(name, match.end()) or _HORIZON_BEFORE.search(name, 0, match.start()):
            continue
        if folder_edition and first < _FIRST_YEAR:
            continue
        if last - first > _LONGEST_HISTORY_YEARS or (
            folder_year and last > max(first + (not match["last"]), int(folder_year[1]))
        ):
            forecast_from = forecast_from or match["first"]
        elif re.fullmatch(r"\d{4}-(\d{4}|0[1-9]|1[0-2])", match[0]):
            return match[0]
        else:
            return match["first"]
    return None if folder_edition else forecast_from
