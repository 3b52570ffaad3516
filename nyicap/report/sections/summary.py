"""The report's opening: the coming seasons with their bands, and how far to trust them."""

from collections.abc import Sequence

import polars as pl

from nyicap.report import forwards, words
from nyicap.report.content import Block, Card, Cards, Footnote, Label, TableBlock, Text
from nyicap.report.price_charts import monthly_chart, nearest_months
from nyicap.report.results import Kind, ReportCase
from nyicap.report.sections.inputs import caveats
from nyicap.report.sections.prices import banded_seasons, price_cells

_SEASONS_AHEAD = 4


def opening_blocks(case: ReportCase, track_record: Sequence[Label] = ()) -> list[Block]:
    """Return the opening. `track_record` goes with a scenario that is reconciled."""
    seasons = banded_seasons(case).partition_by("year", "season")
    held = sum(rows["is_known"].all() for rows in seasons)
    first = min(held, len(seasons) - 1)
    shown = seasons[max(first - 1, 0) : first + _SEASONS_AHEAD]
    near = nearest_months(case.months)
    blocks: list[Block] = [
        Text(case.description),
        _next_season(case, seasons[first]),
        Label(case.kind.word, case.kind.value + _known_months_note(case)),
        _seasons_table(case, "The coming seasons" if near else "The first seasons", shown),
    ]
    if case.setting("reconcile"):
        blocks += track_record
    if near:
        months = case.months, case.results.actual_prices, case["simulation_monthly_results"]
        blocks.append(monthly_chart(case.areas.names, *months, span=near))
    return [*blocks, _assumptions(case), *_warnings(case), Footnote(_note(case))]


def _next_season(case: ReportCase, rows: pl.DataFrame) -> Cards:
    own = {row["locality"]: row for row in rows.iter_rows(named=True)}

    def card(name: str) -> Card:
        row = own[name]
        low, high = (words.dollars(row[edge]) for edge in ("price_p5", "price_p95"))
        band = "" if row["draws"] is None else f"90% band: {low} to {high}"
        return Card(name, words.place(name), words.dollars(row["price"]), "/kW-month", band)

    season = words.term(words.season_name(rows["year"][0], rows["season"][0]))
    return Cards(f"{season}: the scenario's mean price", list(map(card, case.areas.names)))


def _seasons_table(case: ReportCase, subject: str, seasons: list[pl.DataFrame]) -> TableBlock:
    rows = []
    for own in seasons:
        cells = dict(zip(own["locality"], price_cells(own), strict=True))
        name = words.term(words.season_name(own["year"][0], own["season"][0]))
        rows.append([name, *(cells[area] for area in case.areas.names)])
    has_bands = any(own["draws"].count() for own in seasons)
    caption = f"{subject} in {words.PRICE_UNIT}" + ", with the 90% band beneath" * has_bands
    return TableBlock(caption, ["Season", *case.areas.names], rows)


def _note(case: ReportCase) -> str:
    text = "Dollars are nominal. Summer is May to October, and winter November to April."
    if case.last_known_month:
        text += f" {forwards.USES_FORWARDS}"
    if case["simulation_results"].height:
        text += " The 90% band runs from the 5th to the 95th percentile of assumed uncertainties."
    elif case.setting("uncertainty"):
        text += f" These prices have no bands. {case.why_no_bands}"
    return text


def _known_months_note(case: ReportCase) -> str:
    if last := case.last_known_month:
        return f" Months up to {last:%B %Y} start from the auctions' results, and are no forecast."
    if case.kind is Kind.FORECAST:
        return " They are not auction results, even for months that have passed."
    return ""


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


def _warnings(case: ReportCase) -> list[Label]:
    """Return the warning on the unreconciled prices, and the first of the run's notes."""
    first, *others = caveats(case) or [""]
    more = f" {len(others)} more under Inputs and their basis." if others else ""
    far = ""
    if case["reconciliation"].height:
        far = forwards.far_from_market(forwards.nearest_periods(case.months))
        far += f" {forwards.UNRECONCILED}" * bool(far)
    return [Label("Caveat", text) for text in (far, first + more) if text]
