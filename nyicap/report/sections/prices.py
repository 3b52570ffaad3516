"""Price paths by locality, with their uncertainty bands."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from nyicap.report import charts, theme, words
from nyicap.report.charts import Trace
from nyicap.report.content import Block, Cell, Charts, Figure, Key, Picker, Section, Text, Views
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import (
    SEASON_COLOURS,
    Row,
    by_scenario,
    column,
    grouped,
    season_grid,
)

_OUTER, _INNER = ("price_p5", "price_p95"), ("price_p25", "price_p75")


def section(results: Results) -> Section:
    blocks = partial(_blocks, actual=results.actual_prices)
    return Section("prices", "Prices", [by_scenario(results, blocks)])


def _blocks(case: Case, actual: pl.DataFrame) -> list[Block]:
    key = ["year", "season", "locality"]
    prices = case["clearing_results"].join(case["simulation_results"], key, "left")
    has_bands = not case["simulation_results"].is_empty()
    views: Views = {}
    if has_bands:
        annual = case.annual_prices, case["simulation_annual_results"]
        views["The year's mean",] = [_fan(case, "Mean price of the year", *annual, theme.BLUE)]
        for season, colour in SEASON_COLOURS.items():
            name, bands = season.capitalize(), case["simulation_results"].filter(season=season)
            views[name,] = [
                _fan(case, f"{name} price", prices.filter(season=season), bands, colour)
            ]
    views["Both seasons",] = [_by_season(case)]
    views["Each month",] = [_by_month(case, actual)]
    note = (
        "Dollars are nominal, and each panel has its own scale. A capability year runs from May to "
        "April and is named by its first calendar year. Summer is May to October."
    )
    if case.definition.get("policies"):
        note += " Resources that count toward a policy requirement earn an adder on top."
    if has_bands:
        note += " The bands rest on assumed uncertainties: see Risk."
    below = ", with the 5th to 95th percentile beneath" if has_bands else ""
    return [
        Picker(("Show",), views),
        Text(note, is_footnote=True),
        season_grid(case, f"Seasonal price in {words.PRICE_UNIT}{below}", prices, _cell),
    ]


def _cell(row: Row) -> str | Cell:
    price = words.number(row["price"], 2)
    if row["draws"] is None:
        return price
    return Cell(price, words.BLANK.join(words.number(row[name], 1) for name in _OUTER))


def _by_season(case: Case) -> Charts:
    prices = grouped(case["clearing_results"].sort("year"), "locality", "season")
    keys = {season: Key(season.capitalize(), colour) for season, colour in SEASON_COLOURS.items()}

    def traces(locality: str) -> Iterator[Trace]:
        for season, key in keys.items():
            path = column(prices[locality, season], "price")
            yield charts.yearly(key.name, case.years, path, key.colour)

    figures = {name: _yearly(case, traces(name)) for name in case.areas.names}
    return Charts(f"Seasonal price in {words.PRICE_UNIT}", figures, list(keys.values()))


def _fan(
    case: Case, subject: str, prices: pl.DataFrame, bands: pl.DataFrame, colour: str
) -> Charts:
    paths, spreads = (grouped(rows.sort("year"), "locality") for rows in (prices, bands))
    path, median = Key("Scenario", theme.INK), Key("Median of the draws", colour, "dashed")
    shades = {
        _OUTER: Key("5th to 95th percentile", theme.faded(colour, 0.15), "area"),
        _INNER: Key("25th to 75th percentile", theme.faded(colour, 0.3), "area"),
    }

    def traces(locality: str) -> Iterator[Trace]:
        if rows := spreads.get(locality):
            years = column(rows, "year")
            for (low, high), key in shades.items():
                edges = column(rows, low), column(rows, high)
                yield from charts.band(key.name, years, *edges, key.colour)
            medians = column(rows, "price_p50")
            yield charts.line(median.name, years, medians, colour, dash="dash", width=1.5)
        yield charts.yearly(path.name, case.years, column(paths[locality], "price"), path.colour)

    figures = {name: _yearly(case, traces(name)) for name in case.areas.names}
    return Charts(f"{subject} in {words.PRICE_UNIT}", figures, [path, median, *shades.values()])


def _yearly(case: Case, traces: Iterator[Trace]) -> Figure:
    return charts.figure(traces, charts.year_axis(case.years), charts.DOLLARS)


def _by_month(case: Case, actual: pl.DataFrame) -> Charts:
    prices = grouped(case["monthly_results"].sort("month"), "locality")
    actual = actual.join(case["monthly_results"], ["month", "locality"], "semi")
    spot = grouped(actual.sort("month"), "locality")
    model, auction = Key("Model", theme.BLUE), Key("Actual spot price", theme.INK, "dot")

    def figure(locality: str) -> Figure:
        rows = prices[locality]
        traces = [
            charts.monthly(model.name, column(rows, "month"), column(rows, "price"), model.colour)
        ]
        if real := spot.get(locality):
            months, values = column(real, "month"), column(real, "spot_price")
            traces.append(charts.dots(auction.name, months, values, auction.colour, 5))
        return charts.figure(traces, charts.MONTHS, charts.DOLLARS)

    return Charts(
        f"Monthly price in {words.PRICE_UNIT}",
        {name: figure(name) for name in case.areas.names},
        [model, auction] if spot else [],
    )
