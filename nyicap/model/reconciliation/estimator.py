"""The estimate of every month's gap, and how a reading of one moves it.

The gaps of all months and areas are jointly normal, and each reading conditions them, as in a
Kalman filter. A reading that equals the estimate therefore moves nothing. MW here are ICAP, so that
a new translation factor moves a gap as it moves the fleet.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nyicap.market.arrays import Floats
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR
from nyicap.model.reconciliation.market import MonthlyMarket
from nyicap.model.reconciliation.parameters import GapParameters

#: The standard deviation of a constant error of the fleet in both seasons, and of a further one in
#: each, in percent. Assumed: the 2019 generators missed the market by up to 3%.
_FLEET_ERROR_PCT = 3.0, 3.0
#: The same where no fleet is modelled, so that the gap is nearly all the supply.
_UNKNOWN_FLEET_PCT = 100.0, 40.0
#: A range narrower than this share of the requirement is a measurement, and no mere bound.
_MEASURED_SHARE = 0.002
#: It keeps a second reading of the same gap from dividing by zero.
_ROUNDING_MW = 0.1


class GapReading(NamedTuple):
    """What an auction shows of an area's mean gap in some months: a range, which may be open."""

    area: int
    months: slice
    least_mw: float
    most_mw: float


class Surprise(NamedTuple):
    """How far a measurement lay from its estimate, and how far it was expected to."""

    month: int
    mw: float
    sd_mw: float


def covariance(market: MonthlyMarket, parameters: GapParameters, is_locality: bool) -> Floats:
    """Return the covariance of an area's own gap between all months, in squared percent."""
    month, season = np.arange(len(market.months)), market.seasons
    place = np.array([(each.month - 5) % MONTHS_IN_SEASON for each in market.months])
    is_winter = season % 2 == 1
    months_apart, seasons_apart = (abs(each[:, None] - each) for each in (month, season))
    is_alike = seasons_apart % 2 == 0
    both_pct, own_pct = _FLEET_ERROR_PCT if market.has_fleet else _UNKNOWN_FLEET_PCT
    constant = both_pct**2 + is_alike * own_pct**2
    lasting = parameters.common_sd_pct**2 + is_alike * parameters.seasonal_sd_pct**2
    lasting = lasting * 0.5 ** (
        MONTHS_IN_SEASON * seasons_apart / parameters.lasting_half_life_months
    )
    steps = (seasons_apart == 0) * (1 + np.minimum.outer(place, place))
    if is_locality:
        passing_pct = np.full(len(month), parameters.locality_passing_sd_pct)
    else:
        passing_pct = np.where(
            is_winter, parameters.winter_passing_sd_pct, parameters.summer_passing_sd_pct
        )
        is_same_month = is_winter & (months_apart % MONTHS_IN_YEAR == 0)
        constant += is_same_month * parameters.winter_shape_sd_pct**2
    kept = 0.5 ** (months_apart / parameters.passing_half_life_months)
    passing = np.outer(passing_pct, passing_pct) * kept
    return np.asarray(constant + lasting + steps * parameters.drift_sd_pct**2 + passing)


class GapEstimate:
    """The mean and variance of each area's gap, with those within it, by area and month."""

    def __init__(self, market: MonthlyMarket, parameters: GapParameters) -> None:
        self._holds = 1.0 * market.tree.holds
        self._required_mw = _first_requirements_mw(market)
        locality, rest = (covariance(market, parameters, each) for each in (True, False))
        #: By area and two months. The areas' own gaps are independent.
        self._own_covariance = np.array(
            [
                (rest if outer < 0 else locality) * (own_mw / 100) ** 2
                for own_mw, outer in zip(
                    market.own_mw(self._required_mw), market.parent, strict=True
                )
            ]
        )
        # A fleet is first taken at its word. Without one, supply is taken to be ample.
        ample_mw = self._required_mw * market.zero_crossing_pct[0] / 100
        self.mean_mw = np.outer(ample_mw * (not market.has_fleet), np.ones(len(market.months)))
        #: For each reading so far, by area and month. The covariance has lost their outer products.
        self._gains_mw = np.empty((16, *self.mean_mw.shape))
        self._count = 0

    @property
    def sd_mw(self) -> Floats:
        first = self._holds @ np.einsum("amm->am", self._own_covariance)
        return np.asarray(np.sqrt((first - (self._gains_mw[: self._count] ** 2).sum(0)).clip(0)))

    def learn(
        self, readings: Sequence[GapReading], weight: float = 1.0, variance_share: float = 1.0
    ) -> list[Surprise]:
        """Take in one auction's readings, and return the surprise of each that is a measurement.

        A forward auction does only a share of what a result with the same prices would.
        """
        before_mw, first = self.mean_mw.copy(), self._count
        surprises = [self._condition(each) for each in readings if self._is_measured(each)]
        for bound in (each for each in readings if not self._is_measured(each)):
            if not bound.least_mw <= self._expected_mw(bound) <= bound.most_mw:
                self._condition(bound)
        if weight < 1 or variance_share < 1:
            self.mean_mw = before_mw + weight * (self.mean_mw - before_mw)
            self._gains_mw[first : self._count] *= math.sqrt(variance_share)
        return surprises

    def _is_measured(self, reading: GapReading) -> bool:
        width_mw = reading.most_mw - reading.least_mw
        return bool(width_mw <= _MEASURED_SHARE * self._required_mw[reading.area])

    def _expected_mw(self, reading: GapReading) -> float:
        own_mw = self.mean_mw[reading.area, reading.months]
        return float(own_mw.sum()) / len(own_mw)

    def _condition(self, reading: GapReading) -> Surprise:
        """Fix the gap at the point of the reading's range that is nearest the estimate."""
        area, months, least_mw, most_mw = reading
        count, gains_mw = months.stop - months.start, self._gains_mw[: self._count]
        shared = (self._holds[area] * self._holds) @ self._own_covariance[:, months].sum(axis=1)
        shared -= np.einsum("r,ram->am", gains_mw[:, area, months].sum(axis=1), gains_mw)
        shared /= count
        sd_mw = math.sqrt(max(shared[area, months].sum() / count, 0) + _ROUNDING_MW**2)
        expected_mw = self._expected_mw(reading)
        surprise_mw = min(max(expected_mw, least_mw), most_mw) - expected_mw
        self.mean_mw += shared * (surprise_mw / sd_mw**2)
        if self._count == len(self._gains_mw):
            self._gains_mw = np.concatenate([gains_mw, np.empty_like(gains_mw)])
        self._gains_mw[self._count] = shared / sd_mw
        self._count += 1
        return Surprise(months.start, surprise_mw, sd_mw)


def _first_requirements_mw(market: MonthlyMarket) -> Floats:
    """Return each area's first ICAP requirement, or the sum of those within it if that is more."""
    icap_mw = market.requirement_mw / market.unforced_share
    first = np.isfinite(icap_mw).argmax(axis=0)
    required_mw = np.nan_to_num(icap_mw[first, np.arange(len(first))])
    for area in range(len(first)):
        inner_mw = required_mw[np.array(market.parent) == area].sum()
        required_mw[area] = max(required_mw[area], inner_mw)
    return np.asarray(required_mw)
