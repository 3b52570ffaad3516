"""The section on prices: their paths and bands by year, season and month."""

from collections.abc import Iterator

import polars as pl

from nyicap.report import charts, forwards, words
from nyicap.report.content import Block, Cell, Charts, Footnote, Key, Picker, Trace, Views
from nyicap.report.price_charts import monthly_chart, nearest_months, yearly_chart
from nyicap.report.results import ReportCase
from nyicap.report.sections import SEASON_COLOURS, season_table


def price_blocks(case: ReportCase) -> list[Block]:
    key = ["year", "season", "locality"]
    seasons = case["simulation_results"].join(
        case["seasonal_prices"].filter("is_known"), key, "anti"
    )
    prices = case["seasonal_prices"].join(seasons, key, "left")
    has_bands = not case["simulation_results"].is_empty()
    views: Views = {}
    localities, actual = case.areas.names, case.results.actual_prices
    monthly = localities, case.months, actual, case["simulation_monthly_results"]
    if near := nearest_months(case.months):
        views["The nearest months",] = [monthly_chart(*monthly, span=near)]
    if has_bands:
        years = case["simulation_annual_results"].join(seasons, ["year", "locality"], "semi")
        views["The year's mean",] = [yearly_chart(localities, case["annual_prices"], years)]
        for season, colour in SEASON_COLOURS.items():
            name, own = (
                season.capitalize(),
                (rows.filter(season=season) for rows in (prices, seasons)),
            )
            views[name,] = [yearly_chart(localities, *own, subject=f"{name} price", colour=colour)]
    views["Both seasons",] = [_by_season(case)]
    views["Each month",] = [monthly_chart(*monthly)]
    note = (
        "Dollars are nominal, and each panel has its own scale. A capability year runs from May to "
        "April and is named by its first calendar year. Summer is May to October."
    )
    if last := case.last_known_month:
        note += (
            f" Prices up to {last:%B %Y} start from the auctions' results: they are no forecast, "
            f"and have no band. {forwards.USES_FORWARDS}"
        )
    if case.setting("policies"):
        note += " Resources that count toward a policy requirement earn an adder on top."
    if has_bands:
        note += " The bands rest on assumed uncertainties: see Risk."
    elif case.setting("uncertainty"):
        note += f" These prices have no bands. {case.why_no_bands}"
    below = ", with the 5th to 95th percentile beneath" if has_bands else ""
    return [
        Picker(("Show",), views),
        Footnote(note),
        season_table(
            case, f"Seasonal price in {words.PRICE_UNIT}{below}", prices, _price_cells(prices)
        ),
    ]


def _price_cells(prices: pl.DataFrame) -> Iterator[str | Cell]:
    """Yield each season's price, over its band or a word that says it is no forecast."""
    for row in prices.iter_rows(named=True):
        price = words.number(row["price"], 2)
        if row["is_known"]:
            yield Cell(price, "actual" if row["price_basis"] == "auction" else "changed")
        elif row["draws"] is None:
            yield price
        else:
            edges = (words.number(row[name], 1) for name in ("price_p5", "price_p95"))
            yield Cell(price, words.BLANK.join(edges))


def _by_season(case: ReportCase) -> Charts:
    prices = case["clearing_results"].sort("year")
    keys = {season: Key(season.capitalize(), colour) for season, colour in SEASON_COLOURS.items()}

    def traces(locality: str) -> Iterator[Trace]:
        for season, key in keys.items():
            path = prices.filter(locality=locality, season=season)["price"]
            yield charts.yearly(key, case.years, path)

    x = charts.year_axis(case.years)
    figures = {name: charts.figure(traces(name), x, charts.DOLLARS) for name in case.areas.names}
    return Charts(f"Seasonal price in {words.PRICE_UNIT}", figures, list(keys.values()))
