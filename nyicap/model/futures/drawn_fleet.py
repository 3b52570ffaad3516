"""The fleet in a batch of draws, with any blocks added or taken out: its offers and its totals."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from nyicap.market.curves import Figure
from nyicap.market.deductions import less_deductions
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR
from nyicap.model.capacity_values import CapacityValues
from nyicap.model.fleet.resources import Array
from nyicap.model.futures.batch import Batch
from nyicap.model.futures.pools import Pool, Valuation
from nyicap.model.ratios import ratio_or_one, with_inner_areas
from nyicap.schemas.table import SEASONS

#: Takes a year, and returns some rows of the fleet with the multiple of each, by draw, that is
#: added in that year. A negative multiple takes the resource out.
Added = Callable[[int], tuple[Array, Array]]
_TOTALS = ("icap_mw", "ucap_mw", "portfolio_ucap_mw", "interim_ucap_mw")
_Result = TypeVar("_Result")


class _Tally(NamedTuple):
    """What some pools add up to."""

    #: By step and month, before deductions; and by area and month.
    step_mw: Array
    deducted_mw: Array
    #: By area, each of `_TOTALS` and season.
    totals_mw: Array


class DrawnFleet:
    """What no added block can change is worked out once, on the `whole` that has none."""

    def __init__(
        self, batch: Batch, whole: "DrawnFleet | None" = None, added: Added | None = None
    ) -> None:
        self.batch, self._market, self._whole, self._added = batch, batch.market, whole, added
        self._results: dict[Hashable, Any] = {}
        self._curves: dict[Hashable, Figure] = {}

    @property
    def values(self) -> CapacityValues:
        """It is made anew, since a reference to it would keep this object's arrays alive."""

        def installed_mw(year: int, season: str) -> Any:
            return [each[SEASONS.index(season)] for each in self._sums("installed", year)]

        supply = self._market.supply
        figures = self._once("figures", lambda: supply.figures.under(self.batch.shocked))
        return CapacityValues(figures, supply.fleet.years, installed_mw, self._curves)

    def offered_mw(self, year: int) -> Array:
        """Return each step's UCAP by month, less its share of the deductions."""
        steps, (step_mw, deducted_mw, _) = self._market.pools(year).steps, self._tally(year)
        offered_mw = less_deductions(step_mw, steps.bearing, steps.price == 0, deducted_mw)
        # What is added and taken out again may leave a rounding error below zero.
        return np.maximum(offered_mw, 0, out=offered_mw)

    def total(self, name: str, year: int, season: str, locality: str) -> Figure:
        """Return a figure of fleet_ratios."""
        area = self._market.areas.index(locality)
        if name == "winter_summer_ratio":
            return self._by_area("ratings", year)[area]
        return self._by_area("offers", year)[area, _TOTALS.index(name), SEASONS.index(season)]

    def value_share(self, year: int, pool: Pool) -> Figure:
        """Return what turns `Pools.unforced_mw` into UCAP, by season, month in it and draw."""
        share = 1.0 if pool.valuation is None else self._shares(year, pool.valuation)[0]
        return share if pool.interim is None else share * pool.interim

    def _once(self, key: Hashable, find: Callable[[], _Result]) -> _Result:
        if key not in self._results:
            self._results[key] = find()
        return cast(_Result, self._results[key])

    def _changes(self, year: int) -> tuple[Array, Array] | None:
        added = self._added
        changes = self._once(("changes", year), lambda: added(year)) if added else None
        return changes if changes and len(changes[0]) else None

    def _sums(self, name: str, year: int) -> list[Array]:
        """Return each group's figures. With added blocks, only movable pools' offers hold."""
        return self._once((name, year), lambda: self._find_sums(name, year))

    def _find_sums(self, name: str, year: int) -> list[Array]:
        pools = self._market.pools(year)
        if self._whole is None:
            rows = np.array(sorted(self._market.exposure.eventful), dtype=int)
            sums = dict(enumerate(pools.sums[name].certain[..., None]))
            return list(self._added_up(name, year, rows, None, sums).values())
        whole = self._whole._sums(name, year)
        picked = [
            self.batch.pick(each) if name != "offers" or pools.pools[group].is_movable else each
            for group, each in enumerate(whole)
        ]
        if changes := self._changes(year):
            for group, more in self._added_up(name, year, *changes, {}).items():
                picked[group] = picked[group] + more
        return picked

    def _added_up(
        self, name: str, year: int, rows: Array, multiples: Array | None, sums: dict[int, Array]
    ) -> dict[int, Array]:
        """Add these rows, as far as each draw has them, to the sums of their groups."""
        pools, eventful = self._market.pools(year), self._market.exposure.eventful
        group_of, figures, slots, _ = pools.sums[name]
        groups, figures, there = group_of[rows], figures[rows], pools.presence[rows]
        multiples = (
            np.ones((len(rows), self.batch.count)) if multiples is None else multiples.copy()
        )
        for at, row in enumerate(rows.tolist()) if eventful else ():
            if row in eventful and groups[at] >= 0:
                there[at], gate = self.batch.presence(row, year)
                if len(gate) == 1:
                    multiples[at] *= gate[0]
                else:
                    own = (figures[at] * there[at, slots])[:, None] * (gate * multiples[at])[slots]
                    sums[groups[at]], groups[at] = sums.get(groups[at], 0.0) + own, -1
        figures *= there[:, slots]
        groups[~figures.any(axis=1)] = -1
        for group in set(groups.tolist()) - {-1}:
            own = groups == group
            # Not a matrix product, whose rounding may depend on the number of threads.
            sums[group] = sums.get(group, 0.0) + np.einsum(
                "rk,rd->kd", figures[own], multiples[own]
            )
        if name == "offers":
            return {g: self._after_outages(year, pools.pools[g], mw) for g, mw in sums.items()}
        return sums

    def _after_outages(self, year: int, pool: Pool, sums: Array) -> Array:
        """Turn a pool's sums into its MW by month after outages, then its ICAP in each season."""
        kept, lost_mw = sums[:-MONTHS_IN_YEAR], sums[-MONTHS_IN_YEAR:]
        factor = self.batch.factor("outage_rates", pool.row, year)
        if factor is None or not lost_mw.any():
            return kept
        drawn = kept * np.ones(self.batch.count)
        drawn[:MONTHS_IN_YEAR] -= (factor - 1) * lost_mw
        # An extreme draw takes all of a pool's MW and no more. Added blocks may be below zero.
        return drawn if self._whole or pool.may_be_deduction else np.maximum(drawn, 0)

    def _shares(self, year: int, valuation: Valuation) -> tuple[Array, Array]:
        """Return the marginal value by season and month in it, and the summer's average value."""
        return self._once((valuation, year), lambda: self._find_shares(year, valuation))

    def _find_shares(self, year: int, valuation: Valuation) -> tuple[Array, Array]:
        value_pct, average_pct = valuation.value_pct, valuation.average_pct
        if valuation.on_a_curve.any():
            values, where = self.values, (valuation.technology, valuation.locality, year)
            summer, winter = values.of(*where, "summer"), values.of(*where, "winter", False)
            on_curve = np.empty((len(SEASONS), 1, self.batch.count))
            on_curve[0], on_curve[1] = summer.marginal_pct, winter.marginal_pct
            is_all = valuation.on_a_curve.all()
            value_pct = on_curve if is_all else np.where(valuation.on_a_curve, on_curve, value_pct)
            average_pct = summer.average_pct if valuation.on_a_curve[0, 0] else average_pct
        if (factor := self.batch.factor("accreditation", valuation.row, year)) is not None:
            drawn_pct = np.minimum(value_pct * by_season(factor), 100)
            average_pct = average_pct * ratio_or_one(drawn_pct[0, 0], value_pct[0, 0])
            value_pct = drawn_pct
        return value_pct / 100, average_pct / 100

    def _tally(self, year: int) -> _Tally:
        def find() -> _Tally:
            fixed = (self._whole or self)._fixed(year)
            picked = (self.batch.pick(each) for each in fixed)
            own = (p.copy() if p is f else p for p, f in zip(picked, fixed, strict=True))
            return self._with_pools(year, _Tally(*own), is_movable=True)

        return self._once(("tally", year), find)

    def _fixed(self, year: int) -> _Tally:
        """Add up the drawn imports, and the pools that no added block can change."""

        def find() -> _Tally:
            steps, areas = len(self._market.pools(year).steps.area), len(self._market.areas)
            shapes = (steps, MONTHS_IN_YEAR), (areas, MONTHS_IN_YEAR), (areas, len(_TOTALS), 2)
            tally = _Tally(*(np.zeros((*shape, self.batch.count)) for shape in shapes))
            for locality, mw in self.batch.imports_mw(year).items():
                area = self._market.areas.index(locality)
                tally.step_mw[area] += np.maximum(mw, 0)
                tally.deducted_mw[area] -= np.minimum(mw, 0)
            return self._with_pools(year, tally, is_movable=False)

        return self._once(("fixed", year), find)

    def _with_pools(self, year: int, tally: _Tally, is_movable: bool) -> _Tally:
        pools = self._market.pools(year).pools
        for pool, sums in zip(pools, self._sums("offers", year), strict=True):
            if pool.is_movable != is_movable or (sums.shape[-1] == 1 and not sums.any()):
                continue
            mw = ucap_mw = by_season(sums[:MONTHS_IN_YEAR])
            average: Figure = 1.0
            if pool.valuation:
                share, average = self._shares(year, pool.valuation)
                ucap_mw = mw * share
            offered_mw = ucap_mw if pool.interim is None else ucap_mw * pool.interim
            if pool.in_translation_factor:
                own = tally.totals_mw[pool.area]
                own[0] += sums[MONTHS_IN_YEAR:]
                own[1] += ucap_mw[:, 0]
                # Requirements use only the summer's.
                own[2, 0] += mw[0, 0] * average
                own[3] += offered_mw[:, 0]
            offered_mw = offered_mw.reshape(MONTHS_IN_YEAR, -1)
            if pool.may_be_deduction:
                tally.deducted_mw[pool.area] -= np.minimum(offered_mw, 0)
                offered_mw = np.maximum(offered_mw, 0)
            tally.step_mw[pool.step] += offered_mw
        return tally

    def _by_area(self, name: str, year: int) -> Array:
        """Return by area the WSR for `ratings`, and for `offers` the `_TOTALS` in each season."""

        def find() -> Array:
            areas = self._market.inputs.areas
            if self._whole and self._changes(year) is None:
                return cast(Array, self.batch.pick(self._whole._by_area(name, year)))
            if name == "offers":
                return with_inner_areas(self._tally(year).totals_mw, areas)
            own_mw = np.stack(np.broadcast_arrays(*self._sums(name, year)))
            ratings_mw = with_inner_areas(own_mw, areas)
            return cast(Array, ratio_or_one(ratings_mw[:, 1], ratings_mw[:, 0]))

        return self._once(("by area", name, year), find)


def by_season(by_month: Array) -> Array:
    """Split an axis of twelve months into seasons and months. One row stays one, for all."""
    shape = (1, 1) if len(by_month) == 1 else (len(SEASONS), MONTHS_IN_SEASON)
    return by_month.reshape(*shape, -1)
