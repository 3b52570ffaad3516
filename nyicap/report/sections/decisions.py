"""What enters and leaves in answer to prices, and what that does to them."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from nyicap.report import charts, theme, words
from nyicap.report.charts import Trace
from nyicap.report.content import Block, Cell, Charts, Grid, Key, Label, Missing, Section, Text
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import Row, by_scenario, column, grouped, outside_inner_areas

_DECISIONS = {
    "entry": Key("Built", theme.TEAL, "area"),
    "exit": Key("Leaves", theme.ORANGE, "area"),
    "retained": Key("Would leave, but is retained", theme.GREY, "area"),
}
_LIMIT = Key("A build limit binds", theme.INK, "ring")
_WORDS = {"entry": "Entry", "exit": "Exit", "retained": "Retained"}
_MOST_ROWS = 15


def section(results: Results) -> Section:
    blocks = partial(_blocks, others=list(results.all_cases.values()))
    return Section("decisions", "Entry and exit", [by_scenario(results, blocks)])


def _blocks(case: Case, others: list[Case]) -> list[Block]:
    if not case.responds:
        text = "Only announced entries and exits happen in this scenario. For more, give it"
        return [Missing(text, "response: {}")]
    decided = case["fleet_decisions"].sort("year", "decision", "resource")
    note = (
        "These are the model's decisions, on assumed costs, limits and hurdles, and no plan of any "
        "owner's. Announced entries and exits come on top of them."
    )
    blocks: list[Block] = [Text(_headline(case, decided)), Label("Assumed", note)]
    if decided.height:
        blocks += [_by_area(case, decided), *_largest(decided)]
    return [*blocks, _beside_announced(case, others)]


def _headline(case: Case, decided: pl.DataFrame) -> str:
    if decided.is_empty():
        return f"At these prices nothing enters or leaves in {words.span(case.years)}."
    built_mw, left_mw = (decided.filter(decision=d)["icap_mw"].sum() for d in ("entry", "exit"))
    text = (
        f"In answer to prices, {words.number(float(built_mw))} MW of ICAP are built and "
        f"{words.number(float(left_mw))} MW leave in {words.span(case.years)}."
    )
    retained = decided.filter(decision="retained").group_by("year").agg(pl.sum("icap_mw"))
    if retained.height:
        most = words.number(max(retained["icap_mw"]))
        text += f" Up to {most} MW that would leave are retained, since their area would be short."
    limited = grouped(decided.filter("at_build_limit"), "locality")
    if limited:
        places = (
            f"{area} ({words.span(sorted(set(column(rows, 'year'))))})"
            for area, rows in limited.items()
        )
        text += f" More would be built in {words.listed(places)} but for a yearly limit."
    return text


def _by_area(case: Case, decided: pl.DataFrame) -> Charts:
    sums = grouped(
        decided.group_by("locality", "decision", "year", maintain_order=True).agg(
            pl.sum("icap_mw"), pl.col("at_build_limit").any()
        ),
        *("locality", "decision"),
    )

    def traces(locality: str) -> Iterator[Trace]:
        for decision, key in _DECISIONS.items():
            by_year = {row["year"]: row["icap_mw"] for row in sums.get((locality, decision), [])}
            sign = 1 if decision == "entry" else -1
            if by_year or decision == "entry":
                mw = [sign * by_year.get(year, 0.0) for year in case.years]
                yield charts.bars(key.name, case.years, mw, key.colour)
        if rows := [row for row in sums.get((locality, "entry"), []) if row["at_build_limit"]]:
            ring = {"symbol": "circle-open", "line": {"width": 2}}
            years, mw = column(rows, "year"), column(rows, "icap_mw")
            yield charts.dots(_LIMIT.name, years, mw, _LIMIT.colour, 10, **ring)

    # One scale for all areas, so that a small exit does not look like a large one.
    totals = decided.group_by("locality", "year", is_entry=pl.col("decision") == "entry").agg(
        pl.sum("icap_mw")
    )
    up, down = (max(totals.filter(is_entry=flag)["icap_mw"], default=0) for flag in (True, False))
    margin = 0.08 * (up + down)
    scale = charts.MW | {"range": [round(-down - margin), round(up + margin)]}
    figures = {
        outside_inner_areas(case.areas, name): charts.columns(
            traces(name), case.years, scale, height=200
        )
        for name in case.areas.names
    }
    legend = [key for name, key in _DECISIONS.items() if name in decided["decision"]]
    legend += [_LIMIT] if decided["at_build_limit"].any() else []
    return Charts("Summer ICAP that enters or leaves in each year, in MW", figures, legend)


def _largest(decided: pl.DataFrame) -> list[Block]:
    kept = decided.sort("icap_mw", descending=True, maintain_order=True).head(_MOST_ROWS)
    which = "The" if kept.height == decided.height else f"The {kept.height} largest"

    def cells(row: Row) -> list[str | Cell | Label]:
        return [
            words.year_name(row["year"]),
            Cell(row["resource"], f"Zone {row['zone']}"),
            Label(_WORDS[row["decision"]], "at its limit" if row["at_build_limit"] else ""),
            *(words.number(row[name]) for name in ("icap_mw", "revenue_kw_yr", "needed_kw_yr")),
        ]

    return [
        Grid(
            f"{which} decisions, with the capacity revenue that each expected and needed",
            ["From", "Resource", "Decision", "MW", "Expected", "Needed"],
            [cells(row) for row in kept.sort("year", maintain_order=True).to_dicts()],
            text_columns=range(3),
            groups=[("", 4), ("$/kW-year of ICAP", 2)],
        )
    ]


def _beside_announced(case: Case, others: list[Case]) -> Block:
    def settings(each: Case) -> dict[str, object]:
        return each.definition | {"description": None, "response": None}

    for other in others:
        if not other.responds and settings(other) == settings(case):
            break
    else:
        text = (
            "To see what these decisions and trade do to prices, run a scenario that extends "
            f"{case.name} with"
        )
        return Missing(text, "response: null")
    keys = {
        other: Key(f"{other.name}: only what is announced", theme.ORANGE),
        case: Key(f"{case.name}: with entry, exit and trade", theme.BLUE),
    }
    paths = {each: grouped(each.annual_prices, "locality") for each in keys}
    figures = {
        name: charts.figure(
            (
                charts.yearly(each.name, each.years, column(paths[each][name], "price"), key.colour)
                for each, key in keys.items()
            ),
            charts.year_axis(case.years),
            charts.DOLLARS,
            height=200,
        )
        for name in case.areas.names
    }
    return Charts(f"Mean price of the year in {words.PRICE_UNIT}", figures, [*keys.values()][::-1])
