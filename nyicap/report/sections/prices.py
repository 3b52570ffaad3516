"""The section on prices: their paths and bands by year, season and month."""

from collections.abc import Iterator

import polars as pl

from nyicap.report import charts, words
from nyicap.report.content import Block, Cell, Charts, Footnote, Key, Picker, Trace, Views
from nyicap.report.price_charts import monthly_chart, yearly_chart
from nyicap.report.results import ReportCase
from nyicap.report.sections import SEASON_COLOURS, season_table
from nyicap.report.sections.findings import finding_blocks


def banded_seasons(case: ReportCase) -> pl.DataFrame:
    """Return each season's price, beside its percentiles unless its auctions have been held."""
    key, prices = ["year", "season", "locality"], case["seasonal_prices"]
    bands = case["simulation_results"].join(prices.filter("is_known"), key, "anti")
    return prices.join(bands, key, "left", maintain_order="left")


def price_blocks(case: ReportCase) -> list[Block]:
    prices, localities = banded_seasons(case), case.areas.names
    seasons = prices.drop_nulls("draws")
    has_bands = not seasons.is_empty()
    views: Views = {}
    if has_bands:
        years = case["simulation_annual_results"].join(seasons, ["year", "locality"], "semi")
        views["The year's mean",] = [yearly_chart(localities, mean_prices(case), years)]
        for season, colour in SEASON_COLOURS.items():
            name, own = season.capitalize(), (f.filter(season=season) for f in (prices, seasons))
            views[name,] = [yearly_chart(localities, *own, subject=f"{name} price", colour=colour)]
    views["Both seasons",] = [_by_season(case, prices)]
    months = case.months, case.results.actual_prices, case["simulation_monthly_results"]
    views["Each month",] = [monthly_chart(localities, *months)]
    note = (
        "Dollars are nominal, and each panel has its own scale. A capability year runs from May to "
        "April and is named by its first calendar year. Summer is May to October."
    )
    if last := case.last_known_month:
        note += (
            f" Prices up to {last:%B %Y} start from the auctions' results: they are no forecast, "
            f"and have no band."
        )
    if case.setting("policies"):
        note += " Resources that count toward a policy requirement earn an adder on top."
    if has_bands:
        note += " The bands rest on assumed uncertainties: see Risk."
    elif case.setting("uncertainty"):
        note += f" These prices have no bands. {case.why_no_bands}"
    below = ", with the 5th to 95th percentile beneath" if has_bands else ""
    return [
        *finding_blocks(case),
        Picker(("Show",), views),
        Footnote(note),
        season_table(
            case, f"Seasonal price in {words.PRICE_UNIT}{below}", prices, price_cells(prices)
        ),
    ]


def price_cells(prices: pl.DataFrame) -> Iterator[str | Cell]:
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


def mean_prices(case: ReportCase) -> pl.DataFrame:
    """Return the years' mean prices, with the basis `auction` where every month is a real one."""
    is_real = (pl.col("price_basis") == "auction").all()
    bases = case.months.group_by("year", "locality").agg(
        price_basis=pl.when(is_real).then(pl.lit("auction"))
    )
    return case["annual_prices"].join(bases, ["year", "locality"], maintain_order="left")


def _by_season(case: ReportCase, prices: pl.DataFrame) -> Charts:
    real = charts.ACTUAL._replace(mark="dot")
    keys = {season: Key(season.capitalize(), colour) for season, colour in SEASON_COLOURS.items()}

    def traces(locality: str) -> Iterator[Trace]:
        for season, key in keys.items():
            path = prices.filter(locality=locality, season=season)["price"]
            yield charts.yearly(key, case.years, path)
        if (rows := prices.filter(locality=locality, price_basis="auction")).height:
            yield charts.dots(real, rows["year"], rows["price"], 8)

    x = charts.year_axis(case.years)
    figures = {name: charts.figure(traces(name), x, charts.DOLLARS) for name in case.areas.names}
    legend = charts.drawn_keys([real, *keys.values()], figures)
    return Charts(f"Seasonal price in {words.PRICE_UNIT}", figures, legend)
