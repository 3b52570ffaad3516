"""The model against NYISO's real auctions: a scenario's own view of them, and their replay."""

from datetime import date
from functools import partial

import polars as pl

from nyicap.analysis import backtest
from nyicap.report import charts, theme, words
from nyicap.report.content import (
    Block,
    Charts,
    Grid,
    Heading,
    Key,
    Label,
    Missing,
    Section,
    Text,
)
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import by_scenario, column, grouped

_ACTUAL = Key("Actual spot price", theme.GREY)
_RIVALS = {"strip_error": "Strip auction", "last_year_error": "Last year's price"}
_REPLAYS = {
    Key("Replayed", theme.TEAL, "dot"): "tested",
    Key("Replayed, but fitted", theme.PURPLE, "dot"): "fitted",
}


def section(results: Results) -> Section:
    return Section("actual", "Against actual prices", _blocks(results))


def replays(results: Results) -> pl.DataFrame:
    if results.actual_prices.is_empty():
        return pl.DataFrame()
    return backtest.replay_auctions(results.inputs)


def errors(results: Results) -> pl.DataFrame:
    return backtest.forecast_errors(
        results["monthly_results"], results.actual_prices, results["reconciliation"]
    )


def _blocks(results: Results) -> list[Block]:
    if results.actual_prices.is_empty():
        text = (
            "No actual prices are loaded, so this report does not test the model against real "
            "auctions. Put NYISO's ICAP Market Report workbook in raw/market/, then do"
        )
        return [Missing(text, "nyicap run")]
    scores = partial(_scores, scored=errors(results), last=max(results.actual_prices["month"]))
    return [
        by_scenario(results, scores),
        Heading("Auctions replayed"),
        *_replayed(replays(results), results.cases[0].areas.names),
    ]


def _against_actual(rows: pl.DataFrame, prices: dict[Key, str], localities: list[str]) -> Charts:
    """`prices` names the column of each series of dots."""
    by_locality = grouped(rows.sort("month"), "locality")
    figures = {}
    for locality in filter(by_locality.__contains__, dict.fromkeys([*localities, *by_locality])):
        own = by_locality[locality]
        months = column(own, "month")
        traces = [
            charts.monthly(_ACTUAL.name, months, column(own, "spot_price"), _ACTUAL.colour),
            *(charts.dots(k.name, months, column(own, n), k.colour, 5) for k, n in prices.items()),
        ]
        figures[locality] = charts.figure(traces, charts.MONTHS, charts.DOLLARS, height=200)
    return Charts(f"Monthly price in {words.PRICE_UNIT}", figures, [_ACTUAL, *prices])


def _scores(case: Case, scored: pl.DataFrame, last: date) -> list[Block]:
    rows = scored.filter(scenario=case.name)
    if rows.is_empty():
        text = (
            f"The actual prices end in {last:%B %Y} and share no month with this scenario, so its "
            "prices are untested here. To test them, put an ICAP Market Report that covers its "
            "months in raw/market/."
        )
        return [Missing(text)]
    summary = backtest.forecast_summary(rows).filter(prices_by="month")
    rivals = {name: title for name, title in _RIVALS.items() if summary[name].count()}
    is_unreconciled = rows["is_unreconciled"].any()
    scored_as = "Unreconciled" if is_unreconciled else "Scenario"
    text = (
        "The scenario is reconciled to these results, so its own match with them proves nothing. "
        "Shown here is its unreconciled price, from the fleet and the curves alone. "
    ) * is_unreconciled
    text += "Its inputs may date from after these auctions, so this is no test of a forecast."
    return [
        Label("Comparison", text),
        _against_actual(rows, {Key(scored_as, theme.BLUE, "dot"): "price"}, case.areas.names),
        Grid(
            "Errors in $/kW-month",
            ["Locality", "Prices", scored_as, scored_as, *rivals.values()],
            [
                [words.term(row["locality"]), str(row["count"])]
                + [words.number(row[name], 2) for name in ("model_bias", "model_error", *rivals)]
                for row in summary.to_dicts()
            ],
            groups=[("", 2), ("Mean error", 1), ("Mean absolute error", 1 + len(rivals))],
        ),
    ]


def _replayed(rows: pl.DataFrame, localities: list[str]) -> list[Block]:
    done = rows.drop_nulls("replayed_price")
    if done.is_empty():
        return [Missing("No month with real MW has a published demand curve in raw/.")]
    since = rows.filter(pl.col("month") >= min(done["month"])).with_columns(
        tested=pl.when(~pl.col("is_fit")).then("replayed_price"),
        fitted=pl.when("is_fit").then("replayed_price"),
    )
    series = {key: name for key, name in _REPLAYS.items() if since[name].count()}
    by_area = done.group_by("locality", "is_fit").agg(pl.len(), pl.col("error").abs().max())
    scores = grouped(by_area, "locality", "is_fit")

    def cells(locality: str, is_fit: bool) -> list[str]:
        (row,) = scores.get((locality, is_fit), [{"len": 0, "error": None}])
        return [str(row["len"]), words.number(row["error"], 3)]

    drawn = [_against_actual(since, series, localities)] if done["month"].n_unique() > 1 else []
    return [
        Label(
            "Replay",
            "Each auction is cleared again from the MW that NYISO reports and the demand curves. "
            "That tests the curves and the clearing, and is no forecast. Where a curve or an MW "
            "figure is worked back from prices, the match is a fit and tests nothing.",
        ),
        *drawn,
        Grid(
            f"Months replayed in {words.month_span(min(done['month']), max(done['month']))}, with "
            "the largest error in $/kW-month",
            ["Locality", *(["Months", "Largest error"] * 2)],
            [
                [name, *cells(name, False), *cells(name, True)]
                for name in done["locality"].unique(maintain_order=True)
            ],
            groups=[("", 1), ("Tested", 2), ("Fitted", 2)],
        ),
        Text("The other months lack their MW, a curve or its translation to UCAP.", True),
    ]
