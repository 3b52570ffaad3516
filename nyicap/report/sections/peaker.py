"""The peaking plant's net revenue by source, and how well the dispatch matches real output."""

import polars as pl

from nyicap.report import charts, theme, words
from nyicap.report.content import Block, Charts, Grid, Key, Label, Missing, Section, Text
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import by_scenario, column, grouped

_SOURCES = {
    "day_ahead_kw_yr": Key("Day-ahead energy", theme.BLUE, "area"),
    "real_time_kw_yr": Key("Real-time deviations", theme.TEAL, "area"),
    "reserves_kw_yr": Key("Reserves", theme.ORANGE, "area"),
    "inferred_kw_yr": Key("Inferred: unpriced reserves and error", theme.GREY, "area"),
}


def section(results: Results) -> Section:
    blocks: list[Block] = [by_scenario(results, _blocks), *_check(results.whole("dispatch_check"))]
    return Section("peaker", "The peaking plant's revenue", blocks)


def _blocks(case: Case) -> list[Block]:
    revenues = case["peaker_revenues"].sort("year", maintain_order=True)
    if revenues.is_empty():
        text = (
            "This scenario takes the peaking plant's net revenue as given. With `energy` in its "
            "file, the dispatch splits that by source."
        )
        return [Missing(text)]
    sources = {name: key for name, key in _SOURCES.items() if revenues[name].count()}
    by_area = grouped(revenues, "locality")
    figures = {
        f"{locality}, in zone {rows[0]['zone']}": charts.columns(
            (
                charts.bars(key.name, column(rows, "year"), column(rows, name), key.colour)
                for name, key in sources.items()
            ),
            column(rows, "year"),
            charts.DOLLARS,
        )
        for locality, rows in by_area.items()
    }
    priced = grouped(revenues, "year", "locality")
    fit = (
        "The inferred part is worked back from NYISO's last published net revenue, so matching "
        "that figure is no prediction. In later years it only grows with inflation."
    )
    return [
        Charts("Net revenue behind each year's curves, in $/kW-year", figures, [*sources.values()]),
        Label("Inferred", fit),
        Grid(
            "Net revenue in $/kW-year, and how many of its 36 months have hourly prices",
            ["Year", *["Revenue", "Months"] * len(by_area)],
            [
                [
                    words.year_name(year),
                    *(
                        words.number(priced[year, area][0][name], decimals)
                        if (year, area) in priced
                        else words.BLANK
                        for area in by_area
                        for name, decimals in (("net_eas_kw_yr", 2), ("priced_months", 0))
                    ),
                ]
                for year in revenues["year"].unique(maintain_order=True)
            ],
            groups=[("", 1), *((area, 2) for area in by_area)],
        ),
        Text("A month without hourly prices counts as a typical one.", is_footnote=True),
    ]


def _check(check: pl.DataFrame) -> list[Block]:
    if check.is_empty():
        return []
    figures = ("actual_gwh", "dispatched_gwh", "error_gwh")
    return [
        Grid(
            f"Your prices' dispatch against the Gold Book's {check['year'][0]} energy, in GWh",
            ["Area", "Technology", "Runs for local reliability", "Actual", "Dispatched", "Error"],
            [
                [
                    row["locality"],
                    words.term(row["technology"]),
                    "Yes" if row["local_reliability"] else "",
                    *(words.number(row[name]) for name in figures),
                ]
                for row in check.iter_rows(named=True)
            ],
            text_columns=(0, 1, 2),
            total=["All", "", "", *(words.number(float(check[name].sum())) for name in figures)],
        ),
        Text("Each area's row leaves out the areas within it.", is_footnote=True),
    ]
