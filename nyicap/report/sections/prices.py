"""The sections on prices: their paths and bands by year and month, and their risks."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from nyicap.errors import count
from nyicap.market.periods import add_months
from nyicap.report import charts, forwards, theme, words
from nyicap.report.content import (
    Block,
    Cell,
    Charts,
    Footnote,
    Key,
    Label,
    Missing,
    Picker,
    PlotlyFigure,
    Trace,
    Views,
)
from nyicap.report.results import ReportCase
from nyicap.report.sections import ACTUAL, SEASON_COLOURS, by_locality, season_table

_STRIP = Key("Strip auction", theme.TEAL, "dashed")
_MONTHLY = Key("Latest monthly auction", theme.ORANGE, "ring")
_MONTHS_BACK, _MONTHS_AHEAD = 18, 24

_MOST_DRIVERS = 6


def price_blocks(case: ReportCase) -> list[Block]:
    key = ["year", "season", "locality"]
    seasons = case["simulation_results"].join(
        case["seasonal_prices"].filter("is_known"), key, "anti"
    )
    prices = case["seasonal_prices"].join(seasons, key, "left")
    has_bands = not case["simulation_results"].is_empty()
    views: Views = {}
    if near := _near_months(case):
        views["The nearest months",] = [near]
    if has_bands:
        years = case["simulation_annual_results"].join(seasons, ["year", "locality"], "semi")
        annual = case["annual_prices"], years
        views["The year's mean",] = [
            _fan_chart(case, "Mean price of the year", *annual, theme.BLUE)
        ]
        for season, colour in SEASON_COLOURS.items():
            name, bands = season.capitalize(), seasons.filter(season=season)
            views[name,] = [
                _fan_chart(case, f"{name} price", prices.filter(season=season), bands, colour)
            ]
    views["Both seasons",] = [_by_season(case)]
    views["Each month",] = [_every_month(case)]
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


def _band_keys(colour: str) -> dict[tuple[str, str], Key]:
    """Return the two bands of a fan chart, by the columns of their edges."""
    return {
        ("price_p5", "price_p95"): Key("5th to 95th percentile", theme.faded(colour, 0.15), "area"),
        ("price_p25", "price_p75"): Key(
            "25th to 75th percentile", theme.faded(colour, 0.25), "area"
        ),
    }


def _by_season(case: ReportCase) -> Charts:
    prices = case["clearing_results"].sort("year")
    keys = {season: Key(season.capitalize(), colour) for season, colour in SEASON_COLOURS.items()}

    def traces(locality: str) -> Iterator[Trace]:
        for season, key in keys.items():
            path = prices.filter(locality=locality, season=season)["price"]
            yield charts.yearly(key, case.years, path)

    figures = {name: _yearly_figure(case, traces(name)) for name in case.areas.names}
    return Charts(f"Seasonal price in {words.PRICE_UNIT}", figures, list(keys.values()))


def _fan_chart(
    case: ReportCase, subject: str, prices: pl.DataFrame, bands: pl.DataFrame, colour: str
) -> Charts:
    """Return each locality's price by year, with the median and the bands of the draws."""
    paths, spreads = (by_locality(rows.sort("year")) for rows in (prices, bands))
    path, median = Key("Scenario", theme.INK), Key("Median of the draws", colour, "dashed")
    keys = _band_keys(colour)

    def traces(locality: str) -> Iterator[Trace]:
        if locality in spreads:
            rows, years = spreads[locality], spreads[locality]["year"].to_list()
            for (low, high), key in keys.items():
                yield from charts.band(key, years, rows[low], rows[high])
            yield charts.line(median, years, rows["price_p50"], dash="dash", width=1.5)
        yield charts.yearly(path, case.years, paths[locality]["price"])

    figures = {name: _yearly_figure(case, traces(name)) for name in case.areas.names}
    return Charts(f"{subject} in {words.PRICE_UNIT}", figures, [path, median, *keys.values()])


def _yearly_figure(case: ReportCase, traces: Iterator[Trace]) -> PlotlyFigure:
    return charts.figure(traces, charts.year_axis(case.years), charts.DOLLARS)


def _near_months(case: ReportCase) -> Charts | None:
    """Return the months around the last real result, if the scenario goes on from one."""
    last = case.last_known_month
    if last is None or last == case.months["month"][-1]:
        return None
    first, end = add_months(last, 1 - _MONTHS_BACK), add_months(last, _MONTHS_AHEAD)
    return _by_month(case, pl.col("month").is_between(first, end))


def _every_month(case: ReportCase) -> Charts:
    """Return all months. A scenario that starts from the auctions has their history before it."""
    months = case.months["month"]
    is_shown = pl.col("month").is_in(months.implode())
    if case.last_known_month:
        is_shown |= pl.col("month") <= case.last_known_month
    return _by_month(case, is_shown)


def _by_month(case: ReportCase, is_shown: pl.Expr) -> Charts:
    """Return monthly prices that run from the real auctions into the forecast."""
    bands = case["simulation_monthly_results"].select("month", "locality", "^price_p.*$")
    months = case.months.filter(is_shown).join(
        bands, ["month", "locality"], "left", maintain_order="left"
    )
    real, last = case.results.actual_prices.filter(is_shown).sort("month"), case.last_known_month
    model = Key("Forecast" if last else "Model", theme.BLUE)
    changed = Key("With the scenario's changes", theme.BLUE, "dot")
    band_keys = _band_keys(theme.BLUE)
    steps = partial(charts.monthly, width=1.5)

    def traces(locality: str) -> Iterator[Trace]:
        own = months.filter(locality=locality)
        ahead = own.remove("is_known")
        if (rows := ahead.drop_nulls("price_p5")).height:
            for (low, high), key in band_keys.items():
                yield charts.monthly_band(key, rows["month"], rows[low], rows[high])
        if (rows := real.filter(locality=locality)).height:
            yield steps(ACTUAL, rows, "spot_price")
        if (rows := own.filter("is_known", pl.col("price_basis") != "auction")).height:
            yield charts.dots(changed, rows["month"], rows["price"], 5)
        if ahead.height:
            yield steps(model, ahead, "price")
        if (rows := ahead.drop_nulls("strip_price")).height:
            yield steps(_STRIP, rows, "strip_price", dash="dot")
        if (rows := ahead.drop_nulls("monthly_price")).height:
            yield charts.rings(_MONTHLY, rows["month"], rows["monthly_price"], 6)

    divide = charts.known_until(str(last.replace(day=16))) if last else {}
    figures = {
        name: charts.figure(
            traces(name), charts.MONTHS, charts.DOLLARS, barmode="overlay", **divide
        )
        for name in case.areas.names
    }
    drawn = {trace["name"] for figure in figures.values() for trace in figure["data"]}
    keys = (ACTUAL, changed, model, _STRIP, _MONTHLY, *band_keys.values())
    legend = [key for key in keys if key.name in drawn]
    return Charts(f"Monthly price in {words.PRICE_UNIT}", figures, legend)


def risk_blocks(case: ReportCase) -> list[Block]:
    simulated = case["simulation_results"]
    if simulated.is_empty():
        return [Missing(f"These prices have no uncertainty bands. {case.why_no_bands}")]
    runs = simulated.select("draws", "seed").unique().sort("draws", "seed").rows()
    draws = words.listed(f"{count(draws, 'draw')} (seed {seed})" for draws, seed in runs)
    basis = simulated["basis"].drop_nulls().first() or "assumed"
    return [
        Label(
            str(basis).capitalize(),
            f"The bands and chances come from {draws} of the uncertainties that the scenario "
            f"declares. {_draws_scope(case)}",
        ),
        *_drivers(case),
        season_table(
            case,
            "Chance that awards fall short of the requirement in any month of the season",
            simulated,
            (f"{words.number(pct, 1)}%" for pct in simulated["shortfall_probability_pct"]),
        ),
    ]


def _draws_scope(case: ReportCase) -> str:
    """Return the sentences that say what the draws include and what they leave out."""
    has_error = case.setting("reconcile") and case.setting("uncertainty.model_error")
    is_included = {
        "changes of rules": False,
        "the model's own error as the hindcast measures it": has_error,
        "entry and exit in answer to prices": case.responds,
    }
    inside = [name for name, flag in is_included.items() if flag]
    text = f"They include {', and '.join(inside)}. " if inside else ""
    return f"{text}They leave out {words.listed(n for n in is_included if n not in inside)}."


def _drivers(case: ReportCase) -> list[Block]:
    """Return each locality's largest drivers of its price's variance."""
    # A season whose results are known has no variance to share.
    seasons = max(case["simulation_drivers"].select("year", "season").unique().height, 1)
    shares = by_locality(
        case["simulation_drivers"]
        .filter("is_significant")
        .group_by("locality", "kind", "driver")
        .agg(share=pl.sum("variance_share_pct") / seasons)
        .sort("share", "driver", descending=[True, False])
        .group_by("locality")
        .head(_MOST_DRIVERS)
    )
    figures = {
        locality: charts.ranking(
            shares[locality]["driver"].to_list(),
            (Key("Share of the variance", theme.BLUE), shares[locality]["share"]),
            None,
            {"ticksuffix": "%", "hoverformat": ".1f"},
        )
        for locality in case.areas.names
        if locality in shares
    }
    if not figures:
        return []
    return [
        Charts("What drives the price: share of its variance, as a mean over the seasons", figures),
        Footnote("A share that cannot be told from chance counts as zero."),
    ]
