"""From yearly costs to monthly prices.

Every figure may be a number or an array. `zero_crossing` and the other ratios are as in 1.12.
"""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR

#: A number, or an array of them, such as one for each draw.
Figure: TypeAlias = Any

MAX_PRICE_MULTIPLE = 1.5
#: Below this share of the reference price, the formulas' result is an artefact. A run refuses
#: such conditions; an extreme draw is held here.
LEAST_PRICE_SHARE = 0.05


@dataclass(frozen=True)
class ExcessConditions:
    """The supply at which the peaking plant must just recover its cost."""

    zero_crossing: float
    level_of_excess: Figure
    winter_summer_ratio: Figure

    def price_share(self, season: str) -> Figure:
        """Return the season's price under these conditions, over the reference price."""
        excess = self.level_of_excess - 1
        if season == "winter":
            excess = excess + (self.winter_summer_ratio - 1)
        return 1 - excess / (self.zero_crossing - 1)


def annual_prices(
    gross_cone_kw_yr: Figure,
    net_cone_kw_yr: Figure,
    excess: ExcessConditions,
    plant_mw: float,
    summer_mw: float,
    winter_mw: float,
) -> tuple[Figure, Figure]:
    """Return the ICAP reference and maximum price, where one curve serves both seasons."""
    paid_mw = summer_mw * excess.price_share("summer") + winter_mw * excess.price_share("winter")
    paid_mw = np.maximum(paid_mw, LEAST_PRICE_SHARE * min(summer_mw, winter_mw))
    monthly_cap = MAX_PRICE_MULTIPLE * gross_cone_kw_yr / MONTHS_IN_YEAR
    return (
        net_cone_kw_yr * plant_mw / (MONTHS_IN_SEASON * paid_mw),
        monthly_cap * excess.level_of_excess * excess.winter_summer_ratio,
    )


def seasonal_prices(
    gross_cone_kw_yr: Figure,
    net_cone_kw_yr: Figure,
    excess: ExcessConditions,
    season: str,
    summer_risk_share: float,
) -> tuple[Figure, Figure]:
    """Return the ICAP reference and maximum price, where each season recovers its share of risk."""
    share = summer_risk_share if season == "summer" else 1 - summer_risk_share
    price_share = np.maximum(excess.price_share(season), LEAST_PRICE_SHARE)
    per_month = share / (MONTHS_IN_SEASON * price_share)
    return net_cone_kw_yr * per_month, MAX_PRICE_MULTIPLE * gross_cone_kw_yr * per_month


def shaping_factor(zero_crossing: float, winter_summer_ratio: Figure) -> Figure:
    """Return the ratio of a winter offer to its summer offer."""
    return np.maximum(0.0, (zero_crossing - winter_summer_ratio) / (zero_crossing - 1))


def shaped_price(
    yearly_cost: Figure, shaping: Figure, is_winter: Figure, summer_mw: Figure, winter_mw: Figure
) -> Figure:
    """Return the monthly price that recovers a yearly cost from the UCAP sold in each season.

    `yearly_cost` is $/kW-year times the MW that it is quoted on. A resource that sells nothing in
    summer has only the winter to recover it in, and one that sells nothing at all offers zero.
    """
    winter_weight = np.where(summer_mw > 0, shaping, 1.0)
    weighted_mw = summer_mw + winter_weight * winter_mw
    months_mw = MONTHS_IN_SEASON * np.where(weighted_mw > 0, weighted_mw, np.inf)
    return np.maximum(yearly_cost, 0) / months_mw * np.where(is_winter, winter_weight, 1.0)


def default_net_cone_kw_yr(share_pct: float, net_cone_kw_yr: Figure, divisor: Figure) -> Figure:
    """Return the default offer floor: a share of net CONE, turned from ICAP into UCAP terms."""
    return share_pct / 100 * net_cone_kw_yr / divisor
