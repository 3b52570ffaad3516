"""The section that sets scenarios side by side."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from nyicap.analysis.difference import compare_sides
from nyicap.errors import InputError
from nyicap.report import charts, theme, words
from nyicap.report.change_charts import difference_blocks
from nyicap.report.content import (
    Block,
    Cell,
    Charts,
    Footnote,
    Heading,
    Key,
    Label,
    Missing,
    Picker,
    PlotlyFigure,
    TableBlock,
    Text,
    Views,
)
from nyicap.report.results import ReportCase, Results
from nyicap.report.sections import by_scenario

_MOST_YEARS_AS_BARS = 4

#: By year. A locality's name holds its price, and None the cost to consumers in $ million.
YearlyFigures = dict[str | None, dict[int, float]]


def comparison_blocks(results: Results) -> list[Block]:
    series = {case: _yearly_figures(case) for case in results.cases}
    reasons = {pair: _reasons(*pair) for pair in explained_pairs(results)}

    def blocks(case: ReportCase) -> list[Block]:
        own: Views = {
            (f"{after.name} against {before.name}",): view
            for (before, after), view in reasons.items()
            if case in (before, after)
        }
        if not own:
            return _compared_with(case, series)
        return [
            *_compared_with(case, series),
            Heading("Why they differ"),
            Picker(("Pair",), own),
            Footnote("For any other pair, do nyicap diff with their names."),
        ]

    return [by_scenario(results, blocks)]


def explained_pairs(results: Results) -> Iterator[tuple[ReportCase, ReportCase]]:
    """Pair each scenario with the first that shares a year, of the same market if there is one.

    All pairs would take too long.
    """
    for case in results.cases:
        overlapping = [other for other in results.cases if set(other.years) & set(case.years)]
        alike = [other for other in overlapping if other.kind.family is case.kind.family]
        if (first := (alike if len(alike) > 1 else overlapping)[0]) is not case:
            yield first, case


def _reasons(before: ReportCase, after: ReportCase) -> list[Block]:
    try:
        frames = compare_sides(before.side, after.side)
    except InputError as error:
        return [Missing(f"The difference cannot be split: {error.cause}.")]
    changes, plants = frames["price_changes"], frames["changed_plants"]
    return [
        Text(f"The prices of {after.name}, less those of {before.name}."),
        *difference_blocks(after.areas.names, changes, plants),
    ]


def _yearly_figures(case: ReportCase) -> YearlyFigures:
    costs = case["statewide_costs"].select("year", pl.col("cost_usd") / 1e6)
    series: YearlyFigures = {None: dict(costs.rows())}
    for year, locality, price in case["annual_prices"]["year", "locality", "price"].rows():
        series.setdefault(locality, {})[year] = price
    return series


def _compared_with(case: ReportCase, series: dict[ReportCase, YearlyFigures]) -> list[Block]:
    overlapping = [other for other in series if set(other.years) & set(case.years)]
    alike = [other for other in overlapping if other.kind.family is case.kind.family]
    groups = {"Scenarios of the same market": alike}
    if overlapping != alike:
        groups["All that share a year"] = overlapping
    views: Views = {
        (name,): [
            _price_charts(case, cases, series),
            *_same_prices_notes(cases, series),
            _comparison_table(case, cases, series),
        ]
        for name, cases in groups.items()
        if len(cases) > 1
    }
    if not views:
        return [Missing("No other scenario in this report shares a year with this one.")]
    return [Picker(("Compare with",), views)] if len(views) > 1 else [*next(iter(views.values()))]


def _price_charts(
    case: ReportCase, cases: list[ReportCase], series: dict[ReportCase, YearlyFigures]
) -> Charts:
    years = sorted({year for other in cases for year in other.years})
    # Lines that coincide hide each other, which bars do not; but many years need lines.
    as_bars = len(years) <= _MOST_YEARS_AS_BARS
    colours = theme.colours(other.name for other in cases)
    keys = [Key(name, colour, "area" if as_bars else "line") for name, colour in colours.items()]

    def figure(locality: str) -> PlotlyFigure:
        draw = charts.bars if as_bars else charts.yearly
        traces = [
            draw(key, list(path), path.values())
            for other, key in zip(cases, keys, strict=True)
            if (path := series[other].get(locality))
        ]
        if as_bars:
            return charts.columns(traces, years, charts.DOLLARS, stacked=False)
        return charts.figure(reversed(traces), charts.year_axis(years), charts.DOLLARS)

    return Charts(
        f"Mean price of the year in {words.PRICE_UNIT}",
        {locality: figure(locality) for locality in case.areas.names},
        keys,
    )


def _same_prices_notes(
    cases: list[ReportCase], series: dict[ReportCase, YearlyFigures]
) -> list[Block]:
    """Return a footnote for each group of scenarios whose lines would hide each other."""
    alike = defaultdict(list)
    for case in cases:
        prices = (p for name, path in series[case].items() if name for p in path.values())
        alike[tuple(case.years), tuple(round(price, 2) for price in prices)].append(case.name)
    return [
        Footnote(f"{words.listed(names)} have the same mean prices.")
        for names in alike.values()
        if len(names) > 1
    ]


def _comparison_table(
    case: ReportCase, cases: list[ReportCase], series: dict[ReportCase, YearlyFigures]
) -> TableBlock:
    def cell(other: ReportCase, years: list[int], name: str | None) -> str | Cell:
        if not series[other].get(name):
            return words.BLANK
        theirs, ours = (sum(series[c][name][y] for y in years) / len(years) for c in (other, case))
        decimals = 2 if name else 0
        mean = words.number(theirs, decimals)
        return (
            mean if other is case else Cell(mean, words.number(theirs - ours, decimals, plus="+"))
        )

    rows: list[list[str | Cell | Label]] = []
    for other in sorted(cases, key=lambda other: other is not case):
        years = sorted(set(other.years) & set(case.years))
        only = "" if years == case.years else f" (compared in {words.span(years)})"
        cells = (cell(other, years, name) for name in (*case.areas.names, None))
        rows.append([Cell(other.name + only, other.description), Label(other.kind.word), *cells])
    return TableBlock(
        f"Mean of {words.span(case.years)}, with the difference from {case.name} beneath",
        ["Scenario", "Kind", *case.areas.names, "$ million a year"],
        rows,
        text_columns=(0, 1),
        groups=[("", 2), ("Price, $/kW-month", len(case.areas.names)), ("Cost", 1)],
    )
