"""The section on the fleet's mix, in ICAP and UCAP."""

from functools import partial

import polars as pl

from nyicap.report import charts, theme, words
from nyicap.report.content import (
    Block,
    Charts,
    Footnote,
    Key,
    Picker,
    TableBlock,
    Views,
)
from nyicap.report.results import ReportCase, Results
from nyicap.report.sections import by_scenario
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
