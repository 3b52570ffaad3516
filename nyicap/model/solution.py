"""Calling the compiled step on a resolved scenario: for draws, probes and the run itself."""

import ctypes
import math
import weakref
from collections.abc import Sequence
from datetime import date

import numpy as np

from nyicap.market.arrays import Floats, Indices, Record, Records, as_records, blank_records
from nyicap.market.auction import Clearing, Offers, Requirement
from nyicap.market.clearing import clear
from nyicap.market.compiler import compiled
from nyicap.market.curves import LEAST_PRICE_SHARE
from nyicap.market.equilibrium import incremental
from nyicap.market.kernel import AreaStage, Offer
from nyicap.market.periods import MONTHS_IN_YEAR, capability_year, months_of
from nyicap.model.resolve.market import ResolvedScenario
from nyicap.model.resolve.security import require_sound_limit
from nyicap.model.shortfall import blame_largest_cut
from nyicap.model.step.loop import Draws, Probe, Probes, play
from nyicap.model.step.market import SUMMER
from nyicap.model.step.state import Appraisal, DemandCurve, DrawState
from nyicap.schemas.parameters import PARAMETERS

_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_ssize_t, ctypes.c_ssize_t)
_OFFER_RATIO = "offer_winter_summer_ratio"
#: The parameters that the step derives, each before those that follow from it.
_DERIVED = [name for name in (*DemandCurve.__annotations__, _OFFER_RATIO) if name in PARAMETERS]


def auction_of(
    resolved: ResolvedScenario,
    month: date,
    stages: Records[AreaStage],
    offers: Records[Offer],
    names: Sequence[str],
) -> tuple[list[Requirement], Offers]:
    """Return a month's arrays as the curves and offers that `market.clearing.clear` takes."""
    scenario, areas = resolved.scenario, resolved.inputs.areas
    period = resolved.demand.period_in(month)
    requirements = [
        Requirement(name, parent, required_mw, reference_price, own.zero_crossing_pct, max_price)
        for (name, parent), own, (required_mw, reference_price, _, max_price, *_) in zip(
            areas.parent.items(), period, stages.tolist(), strict=False
        )
    ]
    requirements += resolved.policies.curves(month, requirements)
    if scenario.pricing == "additive" and scenario.incremental_curves:
        requirements = incremental(requirements)
    steps, counts_toward = resolved.arrays.offers.steps, resolved.policies.counted_toward(month)
    locations = [areas.names[area] for area in steps["area"].tolist()]
    policies = [counts_toward[policy] for policy in steps["policy"].tolist()]
    return requirements, Offers(
        names, locations, offers["mw"].copy(), offers["price"].copy(), policies
    )


class Player:
    """Plays draws of a resolved scenario and keeps the last one's state. Use one for a thread."""

    def __init__(self, resolved: ResolvedScenario) -> None:
        self.resolved, self.state = resolved, DrawState.of(resolved.arrays)
        self._last_solved: tuple[object, Clearing] | None = None

    def play(self, shifts: Floats, outcomes: Indices, years: Sequence[int]) -> Draws:
        """Take each draw's decisions, and clear these years. The arrays are as in `Draws`."""
        shape = len(shifts), len(years), *self.state.auctions.sales.shape[1:]
        places = np.array([self.resolved.fleet.years.index(year) for year in years], np.intp)
        draws = Draws(
            shifts, outcomes, places, np.empty(shape), np.empty(shape), np.empty(shape[:-1])
        )
        no_probes = Probes(
            as_records(Probe, []), self.state.search.moved, blank_records(Appraisal, 0, 0)
        )
        self._call(draws, no_probes)
        return draws

    def probe(self, moved: Indices, probes: Sequence[Probe]) -> Records[Appraisal]:
        """Return by probe and option what a run with these decisions could expect."""
        prospects = blank_records(Appraisal, len(probes), moved.shape[1])
        nothing = np.empty((0,) * 5), np.empty((0,) * 5), np.empty((0,) * 4)
        draws = Draws(*self.no_shocks(), np.empty(0, np.intp), *nothing)
        if probes:
            self._call(draws, Probes(as_records(Probe, probes), moved, prospects))
        return prospects

    def no_shocks(self) -> tuple[Floats, Indices]:
        """Return the shifts and outcomes of the one draw of a scenario without uncertainty."""
        return np.zeros((1, len(self.resolved.fleet.years) + 1, 0)), np.zeros((1, 0), np.intp)

    def _call(self, draws: Draws, probes: Probes) -> None:
        errors: list[BaseException] = []
        # ctypes keeps a callback in a cycle, which would keep these large arrays too.
        player = weakref.proxy(self)

        def solve(year: int, month: int) -> None:
            # No exception can pass through compiled code, so the first is kept until that returns.
            try:
                if not errors:
                    player._solve(year, month)
            except BaseException as error:
                errors.append(error)

        compiled(play)(self.resolved.arrays, self.state, draws, probes, _CALLBACK(solve))
        if errors:
            raise errors[0]

    def _solve(self, year: int, at: int) -> None:
        """Clear an auction that the kernel cannot, which is about a thousand times slower."""
        resolved, state = self.resolved, self.state.auctions
        month, offers = resolved.fleet.months[year * MONTHS_IN_YEAR + at], state.offers[year, at, :]
        names = list(map(str, range(len(offers))))
        requirements, own = auction_of(resolved, month, state.stages[year, at, :], offers, names)
        key = requirements, own.mw.tobytes(), own.price.tobytes()
        if not self._last_solved or self._last_solved[0] != key:
            self._last_solved = key, clear(requirements, own, resolved.scenario.pricing)
        clearing, policies = self._last_solved[1], resolved.policies.counted_toward(month)
        offers["sold_mw"] = clearing.awarded_mw
        state.sales["price"][year, at] = [
            [clearing.prices[area, policy] for policy in policies]
            for area in resolved.inputs.areas.names
        ]


class Solution:
    """A scenario's own run: its decisions and its cleared years. Raises if they are unsound."""

    def __init__(self, resolved: ResolvedScenario) -> None:
        self.resolved, self.scenario, self.inputs = resolved, resolved.scenario, resolved.inputs
        player = Player(resolved)
        player.play(*player.no_shocks(), self.scenario.years)
        self.state = player.state
        self.months = [month for year in self.scenario.years for month in months_of(year)]
        self._years = np.searchsorted(resolved.fleet.years, self.scenario.years)
        #: By month: its row of the demand curves.
        self.periods: Indices = resolved.demand.period_of[self._years].ravel()
        self._require_sound_supply()
        self._require_sound_curves()

    def by_month(self, array: Records[Record]) -> Records[Record]:
        """Take the scenario's `months` from an array by year of the fleet and month."""
        return array[self._years].reshape(len(self.months), *array.shape[2:])

    def _require_sound_supply(self) -> None:
        areas, fleet = self.by_month(self.state.supply.areas), self.resolved.fleet
        deducted_mw = np.vstack([*self.state.supply.deducted_mw[self._years].swapaxes(1, 2)])
        supply_mw = areas["price_taking_mw"] + areas["priced_mw"]
        for month, area in np.argwhere(deducted_mw > supply_mw + 1e-9):
            day, left_mw, out_mw = (
                self.months[month],
                supply_mw[month, area],
                deducted_mw[month, area],
            )
            outcome = (
                f"only {left_mw:,.0f} MW of UCAP in {day:%Y-%m}, less than the {out_mw:,.0f} MW "
                "that its sellers usually keep out of the market"
            )
            raise blame_largest_cut(
                self.scenario, fleet.roster, area, day, out_mw - left_mw, outcome
            ) or self.scenario.error(
                f"in {day:%Y-%m}, the unoffered, unsold and exported MW of "
                f"{self.inputs.areas.names[area]} exceed its supply"
            )
        if (floor := self.scenario.offer_floor) and floor.floor_kw_yr is None:
            is_floored = (
                self.resolved.is_floored & fleet.running & fleet.in_years(self.scenario.years)
            )
            is_floored &= fleet.of_season(fleet.icap_mw) > 0
            periods = self.resolved.demand.period_of.ravel()
            net_cone = self.state.auctions.curves["net_cone_kw_yr"][periods].T[fleet.roster.area]
            for month, row in np.argwhere((is_floored & np.isnan(net_cone)).T):
                where, year = fleet.roster.locality[row], capability_year(fleet.months[month])
                raise floor.error(f"{where} has no net CONE in {year}; give floor_kw_yr")

    def _require_sound_curves(self) -> None:
        state, years = self.state, self.resolved.fleet.years
        for number, period in enumerate(self.resolved.demand.periods):
            for area, (at, _, _, terms) in enumerate(period):
                if at.year not in self.scenario.years:
                    return
                curve, year = state.auctions.curves[number, area], years.index(at.year)
                if (
                    terms.requirement.is_margin_given
                    and not state.supply.totals[year, area, SUMMER].icap_mw
                ):
                    outcome = "no generators to work its requirement out from"
                    roster, may = self.resolved.fleet.roster, months_of(at.year)[0]
                    raise blame_largest_cut(
                        self.scenario, roster, area, may, 0, f"in {at.year} with {outcome}"
                    ) or at.error(f"the area has {outcome}")
                for name in (name for name in _DERIVED if name in at.changed):
                    record = state.supply.shaping[year, area] if name == _OFFER_RATIO else curve
                    if math.isfinite(value := getattr(record, name)):
                        at.require_in_range(name, value)
                if terms.requirement.added_limit_mw > 0:
                    require_sound_limit(at, curve)
                if curve.price_share < LEAST_PRICE_SHARE:
                    raise at.error(
                        f"a level of excess of {curve.level_of_excess:.3f} and a WSR of "
                        f"{curve.winter_summer_ratio:.3f} reach the zero crossing, so no reference "
                        "price recovers net CONE; set winter_summer_ratio or level_of_excess under "
                        "`demand`"
                    )
                if curve.icap_to_ucap_divisor <= 0:
                    raise at.error(f"the peaking plant, {at.plant}, has no capacity value")
