"""The section on entry and exit: what is announced, the scenario's own, and decided by prices."""

from collections.abc import Iterator

import polars as pl

from nyicap.errors import InputError, count
from nyicap.model.explain.names import plain_name, plant_names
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
    Text,
    Trace,
)
from nyicap.report.fleet_changes import fleet_changes
from nyicap.report.results import ReportCase
from nyicap.report.sections import by_locality, outside_inner_areas

_LIMIT = Key("A build limit binds", theme.RED, "ring")
_MOST_PLANTS, _MOST_DECISIONS = 25, 12

#: By a change's cause, and whether it adds MW.
ChangeKeys = dict[tuple[str, bool], Key]


def decision_blocks(case: ReportCase) -> list[Block]:
    try:
        changes = fleet_changes(case)
    except InputError as error:
        given: list[Block] = [Missing(f"The planned changes cannot be listed: {error.cause}.")]
    else:
        given = _change_blocks(case, changes)
    if not case.responds:
        text = "Nothing enters or leaves in answer to prices. For that, give the scenario"
        return [*given, Missing(text, "response: {}")]
    decided = case["fleet_decisions"].sort("year", "decision", "resource")
    note = (
        "The decisions are the model's, on assumed costs, limits and hurdles, and no plan of any "
        "owner's."
    )
    return [
        *given,
        Heading("In answer to prices"),
        Text(_decisions_headline(case, decided)),
        Label("Assumed", note),
        *_largest_decisions(decided.filter(pl.col("decision") != "retained")),
        *_retained_table(decided.filter(decision="retained")),
        _beside_announced(case),
    ]


def _keys(case: ReportCase) -> ChangeKeys:
    # No one announced the MW of a study's table.
    planned = "Announced {}" if case.scenario.fleet else "{} in the inputs"
    colours = {
        (planned.format("entry").capitalize(), "announced", True): theme.faded(theme.TEAL, 0.4),
        (planned.format("exit").capitalize(), "announced", False): theme.faded(theme.ORANGE, 0.4),
        ("Added by the scenario", "scenario", True): theme.BLUE,
        ("Taken out by the scenario", "scenario", False): theme.PURPLE,
        ("Built in answer to prices", "prices", True): theme.TEAL,
        ("Leaves in answer to prices", "prices", False): theme.ORANGE,
        ("Would leave, but is retained", "retained", False): theme.MUTED,
    }
    return {
        (cause, adds): Key(name, colour, "area") for (name, cause, adds), colour in colours.items()
    }


def _change_blocks(case: ReportCase, changes: pl.DataFrame) -> list[Block]:
    changes, keys = changes.with_columns(adds=pl.col("icap_mw") > 0), _keys(case)
    blocks = [*_change_charts(case, changes, keys), *_plants_table(changes, keys)]
    if not blocks:
        return [Text(f"No plant or line enters or leaves in {words.span(case.years)}.")]
    note = (
        "A change is counted from the same season of the scenario's year before. An announced "
        "project counts by the chance and the delay that the scenario assumes. A plant that the "
        "scenario moves to another date is its own change. An area with no change has no panel."
    )
    return [*blocks, Footnote(note)]


def _change_charts(case: ReportCase, changes: pl.DataFrame, keys: ChangeKeys) -> list[Block]:
    decided = case["fleet_decisions"]
    retained = decided.filter(decision="retained").select(
        "year", "locality", -pl.col("icap_mw"), cause="decision", adds=False
    )
    summers = pl.concat([changes.filter(season="summer"), retained], how="diagonal_relaxed")
    if summers.is_empty():
        return []
    sums = summers.group_by("locality", "cause", "adds", "year").agg(pl.sum("icap_mw"))
    # A first year without a change may only lack a year to compare with.
    years = case.years if case.years[0] in sums["year"] else case.years[1:]
    limited = decided.filter("at_build_limit")

    def traces(locality: str) -> Iterator[Trace]:
        own = sums.filter(locality=locality)
        for (cause, adds), key in keys.items():
            if by_year := dict(own.filter(cause=cause, adds=adds)["year", "icap_mw"].rows()):
                yield charts.bars(key, years, map(by_year.get, years))
        tops = own.filter("adds").join(limited, ["year", "locality"], "semi")
        if (tops := tops.group_by("year").agg(pl.sum("icap_mw")).sort("year")).height:
            yield charts.rings(_LIMIT, tops["year"], tops["icap_mw"], 10)

    # One scale for all areas, so that a small exit does not look like a large one.
    stacks = [0.0, *sums.group_by("locality", "year", "adds").agg(pl.sum("icap_mw"))["icap_mw"]]
    margin = 0.08 * (max(stacks) - min(stacks))
    scale = charts.MW | {"range": [round(min(stacks) - margin), round(max(stacks) + margin)]}
    figures = {
        outside_inner_areas(case.areas, name): charts.columns(
            traces(name), years, scale, height=200
        )
        for name in case.areas.names
        if name in sums["locality"]
    }
    legend = charts.drawn_keys([*keys.values(), _LIMIT], figures)
    return [Charts("Summer ICAP that enters or leaves in each year, in MW", figures, legend)]


def _plants_table(changes: pl.DataFrame, keys: ChangeKeys) -> list[Block]:
    """Return a row for each plant's run of seasons with a change, unless prices decided it."""
    given = changes.filter(pl.col("cause") != "prices")
    if given.is_empty():
        return []
    unnamed = [name for name in set(given["resource"]) if plain_name(name) != name]
    plant = ["plant", "locality", "cause", "adds"]
    place, is_winter = pl.col("place"), pl.col("season") == "winter"
    runs = (
        given.with_columns(
            plant=pl.col("resource").replace(plant_names(given["resource"])),
            is_unnamed=pl.col("resource").is_in(unnamed),
            place=2 * pl.col("year") + is_winter,
        )
        .sort("place", maintain_order=True)
        .with_columns(run=(place.diff().fill_null(0) > 2).cum_sum().over(plant))
        .group_by(*plant, "run", maintain_order=True)
        .agg(
            pl.first("year", "season", "place", "is_unnamed"),
            last_year=pl.when(place.max() - place.min() > 1).then(pl.last("year")),
            summer_mw=pl.col("icap_mw").filter(~is_winter).sum(),
            winter_mw=pl.col("icap_mw").filter(is_winter).sum(),
        )
    )
    size_mw = pl.max_horizontal(pl.col("summer_mw", "winter_mw").abs())
    order = pl.col("cause") == "announced", "is_unnamed", -size_mw, "plant"
    kept = runs.sort(order).head(_MOST_PLANTS)
    rows = [
        [
            row["plant"],
            row["locality"],
            words.term(words.season_name(row["year"], row["season"]))
            + (f" to {words.year_name(row['last_year'])}" if row["last_year"] else ""),
            keys[row["cause"], row["adds"]].name,
            *(words.number(row[name] or None, plus="+") for name in ("summer_mw", "winter_mw")),
        ]
        for row in kept.sort("place", "plant").iter_rows(named=True)
    ]
    caption = "The plants and lines that enter or leave"
    if more := runs.height - kept.height:
        caption += f". The workbook has {count(more, 'further change')}"
    header = ["Plant", "Area", "From", "Change", "Summer", "Winter"]
    groups = [("", 4), ("MW of ICAP", 2)]
    return [TableBlock(caption, header, rows, text_columns=range(4), groups=groups)]


def _decisions_headline(case: ReportCase, decided: pl.DataFrame) -> str:
    if decided.is_empty():
        return f"Prices bring no further entry or exit in {words.span(case.years)}."
    built_mw, left_mw = (decided.filter(decision=d)["icap_mw"].sum() for d in ("entry", "exit"))
    text = (
        f"Beyond that, {words.number(float(built_mw))} MW of ICAP are built and "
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


def _largest_decisions(decided: pl.DataFrame) -> list[Block]:
    if decided.is_empty():
        return []
    kept = decided.sort("icap_mw", descending=True, maintain_order=True).head(_MOST_DECISIONS)
    which = "The" if kept.height == decided.height else f"The {kept.height} largest"
    return [
        TableBlock(
            f"{which} decisions, with the capacity revenue that each expected and needed",
            ["Resource", "From", "Decision", "MW", "Expected", "Needed"],
            [
                [
                    *(plain_name(row["resource"]), words.year_name(row["year"])),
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
        [plain_name(name), area, words.span(years), words.number(mw)]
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
        other: Key(f"{other.name}: without that answer", theme.ORANGE),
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
