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

#: The columns of the table of costs, each with the figures that it sums.
_PARTS = {
    "Fixed and capital": ("fixed_om_kw_yr", "capital_kw_yr"),
    "Running": ("variable_om_kw_yr", "fuel_kw_yr", "emissions_kw_yr", "start_up_kw_yr"),
    "Energy": ("energy_revenue_kw_yr",),
    "Ancillary": ("ancillary_revenue_kw_yr",),
    "ZECs": ("zec_revenue_kw_yr",),
    "Going-forward cost": ("going_forward_cost_kw_yr",),
}


def section(results: Results) -> Section:
    note = (
        "Going-forward cost is what it costs to stay open, net of energy and other revenue. "
        "The charts draw a cost below zero at zero. Each panel shows its "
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


def _costs_by_kind(case: Case) -> pl.DataFrame:
    """Average the costs with known parts, and the same resources' revenue, over summer ICAP."""
    summers = case["supply_stacks"].filter(season="summer").select("year", "resource", "icap_mw")
    rows = (
        case["resource_revenues"].drop_nulls("fixed_om_kw_yr").join(summers, ["year", "resource"])
    )
    mw = pl.col("icap_mw")
    return (
        rows.group_by("year", "locality", "technology")
        .agg(
            mw.sum(),
            **{name: pl.sum_horizontal(parts).dot(mw) / mw.sum() for name, parts in _PARTS.items()},
            revenue_kw_yr=pl.sum("revenue_usd") / mw.sum() / KW_PER_MW,
        )
        .sort("locality", "icap_mw", "technology", descending=[False, True, False])
    )


def _costs(name: str, rows: list[Row]) -> Block:
    return Grid(
        f"Each kind of unit's cost against its capacity revenue in {name}, in $/kW-year",
        ["Area", "Technology", "MW", *_PARTS, "Capacity revenue"],
        [
            [
                row["locality"],
                words.term(row["technology"]),
                *(words.number(row[part]) for part in ("icap_mw", *_PARTS, "revenue_kw_yr")),
            ]
            for row in rows
        ],
        text_columns=(0, 1),
        groups=[("", 3), ("Costs", 2), ("Less revenues", 3), ("", 2)],
    )


def _blocks(case: Case) -> list[Block]:
    revenues = case["resource_revenues"]
    has_costs = (revenues["going_forward_cost_usd"] != 0).any()
    technologies = grouped(_by_technology(case), "year", "locality")
    losing = grouped(revenues.filter(~pl.col("covers_cost")).sort("margin_usd", "resource"), "year")
    kinds = (
        grouped(_costs_by_kind(case), "year") if case.definition.get("energy") is not None else {}
    )
    views: Views = {}
    for year in case.years:
        figures = {
            outside_inner_areas(case.areas, locality): charts.ranking(
                [words.term(row["technology"]) for row in rows],
                (_REVENUE, column(rows, "revenue_kw_yr")),
                (_COST, [max(c, 0.0) if c else None for c in column(rows, "cost_kw_yr")])
                if has_costs
                else None,
                charts.DOLLARS,
            )
            for locality in case.areas.names
            if (rows := technologies.get((year, locality), [])[:_MOST_TECHNOLOGIES])
        }
        name = words.year_name(year)
        caption = f"Capacity revenue in {name}, in $ per kW of the year's mean ICAP"
        view: list[Block] = [Charts(caption, figures, [_REVENUE, _COST] if has_costs else [])]
        view += [_costs(name, kinds[year])] if year in kinds else []
        views[name,] = view + ([_losses(losing.get(year, []))] if has_costs else [])
    return [*_about_costs(case, has_costs), Picker(("Year",), views)]


def _about_costs(case: Case, has_costs: bool) -> list[Block]:
    if not has_costs:
        text = (
            "This scenario gives no going-forward costs, so only revenue is shown. Give them in a "
            "going_forward_costs table in raw/, or put `energy` in the scenario."
        )
        return [Missing(text)]
    if case.definition.get("energy") is not None:
        text = (
            "Fixed costs are national figures or assumed, margins come from a dispatch with "
            "foresight, and ancillary revenue is inferred. A cost below zero is a profit."
        )
        return [Label("Estimated", text)]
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
