"""The sections on the fleet: its mix in ICAP and UCAP, and what enters and leaves."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from nyicap.report import charts, theme, words
from nyicap.report.content import (
    Block,
    Charts,
    Footnote,
    Key,
    Label,
    Missing,
    Picker,
    TableBlock,
    Text,
    Trace,
    Views,
)
from nyicap.report.results import ReportCase, Results
from nyicap.report.sections import by_locality, by_scenario, outside_inner_areas
from nyicap.schemas.table import SEASONS

_MEASURES = {"icap_mw": "Installed capacity (ICAP)", "ucap_mw": "Unforced capacity (UCAP)"}
#: From the foot of the stack. A type that is not here goes on top.
_USUAL_COLOURS = {
    "Fossil Fuel": "#6b7787",
    "Nuclear": "#7a5c9e",
    "Hydro": "#3f7fc4",
    "Other Resources": "#c3c9d1",
    "Net Imports": "#9fb8d6",
    "UDRs": "#a58562",
    "SCRs": "#d9c3a0",
    "Onshore Wind": "#7cc4a8",
    "Offshore Wind": "#0d7068",
    "Utility-Scale Solar": "#ecc03f",
    "Storage (2h)": "#f2b49a",
    "Storage (4h)": "#d9663f",
    "Storage (6-8h)": "#8f2f2a",
}

#: ICAP and UCAP, by resource type and year.
Mix = dict[tuple[str, int], tuple[float, float]]

#: Each kind of change, with the direction of its bars.
_CHANGES = {
    "entry": (Key("Built in answer to prices", theme.TEAL, "area"), 1),
    "announced_entry": (Key("Announced entry", theme.faded(theme.TEAL, 0.3), "area"), 1),
    "exit": (Key("Leaves in answer to prices", theme.ORANGE, "area"), -1),
    "announced_exit": (Key("Announced exit", theme.faded(theme.ORANGE, 0.3), "area"), -1),
    "retained": (Key("Would leave, but is retained", theme.MUTED, "area"), -1),
}
_LIMIT = Key("A build limit binds", theme.RED, "ring")
_MOST_ROWS = 12


def capacity_blocks(results: Results) -> list[Block]:
    sizes = results["capacity_mix"].group_by("resource_type").agg(pl.sum("ucap_mw"))
    types = sizes.sort("ucap_mw", "resource_type", descending=True)["resource_type"]
    colours = {name: colour for name, colour in _USUAL_COLOURS.items() if name in types}
    colours |= theme.colours(name for name in types if name not in colours)
    note = (
        "UCAP is what a resource can sell: its ICAP after accreditation and outages. A locality "
        "includes those within it, and a proposed project counts by its chance of being built. "
        "Imports count at their usual MW, and the gaps of reconciliation are left out."
    )
    return [by_scenario(results, partial(_scenario_capacity, colours=colours)), Footnote(note)]


def _scenario_capacity(case: ReportCase, colours: dict[str, str]) -> list[Block]:
    mixes: dict[tuple[str, str], Mix] = {(a, s): {} for a in case.areas.names for s in SEASONS}
    for row in case["locality_capacity"].iter_rows(named=True):
        mix = mixes[row["locality"], row["season"]]
        mix[row["resource_type"], row["year"]] = row["icap_mw"], row["ucap_mw"]
    views: Views = {
        (locality, season.capitalize()): _mix_view(case, f"{locality}, {season}", mix, colours)
        for (locality, season), mix in mixes.items()
    }
    return [Picker(("Locality", "Season"), views)]


def _mix_view(case: ReportCase, subject: str, mix: Mix, colours: dict[str, str]) -> list[Block]:
    """Return the charts and the table of one locality and season."""
    types = [name for name in colours if any(any(mix.get((name, y), ())) for y in case.years)]
    keys = [Key(name, colours[name], "area") for name in types]

    def mw(name: str, year: int, measure: int) -> float:
        return mix.get((name, year), (0.0, 0.0))[measure]

    def total_mw(year: int, measure: int) -> float:
        return sum(mw(name, year, measure) for name in types)

    # One scale for both, so that the gap between ICAP and UCAP shows.
    scale = charts.MW | {"range": [0, round(1.05 * max(total_mw(y, 0) for y in case.years)) or 1]}
    figures = {
        title: charts.columns(
            (charts.bars(k, case.years, [mw(k.name, y, at) for y in case.years]) for k in keys),
            case.years,
            scale,
        )
        for at, title in enumerate(_MEASURES.values())
    }
    ends = sorted({case.years[0], case.years[-1]})
    columns = [(year, measure) for year in ends for measure in (0, 1)]
    rows = [[name, *(words.number(mw(name, *c)) for c in columns)] for name in types]
    return [
        Charts(f"{subject}, in MW", figures, keys),
        TableBlock(
            f"{subject}, in MW",
            ["Type", *(["ICAP", "UCAP"] * len(ends))],
            rows,
            groups=[("", 1), *((words.year_name(year), 2) for year in ends)],
            total=["Total", *(words.number(total_mw(*c)) for c in columns)],
        ),
    ]


def decision_blocks(case: ReportCase) -> list[Block]:
    decided = case["fleet_decisions"].sort("year", "decision", "resource")
    drawn = _change_charts(case)
    if not case.responds:
        text = "Nothing enters or leaves in answer to prices. For that, give the scenario"
        return [*drawn, Missing(text, "response: {}")]
    note = (
        "The decisions are the model's, on assumed costs, limits and hurdles, and no plan of any "
        "owner's."
    )
    return [
        Text(_decisions_headline(case, decided)),
        Label("Assumed", note),
        *drawn,
        *_largest_decisions(decided.filter(pl.col("decision") != "retained")),
        *_retained_table(decided.filter(decision="retained")),
        _beside_announced(case),
    ]


def _decisions_headline(case: ReportCase, decided: pl.DataFrame) -> str:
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
    if limited := by_locality(decided.filter("at_build_limit")):
        places = (
            f"{area} ({words.span(sorted(set(rows['year'])))})" for area, rows in limited.items()
        )
        text += f" More would be built in {words.listed(places)} but for a yearly limit."
    return text


def _change_charts(case: ReportCase) -> list[Block]:
    if (changes := case["fleet_changes"]).is_empty():
        return []
    sign = pl.col("change").replace_strict({name: sign for name, (_, sign) in _CHANGES.items()})
    sums = changes.group_by("locality", "change", "year", maintain_order=True).agg(
        (pl.col("icap_mw") * sign).sum(), pl.col("at_build_limit").any()
    )

    def traces(locality: str) -> Iterator[Trace]:
        own = sums.filter(locality=locality)
        for change, (key, _) in _CHANGES.items():
            if by_year := dict(own.filter(change=change)["year", "icap_mw"].rows()):
                yield charts.bars(key, case.years, map(by_year.get, case.years))
        if (limited := own.filter("at_build_limit", change="entry")).height:
            yield charts.rings(_LIMIT, limited["year"], limited["icap_mw"], 10)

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
    legend = [key for name, (key, _) in _CHANGES.items() if name in sums["change"]]
    legend += [_LIMIT] if sums["at_build_limit"].any() else []
    note = (
        "Announced MW are the other changes in plants' and lines' ICAP since the summer before. A "
        "project counts by its chance of being built. An area with no change has no panel."
    )
    return [
        Charts("Summer ICAP that enters or leaves in each year, in MW", figures, legend),
        Footnote(note),
    ]


def _largest_decisions(decided: pl.DataFrame) -> list[Block]:
    if decided.is_empty():
        return []
    kept = decided.sort("icap_mw", descending=True, maintain_order=True).head(_MOST_ROWS)
    which = "The" if kept.height == decided.height else f"The {kept.height} largest"
    return [
        TableBlock(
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


def _retained_table(retained: pl.DataFrame) -> list[Block]:
    resources = retained.group_by("resource", maintain_order=True).agg(
        pl.first("locality"), "year", pl.max("icap_mw")
    )
    rows = [
        [name, area, words.span(years), words.number(mw)]
        for name, area, years, mw in resources.rows()
    ]
    caption = "Retained, since without it its area would be short"
    header = ["Resource", "Area", "Years", "Most MW"]
    return [TableBlock(caption, header, rows, text_columns=range(3))] if rows else []


def _beside_announced(case: ReportCase) -> Block:
    """Return its prices beside those of a scenario that differs only in having no `response`."""

    def settings(each: ReportCase) -> dict[str, object]:
        return each.definition | {"description": None, "response": None}

    for other in case.results.all_cases.values():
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
    paths = {each: by_locality(each["annual_prices"]) for each in keys}
    figures = {
        name: charts.figure(
            (
                charts.yearly(key._replace(name=each.name), each.years, paths[each][name]["price"])
                for each, key in keys.items()
            ),
            charts.year_axis(case.years),
            charts.DOLLARS,
            height=200,
        )
        for name in case.areas.names
    }
    return Charts(f"Mean price of the year in {words.PRICE_UNIT}", figures, [*keys.values()][::-1])
