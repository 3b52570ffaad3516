"""Recognise prices of fuel and carbon, such as EIA's, FRED's and RGGI's."""

from nyicap.inputs.readers.series import words
from nyicap.inputs.readers.series.layout import Layout, SeriesHeader, in_order
from nyicap.inputs.readers.series.times import Times, time_words
from nyicap.inputs.readers.series.words import CARBON, says
from nyicap.inputs.readers.sheets import squash
from nyicap.inputs.readers.units import units_in
from nyicap.schemas.energy import CARBON_PRICES, FUEL_PRICES

DAILY_TABLES = (FUEL_PRICES, CARBON_PRICES)

_OF_OTHER_TABLES = {"locality", "zone", "parameter", "calendarmonth", "technology", "season"}
#: FRED's codes begin with the period's letter, and EIA's end with it.
_PERIODS = {
    period: f"{spelt}|{letter}(hhngsp|dfuelnyh|hoilnyh)|(rngwhh|dpg){letter}"
    for period, spelt, letter in (
        ("year", "annual|yearly", "a"),
        ("quarter", "quarterly", "q"),
        ("month", "monthly", "m"),
        ("week", "weekly", "w"),
    )
} | {"day": "daily"}


def daily_layout(header: SeriesHeader, times: Times) -> Layout | None:
    """Return the layout of prices by day or by longer periods."""
    labels, squashed = header.labels, set(map(squash, header.labels))
    fuels = {
        place: fuel
        for place, label in enumerate(labels)
        if (fuel := words.fuel_of(label)) is not None and not time_words(label)
    }
    if not fuels or squashed & _OF_OTHER_TABLES:
        return None
    default, doubt = words.fuel_in(header.context)
    texts = [*(words.words(labels[place]) for place in fuels), *header.context]
    period = next((p for text in texts for p, spelt in _PERIODS.items() if says(spelt, text)), "")
    has_auctions = bool(squashed & {"auction", "auctionnumber", "auctionno", "auctiondate"})
    is_by_ton = any(unit.measure == "mass" for unit in units_in(header.title))
    is_by_ton = is_by_ton and not says("coal", " ".join(texts))
    if not (default or doubt) and (is_by_ton or (has_auctions and "clearingprice" in squashed)):
        default = CARBON
    if CARBON in (default, *fuels.values()) and (
        has_auctions or (not period and says("auctions?", " ".join(texts)))
    ):
        period = "auction"
    figures = tuple(
        header.figure(at, DAILY_TABLES[(fuel or default) == CARBON], fuel or None)
        for at, fuel in fuels.items()
    )
    roles = header.roles("unit", "period", *([] if all(fuels.values()) else ["fuel"]))
    fed = set(DAILY_TABLES) if "fuel" in dict(roles) else {figure.table for figure in figures}
    is_eias = all(fuels.values()) and says("spot price", texts[0])
    is_publishers, row = is_eias or (has_auctions and period == "auction"), header.last_row
    layout = Layout(
        row, labels, times, figures, roles, in_order(fed), is_publishers, default, doubt, period
    )
    # Other tables have dates and prices too, so something must speak of a fuel.
    is_fuel = any(fuels.values()) or squashed & {"fuel", "hub", "series"} or default or doubt
    is_alone = not any(labels[place] for place, _ in layout.unread())
    is_plain = is_alone and times.said not in ("month", "year")
    return layout if is_fuel or is_plain or header.asked in DAILY_TABLES else None
