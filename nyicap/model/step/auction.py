"""The third part of the step: a month's offers, its auction, and what each product is paid."""

import math

from nyicap.market.arrays import Records
from nyicap.market.compiler import compilable
from nyicap.market.curves import default_net_cone_kw_yr, floor_shape, shaped_price
from nyicap.market.kernel import AreaStage, AreaTree, Offer, sloped_price
from nyicap.market.periods import MONTHS_IN_SEASON
from nyicap.model.step.demand import overridden
from nyicap.model.step.market import (
    NONE,
    MarketRules,
    OfferArrays,
    PolicyTerms,
    SeasonTerms,
    SupplyStep,
)
from nyicap.model.step.state import DemandCurve, ProductSale, SupplyState
from nyicap.model.step.supply import after_outages_mw, value_pct


@compilable
def price_offers(
    arrays: OfferArrays,
    rules: MarketRules,
    supply: SupplyState,
    demand: Records[DemandCurve],
    year: int,
    month: int,
    offers: Records[Offer],
) -> None:
    """Price each step: as given, or so that it just recovers its cost, and at least its floor."""
    is_winter = month >= MONTHS_IN_SEASON
    steps, given_price = arrays.steps, arrays.given_price[year, month]
    shocks, own_price = supply.shocks[year, :, month], supply.own_price[year, month]
    for at in range(len(offers)):
        step, price, floor_price = steps[at], given_price[at], 0.0
        if step.terms != NONE:
            terms = arrays.terms[year, month, step.terms]
            shaping = supply.shaping[year, step.area].shaping_factor
            ucap_mw = _ucap_mw(terms.summer, step, supply, year, month)
            summer_mw = ucap_mw * terms.summer.share
            winter_mw = _ucap_mw(terms.winter, step, supply, year, month) * terms.winter.share
            if math.isnan(price):
                cost = terms.yearly_cost
                price = shaped_price(cost, shaping, is_winter, summer_mw, winter_mw)
            floor_kw_yr = terms.floor_kw_yr
            if terms.under_scenario_floor:
                floor_kw_yr = max(floor_kw_yr, _scenario_floor_kw_yr(rules, demand[step.area]))
            shape = floor_shape(ucap_mw, shaping, is_winter, summer_mw, winter_mw)
            floor_price = floor_kw_yr * shape
        price *= shocks[step.price_target]
        own_price[at], offers[at].price = price, max(price, floor_price)


@compilable
def _ucap_mw(
    terms: SeasonTerms, step: SupplyStep, supply: SupplyState, year: int, month: int
) -> float:
    shocks, factors = supply.shocks[year], supply.scalings[year, terms.valuation.scaling]
    mw = after_outages_mw(terms.unforced_mw, terms.outage_mw, shocks[step.outage_target, month])
    return mw * (
        value_pct(terms.valuation, factors, shocks[step.accreditation_target, month]) / 100
    )


@compilable
def _scenario_floor_kw_yr(rules: MarketRules, curve: DemandCurve) -> float:
    if not math.isnan(rules.floor_kw_yr):
        return rules.floor_kw_yr
    share_pct = rules.floor_net_cone_pct
    return default_net_cone_kw_yr(share_pct, curve.net_cone_kw_yr, curve.icap_to_ucap_divisor)


@compilable
def take_deductions(
    steps: Records[SupplyStep],
    tree: AreaTree,
    supply: SupplyState,
    year: int,
    month: int,
    offers: Records[Offer],
) -> None:
    """Take each area's unoffered, unsold and exported MW out of its offers.

    They come pro rata from its price takers, and where those are too few, from its priced offers.
    """
    areas, ucap_mw = supply.areas[year, month, :], supply.step_mw[year, :, month]
    own_price, deducted_mw = supply.own_price[year, month], supply.deducted_mw[year, :, month]
    for area in range(len(areas)):
        areas[area].price_taking_mw = areas[area].priced_mw = areas[area].offered_mw = 0.0
    for at in range(len(offers)):
        if steps[at].bears_deductions:
            if own_price[at] == 0:
                areas[steps[at].area].price_taking_mw += ucap_mw[at]
            else:
                areas[steps[at].area].priced_mw += ucap_mw[at]
    for at in range(len(offers)):
        area, mw = steps[at].area, ucap_mw[at]
        own, taken_mw = areas[area], deducted_mw[area]
        if steps[at].bears_deductions and mw > 0 and taken_mw > 0:
            if own_price[at] == 0:
                mw -= mw * min(taken_mw / own.price_taking_mw, 1.0)
            elif taken_mw > own.price_taking_mw:
                mw -= mw * min((taken_mw - own.price_taking_mw) / own.priced_mw, 1.0)
        offers[at].mw = mw
        own.offered_mw += mw
    for place in range(len(areas) - 1):
        area = tree.inner_first[place]
        areas[tree.parent[area]].offered_mw += areas[area].offered_mw


@compilable
def policy_prices(terms: PolicyTerms, area_reference_price: float) -> tuple[float, float]:
    """Return a policy requirement's reference price and cap, from its area's reference price."""
    reference_price = max(0.0, overridden(terms.reference_price, area_reference_price))
    return reference_price, overridden(terms.max_price, reference_price)


@compilable
def set_policy_curves(policies: Records[PolicyTerms], stages: Records[AreaStage]) -> None:
    """Fill in the policy requirements' curves, which follow the areas' in `stages`."""
    for at in range(len(policies)):
        terms, stage = policies[at], stages[len(stages) - len(policies) + at]
        prices = policy_prices(terms, stages[terms.priced_in].reference_price)
        stage.reference_price, stage.max_price = prices
        stage.requirement_mw, stage.zero_crossing = terms.requirement_mw, terms.zero_crossing


@compilable
def has_priced_policy_offer(
    steps: Records[SupplyStep], policies: Records[PolicyTerms], offers: Records[Offer]
) -> bool:
    """Say whether an adder could change which offers clear, so that the nested auction won't do."""
    for at in range(len(offers) if len(policies) else 0):
        policy = steps[at].policy
        if (
            policy
            and policies[policy - 1].is_counted
            and offers[at].price > 0
            and offers[at].mw > 0
        ):
            return True
    return False


@compilable
def add_up_sales(
    steps: Records[SupplyStep], offers: Records[Offer], sales: Records[ProductSale]
) -> None:
    """Add up the awards by area and policy requirement."""
    for area in range(sales.shape[0]):
        for policy in range(sales.shape[1]):
            sales[area, policy].awarded_mw = 0.0
    for at in range(len(offers)):
        sales[steps[at].area, steps[at].policy].awarded_mw += offers[at].sold_mw


@compilable
def add_adders(
    policies: Records[PolicyTerms],
    is_blended: bool,
    stages: Records[AreaStage],
    sales: Records[ProductSale],
) -> None:
    """Price the products that count toward a policy, where all their offers are at zero."""
    areas = sales.shape[0]
    for at in range(len(policies)):
        stages[areas + at].awarded_mw = 0.0
    for at in range(len(policies) - 1, -1, -1):
        for area in range(areas):
            stages[areas + at].awarded_mw += sales[area, at + 1].awarded_mw
        if policies[at].parent != NONE:
            stages[areas + policies[at].parent].awarded_mw += stages[areas + at].awarded_mw
    for at in range(len(policies)):
        terms, stage, price = policies[at], stages[areas + at], 0.0
        if terms.is_in_force:
            mw, required_mw = stage.awarded_mw, stage.requirement_mw
            price = sloped_price(mw, required_mw, stage.reference_price, stage.zero_crossing)
            price = min(max(price, 0.0), stage.max_price)
        for area in range(areas):
            # Blended pricing pays everywhere the adder that holds where the policy is priced.
            shift = stages[area].price - stages[terms.priced_in].price if is_blended else 0.0
            sales[area, at + 1].price = max(sales[area, terms.parent + 1].price, price + shift)
