"""Tell from a header, and from a file's name, which prices a file holds."""

import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from nyicap.errors import InputError
from nyicap.inputs.readers import notices
from nyicap.inputs.readers.formats import decode
from nyicap.inputs.readers.headers import REMARKS
from nyicap.inputs.readers.reading import SeriesFile
from nyicap.inputs.readers.sheets import Cell, as_text, squash
from nyicap.schemas.energy import (
    CARBON_PRICES,
    DAY_AHEAD,
    ENERGY_PRICES,
    FUEL_PRICES,
    GASES,
    OILS,
    REAL_TIME,
    RESERVE_PRICES,
    ZONE_NAMES,
)
from nyicap.schemas.table import Table

#: Reserve prices travel through the readers as a third market, and carbon as a fuel.
RESERVE, CARBON = "reserve", "carbon"

_LETTERS = ZONE_NAMES.values()
_LONG_NAMES = (
    "west genesee central north mohawkvalley capital hudsonvalley millwood dunwoodie newyorkcity "
    "longisland"
)
#: Each zone's letter, by its squashed names.
ZONES = (
    {squash(name): letter for name, letter in ZONE_NAMES.items()}
    | {prefix + letter.lower(): letter for letter in _LETTERS for prefix in ("", "zone")}
    | dict(zip(_LONG_NAMES.split(), _LETTERS, strict=True))
    | {"li": "K"}
)
#: NYISO's files price these too.
NEIGHBOURS = ("hq", "npx", "oh", "pjm")

_ROWS_SEARCHED = 50
_SEPARATORS = ",;\t|"
_TIME = re.compile(
    "(utc|gmt|local)?(timestamp|datetime|time|hour|interval|period)"
    "(start|starting|begin|beginning|end|ending)?(utc|gmt|local|et|ept|est)?"
)
_NAMES_A_TIME = re.compile("time|hour|interval|period|date|day|month|year", re.IGNORECASE)
_MARKETS = {
    DAY_AHEAD: "dayahead(hourly)?|dam?",
    REAL_TIME: "realtime(hourly)?|rtm?",
    RESERVE: "(10min)?(spinning|spin)(reserves?)?|reserves?",
}
_MARKET = "|".join(_MARKETS.values())
_PRICE = re.compile(
    f"(?P<a>{_MARKET})?(energy)?(price|lbmp|lmp)?(?P<b>{_MARKET})?(usd)?(per)?(mwhr?)?"
)
_FUEL_PRICE = re.compile("(spot)?(price|value)?(usd|dollars)?(per)?(mmbtu|millionbtu|shortton)?")
_DATES = ("date", "day", "firstday", "flowdate", "deliverydate", "tradedate", "month", "year")
_FUELS = {squash(name): name for name in GASES + OILS} | {
    "transco": "transco_z6_ny",
    "transcoz6": "transco_z6_ny",
    "iroquois": "iroquois_z2",
    "naturalgas": "gas",
    "ng": "gas",
    "fo2": "ulsd",
    "rggi": CARBON,
    "carbon": CARBON,
    "co2": CARBON,
}


@dataclass(frozen=True)
class HourlyLayout:
    """The places of an hourly table's columns."""

    time: int
    time_label: str
    #: Each column of prices, with the zone and the market that its label names, if it does.
    prices: tuple[tuple[int, str | None, str | None], ...]
    #: A column of days, where the column of times has none.
    day: int | None
    zone: int | None
    market: int | None
    time_zone: int | None
    is_nyisos: bool


@dataclass(frozen=True)
class FuelLayout:
    """The places of the columns of a table of fuel or carbon prices."""

    day: int
    day_label: str
    #: Each column of prices, with the fuel that its label names, if it does.
    prices: tuple[tuple[int, str | None], ...]
    fuel: int | None
    period: int | None


Layout = HourlyLayout | FuelLayout


@lru_cache(maxsize=256)
def layout_of(header: tuple[Cell, ...]) -> Layout | None:
    """Return the places of a header's columns, or None if it is no header of prices."""
    labels = [squash(cell) for cell in header]
    return _hourly(labels) or _fuel(labels)


def _place(labels: list[str], *names: str) -> int | None:
    return next((labels.index(name) for name in names if name in labels), None)


def _hourly(labels: list[str]) -> HourlyLayout | None:
    """Return the layout of hourly prices that these labels give, if any."""
    times = [label for label in labels if _TIME.fullmatch(label)]
    if not times:
        return None
    # Of several, the one that leaves the least doubt.
    time = min(times, key=lambda label: ("end" in label, not re.search("utc|gmt", label)))
    zone = _place(labels, "zone", "loadzone", "zonename", "name", "location")
    prices: list[tuple[int, str | None, str | None]] = []
    for place, label in enumerate(labels):
        if zone is None and label in ZONES:
            prices.append((place, ZONES[label], None))
        elif label not in ("", "mwh", "energy", "energymwh") and (match := _PRICE.fullmatch(label)):
            prices.append((place, None, market_of(match["a"] or match["b"] or "")))
    if not prices:
        return None
    return HourlyLayout(
        labels.index(time),
        time,
        tuple(prices),
        day=_place(labels, "date", "day"),
        zone=zone,
        market=_place(labels, "market"),
        time_zone=_place(labels, "timezone"),
        is_nyisos={"timestamp", "name", "ptid"} <= set(labels),
    )


def _fuel(labels: list[str]) -> FuelLayout | None:
    """Return the layout of fuel or carbon prices that these labels give, if any."""
    day = _place(labels, *_DATES)
    fuel = _place(labels, "fuel", "hub")
    period = _place(labels, "period")
    prices = []
    for place, label in enumerate(labels):
        if place in (day, fuel, period) or not label or label in REMARKS:
            continue
        named = [n for n in ("", *_FUELS) if _FUEL_PRICE.fullmatch(label.replace(n, "", 1))]
        if not named:
            return None  # Other tables have dates and prices too, so every label must fit.
        prices.append((place, CARBON if "shortton" in label else _FUELS.get(named[0])))
    if day is None or not prices:
        return None
    return FuelLayout(day, labels[day], tuple(prices), fuel, period)


def market_of(word: str) -> str | None:
    return next((m for m, pattern in _MARKETS.items() if re.fullmatch(pattern, squash(word))), None)


def fuel_of(word: str) -> str | None:
    return _FUELS.get(squash(word))


def _name_parts(file: str) -> list[str]:
    """Return the words of a file's name and then of its zip's and its folder's, joined by `_`."""
    parts = re.split(r"[/\\]", file.lower())[::-1][: 2 + file.lower().count(".zip/")]
    return ["_" + "_".join(re.findall("[a-z]+|[0-9]+", part)) + "_" for part in parts]


def market_in_name(file: str) -> str | None:
    """Return the market that a file's name gives, or else its zip's or its folder's."""
    patterns = {
        RESERVE: "damasp|_reserves?_",
        REAL_TIME: "rtlbmp|_real_?time_|_rtm?_",
        DAY_AHEAD: "damlbmp|_day_?ahead_|_dam?_",
    }
    found = (m for part in _name_parts(file) for m, p in patterns.items() if re.search(p, part))
    return next(found, None)


def fuel_in_name(file: str) -> str | None:
    """Return the fuel that a file's own name gives. A hub comes before plain gas or oil."""
    words = _name_parts(file)[0].strip("_").split("_")
    spans = ("".join(words[i:j]) for i in range(len(words)) for j in range(i + 1, len(words) + 1))
    found = [_FUELS[span] for span in spans if span in _FUELS]
    return min(found, key=lambda fuel: fuel in ("gas", "oil"), default=None)


def find_header(rows: Iterable[Sequence[Cell]]) -> tuple[int, Layout] | None:
    """Return the first row that is the header of a table of prices."""
    for row, cells in enumerate(islice(rows, _ROWS_SEARCHED)):
        if len(cells) > 1 and (layout := layout_of(tuple(as_text(cell) for cell in cells))):
            return row, layout
    return None


def find_text_header(text: str) -> tuple[int, Layout, str] | None:
    """Return the header among a text's first lines, with the mark that separates its cells."""
    for row, line in enumerate(text[:50_000].split("\n")[:_ROWS_SEARCHED]):
        if not _NAMES_A_TIME.search(line):
            continue
        separator = max(_SEPARATORS, key=line.count)
        if found := find_header(csv.reader([line.strip("\r")], delimiter=separator)):
            return row, found[1], separator
    return None


def tables_of(layout: Layout, file: str) -> tuple[Table, ...]:
    """Return the input tables that a file of this layout and name feeds."""
    if isinstance(layout, FuelLayout):
        fuels = {fuel or fuel_in_name(file) for _, fuel in layout.prices}
        if layout.fuel is not None:
            return FUEL_PRICES, CARBON_PRICES
        if fuels == {None} and "fuel" not in _name_parts(file)[0]:
            return ()
        tables = (CARBON_PRICES if fuel == CARBON else FUEL_PRICES for fuel in fuels)
    else:
        by_name = None if layout.is_nyisos or layout.market is not None else market_in_name(file)
        markets = (market or by_name for *_, market in layout.prices)
        tables = (RESERVE_PRICES if market == RESERVE else ENERGY_PRICES for market in markets)
    return tuple(sorted(set(tables), key=lambda table: table.name))


def price_tables_in(source: SeriesFile) -> tuple[Table, ...]:
    """Return the tables of prices that a file feeds, judged by its beginning."""
    if source.head.startswith((b"PK\x03\x04", b"PAR1")):
        from nyicap.inputs.readers.prices.grids import packed_tables

        return packed_tables(source)
    try:
        with notices.collected():  # The beginning may end within a character.
            text = decode(source.head[: len(source.head) // 4 * 4], source.file)
    except InputError:
        return ()
    found = find_text_header(text.replace("\r", "\n"))
    return tables_of(found[1], source.file) if found else ()
