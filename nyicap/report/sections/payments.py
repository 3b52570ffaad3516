"""The sections on money: the peaking plant's revenue, resources' margins and consumers' cost."""

import polars as pl

from nyicap.model.explain.names import plain_name
from nyicap.report import charts, theme, words
from nyicap.report.content import (
    Block,
    Charts,
    Footnote,
    Key,
    Label,
    Missing,
    Picker,
    PlotlyFigure,
    TableBlock,
    Text,
    Views,
)
from nyicap.report.results import ReportCase, Results
from nyicap.report.sections import by_locality, by_scenario, outside_inner_areas

_PEAKER_SOURCES = {
    "day_ahead_kw_yr": Key("Day-ahead energy", theme.BLUE, "area"),
    "real_time_kw_yr": Key("Real-time deviations", theme.TEAL, "area"),
    "reserves_kw_yr": Key("Reserves", theme.ORANGE, "area"),
    "inferred_kw_yr": Key("Inferred: unpriced reserves and error", theme.GREY, "area"),
}

_REVENUE = Key("Capacity revenue", theme.BLUE, "area")
_COST = Key("Going-forward cost, where there is one", theme.ORANGE, "tick")
_PER_KW = "$ per kW of the year's mean ICAP"
_MOST_TECHNOLOGIES, _MOST_RESOURCES = 7, 10
_USD_COLUMNS = ("revenue_usd", "going_forward_cost_usd", "margin_usd")

#: The columns of the table of costs, each with the figures that it sums.
_COST_PARTS = {
    "Fixed and capital": ("fixed_om_kw_yr", "capital_kw_yr"),
    "Running": ("variable_om_kw_yr", "fuel_kw_yr", "emissions_kw_yr", "start_up_kw_yr"),
    "Energy": ("energy_revenue_kw_yr",),
    "Ancillary": ("ancillary_revenue_kw_yr",),
    "ZECs": ("zec_revenue_kw_yr",),
    "Going-forward cost": ("going_forward_cost_kw_yr",),
}

#: Less than this rounds to $0.0 million.
_LEAST_FEE_USD = 50_000
_COST_BUCKETS = {
    "base_cost_usd": Key("Statewide price", theme.MUTED, "area"),
    "locational_cost_usd": Key("Locational premiums", theme.GREY, "area"),
    "policy_cost_usd": Key("Policy premiums", "#d9a516", "area"),
}


def peaker_blocks(results: Results) -> list[Block]:
    return [
        by_scenario(results, _peaker_revenue),
        *_dispatch_check(results.whole("dispatch_check")),
    ]


def _peaker_revenue(case: ReportCase) -> list[Block]:
    revenues = case["peaker_revenues"].sort("year", maintain_order=True)
    if revenues.is_empty():
        text = (
            "This scenario takes the peaking plant's net revenue as given. With `energy` in its "
            "file, the dispatch splits that by source."
        )
        return [Missing(text)]
    sources = {name: key for name, key in _PEAKER_SOURCES.items() if revenues[name].count()}
    by_area = by_locality(revenues)
    figures = {
        f"{locality}, in zone {rows['zone'][0]}": charts.columns(
            (charts.bars(key, rows["year"], rows[name]) for name, key in sources.items()),
            rows["year"].to_list(),
            charts.DOLLARS,
        )
        for locality, rows in by_area.items()
    }
    cells = {
        (year, area): (words.number(net_eas_kw_yr, 2), words.number(months))
        for year, area, net_eas_kw_yr, months in revenues[
            "year", "locality", "net_eas_kw_yr", "priced_months"
        ].rows()
    }
    blanks = words.BLANK, words.BLANK
    fit = (
        "The inferred part is worked back from NYISO's last published net revenue, so matching "
        "that figure is no prediction. In later years it only grows with inflation."
    )
    return [
        Charts("Net revenue behind each year's curves, in $/kW-year", figures, [*sources.values()]),
        Label("Inferred", fit),
        TableBlock(
            "Net revenue in $/kW-year, and how many of its 36 months have hourly prices",
            ["Year", *["Revenue", "Months"] * len(by_area)],
            [
                [words.year_name(year), *(c for a in by_area for c in cells.get((year, a), blanks))]
                for year in revenues["year"].unique(maintain_order=True)
            ],
            groups=[("", 1), *((area, 2) for area in by_area)],
        ),
        Footnote("A month without hourly prices counts as a typical one."),
    ]


def _dispatch_check(check: pl.DataFrame) -> list[Block]:
    """Return the table of dispatched against real energy, if the user's prices give one."""
    if check.is_empty():
        return []
    figures = ("actual_gwh", "dispatched_gwh", "error_gwh")
    return [
        TableBlock(
            f"Your prices' dispatch against the Gold Book's {check['year'][0]} energy, in GWh",
            ["Area", "Technology", "Runs for local reliability", "Actual", "Dispatched", "Error"],
            [
                [
                    row["locality"],
                    words.technology(row["technology"]),
                    "Yes" if row["local_reliability"] else "",
                    *(words.number(row[name]) for name in figures),
                ]
                for row in check.iter_rows(named=True)
            ],
            text_columns=(0, 1, 2),
            total=["All", "", "", *(words.number(float(check[name].sum())) for name in figures)],
        ),
        Footnote("Each area's row leaves out the areas within it."),
    ]


def revenue_blocks(results: Results) -> list[Block]:
    note = (
        "Going-forward cost is what it costs to stay open, net of energy and other revenue. "
        "A cost below zero has no mark in the charts. Each panel shows its "
        f"{_MOST_TECHNOLOGIES} largest technologies, those with a cost first."
    )
    return [by_scenario(results, _revenue_by_year), Footnote(note)]


def _costs_table(name: str, rows: pl.DataFrame) -> Block:
    parts = {title: pl.sum_horizontal(columns) for title, columns in _COST_PARTS.items()}
    return TableBlock(
        f"Each kind of unit's cost against its capacity revenue in {name}, in {_PER_KW}",
        ["Technology and area", "MW", *_COST_PARTS, "Capacity revenue"],
        [
            [
                f"{words.technology(row['technology'])}, {row['locality']}",
                *(words.number(row[part]) for part in ("icap_mw", *_COST_PARTS, "revenue_kw_yr")),
            ]
            for row in rows.with_columns(**parts).iter_rows(named=True)
        ],
        groups=[("", 2), ("Costs", 2), ("Less revenues", 3), ("", 2)],
    )


def _revenue_by_year(case: ReportCase) -> list[Block]:
    revenues = case["resource_revenues"]
    has_costs = (revenues["going_forward_cost_usd"] != 0).any()
    technologies = (
        case["technology_revenues"]
        .sort(pl.col("going_forward_cost_kw_yr").fill_null(0) <= 0, maintain_order=True)
        .group_by("year", "locality")
        .head(_MOST_TECHNOLOGIES)
    )
    losing = revenues.filter(~pl.col("covers_cost")).sort("margin_usd", "resource")
    kinds = case["technology_costs"] if case.setting("energy") is not None else None
    views: Views = {}
    for year in case.years:
        largest = by_locality(technologies.filter(year=year))
        figures = {
            outside_inner_areas(case.areas, locality): _revenue_figure(largest[locality], has_costs)
            for locality in case.areas.names
            if locality in largest
        }
        name = words.year_name(year)
        caption = f"Capacity revenue in {name}, in {_PER_KW}"
        view: list[Block] = [Charts(caption, figures, [_REVENUE, _COST] if has_costs else [])]
        if kinds is not None and year in kinds["year"]:
            view.append(_costs_table(name, kinds.filter(year=year)))
        if has_costs:
            view.append(_losses_table(losing.filter(year=year)))
        views[name,] = view
    return [*_about_costs(case, has_costs), Picker(("Year",), views)]


def _revenue_figure(rows: pl.DataFrame, has_costs: bool) -> PlotlyFigure:
    costs = [cost if cost and cost > 0 else None for cost in rows["going_forward_cost_kw_yr"]]
    return charts.ranking(
        [words.technology(name) for name in rows["technology"]],
        (_REVENUE, rows["revenue_kw_yr"]),
        (_COST, costs) if has_costs else None,
        charts.DOLLARS,
    )


def _about_costs(case: ReportCase, has_costs: bool) -> list[Block]:
    """Return the label that says how far to trust the costs, or how to supply them."""
    if not has_costs:
        text = (
            "This scenario gives no going-forward costs, so only revenue is shown. Give them in a "
            "going_forward_costs table in raw/, or put `energy` in the scenario."
        )
        return [Missing(text)]
    if case.setting("energy") is not None:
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


def _losses_table(rows: pl.DataFrame) -> Block:
    if rows.is_empty():
        return Text("Every resource's capacity revenue covers its going-forward cost.")
    more = f": the {_MOST_RESOURCES} largest of {len(rows)}" if len(rows) > _MOST_RESOURCES else ""
    return TableBlock(
        f"Resources that do not cover their cost, in $ million{more}",
        ["Resource", "Zone", "Revenue", "Cost", "Margin"],
        [
            [plain_name(row["resource"]), row["zone"]]
            + [words.number(row[name] / 1e6, 2) for name in _USD_COLUMNS]
            for row in rows.head(_MOST_RESOURCES).iter_rows(named=True)
        ],
        text_columns=(0, 1),
    )


def consumer_cost_blocks(results: Results) -> list[Block]:
    note = (
        "All awarded UCAP is valued at spot prices, that of any reconciliation included. What "
        "consumers pay also depends on contracts, self-supply and the earlier auctions, which the "
        "model leaves out."
    )
    return [by_scenario(results, _consumer_costs), Footnote(note)]


def _consumer_costs(case: ReportCase) -> list[Block]:
    costs, totals = case["annual_costs"], case["statewide_costs"]

    def millions(rows: pl.DataFrame, name: str = "cost_usd") -> list[float]:
        return (rows[name] / 1e6).to_list()

    def area(number: int, locality: str) -> Key:
        return Key(outside_inner_areas(case.areas, locality), theme.colour(number), "area")

    by_area = {
        area(number, locality): millions(costs.filter(locality=locality))
        for number, locality in enumerate(case.areas.names)
    }
    by_bucket = {
        key: millions(totals, name) for name, key in _COST_BUCKETS.items() if totals[name].sum()
    }
    figures = {
        title: charts.columns(
            (charts.bars(key, case.years, values) for key, values in part.items()),
            case.years,
            charts.DOLLARS | {"hoverformat": "$,.0f"},
        )
        for title, part in (("Who bears it", by_area), ("What it pays for", by_bucket))
    }
    rows = zip(case.years, *by_area.values(), millions(totals), strict=True)
    return [
        Charts("Cost in $ million a year", figures, [*by_area, *by_bucket]),
        TableBlock(
            f"Cost in $ million, under {costs['pricing'][0]} pricing",
            ["Year", *(key.name for key in by_area), "Total"],
            [[words.year_name(year), *map(words.number, values)] for year, *values in rows],
        ),
        *_supplemental_fees(totals),
    ]


def _supplemental_fees(totals: pl.DataFrame) -> list[Block]:
    """Return a sentence on the fees that load pays in a shortage, if there are any."""
    fees = totals.filter(pl.col("supplemental_fee_usd") >= _LEAST_FEE_USD)
    if fees.is_empty():
        return []
    each = (
        f"{words.number(usd / 1e6, 1, '$')} million in {words.year_name(year)}"
        for year, usd in fees["year", "supplemental_fee_usd"].rows()
    )
    text = "On top of that, load in an area that is short pays a supplemental supply fee"
    return [Text(f"{text}: {words.listed(each)}.")]
