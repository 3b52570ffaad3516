"""The section on reliability: whether the fleet that prices keep meets the loss-of-load limit."""

import polars as pl

from nyicap.errors import count
from nyicap.report import charts, theme, words
from nyicap.report.content import (
    Block,
    Cell,
    Charts,
    Footnote,
    Key,
    Label,
    Missing,
    TableBlock,
    Text,
)
from nyicap.report.results import ReportCase, Results
from nyicap.report.sections import SEASON_COLOURS, by_scenario
from nyicap.schemas.adequacy import ADEQUACY_RESULTS, ALL_ZONES, LOLE_CRITERION_DAYS

#: A year is above or below the criterion only if it is this many standard errors from it.
_STANDARD_ERRORS = 2
_CRITERION = Key(f"The criterion, {LOLE_CRITERION_DAYS} days", theme.RED, "dashed")
_SUMMER, _WINTER = (Key(name.capitalize(), c, "area") for name, c in SEASON_COLOURS.items())


def reliability_blocks(results: Results) -> list[Block]:
    blocks: list[Block] = [by_scenario(results, _scenario_reliability)]
    if not results[ADEQUACY_RESULTS.name].is_empty():
        blocks += [
            _verdicts_table(results),
            Label(
                "Fitted",
                "The adequacy model is calibrated so that 2025's requirements give the criterion, "
                "so the level of its figures is a fit. Read their changes and their orders of "
                "magnitude. The standard errors are those of sampling alone.",
            ),
        ]
    return blocks


def _statewide(case: ReportCase) -> pl.DataFrame:
    """Return the whole state's row of each year, and whether it is clearly over or under."""
    excess = pl.col("lole_days") - LOLE_CRITERION_DAYS
    doubt = _STANDARD_ERRORS * pl.col("lole_days_se")
    rows = case[ADEQUACY_RESULTS.name].filter(zone=ALL_ZONES).sort("year")
    return rows.with_columns(is_over=excess > doubt, is_under=excess <= -doubt)


def _verdict(case: ReportCase) -> tuple[str, str]:
    """Return in a word or two whether prices keep enough capacity, and in which years."""
    rows = _statewide(case)
    if rows.is_empty():
        return "Not assessed", ""
    if over := rows.filter("is_over")["year"].to_list():
        return "No", f"in {words.span(over)}"
    if near := rows.remove("is_under")["year"].to_list():
        return "Too near to tell", f"in {words.span(near)}"
    return "Yes", f"in {words.span(rows['year'].to_list())}"


def reliability_headline(case: ReportCase) -> str:
    """Return the sentences that say whether the fleet is enough, or nothing if none is assessed."""
    if (rows := _statewide(case)).is_empty():
        return ""
    answer, years = _verdict(case)
    # Without a response, prices have no say in what is built or closed.
    subject = "Prices keep" if case.responds else "The scenario's fleet has"
    lead = {
        "Yes": f"{subject} enough capacity {years}.",
        "No": f"{subject} too little capacity {years}.",
    }.get(answer, f"The samples cannot tell whether there is enough capacity {years}.")
    worst = rows.sort("lole_days").row(-1, named=True)
    return (
        f"{lead} The loss-of-load expectation (LOLE), whose level is a fit, is highest in "
        f"{words.year_name(worst['year'])}: {_days(worst['lole_days'])} days, against a criterion "
        f"of {LOLE_CRITERION_DAYS}."
    )


def _days(days: float) -> str:
    return words.number(days, 4)


def _scenario_reliability(case: ReportCase) -> list[Block]:
    if (rows := _statewide(case)).is_empty():
        return [Missing(f"The fleet has not been assessed. {case.why_no_adequacy}")]
    years = rows["year"].to_list()
    bars = (
        charts.bars(_SUMMER, years, rows["lole_days"] - rows["winter_lole_days"]),
        charts.bars(_WINTER, years, rows["winter_lole_days"]),
    )
    figure = charts.columns(bars, years, {"hoverformat": ".3f"}, height=240)
    figure["layout"] |= charts.level(LOLE_CRITERION_DAYS)
    runs = rows["samples", "seed"].unique().sort("samples", "seed").rows()
    samples = words.listed(f"{count(many, 'sample')} (seed {seed})" for many, seed in runs)
    return [
        Text(reliability_headline(case)),
        Charts("LOLE, in days a year", {"Whole state": figure}, [_SUMMER, _WINTER, _CRITERION]),
        _years_table(case, rows),
        Footnote(
            f"From {samples} of each year's outages and weather. A year counts as above or below "
            f"the criterion if it is {_STANDARD_ERRORS} standard errors from it. For more samples, "
            f"do nyicap adequacy --scenario {case.name} first."
        ),
    ]


def _years_table(case: ReportCase, rows: pl.DataFrame) -> TableBlock:
    zones = case[ADEQUACY_RESULTS.name].filter(pl.col("zone") != ALL_ZONES, pl.col("eue_mwh") > 0)
    worst_zone = dict(zones.sort("eue_mwh")["year", "zone"].rows())
    figures = {"lole_days": 4, "lolh_hours": 3, "eue_mwh": 1}
    return TableBlock(
        "Expected shortfalls in a year, with their standard errors beneath",
        ["Year", "Days", "Hours", "Unserved MWh", "Most in zone"],
        [
            [
                words.year_name(row["year"]),
                *(
                    Cell(words.number(row[name], places), words.number(row[f"{name}_se"], places))
                    for name, places in figures.items()
                ),
                worst_zone.get(row["year"], words.BLANK),
            ]
            for row in rows.iter_rows(named=True)
        ],
    )


def _verdicts_table(results: Results) -> TableBlock:
    def row(case: ReportCase) -> list[str | Cell | Label]:
        answer, years = _verdict(case)
        is_whole = answer == "Yes" and _statewide(case).height == len(case.years)
        days = max(_statewide(case)["lole_days", "year"].rows(), default=None)
        margin = min(case["security_margins"]["margin_mw", "locality", "year"].rows(), default=None)
        return [
            Cell(case.name, case.kind.word + ("" if case.responds else ", fixed fleet")),
            answer if is_whole else f"{answer} {years}".strip(),
            Cell(_days(days[0]), words.year_name(days[1])) if days else words.BLANK,
            Cell(words.number(margin[0]), f"{margin[1]}, {margin[2]}") if margin else words.BLANK,
        ]

    return TableBlock(
        "Each scenario's fleet against the criterion",
        ["Scenario", "Enough capacity?", "Highest LOLE, days", "Least security margin, MW"],
        list(map(row, results.cases)),
        text_columns=(0, 1),
    )
