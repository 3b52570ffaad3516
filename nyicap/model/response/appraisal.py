"""What a block of each option earns and needs in one year, at that year's prices."""

from typing import NamedTuple

import numpy as np

from nyicap.market.periods import MONTHS_IN_YEAR
from nyicap.model.fleet.resources import Array
from nyicap.model.futures import Cleared, Future, Market
from nyicap.model.futures.drawn_fleet import by_season
from nyicap.model.response.options import Options


class Appraisal(NamedTuple):
    """Arrays are by option and draw, for one block. Sums of money are $/kW times MW."""

    earned: Array
    needed: Array
    #: The mean of the year's months.
    ucap_mw: Array
    #: By area: the least surplus of any month, in the area or in any that holds it.
    surplus_mw: Array
    #: By area: the $/kW-year by which a MW of UCAP moves the price along the area's own curve.
    slope: Array

    def of_draws(self, draws: Array) -> "Appraisal":
        return Appraisal(*(figure[:, draws] for figure in self))


class _Year(NamedTuple):
    """What all draws share of the options in one year."""

    #: By option and month: a block's UCAP, but for a capacity value that varies.
    unforced_mw: Array
    needed: Array
    #: The options that are paid alike, by their pool and their policy class.
    groups: dict[tuple[int, str | None], Array]


class Appraiser:
    def __init__(self, market: Market, options: Options) -> None:
        self.market, self.options = market, options
        self._years: dict[int, _Year] = {}

    def appraise(self, future: Future, year: int) -> Appraisal:
        cleared = future.clear(year)
        earned, ucap_mw = self._earnings(future, cleared)
        needed = np.broadcast_to(self._needed(future, cleared), earned.shape)
        by_area = self._surplus_mw(cleared), self._slope(cleared, future.count)
        return Appraisal(earned, needed, ucap_mw, *by_area)

    def _year(self, year: int) -> _Year:
        if year not in self._years:
            options, pools = self.options, self.market.pools(year)
            roster, at = options.fleet.roster, options.fleet.years.index(year)
            costs = options.column("cost_kw_yr")[:, at] * options.column("hurdle")
            groups: dict[tuple[int, str | None], list[int]] = {}
            for index, option in enumerate(options.each):
                if (pool := int(pools.pool_of[list(option.rows)].max())) >= 0:
                    groups.setdefault((pool, roster["policy"][option.rows[0]]), []).append(index)
            self._years[year] = _Year(
                options.of_blocks(pools.unforced_mw * pools.presence[:, :MONTHS_IN_YEAR]),
                (costs * options.block_mw[:, at])[:, None],
                {key: np.array(indices) for key, indices in groups.items()},
            )
        return self._years[year]

    def _earnings(self, future: Future, cleared: Cleared) -> tuple[Array, Array]:
        """Return what a block earns in the year, if it sells all its UCAP, and that UCAP."""
        shared, pools = self._year(cleared.year), self.market.pools(cleared.year).pools
        revenue, ucap_mw = np.zeros((2, len(self.options), future.count))
        for (pool, policy), own in shared.groups.items():
            share = future.fleet.value_share(cleared.year, pools[pool])
            price = cleared.price(self.market.areas[pools[pool].area], policy)
            paid = (by_season(price) * share).reshape(price.shape)
            # Not a matrix product, whose rounding may depend on the number of threads.
            revenue[own] = np.einsum("om,md->od", shared.unforced_mw[own], paid)
            mean_share = share.mean(axis=(0, 1)) if np.ndim(share) else share
            ucap_mw[own] = shared.unforced_mw[own].mean(axis=1, keepdims=True) * mean_share
        return revenue, ucap_mw

    def _needed(self, future: Future, cleared: Cleared) -> Array:
        """A draw of net CONE stands for the cost of building, so it moves entrants' costs too."""
        needed, options = self._year(cleared.year).needed, self.options
        if future.count == 1 and not self.market.scenario.uncertainty:
            return needed
        factors = np.empty((len(self.market.areas), future.count))
        for area, name in enumerate(self.market.areas):
            point = self.market.supply.figures.at_start(cleared.year, name)
            factors[area] = future.fleet.batch.shocked(point, "net_cone_kw_yr", 1.0)
        needed = needed * np.ones(future.count)
        needed[options.is_entry] *= factors[options.area[options.is_entry]]
        return needed

    def _surplus_mw(self, cleared: Cleared) -> Array:
        areas, least_mw = self.market.inputs.areas, cleared.surplus_mw.min(axis=1)
        around = ([areas.names.index(n) for n in areas.enclosing(name)] for name in areas.names)
        return np.array([least_mw[each].min(axis=0) for each in around])

    def _slope(self, cleared: Cleared, count: int) -> Array:
        slope = np.zeros((len(self.market.areas), count))
        for period, *_ in cleared.periods:
            for area, curve in enumerate(period.curves):
                width_mw = curve["ucap_zero_crossing_mw"] - curve["ucap_requirement_mw"]
                slope[area] += len(period.months) * curve["ucap_reference_price"] / width_mw
        return np.maximum(slope, 1e-12)
