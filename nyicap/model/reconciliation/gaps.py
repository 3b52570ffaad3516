"""The gap between real and modelled supply: measured in known months, and estimated in the rest.

Each auction, in the order in which they were held, becomes readings for the estimator.
"""

import numpy as np

from nyicap.market.arrays import Flags, Floats
from nyicap.market.periods import season_of
from nyicap.model.reconciliation.estimator import GapEstimate, GapReading
from nyicap.model.reconciliation.evidence import Evidence, ForwardAuction, with_real_curves
from nyicap.model.reconciliation.market import HALF_CENT, MonthlyMarket
from nyicap.model.reconciliation.parameters import GapParameters

#: Awards within this share of the zero crossing are taken to reach it.
_AT_CROSSING = 0.003
#: A forward price within this share of the reference price above the parent's, or above zero, is
#: what traders pay for a chance. It does not say that the area's own curve will set the price.
_CHANCE_SHARE = 0.05


class Reconciler:
    """Measures and estimates a modelled market's gaps from real auctions."""

    def __init__(
        self, modelled: MonthlyMarket, evidence: Evidence, parameters: GapParameters
    ) -> None:
        #: With the real requirements and curves, where the evidence shows them.
        self.market = with_real_curves(modelled, evidence)
        self._evidence, self._parameters = evidence, parameters
        self._estimate = GapEstimate(self.market, parameters)
        #: What each month's spot auction showed, by the month's index.
        self.readings: dict[int, list[GapReading]] = {}
        known_mw, forwards = {}, list(evidence.forwards)
        for month in np.flatnonzero(np.isfinite(evidence.spot_price).any(axis=1)).tolist():
            while forwards and forwards[0].held < month:
                self._take_forward(forwards.pop(0))
            known_mw[month] = self._take_result(month)
        for auction in forwards:
            self._take_forward(auction)
        #: These two are UCAP, by month and area.
        self.gap_mw = self._estimate.mean_mw.T * self.market.unforced_share
        self.error_sd_mw = self._estimate.sd_mw.T * self.market.unforced_share
        for month, gap_mw in known_mw.items():
            self.gap_mw[month] = gap_mw
        self.error_sd_mw[np.isfinite(evidence.spot_price)] = 0

    def prices(self, months: list[int], deviations: float = 0.0) -> Floats:
        """Return these months' prices, with so many standard deviations more supply everywhere."""
        return self.market.prices(months, (self.gap_mw + deviations * self.error_sd_mw)[months])

    def _take_result(self, month: int) -> Floats:
        """Learn from a month's spot auction, and return the gap in UCAP that gives its prices."""
        market, evidence = self.market, self._evidence
        price, awarded_mw = evidence.spot_price[month], evidence.awarded_mw[month]
        has_result = np.isfinite(price)
        if not has_result.all():
            price = self._completed(month, price)
        sets_price = market.sets_price(price)
        least_mw, most_mw = shown_mw = self._gap_range_mw(month, price, sets_price, awarded_mw)
        # NYISO awards nothing beyond a zero crossing, so there the awards understate the supply.
        is_full = awarded_mw >= market.demand_mw(month, np.zeros_like(price)) * (1 - _AT_CROSSING)
        unsold_mw = np.where(is_full, evidence.unsold_mw[month], 0.0)
        # An area without a result shows only that it cleared no higher than those within it.
        is_open = np.isnan(unsold_mw) | ~has_result
        most_mw = np.where(is_open, np.inf, most_mw + unsold_mw)
        icap_mw = np.array([least_mw + np.nan_to_num(unsold_mw), most_mw])
        self.readings[month] = _readings(month, month + 1, icap_mw / market.unforced_share[month])
        self._estimate.learn(self.readings[month])
        return np.asarray(self._expected_mw(month).clip(*shown_mw))

    def _take_forward(self, auction: ForwardAuction) -> None:
        """Learn from a forward auction what the mean gap of its months will be."""
        market, months, ranges_mw = self.market, auction.months, []
        for month, price in zip(months, auction.price, strict=True):
            outer = market.outer_price(price)
            sets_price = price > outer + _CHANCE_SHARE * market.reference_price[month]
            ucap_mw = self._gap_range_mw(month, np.maximum(price, outer), sets_price)
            ranges_mw.append(ucap_mw / market.unforced_share[month])
        readings = _readings(months.start, months.stop, np.mean(ranges_mw, axis=0))
        season = season_of(market.months[months.start])
        kind = "strip" if auction.is_strip else f"{season}_monthly"
        self._estimate.learn(readings, *self._parameters.trust_in(kind))

    def _expected_mw(self, month: int) -> Floats:
        return np.asarray(self._estimate.mean_mw[:, month] * self.market.unforced_share[month])

    def _completed(self, month: int, price: Floats) -> Floats:
        """Return the month's prices, with the forecast for the areas that have no result."""
        market = self.market
        expected = market.prices([month], self._expected_mw(month)[None])[0]
        own = np.where(market.sets_price(expected), expected, 0.0)
        lowest_within = np.where(market.tree.holds * np.isfinite(price), price, np.inf).min(axis=1)
        price = np.where(np.isnan(price), np.minimum(own, lowest_within), price)
        return np.maximum(price, market.outer_price(price))

    def _gap_range_mw(
        self, month: int, price: Floats, sets_price: Flags, awarded_mw: Floats | None = None
    ) -> Floats:
        """Return the least and the most gap, in UCAP, that give each area its price.

        A parent's price, or one of zero, sets only a least supply; the cap sets only a greatest.
        """
        market = self.market
        on_curve_mw = market.demand_mw(month, price)
        is_capped = market.is_capped(month, price)
        sold_mw = np.where([is_capped, ~sets_price], [[-np.inf], [np.inf]], on_curve_mw)
        if awarded_mw is not None:
            rounding_mw = on_curve_mw - market.demand_mw(month, price + HALF_CENT)
            near_mw = awarded_mw.clip(sold_mw[0] - rounding_mw, sold_mw[1] + rounding_mw)
            sold_mw = np.where(np.isnan(awarded_mw), sold_mw, near_mw)
        # An offer at the very price may sell in any part.
        supply_mw = [market.supply_mw(month, price + cent) for cent in (HALF_CENT, -HALF_CENT)]
        return np.asarray(sold_mw - supply_mw)


def _readings(first: int, end: int, range_mw: Floats) -> list[GapReading]:
    """Return a reading for each area whose range, the least and the most ICAP, is known."""
    return [
        GapReading(area, slice(first, end), least_mw, most_mw)
        for area, (least_mw, most_mw) in enumerate(range_mw.T.tolist())
        if least_mw <= most_mw
    ]
