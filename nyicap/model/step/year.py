"""The step itself: one year of one draw, from its fleet to its prices."""

from collections.abc import Callable

from nyicap.market.compiler import subroutine
from nyicap.market.kernel import clear_nested, sort_by_price
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR
from nyicap.model.step.auction import (
    add_adders,
    add_up_sales,
    has_priced_policy_offer,
    price_offers,
    set_policy_curves,
    take_deductions,
)
from nyicap.model.step.demand import correct_curve, set_prices, set_requirement, shape_offers
from nyicap.model.step.market import NET_CONE, PEAK, PLANT_VALUE, REQUIREMENT, Market
from nyicap.model.step.state import Draw, DrawState
from nyicap.model.step.supply import (
    add_decided,
    add_drawn,
    add_up_steps,
    apply_shifts,
    area_target,
    scale_values,
    value_pct,
    value_pools,
)
from nyicap.model.step.totals import add_up_totals

#: Takes a year and a month, and clears that auction under a rule that the kernel lacks.
Solver = Callable[[int, int], None]


@subroutine
def supply_until(market: Market, state: DrawState, draw: Draw, news: int, last_year: int) -> None:
    """Work out the supply of each year up to this one, unless it still holds.

    The earlier years are needed because a curve's ratios move on from theirs.
    """
    own = state.supply
    for year in range(last_year + 1):
        status = state.search.years[year]
        # What is past is known, and so is worked out only once.
        known = len(state.search.years) + 1 if year < news - 1 else news
        if not status.is_drawn:
            # The market expects a shift that it has seen to last.
            apply_shifts(market.shocks, draw.shifts[min(year + 1, news)], year, own.shocks[year])
            add_drawn(market.supply, market.shocks, draw, year, known, own)
            status.is_drawn = True
        if not status.is_supplied:
            add_decided(market.supply, market.shocks, draw, state.search.held, year, known, own)
            scale_values(market.supply, market.tree, year, own)
            value_pools(market.supply, year, own)
            add_up_steps(market.supply.pools, year, own)
            add_up_totals(market.supply, market.tree, year, own)
            for area in range(len(market.tree.parent)):
                terms, totals = market.offers.shaping[year, area], own.totals[:, area]
                shape_offers(terms, totals, own.shaping[year, area])
            status.is_supplied = True


@subroutine
def clear_month(market: Market, state: DrawState, year: int, month: int, solve: Solver) -> None:
    """Clear a month's auction. Its year's supply and the month before it must be done."""
    rules, steps, own = market.rules, market.offers.steps, state.auctions
    period, season = market.demand.period[year, month], month // MONTHS_IN_SEASON
    stages, offers = own.stages[year, month, :], own.offers[year, month, :]
    is_new = month == 0 or period != market.demand.period[year, month - 1]
    for area in range(len(market.tree.parent)):
        terms, curve = market.demand.curves[period, area], own.curves[period, area]
        if is_new:
            shocks, valuation = state.supply.shocks[year, :, month], terms.prices.plant_valuation
            set_requirement(
                terms.requirement,
                state.supply.totals[:, area],
                season,
                rules.keeps_portfolio_margin,
                shocks[area_target(area, PEAK)],
                shocks[area_target(area, REQUIREMENT)],
                curve,
            )
            factors = state.supply.scalings[year, valuation.scaling]
            shock = shocks[area_target(area, PLANT_VALUE)]
            plant_pct = value_pct(valuation, factors, shock)
            shock = shocks[area_target(area, NET_CONE)]
            set_prices(terms.prices, season, shock, plant_pct, curve)
            correct_curve(terms, curve)
        stage = stages[area]
        stage.requirement_mw = curve.ucap_requirement_mw
        stage.reference_price, stage.max_price = curve.ucap_reference_price, curve.ucap_max_price
        stage.zero_crossing = terms.prices.zero_crossing
    policies, sales = market.demand.policies[year, month, :], own.sales[year, month, :]
    set_policy_curves(policies, stages)
    curves = own.curves[period, :]
    price_offers(market.offers, rules, state.supply, curves, year, month, offers)
    take_deductions(steps, market.tree, state.supply, year, month, offers)
    if rules.is_additive or has_priced_policy_offer(steps, policies, offers):
        solve(year, month)
    else:
        sort_by_price(offers, own.order[season])
        clear_nested(market.tree, stages, offers, own.order[season])
        for area in range(len(sales)):
            sales[area, 0].price = stages[area].price
        if len(policies):
            add_up_sales(steps, offers, sales)
            add_adders(policies, rules.is_blended, stages, sales)
    # A minimum price raises the pay, not the awards.
    for area in range(sales.shape[0]):
        for policy in range(sales.shape[1]):
            sales[area, policy].price = max(sales[area, policy].price, rules.minimum_price)


@subroutine
def step(market: Market, state: DrawState, draw: Draw, news: int, year: int, solve: Solver) -> None:
    """Clear a year's auctions as the market expects them with this news, under its decisions."""
    supply_until(market, state, draw, news, year)
    for month in range(MONTHS_IN_YEAR):
        clear_month(market, state, year, month, solve)
