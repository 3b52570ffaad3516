"""Capacity revenue against going-forward cost."""

import polars as pl

from nyicap.market.auction import KW_PER_MW
from nyicap.report import charts, theme, words
from nyicap.report.content import (
    Block,
    Charts,
    Grid,
    Key,
    Label,
    Missing,
    Picker,
    Section,
    Text,
    Views,
)
from nyicap.report.results import Case, Results
from nyicap.report.sections._shared import Row, by_scenario, column, grouped, outside_inner_areas

_REVENUE = Key("Capacity revenue", theme.BLUE, "area")
_COST = Key("Going-forward cost, where there is one", theme.ORANGE, "tick")
_MOST_TECHNOLOGIES, _MOST_RESOURCES = 7, 10
_DOLLARS = ("revenue_usd", "going_forward_cost_usd", "margin_usd")


def section(results: Results) -> Section:
    note = (
        "Going-forward cost is what it costs to stay open, net of energy and other revenue. "
        "Each panel shows its "
        f"{_MOST_TECHNOLOGIES} largest technologies, those with a cost first."
    )
    blocks: list[Block] = [by_scenario(results, _blocks), Text(note, is_footnote=True)]
    return Section("revenue", "Revenue against going-forward cost", blocks)


def _by_technology(case: Case) -> pl.DataFrame:
    key = ["year", "locality", "technology"]
    # Each season's row is its mean.
    sizes = case["supply_stacks"].group_by(key).agg(kw=pl.sum("icap_mw") / 2 * KW_PER_MW)
    return (
        case["resource_revenues"]
        .group_by(key)
        .agg(pl.sum(*_DOLLARS))
        .join(sizes.filter(pl.col("kw") > 0), key)
        .with_columns(
            revenue_kw_yr=pl.col("revenue_usd") / pl.col("kw"),
            cost_kw_yr=pl.col("going_forward_cost_usd") / pl.col("kw"),
        )
        .sort(pl.col("cost_kw_yr") > 0, "kw", "technology", descending=True)
    )


def _blocks(case: Case) -> list[Block]:
    revenues = case["resource_revenues"]
    has_costs = (revenues["going_forward_cost_usd"] != 0).any()
    technologies = grouped(_by_technology(case), "year", "locality")
    losing = grouped(revenues.filter(~pl.col("covers_cost")).sort("margin_usd", "resource"), "year")
    views: Views = {}
    for year in case.years:
        figures = {
            outside_inner_areas(case.areas, locality): charts.ranking(
                [words.term(row["technology"]) for row in rows],
                (_REVENUE, column(rows, "revenue_kw_yr")),
                (_COST, [row["cost_kw_yr"] or None for row in rows]) if has_costs else None,
                charts.DOLLARS,
            )
            for locality in case.areas.names
            if (rows := technologies.get((year, locality), [])[:_MOST_TECHNOLOGIES])
        }
        name = words.year_name(year)
        caption = f"Capacity revenue in {name}, in $ per kW of the year's mean ICAP"
        view: list[Block] = [Charts(caption, figures, [_REVENUE, _COST] if has_costs else [])]
        views[name,] = view + ([_losses(losing.get(year, []))] if has_costs else [])
    return [*_about_costs(case, has_costs), Picker(("Year",), views)]


def _about_costs(case: Case, has_costs: bool) -> list[Block]:
    if not has_costs:
        text = (
            "This scenario gives no going-forward costs, so only revenue is shown. Give them in a "
            "going_forward_costs table in raw/, or reprice resources in the scenario."
        )
        return [Missing(text)]
    bases = set(case["partition_inputs"].filter(table_name="going_forward_costs")["basis"])
    if bases and bases <= {"published", "secondhand"}:
        return []
    text = "Some or all of these costs are assumed, or inferred from published prices."
    return [Label("Assumed", text)]


def _losses(rows: list[Row]) -> Block:
    if not rows:
        return Text("Every resource's capacity revenue covers its going-forward cost.")
    more = f": the {_MOST_RESOURCES} largest of {len(rows)}" if len(rows) > _MOST_RESOURCES else ""
    return Grid(
        f"Resources that do not cover their cost, in $ million{more}",
        ["Resource", "Zone", "Revenue", "Cost", "Margin"],
        [
            [row["resource"], row["zone"], *(words.number(row[n] / 1e6, 2) for n in _DOLLARS)]
            for row in rows[:_MOST_RESOURCES]
        ],
        text_columns=(0, 1),
    )
