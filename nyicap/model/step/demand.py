"""The step's second part: each area's requirement and demand curve, from the fleet's totals."""

import math

from nyicap.market.accreditation import unforced_share
from nyicap.market.arrays import Records
from nyicap.market.compiler import compilable, subroutine
from nyicap.market.curves import (
    MAX_PRICE_MULTIPLE,
    annual_max_price,
    annual_reference_price,
    price_share,
    seasonal_price,
    shaping_factor,
)
from nyicap.model.step.market import (
    NONE,
    SUMMER,
    WINTER,
    CurveTerms,
    FleetRatio,
    Override,
    PriceTerms,
    RequirementTerms,
    ShapingTerms,
)
from nyicap.model.step.state import DemandCurve, FleetTotals, OfferShaping

#: An extreme draw leaves a requirement at least this, in percent of the peak.
_LEAST_PCT = 5.0

# Below, `totals` are one area's, by year and season.


@compilable
def overridden(override: Override, derived: float) -> float:
    """Return a derived figure as the inputs and the scenario have it."""
    return derived * override.scale + override.add if override.is_derived else override.add


@compilable
def ratio_or_one(above: float, below: float) -> float:
    return above / below if below else 1.0


@compilable
def _unforced_share(totals: FleetTotals, is_interim: bool) -> float:
    return ratio_or_one(totals.interim_ucap_mw if is_interim else totals.ucap_mw, totals.icap_mw)


@subroutine
def translation_factor_pct(
    ratio: FleetRatio, totals: Records[FleetTotals], season: int, is_interim: bool
) -> float:
    """Return 1 - UCAP/ICAP of the area's fleet, moved on from the last known factor."""
    if ratio.anchor_year == NONE:
        derived_pct = 100 * (1 - _unforced_share(totals[ratio.year, season], is_interim))
    else:
        # The IRM is set on the summer's fleet. Were the winter's factor to move with a later one,
        # a wind farm of September would lower the winter's UCAP requirement.
        now = _unforced_share(totals[ratio.year, SUMMER], is_interim)
        change = now / _unforced_share(totals[ratio.anchor_year, SUMMER], is_interim)
        derived_pct = max(0.0, 100 - (100 - ratio.anchor) * change)
    return overridden(ratio.override, derived_pct)


@compilable
def fleet_wsr(totals: Records[FleetTotals], year: int) -> float:
    """Return the winter-to-summer ratio of a year's modelled fleet."""
    return ratio_or_one(totals[year, WINTER].october_mw, totals[year, SUMMER].october_mw)


@compilable
def _winter_summer_ratio(ratio: FleetRatio, totals: Records[FleetTotals]) -> float:
    derived = fleet_wsr(totals, ratio.year)
    if ratio.anchor_year != NONE:
        derived += ratio.anchor - fleet_wsr(totals, ratio.anchor_year)
    return overridden(ratio.override, derived)


@compilable
def shape_offers(terms: ShapingTerms, totals: Records[FleetTotals], shaping: OfferShaping) -> None:
    """Work out the ratio of an area's winter offers to its summer offers."""
    ratio = overridden(terms.offer_ratio, _winter_summer_ratio(terms.winter_summer_ratio, totals))
    shaping.offer_winter_summer_ratio = ratio
    shaping.shaping_factor = shaping_factor(terms.zero_crossing, ratio)


@compilable
def _counted_share(
    factor: FleetRatio, totals: Records[FleetTotals], is_interim: bool, on_portfolio: bool
) -> float:
    """Return the share of a summer's ICAP that counts toward the reserve margin."""
    share = 1 - translation_factor_pct(factor, totals, SUMMER, is_interim) / 100
    if on_portfolio:
        # A falling marginal value takes UCAP from what is built already, but no reliability.
        summer = totals[factor.year, SUMMER]
        share *= ratio_or_one(summer.portfolio_ucap_mw, summer.ucap_mw)
    return share


@subroutine
def set_requirement(
    terms: RequirementTerms,
    totals: Records[FleetTotals],
    season: int,
    on_portfolio: bool,
    peak_shock: float,
    requirement_shock_pct: float,
    curve: DemandCurve,
) -> None:
    """Fill in a curve's requirement. Unless it is given, it keeps the UCAP reserve margin."""
    curve.peak_mw = peak_mw = terms.peak_mw * peak_shock
    factor_pct = translation_factor_pct(terms.translation_factor, totals, season, terms.is_interim)
    curve.translation_factor_pct, unforced = factor_pct, 1 - factor_pct / 100
    kept = _counted_share(terms.kept_factor, totals, terms.is_interim, on_portfolio)
    margin_pct = overridden(terms.reserve_margin_pct, terms.kept_requirement_pct * kept)
    if terms.is_margin_given:
        summer = totals[terms.translation_factor.year, SUMMER]
        portfolio_mw = summer.portfolio_ucap_mw + terms.portfolio_adjustment_mw
        counted = ratio_or_one(portfolio_mw, summer.icap_mw)
    else:
        counted = _counted_share(terms.summer_factor, totals, terms.is_interim, on_portfolio)
    implied_pct = margin_pct / counted - terms.transmission_relief_pct
    requirement_pct = overridden(terms.requirement_pct, implied_pct)
    if requirement_shock_pct:
        requirement_pct = max(requirement_pct + requirement_shock_pct, _LEAST_PCT)
    ratio = _winter_summer_ratio(terms.winter_summer_ratio, totals)
    icap_mw = peak_mw * (requirement_pct / 100)
    if terms.has_winter_requirement and season == WINTER:
        if math.isnan(terms.winter_requirement_pct):
            # The winter needs what the fleet that just meets the summer's requirement has.
            icap_mw *= ratio
        else:
            winter_mw = overridden(terms.winter_peak_mw, terms.winter_over_summer_peak * peak_mw)
            icap_mw = winter_mw * (terms.winter_requirement_pct / 100)
    curve.ucap_requirement_mw = overridden(terms.ucap_requirement_mw, icap_mw * unforced)
    # Worked back, so that a change to the UCAP requirement reaches the level of excess.
    curve.icap_requirement_mw = curve.ucap_requirement_mw / unforced
    curve.requirement_pct = 100 * curve.ucap_requirement_mw / unforced / peak_mw
    curve.ucap_reserve_margin_pct = margin_pct
    curve.winter_summer_ratio = 1.0 if terms.has_winter_requirement else ratio


@subroutine
def set_prices(
    terms: PriceTerms, season: int, net_cone_shock: float, plant_pct: float, curve: DemandCurve
) -> None:
    """Fill in a curve's prices, after its requirement. `plant_pct` is the peaking plant's value."""
    reference, cap = terms.published_reference_price, terms.published_max_price
    curve.net_cone_kw_yr, curve.level_of_excess = terms.net_cone_kw_yr, math.nan
    curve.price_share = math.nan
    if math.isnan(reference):
        net_cone = curve.net_cone_kw_yr = terms.net_cone_kw_yr * net_cone_shock
        level = overridden(terms.level_of_excess, 1 + terms.plant_mw / curve.icap_requirement_mw)
        curve.level_of_excess, ratio = level, curve.winter_summer_ratio
        summer = price_share(terms.zero_crossing, level - 1)
        winter = price_share(terms.zero_crossing, level - 1 + (ratio - 1))
        if math.isnan(terms.risk_share):
            curve.price_share = summer + winter
            reference = annual_reference_price(
                net_cone, summer, winter, terms.summer_rating, terms.winter_rating
            )
            cap = annual_max_price(terms.gross_cone_kw_yr, level, ratio)
        else:
            curve.price_share = winter if season == WINTER else summer
            most_kw_yr = MAX_PRICE_MULTIPLE * terms.gross_cone_kw_yr
            reference = seasonal_price(net_cone, terms.risk_share, curve.price_share)
            cap = seasonal_price(most_kw_yr, terms.risk_share, curve.price_share)
    plant_pct = overridden(terms.plant_value_pct, plant_pct * terms.plant_interim_share)
    if terms.by_translation_factor:
        divisor = 1 - curve.translation_factor_pct / 100
    else:
        divisor = unforced_share(plant_pct, terms.plant_derate_pct)
    curve.plant_capacity_value_pct, curve.icap_to_ucap_divisor = plant_pct, divisor
    curve.icap_reference_price = reference = overridden(terms.icap_reference_price, reference)
    curve.icap_max_price = cap = overridden(terms.icap_max_price, cap)
    curve.ucap_reference_price = overridden(terms.ucap_reference_price, reference / divisor)
    curve.ucap_max_price = overridden(terms.ucap_max_price, cap / divisor)


@compilable
def correct_curve(terms: CurveTerms, curve: DemandCurve) -> None:
    """Make a curve the one that a real auction used.

    The ICAP figures stay, so the correction shows in what translates them to UCAP.
    """
    curve.modelled_ucap_requirement_mw = curve.ucap_requirement_mw
    curve.modelled_ucap_reference_price = curve.ucap_reference_price
    curve.modelled_ucap_max_price = curve.ucap_max_price
    curve.ucap_requirement_mw *= terms.requirement_factor
    curve.ucap_reference_price *= terms.reference_price_factor
    curve.ucap_max_price *= terms.max_price_factor
    curve.icap_to_ucap_divisor /= terms.reference_price_factor
    if terms.requirement_factor != 1:
        unforced_pct = 100 - curve.translation_factor_pct
        curve.translation_factor_pct = 100 - unforced_pct * terms.requirement_factor
