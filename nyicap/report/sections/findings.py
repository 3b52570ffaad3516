"""A scenario's findings over all its years: mean prices, shortfalls, reliability and cost."""

from collections.abc import Iterator

import polars as pl

from nyicap.report import forwards, words
from nyicap.report.content import Block, Card, Cards, Points
from nyicap.report.results import ReportCase
from nyicap.report.sections import by_locality
from nyicap.report.sections.reliability import reliability_headline

#: Less than this rounds to 0 MW.
_LEAST_SHORTFALL_MW = 0.5


def finding_blocks(case: ReportCase) -> list[Block]:
    points = (
        _highest_price(case),
        forwards.gap_part(case["annual_prices"], case.areas.names),
        _shortfalls(case) + _shortfall_chance(case),
        reliability_headline(case),
        _consumer_cost(case),
    )
    return [
        Cards(f"Mean price of {words.span(case.years)}", list(_price_cards(case))),
        Points(list(filter(None, points))),
    ]


def _price_cards(case: ReportCase) -> Iterator[Card]:
    years = by_locality(case["annual_prices"])
    for locality in case.areas.names:
        mean = words.dollars(sum(years[locality]["price"]) / len(case.years))
        yield Card(locality, words.place(locality), mean, "/kW-month")


def _highest_price(case: ReportCase) -> str:
    results = case["clearing_results"].sort(-pl.col("price"), "year", maintain_order=True)
    top = results.row(0, named=True)
    return (
        f"The highest seasonal price is {words.dollars(top['price'])}/kW-month, in "
        f"{top['locality']} in {words.season_name(top['year'], top['season'])}."
    )


def _shortfalls(case: ReportCase) -> str:
    short = case["monthly_results"].filter(pl.col("shortfall_ucap_mw") >= _LEAST_SHORTFALL_MW)
    if short.is_empty():
        return "Every locality meets its requirement in every month."
    first = short.sort("month").group_by("locality", maintain_order=True).first()
    places = (
        f"{row['locality']} (first in {words.season_name(row['year'], row['season'])})"
        for row in first.to_dicts()
    )
    return f"Awards fall short of the requirement in {words.listed(places)}."


def _shortfall_chance(case: ReportCase) -> str:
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


def _consumer_cost(case: ReportCase) -> str:
    by_year = case["statewide_costs"]["year", "cost_usd"]
    ends = dict([by_year.row(0), by_year.row(-1)])
    costs = (f"{words.billions(usd)} in {words.year_name(year)}" for year, usd in ends.items())
    return f"At spot prices, capacity costs consumers {words.listed(costs)}."
