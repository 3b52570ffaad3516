"""NYISO's web pages of the results of one spot, monthly or strip auction."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import polars as pl

from nyicap.inputs.readers import values
from nyicap.inputs.readers.names import LOCALITIES
from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Sheet, as_text, squash
from nyicap.inputs.readers.web_page import WebPage
from nyicap.market.periods import add_months, capability_year, months_of, season_of
from nyicap.schemas.reconciliation import FORWARD_AUCTIONS
from nyicap.schemas.table import Column, Table
from nyicap.schemas.workbooks import MARKET_RESULTS

RESULT_PAGE = "NYISO, page of auction results"
_TITLE = re.compile(r"\b(spot|monthly|strip)(?: market)? auction results", re.IGNORECASE)
_NOT_POSTED = re.compile(r"\b(spot|monthly|strip) auction summary no data matches", re.IGNORECASE)
_NEIGHBORS = ("hq", "ieso", "ne", "pjm")
#: The first pattern that a label matches names it; "" is a figure that is known and not read.
_LABELS = {
    "": r"^awarded deficiency mw$",
    "price": r"^price kw m(onth)?$",
    "awarded_mw": r"^awarded mw$",
    "excess_mw": r"^awarded excess mw$",
    "excess_pct": r"^excess above requirement$",
}
_FIGURE = Column("figure", "number", "A figure of the page", optional=True)
#: The share has two decimals, so from here on it gives the requirement within 0.5%.
_LEAST_EXCESS_PCT = 1.0
_FIRST_G_J_MONTH = date(2014, 5, 1)

#: The row of each of an area's figures.
_AreaRows = dict[str, int]


@dataclass(frozen=True)
class PageHeading:
    """Which auction a page is of."""

    #: One of spot, monthly and strip.
    auction: str
    #: The first month that it sold.
    month: date
    posted: date
    row: int


def recognise(sheets: list[Sheet]) -> Reading | None:
    """Return a reading of market_results or forward_auctions if the sheet is a saved page."""
    if not isinstance(page := sheets[0], WebPage):
        return None
    if heading := read_heading(page):
        table, read = _table_of(heading.auction), partial(_read, page, heading)
    else:
        table = _table_of(_unposted_auction(page))
        read = partial(_no_rows, page, table)
    return Reading(table, read, RESULT_PAGE, is_nyisos=True)


def read_heading(page: Sheet) -> PageHeading | None:
    """Return the auction that the page is of, or None if it says that none is posted."""
    texts = [" ".join(map(as_text, cells)) for cells in page.rows]
    rows = [row for row, text in enumerate(texts) if _TITLE.search(text) and "UCAP" in text]
    if not rows:
        _unposted_auction(page)
        return None
    if len(rows) > 1:
        raise page.error("holds a second auction; save each page by itself", rows[1])
    row, text = rows[0], texts[rows[0]]
    title, season = _TITLE.search(text), re.search(r"(Summer|Winter) (\d{4})", text)
    month_text = re.search(r"(?<![\d/])\d\d?/\d{4}\b", text)
    day_text = re.search(r"Posted Date: ?(\d\d?/\d\d?/\d{4})\b", text)
    month = month_text and values.to_date(month_text[0], whole_month=True)
    posted = day_text and values.to_date(day_text[1])
    if not (title and season and month and posted):
        raise page.error(f"expected the season, the month and the Posted Date in '{text}'", row)
    auction, months = title[1].lower(), _season_from(month)
    if (season[1].lower(), int(season[2])) != (season_of(month), capability_year(month)):
        raise page.error(f"{month:%m/%Y} is not a month of {season[0]}", row)
    if auction == "strip" and len(months) < 6:
        raise page.error(f"a strip starts in May or November, not in {month:%m/%Y}", row)
    if auction == "spot" and not add_months(month, -2) <= posted < add_months(month, 1):
        raise page.error(f"the auction of {month:%m/%Y} cannot have been posted on {posted}", row)
    return PageHeading(auction, month, posted, row)


def _unposted_auction(page: Sheet) -> str:
    """Return the kind of auction of a page without results. Raise unless it says that."""
    if found := _NOT_POSTED.search(" ".join(as_text(c) for cells in page.rows for c in cells)):
        return found[1].lower()
    raise page.error(
        "is a web page without the results of a spot, monthly or strip auction. On NYISO's page, "
        "choose the season and the month and press Display before you save it"
    )


def _table_of(auction: str) -> Table:
    return MARKET_RESULTS if auction == "spot" else FORWARD_AUCTIONS


def _season_from(month: date) -> list[date]:
    """Return this month and the later ones of its season."""
    return [each for each in months_of(capability_year(month), season_of(month)) if each >= month]


def _no_rows(page: Sheet, table: Table) -> pl.DataFrame:
    page.warn("its auction was not posted when the page was saved, so it has no results")
    return layout.reading_frame([], table, page.file, None, "published")


def _read(page: Sheet, heading: PageHeading) -> pl.DataFrame:
    """Return the page's results. Their edition is the day on which they were posted."""
    areas = _areas(page, heading)
    results = _spot_results if heading.auction == "spot" else _forward_results
    records = list(results(page, heading, areas))
    table, edition = _table_of(heading.auction), heading.posted.isoformat()
    frame = layout.reading_frame(records, table, page.file, edition, "published")
    return frame.with_columns(public_on=heading.posted)


def _areas(page: Sheet, heading: PageHeading) -> dict[str, _AreaRows]:
    """Find each area's figures, which stand under its name. Raise if the page is not whole."""
    areas: dict[str, _AreaRows] = {}
    name = ""
    for row in range(heading.row + 1, len(page.rows)):
        label, *figures = page.rows[row]
        if layout.words(label).startswith("total"):
            break
        figure = layout.first_match(as_text(label), _LABELS)
        if not figures and figure is None:
            name = as_text(label)
        elif label is None or squash(name) in _NEIGHBORS:
            continue
        elif not (area := LOCALITIES.get(squash(name))):
            page.pass_over(f"ignored '{label}' of the unknown area '{name}'", row)
        elif figure is None:
            page.pass_over(f"ignored the unknown figure '{label}' of {area}", row)
        elif figure and areas.setdefault(area, {}).setdefault(figure, row) != row:
            raise page.error(f"gives '{label}' of {area} a second time", row)
    else:
        raise page.error("ends before its totals, so it is cut short; save the page again")
    for area in dict.fromkeys(LOCALITIES.values()):
        is_expected = area != "G-J" or heading.month >= _FIRST_G_J_MONTH or area in areas
        if is_expected and "price" not in areas.get(area, {}):
            raise page.error(f"has no price in $/kW-month for {area}", heading.row)
    return areas


def _figures(page: Sheet, rows: _AreaRows, name: str, width: int = 1) -> list[float | None]:
    """Return an area's figure for each of the page's `width` months. None is one not given."""
    if (row := rows.get(name)) is None or (name != "price" and len(page.rows[row]) == 1):
        return [None] * width
    if (found := len(page.rows[row]) - 1) != width:
        raise page.error(f"has {found} figures in place of {width}", row, name)
    column = replace(
        _FIGURE, name=name, optional=name != "price", unit="%" * (name == "excess_pct")
    )
    cells = layout.CellReader(page)
    return [cells.optional(row, place + 1, column, float) for place in range(width)]


def _spot_results(
    page: Sheet, heading: PageHeading, areas: dict[str, _AreaRows]
) -> Iterator[dict[str, object]]:
    """Yield each area's result. Its requirement is the excess MW over the excess share."""
    for area, rows in areas.items():
        [price], [excess_mw], [excess_pct] = (
            _figures(page, rows, name) for name in ("price", "excess_mw", "excess_pct")
        )
        record: dict[str, object] = {"month": heading.month, "locality": area, "spot_price": price}
        if excess_mw and excess_pct and abs(excess_pct) >= _LEAST_EXCESS_PCT:
            required_mw = round(100 * excess_mw / excess_pct, 0)
            record["ucap_requirement_mw"] = required_mw
            record["awarded_ucap_mw"] = round(required_mw + excess_mw, 3)
        elif excess_pct is not None:
            cause = (
                f"{area}'s excess is too small to tell its requirement, so only its price counts"
            )
            page.warn(cause, rows["excess_pct"])
        yield record | {"excess_ucap_mw": excess_mw, "file_row": rows["price"] + 1}


def _forward_results(
    page: Sheet, heading: PageHeading, areas: dict[str, _AreaRows]
) -> Iterator[dict[str, object]]:
    """Yield each area's result: for the season in a strip, and else for each of its months."""
    months = _season_from(heading.month)
    if heading.auction == "strip":
        spans = [(months[0], months[-1])]
    else:
        spans = [(month, month) for month in _months_sold(page, heading, months)]
    for area, rows in areas.items():
        prices, awards = (_figures(page, rows, n, len(spans)) for n in ("price", "awarded_mw"))
        for (first, last), price, awarded_mw in zip(spans, prices, awards, strict=True):
            if price == 0 and not awarded_mw:
                reason = f"nothing was sold in {area} for {first:%Y-%m}, so its $0.00 is no price"
                page.pass_over(reason, rows["price"])
                continue
            yield {
                "auction": heading.auction,
                "posted": heading.posted,
                "first_month": first,
                "last_month": last,
                "locality": area,
                "price": price,
                "awarded_mw": awarded_mw,
                "file_row": rows["price"] + 1,
            }


def _months_sold(page: Sheet, heading: PageHeading, months: list[date]) -> list[date]:
    """Return the month of each column of a monthly auction, from the names above them."""
    row = heading.row + 1
    names = [as_text(cell) for cell in layout.filled(page.rows[row])]
    months = months[: len(names)]
    found = [values.to_date(f"{name} 2000", whole_month=True) for name in names]
    if [day and day.month for day in found] != [month.month for month in months]:
        cause = f"expected the months from {heading.month:%m/%Y} on, found {layout.some(names)}"
        raise page.error(cause, row)
    return months
