"""The page's prices: against the starting scenario and the real auctions, and with bands."""

from functools import lru_cache
from typing import cast

import polars as pl

from nyicap.analysis.simulation import simulate
from nyicap.errors import InputError
from nyicap.explorer.live_case import LiveCase
from nyicap.explorer.question import PageQuestion
from nyicap.inputs.selection import Frames
from nyicap.market.periods import add_months
from nyicap.model.notes import WARNING
from nyicap.report import charts, price_charts, words
from nyicap.report.content import Block, Card, Cards, Cell, Charts, Footnote, Label
from nyicap.report.sections import season_table
from nyicap.schemas.table import SEASONS

DRAWS = 500
#: Of real auctions, before the first forecast month.
_MONTHS_BACK = 42
_HEADROOM = 1.6


def beside_start(case: LiveCase, start: LiveCase, view: str) -> pl.DataFrame:
    """Return the rows of a view of prices, with the starting scenario's price and the change."""
    key = [name for name in ("year", "season", "month", "locality") if name in case[view]]
    before = start[view].select(*key, start_price="price")
    return (
        case[view]
        .join(before, key, "left", maintain_order="left")
        .select(*key, "price", "start_price", pl.exclude(*key, "scenario", "price", "start_price"))
        .insert_column(len(key) + 2, (pl.col("price") - pl.col("start_price")).alias("change"))
    )


@lru_cache(maxsize=4)
def bands(case: LiveCase) -> Frames:
    """Return the simulation's tables. Every case gets the same draws, so bands compare."""
    if not case.scenario.uncertainty:
        raise InputError(f"{case.scenario.name} declares no `uncertainty`")
    return simulate(case.scenario, case.inputs, DRAWS, workers=1)


def mean_cards(start: LiveCase, case: LiveCase) -> Cards:
    """Return each locality's mean price in the months that have no real result."""
    months = beside_start(case, start, "monthly_prices")
    months = months.filter(pl.col("month") >= start.first_open_month)
    means = months.group_by("locality", maintain_order=True).agg(pl.mean("price", "change"))
    cards = [
        Card(
            name, words.place(name), words.dollars(price), "" if case is start else _signed(change)
        )
        for name, price, change in means.rows()
    ]
    span = words.month_span(months["month"][0], months["month"][-1])
    against = "" if case is start else f", and its change from {start.scenario.name}"
    return Cards(f"Mean price, {span}, in {words.PRICE_UNIT}{against}", cards)


def _signed(change: float) -> str:
    return words.number(change, 2, "$", "+")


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


def _blocks(question: PageQuestion, case: LiveCase, drawn: Frames, on_bands: str) -> list[Block]:
    case.check("monthly_results", "monthly_demand_curves")
    start, kind = question.start, case.kind
    known = ""
    if last := case.last_known_month:
        known = f"Prices up to {last:%B %Y} start from the real auctions, and are no forecast. "
    return [
        mean_cards(start, case),
        _with_steady_scales(_chart(question, case, drawn)),
        *(
            Label("Warning" if note.startswith(WARNING) else "Note", note.removeprefix(WARNING))
            for note in map(question.what_if.on_the_page, case.notes)
            if note.startswith(WARNING) or note not in start.notes
        ),
        Label(kind.word, kind.value),
        Footnote(f"{known}Dollars are nominal, and each panel has its own scale. {on_bands}"),
    ]


def _chart(question: PageQuestion, case: LiveCase, drawn: Frames) -> Charts:
    show, areas = question.view.texts["show"], case.areas.names

    def of_start(view: str, **rows: str) -> pl.DataFrame | None:
        return None if case is question.start else question.start[view].filter(True, **rows)

    if show in ("months", "near"):
        months = case["monthly_prices"]
        span = price_charts.nearest_months(months) if show == "near" else None
        if not span and (last := case.last_known_month):
            span = min(add_months(last, 1 - _MONTHS_BACK), months["month"][0]), months["month"][-1]
        spread, start = drawn.get("simulation_monthly_results"), of_start("monthly_prices")
        return price_charts.monthly_chart(
            areas, months, question.actual_prices, spread, start=start, span=span
        )
    # A year or a season whose results are all known has no band.
    ahead = case["seasonal_prices"].remove("is_known")
    if show in SEASONS:
        prices, ahead = case["seasonal_prices"].filter(season=show), ahead.filter(season=show)
        key, table = ["year", "season", "locality"], "simulation_results"
        start, subject = of_start("seasonal_prices", season=show), f"{show.capitalize()} price"
    else:
        prices, key, table = (
            case["annual_prices"],
            ["year", "locality"],
            "simulation_annual_results",
        )
        start, subject = of_start("annual_prices"), "Mean price of the year"
    spread = drawn[table].join(ahead, key, "semi") if drawn else None
    return price_charts.yearly_chart(areas, prices, spread, start=start, subject=subject)


def _with_steady_scales(chart: Charts) -> Charts:
    """Scale each panel by its prices alone. Bands would flatten them, and make them jump."""
    for figure in chart.figures.values():
        highest = {
            trace["name"]: max(filter(None, cast(list[float | None], trace["y"])), default=0)
            for trace in figure["data"]
            if not str(trace["name"]).endswith(("percentile", "draws"))
        }
        # While the starting scenario sets the scale, only the changed prices move.
        fixed = (charts.START.name, charts.ACTUAL.name) if charts.START.name in highest else highest
        top = _HEADROOM * max(highest.get(name, 0) for name in fixed)
        top = max(top, 1.05 * max(highest.values()), 1)
        figure["layout"]["yaxis"] = charts.DOLLARS | {"range": [0, top]}
    return chart


def table_blocks(question: PageQuestion, case: LiveCase) -> list[Block]:
    def cell(price: float, change: float, basis: str) -> Cell:
        beneath = "actual" if basis == "auction" else _signed(change) if round(change, 2) else ""
        return Cell(words.number(price, 2), beneath)

    prices = beside_start(case, question.start, "seasonal_prices")
    cells = (cell(*row) for row in prices["price", "change", "price_basis"].rows())
    caption = f"Seasonal price in {words.PRICE_UNIT}, with any change beneath"
    return [season_table(case, caption, prices, cells)]
