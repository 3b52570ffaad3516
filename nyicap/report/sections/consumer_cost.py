"""What capacity costs consumers, by area and by what it pays for."""

import polars as pl

from nyicap.report import charts, theme, words
from nyicap.report.content import Block, Charts, Grid, Key, Section, Text
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import by_scenario, outside_inner_areas

_BUCKETS = {
    "base_cost_usd": Key("Statewide price", "#3c4a5c", "area"),
    "locational_cost_usd": Key("Locational premiums", theme.GREY, "area"),
    "policy_cost_usd": Key("Policy premiums", "#d9a516", "area"),
}


def section(results: Results) -> Section:
    note = (
        "All awarded UCAP is valued at spot prices, that of any reconciliation included. What "
        "consumers pay also depends on contracts, self-supply and the earlier auctions, which the "
        "model leaves out."
    )
    blocks: list[Block] = [by_scenario(results, _blocks), Text(note, is_footnote=True)]
    return Section("cost", "Consumer cost", blocks)


def _blocks(case: Case) -> list[Block]:
    costs = case["consumer_costs"].sort("year")

    def millions(rows: pl.DataFrame, name: str = "cost_usd") -> list[float]:
        return rows.group_by("year", maintain_order=True).agg(pl.sum(name) / 1e6)[name].to_list()

    def area(number: int, locality: str) -> Key:
        return Key(outside_inner_areas(case.areas, locality), theme.colour(number), "area")

    by_area = {
        area(number, locality): millions(costs.filter(locality=locality))
        for number, locality in enumerate(case.areas.names)
    }
    by_bucket = {key: millions(costs, name) for name, key in _BUCKETS.items() if costs[name].sum()}
    figures = {
        title: charts.columns(
            (charts.bars(key.name, case.years, values, key.colour) for key, values in part.items()),
            case.years,
            charts.DOLLARS | {"hoverformat": "$,.0f"},
        )
        for title, part in (("Who bears it", by_area), ("What it pays for", by_bucket))
    }
    rows = zip(case.years, *by_area.values(), millions(costs), strict=True)
    return [
        Charts("Cost in $ million a year", figures, [*by_area, *by_bucket]),
        Grid(
            f"Cost in $ million, under {costs['pricing'][0]} pricing",
            ["Year", *(key.name for key in by_area), "Total"],
            [[words.year_name(year), *map(words.number, values)] for year, *values in rows],
        ),
    ]
