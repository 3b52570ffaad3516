"""Price paths by locality, with their uncertainty bands."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from nyicap.report import charts, forwards, theme, words
from nyicap.report.charts import Trace
from nyicap.report.content import Block, Cell, Charts, Figure, Key, Picker, Section, Text, Views
from nyicap.report.results import Case, Results
from nyicap.report.sections import monthly_prices
from nyicap.report.sections._shared import (
    SEASON_COLOURS,
    Row,
    by_scenario,
    column,
    grouped,
    season_grid,
    shades,
)


def section(results: Results) -> Section:
    blocks = partial(_blocks, actual=results.actual_prices)
    return Section("prices", "Prices", [by_scenario(results, blocks)])


def _blocks(case: Case, actual: pl.DataFrame) -> list[Block]:
    key = ["year", "season", "locality"]
    known = case.months.group_by(key).agg(
        pl.col("is_known").all(), is_actual=(pl.col("price_basis") == "auction").all()
    )
    seasons = case["simulation_results"].join(known.filter("is_known"), key, "anti")
    prices = case["clearing_results"].join(seasons, key, "left").join(known, key)
    has_bands = not case["simulation_results"].is_empty()
    views: Views = {}
    if near := monthly_prices.near_months(case, actual):
        views["The nearest months",] = [near]
    if has_bands:
        years = case["simulation_annual_results"].join(seasons, ["year", "locality"], "semi")
        annual = case.annual_prices, years
        views["The year's mean",] = [_fan(case, "Mean price of the year", *annual, theme.BLUE)]
        for season, colour in SEASON_COLOURS.items():
            name, bands = season.capitalize(), seasons.filter(season=season)
            views[name,] = [
                _fan(case, f"{name} price", prices.filter(season=season), bands, colour)
            ]
    views["Both seasons",] = [_by_season(case)]
    views["Each month",] = [monthly_prices.every_month(case, actual)]
    note = (
        "Dollars are nominal, and each panel has its own scale. A capability year runs from May to "
        "April and is named by its first calendar year. Summer is May to October."
    )
    if last := case.last_known_month:
        note += (
            f" Prices up to {last:%B %Y} start from the auctions' results: they are no forecast, "
            f"and have no band. {forwards.USES_FORWARDS}"
        )
    if case.definition.get("policies"):
        note += " Resources that count toward a policy requirement earn an adder on top."
    if has_bands:
        note += " The bands rest on assumed uncertainties: see Risk."
    elif case.definition.get("uncertainty"):
        note += f" These prices have no bands. {case.why_no_bands}"
    below = ", with the 5th to 95th percentile beneath" if has_bands else ""
    return [
        Picker(("Show",), views),
        Text(note, is_footnote=True),
        season_grid(case, f"Seasonal price in {words.PRICE_UNIT}{below}", prices, _cell),
    ]


def _cell(row: Row) -> str | Cell:
    price = words.number(row["price"], 2)
    if row["is_known"]:
        return Cell(price, "actual" if row["is_actual"] else "changed")
    if row["draws"] is None:
        return price
    return Cell(price, words.BLANK.join(words.number(row[f"price_p{p}"], 1) for p in (5, 95)))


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
    keys = shades(colour)

    def traces(locality: str) -> Iterator[Trace]:
        if rows := spreads.get(locality):
            years = column(rows, "year")
            for (low, high), key in keys.items():
                edges = column(rows, low), column(rows, high)
                yield from charts.band(key.name, years, *edges, key.colour)
            medians = column(rows, "price_p50")
            yield charts.line(median.name, years, medians, colour, dash="dash", width=1.5)
        yield charts.yearly(path.name, case.years, column(paths[locality], "price"), path.colour)

    figures = {name: _yearly(case, traces(name)) for name in case.areas.names}
    return Charts(f"{subject} in {words.PRICE_UNIT}", figures, [path, median, *keys.values()])


def _yearly(case: Case, traces: Iterator[Trace]) -> Figure:
    return charts.figure(traces, charts.year_axis(case.years), charts.DOLLARS)
