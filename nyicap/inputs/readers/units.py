"""Find the unit of a price in a heading, a title or a cell, and convert between units."""

import re
from dataclasses import dataclass
from functools import lru_cache

_MONEY = (
    r"(?P<foreign>eur(?:os?)?|€|cad|ca? ?\$|canadian dollars?|gbp|£|pence)"
    r"|(?P<cents>(?<!per )cents?|¢|c(?= ?/ ?(?:kw|gal|therm)))|us ?\$|\$|usd|(?:u\.?s\.? )?dollars?"
)
_BY = r" ?(?:[/*\u00b7]|per)? ?"
#: What a price can be per: its spellings, what it measures, and its size in that measure.
_PER = {
    "MMBtu": (r"mm ?btu|million (?:btu|british thermal units?)|dth|de[ck]atherm", "heat", 1.0),
    "therm": ("therm", "heat", 0.1),
    "GJ": ("gj|gigajoule", "heat", 0.947817),
    "Mcf": ("mcf|(?:thousand|1,?000) cubic f(?:ee|oo)?t", "gas", 1.0),
    "barrel": ("barrel|bbl", "oil", 1.0),
    "gallon": ("gal(?:lon)?", "oil", 1 / 42),
    "litre": ("lit(?:re|er)", "oil", 1 / 158.987),
    "metric ton": ("metric ton(?:ne)?|tonne|m?t ?co2e?|mt", "mass", 1 / 0.90718474),
    "short ton": ("(?:short ?)?ton|allowance", "mass", 1.0),
    "MWh": (f"(?:mw|megawatt){_BY}(?:hr?|hour)", "energy", 1.0),
    "kWh": (f"(?:kw|kilowatt){_BY}(?:hr?|hour)", "energy", 0.001),
} | {
    # Capacity is never converted: a month's days and a year's seasons differ.
    f"{size}-{span}": (f"{size.lower()}{_BY}(?:{spelt})", f"{size}-{span}", 1.0)
    for size in ("kW", "MW")
    for span, spelt in (("month", "month|mo|mth|m"), ("year", "year|yr|y"), ("day", "day|d"))
}
_KNOWN = "|".join(spelt for spelt, *_ in _PER.values())
_UNIT = re.compile(
    rf"(?<![a-z])(?=\S)(?:in )?(?P<money>{_MONEY})?"
    rf"(?:(?P<by> ?(?:/|per )? ?)(?P<per>{_KNOWN})s?"
    r"|(?(money) ?(?:/ ?|per )(?P<other>\w+)|(?!))|(?(money)|(?!)))(?![a-z])"
)
#: EIA's heat contents, in MMBtu for a barrel of each oil and for an Mcf of gas.
_MMBTU_PER_BARREL = {"ulsd": 5.770, "ulsk": 5.670, "fo6": 6.287}
_MMBTU_PER_MCF = 1.037


@dataclass(frozen=True)
class PriceUnit:
    """The unit of a price, such as $/MMBtu."""

    money: str
    #: Blank where only the money is given.
    per: str

    def __str__(self) -> str:
        return f"{self.money}/{self.per}" if self.per else self.money

    @property
    def measure(self) -> str:
        """What it is a price of, such as heat, oil, mass or energy."""
        return _PER[self.per][1] if self.per in _PER else self.per

    def factor(self, wanted: str, fuel: str | None = None) -> float | None:
        """Return what turns a price in this unit into the wanted one, or None if nothing does."""
        target = split_unit(wanted)[1]
        dollars = {"$": 1.0, "cents": 0.01}.get(self.money)
        if not (target and dollars):
            return None
        if not self.per:
            return dollars
        contents = {"oil": _MMBTU_PER_BARREL.get(fuel or ""), "gas": _MMBTU_PER_MCF}
        content = contents.get(self.measure) if target.measure == "heat" else None
        if self.per not in _PER or not (content or self.measure == target.measure):
            return None
        return dollars * _PER[target.per][2] / (_PER[self.per][2] * (content or 1))


def _plain(text: str) -> str:
    return re.sub(r"[-_\s\u2010-\u2015]+", " ", text[:400].lower())


def _unit(match: re.Match[str]) -> PriceUnit:
    spelt = match["per"] or ""
    known = (name for name, (pattern, *_) in _PER.items() if re.fullmatch(pattern, spelt))
    money = (match["foreign"] or "").upper() or ("cents" if match["cents"] else "$")
    return PriceUnit(money, next(known, match["other"] or ""))


@lru_cache(maxsize=4096)
def split_unit(label: str) -> tuple[str, PriceUnit | None]:
    """Return a heading's other words, and the unit that it gives."""
    text = _plain(label)
    found = max(_UNIT.finditer(text), key=lambda match: len(match[0]), default=None)
    if not found:
        return text, None
    return f"{text[: found.start()]} {text[found.end() :]}", _unit(found)


def is_unit(text: str) -> bool:
    """Return whether a cell holds just a unit of money."""
    rest, unit = split_unit(text)
    return unit is not None and not re.search(r"\w", rest)


def units_in(title: str) -> list[PriceUnit]:
    """Return the units in a title, where "a 4 MWh battery" or "2025 dollars" gives none."""
    text = _plain(title)
    return [
        _unit(match)
        for match in _UNIT.finditer(text)
        if match["foreign"]
        or match["cents"]
        or (match["money"] and (match["per"] or match["other"]))
        or (match["per"] and (match["by"].strip() or text[: match.start()].endswith(("(", "/"))))
    ]
