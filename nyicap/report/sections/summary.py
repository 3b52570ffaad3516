"""The first and last sections: a scenario's headline figures, and the inputs behind them."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl
import yaml

from nyicap.model.notes import WARNING
from nyicap.report import forwards, words
from nyicap.report.content import (
    Block,
    Card,
    Cards,
    Cell,
    Footnote,
    Heading,
    Label,
    Points,
    Preformatted,
    TableBlock,
    Text,
)
from nyicap.report.results import BASES, Kind, ReportCase, Results
from nyicap.report.sections import by_locality, by_scenario
from nyicap.report.sections.reliability import reliability_headline
from nyicap.schemas.registry import RESULT_TABLES

#: Less than this rounds to 0 MW.
_LEAST_SHORTFALL_MW = 0.5

_KEY = ["table_name", "file", "edition"]


def headline_blocks(case: ReportCase) -> list[Block]:
    points = (
        _highest_price(case),
        forwards.gap_part(case["annual_prices"], case.areas.names),
        _shortfalls(case) + _shortfall_chance(case),
        reliability_headline(case),
        _consumer_cost(case),
    )
    return [
        Text(case.description),
        Cards(f"Mean price of {words.span(case.years)}", list(_price_cards(case))),
        Points(list(filter(None, points))),
        Label(case.kind.word, case.kind.value + _known_months_note(case)),
        _assumptions(case),
        *_first_caveat(case),
        *_beside_market(case),
    ]


def _known_months_note(case: ReportCase) -> str:
    if last := case.last_known_month:
        return f" Months up to {last:%B %Y} start from the auctions' results, and are no forecast."
    if case.kind is Kind.FORECAST:
        return " They are not auction results, even for months that have passed."
    return ""


def _beside_market(case: ReportCase) -> list[Block]:
    """Return the table of the nearest seasons beside the auctions, for a reconciled scenario."""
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
        TableBlock(caption, ["Months", "Price", *case.areas.names], rows, text_columns=(0, 1)),
        Footnote(f"{forwards.UNRECONCILED} {forwards.USES_FORWARDS}"),
        *([Label("Caveat", warning)] if warning else []),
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


def _assumptions(case: ReportCase) -> Label:
    files = case["partition_inputs"].filter(basis="assumed")
    tables = [words.term(name, capital=False) for name in sorted(set(files["table_name"]))]
    text = "The scenario's own settings"
    text += f", and some inputs: {words.listed(tables)}." if tables else "."
    chances = sorted(set(case["monthly_supply"]["completion_pct"]) - {100})
    if chances:
        shares = " to ".join(f"{pct:g}%" for pct in sorted({chances[0], chances[-1]}))
        text += f" Projects that may not be built count at {shares} of their MW."
    return Label("Assumed", text)


def _first_caveat(case: ReportCase) -> list[Label]:
    first, *others = _caveats(case) or [""]
    more = f" {len(others)} more under Inputs and their basis." if others else ""
    return [Label("Caveat", first + more)] if first else []


def input_blocks(results: Results) -> list[Block]:
    return [
        by_scenario(results, _scenario_inputs),
        Heading("What each basis means"),
        *(Label(basis, meaning) for basis, meaning in BASES.items()),
    ]


def input_files(case: ReportCase) -> pl.DataFrame:
    """Return each file that the scenario reads, with its number of rows of each basis."""
    files = case["partition_inputs"].drop("year", "run_id").unique().sort(_KEY)
    return files.join(case.results.rows_by_basis, _KEY, "left", maintain_order="left")


def notes(case: ReportCase) -> pl.DataFrame:
    """Return the scenario's rows of every table of notes."""
    tables = (name for name in RESULT_TABLES if name.endswith("_notes"))
    return pl.concat(case[name].select("scenario", "year", "note") for name in tables)


def _caveats(case: ReportCase) -> list[str]:
    """Return each note once, warnings first, with its years unless it holds in all."""
    years = defaultdict(set)
    for _, year, note in notes(case).rows():
        years[note].add(year)
    return [
        note if sorted(when) == case.years else f"In {words.span(sorted(when))}: {note}"
        for note, when in sorted(years.items(), key=lambda each: not each[0].startswith(WARNING))
    ]


def _scenario_inputs(case: ReportCase) -> list[Block]:
    rows: list[list[str | Cell | Label]] = []
    for row in input_files(case).to_dicts():
        counts = [f"{many:,} {basis}" for basis in BASES if (many := row[f"{basis}_rows"])]
        rows.append(
            [
                words.term(row["table_name"]),
                Cell(
                    row["source"] or "No source given", f"{row['file']}, edition {row['edition']}"
                ),
                Label(row["basis"], ", ".join(counts) if len(counts) > 1 else ""),
            ]
        )
    left_out = ("description", "inputs", "__base__")
    settings = {key: value for key, value in case.definition.items() if key not in left_out}
    blocks: list[Block] = [
        TableBlock(
            "Input files, each marked by the basis of its least trusted row",
            ["Table", "Source and file", "Basis"],
            rows,
            text_columns=range(3),
        ),
        Preformatted(
            "The scenario's own settings, which are assumed",
            yaml.safe_dump(settings, default_flow_style=None, allow_unicode=True, width=90),
        ),
    ]
    if found := _caveats(case):
        blocks += [Heading("Caveats"), Points(found)]
    return blocks
