"""The model against the published results of the 2021 study."""

from collections.abc import Iterator

import polars as pl

from nyicap.analysis.validation import comparison, study
from nyicap.report import charts, theme, words
from nyicap.report.content import Block, Charts, Grid, Key, Label, Missing, Section
from nyicap.report.kinds import Kind
from nyicap.report.results import Results
from nyicap.report.sections._shared import Row, column, grouped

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


def section(results: Results) -> Section:
    return Section("published", "Against published results", _published(results))


def against_study(results: Results) -> pl.DataFrame:
    """What `nyicap validate` compares, for the study's scenarios and years in the warehouse.

    They count whether or not the report shows them, since they vouch for the model as a whole.
    """
    cases = [
        case
        for name in study.scenarios()
        if (case := results.all_cases.get(name)) and case.kind.family is Kind.FITTED
    ]
    if not cases:
        return pl.DataFrame()
    tables = ("clearing_results", "demand_curves", "supply_stacks", "capacity_values", "partitions")
    frames = {table: pl.concat(case[table] for case in cases) for table in tables}
    rows = pl.concat(study.study_comparisons(frames, cases[0].areas))
    return rows.join(frames["partitions"], ["scenario", "year"], "semi", maintain_order="left")


def _published(results: Results) -> list[Block]:
    rows = against_study(results)
    if rows.is_empty() or (prices := rows.filter(figure="price").drop_nulls("model")).is_empty():
        text = "The warehouse has none of the study's results. Add them:"
        return [Missing(text, "nyicap run --scenario baseline")]
    return [
        Label(Kind.FITTED.word, " ".join(_claims(prices))),
        _scatter(prices, results.cases[0].areas.names),
        Grid(
            "Each kind of figure against the study's",
            ["Figure", "Compared", "Within tolerance", "Largest error", "Tolerance", "Unit"],
            [_summary_row(row) for row in comparison.summary(rows).to_dicts()],
            text_columns=(0, 5),
        ),
    ]


def _claims(prices: pl.DataFrame) -> Iterator[str]:
    if (fit := prices.filter(kind="fit")).height:
        distinct = study.distinct_results(fit)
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
            f"{left_out.filter(item=study.UNREPEATED).height} of them are in no fitted scenario. "
            "That is no blind test, since the form of the offers was chosen with them in view."
        )
    yield "None of this says how well the model forecasts."


def _summary_row(row: Row) -> list[str]:
    name, unit = _FIGURES.get(row["figure"], (row["figure"], row["error_in"]))
    if row["kind"] == "left out":
        name += ", left out of the fit"
    error = words.number(row["largest_error"], 3)
    return [name, str(row["count"]), str(row["within"]), error, f"{row['tolerance']:g}", unit]


def _scatter(prices: pl.DataFrame, localities: list[str]) -> Charts:
    by_locality = grouped(prices, "locality")
    colours = theme.colours(dict.fromkeys([*localities, *by_locality]))

    def dots(measure: str) -> list[charts.Trace]:
        return [
            charts.dots(name, column(rows, "published"), column(rows, measure), colours[name], 8)
            | charts.hover(
                f"{r['scenario']}, {words.season_name(r['year'], r['season'])}: "
                f"{words.dollars(r['model'])} against {words.dollars(r['published'])}"
                for r in rows
            )
            for name, rows in by_locality.items()
        ]

    ends = [0, 1.05 * max(prices["published"])]
    equal = charts.line("Equal", ends, ends, theme.GREY, width=1) | {"hoverinfo": "skip"}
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
        [Key(name, colour, "dot") for name, colour in colours.items() if name in by_locality],
    )
