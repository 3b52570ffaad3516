"""Tell which of a header's columns date its rows, by their headings and their first cells."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from nyicap.inputs.readers.series.words import says
from nyicap.inputs.readers.sheets import squash

_HOURLY = "time|stamp|hour|hr|he|hb|ts|interval"
_CORE = f"{_HOURLY}|date|day|period|week|month|year|utc|gmt"
_WORD = re.compile(
    "start(?:ing)?|begin(?:ning)?|end(?:ing|ed)?|local|eastern|prevailing|standard|e[psd]?t|"
    "americanewyork|us|number|of|first|flow|delivery|trade|observation|auction|gas|operating|opr|"
    f"market|rt[dc]|dt|{_CORE}"
)
#: An hour by its number, such as 7, HE07 or the repeated 02X.
HOUR_NUMBER = r"(?i)^(?:h[eb]? ?)?(\d\d?)(?:\.0)?[x*]?$"
_TIME_OF_DAY = re.compile(rf"{HOUR_NUMBER}|^\d\d?(:\d\d| ?[ap]m)")
#: What a heading or a title may say of the clock. New York's own is blank.
_CLOCKS = {
    "": "e[dp]?t|prevailing|local|americanewyork|eastern(?! standard)",
    "est": "est|standard time|eastern standard",
    "utc": "(utc|gmt)(?! \\d)",
    "other": "(utc|gmt) \\d+|[cmp][sdp]t|cet|(central|mountain|pacific) (time|prevailing|standard)",
}
_OFFSET_HOURS: dict[str, int | None] = {
    **dict.fromkeys(("z", "utc", "gmt", "etcutc"), 0),
    **{f"{zone}{kind}t": (kind == "d") - 5 - n for n, zone in enumerate("ecmp") for kind in "sd"},
    **dict.fromkeys(("et", "ept", "eastern", "useastern", "americanewyork", "local", "estedt")),
}
_OFFSET = re.compile(r"(?i)(?:utc|gmt) ?([-+](?:0?\d|1[0-4]))(?::?00|\.0)?")


@dataclass(frozen=True)
class Times:
    """The columns that date the rows, and what is said of their clock."""

    #: One column of dates, or a year's, a month's and a day's.
    dates: tuple[int, ...]
    #: A column of hours, where the dates have none.
    hour: int | None
    #: The words of their headings.
    said: str
    #: utc, est or other; blank for New York's clock.
    clock: str
    #: Whether a stamp ends its hour; None if nothing says.
    ends: bool | None
    #: Whether any stamp is of another hour than midnight.
    has_hours: bool
    #: Whether they may be of hours: they show a time of day, or their heading speaks of one.
    is_hourly: bool


@lru_cache(maxsize=4096)
def time_words(label: str) -> str:
    """Return the words of a heading of dates or times, or "" for any other heading."""
    text = squash(re.sub(r"(?i)\([ymdhs\W]+\)", "", label[:100]))
    found = " ".join(_WORD.findall(text))
    return found if found.replace(" ", "") == text and says(_CORE, found) else ""


def is_time_zone(text: str) -> bool:
    """Return whether a cell names a clock that is known."""
    return squash(text) in _OFFSET_HOURS or _OFFSET.fullmatch(text) is not None


def utc_offset_hours(time_zone: str) -> int | None:
    """Return the hours by which a known clock is ahead of UTC, or None for New York's."""
    match = _OFFSET.fullmatch(time_zone)
    return int(match[1]) if match else _OFFSET_HOURS[squash(time_zone)]


def find_times(
    said: Mapping[int, str], cells: Mapping[int, Sequence[str]], title: str, name: str
) -> Times | None:
    """Choose, of the columns with these words in their headings, those that leave least doubt."""

    def shows(pattern: str | re.Pattern[str], place: int) -> bool:
        return any(re.search(pattern, cell) for cell in cells[place])

    def is_utc(place: int) -> bool:
        return says("utc|gmt", said[place]) or shows(r":\d\d ?(Z|[-+]\d\d)", place)

    def doubt(place: int) -> tuple[bool, ...]:
        less_sure = ("end|ending|ended", "trade", "year", "month|week")
        lacks = not shows(r"\d:\d\d", place), not is_utc(place), not says(_HOURLY, said[place])
        return *lacks, *(says(word, said[place]) for word in less_sure)

    bare = [p for p in said if any(_TIME_OF_DAY.match(cell) for cell in cells[p][:3])]
    full = [p for p in said if p not in bare and (shows(r"\d", p) or len(said) == 1)]
    if not full:
        return None
    dates = [min(full, key=doubt)]
    if said[dates[0]] == "year":
        dates += [p for part in ("month", "day") for p in said if said[p] == part][:2]
    has_hours = shows(r"[ T](?!00:00|0:00|12:00(:00)? ?[Aa])\d\d?(:\d\d|$)(?<! \d\d)", dates[0])
    hours = [p for p in bare if says(f"{_HOURLY}|period", said[p]) and not has_hours]
    hour = min(hours, key=lambda p: (is_utc(p) != is_utc(dates[0]), doubt(p)), default=None)
    own = " ".join(said[place] for place in (*dates, hour) if place is not None)
    span = "(hours?|intervals?|periods?)"
    sides = [
        (says("end|ending|ended|he", own) or (hour is not None and shows("(?i)^he", hour)), True),
        (says("start|starting|begin|beginning|hb", own), False),
        (says(f"{span} end(ing|ed)?", f"{title} {name}"), True),
        (says(f"{span} (start|begin)(n?ing)?", f"{title} {name}"), False),
    ]
    ends = next((side for is_said, side in sides if is_said), None)
    has_hours = has_hours or hour is not None
    is_timed = says(f"{_HOURLY}|utc|gmt", own) or (shows(":", dates[0]) and own != "month")
    return Times(
        tuple(dates), hour, own, _clock(own, title, name), ends, has_hours, has_hours or is_timed
    )


def _clock(heading: str, title: str, name: str) -> str:
    """Return the clock that the heading gives, or else the title. A name can only say UTC."""
    # A title may tell when the file was made, as in "10:15:00 GMT-0500 (Eastern Standard Time)".
    title = re.sub(r"\b\d\d? \d\d( \d\d)?( [ap]m)? (gmt|utc|[a-z]{2}t)\b.{0,30}", "", title)
    for text in (heading, title):
        found = [clock for clock, spelt in _CLOCKS.items() if says(spelt, text)]
        if "est" in found and not says("e[dp]t|prevailing", text):
            return "est"
        if found:
            return "other" if "utc" in found and found[1:] and text == title else found[0]
    return "utc" if says("utc|gmt", name) else ""
