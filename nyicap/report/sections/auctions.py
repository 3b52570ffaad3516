"""The section on how prices come about: supply against demand."""

from collections.abc import Iterator

import polars as pl

from nyicap.model.explain.names import plain_name
from nyicap.report import charts, crossings, theme, words
from nyicap.report.content import (
    Block,
    Charts,
    Footnote,
    Key,
    Picker,
    PlotlyFigure,
    Text,
    Trace,
    Views,
)
from nyicap.report.crossings import AreaCrossing, ChartPoint
from nyicap.report.results import ReportCase

_SUPPLY, _DEMAND = Key("Supply", theme.BLUE), Key("Demand curve", theme.ORANGE)
_CROSSING = Key("Crossing", theme.PURPLE, "dot")
_REFERENCE = Key("Requirement", theme.ORANGE, "ring")
_NESTED = Key("Price after nesting", theme.PURPLE, "dashed")
_RECONCILED = (
    " This auction has been held, and the supply is reconciled to its result: the price is no "
    "forecast, and MW that NYISO's results do not give are worked back from it."
)


def _nesting_note(case: ReportCase) -> Footnote:
    text = (
        "The innermost localities clear first. What clears there enters the area around it at a "
        "price of zero, and a locality's price is never below that area's."
    )
    if case.setting("pricing") == "additive":
        text += " Under additive pricing a locality's curve stands on that area's price."
    if case.setting("policies"):
        text += " An offer that earns a policy's adder is drawn net of it."
    return Footnote(text)


def auction_blocks(case: ReportCase) -> list[Block]:
    sensitivity = (
        case["price_sensitivity"]
        .filter(changed_locality=pl.col("locality"))
        .sort("change_ucap_mw")
        .partition_by("year", "season", "locality", as_dict=True)
    )
    known = set(case.months.filter("is_known")["month", "locality"].rows())
    views: Views = {}
    for auction in crossings.auctions({table: case[table] for table in crossings.TABLES}):
        year, season = auction.year, auction.season
        for crossing in auction.crossings:
            locality = crossing.locality
            is_known = (auction.months[0], locality) in known
            sentences, chart = crossing_blocks(crossing, auction.period, is_known)
            if (year, season, locality) in sensitivity:
                title = f"Mean of {words.season_name(year, season)} with more or less UCAP"
                beside = {title: _sensitivity_figure(sensitivity[year, season, locality])}
                chart = chart._replace(figures={**chart.figures, **beside})
            key = (words.year_name(year), season.capitalize(), auction.period, locality)
            views[key] = [sentences, chart]
    return [Picker(("Year", "Season", "Months", "Locality"), views), _nesting_note(case)]


def crossing_blocks(crossing: AreaCrossing, period: str, is_known: bool) -> tuple[Text, Charts]:
    """Return what sets one area's price in words, and its supply against its demand.

    `is_known` says that the auction has been held, and that the scenario is reconciled to it.
    """
    figures = {f"{crossing.locality}, {period}": _crossing_figure(crossing)}
    legend = charts.drawn_keys((_SUPPLY, _DEMAND, _CROSSING, _REFERENCE, _NESTED), figures)
    return (
        Text(_explanation(crossing) + _RECONCILED * is_known),
        Charts(f"Price in {words.PRICE_UNIT}", figures, legend),
    )


def _is_raised(crossing: AreaCrossing) -> bool:
    """Return whether the area around it lifts this area's price, by a cent or more."""
    return round(crossing.awarded.price, 2) > round(crossing.cleared.price, 2)


def _explanation(crossing: AreaCrossing) -> str:
    """Return the sentences that say what sets the price, and how much is awarded."""
    (awarded_mw, price), requirement_mw = crossing.awarded, crossing.reference.mw
    setters = {
        "curve": "the demand curve",
        "cap": "the demand curve's cap",
        "offer": f"an offer ({plain_name(crossing.marginal_resource or '')})",
        "parent": f"{crossing.parent}, the area around it",
        "minimum": "the minimum price",
    }
    excess_mw = awarded_mw - requirement_mw
    text = (
        f"{crossing.locality} clears at {words.dollars(price)}, set by "
        f"{setters.get(crossing.price_set_by, crossing.price_set_by)}. It is awarded "
        f"{words.number(awarded_mw)} MW, {words.number(abs(excess_mw))} MW "
        f"{'below' if excess_mw < 0 else 'above'} its requirement."
    )
    if _is_raised(crossing):
        text += f" On its own it would clear at {words.dollars(crossing.cleared.price)}."
    return text


def _in_view(
    points: list[ChartPoint], least_mw: float, most_mw: float, top: float
) -> Iterator[ChartPoint]:
    """Yield the corners that the chart shows. The rest of a fleet's would swell the file."""
    before = [point for point in points if point.mw < least_mw]
    yield from before[-1:]
    for mw, price in points[len(before) :]:
        yield ChartPoint(mw, price)
        if mw > most_mw or price > top:
            return


def _crossing_figure(crossing: AreaCrossing) -> PlotlyFigure:
    least_mw, most_mw, top = crossing.window

    def line(key: Key, points: list[ChartPoint], **stroke: object) -> Trace:
        x, y = [round(mw, 1) for mw, _ in points], [price for _, price in points]
        return charts.line(key, x, y, **stroke)

    def dot(key: Key, point: ChartPoint, **marker: object) -> Trace:
        return charts.dots(key, [round(point.mw, 1)], [point.price], 10, **marker)

    supply, demand = crossing.drawn_curves()
    nested = [ChartPoint(mw, crossing.awarded.price) for mw in (least_mw, most_mw)]
    label = {
        "mode": "markers+text",
        "text": [f"  {words.dollars(crossing.cleared.price)}"],
        "textposition": "top right",
        "textfont": {"color": theme.PURPLE, "weight": 600},
        "hoverinfo": "name+x+y",
    }
    traces = [
        line(_DEMAND, demand, width=2.5),
        line(_SUPPLY, list(_in_view(supply, least_mw, most_mw, top)), width=2.5),
        *([line(_NESTED, nested, dash="dash", width=1.5)] if _is_raised(crossing) else []),
        dot(_REFERENCE, crossing.reference, symbol="circle-open", line={"width": 2}),
        dot(_CROSSING, crossing.cleared) | label,
    ]
    return charts.figure(
        traces,
        charts.MW | charts.titled("UCAP, MW") | {"range": [round(least_mw), round(most_mw)]},
        charts.DOLLARS | {"range": [round(-0.03 * top, 2), round(top, 2)]},
        hovermode="closest",
        hoverdistance=-1,  # The nearest corner, however far, so that any tap shows one.
        height=340,
    )


def _sensitivity_figure(rows: pl.DataFrame) -> PlotlyFigure:
    curve = charts.line(Key("Price", theme.TEAL), rows["change_ucap_mw"], rows["price"])
    x = charts.titled("UCAP added or removed, MW") | charts.MW | {"zeroline": True}
    return charts.figure([curve | {"mode": "lines+markers"}], x, charts.DOLLARS, height=340)
