"""The capacity mix, in ICAP and in UCAP."""

from functools import partial

import polars as pl

from nyicap.market.trade import EXTRA_OFFER
from nyicap.report import charts, theme, words
from nyicap.report.content import Block, Charts, Grid, Key, Picker, Section, Text, Views
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import by_scenario
from nyicap.schemas.reconciliation import CATEGORY
from nyicap.schemas.table import SEASONS

_MEASURES = {"icap_mw": "Installed capacity (ICAP)", "ucap_mw": "Unforced capacity (UCAP)"}
#: From the foot of the stack. A type that is not here goes on top.
_USUAL_COLOURS = {
    "Fossil Fuel": "#6b7787",
    "Nuclear": "#7a5c9e",
    "Hydro": "#3f7fc4",
    "Other Resources": "#c3c9d1",
    "Net Imports": "#2c3e55",
    "UDRs": "#a58562",
    "SCRs": "#d9c3a0",
    "Onshore Wind": "#7cc4a8",
    "Offshore Wind": "#0d7068",
    "Utility-Scale Solar": "#ecc03f",
    "Storage (2h)": "#f2b49a",
    "Storage (4h)": "#d9663f",
    "Storage (6-8h)": "#8f2f2a",
}

#: A gap is no resource, and an offer to trade more is mostly not taken.
_IS_CAPACITY = pl.col("category").ne_missing(CATEGORY) & ~pl.col("resource").str.contains(
    EXTRA_OFFER
)

#: ICAP and UCAP, by resource type and year.
Mix = dict[tuple[str, int], tuple[float, float]]


def section(results: Results) -> Section:
    sizes = (
        results["supply_stacks"]
        .filter(_IS_CAPACITY)
        .group_by("resource_type")
        .agg(pl.sum("ucap_mw"))
    )
    types = sizes.sort("ucap_mw", "resource_type", descending=True)["resource_type"]
    colours = {name: colour for name, colour in _USUAL_COLOURS.items() if name in types}
    colours |= theme.colours(name for name in types if name not in colours)
    note = (
        "UCAP is what a resource can sell: its ICAP after accreditation and outages. A locality "
        "includes those within it, and a proposed project counts by its chance of being built. "
        "Imports count at their usual MW, and the gaps of reconciliation are left out."
    )
    picker = by_scenario(results, partial(_blocks, colours=colours))
    return Section("capacity", "Capacity mix", [picker, Text(note, is_footnote=True)])


def capacity_mix(case: Case) -> pl.DataFrame:
    """Each locality's capacity by type, with that of the localities within it."""
    areas = case.areas
    holders = pl.DataFrame(
        [(inner, name) for name in areas.names for inner in areas.within(name)],
        ["innermost", "locality"],
        orient="row",
    )
    key = ["scenario", "year", "season", "locality", "resource_type"]
    return (
        case["supply_stacks"]
        .filter(_IS_CAPACITY)
        .rename({"locality": "innermost"})
        .join(holders, "innermost")
        .group_by(key)
        .agg(pl.sum(*_MEASURES))
        .sort(key)
    )


def _blocks(case: Case, colours: dict[str, str]) -> list[Block]:
    mixes: dict[tuple[str, str], Mix] = {(a, s): {} for a in case.areas.names for s in SEASONS}
    for _, year, season, locality, resource_type, icap_mw, ucap_mw in capacity_mix(case).rows():
        mixes[locality, season][resource_type, year] = icap_mw, ucap_mw
    views: Views = {
        (locality, season.capitalize()): _view(case, f"{locality}, {season}", mix, colours)
        for (locality, season), mix in mixes.items()
    }
    return [Picker(("Locality", "Season"), views)]


def _view(case: Case, subject: str, mix: Mix, colours: dict[str, str]) -> list[Block]:
    types = [name for name in colours if any(any(mix.get((name, y), ())) for y in case.years)]

    def mw(name: str, year: int, measure: int) -> float:
        return mix.get((name, year), (0.0, 0.0))[measure]

    def total_mw(year: int, measure: int) -> float:
        return sum(mw(name, year, measure) for name in types)

    # One scale for both, so that the gap between ICAP and UCAP shows.
    scale = charts.MW | {"range": [0, round(1.05 * max(total_mw(y, 0) for y in case.years)) or 1]}
    figures = {
        title: charts.columns(
            (
                charts.bars(name, case.years, [mw(name, y, at) for y in case.years], colours[name])
                for name in types
            ),
            case.years,
            scale,
        )
        for at, title in enumerate(_MEASURES.values())
    }
    ends = sorted({case.years[0], case.years[-1]})
    columns = [(year, measure) for year in ends for measure in (0, 1)]
    rows = [[name, *(words.number(mw(name, *c)) for c in columns)] for name in types]
    return [
        Charts(f"{subject}, in MW", figures, [Key(n, colours[n], "area") for n in types]),
        Grid(
            f"{subject}, in MW",
            ["Type", *(["ICAP", "UCAP"] * len(ends))],
            rows,
            groups=[("", 1), *((words.year_name(year), 2) for year in ends)],
            total=["Total", *(words.number(total_mw(*c)) for c in columns)],
        ),
    ]
