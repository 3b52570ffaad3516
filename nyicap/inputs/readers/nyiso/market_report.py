"""NYISO's monthly ICAP Market Report, whose sheets each give some figures of every auction."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

import polars as pl

from nyicap.inputs.readers.names import LOCALITIES
from nyicap.inputs.readers.nyiso import layout
from nyicap.inputs.readers.nyiso.layout import CellReader, words
from nyicap.inputs.readers.reading import Reading
from nyicap.inputs.readers.sheets import Cell, Percent, Sheet, as_text, squash
from nyicap.schemas.workbooks import MARKET_RESULTS

#: The first pattern that a heading matches names it; "" is a column that is known and not read.
_HEADINGS = {
    "": r"percent|\bas\b.* of\b",
    "strip_price": r"^strip|^capability period",
    "monthly_price": r"^monthly",
    "spot_price": r"^spot",
    "excess_ucap_mw": r"^excess|above requirement",
    "ucap_requirement_mw": r"^(ucap )?req",
    "awarded_ucap_mw": r"^(total )?(mw|ucap) (cleared|sold)",
    "unsold_ucap_mw": r"^unsold",
    "unoffered_ucap_mw": r"^unoffered",
}
_FRONT_PAGE = {
    "spot_price": r"^spot auction price",
    "awarded_ucap_mw": r"^total mw cleared",
    "translation_factor_pct": r"eford|derating factor|translation factor",
}
_COLUMNS = {column.name: column for column in MARKET_RESULTS.columns}
_NEEDED = ("spot_price", "awarded_ucap_mw", "ucap_requirement_mw")
#: NYISO's own sheets differ from each other by up to 3 MW.
_TOLERANCE_MW = 5.0


class _AuctionFigure(NamedTuple):
    month: date
    locality: str
    name: str
    value: float
    cells: CellReader
    row: int


def recognise(sheets: list[Sheet]) -> Reading | None:
    """Return a reading of market_results if the sheets are an ICAP Market Report."""
    tables = [(sheet, row) for sheet in sheets if (row := _header_row(sheet)) is not None]
    if not tables:
        return None
    return Reading(
        MARKET_RESULTS, partial(_read, tables, sheets), "NYISO, ICAP Market Report", True
    )


def _locality(cell: Cell) -> str | None:
    return LOCALITIES.get(re.sub(r"\d+$", "", squash(cell))) if isinstance(cell, str) else None


def _areas_row(sheet: Sheet, row: int) -> int:
    return next((above for above in range(row - 1, -1, -1) if sheet.rows[above]), row)


def _header_row(sheet: Sheet) -> int | None:
    """Return the row of headings, which repeat under a row that names the areas."""
    for row, cells in enumerate(sheet.rows[: layout.TOP_ROWS]):
        if row and len(cells) > 4 and any(map(_locality, sheet.rows[_areas_row(sheet, row)])):
            names = [
                name for cell in cells if (name := layout.first_match(as_text(cell), _HEADINGS))
            ]
            if len(names) > len(set(names)) > 1:
                return row
    return None


def _columns(sheet: Sheet, row: int) -> tuple[int, dict[str, dict[str, int]]]:
    """Return the place of the month, and of each area's columns."""
    top = _areas_row(sheet, row)
    names: dict[str, dict[int, str]] = {}
    area, unknown = None, []
    for place, cell in enumerate(sheet.rows[row]):
        name = layout.first_match(as_text(cell), _HEADINGS)
        above = sheet.cell(top, place)
        area = _locality(above) or (None if above else area)
        if name and not area:
            cause = (
                f"expected NYCA, GHIJ, NYC or LI above '{as_text(cell)}', found '{as_text(above)}'"
            )
            raise sheet.error(cause, top)
        if name and area:
            names.setdefault(area, {})[place] = name
        elif name is None and cell and area:
            unknown.append(cell)
    if unknown:
        sheet.warn(f"ignored unknown columns: {layout.some(unknown)}", row)
    labels = layout.stacked_labels(sheet, [top, row])
    months = [place for place, label in labels.items() if re.match(r"(date|month)\b", words(label))]
    first = min(place for found in names.values() for place in found)
    places = {
        area: layout.places_of(sheet, row, found, found.values()) for area, found in names.items()
    }
    return months[0] if months else first - 1, places


def _table_figures(sheet: Sheet, header: int) -> Iterator[_AuctionFigure]:
    """Yield the figures of a sheet that has a row for each month."""
    month_place, areas = _columns(sheet, header)
    places = [place for found in areas.values() for place in found.values()]
    rows = [
        row
        for row in range(header + 1, len(sheet.rows))
        if sheet.rows[row] not in (sheet.rows[header], sheet.rows[_areas_row(sheet, header)])
        and any(re.fullmatch(r"[^A-Za-z]*\d.{0,20}", as_text(sheet.cell(row, p))) for p in places)
    ]
    cells = CellReader(
        sheet, layout.spelling_of(sheet, rows, [month_place, *places], whole_months=True)
    )
    seen: dict[date, int] = {}
    for row in rows:
        month = cells.required(row, month_place, _COLUMNS["month"], date)
        if (first := seen.setdefault(month, row)) != row and sheet.rows[first] != sheet.rows[row]:
            raise sheet.error(f"{month:%Y-%m} is also in row {first + 1}", row, "month")
        for area, found in areas.items():
            for name, place in found.items():
                value = cells.optional(row, place, replace(_COLUMNS[name], optional=True), float)
                if sheet.cell(row, place) == "-" and name.startswith(("un", "excess")):
                    value = 0.0
                if value is not None:
                    yield _AuctionFigure(month, area, name, round(value, 6), cells, row)


def _front_page_figures(sheet: Sheet) -> Iterator[_AuctionFigure]:
    """Yield the front page's figures, where each area has two months and their difference."""
    cells = CellReader(sheet)
    areas: dict[int, str] = {}
    months: dict[int, datetime] = {}
    for row, line in enumerate(sheet.rows[: layout.TOP_ROWS]):
        label = as_text(next(iter(layout.filled(line)), None))
        if dates := {place: cell for place, cell in enumerate(line) if isinstance(cell, datetime)}:
            months = dates
        elif not months:
            areas |= {place: area for place, cell in enumerate(line) if (area := _locality(cell))}
        elif name := layout.first_match(label, _FRONT_PAGE):
            for place, day in months.items():
                start = place - (place - 1 in months)
                above = [areas[at] for at in range(start, start + 3) if at in areas]
                value = sheet.cell(row, place)
                if not isinstance(value, float) or len(above) != 1:
                    continue
                if name.endswith("_pct") and not isinstance(value, Percent) and value < 1:
                    value *= 100
                month = day.date().replace(day=1)
                yield _AuctionFigure(month, above[0], name, round(value, 6), cells, row)


def _read(tables: list[tuple[Sheet, int]], sheets: list[Sheet]) -> pl.DataFrame:
    """Return a row for each auction from all the sheets, and warn where they disagree."""
    figures = [figure for sheet, row in tables for figure in _table_figures(sheet, row)]
    listed = {figure[:3] for figure in figures}
    for sheet in (sheet for sheet in sheets if all(sheet is not other for other, _ in tables)):
        # The front page adds the translation factor. Its other figures serve only as a check.
        figures += [
            figure
            for figure in _front_page_figures(sheet)
            if (*figure[:2], figure.name if figure.name in _NEEDED else "spot_price") in listed
        ]
    auctions: dict[tuple[date, str], dict[str, _AuctionFigure]] = {}
    for figure in figures:
        first = auctions.setdefault(figure[:2], {}).setdefault(figure.name, figure)
        _compare(figure, first.value, f"sheet '{first.cells.sheet.name}', which was used")
    results = {auction: _results(auctions[auction]) for auction in sorted(auctions)}
    for cells in {id(figure.cells): figure.cells for figure in figures}.values():
        cells.report()
    sheet, row = tables[0]
    for name in _NEEDED:
        for area in sorted({locality for _, locality in results}) or ["any area"]:
            if not any(
                name in found for (_, locality), found in results.items() if locality == area
            ):
                cause = (
                    f"no sheet gives it for {area}; expected the whole report, headings unchanged"
                )
                raise sheet.error(cause, row, name)
    whole = [auction for auction, found in results.items() if found.keys() >= set(_NEEDED)]
    if not whole:
        raise sheet.error("no month has a spot price, a requirement and the MW cleared", row)
    if incomplete := sorted(results.keys() - whole):
        which = layout.some(f"{month:%Y-%m} {locality}" for month, locality in incomplete)
        sheet.warn(f"left out auctions with no spot price, requirement or MW: {which}")
    records = [{**_place(auctions[auction]), **results[auction]} for auction in whole]
    edition = f"{whole[-1][0]:%Y-%m}"
    return layout.reading_frame(records, MARKET_RESULTS, sheet.file, edition, "published")


def _compare(figure: _AuctionFigure, other: float, what: str) -> None:
    if abs(figure.value - other) > (_TOLERANCE_MW if figure.name.endswith("_mw") else 0.0051):
        found = f"{figure.month:%Y-%m} {figure.locality} {figure.value:g} against {other:g}"
        figure.cells.note(figure.row, figure.name, f"differs from {what}", found)


def _results(found: dict[str, _AuctionFigure]) -> dict[str, float]:
    """Return one auction's figures by column, with the MW cleared worked out if need be."""
    results = {name: figure.value for name, figure in found.items()}
    if results.get("ucap_requirement_mw") == 0:  # G-J before it existed.
        del results["ucap_requirement_mw"]
    if "ucap_requirement_mw" in results and "excess_ucap_mw" in results:
        total_mw = round(results["ucap_requirement_mw"] + results["excess_ucap_mw"], 6)
        if "awarded_ucap_mw" in found:
            _compare(found["awarded_ucap_mw"], total_mw, "the requirement plus the excess")
        results.setdefault("awarded_ucap_mw", total_mw)
    return results


def _place(found: dict[str, _AuctionFigure]) -> dict[str, object]:
    """Return a whole auction's month and locality, and the row of its spot price."""
    price = found["spot_price"]
    return {"month": price.month, "locality": price.locality, "file_row": price.row + 1}
