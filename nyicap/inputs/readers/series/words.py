"""What the words of a heading, a title or a file's name say of a series: its market or fuel."""

import re
from collections.abc import Sequence
from functools import lru_cache

from nyicap.inputs.readers.names import ZONE_LETTERS
from nyicap.inputs.readers.sheets import squash
from nyicap.inputs.readers.units import PriceUnit, split_unit
from nyicap.schemas.energy import DAY_AHEAD, REAL_TIME

#: Carbon travels through the reader as a fuel, and reserve may be named in a column of markets.
CARBON, RESERVE = "rggi", "reserve"

_MARKETS = {
    DAY_AHEAD: ("day ?ahead|damlbmp|damasp", "dam?"),
    REAL_TIME: ("real ?time|rtlbmp|rtasp", "rtm?|rtd|rtc|twi"),
}
_NEGATED = r"\b(not?|non|without|ex|excl\w*|minus) (real ?time|day ?ahead|rt|da|reserves?)\b"
_HENRY_HUB_CODES = "[dwma]hhngsp|rngwhh[dwma]"
_DIESEL_CODES = "[dwma](dfuel|hoil)nyh|(eer )?epd 2 (dxl 0|f) pf 4 y 35 ny dpg[dwma]?"
#: Each fuel's full names and its publishers' codes, which count whatever words stand beside them.
_FUELS = {
    "transco_z6_ny": "(transco ?z(one)?|tz) 6 (nyc?|new york)",
    "iroquois_z2": "iroq(uois)? ?z(one)? 2",
    "tennessee_z6": "(tennessee|tenn|tgp) ?z(one)? 6",
    "tenn_z4_200l": "(tennessee|tenn|tgp) ?z(one)? 4 200 l(eg)?",
    "tetco_m3": "(tetco|texas eastern) ?m 3",
    "henry_hub": f"henry ?hub|{_HENRY_HUB_CODES}",
    "ulsd": f"ulsd|diesel|fo 2|heating oil|no 2 (fuel )?oil|{_DIESEL_CODES}",
    "ulsk": "ulsk|kerosene",
    "fo6": "fo 6|residual (fuel )?oil|no 6 (fuel )?oil",
    CARBON: "rggi|regional greenhouse gas initiative",
}
#: These count only where no other word could make them another hub.
_SHORT_HUBS = {"transco_z6_ny": "transco( ?z(one)? 6)?", "iroquois_z2": "iroquois"}
_ANY_HUB = {"gas": "(natural ?|nat ?)?gas|ng", "oil": "oil", CARBON: "carbon|co 2"}
_ELSEWHERE = (
    "transco|iroquois|tennessee|tenn|tgp|tetco|texas|leidy|algonquin|agt|dominion|columbia|tco|"
    "millennium|niagara|dawn|waddington|chicago|waha|socal|aeco|ttf|nbp|jkm|lng|city ?gates?|"
    "brent|wti|crude|gasoline|jet|propane|gulf(?=.*(diesel|ulsd|oil))|angeles|retail|residential|california|"
    "dom|south|appalachia|marcellus|sumas|malin|opal|katy|permian|(z|zone|m) [0-9]|"
    "cca|wci|eua?|ets|spread|differential|(?<!daily )(?<!ly )basis(?! [a-z]+ed)"
)
_FILLER = (
    "a|ahead|all|allowances?|and|annual|auctions?|average|avg|by|clearing|copy|costs?|csv|daily|"
    "data|day|dollars|downloads?|eia|energy|export|files?|final|fob|for|forecast|fred|from|fuels?|"
    "gas|harbor|historical|history|hourly|hub|in|index|inputs?|lb?mp|low|market|mean|midpoint|"
    "monthly|my|natural|new|no|nominal|nyc?|nyh|nyiso|of|oil|old|our|parquet|per|prices?|quarterly|"
    "raw|real|results|series|settlement|spot|sulfur|test|the|through|time|timestamp|to|tsv|txt|"
    "ultra|usd|values?|weekly|xlsx?|yearly|york|zip|zonal|zones?"
)


def words(text: str) -> str:
    """Return the words and numbers in lower case, without years, versions and a copy's number."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|\(\d\)", " ", text[:2000])
    spaced = " ".join(re.findall("[a-z]+|[0-9]+", text.lower()))
    return re.sub(r"\b((19|20)\d{2,6}( \d\d\b)*|v \d+)\b", "", spaced)


def says(pattern: str, text: str) -> bool:
    """Return whether the text has one of the pattern's phrases, as whole words."""
    return re.search(rf"\b({pattern})\b", text) is not None


def _without(pattern: str, text: str) -> str:
    return re.sub(rf"\b({pattern})\b", "", text)


def strange_words(text: str, but: str) -> list[str]:
    """Return the words that could change what a name means, besides those of a pattern."""
    return _without(_FILLER, _without(but, text)).split()


@lru_cache(maxsize=1024)
def market_of(text: str) -> str | None:
    """Return the market that a cell names, or that the words of a heading do."""
    spelt = {market: "|".join(patterns) for market, patterns in _MARKETS.items()}
    for market, pattern in (spelt | {RESERVE: "(10min)?(spin(ning)?)?(reserves?|spin)"}).items():
        if re.fullmatch(f"({pattern})(market|hourly)*", squash(text)):
            return market
    return None


def market_in(texts: Sequence[str]) -> tuple[str | None, str]:
    """Return the market that the first of these titles and names gives, or else any doubt."""
    doubtful = ""
    for text in (re.sub(_NEGATED, "", text) for text in texts):
        full = [market for market, (spelt, _) in _MARKETS.items() if says(spelt, text)]
        short = [market for market, (_, spelt) in _MARKETS.items() if says(spelt, text)]
        # Initials may stand for anything, unless they are next to a word of prices.
        near = r"(prices?|lb?mps?|hourly|hr|zon\w+|reserves?|spin|nyiso)"
        initials = "|".join(spelt for _, spelt in _MARKETS.values())
        is_plain = says(f"({initials}) +{near}|{near} +({initials})", text) or all(
            word in ZONE_LETTERS for word in strange_words(text, initials)
        )
        if len(full or short) == 1 and (full or is_plain):
            return (full or short)[0], ""
        doubtful = doubtful or (text if full or REAL_TIME in short else "")
    return None, doubtful and f"'{' '.join(doubtful.split())[:80]}' leaves its market in doubt"


def is_reserve_in(texts: Sequence[str]) -> bool:
    """Return whether a title or a name calls plain prices those of reserve."""
    spelt = "damasp|rtasp|spin|spinning|reserves?(?! margin)"
    texts = [re.sub(_NEGATED, "", text) for text in texts]
    return any(says(spelt, text) and not says("lb?mps?|energy", text) for text in texts)


@lru_cache(maxsize=1024)
def fuel_of(label: str) -> str | None:
    """Return the fuel that a heading or a cell names, "" for just a price, or else None."""
    rest, unit = split_unit(label)
    text = words(rest).replace("no 2 diesel", "diesel").replace("no 2 heating", "heating")
    for fuel, spelt in (*_FUELS.items(), *_SHORT_HUBS.items(), *_ANY_HUB.items()):
        if says(spelt, text) and not strange_words(text, f"{spelt}|co 2|carbon"):
            return fuel
    is_price = says("price\\w*|values?|spot|usd", text) or unit
    if (
        is_price
        and not strange_words(text, "price(usd)?(per)?mmbtu")
        and not says("lb?mp|ahead|zone", text)
    ):
        return CARBON if unit and unit.measure == "mass" else ""
    return None


def is_hub(text: str) -> bool:
    """Return whether a cell names a fuel or a hub, even one that is not known."""
    return bool(fuel_of(text)) or says(_ELSEWHERE, words(text))


def unit_of_code(text: str) -> PriceUnit | None:
    """Return the unit of one of FRED's or EIA's series, which its code alone gives."""
    units = {_DIESEL_CODES: "gallon", _HENRY_HUB_CODES: "MMBtu"}
    return next(
        (PriceUnit("$", per) for code, per in units.items() if says(code, words(text))), None
    )


def fuel_in(texts: Sequence[str]) -> tuple[str | None, str]:
    """Return the fuel that these titles and names give, and any doubt about it.

    A hub comes before plain gas or oil, and a hub that is not known gives none.
    """
    hubs: list[list[str]] = []
    for text in texts:
        found = {fuel: spelt for fuel, spelt in _FUELS.items() if says(spelt, text)} or {
            fuel: spelt
            for fuel, spelt in _SHORT_HUBS.items()
            if says(spelt, text) and not strange_words(text, spelt)
        }
        if says(_ELSEWHERE, _without("|".join(found.values()), text)):
            return None, f"'{' '.join(text.split()).removesuffix(' csv')[:80]}' is no known hub"
        hubs.append(list(found))
    if any(hubs):
        return next(((found[0], "") for found in hubs if len(found) == 1), (None, "names several"))
    for text in texts:
        if len(found := {f: spelt for f, spelt in _ANY_HUB.items() if says(spelt, text)}) == 1:
            ((fuel, spelt),) = found.items()
            strange = " ".join(strange_words(text, spelt))[:80]
            return fuel, strange and f"'{strange}' is no known hub"
    return None, ""
