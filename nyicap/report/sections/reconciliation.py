"""What ties a scenario to the real auctions: the gap in each area's supply, and its effect."""

from collections.abc import Iterator

import polars as pl

from nyicap.report import charts, theme, words
from nyicap.report.charts import Trace
from nyicap.report.content import Block, Cell, Charts, Key, Label, Missing, Section, Text
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import ACTUAL, Row, by_scenario, column, grouped, season_grid

_EVIDENCE = {
    "auction": Key("From the month's auction", theme.INK, "area"),
    "forward": Key("Carried, and moved toward forward prices", theme.ORANGE, "area"),
    "carried": Key("Carried from earlier auctions", theme.GREY, "area"),
}
_FORECAST, _UNRECONCILED = Key("Forecast", theme.BLUE), Key("Unreconciled", theme.ORANGE, "dashed")
#: The charts end this many years after the last with evidence of its own, since the gaps repeat.
_YEARS_CARRIED = 1


def section(results: Results) -> Section:
    return Section("reconciliation", "Reconciliation", [by_scenario(results, _blocks)])


def _blocks(case: Case) -> list[Block]:
    if case["reconciliation"].is_empty():
        text = "The scenario takes its fleet at its word. To tie it to real auctions, give it"
        return [Missing(text, "reconcile: true")]
    last_year = max(case.months.filter(pl.col("evidence") != "carried")["year"], default=None)
    near = case.months.filter(pl.col("year") <= (last_year or case.years[0]) + _YEARS_CARRIED)
    rows = grouped(near, "locality")
    gaps = {
        name: charts.figure(
            _gaps(rows[name]), charts.MONTHS, charts.MW, barmode="relative", height=200
        )
        for name in case.areas.names
    }
    prices = {
        name: charts.figure(_prices(rows[name]), charts.MONTHS, charts.DOLLARS, height=200)
        for name in case.areas.names
    }
    seasons = case.months.group_by("year", "season", "locality").agg(
        pl.mean("gap_ucap_mw"), effect=(pl.col("price") - pl.col("unreconciled_price")).mean()
    )
    return [
        Label(
            "Inferred",
            "Each area's supply is moved by the gap that makes its auctions clear at their real "
            "prices, and that gap is carried forward by season. So a match with those prices is "
            "built in, and tests nothing: see Hindcast.",
        ),
        Charts("Real less modelled supply, in MW of UCAP", gaps, list(_EVIDENCE.values())),
        Charts(
            f"Price with and without the gaps, in {words.PRICE_UNIT}",
            prices,
            [ACTUAL, _FORECAST, _UNRECONCILED],
        ),
        season_grid(
            case,
            "Mean gap in MW, with what reconciling adds to the price beneath, in $/kW-month",
            seasons,
            lambda row: Cell(
                words.number(row["gap_ucap_mw"], plus="+"), words.number(row["effect"], 2, plus="+")
            ),
        ),
        Text(
            "A locality's gap includes those within it. Reconciling also corrects the requirement "
            "and the curve where results show them. The unreconciled price keeps the entries and "
            "exits that were decided with the gaps.",
            is_footnote=True,
        ),
    ]


def _gaps(rows: list[Row]) -> Iterator[Trace]:
    for evidence, key in _EVIDENCE.items():
        if own := [row for row in rows if row["evidence"] == evidence]:
            yield charts.bars(
                key.name, column(own, "month"), column(own, "gap_ucap_mw"), key.colour
            )


def _prices(rows: list[Row]) -> Iterator[Trace]:
    for key, price, own in (
        (ACTUAL, "auction_price", [row for row in rows if row["is_known"]]),
        (_FORECAST, "price", [row for row in rows if not row["is_known"]]),
        (_UNRECONCILED, "unreconciled_price", rows),
    ):
        if own:
            dash = "dot" if key is _UNRECONCILED else "solid"
            months, prices = column(own, "month"), column(own, price)
            yield charts.monthly(key.name, months, prices, key.colour, dash=dash)
