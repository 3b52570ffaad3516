"""A season's auctions, for a block of draws."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from nyicap.market.auction import KW_PER_MW, Floats, Offers
from nyicap.market.batch import BatchAuction, BatchClearing
from nyicap.simulation.demand import AreaDemand
from nyicap.simulation.formulas import Formula, Formulas
from nyicap.simulation.supply import MonthSupply
from nyicap.simulation.variables import Variable

#: A season's figures. The last two are 1 in a draw where that happens in any month.
PRICE, COST_USD, SHORTFALL_MW, IS_SHORT, IS_SEPARATE = range(5)
#: Less than these is the rounding of sums.
_SHORT_MW, _PREMIUM = 1e-6, 1e-9
#: Extreme draws leave a requirement, and what divides the curve's prices, at least this share.
_LEAST_SHARE = 0.05


class Month(NamedTuple):
    """All that sets a month's auction apart. Equal months are cleared once."""

    supply: MonthSupply
    demand: list[AreaDemand]
    #: The share of each area's bucket (inner lists) that each area's load pays.
    cost_shares: list[list[float]]

    @property
    def formulas(self) -> list[Formula]:
        return [
            *(formula for area in self.demand for formula in area.formulas),
            *self.supply.formulas,
        ]


class _DrawnCurves(NamedTuple):
    """Each has a row for each area, and a column for each draw."""

    requirement_mw: Floats
    reference_price: Floats
    max_price: Floats
    #: The factor on net CONE in UCAP terms.
    net_cone_factor: Floats


class _Curves:
    def __init__(self, demand: list[AreaDemand]) -> None:
        by_area = [area.formulas for area in demand]
        self.formulas = [formula for figure in zip(*by_area, strict=True) for formula in figure]
        usual = [
            (a.curve.requirement_mw, a.curve.reference_price, a.curve.max_price, *a.excess_response)
            for a in demand
        ]
        self._usual = np.array(usual).T[..., None]

    def drawn(self, figures: Floats) -> _DrawnCurves:
        usual_mw, reference, cap, *responses = self._usual
        required_mw, net_cone, plant, *divisors = figures.reshape(5, len(usual_mw), -1)
        required_mw = np.maximum(required_mw, _LEAST_SHARE * usual_mw)
        shrinkage = usual_mw / required_mw - 1
        for_reference, for_cap = (
            plant * np.maximum(divisor + response * shrinkage, _LEAST_SHARE)
            for divisor, response in zip(divisors, responses, strict=True)
        )
        return _DrawnCurves(
            required_mw, reference * net_cone / for_reference, cap / for_cap, net_cone / plant
        )


class _Auction:
    def __init__(self, month: Month) -> None:
        curves, steps = [area.curve for area in month.demand], list(month.supply.ucap_mw)
        names = [curve.name for curve in curves]
        self.formulas, repricings = month.supply.formulas, month.supply.repricings
        self._area = np.array([names.index(step.locality) for step in steps])
        self._offer_price = np.array([step.offer_price for step in steps])
        self._floor_price = np.array([step.floor_price for step in steps])
        self._floor_follows_net_cone = month.supply.floor_follows_net_cone
        self._repricing = np.array([repricings.index(step.price_factors) for step in steps])
        takes_price = self._offer_price == 0
        #: Each area's price takers, and its other steps.
        self._groups = [
            [((self._area == area) & side).nonzero()[0] for side in (takes_price, ~takes_price)]
            for area in range(len(names))
        ]
        in_use = set(self._repricing[~takes_price].tolist())
        keeps_order = len(in_use) <= 1 and not self._floor_price.any()
        #: The one factor that moves every price, if the merit order stays the same.
        self._common_factor: int | None = min(in_use, default=0) if keeps_order else None
        locations = [step.locality for step in steps]
        offers = Offers(locations, locations, np.zeros(len(steps)), self._offer_price)
        self._batch = BatchAuction(curves, offers)

    def clear(self, figures: Floats, curves: _DrawnCurves) -> BatchClearing:
        steps = len(self._area)
        ucap_mw, deducted_mw, factors = np.split(figures, [steps, steps + len(self._groups)])
        if self._common_factor is None:
            price, factor = self._prices(factors, curves).T, factors[0]
        else:
            price, factor = None, factors[self._common_factor]
        return self._batch.clear(
            self._less_deductions(ucap_mw, deducted_mw).T,
            requirement_mw=curves.requirement_mw.T,
            reference_price=curves.reference_price.T,
            max_price=curves.max_price.T,
            price_factor=factor,
            price=price,
        )

    def _prices(self, factors: Floats, curves: _DrawnCurves) -> Floats:
        floor = self._floor_price[:, None]
        if self._floor_follows_net_cone:
            floor = floor * curves.net_cone_factor[self._area]
        price: Floats = np.maximum(self._offer_price[:, None] * factors[self._repricing], floor)
        return price

    def _less_deductions(self, ucap_mw: Floats, deducted_mw: Floats) -> Floats:
        """As in a run: pro rata from an area's price takers, and what is left from the others."""
        if ucap_mw.min() < 0:  # Parts that retire may add up to more than the whole.
            np.maximum(ucap_mw, 0, out=ucap_mw)
        for (takers, others), left_mw in zip(self._groups, deducted_mw, strict=True):
            at_zero_mw = ucap_mw[takers[0]]
            if len(takers) == 1 and (left_mw <= at_zero_mw).all():
                at_zero_mw -= left_mw
                continue
            at_zero_mw -= np.minimum(left_mw, 0)
            for group in (takers, others):
                group_mw = ucap_mw[group].sum(axis=0)
                taken_mw = left_mw.clip(0, group_mw)
                ucap_mw[group] *= 1 - taken_mw / np.where(group_mw > 0, group_mw, 1)
                left_mw = left_mw - taken_mw
        return ucap_mw


class SeasonAuctions:
    def __init__(
        self, months: Sequence[Month], minimum_price: float, rows: Mapping[Variable, int]
    ) -> None:
        distinct = [month for index, month in enumerate(months) if month not in months[:index]]
        demands = [month.demand for month in distinct]
        demands = [demand for index, demand in enumerate(demands) if demand not in demands[:index]]
        self._curves = [_Curves(demand) for demand in demands]
        self._auctions = [_Auction(month) for month in distinct]
        #: For each auction: its curves, its share of the months, and dollars per $/kW x MW.
        self._terms = [
            (
                demands.index(month.demand),
                months.count(month) / len(months),
                months.count(month) * KW_PER_MW * np.array(month.cost_shares),
            )
            for month in distinct
        ]
        parts = [each.formulas for each in self._curves] + [a.formulas for a in self._auctions]
        self._formulas = Formulas([formula for part in parts for formula in part], rows)
        self._ends = list(accumulate(map(len, parts[:-1])))
        self._minimum_price = minimum_price
        areas = [area.curve for area in months[0].demand]
        names = [area.name for area in areas]
        self._parent = [names.index(area.parent or area.name) for area in areas]
        self._root = [area.parent for area in areas].index(None)

    def clear(self, values: Floats, figures: Floats) -> None:
        """Fill `figures`, which is indexed by figure, area and draw."""
        drawn = np.split(self._formulas.evaluate(values), self._ends)
        curves = [each.drawn(part) for each, part in zip(self._curves, drawn, strict=False)]
        figures[...] = 0
        for auction, part, (index, weight, usd_shares) in zip(
            self._auctions, drawn[len(curves) :], self._terms, strict=True
        ):
            cleared = auction.clear(part, curves[index])
            price, awarded_mw = cleared.price.T, cleared.awarded_ucap_mw.T
            if self._minimum_price:
                price = np.maximum(price, self._minimum_price)
            premium = price - price[self._parent]
            short_mw = np.maximum(curves[index].requirement_mw - awarded_mw, 0)
            figures[PRICE] += weight * price
            figures[SHORTFALL_MW] += weight * short_mw
            np.maximum(figures[IS_SHORT], short_mw, out=figures[IS_SHORT])
            np.maximum(figures[IS_SEPARATE], premium, out=figures[IS_SEPARATE])
            # The whole market's bucket holds the base price, and each other area's its premium.
            premium[self._root] = price[self._root]
            figures[COST_USD] += np.einsum("ab,bd->ad", usd_shares, premium * awarded_mw)
        figures[IS_SHORT] = figures[IS_SHORT] > _SHORT_MW
        figures[IS_SEPARATE] = figures[IS_SEPARATE] > _PREMIUM
