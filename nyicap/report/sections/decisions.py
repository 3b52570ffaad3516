"""What enters and leaves, as announced or in answer to prices, and what that does to them."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from nyicap.report import charts, theme, words
from nyicap.report.charts import Trace
from nyicap.report.content import Block, Charts, Grid, Key, Label, Missing, Section, Text
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import by_scenario, column, grouped, outside_inner_areas
from nyicap.schemas.reconciliation import CATEGORY

#: Each kind of change, with the direction of its bars.
_CHANGES = {
    "entry": (Key("Built in answer to prices", theme.TEAL, "area"), 1),
    "announced_entry": (Key("Announced entry", theme.faded(theme.TEAL, 0.3), "area"), 1),
    "exit": (Key("Leaves in answer to prices", theme.ORANGE, "area"), -1),
    "announced_exit": (Key("Announced exit", theme.faded(theme.ORANGE, 0.3), "area"), -1),
    "retained": (Key("Would leave, but is retained", theme.MUTED, "area"), -1),
}
_LIMIT = Key("A build limit binds", theme.INK, "ring")
#: These categories are no plants or lines, or have their rows in fleet_decisions.
_NOT_ANNOUNCED = ("entry", CATEGORY, "import", "export", "scr")
_LEAST_MW, _MOST_ROWS = 0.05, 12


def section(results: Results) -> Section:
    blocks = partial(_blocks, others=list(results.all_cases.values()))
    return Section("decisions", "Entry and exit", [by_scenario(results, blocks)])


def _blocks(case: Case, others: list[Case]) -> list[Block]:
    decided = case["fleet_decisions"].sort("year", "decision", "resource")
    drawn = _by_area(case, pl.concat([decided, _announced(case)], how="diagonal"))
    if not case.responds:
        text = "Nothing enters or leaves in answer to prices. For that, give the scenario"
        return [*drawn, Missing(text, "response: {}")]
    note = (
        "The decisions are the model's, on assumed costs, limits and hurdles, and no plan of any "
        "owner's."
    )
    return [
        Text(_headline(case, decided)),
        Label("Assumed", note),
        *drawn,
        *_largest(decided.filter(pl.col("decision") != "retained")),
        *_retained(decided.filter(decision="retained")),
        _beside_announced(case, others),
    ]


def _announced(case: Case) -> pl.DataFrame:
    """Return each resource's change from the summer before that no decision explains."""
    supply = case["monthly_supply"].filter(~pl.col("category").is_in(_NOT_ANNOUNCED))
    areas = pl.concat(
        case[name]["zone", "locality"] for name in ("monthly_supply", "fleet_decisions")
    )
    key = ["year", "resource", "zone"]
    summers = (
        pl.concat(
            rows.filter(season="summer")[*key, "month", "icap_mw"]
            for rows in (supply, case["monthly_exits"])
        )
        .group_by(*key, "month")
        .agg(pl.sum("icap_mw"))
        .group_by(key)
        .agg(pl.max("icap_mw"))
    )
    year, mw = pl.col("year"), pl.col("icap_mw")
    return (
        pl.concat([summers, summers.with_columns(year + 1, -mw)])
        .filter(year.is_in(case.years), (year - 1).is_in(case.years))
        .group_by(key)
        .agg(mw.sum())
        .filter(mw.abs() >= _LEAST_MW)
        .join(areas.unique("zone"), "zone")
        .sort(key)
        .with_columns(
            mw.abs(),
            decision=pl.when(mw > 0)
            .then(pl.lit("announced_entry"))
            .otherwise(pl.lit("announced_exit")),
        )
    )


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


def _by_area(case: Case, changes: pl.DataFrame) -> list[Block]:
    if changes.is_empty():
        return []
    sign = pl.col("decision").replace_strict({name: sign for name, (_, sign) in _CHANGES.items()})
    sums = changes.group_by("locality", "decision", "year", maintain_order=True).agg(
        (pl.col("icap_mw") * sign).sum(), pl.col("at_build_limit").any()
    )
    rows = grouped(sums, "locality", "decision")

    def traces(locality: str) -> Iterator[Trace]:
        for decision, (key, _) in _CHANGES.items():
            if own := rows.get((locality, decision)):
                by_year = {row["year"]: row["icap_mw"] for row in own}
                yield charts.bars(key.name, case.years, map(by_year.get, case.years), key.colour)
        if own := [row for row in rows.get((locality, "entry"), []) if row["at_build_limit"]]:
            ring = {"symbol": "circle-open", "line": {"width": 2}}
            years, mw = column(own, "year"), column(own, "icap_mw")
            yield charts.dots(_LIMIT.name, years, mw, _LIMIT.colour, 10, **ring)

    # One scale for all areas, so that a small exit does not look like a large one.
    stacks = [0.0, *sums.group_by("locality", "year", sign).agg(pl.sum("icap_mw"))["icap_mw"]]
    margin = 0.08 * (max(stacks) - min(stacks))
    scale = charts.MW | {"range": [round(min(stacks) - margin), round(max(stacks) + margin)]}
    figures = {
        outside_inner_areas(case.areas, name): charts.columns(
            traces(name), case.years, scale, height=220
        )
        for name in case.areas.names
        if name in sums["locality"]
    }
    legend = [key for name, (key, _) in _CHANGES.items() if name in sums["decision"]]
    legend += [_LIMIT] if sums["at_build_limit"].any() else []
    note = (
        "Announced MW are the other changes in plants' and lines' ICAP since the summer before. A "
        "project counts by its chance of being built. An area with no change has no panel."
    )
    return [
        Charts("Summer ICAP that enters or leaves in each year, in MW", figures, legend),
        Text(note, is_footnote=True),
    ]


def _largest(decided: pl.DataFrame) -> list[Block]:
    if decided.is_empty():
        return []
    kept = decided.sort("icap_mw", descending=True, maintain_order=True).head(_MOST_ROWS)
    which = "The" if kept.height == decided.height else f"The {kept.height} largest"
    return [
        Grid(
            f"{which} decisions, with the capacity revenue that each expected and needed",
            ["From", "Resource", "Decision", "MW", "Expected", "Needed"],
            [
                [
                    *(words.year_name(row["year"]), row["resource"]),
                    words.term(row["decision"]) + ", at its limit" * row["at_build_limit"],
                    *(words.number(row[n]) for n in ("icap_mw", "revenue_kw_yr", "needed_kw_yr")),
                ]
                for row in kept.sort("year", maintain_order=True).to_dicts()
            ],
            text_columns=range(3),
            groups=[("", 4), ("$/kW-year of ICAP", 2)],
        )
    ]


def _retained(decided: pl.DataFrame) -> list[Block]:
    rows = [
        [
            name,
            own[0]["locality"],
            words.span(column(own, "year")),
            words.number(max(column(own, "icap_mw"))),
        ]
        for name, own in grouped(decided, "resource").items()
    ]
    caption = "Retained, since without it its area would be short"
    header = ["Resource", "Area", "Years", "Most MW"]
    return [Grid(caption, header, rows, text_columns=range(3))] if rows else []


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
