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
from nyicap.market.security import available_mw, floor_mw, needed_mw
from nyicap.model.step.market import NONE, SUMMER, WINTER, CurveTerms, PriceTerms, ShapingTerms
from nyicap.model.step.state import DemandCurve, FleetTotals, OfferShaping
from nyicap.model.step.terms import (
    FleetRatio,
    Override,
    RequirementTerms,
    SecurityTerms,
    SecurityYear,
)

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


@subroutine
def _mean_wsr(totals: Records[FleetTotals], year: int, mean_years: int) -> float:
    """Return the mean WSR of the years from September to August that end in this year's summer."""
    if not mean_years:
        return fleet_wsr(totals, year)
    total = 0.0
    for end in range(year - mean_years + 1, year + 1):
        if end > 0:
            summer_mw = totals[end - 1, SUMMER].from_september_mw + totals[end, SUMMER].to_august_mw
            total += ratio_or_one(totals[end - 1, WINTER].from_september_mw, summer_mw)
        else:
            # The first fleet that is modelled stands for those before it.
            total += fleet_wsr(totals, 0)
    return total / mean_years


@subroutine
def _winter_summer_ratio(ratio: FleetRatio, totals: Records[FleetTotals]) -> float:
    derived = _mean_wsr(totals, ratio.year, ratio.mean_years)
    if ratio.anchor_year != NONE:
        derived += ratio.anchor - _mean_wsr(totals, ratio.anchor_year, ratio.mean_years)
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


@compilable
def _derate_and_credit(terms: SecurityYear, summer: FleetTotals) -> tuple[float, float]:
    """Return the forced outage rate in percent, and the MW that wind and solar count for."""
    fleet_pct = 100 * summer.firm_outage_mw / max(summer.firm_before_outages_mw, 1e-9)
    offshore_mw = summer.offshore_wind_icap_mw * terms.offshore_wind_pct / 100
    return overridden(terms.derate_pct, fleet_pct), offshore_mw + summer.intermittent_ucap_mw


@compilable
def _set_floor(terms: SecurityTerms, totals: Records[FleetTotals], curve: DemandCurve) -> None:
    """Fill in a curve's transmission security floor, after its peak."""
    curve.transmission_limit_mw = limit_mw = terms.now.limit_mw
    if math.isnan(limit_mw):
        curve.security_derate_pct = curve.security_adjustment_mw = math.nan
        curve.security_floor_pct = math.nan
        return
    # The adjustment is the one at which the floor of that year was its published LCR.
    then, now = totals[terms.anchor.year, SUMMER], totals[terms.now.year, SUMMER]
    derate_pct, credited_mw = _derate_and_credit(terms.anchor, then)
    firm_mw = terms.anchor_peak_mw * terms.anchor_requirement_pct / 100 - then.not_firm_icap_mw
    inferred_mw = available_mw(firm_mw, derate_pct, credited_mw)
    inferred_mw -= needed_mw(terms.anchor_peak_mw, terms.anchor.limit_mw, 0.0)
    curve.security_adjustment_mw = overridden(terms.adjustment_mw, inferred_mw)
    curve.security_derate_pct, credited_mw = _derate_and_credit(terms.now, now)
    need_mw = needed_mw(curve.peak_mw, limit_mw, curve.security_adjustment_mw)
    icap_mw = floor_mw(need_mw, curve.security_derate_pct, credited_mw, now.not_firm_icap_mw)
    curve.security_floor_pct = 100 * icap_mw / curve.peak_mw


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
    """Fill in a curve's requirement.

    Unless it is given, it is the higher of the floor and the ratio that keeps the reserve margin.
    """
    curve.peak_mw = peak_mw = terms.peak_mw * peak_shock
    factor_pct = translation_factor_pct(terms.translation_factor, totals, season, terms.is_interim)
    curve.translation_factor_pct, unforced = factor_pct, 1 - factor_pct / 100
    kept = _counted_share(terms.kept_factor, totals, terms.is_interim, on_portfolio)
    change_pct = terms.adequacy_change_pct - 100 * terms.added_limit_mw / peak_mw
    margin_pct = terms.kept_requirement_pct * kept + change_pct
    margin_pct = overridden(terms.reserve_margin_pct, margin_pct)
    if terms.is_margin_given:
        summer = totals[terms.translation_factor.year, SUMMER]
        portfolio_mw = summer.portfolio_ucap_mw + terms.portfolio_adjustment_mw
        counted = ratio_or_one(portfolio_mw, summer.icap_mw)
    else:
        counted = _counted_share(terms.summer_factor, totals, terms.is_interim, on_portfolio)
    curve.reliability_need_pct = implied_pct = margin_pct / counted
    _set_floor(terms.security, totals, curve)
    if curve.security_floor_pct > implied_pct:
        implied_pct = curve.security_floor_pct
    requirement_pct = overridden(terms.requirement_pct, implied_pct - terms.transmission_relief_pct)
    # A shock moves whichever rule binds, so that the draws stay centred on the run.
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
        summer_surplus, winter_surplus = 0.0, ratio - 1
        if terms.has_seasonal_ratios:
            summer_surplus, winter_surplus = max(1 / ratio - 1, 0.0), max(ratio - 1, 0.0)
        summer = price_share(terms.zero_crossing, level - 1 + summer_surplus)
        winter = price_share(terms.zero_crossing, level - 1 + winter_surplus)
        if math.isnan(terms.risk_share):
            curve.price_share = summer + winter
            reference = annual_reference_price(
                net_cone, summer, winter, terms.summer_rating, terms.winter_rating
            )
            cap = annual_max_price(terms.gross_cone_kw_yr, level, ratio)
        else:
            curve.price_share = winter if season == WINTER else summer
            rating = terms.winter_rating if season == WINTER else terms.summer_rating
            most_kw_yr = MAX_PRICE_MULTIPLE * terms.gross_cone_kw_yr
            reference = seasonal_price(net_cone, terms.risk_share, curve.price_share, rating)
            cap = seasonal_price(most_kw_yr, terms.risk_share, curve.price_share, rating)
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
