"""Moves a season's forecast prices toward those of the forward auctions."""

import numpy as np

from nyicap.market.auction import Floats
from nyicap.market.periods import MONTHS_IN_SEASON, season_of
from nyicap.model.reconciliation.evidence import Evidence
from nyicap.model.reconciliation.market import HALF_CENT, MonthlyMarket
from nyicap.model.reconciliation.weights import Weights

#: A locality's forward price this near its parent's, in $ plus a share, is read as the parent's.
_NOISE_PRICE, _NOISE_SHARE = 0.05, 0.03


def with_forwards(
    market: MonthlyMarket,
    evidence: Evidence,
    months: list[int],
    own_price: Floats,
    has_view: Floats,
    last_known: int | None,
    weights: Weights,
) -> Floats:
    """Return the prices of these months of one season, after the strip and monthly auctions.

    `own_price` is the forecast without them. Where `has_view` is 0 it rests on nothing, and a
    forward price counts in full. `last_known` is the last earlier month with a result.
    """
    season = season_of(market.months[months[0]])
    has_begun = last_known is not None and market.seasons[last_known] == market.seasons[months[0]]

    def weight(name: str) -> Floats:
        return np.where(has_view, weights[name, season], 1.0)

    strip = _nested(market, evidence.strip_price[months], own_price)
    if has_begun or len(months) < MONTHS_IN_SEASON:
        price = _toward(own_price, strip, weight("overtaken" if has_begun else "strip"))
    else:
        # The strip gives the season's mean, so the months keep their shape.
        mean = own_price.mean(axis=0)
        lowered = own_price * strip / np.maximum(mean, HALF_CENT)
        shaped = np.where(strip < mean, lowered, own_price + strip - mean)
        price = _toward(own_price, shaped, weight("strip"))
    lead = evidence.monthly_lead[months]
    # No history of a monthly auction's later months is at hand, so they count as the strip does.
    monthly_weight = np.where(lead <= 1, weight("monthly"), weight("strip"))
    if has_begun:
        is_overtaken = np.array(months)[:, None] - lead < last_known
        monthly_weight = np.where(is_overtaken, weight("overtaken"), monthly_weight)
    monthly = _nested(market, evidence.monthly_price[months], own_price)
    price = np.minimum(_toward(price, monthly, monthly_weight), market.max_price[months])
    return np.maximum(price, market.outer_price(price))


def _toward(price: Floats, forward: Floats, weight: Floats) -> Floats:
    return price + weight * np.nan_to_num(forward - price)


def _nested(market: MonthlyMarket, forward: Floats, own_price: Floats) -> Floats:
    """The forward prices, with the parent's for each locality that just follows its parent."""
    forward = forward.copy()
    for area, outer in reversed(list(enumerate(market.parent[:-1]))):
        own, parents = forward[:, area], forward[:, outer]
        is_near = own - parents <= _NOISE_PRICE + _NOISE_SHARE * parents
        follows = own_price[:, area] <= own_price[:, outer]
        forward[:, area] = np.where(follows & (is_near | np.isnan(own)), parents, own)
    return forward
