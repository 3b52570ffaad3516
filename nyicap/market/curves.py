"""From yearly costs to monthly prices. `zero_crossing` and the other ratios are as in 1.12."""

import math

from nyicap.market.arrays import Amount, Flags, choose
from nyicap.market.compiler import compilable
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR

MAX_PRICE_MULTIPLE = 1.5
#: Below this share of the reference price, the formulas' result is an artefact. A run refuses
#: such conditions; an extreme draw is held here.
LEAST_PRICE_SHARE = 0.05


@compilable
def price_share(zero_crossing: float, excess: float) -> float:
    """Return the price over the reference price, at an excess over the requirement as a share."""
    return 1 - excess / (zero_crossing - 1)


@compilable
def annual_reference_price(
    net_cone_kw_yr: float,
    summer_price_share: float,
    winter_price_share: float,
    summer_rating: float,
    winter_rating: float,
) -> float:
    """Return the ICAP reference price, where one curve serves both seasons.

    A rating is the peaking plant's MW in that season, over the MW that its cost is quoted on.
    """
    paid = summer_rating * summer_price_share + winter_rating * winter_price_share
    paid = max(paid, LEAST_PRICE_SHARE * min(summer_rating, winter_rating))
    return net_cone_kw_yr / (MONTHS_IN_SEASON * paid)


@compilable
def annual_max_price(
    gross_cone_kw_yr: float, level_of_excess: float, winter_summer_ratio: float
) -> float:
    """Return the highest ICAP price, where one curve serves both seasons."""
    monthly_cap = MAX_PRICE_MULTIPLE * gross_cone_kw_yr / MONTHS_IN_YEAR
    return monthly_cap * level_of_excess * winter_summer_ratio


@compilable
def seasonal_price(
    cost_kw_yr: float, risk_share: float, season_price_share: float, rating: float
) -> float:
    """Return the ICAP reference price at which a season recovers its share of a yearly cost."""
    paid = rating * max(season_price_share, LEAST_PRICE_SHARE)
    return cost_kw_yr * risk_share / (MONTHS_IN_SEASON * paid)


@compilable
def shaping_factor(zero_crossing: float, winter_summer_ratio: float) -> float:
    """Return the ratio of a winter offer to its summer offer."""
    return max(0.0, (zero_crossing - winter_summer_ratio) / (zero_crossing - 1))


@compilable
def shaped_price(
    yearly_cost: Amount,
    shaping: Amount,
    is_winter: bool | Flags,
    summer_mw: Amount,
    winter_mw: Amount,
) -> Amount:
    """Return the monthly price that recovers a yearly cost from the UCAP sold in each season.

    `yearly_cost` is $/kW-year times the MW that it is quoted on. A resource that sells nothing in
    summer has only the winter to recover it in, and one that sells nothing at all offers zero.
    """
    winter_weight: Amount = choose(summer_mw > 0, shaping, 1.0)
    weighted_mw = summer_mw + winter_weight * winter_mw
    months_mw: Amount = choose(weighted_mw > 0, MONTHS_IN_SEASON * weighted_mw, math.inf)
    weight: Amount = choose(is_winter, winter_weight, 1.0)
    return yearly_cost / months_mw * weight


@compilable
def floor_shape(
    summer_ucap_mw: Amount,
    shaping: Amount,
    is_winter: bool | Flags,
    summer_mw: Amount,
    winter_mw: Amount,
) -> Amount:
    """Return the monthly price at which a floor of $1/kW-year is earned on summer UCAP.

    A resource that sells nothing in summer earns it on what it sells in winter.
    """
    quoted_mw: Amount = choose(summer_mw > 0, summer_ucap_mw, winter_mw)
    return shaped_price(quoted_mw, shaping, is_winter, summer_mw, winter_mw)


@compilable
def default_net_cone_kw_yr(share_pct: float, net_cone_kw_yr: Amount, divisor: Amount) -> Amount:
    """Return the default offer floor: a share of net CONE, turned from ICAP into UCAP terms."""
    return share_pct / 100 * net_cone_kw_yr / divisor
