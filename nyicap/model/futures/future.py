"""A market under one batch of shocks: its curves, offers and prices in any year."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import numpy as np

from nyicap.inputs.selection import Row
from nyicap.market.curves import Figure
from nyicap.market.periods import months_of, season_of
from nyicap.model.capacity_values import ON_A_CURVE
from nyicap.model.demand import demand_curve
from nyicap.model.figures import Point
from nyicap.model.fleet.resources import Array
from nyicap.model.floors import floor_kw_yr, floored
from nyicap.model.futures.auctions import Cleared, Period, clear_period
from nyicap.model.futures.batch import PLANT_VALUE, Batch
from nyicap.model.futures.drawn_fleet import Added, DrawnFleet
from nyicap.model.futures.market import Market
from nyicap.model.futures.shocks import Presence, Shocks
from nyicap.model.offers import OfferTerms
from nyicap.model.ratios import FleetRatios
from nyicap.schemas.table import SEASONS


class _AsAnnounced(Shocks):
    """No shocks, in a market whose draws could have them."""

    def __init__(self, market: Market) -> None:
        super().__init__()
        self._market = market

    def presence(self, row: int, year: int) -> Presence:
        share = self._market.supply.fleet.roster["completion_pct"][row] / 100
        return Presence(self._market.pools(year).presence[row], np.array([[share]]))


class Future:
    def __init__(self, market: Market, shocks: Shocks | DrawnFleet | None = None) -> None:
        self.fleet = (
            shocks
            if isinstance(shocks, DrawnFleet)
            else DrawnFleet(Batch(market, shocks or Shocks()))
        )
        self.market, self.count = market, self.fleet.batch.count

    def changed(self, added: Added, draws: Array | None = None) -> "Future":
        """Return these draws, or all, with blocks added and taken out."""
        return Future(self.market, DrawnFleet(self.fleet.batch.only(draws), self.fleet, added))

    def clear(self, year: int, seasons: Collection[str] = SEASONS) -> Cleared:
        """Clear a year's months. One whose real result is known meets no shock."""
        market, known_months = self.market, self.market.supply.figures.real_curves.known_months
        runs = [months for months in market.periods(year) if season_of(months[0]) in seasons]
        periods = self._periods(year, [run for run in runs if run[0] not in known_months])
        if known := [run for run in runs if run[0] in known_months]:
            for period in Future(market, _AsAnnounced(market))._periods(year, known):
                mw, price = period.offered_mw, period.offer_price
                price = None if price is None else price.repeat(self.count, axis=-1)
                periods.append(
                    period._replace(offered_mw=mw.repeat(self.count, axis=-1), offer_price=price)
                )
            periods.sort(key=lambda each: each.months[0])
        return Cleared(market, year, [clear_period(market, year, each) for each in periods])

    def _periods(self, year: int, runs: list[list[date]]) -> list[Period]:
        if not runs:
            return []
        market, offered_mw, periods = self.market, self.fleet.offered_mw(year), []
        figures = market.supply.figures.under(self.fleet.batch.shocked)
        ratios = FleetRatios(market.supply.fleet.years, self.fleet.total)
        for months in runs:
            start = months_of(year).index(months[0])
            at = slice(start, start + len(months))
            points = [figures.at(months[0], name) for name in market.areas]
            curves = [demand_curve(p, ratios, self._plant_value_pct(p)) for p in points]
            starts = (figures.at_start(year, name) for name in market.areas)
            shaping = map(ratios.shaping_factor, starts) if market.scenario.response else None
            prices = self._offer_prices(year, at, curves, shaping)
            periods.append(Period(months, at, curves, offered_mw[:, at], *prices))
        return periods

    def _plant_value_pct(self, point: Point) -> Figure:
        market = self.market
        where = (
            list(market.inputs.technologies).index(point.plant),
            market.areas.index(point.locality),
            market.supply.fleet.years.index(point.year),
            SEASONS.index(point.season),
        )
        value_pct = market.values.marginal_pct[where]
        if market.values.method[where] in ON_A_CURVE:
            when = point.year, point.season
            value_pct = self.fleet.values.of(point.plant, point.locality, *when, False).marginal_pct
        elif np.isnan(value_pct):
            value_pct = 100.0
        return np.minimum(self.fleet.batch.shocked(point, PLANT_VALUE, value_pct), 100)

    def _offer_prices(
        self, year: int, months: slice, curves: Sequence[Row], shaping: Any
    ) -> tuple[Array | None, Figure]:
        """Return the steps' prices by month and draw, or None and a factor on the usual prices."""
        steps, floor = self.market.pools(year).steps, self.market.scenario.offer_floor
        at = np.s_[:, months.start : months.start + 1]
        price, kw_yr, shape = steps.price[at], steps.floor_kw_yr[at], steps.floor_shape[at]
        priced = np.flatnonzero(price.ravel()).tolist()
        factors: list[Figure] = [
            self.fleet.batch.factor("offer_prices", steps.row[step], year) for step in priced
        ]
        factors = [1.0 if f is None else f[months] if len(f) > 1 else f for f in factors]
        is_reshaped = shaping is not None and np.isnan(steps.terms.given_price[at]).any()
        is_common = len({self.market.exposure.labels.get(steps.row[step]) for step in priced}) <= 1
        if not (shape.any() or is_reshaped) and (
            is_common or all(np.all(f == factors[0]) for f in factors)
        ):
            return None, factors[0] if factors else 1.0
        if shaping is not None:
            by_area = np.array(np.broadcast_arrays(*shaping, np.ones(1))[:-1])[steps.area, None]
            terms = OfferTerms(*(term[at] for term in steps.terms))
            price, shape = terms.price(by_area), terms.floor_shape(by_area) * (shape > 0)
        prices = price * np.ones((months.stop - months.start, self.count))
        for step, factor in zip(priced, factors, strict=True):
            prices[step] *= factor
        prices = floored(prices, kw_yr, shape)
        for step in np.flatnonzero(steps.under_scenario_floor[at]).tolist():
            assert floor
            own_kw_yr = floor_kw_yr(floor, curves[steps.area[step]])
            prices[step] = floored(prices[step], own_kw_yr, shape[step])
        return prices, 1.0
