"""Format the figures, dates and lists that the report shows."""

from collections.abc import Iterable, Sequence
from datetime import date

from nyicap.model.explain.names import technology_words

PRICE_UNIT = "$/kW-month of UCAP"
BLANK = "\N{EN DASH}"
_MINUS = "\N{MINUS SIGN}"
_ACRONYMS = ("BSM", "CONE", "EAS", "EFORd", "HVDC", "SCR", "UDR", "UDRs")
_SPELLINGS = {name.lower(): name for name in _ACRONYMS}
_PLACES = {
    "NYCA": "Whole state",
    "G-J": "Zones G to J",
    "NYC": "New York City",
    "LI": "Long Island",
}


def term(name: str, capital: bool = True) -> str:
    """Return a name such as monthly_net_eas as words."""
    text = " ".join(_SPELLINGS.get(word, word) for word in name.split("_"))
    return text[:1].upper() + text[1:] if capital else text


def uncapitalized(text: str) -> str:
    """Return words for the middle of a sentence. An abbreviation keeps its capitals."""
    return text if text[:2].isupper() else text[:1].lower() + text[1:]


def technology(name: str) -> str:
    """Return a technology such as battery_4h as words that can open a line."""
    return term(technology_words(name))


def place(locality: str) -> str:
    """Return a locality's name in full, or nothing for an unfamiliar one."""
    return _PLACES.get(locality, "")


def number(value: float | None, decimals: int = 0, prefix: str = "", plus: str = "") -> str:
    """Return a rounded number with its sign before the prefix, or a dash for None."""
    if value is None:
        return BLANK
    rounded = round(value, decimals)
    sign = _MINUS if rounded < 0 else plus if rounded > 0 else ""
    return f"{sign}{prefix}{abs(rounded):,.{decimals}f}"


def dollars(value: float | None) -> str:
    return number(value, 2, "$")


def percent(value: float | None) -> str:
    return BLANK if value is None else f"{number(value)}%"


def billions(usd: float) -> str:
    return f"{number(usd / 1e9, 2, '$')} billion"


def year_name(year: int) -> str:
    return f"{year}/{(year + 1) % 100:02}"


def season_name(year: int, season: str) -> str:
    return f"summer {year}" if season == "summer" else f"winter {year_name(year)}"


def month_span(first: date, last: date) -> str:
    return f"{first:%b %Y}" if first == last else f"{first:%b %Y} to {last:%b %Y}"


def are_consecutive(years: Sequence[int]) -> bool:
    return years[-1] - years[0] == len(years) - 1


def span(years: Sequence[int]) -> str:
    """Return capability years as a range, or as a list if they do not follow each other."""
    if len(years) > 2 and are_consecutive(years):
        return f"{year_name(years[0])} to {year_name(years[-1])}"
    return listed(map(year_name, years))


def listed(names: Iterable[str]) -> str:
    """Return the names as in 'a, b and c'."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last
