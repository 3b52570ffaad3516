"""Recognise hourly prices and load, and tell them from the other figures that come by zone."""

import re
from contextlib import suppress
from typing import NamedTuple

from nyicap.inputs.readers import values
from nyicap.inputs.readers.names import ZONE_LETTERS
from nyicap.inputs.readers.series import words
from nyicap.inputs.readers.series.layout import Layout, SeriesHeader, in_order
from nyicap.inputs.readers.series.times import Times, time_words
from nyicap.inputs.readers.series.words import RESERVE, says
from nyicap.inputs.readers.sheets import squash
from nyicap.inputs.readers.units import split_unit, units_in
from nyicap.inputs.readers.values import CellError
from nyicap.schemas.adequacy import HOURLY_LOAD
from nyicap.schemas.energy import DAY_AHEAD, ENERGY_PRICES, RESERVE_PRICES
from nyicap.schemas.table import Table

_WORD = (
    "dayahead|realtime|dam?|rt[mdc]?|twi|prices?|lb?mps?|energy|zonal|hourly|usd|per|mwhr?|mw|"
    "10min(?:ute)?|spin(?:ning)?|sync|reserves?|load|demand|actual|integrated|value"
)
_HEADING = re.compile(f"((?:{_WORD})*)({'|'.join(ZONE_LETTERS)}|)((?:{_WORD})*)")
_OTHER_PRICES = r"congestion|loss|losses|regulation|non ?(sync|spin)\w*|30 min\w*|capacity prices?"
_OTHER_FIGURES = r"wind|solar|btm\w*|temp\w*|weather|generation|output|flows?|outages?|mwh?"
_FORECAST = "is laid out as a forecast of load, which is neither prices nor actual load"
_SAY = "if these are such prices, call the columns lbmp or spin, as in 'J lbmp'"


class HourlyHeading(NamedTuple):
    """What a heading says of its figures."""

    #: energy, reserve or load; or less surely price, mw, or bare for just a zone or `value`.
    kind: str
    zone: str | None
    market: str | None = None


def hourly_headings(header: SeriesHeader) -> dict[int, HourlyHeading]:
    """Return the headings that may be of hourly figures, by their places."""
    return {at: said for at, label in enumerate(header.labels) if (said := _heading(label))}


def _heading(label: str) -> HourlyHeading | None:
    rest, unit = split_unit(label)
    if time_words(label) or not (match := _HEADING.fullmatch(squash(rest)[:80])):
        return None
    found = re.findall(_WORD, f"{match[1]} {match[3]}")
    market = next(filter(None, map(words.market_of, found)), None)
    said, zone = " ".join(found), ZONE_LETTERS.get(match[2])
    is_money = says("prices?|usd|per|lb?mps?", said) or units_in(label.replace("(MWh)", ""))
    if says("load|demand", said):
        return None if is_money or market == DAY_AHEAD else HourlyHeading("load", zone)
    if says("mw", said) or (unit and not (is_money or market or "$" in label)):
        return None if is_money or market or "energy" in said else HourlyHeading("mw", zone)
    if says("spin|spinning|sync|reserves?", said):
        return HourlyHeading(RESERVE, zone, None if market == RESERVE else market)
    if says("lb?mps?", said):
        return HourlyHeading("energy", zone, market)
    if market or says("prices?|usd", said) or (unit and said != "energy"):
        return HourlyHeading("price", zone, market)
    return HourlyHeading("bare", zone) if (zone and not said) or said == "value" else None


def hourly_layout(header: SeriesHeader, times: Times) -> Layout | None:
    """Return the layout of hourly prices or load. Raise for a file that only looks like one."""
    roles, found = header.roles("zone", "market", "time_zone", "unit"), hourly_headings(header)
    if all(said.zone for said in found.values()):
        roles = tuple(role for role in roles if role[0] != "zone")
    is_named = any(said.kind not in ("bare", "mw") for said in found.values())
    tables = {
        place: _table_of(header, said.kind)
        for place, said in found.items()
        if not (said.zone and "zone" in dict(roles))
        and not (is_named and said.kind in ("bare", "mw") and not said.zone)
        and not (said.kind == "price" and said._replace(kind="energy") in found.values())
    }
    if header.asked != HOURLY_LOAD and set(tables.values()) != {HOURLY_LOAD}:
        tables = {place: table for place, table in tables.items() if table != HOURLY_LOAD}
    labels = " and ".join(map(words.words, header.labels))
    if not tables and says("forecast load|load forecast", labels):
        raise CellError(_FORECAST)
    if not tables and says("(nyca|nyiso|total) (mw|load)", labels):
        raise CellError("has the state's load alone; expected that of each zone")
    if not tables:
        return None
    figures = tuple(header.figure(at, table, *found[at][1:]) for at, table in tables.items())
    fed, market, doubt = set(tables.values()), None, ""
    if "market" in dict(roles):
        named = set(map(words.market_of, header.cells(dict(roles)["market"])))
        fed = fed | {RESERVE_PRICES} if RESERVE in named else fed
    elif HOURLY_LOAD not in fed and not all(figure.market for figure in figures):
        market, doubt = words.market_in(_told(header))
    is_nyisos = says("ptid|hour number", labels)
    row = header.last_row
    return Layout(
        row, header.labels, times, figures, roles, in_order(fed), is_nyisos, market, doubt
    )


def _told(header: SeriesHeader) -> list[str]:
    """Return the words of the title and of the names. A folder's count only if they are plain."""
    *zips, folder = map(words.words, header.names[1:])
    known = "rtm?|dam?|(dam|rt)(lbmp|asp)|reserves?|spin|spinning"
    is_plain = says("real ?time|day ?ahead", folder) or not words.strange_words(folder, known)
    return [*header.context, *zips, folder if is_plain else ""]


def _table_of(header: SeriesHeader, kind: str) -> Table:
    """Return the table of a column whose heading is of this kind, by the title and the name."""
    if kind in ("energy", RESERVE):
        return ENERGY_PRICES if kind == "energy" else RESERVE_PRICES
    told = re.sub("load (zones?|weighted)", "", " ".join(_told(header)[:-1]))
    is_price = kind == "price" or says(r"prices?|\w*lb?mps?", told) or bool(units_in(header.title))
    if kind != "price" and _is_load(header, kind, told, is_price):
        return HOURLY_LOAD
    # A column may say what the prices are of, such as `product`.
    places = (
        at for at, label in enumerate(header.labels) if squash(label) not in ("note", "notes")
    )
    cells = (cell for at in places for cell in header.cells(at) if cell[-1].isalpha())
    said = " ".join(["" if says(r"\w*lb?mps?", told) else told, *map(words.words, cells)])
    others = _OTHER_PRICES if is_price else f"{_OTHER_PRICES}|{_OTHER_FIGURES}"
    if other := re.search(rf"\b({others})\b", said):
        cause = "which is no price of energy or of spinning reserve"
        raise CellError(f"its title, name or a column says '{other[0]}', {cause}; {_SAY}")
    is_asked = header.asked == RESERVE_PRICES and not says(r"day ?ahead|real ?time|\w*lb?mp", told)
    return RESERVE_PRICES if is_asked or words.is_reserve_in(_told(header)) else ENERGY_PRICES


def _is_load(header: SeriesHeader, kind: str, told: str, is_price: bool) -> bool:
    """Return whether a column is of actual load. Raise if it is in MW, but may be anything else."""
    size, says_load = _least_size(header), says("loads?|demand|pal|palintegrated|isolf", told)
    says_load = says_load or header.asked == HOURLY_LOAD
    has_market = words.market_in(_told(header))[0] is not None
    most_price = 1000 if is_price else 0 if says_load and not has_market else 200
    if kind == "bare" and size <= most_price:
        return False
    # NYISO's forecast has a column for each zone and for the state, and no word of load.
    has_total = kind == "bare" and "NYISO" in header.labels
    if ((says_load or has_total) and says("isolf|forecasts?|day ?ahead|dam", told)) or (
        has_total and "Time Stamp" in header.labels and not says("actual", told)
    ):
        raise CellError(_FORECAST)
    if kind == "load" or says_load:
        if says("[kg]wh?", told):
            raise CellError("gives load in kW or GW; expected MW")
        return True
    if kind == "mw" or size > 1000 or not has_market:
        raise CellError(f"its figures look like MW, but nothing calls them load; {_SAY}")
    return False


def _least_size(header: SeriesHeader) -> float:
    """Return the most that all the first numbers of some column of figures reach."""
    sizes = [0.0]
    for place, label in enumerate(header.labels):
        if squash(label) in ("nyiso", "nyca", "total") or _heading(label):
            with suppress(ValueError):
                sizes.append(min(filter(None, map(values.to_number, header.cells(place)))))
    return max(sizes)
