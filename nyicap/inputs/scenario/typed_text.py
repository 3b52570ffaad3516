"""Make sense of text that was pasted from mail or a word processor, and of numbers as typed."""

import re
import unicodedata

_SPACES = re.compile("[\u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff\u00ad]")
_DASHES = "\u2010-\u2015\u2212"
_CURLY = "\u2018\u2019\u201c\u201d\u201e"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
#: The values of these keys are the user's own names, which may hold a long dash or look like 1e3.
_FREE_TEXT = ("name", "extends", "parent", "bucket", "classes")


def plain_text(text: str) -> str:
    """The text with plain spaces, a hyphen for each bullet, and no invisible marks."""
    text = _SPACES.sub(" ", _INVISIBLE.sub("", text))
    text = re.sub(r"[ \t]+(?=\r?$)", "", text, flags=re.MULTILINE) if "\t" in text else text
    return re.sub(f"^( *)[{_DASHES}\u2022](?= )", r"\1-", text, flags=re.MULTILINE)


def as_meant(value: str, key: str, is_quoted: bool) -> str | int | float:
    """A value that YAML takes for text, without curly quotes or long dashes, or as its number."""
    if not is_quoted and (curly := re.fullmatch(f"[{_CURLY}](.*)[{_CURLY}]", value)):
        value, is_quoted = curly[1], True
    if key in _FREE_TEXT:
        return value
    value = re.sub(f"[{_DASHES}]", "-", value)
    if is_quoted or not _NUMBER.fullmatch(value):
        return value
    return int(value) if value.lstrip("+-").isdigit() else float(value)


def describe(character: str) -> str:
    """The character with its name, as it may be invisible or look like another."""
    name = unicodedata.name(character, "control character").lower()
    shown = f"'{character}' " if character.isprintable() else ""
    return f"{shown}({name}, U+{ord(character):04X})"


def odd_character(text: str) -> str | None:
    """A description of the text's first character that is not ASCII, if it has one."""
    return next((describe(character) for character in text if not character.isascii()), None)


def number_advice(value: object) -> str | None:
    """Why text with digits in it is no number, by the character that is in the way."""
    if not isinstance(value, str) or not re.search(r"\d", value):
        return None
    if _NUMBER.fullmatch(value):
        return f"expected a number, found the text '{value}'; remove the quotation marks"
    stray = re.search(r"[^\d.+\- ]+", value) or re.search(r"(?<=.)[ +-]|\.(?=.*\.)", value)
    found = f", which holds '{stray[0]}'" if stray else ""
    return f"expected a plain number such as 1200 or 1.5, found '{value}'{found}"
