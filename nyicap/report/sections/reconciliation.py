"""The section on the reconciliation: each area's gap, and its part of the prices."""

from collections.abc import Iterator

import polars as pl

from nyicap.report import charts, forwards, theme, words
from nyicap.report.charts import ACTUAL
from nyicap.report.content import (
    Block,
    Cell,
    Charts,
    Footnote,
    Heading,
    Key,
    Label,
    Missing,
    Picker,
    TableBlock,
    Trace,
    Views,
)
from nyicap.report.results import ReportCase
from nyicap.report.sections import by_locality, year_table
from nyicap.schemas.table import SEASONS

_EVIDENCE = {
    "auction": Key("From the month's auction", theme.MUTED, "area"),
    "forward": Key("Carried, and moved toward forward prices", theme.ORANGE, "area"),
    "carried": Key("Carried from earlier auctions", theme.GREY, "area"),
}
_FORECAST, _UNRECONCILED = Key("Forecast", theme.BLUE), Key("Unreconciled", theme.ORANGE, "dashed")
#: The charts end this many years after the last with evidence of its own, since the gaps repeat.
_YEARS_CARRIED = 1
_PARTS = {
    "unreconciled_price": Key("Unreconciled", theme.faded(theme.GREY, 0.6), "area"),
    "gap_price": Key("The gap's part", theme.PURPLE, "area"),
}
_GAP_CAPTION = "What the gap adds to the price in $/kW-month, with its mean UCAP beneath"
_PRICE = Key("Price", theme.BLUE, "dot")


def reconciliation_blocks(case: ReportCase) -> list[Block]:
    if case["reconciliation"].is_empty():
        text = "The scenario takes its fleet at its word. To tie it to real auctions, give it"
        return [Missing(text, "reconcile: true")]
    last_year = max(case.months.filter(pl.col("evidence") != "carried")["year"], default=None)
    near = case.months.filter(pl.col("year") <= (last_year or case.years[0]) + _YEARS_CARRIED)
    rows = by_locality(near)
    gaps = {
        name: charts.figure(
            _gap_traces(rows[name]), charts.MONTHS, charts.MW, barmode="relative", height=200
        )
        for name in case.areas.names
    }
    prices = {
        name: charts.figure(_price_traces(rows[name]), charts.MONTHS, charts.DOLLARS, height=200)
        for name in case.areas.names
    }
    return [
        Label(
            "Inferred",
            "Each area's supply is moved by the gap that makes its auctions clear at their real "
            "prices, and that gap is carried forward by season. So a match with those prices is "
            "built in, and tests nothing: see Hindcast.",
        ),
        *_beside_market(case),
        Charts("Real less modelled supply, in MW of UCAP", gaps, list(_EVIDENCE.values())),
        Charts(
            f"Price with and without the gaps, in {words.PRICE_UNIT}",
            prices,
            [ACTUAL, _FORECAST, _UNRECONCILED],
        ),
        *_gap_part_blocks(case),
        Footnote(
            "A locality's gap includes those within it. Reconciling also corrects the requirement "
            "and the curve where results show them. The unreconciled price keeps the entries and "
            "exits that were decided with the gaps."
        ),
    ]


def _beside_market(case: ReportCase) -> list[Block]:
    """Return the table of the nearest seasons beside the auctions."""
    rows = [
        [
            "" if line else words.term(period.name),
            words.term(source),
            *(words.number(prices[name], 2) for name in case.areas.names),
        ]
        for period in forwards.nearest_periods(case.months)
        for line, (source, prices) in enumerate(period.lines())
    ]
    caption = f"The nearest seasons beside the auctions, in {words.PRICE_UNIT}"
    return [
        TableBlock(caption, ["Months", "Price", *case.areas.names], rows, text_columns=(0, 1)),
        Footnote(f"{forwards.UNRECONCILED} {forwards.USES_FORWARDS}"),
    ]


def _gap_traces(rows: pl.DataFrame) -> Iterator[Trace]:
    for evidence, key in _EVIDENCE.items():
        if (own := rows.filter(evidence=evidence)).height:
            yield charts.bars(key, own["month"], own["gap_ucap_mw"])


def _price_traces(rows: pl.DataFrame) -> Iterator[Trace]:
    for key, price, own in (
        (ACTUAL, "auction_price", rows.filter("is_known")),
        (_FORECAST, "price", rows.remove("is_known")),
        (_UNRECONCILED, "unreconciled_price", rows),
    ):
        if own.height:
            dash = "dot" if key is _UNRECONCILED else "solid"
            yield charts.monthly(key, own, price, dash=dash)


def _gap_part_blocks(case: ReportCase) -> list[Block]:
    """Return the gap's part of each year's price, for the whole year and for each season."""
    years, seasons = case["annual_prices"], case["seasonal_prices"]
    views: Views = {
        ("The year's mean",): [
            _gap_part_charts(case, "Mean price of the year", years),
            year_table(case, _GAP_CAPTION, years, _gap_cells(years)),
        ]
    }
    for season in SEASONS:
        name, rows = season.capitalize(), seasons.filter(season=season)
        views[name,] = [
            _gap_part_charts(case, f"{name} price", rows),
            year_table(case, _GAP_CAPTION, rows, _gap_cells(rows)),
        ]
    return [Heading("The gap's part of the price"), Picker(("Show",), views)]


def _gap_part_charts(case: ReportCase, subject: str, prices: pl.DataFrame) -> Charts:
    def traces(rows: pl.DataFrame) -> Iterator[Trace]:
        yield from (charts.bars(key, rows["year"], rows[name]) for name, key in _PARTS.items())
        yield charts.dots(_PRICE, rows["year"], rows["price"])

    own = by_locality(prices)
    figures = {
        name: charts.columns(traces(own[name]), case.years, charts.DOLLARS, height=200)
        for name in case.areas.names
    }
    return Charts(f"{subject} in {words.PRICE_UNIT}", figures, [*_PARTS.values(), _PRICE])


def _gap_cells(prices: pl.DataFrame) -> Iterator[Cell]:
    for gap_price, gap_mw in prices["gap_price", "gap_ucap_mw"].rows():
        yield Cell(words.number(gap_price, 2, plus="+"), f"{words.number(gap_mw, plus='+')} MW")
