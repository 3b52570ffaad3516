"""The headline figures, and what kind of figures they are."""

from collections.abc import Iterator

import polars as pl

from nyicap.report import forwards, words
from nyicap.report.content import Block, Card, Cards, Grid, Label, Points, Section, Text
from nyicap.report.kinds import Kind
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import by_scenario, column, grouped
from nyicap.report.sections.inputs import caveats

#: Less than this rounds to 0 MW.
_LEAST_SHORTFALL_MW = 0.5


def section(results: Results) -> Section:
    return Section("summary", "Summary", [by_scenario(results, _blocks)])


def _blocks(case: Case) -> list[Block]:
    return [
        Text(case.description),
        Cards(f"Mean price of {words.span(case.years)}", list(_cards(case))),
        Points([_peak(case), _shortfalls(case) + _risk(case), _cost(case)]),
        Label(case.kind.word, case.kind.value + _known(case)),
        _assumptions(case),
        *_caveat(case),
        *_beside_market(case),
    ]


def _known(case: Case) -> str:
    if last := case.last_known_month:
        return f" Months up to {last:%B %Y} start from the auctions' results, and are no forecast."
    if case.kind is Kind.FORECAST:
        return " They are not auction results, even for months that have passed."
    return ""


def _beside_market(case: Case) -> list[Block]:
    if case["reconciliation"].is_empty():
        return []
    periods = forwards.nearest_periods(case.months)
    rows = [
        [
            "" if line else words.term(period.name),
            words.term(source),
            *(words.number(prices[name], 2) for name in case.areas.names),
        ]
        for period in periods
        for line, (source, prices) in enumerate(period.lines())
    ]
    caption = f"The nearest seasons beside the auctions, in {words.PRICE_UNIT}"
    warning = forwards.far_from_market(periods)
    return [
        Grid(caption, ["Months", "Price", *case.areas.names], rows, text_columns=(0, 1)),
        Text(f"{forwards.UNRECONCILED} {forwards.USES_FORWARDS}", is_footnote=True),
        *([Label("Caveat", warning)] if warning else []),
    ]


def _cards(case: Case) -> Iterator[Card]:
    for locality, rows in grouped(case.annual_prices, "locality").items():
        prices = column(rows, "price")
        mean = words.dollars(sum(prices) / len(prices))
        yield Card(locality, words.place(locality), mean, "/kW-month")


def _peak(case: Case) -> str:
    results = case["clearing_results"]
    top = results.sort("price", "year", descending=[True, False], maintain_order=True).row(
        0, named=True
    )
    return (
        f"The highest seasonal price is {words.dollars(top['price'])}/kW-month, in "
        f"{top['locality']} in {words.season_name(top['year'], top['season'])}."
    )


def _shortfalls(case: Case) -> str:
    short = case["monthly_results"].filter(pl.col("shortfall_ucap_mw") >= _LEAST_SHORTFALL_MW)
    if short.is_empty():
        return "Every locality meets its requirement in every month."
    first = short.sort("month").group_by("locality", maintain_order=True).first()
    places = (
        f"{row['locality']} (first in {words.season_name(row['year'], row['season'])})"
        for row in first.to_dicts()
    )
    return f"Awards fall short of the requirement in {words.listed(places)}."


def _risk(case: Case) -> str:
    chance = pl.col("shortfall_probability_pct")
    worst = case["simulation_results"].filter(chance == chance.max(), chance >= 1).sort("year")
    if worst.is_empty():
        return ""
    row = worst.row(0, named=True)
    return (
        " Under the assumed uncertainties the chance of a shortfall reaches "
        f"{row['shortfall_probability_pct']:.0f}%, in {row['locality']} in "
        f"{words.season_name(row['year'], row['season'])}."
    )


def _cost(case: Case) -> str:
    by_year = case["consumer_costs"].group_by("year").agg(pl.sum("cost_usd")).sort("year")
    ends = dict([by_year.row(0), by_year.row(-1)])
    costs = (f"{words.billions(usd)} in {words.year_name(year)}" for year, usd in ends.items())
    return f"At spot prices, capacity costs consumers {words.listed(costs)}."


def _assumptions(case: Case) -> Label:
    files = case["partition_inputs"].filter(basis="assumed")
    tables = [words.term(name, capital=False) for name in sorted(set(files["table_name"]))]
    text = "The scenario's own settings"
    text += f", and some inputs: {words.listed(tables)}." if tables else "."
    chances = sorted(set(case["monthly_supply"]["completion_pct"]) - {100})
    if chances:
        shares = " to ".join(f"{pct:g}%" for pct in sorted({chances[0], chances[-1]}))
        text += f" Projects that may not be built count at {shares} of their MW."
    return Label("Assumed", text)


def _caveat(case: Case) -> list[Label]:
    first, *others = caveats(case) or [""]
    more = f" {len(others)} more under Inputs and their basis." if others else ""
    return [Label("Caveat", first + more)] if first else []
