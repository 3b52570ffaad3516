"""Turn the Gold Book's Station Unit into a name that a scenario can use."""

import re
from collections import defaultdict
from typing import Any

#: How each status is marked after a name, and its letter in the notes.
_STATUSES = {
    "retired": (r"ret(ired)?", "R"),
    "ineligible": (r"iifo|icap ineligible", "I"),
    "mothballed": (r"mo|moth(ball(ed)?)?", "M"),
}
_LEGAL_FORM = (
    r"(L\.?L\.?C|L\.?P|Inc|Corp|Assoc|Authority|Company"
    r"|Utilities|Electric|Village of|Hydro [-\u2013])\.?"
)


def split_status(name: str, notes: str | None) -> tuple[str, str | None]:
    """The name without a mark such as (RET - 1/9/18), and the status that it or the notes give."""
    name = re.sub(r" ?\(BTM:? ?NG\)", "", name, flags=re.IGNORECASE) or name
    for status, (mark, _) in _STATUSES.items():
        if marked := re.search(rf"(?<=\S) ?\(({mark})\b[^a-z()]*\)", name, re.IGNORECASE):
            return name.replace(marked[0], ""), status
    letters = re.findall(r"\b[A-Z]\b", (notes or "").upper())
    return name, next((s for s, (_, letter) in _STATUSES.items() if letter in letters), None)


def split_owner(text: str) -> tuple[str | None, str]:
    """Owner and station, where a transcription has run them together."""
    owner = re.match(rf".+?([ ,]+{_LEGAL_FORM}(?=[ ,]))+ (?=\S)", text, re.IGNORECASE)
    owner = owner or re.match(r"(\w+) .+? (?=\1)", text)
    return (owner[0].rstrip(" -\u2013"), text[owner.end() :]) if owner else (None, text)


def make_unique(records: list[dict[str, Any]]) -> None:
    """Add its zone, its PTID or else a count to each name that several units have."""
    namesakes = defaultdict(list)
    for record in records:
        namesakes[record["unit"].casefold()].append(record)
    for group in (group for group in namesakes.values() if len(group) > 1):
        choices = (
            [f"zone {record['zone']}" for record in group],
            [f"PTID {record['ptid']}" for record in group],
            [f"{count} of {len(group)}" for count in range(1, len(group) + 1)],
        )
        marks = next(marks for marks in choices if len(set(marks)) == len(group))
        for record, mark in zip(group, marks, strict=True):
            record["unit"] += f" ({mark})"
