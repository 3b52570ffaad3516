"""From yearly costs to monthly prices. `zero_crossing` and the other ratios are as in 1.12."""

from dataclasses import dataclass

MAX_PRICE_MULTIPLE = 1.5
_MONTHS = 6


@dataclass(frozen=True)
class ExcessConditions:
    """The supply at which the peaking plant must just recover its cost."""

    zero_crossing: float
    level_of_excess: float
    winter_summer_ratio: float

    def price_share(self, season: str) -> float:
        """The season's price under these conditions, over the reference price."""
        excess = self.level_of_excess - 1
        if season == "winter":
            excess += self.winter_summer_ratio - 1
        return 1 - excess / (self.zero_crossing - 1)


def annual_prices(
    gross_cone_kw_yr: float,
    net_cone_kw_yr: float,
    excess: ExcessConditions,
    plant_mw: float,
    summer_mw: float,
    winter_mw: float,
) -> tuple[float, float]:
    """ICAP reference and maximum price, where one curve serves both seasons."""
    paid_mw = summer_mw * excess.price_share("summer") + winter_mw * excess.price_share("winter")
    monthly_cap = MAX_PRICE_MULTIPLE * gross_cone_kw_yr / 12
    return (
        net_cone_kw_yr * plant_mw / (_MONTHS * paid_mw),
        monthly_cap * excess.level_of_excess * excess.winter_summer_ratio,
    )


def seasonal_prices(
    gross_cone_kw_yr: float,
    net_cone_kw_yr: float,
    excess: ExcessConditions,
    season: str,
    summer_risk_share: float,
) -> tuple[float, float]:
    """ICAP reference and maximum price, where each season recovers its share of the risk."""
    share = summer_risk_share if season == "summer" else 1 - summer_risk_share
    per_month = share / (_MONTHS * excess.price_share(season))
    return net_cone_kw_yr * per_month, MAX_PRICE_MULTIPLE * gross_cone_kw_yr * per_month


def shaping_factor(zero_crossing: float, winter_summer_ratio: float) -> float:
    """A winter offer over its summer offer."""
    return max(0.0, (zero_crossing - winter_summer_ratio) / (zero_crossing - 1))


def shaped_price(
    cost_kw_yr: float, shaping: float, season: str, summer_mw: float = 1, winter_mw: float = 1
) -> float:
    """The monthly price that recovers a yearly cost from the MW sold in each season."""
    summer_price = max(0.0, cost_kw_yr) / (_MONTHS * (summer_mw + shaping * winter_mw))
    return summer_price if season == "summer" else shaping * summer_price
