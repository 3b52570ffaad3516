"""The page's prices: against the starting scenario and the real auctions, and with bands."""

from functools import lru_cache
from typing import cast

import polars as pl

from nyicap.analysis.simulation import simulate
from nyicap.errors import InputError
from nyicap.explorer.live_case import LiveCase
from nyicap.explorer.question import PageQuestion
from nyicap.inputs.selection import Frames
from nyicap.market.periods import MONTHS_IN_YEAR, add_months, month_number, months_of
from nyicap.model.notes import WARNING
from nyicap.report import charts, price_charts, words
from nyicap.report.content import Block, Card, Cards, Cell, Charts, Footnote, Label
from nyicap.report.sections import by_locality, season_table
from nyicap.schemas.table import SEASONS

DRAWS = 500
#: Of real auctions, before the first forecast month.
_MONTHS_BACK = 42
#: The top of a panel, as a multiple of the starting scenario's highest price.
_HEADROOM = 1.8


def beside_start(case: LiveCase, start: LiveCase, view: str) -> pl.DataFrame:
    """Return the rows of a view of prices, with the starting scenario's price and the change."""
    key = [name for name in ("year", "season", "month", "locality") if name in case[view]]
    both = case[view].join(
        start[view].select(*key, start_price="price"), key, maintain_order="left"
    )
    first = [*key, "price", "start_price"]
    change = (pl.col("price") - pl.col("start_price")).alias("change")
    return both.select(*first, change, pl.exclude(*first, "scenario"))


@lru_cache(maxsize=4)
def bands(case: LiveCase) -> Frames:
    """Return the simulation's tables. Every case gets the same draws, so bands compare."""
    if not case.scenario.uncertainty:
        raise InputError("the scenario declares no `uncertainty`")
    return simulate(case.scenario, case.inputs, DRAWS, workers=1)


def price_blocks(question: PageQuestion, case: LiveCase) -> list[Block]:
    return _blocks(question, case, {}, "Bands follow." if case.scenario.uncertainty else "")


def band_blocks(question: PageQuestion, case: LiveCase) -> list[Block]:
    """Return the prices again, with their bands or the reason that they have none."""
    try:
        drawn = bands(case)
    except InputError as error:
        return _blocks(question, case, {}, f"There are no bands: {error.cause}.")
    basis = drawn["simulation_results"]["basis"][0]
    note = (
        f"The bands come from {DRAWS} draws of the scenario's uncertainties, which are {basis}. "
        "A band may reach beyond its panel; point at it for its ends."
    )
    return _blocks(question, case, drawn, note)


def table_blocks(question: PageQuestion, case: LiveCase) -> list[Block]:
    def cell(price: float, change: float, basis: str) -> Cell:
        beneath = "actual" if basis == "auction" else _signed(change) if round(change, 2) else ""
        return Cell(words.number(price, 2), beneath)

    prices = beside_start(case, question.start, "seasonal_prices")
    cells = (cell(*row) for row in prices["price", "change", "price_basis"].rows())
    caption = f"Seasonal price in {words.PRICE_UNIT}, with any change beneath"
    return [season_table(case, caption, prices, cells)]


def _signed(change: float) -> str:
    return words.number(change, 2, "$", "+")


def _blocks(question: PageQuestion, case: LiveCase, drawn: Frames, on_bands: str) -> list[Block]:
    case.check("monthly_results", "monthly_demand_curves")
    is_monthly = question.view.texts["show"] in ("months", "near")
    chart = (_monthly_chart if is_monthly else _yearly_chart)(question, case, drawn)
    _steady_scales(chart)
    known = ""
    if last := case.last_known_month:
        known = f"Prices up to {last:%B %Y} start from the real auctions, and are no forecast. "
    return [
        _mean_cards(question.start, case),
        chart,
        *(
            Label("Caveat", note.removeprefix(WARNING))
            for note in map(question.what_if.on_the_page, case.notes)
            if note.startswith(WARNING) or note not in question.start.notes
        ),
        Label(case.kind.word, case.kind.value),
        Footnote(
            f"{known}Dollars are nominal, a year runs from May to April, and each panel has its "
            f"own scale. {on_bands}"
        ),
    ]


def _mean_cards(start: LiveCase, case: LiveCase) -> Cards:
    months = beside_start(case, start, "monthly_prices")
    means = months.group_by("locality", maintain_order=True).agg(pl.mean("price", "change"))
    is_changed = case is not start
    cards = [
        Card(name, words.place(name), words.dollars(price), _signed(change) * is_changed)
        for name, price, change in means.rows()
    ]
    against = f", and its change from {start.scenario.name}" * is_changed
    return Cards(f"Mean price of {words.span(case.years)} in {words.PRICE_UNIT}{against}", cards)


def _monthly_chart(question: PageQuestion, case: LiveCase, drawn: Frames) -> Charts:
    months = case["monthly_prices"]
    span = price_charts.nearest_months(months) if question.view.texts["show"] == "near" else None
    if not span and (last := case.last_known_month):
        span = min(add_months(last, 1 - _MONTHS_BACK), months["month"][0]), months["month"][-1]
    start = None if case is question.start else question.start["monthly_prices"]
    spread = drawn.get("simulation_monthly_results")
    return price_charts.monthly_chart(
        case.areas.names, months, question.actual_prices, spread, start=start, span=span
    )


def _yearly_chart(question: PageQuestion, case: LiveCase, drawn: Frames) -> Charts:
    """Return the chart of one season's prices, or of the years' means over the real months."""
    season = question.view.texts["show"] if question.view.texts["show"] in SEASONS else None
    is_shown = pl.col("season") == season if season else pl.lit(True)
    prices, start = (
        each["seasonal_prices" if season else "annual_prices"].filter(is_shown)
        for each in (case, question.start)
    )
    spread = None
    if drawn:
        # A year or a season whose results are all known has no band.
        ahead = case["seasonal_prices"].filter(is_shown, ~pl.col("is_known"))
        spread = drawn["simulation_results" if season else "simulation_annual_results"]
        spread = spread.filter(is_shown).join(ahead, ["year", "locality"], "semi")
    chart = price_charts.yearly_chart(
        case.areas.names,
        prices,
        spread,
        start=None if case is question.start else start,
        subject=f"{season.capitalize()} price" if season else "Mean price of the year",
    )
    return chart if season else _with_real_months(chart, question.actual_prices, case.years)


def _with_real_months(chart: Charts, actual: pl.DataFrame, years: list[int]) -> Charts:
    """Add the monthly auctions to a chart by year, each year's months around its place."""
    months = [month for year in years for month in months_of(year)]
    middle = month_number(months[0]) + (MONTHS_IN_YEAR - 1) / 2
    key = charts.ACTUAL._replace(name="Actual spot price, by month", mark="dot")
    for name, rows in by_locality(actual.filter(pl.col("month").is_in(months))).items():
        if name in chart.figures:
            x = (years[0] + (month_number(m) - middle) / MONTHS_IN_YEAR for m in rows["month"])
            dots = charts.dots(key, x, rows["spot_price"], 4) | {"hoverinfo": "skip"}
            chart.figures[name]["data"].append(dots)
    return chart._replace(legend=charts.drawn_keys([key, *chart.legend], chart.figures))


def _steady_scales(chart: Charts) -> None:
    """Scale each panel by its prices alone. Bands would flatten them, and make them jump."""
    for figure in chart.figures.values():
        highest = {
            str(trace["name"]): max(filter(None, cast(list[float], trace["y"])), default=0)
            for trace in figure["data"]
            if not str(trace["name"]).endswith(("percentile", "draws"))
        }
        # While the starting scenario sets the scale, only the changed prices move.
        modelled = (price for name, price in highest.items() if not name.startswith("Actual"))
        start = highest.get(charts.START.name, max(modelled, default=0))
        top = max(_HEADROOM * start, 1.05 * max(highest.values()), 1)
        # With margins that fit the labels, plotly would draw each chart twice.
        fixed: charts.Axis = {"automargin": False}
        figure["layout"] |= {
            "xaxis": cast(charts.Axis, figure["layout"]["xaxis"]) | fixed,
            "yaxis": charts.DOLLARS | fixed | {"range": [0, top]},
            "margin": {"l": 46, "b": 28},
        }
