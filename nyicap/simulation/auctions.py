"""One month's auction, for a block of draws."""

from typing import NamedTuple

import numpy as np

from nyicap.market.auction import Floats, Offers
from nyicap.market.batch import BatchAuction, BatchClearing
from nyicap.model.offers import KW_PER_MW
from nyicap.simulation.demand import AreaDemand
from nyicap.simulation.formulas import Formula, Formulas, Product
from nyicap.simulation.supply import MonthSupply
from nyicap.simulation.variables import Variable

#: Extreme draws leave a requirement, and what divides the curve's prices, at least this share.
_LEAST_SHARE = 0.05
_TINY = 1e-300


class Month(NamedTuple):
    """All that sets a month's auction apart. Equal months are cleared once."""

    supply: MonthSupply
    demand: list[AreaDemand]
    #: The share of each area's bucket (inner lists) that each area's load pays.
    cost_shares: list[list[float]]
    minimum_price: float
    floor_follows_net_cone: bool

    @property
    def formulas(self) -> list[Formula]:
        """Six for each area, then each step's MW, then each distinct factor on prices."""
        return [
            *(area.requirement_mw for area in self.demand),
            *(area.net_cone_factor for area in self.demand),
            *(area.plant_factor for area in self.demand),
            *(area.fleet_divisors[index] for index in range(2) for area in self.demand),
            *(self.supply.deducted_mw[area.curve.name] for area in self.demand),
            *self.supply.ucap_mw.values(),
            *({factors: 1.0} for factors in self.price_factors),
        ]

    @property
    def price_factors(self) -> list[Product]:
        return list(dict.fromkeys(step.price_factors for step in self.supply.ucap_mw))


class Outcome(NamedTuple):
    """Each has a row for each area, and a column for each draw."""

    price: Floats
    consumer_cost_usd: Floats
    shortfall_ucap_mw: Floats
    #: The price above the parent's; zero for the whole market.
    premium: Floats


class MonthAuction:
    def __init__(self, month: Month, rows: dict[Variable, int]) -> None:
        self._formulas = Formulas(month.formulas, rows)
        self._minimum_price, self._cost_shares = month.minimum_price, np.array(month.cost_shares)
        curves = [area.curve for area in month.demand]
        names = [curve.name for curve in curves]
        self._parent = [names.index(curve.parent or curve.name) for curve in curves]
        self._root = [curve.parent for curve in curves].index(None)
        self._curves = np.array(
            [
                (
                    curve.requirement_mw,
                    curve.reference_price,
                    curve.max_price,
                    *area.excess_response,
                )
                for curve, area in zip(curves, month.demand, strict=True)
            ]
        ).T[..., None]

        steps = list(month.supply.ucap_mw)
        self._area = np.array([names.index(step.locality) for step in steps])
        self._offer_price = np.array([step.offer_price for step in steps])
        self._floor_price = np.array([step.floor_price for step in steps])
        self._price_factor = np.array([month.price_factors.index(s.price_factors) for s in steps])
        self._floor_follows_net_cone = month.floor_follows_net_cone
        factors = set(self._price_factor[self._offer_price > 0].tolist())
        #: The one factor that moves every price, if the merit order stays the same.
        self._common_factor: int | None = min(factors, default=0)
        if len(factors) > 1 or self._floor_price.any():
            self._common_factor = None
        self._batch = BatchAuction(
            curves,
            Offers(
                [str(index) for index in range(len(steps))],
                [step.locality for step in steps],
                np.zeros(len(steps)),
                self._offer_price,
            ),
        )

    def clear(self, values: Floats) -> Outcome:
        areas, steps = len(self._parent), len(self._area)
        drawn = self._formulas.evaluate(values)
        by_area, ucap_mw, price_factors = np.split(drawn, [6 * areas, 6 * areas + steps])
        required_mw, net_cone, plant, *divisors, deducted_mw = by_area.reshape(6, areas, -1)

        usual_mw, reference, cap, *responses = self._curves
        required_mw = np.maximum(required_mw, _LEAST_SHARE * usual_mw)
        shrinkage = usual_mw / required_mw - 1
        for_reference, for_cap = (
            plant * np.maximum(divisor + response * shrinkage, _LEAST_SHARE)
            for divisor, response in zip(divisors, responses, strict=True)
        )
        if self._common_factor is None:
            price, factor = self._prices(price_factors, net_cone / plant).T, price_factors[0]
        else:
            price, factor = None, price_factors[self._common_factor]
        cleared = self._batch.clear(
            self._less_deductions(ucap_mw, deducted_mw).T,
            requirement_mw=required_mw.T,
            reference_price=(reference * net_cone / for_reference).T,
            max_price=(cap / for_cap).T,
            price_factor=factor,
            price=price,
        )
        return self._outcome(cleared, required_mw)

    def _prices(self, price_factors: Floats, ucap_net_cone_factor: Floats) -> Floats:
        floor = self._floor_price[:, None]
        if self._floor_follows_net_cone:
            floor = floor * ucap_net_cone_factor[self._area]
        return np.maximum(self._offer_price[:, None] * price_factors[self._price_factor], floor)

    def _less_deductions(self, ucap_mw: Floats, deducted_mw: Floats) -> Floats:
        """As in a run: pro rata from an area's price takers, and what is left from the others."""
        np.maximum(ucap_mw, 0, out=ucap_mw)
        for area, left_mw in enumerate(deducted_mw):
            inside, takes_price = self._area == area, self._offer_price == 0
            takers, others = (
                (inside & takes_price).nonzero()[0],
                (inside & ~takes_price).nonzero()[0],
            )
            ucap_mw[takers[0]] -= np.minimum(left_mw, 0)
            for group in (takers, others):
                if left_mw.max() > 0:
                    group_mw = ucap_mw[group].sum(axis=0)
                    taken_mw = left_mw.clip(0, group_mw)
                    ucap_mw[group] *= 1 - taken_mw / (group_mw + _TINY)
                    left_mw = left_mw - taken_mw
        return ucap_mw

    def _outcome(self, cleared: BatchClearing, required_mw: Floats) -> Outcome:
        price = np.maximum(cleared.price.T, self._minimum_price)
        awarded_mw = cleared.awarded_ucap_mw.T
        premium = price - price[self._parent]
        buckets_usd = premium * awarded_mw
        buckets_usd[self._root] = price[self._root] * awarded_mw[self._root]
        cost_usd = np.einsum("ab,bd->ad", self._cost_shares * KW_PER_MW, buckets_usd)
        return Outcome(price, cost_usd, np.maximum(required_mw - awarded_mw, 0), premium)
