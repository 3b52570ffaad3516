"""Supply against demand in every auction, and what more or fewer MW would do to its price."""

from collections.abc import Iterator

from nyicap.report import charts, crossings, theme, words
from nyicap.report.charts import Trace
from nyicap.report.content import Block, Charts, Figure, Key, Picker, Section, Text, Views
from nyicap.report.crossings import Crossing, Point
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import Row, by_scenario, column, grouped

_SUPPLY, _DEMAND = Key("Supply", theme.BLUE), Key("Demand curve", theme.ORANGE)
_CROSSING, _REFERENCE = Key("Crossing", theme.INK, "dot"), Key("Requirement", theme.ORANGE, "ring")
_NESTED = Key("Price after nesting", theme.INK, "dashed")
_RECONCILED = (
    " This auction has been held, and the supply is reconciled to its result: the price is no "
    "forecast, and MW that NYISO's results do not give are worked back from it."
)


def section(results: Results) -> Section:
    return Section("auctions", "Supply against demand", [by_scenario(results, _blocks)])


def _note(case: Case) -> Text:
    text = (
        "The innermost localities clear first. What clears there enters the area around it at a "
        "price of zero, and a locality's price is never below that area's."
    )
    if case.definition.get("pricing") == "additive":
        text += " Under additive pricing a locality's curve stands on that area's price."
    if case.definition.get("policies"):
        text += " An offer that earns a policy's adder is drawn net of it."
    return Text(text, is_footnote=True)


def _blocks(case: Case) -> list[Block]:
    sensitivity = grouped(
        case["price_sensitivity"].sort("change_ucap_mw"),
        *("year", "season", "changed_locality", "locality"),
    )
    known = set(case.months.filter("is_known")["month", "locality"].rows())
    views: Views = {}
    for auction in crossings.auctions({table: case[table] for table in crossings.TABLES}):
        year, season = auction.year, auction.season
        for crossing in auction.crossings:
            locality = crossing.locality
            figures = {f"{locality}, {auction.period}": _figure(crossing)}
            if rows := sensitivity.get((year, season, locality, locality)):
                title = f"Mean of {words.season_name(year, season)} with more or less UCAP"
                figures[title] = _price_curve(rows)
            legend = [_SUPPLY, _DEMAND, _CROSSING, _REFERENCE]
            legend += [_NESTED] if _is_raised(crossing) else []
            key = (words.year_name(year), season.capitalize(), auction.period, locality)
            views[key] = [
                Text(
                    _explanation(crossing) + _RECONCILED * ((auction.months[0], locality) in known)
                ),
                Charts(f"Price in {words.PRICE_UNIT}", figures, legend),
            ]
    return [Picker(("Year", "Season", "Months", "Locality"), views), _note(case)]


def _is_raised(crossing: Crossing) -> bool:
    return round(crossing.awarded[1], 2) > round(crossing.cleared[1], 2)


def _explanation(crossing: Crossing) -> str:
    (awarded_mw, price), requirement_mw = crossing.awarded, crossing.reference[0]
    setters = {
        "curve": "the demand curve",
        "cap": "the demand curve's cap",
        "offer": f"the offer of {crossing.marginal_resource}",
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
        text += f" On its own it would clear at {words.dollars(crossing.cleared[1])}."
    return text


def _in_view(points: list[Point], least_mw: float, most_mw: float, top: float) -> Iterator[Point]:
    """A fleet's staircase is mostly outside the chart, and would swell the file."""
    before = [point for point in points if point[0] < least_mw]
    yield from before[-1:]
    for mw, price in points[len(before) :]:
        yield mw, price
        if mw > most_mw or price > top:
            return


def _figure(crossing: Crossing) -> Figure:
    least_mw, most_mw, top = crossing.window

    def line(key: Key, points: list[Point], **stroke: object) -> Trace:
        x, y = [round(mw, 1) for mw, _ in points], [price for _, price in points]
        return charts.line(key.name, x, y, key.colour, **stroke)

    def dot(key: Key, point: Point, **marker: object) -> Trace:
        return charts.dots(key.name, [round(point[0], 1)], [point[1]], key.colour, 10, **marker)

    # Where the offers run out, supply is vertical.
    supply = [*crossing.supply, (crossing.supply[-1][0], 2 * top)]
    nested = [(least_mw, crossing.awarded[1]), (most_mw, crossing.awarded[1])]
    label = {
        "mode": "markers+text",
        "text": [f"  {words.dollars(crossing.cleared[1])}"],
        "textposition": "top right",
        "textfont": {"color": theme.INK, "weight": 600},
        "hoverinfo": "name+x+y",
    }
    traces = [
        line(_DEMAND, [*crossing.demand, (most_mw, crossing.demand[-1][1])], width=2.5),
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
        height=340,
    )


def _price_curve(rows: list[Row]) -> Figure:
    curve = charts.line("Price", column(rows, "change_ucap_mw"), column(rows, "price"), theme.TEAL)
    x = charts.titled("UCAP added or removed, MW") | charts.MW | {"zeroline": True}
    return charts.figure([curve | {"mode": "lines+markers"}], x, charts.DOLLARS, height=340)
