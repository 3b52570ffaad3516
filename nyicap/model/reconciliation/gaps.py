"""The gap between real and modelled supply: measured in known months, and forecast in the rest.

A forecast carries the earlier gaps on, and then moves toward the forward auctions' prices.
"""

from dataclasses import dataclass

import numpy as np

from nyicap.market.arrays import Floats
from nyicap.market.periods import MONTHS_IN_SEASON, season_of
from nyicap.model.reconciliation.evidence import Evidence, with_real_curves
from nyicap.model.reconciliation.history import GapHistory
from nyicap.model.reconciliation.market import HALF_CENT, MonthlyMarket
from nyicap.model.reconciliation.weights import Weights

#: Awards within this share of the zero crossing are taken to reach it.
_AT_CROSSING = 0.003
#: A locality's forward price this near its parent's, in $ plus a share, is read as the parent's.
_NOISE_PRICE, _NOISE_SHARE = 0.05, 0.03


@dataclass(frozen=True)
class SeasonForecast:
    """The forecast prices of some months of one season, by month and area."""

    months: list[int]
    price_without_forwards: Floats
    price: Floats


class Reconciler:
    """Measures and forecasts a modelled market's gaps, in UCAP MW, from real auctions."""

    def __init__(self, modelled: MonthlyMarket, evidence: Evidence, weights: Weights) -> None:
        #: With the real requirements and curves, where the evidence shows them.
        self.market = with_real_curves(modelled, evidence)
        self.evidence, self.weights = evidence, weights
        self.history = GapHistory(self.market)
        #: The gap of each month with a result, by the month's index.
        self.known_mw: dict[int, Floats] = {}
        #: Where a result fixes the gap. Elsewhere it at most bounds it.
        self.is_measured = np.zeros(evidence.spot_price.shape, bool)
        for month in np.flatnonzero(np.isfinite(evidence.spot_price).any(axis=1)).tolist():
            self._measure(month)

    def forecast(self, months: list[int], weights: Weights | None = None) -> SeasonForecast:
        """Forecast the prices of these months of one season, from the results before them."""
        weights = weights or self.weights
        carried_mw = np.array([self.history.carried_mw(month, weights) for month in months])
        own = self.market.prices(months, carried_mw)
        last_known, _ = self.history.anchors(months[0])
        has_view = np.isfinite(carried_mw[0]) * 1.0
        price = _with_forwards(
            self.market, self.evidence, months, own, has_view, last_known, weights
        )
        return SeasonForecast(months, own, price)

    def horizon(self, month: int) -> str:
        """Return how far a month lies from the evidence, as forecast_errors names it."""
        seasons, last_known = self.market.seasons, self.history.anchors(month)[0]
        if last_known == month - 1 and seasons[month - 1] == seasons[month]:
            return "month"
        has_begun = last_known is not None and seasons[last_known] == seasons[month]
        return "season" if has_begun or self.evidence.has_forward[month] else "year"

    def gaps_mw(self) -> Floats:
        """Return the gap of every month and area."""
        market, evidence = self.market, self.evidence
        gaps_mw = np.zeros_like(market.requirement_mw)
        open_months: dict[tuple[int, int | None], list[int]] = {}
        for month, season in enumerate(market.seasons.tolist()):
            if month in self.known_mw:
                gaps_mw[month] = self.known_mw[month]
            else:
                open_months.setdefault((season, self.history.anchors(month)[0]), []).append(month)
                gaps_mw[month] = self.history.carried_mw(month, self.weights)
        for months in open_months.values():
            if evidence.has_forward[months].any():
                for month, price in zip(months, self.forecast(months).price, strict=True):
                    gaps_mw[month] = self._gap_giving(month, price, gaps_mw[month])
        return gaps_mw

    def _measure(self, month: int) -> None:
        """Record the gap that a month's result shows."""
        market, evidence = self.market, self.evidence
        price, awarded_mw = evidence.spot_price[month], evidence.awarded_mw[month]
        has_result = np.isfinite(price)
        if not has_result.all():
            price = self._completed(month, price)
        supply_mw = market.supply_mw(month, price)
        carried_mw = self.history.carried_mw(month, self.weights)
        gap_mw = self._gap_giving(month, price, carried_mw, awarded_mw - supply_mw)
        self.known_mw[month] = gap_mw
        sets_price, is_capped = market.sets_price(price), market.is_capped(month, price)
        self.is_measured[month] = has_result & (np.isfinite(awarded_mw) | sets_price & ~is_capped)
        # NYISO awards nothing beyond a zero crossing, so there the awards understate the supply.
        is_full = awarded_mw >= market.demand_mw(month, np.zeros_like(price)) * (1 - _AT_CROSSING)
        unsold_mw = evidence.unsold_mw[month]
        beyond_mw = np.where(np.isnan(unsold_mw), carried_mw - gap_mw, unsold_mw)
        self.history.add(month, gap_mw + np.where(is_full, np.fmax(beyond_mw, 0), 0))

    def _completed(self, month: int, price: Floats) -> Floats:
        """Return the month's prices, with the forecast for the areas that have no result."""
        market, expected = self.market, self.forecast([month]).price[0]
        own = np.where(market.sets_price(expected), expected, 0.0)
        lowest_within = np.where(market.tree.holds * np.isfinite(price), price, np.inf).min(axis=1)
        price = np.where(np.isnan(price), np.minimum(own, lowest_within), price)
        return np.maximum(price, market.outer_price(price))

    def _gap_giving(
        self, month: int, price: Floats, expected_mw: Floats, observed_mw: Floats | None = None
    ) -> Floats:
        """Return the gap that gives these prices and is nearest the observed or expected one.

        A parent's price, or one of zero, sets a least supply; a price at the cap sets a greatest.
        """
        market = self.market
        if observed_mw is None:
            observed_mw = np.full_like(price, np.nan)
        supply_mw = market.supply_mw(month, price)
        rounding = HALF_CENT * np.isfinite(observed_mw)
        least_mw = market.demand_mw(month, price + rounding) - supply_mw
        most_mw = market.demand_mw(month, price - rounding) - supply_mw
        least_mw[market.is_capped(month, price)] = -np.inf
        most_mw[~market.sets_price(price)] = np.inf
        gap_mw = expected_mw.copy()
        for area, outer in enumerate(market.parent):
            wanted_mw = gap_mw[area] if np.isnan(observed_mw[area]) else observed_mw[area]
            gap_mw[area] = min(max(wanted_mw, least_mw[area]), most_mw[area])
            # Until its own result says otherwise, an area gains what a locality within it gains.
            if outer >= 0 and np.isfinite(moved_mw := gap_mw[area] - expected_mw[area]):
                gap_mw[outer] += moved_mw
        return gap_mw


def _with_forwards(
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
    """Return the forward prices, with the parent's for each locality that just follows it."""
    forward = forward.copy()
    for area, outer in reversed(list(enumerate(market.parent[:-1]))):
        own, parents = forward[:, area], forward[:, outer]
        is_near = own - parents <= _NOISE_PRICE + _NOISE_SHARE * parents
        follows = own_price[:, area] <= own_price[:, outer]
        forward[:, area] = np.where(follows & (is_near | np.isnan(own)), parents, own)
    return forward
