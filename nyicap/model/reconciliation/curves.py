"""The demand curves that the real auctions used, as far as their results show them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nyicap.market.auction import Floats
from nyicap.model.reconciliation.evidence import Evidence
from nyicap.model.reconciliation.market import HALF_CENT, MonthlyMarket

#: A price below this share of the reference price is too near zero to tell the curve's slope.
_TELLING_SHARE = 0.05


def with_real_curves(market: MonthlyMarket, evidence: Evidence) -> MonthlyMarket:
    """Return the market with curves that pass through each known result.

    A real requirement replaces the modelled one. Where the real MW and price lie off the curve,
    its reference price is scaled. Both corrections hold in proportion for the rest of the season.
    """
    seasons = market.seasons
    scale = _through_season(evidence.requirement_mw / market.requirement_mw, seasons)
    requirement_mw = market.requirement_mw * scale
    price, crossing = evidence.spot_price, market.zero_crossing_pct / 100
    share = (crossing - evidence.awarded_mw / requirement_mw) / (crossing - 1)
    sets_price = market.sets_price(price)
    is_capped = market.is_capped(slice(None), price)
    implied = price / np.where((share > _TELLING_SHARE) & (price > 0), share, np.nan)
    telling = np.where(sets_price & ~is_capped, implied, np.nan)
    reference = _with_inferred(market, telling)
    is_off = np.abs(reference * share - price) > HALF_CENT
    correction = np.where(is_off | np.isnan(telling), telling / reference, 1.0)
    reference = reference * _through_season(correction, seasons)
    # An area that took its parent's price shows only that its own curve gave no more.
    reference = np.where(sets_price, reference, np.fmin(reference, implied))
    # A new translation factor moves the fleet's UCAP as it moves the requirement.
    supply_mw = np.zeros_like(scale)
    for month in np.flatnonzero((scale != 1).any(axis=1)).tolist():
        supply_mw[month] = market.supply_mw(month, market.max_price[month])
    return replace(
        market,
        requirement_mw=requirement_mw,
        reference_price=reference,
        max_price=np.fmax(market.max_price, np.where(sets_price, price, np.nan)),
        unforced_share=market.unforced_share * scale,
        price_taking_mw=market.price_taking_mw + (scale - 1) * supply_mw,
    )


def _through_season(factor: Floats, seasons: NDArray[np.int64]) -> Floats:
    """Fill each blank with its season's last factor before it, or else its first, or else 1."""
    filled = factor.copy()
    for area in np.flatnonzero(np.isfinite(factor).any(axis=0)):
        known = np.flatnonzero(np.isfinite(factor[:, area]))
        after = np.searchsorted(known, np.arange(len(factor)), side="right")
        before, later = known[(after - 1).clip(0)], known[after.clip(max=len(known) - 1)]
        source = np.where(seasons[before] == seasons, before, later)
        filled[:, area] = np.where(seasons[source] == seasons, factor[source, area], np.nan)
    return np.nan_to_num(filled, nan=1.0)


def _with_inferred(market: MonthlyMarket, telling: Floats) -> Floats:
    """Return the reference prices, with the latest known or implied one where none is given.

    An area that has never set a price takes its parent's.
    """
    if np.isfinite(market.reference_price).all():
        return market.reference_price
    given = np.where(np.isnan(market.reference_price), telling, market.reference_price)
    icap_price = given * market.unforced_share
    index = np.arange(len(given))[:, None]
    latest = np.maximum.accumulate(np.where(np.isfinite(icap_price), index, 0))
    reference = np.take_along_axis(icap_price, latest, 0) / market.unforced_share
    for area, outer in reversed(list(enumerate(market.parent[:-1]))):
        unknown = np.isnan(reference[:, area])
        reference[unknown, area] = reference[unknown, outer]
    return reference
