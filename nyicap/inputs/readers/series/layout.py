"""Recognise a series by its header, its title and its first rows. A file's name breaks ties."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from nyicap.inputs.readers import values
from nyicap.inputs.readers.headers import REMARKS, ROWS_SEARCHED, heading_rows
from nyicap.inputs.readers.names import ZONE_LETTERS
from nyicap.inputs.readers.series import words
from nyicap.inputs.readers.series.times import Times, find_times, time_words
from nyicap.inputs.readers.series.words import CARBON, RESERVE, fuel_of, says
from nyicap.inputs.readers.sheets import Sheet, as_text, squash
from nyicap.inputs.readers.units import PriceUnit, split_unit, units_in
from nyicap.schemas.adequacy import HOURLY_LOAD
from nyicap.schemas.energy import CARBON_PRICES, ENERGY_PRICES, FUEL_PRICES, RESERVE_PRICES
from nyicap.schemas.table import Table

DAILY_TABLES = (FUEL_PRICES, CARBON_PRICES)
#: NYISO's files price these areas too.
NEIGHBOURS = ("hq", "npx", "oh", "pjm", "61844", "61845", "61846", "61847")

#: The headings of the columns that qualify a row, the best first.
_ROLES = {
    "zone": "zone loadzone zonename name location area region node zoneptid ptid",
    "fuel": "fuel hub series seriesid seriesdescription commodity location name",
    "market": "market markettype",
    "time_zone": "timezone tz utcoffset offset easterndatehourtimezone",
    "unit": "unit units uom",
    "period": "period frequency",
}
_WORD = (
    "dayahead|realtime|dam?|rt[mdc]?|twi|prices?|lb?mps?|energy|zonal|hourly|usd|per|mwhr?|mw|"
    "10min(?:ute)?|spin(?:ning)?|sync|reserves?|load|demand|actual|integrated|value"
)
_FIGURE = re.compile(f"((?:{_WORD})*)({'|'.join(ZONE_LETTERS)}|)((?:{_WORD})*)")
#: Publishers' columns that no table has a use for. They are recorded without a warning.
_IDLE = re.compile(
    "ptid|congest|loss|nonsync|nonspin|30min|regulation|version|locationtype|^energy$|duoarea|"
    f"areaname|^product|^process|^series|^({'|'.join(NEIGHBOURS)})(lb?mp)?$"
)
_OTHER_TABLES = {"locality", "zone", "parameter", "calendarmonth", "technology", "season"}
_OTHER_PRICES = "congestion|loss|losses|regulation|non ?(sync|spin)\\w*|30 min\\w*|capacity|icap"
_OTHER_FIGURES = "wind|solar|btm\\w*|temp\\w*|weather|generation|output|flows?|outages?|mwh?"


@dataclass(frozen=True)
class FigureColumn:
    """A column of prices or load, with what is said of all its rows."""

    place: int
    table: Table
    #: The zone's letter, or the fuel.
    subject: str | None = None
    market: str | None = None
    #: The heading's unit, or else any in the title or the name.
    units: tuple[PriceUnit, ...] = ()


@dataclass(frozen=True)
class Layout:
    """What each column of a series is."""

    #: The header's last row, which may be one of units.
    row: int
    labels: tuple[str, ...]
    times: Times
    figures: tuple[FigureColumn, ...]
    #: The place of each of _ROLES that the header has.
    roles: tuple[tuple[str, int], ...]
    tables: tuple[Table, ...]
    #: The market or fuel of the figures that name none, from the title or the name.
    default: str | None = None
    doubt: str = ""
    #: The period that the title or the name gives; `auction` for RGGI's results.
    period: str = ""
    #: NYISO, EIA and RGGI write the month before the day.
    is_publishers: bool = False

    def unread(self) -> Iterator[tuple[int, bool]]:
        """Yield the place of each column that is not read, and whether that is to be expected."""
        used = {*self.times.dates, self.times.hour, *dict(self.roles).values()}
        used |= {figure.place for figure in self.figures}
        for place, label in enumerate(self.labels):
            if place not in used and squash(label) not in REMARKS:
                is_spare = self.times.is_hourly and bool(time_words(label))
                is_idle = _IDLE.search(squash(split_unit(label)[0])) or self.period == "auction"
                yield place, is_spare or bool(is_idle)


def find_layout(sheet: Sheet, asked: Table | None = None) -> Layout | None:
    """Return the layout of the series on a sheet, if any. Raise for one that could mislead."""
    for row, labels in heading_rows(sheet):
        if not labels[0] or any(map(time_words, labels)):
            try:
                if layout := _SeriesHeader(sheet, row, asked).layout():
                    return layout
            except values.CellError as error:
                raise sheet.error(str(error), row) from None
    return None


@dataclass
class _SeriesHeader:
    """A row that may be the header of a series."""

    sheet: Sheet
    row: int
    asked: Table | None

    @cached_property
    def has_units(self) -> bool:
        below = " ".join(map(as_text, (self.sheet.rows[self.row + 1 :] or [[]])[0]))
        return not re.search(r"\d", below) and bool(split_unit(below)[1] or says("MW", below))

    @cached_property
    def labels(self) -> list[str]:
        """The headings, each with any unit that stands under it."""
        labels = [as_text(cell)[:200] for cell in self.sheet.rows[self.row][:1000]]
        for place in range(len(labels)) if self.has_units else ():
            unit = as_text(self.sheet.cell(self.row + 1, place))
            is_clock = time_words(labels[place]) and time_words(f"time {unit}")
            if split_unit(unit)[1] or squash(unit) in ("mw", "kw", "gw") or is_clock:
                labels[place] += f" {unit}"
        return labels

    def cells(self, place: int) -> list[str]:
        first = self.row + 1 + self.has_units
        found = (self.sheet.cell(row, place) for row in range(first, first + ROWS_SEARCHED))
        return [as_text(cell)[:200] for cell in found if cell is not None]

    @cached_property
    def title(self) -> str:
        return " ".join(as_text(cell) for cells in self.sheet.rows[: self.row] for cell in cells)

    @cached_property
    def names(self) -> list[str]:
        """The file's name, its zips' and its folder's."""
        parts = re.split(r"[/\\]", self.sheet.file)[::-1]
        return parts[: 2 + self.sheet.file.lower().count(".zip/")]

    @cached_property
    def context(self) -> list[str]:
        """The words of the title, the sheet's name and the file's, without their units."""
        texts = (self.title, self.sheet.name, self.names[0])
        return [words.words(split_unit(t)[0] if units_in(t) else t) for t in texts]

    def roles(self, *names: str) -> tuple[tuple[str, int], ...]:
        squashed = [squash(label) for label in self.labels]
        found = {
            role: squashed.index(label)
            for role in names
            for label in reversed(_ROLES[role].split())
            if label in squashed
        }
        if "period" in found and any(re.search(r"\d", c) for c in self.cells(found["period"])):
            del found["period"]  # EIA calls its dates that.
        return tuple(found.items())

    def units(self, place: int) -> tuple[PriceUnit, ...]:
        own = split_unit(self.labels[place])[1] or words.unit_of_code(self.labels[place])
        if own and str(own) != "$":
            return (own,)
        return tuple(dict.fromkeys(units_in(self.title) or units_in(self.names[0])))

    def layout(self) -> Layout | None:
        said = {place: time_words(label) for place, label in enumerate(self.labels)}
        if not self.labels[0] and re.match(r"\d{4}-\d\d-", "".join(self.cells(0))):
            said[0] = "date"  # pandas gives its index no heading.
        roles = dict(self.roles("period", "fuel"))
        said = {at: text for at, text in said.items() if text and at != roles.get("period")}
        cells = {place: self.cells(place) for place in said}
        if not (times := find_times(said, cells, self.context[0], self.context[2])):
            return None
        kinds = {at: kind for at, label in enumerate(self.labels) if (kind := _kind_of(label))}
        has_fuels = "fuel" in roles and any(map(fuel_of, self.cells(roles["fuel"])))
        is_zonal = (self.roles("zone") and not has_fuels) or any(z for _, z, _ in kinds.values())
        is_power = any(kind in ("energy", RESERVE) for kind, *_ in kinds.values())
        if (times.is_hourly and (is_zonal or is_power)) or (is_power and says("date", times.said)):
            return self.hourly(times, kinds)
        daily = self.daily(times)
        if daily and (daily.default or daily.roles or any(f.subject for f in daily.figures)):
            return daily
        wants_hours = self.asked and self.asked not in DAILY_TABLES and times.is_hourly
        return self.hourly(times, kinds) if times.has_hours or wants_hours else daily

    def hourly(
        self, times: Times, kinds: dict[int, tuple[str, str | None, str | None]]
    ) -> Layout | None:
        """Return the layout of hourly prices or load."""
        roles = self.roles("zone", "market", "time_zone", "unit")
        is_named = any(kind not in ("bare", "mw") for kind, *_ in kinds.values())
        kinds = {
            place: (kind, zone, market)
            for place, (kind, zone, market) in kinds.items()
            if (not (zone and "zone" in dict(roles)) and (zone or kind not in ("bare", "mw")))
            or not (is_named or zone)
            if kind != "price" or ("energy", zone, market) not in kinds.values()
        }
        folder = words.words(self.names[-1]) if self.names[1:] else ""
        outer = [*self.context, *map(words.words, self.names[1:-1])]
        tables = {at: self.table_of(at, kind, outer, folder) for at, (kind, *_) in kinds.items()}
        if self.asked != HOURLY_LOAD and set(tables.values()) != {HOURLY_LOAD}:
            tables = {at: table for at, table in tables.items() if table != HOURLY_LOAD}
        if not tables:
            if any(says("(nyca|nyiso|total) (mw|load)", words.words(t)) for t in self.labels):
                raise values.CellError("has the state's load alone; expected that of each zone")
            if any(says("forecast load|load forecast", words.words(t)) for t in self.labels):
                raise values.CellError(_FORECAST)
            return None
        figures = [FigureColumn(at, t, *kinds[at][1:], self.units(at)) for at, t in tables.items()]
        found, market = set(tables.values()), None
        if "market" in dict(roles):
            named = {words.market_of(cell) for cell in self.cells(dict(roles)["market"])}
            found |= {RESERVE_PRICES} if RESERVE in named else set()
        elif HOURLY_LOAD not in found and not all(figure.market for figure in figures):
            is_plain = not words.strange_words(folder, "rtm?|dam?|(dam|rt)(lbmp|asp)|realtime")
            is_full = says("real ?time|day ?ahead", folder)
            market = words.market_in([*outer, folder] if is_plain or is_full else outer)
        is_nyisos = any(says("ptid|hour number", words.words(label)) for label in self.labels)
        layout = self.base(times, figures, roles, found)
        return replace(layout, default=market, is_publishers=is_nyisos)

    def table_of(self, place: int, kind: str, outer: list[str], folder: str) -> Table:
        """Return the table of an hourly column. Raise if it is of something else, or may be."""
        if kind in ("energy", RESERVE):
            return ENERGY_PRICES if kind == "energy" else RESERVE_PRICES
        told = re.sub("load (zones?|weighted)", "", " ".join(outer))
        is_price = kind == "price" or says("prices?|lb?mps?|\\w+lbmp", told) or self.units(place)
        is_load = says("loads?|demand|pal\\w*|isolf", told) or self.asked == HOURLY_LOAD
        others = _OTHER_PRICES if is_price else f"{_OTHER_PRICES}|{_OTHER_FIGURES}"
        # NYISO's load forecast has a column for each zone and for the state, and no word of load.
        has_total = "nyiso" in map(squash, self.labels) and kind == "bare"
        is_large = kind == "bare" and self.least_size > (1000 if is_price else 200)
        is_forecast = says("isolf|forecasts?|day ?ahead|dam", told) and (is_load or has_total)
        if is_load and is_price and kind == "bare" and not is_large:
            is_load = False
        if kind in ("load", "mw") or is_large or (is_load and kind != "price"):
            if is_forecast or (has_total and "Time Stamp" in self.labels and "actual" not in told):
                raise values.CellError(_FORECAST)
            if kind == "load" or is_load:
                if says("[kg]wh?", told):
                    raise values.CellError("gives load in kW or GW; expected MW")
                return HOURLY_LOAD
            if kind == "mw" or self.least_size > 1000 or not words.market_in(outer):
                raise values.CellError(_PRICES_OR_LOAD)
        if (other := re.search(rf"\b({others})\b", told)) and not says("\\w*lb?mps?", told):
            cause = "which is no price of energy or of spinning reserve"
            raise values.CellError(f"its title or name says '{other[0]}', {cause}; {_SAY}")
        is_plain = not words.strange_words(folder, "reserves?|damasp|spin|spinning")
        is_reserve = words.is_reserve_in([*outer, folder] if is_plain else outer)
        is_asked = self.asked == RESERVE_PRICES and not says(
            "day ?ahead|real ?time|\\w*lb?mp", told
        )
        return RESERVE_PRICES if is_reserve or is_asked else ENERGY_PRICES

    @cached_property
    def least_size(self) -> float:
        """The most that all the first numbers of some column of figures reach."""
        sizes = [0.0]
        for place, label in enumerate(self.labels):
            if squash(label) in ("nyiso", "nyca", "total") or _kind_of(label):
                with suppress(ValueError):
                    sizes.append(min(filter(None, map(values.to_number, self.cells(place)))))
        return max(sizes)

    def daily(self, times: Times) -> Layout | None:
        """Return the layout of prices of fuel or carbon."""
        roles, squashed = self.roles("fuel", "unit", "period"), set(map(squash, self.labels))
        fuels = {
            place: fuel
            for place, label in enumerate(self.labels)
            if (fuel := fuel_of(label)) is not None and not time_words(label)
        }
        if not fuels or squashed & _OTHER_TABLES:
            return None
        default, doubt = words.fuel_in(self.context)
        spans = {"year": "annual|yearly", "quarter": "quarterly", "month": "monthly"}
        spans |= {"week": "weekly", "day": "daily"}
        period = next((p for t in self.context for p, spelt in spans.items() if says(spelt, t)), "")
        is_auction = bool(squashed & {"auction", "auctionnumber", "auctionno", "auctiondate"})
        if is_auction and (default == CARBON or ("clearingprice" in squashed and not doubt)):
            default, period = CARBON, "auction"
        elif not (default or doubt) and any(u.measure == "mass" for u in units_in(self.title)):
            default = CARBON
        figures = [
            FigureColumn(at, CARBON_PRICES if (f or default) == CARBON else FUEL_PRICES, f or None)
            for at, f in fuels.items()
        ]
        figures = [replace(figure, units=self.units(figure.place)) for figure in figures]
        has_column = "fuel" in dict(roles)
        tables = set(DAILY_TABLES) if has_column else {figure.table for figure in figures}
        layout = self.base(times, figures, roles, tables)
        is_eias = any(says("spot price", words.words(label)) for label in self.labels)
        is_publishers = period == "auction" or (is_eias and all(fuels.values()))
        layout = replace(layout, default=default, doubt=doubt, period=period)
        # Other tables have dates and prices too, so something must speak of a fuel.
        is_alone = not any(self.labels[place] for place, _ in layout.unread())
        is_sure = any(fuels.values()) or squashed & {"fuel", "hub", "series"} or default or doubt
        if (
            is_sure
            or self.asked in DAILY_TABLES
            or (is_alone and times.said not in ("month", "year"))
        ):
            return replace(layout, is_publishers=is_publishers)
        return None

    def base(
        self,
        times: Times,
        figures: list[FigureColumn],
        roles: tuple[tuple[str, int], ...],
        tables: set[Table],
    ) -> Layout:
        in_order = tuple(sorted(tables, key=lambda table: table.name))
        row = self.row + self.has_units
        return Layout(row, tuple(self.labels), times, tuple(figures), roles, in_order)


_SAY = "if these are such prices, call the columns lbmp or spin, as in 'J lbmp'"
_FORECAST = "is laid out as a forecast of load, which is neither prices nor actual load"
_PRICES_OR_LOAD = f"its figures look like MW, but nothing calls them load; {_SAY}, or else 'J load'"


def _kind_of(label: str) -> tuple[str, str | None, str | None] | None:
    """Return what an hourly heading says: its kind of figure, its zone and its market."""
    rest, unit = split_unit(label)
    match = _FIGURE.fullmatch(squash(rest)[:80])
    if not match or time_words(label) or squash(label) in _ROLES["zone"].split():
        return None
    found = re.findall(_WORD, f"{match[1]} {match[3]}")
    market = next(filter(None, map(words.market_of, found)), None)
    said, zone = " ".join(found), ZONE_LETTERS.get(match[2])
    is_money = says("prices?|usd|per", said) or re.search(r"(?i)[$/€£¢]|usd|per|dollar|cent", label)
    if says("load|demand", said):
        return None if is_money or market == "day_ahead" else ("load", zone, None)
    if says("mw", said) or (unit and not (is_money or market or says("lb?mps?", said))):
        return ("mw", zone, None) if zone and not is_money else None
    if says("spin|spinning|sync|reserves?", said):
        return RESERVE, zone, None if market == RESERVE else market
    if says("lb?mps?", said):
        return "energy", zone, market
    if market or says("prices?|usd", said) or (unit and said != "energy"):
        return "price", zone, market
    return ("bare", zone, None) if (zone and not said) or said == "value" else None
