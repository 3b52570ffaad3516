"""Each month's auction, and what every resource earns in it."""

from collections.abc import Iterable, Iterator

import polars as pl

from nyicap.market.auction import Clearing
from nyicap.market.clearing import clear
from nyicap.model.auctions import MonthlyAuction, monthly_auctions
from nyicap.model.floors import with_offer_floor
from nyicap.model.inputs import Frames, Inputs, Row
from nyicap.model.offers import KW_PER_MW
from nyicap.model.seasons import season_means
from nyicap.scenario import Scenario
from nyicap.schemas import results


def clear_auctions(
    scenario: Scenario, inputs: Inputs, supply: Frames, demand: Frames, years: Iterable[int]
) -> Frames:
    in_years = pl.col("year").is_in(list(years))
    curves = demand[results.MONTHLY_DEMAND_CURVES.name].filter(in_years)
    offers = supply[results.MONTHLY_SUPPLY.name].filter(in_years)
    offers = with_offer_floor(offers, scenario, inputs, supply | demand)
    areas: list[Row] = []
    awards = [offers.clear().with_columns(awarded_ucap_mw=0.0, price=0.0)]
    for auction, clearing in _cleared(monthly_auctions(offers, curves), scenario):
        areas += _area_rows(auction, clearing, scenario, inputs)
        paid_price = pl.Series(clearing.paid_price).clip(scenario.rules.minimum_price)
        awarded_mw = pl.Series(clearing.awarded_mw)
        awards.append(auction.supply.with_columns(awarded_ucap_mw=awarded_mw, price=paid_price))
    paid = pl.concat(awards, rechunk=True).with_columns(
        monthly_revenue_usd=pl.col("awarded_ucap_mw") * pl.col("price") * KW_PER_MW
    )
    monthly_results = results.MONTHLY_RESULTS.from_rows(areas)
    monthly_awards = results.MONTHLY_AWARDS.conform(paid)
    return {
        results.MONTHLY_RESULTS.name: monthly_results,
        results.CLEARING_RESULTS.name: season_means(monthly_results, results.CLEARING_RESULTS),
        results.MONTHLY_AWARDS.name: monthly_awards,
        results.RESOURCE_AWARDS.name: season_means(monthly_awards, results.RESOURCE_AWARDS),
        results.RESOURCE_REVENUES.name: _revenues(paid),
    }


def _cleared(
    auctions: Iterable[MonthlyAuction], scenario: Scenario
) -> Iterator[tuple[MonthlyAuction, Clearing]]:
    last: tuple[MonthlyAuction, Clearing] | None = None
    for auction in auctions:
        if last and auction.is_like(last[0]):
            last = auction, last[1]
        else:
            last = auction, clear(auction.requirements, auction.offers)
        yield last


def _area_rows(
    auction: MonthlyAuction, clearing: Clearing, scenario: Scenario, inputs: Inputs
) -> Iterator[Row]:
    minimum = scenario.rules.minimum_price
    locality, offered_mw = auction.supply["locality"], auction.supply["offered_ucap_mw"]
    for curve in auction.curves:
        area = clearing.areas[curve["locality"]]
        at_minimum = area.price < minimum
        yield curve | {
            "price": max(area.price, minimum),
            "own_price": area.own_price,
            "price_set_by": "minimum" if at_minimum else area.set_by,
            "marginal_resource": None if at_minimum else area.marginal_offer,
            "cleared_ucap_mw": area.cleared_ucap_mw,
            "awarded_ucap_mw": area.awarded_ucap_mw,
            "offered_ucap_mw": offered_mw.filter(
                locality.is_in(inputs.areas.within(area.name))
            ).sum(),
            "shortfall_ucap_mw": max(0.0, curve["ucap_requirement_mw"] - area.awarded_ucap_mw),
        }


def _revenues(paid: pl.DataFrame) -> pl.DataFrame:
    table = results.RESOURCE_REVENUES
    described = [c.name for c in table.columns if c.kind == "text" and c.name not in table.key]
    margin = pl.col("revenue_usd") - pl.col("going_forward_cost_usd")
    yearly = paid.group_by(table.key, maintain_order=True).agg(
        pl.first(*described),
        revenue_usd=pl.sum("monthly_revenue_usd"),
        going_forward_cost_usd=pl.sum("monthly_cost_usd"),
    )
    # A resource paid just its offer breaks even, to within the rounding of the sums.
    return table.conform(yearly.with_columns(margin_usd=margin, covers_cost=margin > -0.01))
