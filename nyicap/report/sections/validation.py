"""The sections that check the model: against the 2021 study, and against NYISO's real auctions."""

from collections.abc import Iterator
from datetime import date
from functools import partial

import polars as pl

from nyicap.analysis.scoring.backtest import replay_auctions
from nyicap.analysis.scoring.scores import forecast_errors, forecast_summary, validation_summary
from nyicap.analysis.scoring.validation import (
    UNREPEATED,
    distinct_results,
    study_comparisons,
    study_scenarios,
)
from nyicap.report import charts, theme, words
from nyicap.report.content import (
    Block,
    Charts,
    Footnote,
    Heading,
    Key,
    Label,
    Missing,
    TableBlock,
    Trace,
)
from nyicap.report.results import Kind, ReportCase, Results
from nyicap.report.sections import by_locality, by_scenario

#: The name and the unit of each figure that is shown.
_FIGURES = {
    "price": ("Clearing price", "$/kW-month"),
    "cleared_ucap_mw": ("Cleared UCAP", "%"),
    "icap_reference_price": ("ICAP reference price", "%"),
    "icap_max_price": ("ICAP maximum price", "%"),
    "ucap_reference_price": ("Reference price", "%"),
    "ucap_reference_price, risk premium": ("Reference price with the risk premium", "%"),
    "ucap_max_price": ("Maximum price", "%"),
    "ucap_requirement_mw": ("UCAP requirement", "%"),
    "translation_factor_pct": ("Translation factor", "points"),
    "summer ucap_mw by type": ("Summer UCAP by type", "MW"),
}

_RIVALS = {"strip_error": "Strip auction", "last_year_error": "Last year's price"}
_REPLAYS = {
    Key("Replayed", theme.TEAL, "dot"): "tested",
    Key("Replayed, but fitted", theme.PURPLE, "dot"): "fitted",
}


def against_study(results: Results) -> pl.DataFrame:
    """Return the validation's rows for the study's scenarios and years in the warehouse.

    They count whether or not the report shows them, since they vouch for the model as a whole.
    """
    cases = [
        case
        for name in study_scenarios()
        if (case := results.all_cases.get(name)) and case.kind.family is Kind.FITTED
    ]
    if not cases:
        return pl.DataFrame()
    tables = ("clearing_results", "demand_curves", "supply_stacks", "capacity_values", "partitions")
    frames = {table: pl.concat(case[table] for case in cases) for table in tables}
    rows = pl.concat(study_comparisons(frames, cases[0].areas))
    return rows.join(frames["partitions"], ["scenario", "year"], "semi", maintain_order="left")


def study_blocks(results: Results) -> list[Block]:
    rows = against_study(results)
    if rows.is_empty() or (prices := rows.filter(figure="price").drop_nulls("model")).is_empty():
        text = "The warehouse has none of the study's results. Add them:"
        return [Missing(text, "nyicap run --scenario baseline")]
    return [
        Label(Kind.FITTED.word, " ".join(_claims(prices))),
        _scatter(prices, results.cases[0].areas.names),
        TableBlock(
            "Each kind of figure against the study's",
            ["Figure", "Compared", "Within tolerance", "Largest error", "Tolerance", "Unit"],
            list(_summary_rows(rows)),
            text_columns=(0, 5),
        ),
    ]


def _claims(prices: pl.DataFrame) -> Iterator[str]:
    """Yield the sentences that say how near the prices come, and how little that proves."""
    if (fit := prices.filter(kind="fit")).height:
        distinct = distinct_results(fit)
        yield (
            f"The model gives {fit.height} prices of Analysis Group's 2021 study within "
            f"{words.dollars(max(fit['error'].abs()))}. Scenarios share results, so {distinct} of "
            "them are distinct. The study's offers and winter MW were inferred from its results, "
            "with about as many numbers as it has distinct results, so this is a fit."
        )
    if (left_out := prices.filter(kind="left out")).height:
        yield (
            f"{left_out.height} prices that were left out of the fit are met within "
            f"{words.dollars(max(left_out['error'].abs()))}, and "
            f"{left_out.filter(item=UNREPEATED).height} of them are in no fitted scenario. "
            "That is no blind test, since the form of the offers was chosen with them in view."
        )
    yield "None of this says how well the model forecasts."


def _summary_rows(rows: pl.DataFrame) -> Iterator[list[str]]:
    for figure, kind, count, within, error, tolerance, error_in in validation_summary(rows).rows():
        name, unit = _FIGURES.get(figure, (figure, error_in))
        if kind == "left out":
            name += ", left out of the fit"
        yield [name, str(count), str(within), words.number(error, 3), f"{tolerance:g}", unit]


def _scatter(prices: pl.DataFrame, localities: list[str]) -> Charts:
    """Return the model's prices and their errors against the published prices."""
    own = by_locality(prices)
    colours = theme.colours(dict.fromkeys([*localities, *own]))

    def dots(measure: str) -> list[Trace]:
        return [
            charts.dots(Key(name, colours[name]), rows["published"], rows[measure], 8)
            | charts.hover(
                f"{r['scenario']}, {words.season_name(r['year'], r['season'])}: "
                f"{words.dollars(r['model'])} against {words.dollars(r['published'])}"
                for r in rows.iter_rows(named=True)
            )
            for name, rows in own.items()
        ]

    ends = [0, 1.05 * max(prices["published"])]
    equal = charts.line(Key("Equal", theme.GREY), ends, ends, width=1) | {"hoverinfo": "skip"}
    x = charts.DOLLARS | charts.titled("Published price")
    reach = 1.1 * max(prices["tolerance"][0], *prices["error"].abs())
    errors = charts.DOLLARS | {"range": [-reach, reach], "tickformat": "$.2f"}
    layout = {"hovermode": "closest", "height": 280}
    return Charts(
        f"Seasonal prices in {words.PRICE_UNIT}",
        {
            "Model's price": charts.figure([equal, *dots("model")], x, charts.DOLLARS, **layout),
            "Model less published": charts.figure(dots("error"), x, errors, **layout),
        },
        [Key(name, colour, "dot") for name, colour in colours.items() if name in own],
    )


def replayed_auctions(results: Results) -> pl.DataFrame:
    if results.actual_prices.is_empty():
        return pl.DataFrame()
    return replay_auctions(results.inputs)


def against_actual(results: Results) -> pl.DataFrame:
    """Return the backtest's errors for the report's scenarios."""
    return forecast_errors(
        results["monthly_results"], results.actual_prices, results["reconciliation"]
    )


def backtest_blocks(results: Results) -> list[Block]:
    if results.actual_prices.is_empty():
        text = (
            "No actual prices are loaded, so this report does not test the model against real "
            "auctions. Put NYISO's ICAP Market Report workbook in raw/market/, then do"
        )
        return [Missing(text, "nyicap run")]
    scores = partial(
        _scenario_scores, scored=against_actual(results), last=max(results.actual_prices["month"])
    )
    return [
        by_scenario(results, scores),
        Heading("Auctions replayed"),
        *_replay_blocks(replayed_auctions(results), results.cases[0].areas.names),
    ]


def _price_charts(rows: pl.DataFrame, prices: dict[Key, str], localities: list[str]) -> Charts:
    """Return the actual prices as steps, with a series of dots for each column in `prices`."""
    by_area = by_locality(rows.sort("month"))
    figures = {}
    for locality in filter(by_area.__contains__, dict.fromkeys([*localities, *by_area])):
        own = by_area[locality]
        traces = [
            charts.monthly(charts.ACTUAL, own, "spot_price", width=1.5),
            *(charts.dots(k, own["month"], own[n], 5) for k, n in prices.items()),
        ]
        figures[locality] = charts.figure(traces, charts.MONTHS, charts.DOLLARS, height=200)
    return Charts(f"Monthly price in {words.PRICE_UNIT}", figures, [charts.ACTUAL, *prices])


def _scenario_scores(case: ReportCase, scored: pl.DataFrame, last: date) -> list[Block]:
    """Return a scenario's errors. `last` is the last month that has an actual price."""
    rows = scored.filter(scenario=case.name)
    if rows.is_empty():
        text = (
            f"The actual prices end in {last:%B %Y} and share no month with this scenario, so its "
            "prices are untested here. To test them, put an ICAP Market Report that covers its "
            "months in raw/market/."
        )
        return [Missing(text)]
    summary = forecast_summary(rows).filter(prices_by="month")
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
        _price_charts(rows, {Key(scored_as, theme.BLUE, "dot"): "price"}, case.areas.names),
        TableBlock(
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


def _replay_blocks(rows: pl.DataFrame, localities: list[str]) -> list[Block]:
    done = rows.drop_nulls("replayed_price")
    if done.is_empty():
        return [Missing("No month with real MW has a published demand curve in raw/.")]
    since = rows.filter(pl.col("month") >= min(done["month"])).with_columns(
        tested=pl.when(~pl.col("is_fit")).then("replayed_price"),
        fitted=pl.when("is_fit").then("replayed_price"),
    )
    series = {key: name for key, name in _REPLAYS.items() if since[name].count()}

    def cells(locality: str, is_fit: bool) -> list[str]:
        errors = done.filter(locality=locality, is_fit=is_fit)["error"].abs()
        return [str(len(errors)), words.number(max(errors, default=None), 3)]

    drawn = [_price_charts(since, series, localities)] if done["month"].n_unique() > 1 else []
    return [
        Label(
            "Replay",
            "Each auction is cleared again from the MW that NYISO reports and the demand curves. "
            "That tests the curves and the clearing, and is no forecast. Where a curve or an MW "
            "figure is worked back from prices, the match is a fit and tests nothing.",
        ),
        *drawn,
        TableBlock(
            f"Months replayed in {words.month_span(min(done['month']), max(done['month']))}, with "
            "the largest error in $/kW-month",
            ["Locality", *(["Months", "Largest error"] * 2)],
            [
                [name, *cells(name, False), *cells(name, True)]
                for name in done["locality"].unique(maintain_order=True)
            ],
            groups=[("", 1), ("Tested", 2), ("Fitted", 2)],
        ),
        Footnote("The other months lack their MW, a curve or its translation to UCAP."),
    ]
