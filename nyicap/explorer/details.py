"""What lies behind the page's prices: one auction, the requirements, cash and notes."""

from datetime import date
from functools import lru_cache

import polars as pl

from nyicap.analysis.portfolio.cash import PortfolioRun
from nyicap.analysis.portfolio.periods import months_valued
from nyicap.analysis.portfolio.positions import Portfolio
from nyicap.analysis.portfolio.valuation import published_tables
from nyicap.errors import InputError
from nyicap.explorer.live_case import LiveCase
from nyicap.explorer.question import PageQuestion
from nyicap.model.notes import WARNING
from nyicap.report import charts, crossings, theme, words
from nyicap.report.content import (
    Block,
    Charts,
    Footnote,
    Key,
    Label,
    Missing,
    PlotlyFigure,
    Points,
    TableBlock,
)
from nyicap.report.sections.auctions import crossing_blocks
from nyicap.report.sections.requirements import requirement_chart
from nyicap.schemas.portfolio import PORTFOLIO_VALUES, TOTAL

_CASH = Key("This scenario", theme.BLUE, "area")


def chosen_month(question: PageQuestion) -> date:
    return date.fromisoformat(f"{question.view.texts['month']}-01")


def auction_blocks(question: PageQuestion, case: LiveCase) -> list[Block]:
    month = chosen_month(question)

    def auction_of(each: LiveCase) -> crossings.AuctionSpan:
        each.check(*crossings.TABLES, "monthly_demand_curves", "monthly_supply")
        return crossings.auctions({t: each[t].filter(month=month) for t in crossings.TABLES})[0]

    auction, before = auction_of(case), auction_of(question.start)
    is_known = month <= (case.last_known_month or date.min)
    sentences = []
    figures: dict[str, PlotlyFigure] = {}
    keys: dict[Key, None] = {}
    for crossing, earlier in zip(auction.crossings, before.crossings, strict=True):
        text, chart = crossing_blocks(crossing, auction.period, is_known)
        for figure in chart.figures.values() if crossing != earlier else ():
            for points in earlier.drawn_curves():
                ucap_mw, prices = zip(*points, strict=True)
                figure["data"].insert(
                    0, charts.line(charts.START, ucap_mw, prices, dash=charts.SHORT_DASHES)
                )
            keys[charts.START] = None
        sentences.append(text.text)
        figures |= chart.figures
        keys |= dict.fromkeys(chart.legend)
    return [Points(sentences), Charts(chart.caption, figures, list(keys))]


def requirement_blocks(question: PageQuestion, case: LiveCase) -> list[Block]:
    start = None if case is question.start else question.start["requirement_path"]
    return [requirement_chart(case["requirement_path"], start)]


@lru_cache(maxsize=4)
def _valued(portfolio: Portfolio, case: LiveCase) -> tuple[pl.DataFrame, list[str]]:
    """Return a portfolio's cash by every kind of period, and what may be wrong with it."""
    months = months_valued(case.scenario.years)
    valued = PortfolioRun(portfolio, case.scenario, case.inputs, months)
    return published_tables(valued)[PORTFOLIO_VALUES.name], list(map(str, valued.doubts()))


def portfolio_cash(question: PageQuestion, case: LiveCase) -> pl.DataFrame:
    """Return the chosen portfolio's cash, with that in the starting scenario and the change."""
    key = ["position", "period_kind", "period"]
    before, after = (_valued(question.portfolio, each)[0] for each in (question.start, case))
    return (
        after.drop("portfolio", "scenario")
        .join(before.select(*key, start_cash_usd="cash_usd"), key, maintain_order="left")
        .with_columns(change_usd=pl.col("cash_usd") - pl.col("start_cash_usd"))
    )


def cash_blocks(question: PageQuestion, case: LiveCase) -> list[Block]:
    try:
        portfolio, cash = question.portfolio, portfolio_cash(question, case)
    except InputError as error:  # The prices stand, whatever is wrong with a portfolio.
        return [Missing(f"The portfolio cannot be valued: {error}")]
    years, totals = case.years, cash.filter(position=TOTAL, period_kind="year")
    traces = [charts.bars(_CASH, years, totals["cash_usd"] / 1e6)]
    if case is not question.start:
        traces.append(charts.start_line(years, totals["start_cash_usd"] / 1e6))
    figures = {"All positions": charts.columns(traces, years, charts.DOLLARS, height=240)}
    legend = charts.drawn_keys([_CASH, charts.START], figures)
    columns = ["cash_usd", "start_cash_usd", "change_usd", "present_value_usd"]
    *rows, total = (
        [words.term(name) if name == TOTAL else name, *(words.number(usd, 0, "$") for usd in sums)]
        for name, *sums in cash.filter(period_kind=TOTAL)["position", *columns].rows()
    )
    header = ["Position", "Cash", f"In {question.start.scenario.name}", "Change", "Present value"]
    note = "Cash is above zero when received. It is for capacity alone, and without draws."
    if portfolio.of_kind("project"):
        note += " The portfolio's projects lower the prices that it gets, but not those above."
    return [
        *(Label("Caveat", text) for text in _valued(portfolio, case)[1]),
        Charts("Cash by capability year, in millions of dollars", figures, legend),
        TableBlock(f"Cash from {words.span(years)}", header, rows, total=total),
        Footnote(note),
    ]


def note_blocks(question: PageQuestion, case: LiveCase) -> list[Block]:
    """Return the caveats that the starting scenario has too. New ones stand by the prices."""
    notes = [
        note for note in case.notes if note in question.start.notes and not note.startswith(WARNING)
    ]
    return [Points(notes)] if notes else [Missing("The starting scenario has no notes.")]
