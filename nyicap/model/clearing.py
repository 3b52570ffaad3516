"""Each month's auction, and what every resource earns in it."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl

from nyicap.market.auction import KW_PER_MW, Clearing
from nyicap.market.clearing import clear
from nyicap.market.payments import with_minimum_price
from nyicap.model.auctions import MonthlyAuction, scenario_auctions
from nyicap.model.floors import with_offer_floor
from nyicap.model.inputs import Frames, Inputs, Row
from nyicap.model.payments import payment_tables
from nyicap.model.seasons import season_means
from nyicap.model.sums import total
from nyicap.scenario import Scenario
from nyicap.schemas import results


def clear_auctions(
    scenario: Scenario, inputs: Inputs, supply: Frames, demand: Frames, years: Iterable[int]
) -> Frames:
    in_years = pl.col("year").is_in(list(years))
    curves = demand[results.MONTHLY_DEMAND_CURVES.name].filter(in_years)
    offers = supply[results.MONTHLY_SUPPLY.name].filter(in_years)
    offers = with_offer_floor(offers, scenario, inputs, supply | demand)
    cleared = list(_cleared(scenario_auctions(scenario, inputs, offers, curves), scenario))
    areas = [row for each in cleared for row in _area_rows(*each, inputs)]
    paid = pl.concat([offers.clear(), *(auction.supply for auction, _ in cleared)], rechunk=True)
    paid = paid.with_columns(
        awarded_ucap_mw=np.concatenate([[], *(clearing.awarded_mw for _, clearing in cleared)]),
        price=np.concatenate([[], *(clearing.paid_price for _, clearing in cleared)]),
    ).with_columns(monthly_revenue_usd=pl.col("awarded_ucap_mw") * pl.col("price") * KW_PER_MW)
    monthly_results = results.MONTHLY_RESULTS.from_rows(areas)
    monthly_awards = results.MONTHLY_AWARDS.conform(paid)
    return {
        results.MONTHLY_RESULTS.name: monthly_results,
        results.CLEARING_RESULTS.name: season_means(monthly_results, results.CLEARING_RESULTS),
        results.MONTHLY_AWARDS.name: monthly_awards,
        results.RESOURCE_AWARDS.name: season_means(monthly_awards, results.RESOURCE_AWARDS),
        results.RESOURCE_REVENUES.name: _revenues(paid),
    } | payment_tables(scenario, inputs, cleared)


def _cleared(
    auctions: Iterable[MonthlyAuction], scenario: Scenario
) -> Iterator[tuple[MonthlyAuction, Clearing]]:
    last: tuple[MonthlyAuction, Clearing] | None = None
    for auction in auctions:
        if last and auction.is_like(last[0]):
            last = auction, last[1]
        else:
            clearing = clear(auction.requirements, auction.offers, auction.pricing)
            last = auction, with_minimum_price(clearing, scenario.rules.minimum_price)
        yield last


def _area_rows(auction: MonthlyAuction, clearing: Clearing, inputs: Inputs) -> Iterator[Row]:
    locality = np.array(auction.offers.location, dtype=str)
    for curve in auction.curves:
        area = clearing.areas[curve["locality"]]
        is_inside = np.isin(locality, inputs.areas.within(area.name))
        yield curve | {
            "price": area.price,
            "own_price": area.own_price,
            "price_set_by": area.set_by,
            "marginal_resource": area.marginal_offer,
            "cleared_ucap_mw": area.cleared_ucap_mw,
            "awarded_ucap_mw": area.awarded_ucap_mw,
            "offered_ucap_mw": auction.offers.mw[is_inside].sum(),
            "shortfall_ucap_mw": max(0.0, curve["ucap_requirement_mw"] - area.awarded_ucap_mw),
        }


def _revenues(paid: pl.DataFrame) -> pl.DataFrame:
    table = results.RESOURCE_REVENUES
    described = [c.name for c in table.columns if c.kind == "text" and c.name not in table.key]
    margin = pl.col("revenue_usd") - pl.col("going_forward_cost_usd")
    yearly = paid.group_by(table.key, maintain_order=True).agg(
        pl.first(*described),
        revenue_usd=total("monthly_revenue_usd"),
        going_forward_cost_usd=total("monthly_cost_usd"),
    )
    # A resource paid just its offer breaks even, to within the rounding of the sums.
    return table.conform(yearly.with_columns(margin_usd=margin, covers_cost=margin > -0.01))
