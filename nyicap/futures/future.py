"""A market under one batch of shocks: its totals, curves and offers in any year."""

from collections.abc import Callable, Collection, Sequence
from datetime import date
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

import numpy as np

from nyicap.futures.auctions import Cleared, Period, clear_period
from nyicap.futures.market import Market
from nyicap.futures.pools import FIRSTS, Pool, Sum
from nyicap.futures.shocks import Presence, Shocks
from nyicap.market.curves import Figure
from nyicap.market.deductions import less_deductions
from nyicap.market.periods import MONTHS_IN_SEASON, MONTHS_IN_YEAR, months_of, season_of
from nyicap.model.capacity_values import ON_A_CURVE, CapacityValues
from nyicap.model.demand import demand_curve
from nyicap.model.figures import Point
from nyicap.model.fleet import Array
from nyicap.model.floors import floor_kw_yr, floored
from nyicap.model.inputs import Row
from nyicap.model.offers import OfferTerms
from nyicap.model.ratios import FleetRatios, ratio_or_one, with_inner_areas
from nyicap.schemas.table import SEASONS

#: Takes a year, and returns some rows of the fleet with the multiple of each, by draw, that is
#: added in that year. A negative multiple takes the resource out.
Added = Callable[[int], tuple[Array, Array]]
#: The name under which shocks meet the capacity value of the peaking plant's technology.
PLANT_VALUE = "plant_value_pct"
_SHOCKED = frozenset({"peak_mw", "requirement_pct", "net_cone_kw_yr"})
_TOTALS = ("icap_mw", "ucap_mw", "portfolio_ucap_mw", "interim_ucap_mw")
#: An extreme draw leaves a requirement at least this, in percent of the peak.
_LEAST_PCT = 5.0
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def _once(
    method: Callable[Concatenate["Future", _Arguments], _Result],
) -> Callable[Concatenate["Future", _Arguments], _Result]:
    """Keep a method's results on the instance, so that they go when it does."""

    @wraps(method)
    def kept(self: "Future", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        key = method.__name__, args
        if key not in self.results:
            self.results[key] = method(self, *args, **kwargs)
        return cast(_Result, self.results[key])

    return kept


class _AsAnnounced(Shocks):
    """No shocks, in a market whose draws could have them."""

    def __init__(self, market: Market) -> None:
        super().__init__()
        self._market = market

    def presence(self, row: int, year: int) -> Presence:
        share = self._market.supply.fleet.roster["completion_pct"][row] / 100
        return Presence(self._market.pools(year).presence[row], np.array([[share]]))


class Future:
    """Every array's last axis is the draws, and has length 1 where all draws agree."""

    def __init__(self, market: Market, shocks: Shocks | None = None) -> None:
        self.market, self.shocks = market, shocks or Shocks()
        self.count = self.shocks.count
        self.results: dict[object, Any] = {}
        self._whole: Future | None = None
        self._added: Added | None = None
        self._draws: Array | None = None

    def changed(self, added: Added, draws: Array | None = None) -> "Future":
        """Return these draws, or all, with blocks added and taken out."""
        part = Future(self.market, self.shocks)
        part._whole, part._added = self, added
        if draws is not None and len(draws) < self.count:
            part._draws, part.count = draws, len(draws)
        return part

    def clear(self, year: int, seasons: Collection[str] = SEASONS) -> Cleared:
        """Clear a year's months. One whose real result is known meets no shock."""
        wanted = [months for months in self.market.periods(year) if season_of(months[0]) in seasons]
        is_known = self.market.supply.figures.real_curves.known_months.__contains__
        known = Future(self.market, _AsAnnounced(self.market))._periods(
            year, [run for run in wanted if is_known(run[0])]
        )
        periods = [
            each._replace(
                offered_mw=each.offered_mw.repeat(self.count, axis=-1),
                offer_price=None
                if each.offer_price is None
                else each.offer_price.repeat(self.count, axis=-1),
            )
            for each in known
        ]
        periods += self._periods(year, [run for run in wanted if not is_known(run[0])])
        periods.sort(key=lambda each: each.months[0])
        return Cleared(self.market, year, [clear_period(self.market, year, p) for p in periods])

    def _periods(self, year: int, runs: list[list[date]]) -> list[Period]:
        if not runs:
            return []
        offered_mw, first = self._offered_mw(year), months_of(year)
        figures = self.market.supply.figures.under(self.shocked)
        ratios = FleetRatios(self.market.supply.fleet.years, self._total)
        periods = []
        for months in runs:
            start = first.index(months[0])
            at = slice(start, start + len(months))
            points = [figures.at(months[0], name) for name in self.market.areas]
            curves = [demand_curve(p, ratios, self._plant_value_pct(p)) for p in points]
            shaping = None
            if self.market.scenario.response:
                starts = (figures.at_start(year, name) for name in self.market.areas)
                shaping = map(ratios.shaping_factor, starts)
            prices = self._offer_prices(year, at, curves, shaping)
            periods.append(Period(months, at, curves, offered_mw[:, at], *prices))
        # The caches refer back to this object, and would keep its arrays until the next collection.
        self.__dict__.pop("_values", None)
        return periods

    def value_share(self, year: int, pool: int) -> Figure:
        """Return by month what turns `Pools.unforced_mw` into UCAP for this pool's resources."""
        share, interim = (
            self._value_shares(year, pool)[0],
            self.market.pools(year).pools[pool].interim,
        )
        return share if interim is None else share * interim

    def _pick(self, figure: Figure) -> Figure:
        """Take this part's draws from a figure of the whole batch."""
        if self._draws is None or not np.ndim(figure) or figure.shape[-1] == 1:
            return figure
        return figure.take(self._draws, axis=-1)

    def _from_shocks(self, name: str, *args: object) -> Any:
        whole = self._whole or self
        if (name, args) not in whole.results:
            whole.results[name, args] = getattr(self.shocks, name)(*args)
        return whole.results[name, args]

    def _factor(self, kind: str, row: int, year: int) -> Array | None:
        if row not in self.market.exposure.labels:
            return None
        factor = self._from_shocks("factor", kind, row, year)
        return None if factor is None else cast(Array, self._pick(factor))

    def shocked(self, point: Point, name: str, value: Figure) -> Figure:
        """Return a figure behind a demand curve as each draw has it."""
        if name not in _SHOCKED and name != PLANT_VALUE:
            return value
        usual = self.market.supply.figures.at(point.month, point.locality)
        if (shock := self._from_shocks("on_figure", usual, name)) is None:
            return value
        value = value * self._pick(shock[0]) + self._pick(shock[1])
        return np.maximum(value, _LEAST_PCT) if name == "requirement_pct" else value

    @_once
    def _changes(self, year: int) -> tuple[Array, Array] | None:
        changes = self._added(year) if self._added else None
        return changes if changes and len(changes[0]) else None

    @_once
    def _sums(self, name: str, year: int) -> list[Array]:
        """Return each group's figures, with drawn events and then with the added blocks."""
        pools, eventful = self.market.pools(year), self.market.exposure.eventful
        total = pools.sums[name]
        if self._whole is None:
            sums = list(total.certain[..., None])
            rows, multiples = np.array(sorted(eventful), dtype=int), None
        else:
            sums = [self._pick(each) for each in self._whole._sums(name, year)]
            if (changes := self._changes(year)) is None:
                return sums
            rows, multiples = changes
        there, gates = pools.presence[rows], {}
        for at, row in enumerate(rows.tolist()):
            if row in eventful and total.group[row] >= 0:
                there[at], gate = self._from_shocks("presence", row, year)
                gates[at] = self._pick(gate) * (1 if multiples is None else multiples[at])
        multiples = np.zeros((len(rows), self.count)) if multiples is None else multiples.copy()
        _add(sums, total, rows, there, multiples, gates)
        return sums

    @cached_property
    def _values(self) -> CapacityValues:
        def installed_mw(year: int, season: str) -> Any:
            return [each[SEASONS.index(season)] for each in self._sums("installed", year)]

        supply = self.market.supply
        return CapacityValues(supply.figures.under(self.shocked), supply.fleet.years, installed_mw)

    @_once
    def _value_shares(self, year: int, index: int) -> tuple[Figure, Figure]:
        """Return a pool's marginal value by month, and its average value by season."""
        pool = self.market.pools(year).pools[index]
        if pool.value_pct is None or pool.average_pct is None or pool.on_a_curve is None:
            return 1.0, 1.0
        value_pct, average_pct = pool.value_pct[:, None], pool.average_pct[FIRSTS, None]
        if pool.on_a_curve.any():
            locality = self.market.areas[pool.area]
            values = [self._values.of(pool.technology, locality, year, s) for s in SEASONS]
            by_season = np.empty((2, len(SEASONS), self.count))
            for season, value in enumerate(values):
                by_season[0, season], by_season[1, season] = value.marginal_pct, value.average_pct
            by_month = by_season[0].repeat(MONTHS_IN_SEASON, axis=0)
            value_pct = np.where(pool.on_a_curve[:, None], by_month, value_pct)
            average_pct = np.where(pool.on_a_curve[FIRSTS, None], by_season[1], average_pct)
        if (factor := self._factor("accreditation", pool.row, year)) is not None:
            drawn_pct = np.minimum(value_pct * factor, 100)
            average_pct = average_pct * ratio_or_one(drawn_pct[FIRSTS], value_pct[FIRSTS])
            value_pct = drawn_pct
        return value_pct / 100, average_pct / 100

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
            value = self._values.of(point.plant, point.locality, point.year, point.season)
            value_pct = value.marginal_pct
        elif np.isnan(value_pct):
            value_pct = 100.0
        return np.minimum(self.shocked(point, PLANT_VALUE, value_pct), 100)

    @_once
    def _unforced_mw(self, year: int) -> list[Array]:
        """Return each pool's MW by month after outages, but before a capacity value that varies."""
        unforced = []
        pools = self.market.pools(year).pools
        for pool, sums in zip(pools, self._sums("offers", year), strict=True):
            mw, lost_mw = sums[:MONTHS_IN_YEAR], sums[MONTHS_IN_YEAR : 2 * MONTHS_IN_YEAR]
            factor = self._factor("outage_rates", pool.row, year)
            unforced.append(mw if factor is None else np.maximum(mw - (factor - 1) * lost_mw, 0))
        return unforced

    @_once
    def _area_totals(self, name: str, year: int) -> Array:
        """Return by area the WSR, or else the `_TOTALS` in each season."""
        if self._whole and self._changes(year) is None:
            return cast(Array, self._pick(self._whole._area_totals(name, year)))
        areas = self.market.inputs.areas
        if name == "ratings":
            ratings_mw = with_inner_areas(
                np.stack(np.broadcast_arrays(*self._sums(name, year))), areas
            )
            return cast(Array, ratio_or_one(ratings_mw[:, 1], ratings_mw[:, 0]))
        # The last is asked for only while a triggering resource is awaited.
        is_awaited = bool(self.market.supply.figures.triggers.awaited(months_of(year)[0]))
        own = np.zeros(
            (len(areas.names), len(_TOTALS) - (not is_awaited), len(SEASONS), self.count)
        )
        for index, pool in enumerate(self.market.pools(year).pools):
            if pool.in_translation_factor:
                mw = self._unforced_mw(year)[index][::MONTHS_IN_SEASON]
                value, average = self._value_shares(year, index)
                own[pool.area, 0] += self._sums("offers", year)[index][-len(SEASONS) :]
                ucap_mw = mw * (value[::MONTHS_IN_SEASON] if np.ndim(value) else value)
                own[pool.area, 1] += ucap_mw
                own[pool.area, 2] += mw * average
                if is_awaited:
                    own[pool.area, 3] += ucap_mw * (
                        1 if pool.interim is None else pool.interim[FIRSTS]
                    )
        return with_inner_areas(own, areas)

    def _total(self, name: str, year: int, season: str, locality: str) -> Figure:
        area = self.market.areas.index(locality)
        if name == "winter_summer_ratio":
            return self._area_totals("ratings", year)[area]
        totals = self._area_totals("offers", year)[area, :, SEASONS.index(season)]
        return totals[at if (at := _TOTALS.index(name)) < len(totals) else _TOTALS.index("ucap_mw")]

    def _offered_mw(self, year: int) -> Array:
        """Return each step's UCAP by month, less its share of the deductions."""
        pools = self.market.pools(year)
        step_mw = np.zeros((len(pools.steps.area), MONTHS_IN_YEAR, self.count))
        deducted_mw = np.zeros((len(self.market.areas), MONTHS_IN_YEAR, self.count))
        for index, (pool, mw) in enumerate(zip(pools.pools, self._unforced_mw(year), strict=True)):
            ucap_mw = _times(mw, self.value_share(year, index), pool)
            if pool.may_be_deduction:
                deducted_mw[pool.area] -= np.minimum(ucap_mw, 0)
                ucap_mw = np.maximum(ucap_mw, 0)
            step_mw[pool.step] += ucap_mw
        for locality, mw in self._from_shocks("imports_mw", year).items():
            area, mw = self.market.areas.index(locality), self._pick(mw)
            step_mw[area] += np.maximum(mw, 0)
            deducted_mw[area] -= np.minimum(mw, 0)
        offered_mw = less_deductions(
            step_mw, pools.steps.bearing, pools.steps.price == 0, deducted_mw
        )
        # What is added and taken out again may leave a rounding error below zero.
        return np.maximum(offered_mw, 0, out=offered_mw)

    def _offer_prices(
        self, year: int, months: slice, curves: Sequence[Row], shaping: Any
    ) -> tuple[Array | None, Figure]:
        """Return the steps' prices by month and draw, or None and a factor on the usual prices."""
        steps, floor = self.market.pools(year).steps, self.market.scenario.offer_floor
        at = np.s_[:, months.start : months.start + 1]
        price, kw_yr, shape = steps.price[at], steps.floor_kw_yr[at], steps.floor_shape[at]
        priced = np.flatnonzero(price.ravel()).tolist()
        factors: list[Figure] = [
            self._factor("offer_prices", steps.row[step], year) for step in priced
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


def _times(mw: Array, share: Figure, pool: Pool) -> Array:
    return mw if pool.value_pct is None and pool.interim is None else cast(Array, mw * share)


def _add(
    sums: list[Array],
    total: Sum,
    rows: Array,
    there: Array,
    multiples: Array,
    gates: dict[int, Array],
) -> None:
    """Add these rows' figures to their groups' sums. A row's gate stands in for its multiple."""
    figures, groups = total.figures[rows] * there[:, total.slots], total.group[rows]
    groups[~figures.any(axis=1)] = -1
    for at, gate in gates.items():
        if len(gate) == 1:
            multiples[at] = gate
        elif groups[at] >= 0:
            sums[groups[at]] = sums[groups[at]] + figures[at, :, None] * gate[total.slots]
            groups[at] = -1
    for group in set(groups.tolist()) - {-1}:
        own = groups == group
        # Not a matrix product, whose rounding may depend on the number of threads.
        sums[group] = sums[group] + np.einsum("rk,rd->kd", figures[own], multiples[own])
