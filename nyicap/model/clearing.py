"""The clearing stage: each month's auction, and what every resource earns in it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs, Row
from nyicap.market.auction import KW_PER_MW, Clearing
from nyicap.market.clearing import clear
from nyicap.market.payments import with_minimum_price
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.market.uniqueness import other_equilibrium
from nyicap.model.allocation import location_loads, month_rules
from nyicap.model.auctions import MonthlyAuction, scenario_auctions
from nyicap.model.floors import with_offer_floor
from nyicap.model.payments import payment_rows, payment_tables
from nyicap.model.seasons import season_means
from nyicap.model.sensitivity import price_sensitivity
from nyicap.model.sums import Groups
from nyicap.model.unreconciled import with_price_basis
from nyicap.schemas import pricing, results
from nyicap.schemas.reconciliation import CATEGORY, RECONCILIATION
from nyicap.schemas.risk import PRICE_SENSITIVITY
from nyicap.schemas.table import DTYPES, Table

#: Offers that agree in these fare alike in the auction, so they enter it as one step.
_STEP = ("month", "locality", "policy", "offer_price")
_WHEN = {column.name: DTYPES[column.kind] for column in results.BY_MONTH}
_AWARDS_AND_COSTS = replace(
    results.RESOURCE_AWARDS,
    columns=(
        *results.RESOURCE_AWARDS.columns,
        *(c for c in results.MONTHLY_SUPPLY.columns if c.name in ("category", "monthly_cost_usd")),
        *results.YEARLY_COSTS,
    ),
)


def clear_auctions(
    scenario: Scenario, inputs: Inputs, supply: Frames, demand: Frames, years: Iterable[int]
) -> Frames:
    """Return all the tables of the clearing stage for these years."""
    in_years = pl.col("year").is_in(list(years))
    curves = demand[results.MONTHLY_DEMAND_CURVES.name].filter(in_years)
    offers = supply[results.MONTHLY_SUPPLY.name].filter(in_years).rechunk()
    offers = with_offer_floor(offers, scenario, inputs, supply | demand)
    if not offers["month"].is_sorted():
        offers = offers.sort("month", maintain_order=True)
    groups = Groups(offers, _STEP)
    steps = _steps(offers, groups)
    auctions, months = _distinct_auctions(scenario, inputs, steps, curves)
    cleared, rows = [], []
    for auction in auctions:
        clearing, auction_rows = _clear(scenario, inputs, auction)
        cleared.append(clearing)
        rows.append(auction_rows)
    by_month = {
        table.name: _by_month(table, [each[table.name] for each in rows], months)
        for table in (results.MONTHLY_RESULTS, *pricing.COLLECTED_BY_MONTH)
    }
    by_month[results.MONTHLY_RESULTS.name] = with_price_basis(
        by_month[results.MONTHLY_RESULTS.name],
        supply.get(RECONCILIATION.name),
        curves,
        [auctions[at] for at in months["auction"]],
        scenario,
        inputs,
    )
    paid = _paid(offers, groups, steps, [cleared[at] for at in months["auction"]])
    by_season = season_means(paid, _AWARDS_AND_COSTS)
    return payment_tables(by_month) | {
        results.CLEARING_RESULTS.name: season_means(
            by_month[results.MONTHLY_RESULTS.name], results.CLEARING_RESULTS
        ),
        results.MONTHLY_AWARDS.name: results.MONTHLY_AWARDS.conform(paid),
        results.RESOURCE_AWARDS.name: results.RESOURCE_AWARDS.conform(by_season),
        results.RESOURCE_REVENUES.name: _revenues(by_season),
        PRICE_SENSITIVITY.name: price_sensitivity(scenario, inputs, auctions, months),
    }


def _clear(
    scenario: Scenario, inputs: Inputs, auction: MonthlyAuction
) -> tuple[Clearing, dict[str, list[Row]]]:
    """Return one auction's result after the minimum price, and its rows by table."""
    clearing = clear(auction.requirements, auction.offers, auction.pricing)
    note = other_equilibrium(clearing, auction.offers)
    clearing = with_minimum_price(clearing, scenario.rules.minimum_price)
    rows = payment_rows(scenario, inputs, auction, clearing)
    if note:
        rows[pricing.PRICING_NOTES.name].append(
            {"note": f"From {auction.month:%Y-%m}, until offers or curves change: {note}"}
        )
    return clearing, rows | {results.MONTHLY_RESULTS.name: _area_rows(inputs, auction, clearing)}


def _steps(offers: pl.DataFrame, groups: Groups) -> pl.DataFrame:
    """Merge each group's offers. A step that can set a price takes the first name among them."""
    mw = offers["offered_ucap_mw"].to_numpy()
    priced = np.flatnonzero((mw > 0) & (offers["offer_price"].to_numpy() > 0))
    names = pl.DataFrame({"step": groups.of_row[priced], "name": offers["resource"].gather(priced)})
    names = names.group_by("step").min()
    steps = offers[groups.first, list(_STEP)]
    resource = offers["resource"].gather(groups.first).scatter(names["step"], names["name"])
    return steps.with_columns(resource, offered_ucap_mw=groups.sum(mw))


def _distinct_auctions(
    scenario: Scenario, inputs: Inputs, steps: pl.DataFrame, curves: pl.DataFrame
) -> tuple[list[MonthlyAuction], pl.DataFrame]:
    """Return the auctions that differ from the month before, and each month's place among them."""
    auctions: list[MonthlyAuction] = []
    months, last_payers = [], None
    for auction in scenario_auctions(scenario, inputs, steps, curves):
        payers = location_loads(auction.curves), month_rules(scenario, inputs, auction.curves)
        if payers != last_payers or not auction.is_like(auctions[-1]):
            auctions.append(auction)
        last_payers = payers
        when = (auction.curves[0][name] for name in _WHEN)
        months.append((*when, scenario.pricing, len(auctions) - 1))
    schema = _WHEN | {"pricing": pl.String(), "auction": pl.Int64()}
    return auctions, pl.DataFrame(months, schema, orient="row")


def _by_month(table: Table, rows: Sequence[list[Row]], months: pl.DataFrame) -> pl.DataFrame:
    """Give every month its auction's rows. `rows` has a list for each distinct auction."""
    schema = {name: dtype for name, dtype in table.schema.items() if name not in months.columns}
    distinct = pl.DataFrame([row for each in rows for row in each], schema)
    counts = np.array([len(each) for each in rows], dtype=np.intp)
    auction = months["auction"].to_numpy()
    month = np.arange(len(auction)).repeat(counts[auction])
    row = np.arange(len(month)) + (counts.cumsum()[auction] - counts[auction].cumsum())[month]
    return table.conform(months[month].hstack(distinct[row]))


def _area_rows(inputs: Inputs, auction: MonthlyAuction, clearing: Clearing) -> list[Row]:
    offered_mw = dict.fromkeys(clearing.areas, 0.0)
    for locality, mw in zip(auction.offers.location, auction.offers.mw.tolist(), strict=True):
        offered_mw[locality] += mw
    return [
        vars(area)
        | {
            "locality": area.name,
            "price_set_by": area.set_by,
            "marginal_resource": area.marginal_offer,
            "offered_ucap_mw": sum(offered_mw[name] for name in inputs.areas.within(area.name)),
            "ucap_requirement_mw": curve.requirement_mw,
            "shortfall_ucap_mw": max(0.0, curve.requirement_mw - area.awarded_ucap_mw),
        }
        for curve in auction.requirements
        if (area := clearing.areas.get(curve.name))
    ]


def _paid(
    offers: pl.DataFrame, groups: Groups, steps: pl.DataFrame, monthly: Sequence[Clearing]
) -> pl.DataFrame:
    """Add each offer's award, price and revenue. The offers of a step share its award pro rata."""
    step_mw = steps["offered_ucap_mw"].to_numpy()
    sold_mw = np.concatenate([[], *(clearing.awarded_mw for clearing in monthly)])
    share = sold_mw / np.where(step_mw > 0, step_mw, 1)
    awarded_mw = offers["offered_ucap_mw"].to_numpy() * share[groups.of_row]
    price = np.concatenate([[], *(clearing.paid_price for clearing in monthly)])[groups.of_row]
    return offers.with_columns(
        awarded_ucap_mw=awarded_mw, price=price, monthly_revenue_usd=awarded_mw * price * KW_PER_MW
    )


def _revenues(by_season: pl.DataFrame) -> pl.DataFrame:
    """Sum each resource's year. A cost that is not known leaves the margin blank."""
    groups = Groups(by_season, ("year", "resource"))
    revenue_usd = MONTHS_IN_SEASON * groups.sum(by_season["monthly_revenue_usd"].to_numpy())
    cost_usd = MONTHS_IN_SEASON * groups.sum(by_season["monthly_cost_usd"].to_numpy())
    margin_usd = pl.Series(revenue_usd - cost_usd, nan_to_null=True)
    yearly = by_season[groups.first].with_columns(
        *(
            pl.Series(name, groups.sum(by_season[name].to_numpy()) / groups.size, nan_to_null=True)
            for name in (column.name for column in results.YEARLY_COSTS)
        ),
        revenue_usd=revenue_usd,
        going_forward_cost_usd=pl.Series(cost_usd, nan_to_null=True),
        margin_usd=margin_usd,
        # A resource paid just its offer breaks even, to within the rounding of the sums.
        covers_cost=margin_usd > -0.01,
    )
    # The MW that reconcile the fleet to real auctions belong to no one.
    return results.RESOURCE_REVENUES.conform(yearly.filter(pl.col("category") != CATEGORY))
