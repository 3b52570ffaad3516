"""The model against NYISO's real auctions: a scenario's own view of them, and their replay."""

from datetime import date
from functools import partial

import polars as pl

from nyicap import backtest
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


def _against_actual(rows: pl.DataFrame, price: str, key: Key, localities: list[str]) -> Charts:
    by_locality = grouped(rows.sort("month"), "locality")
    figures = {}
    for locality in filter(by_locality.__contains__, dict.fromkeys([*localities, *by_locality])):
        months, actual, model = (
            column(by_locality[locality], name) for name in ("month", "spot_price", price)
        )
        traces = [
            charts.monthly(_ACTUAL.name, months, actual, _ACTUAL.colour),
            charts.dots(key.name, months, model, key.colour, 5),
        ]
        figures[locality] = charts.figure(traces, charts.MONTHS, charts.DOLLARS, height=200)
    return Charts(f"Monthly price in {words.PRICE_UNIT}", figures, [_ACTUAL, key])


def _scores(case: Case, scored: pl.DataFrame, last: date) -> list[Block]:
    rows = scored.filter(scenario=case.name)
    if rows.is_empty():
        text = (
            f"The actual prices end in {last:%B %Y} and share no month with this scenario, so its "
            "prices are untested here. To test them, put an ICAP Market Report that covers its "
            "months in raw/market/."
        )
        return [Missing(text)]
    measures = ("model_bias", "model_error", "strip_error", "last_year_error")
    is_unreconciled = rows["is_unreconciled"].any()
    scored_as = "Unreconciled" if is_unreconciled else "Scenario"
    text = (
        "The scenario is reconciled to these results, so its own match with them proves nothing. "
        "Shown here is its unreconciled price, from the fleet and the curves alone. "
    ) * is_unreconciled
    text += "Its inputs may date from after these auctions, so this is no test of a forecast."
    return [
        Label("Comparison", text),
        _against_actual(rows, "price", Key(scored_as, theme.BLUE, "dot"), case.areas.names),
        Grid(
            "Errors in $/kW-month, beside those of two forecasts that need no model",
            ["Locality", "Prices", scored_as, scored_as, "Strip auction", "Last year's price"],
            [
                [words.term(row["locality"]), str(row["count"])]
                + [words.number(row[name], 2) for name in measures]
                for row in backtest.forecast_summary(rows).filter(prices_by="month").to_dicts()
            ],
            groups=[("", 2), ("Mean error", 1), ("Mean absolute error", 3)],
        ),
    ]


def _replayed(rows: pl.DataFrame, localities: list[str]) -> list[Block]:
    done = rows.drop_nulls("replayed_price")
    if done.is_empty():
        return [Missing("No month of the market report has a published demand curve in raw/.")]
    since = rows.filter(pl.col("month") >= min(done["month"]))
    spans = backtest.replay_summary(rows).filter(pl.col("largest_error").is_not_null())
    return [
        Label(
            "Replay",
            "Each auction is cleared again from the MW that NYISO reports and the demand curves "
            "that it published. That tests the curves and the clearing, and is no forecast. "
            "Where the translation to UCAP is inferred, the match is a fit.",
        ),
        _against_actual(since, "replayed_price", Key("Replayed", theme.TEAL, "dot"), localities),
        Grid(
            "The months that can be replayed, with the largest error in $/kW-month",
            ["Locality", "From", "To", "Basis of the UCAP translation", "Months", "Largest error"],
            [
                [
                    *(row["locality"], row["first_month"], row["last_month"]),
                    Label(row["translation_basis"]),
                    *(str(row["months"]), words.number(row["largest_error"], 3)),
                ]
                for row in spans.to_dicts()
            ],
            text_columns=range(4),
        ),
        Text("The other months lack a published curve or its translation to UCAP.", True),
    ]
