"""All that a worker needs to simulate a scenario, and the check that its drivers reach prices."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from threading import Lock
from typing import NamedTuple
from uuid import uuid4

import numpy as np
from cachetools import LRUCache, cached

from nyicap.analysis.simulation.drivers import Drivers
from nyicap.analysis.simulation.events import FleetEvents
from nyicap.analysis.simulation.exposure import exposure_of
from nyicap.analysis.simulation.variables import Driver, Numbers
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Inputs
from nyicap.market.allocation import bucket_shares
from nyicap.market.arrays import Flags, Floats, Indices
from nyicap.market.periods import months_in, months_of
from nyicap.model.explain.payments import allocation_rules, location_loads
from nyicap.model.explain.supply import ResourceSupply
from nyicap.model.run import Run
from nyicap.model.solution import Player
from nyicap.model.step.loop import Draws
from nyicap.model.step.state import DemandCurve
from nyicap.schemas.results import MONTHLY_DEMAND_CURVES

_log = logging.getLogger("nyicap")


class SeasonDrivers(NamedTuple):
    """The drivers that reach one season, and the figure of each that is set beside prices."""

    drivers: list[Driver]
    #: A shift, by its number, measures itself.
    shifts: list[int]
    #: An event, by its number, is measured by the MW-months that each outcome puts in service.
    events: dict[int, Floats]


class Plan:
    def __init__(
        self, scenario: Scenario, inputs: Inputs, years: Sequence[int], seasons: Sequence[str]
    ) -> None:
        self.scenario, self.inputs = scenario, inputs
        self.years, self.seasons = list(years), list(seasons)
        self.localities, self._token = inputs.areas.names, uuid4().hex
        # What a run would refuse, a simulation refuses in the same words.
        run = Run(scenario, inputs)
        certain = run.solution.resolved
        self.drivers = Drivers(scenario, certain.fleet)
        self.events = FleetEvents(self.drivers, certain.fleet)
        self.resolved = run.resolved(exposure_of(certain, self.drivers, self.events))
        #: By year of the simulation: its place among the fleet's.
        self.places = [certain.fleet.years.index(year) for year in years]
        months = [months_of(year) for year in years]
        known = certain.real_curves.known_months
        self._is_known: Flags = np.array([[month in known for month in own] for own in months])
        player = Player(certain)
        self._certain = player.play(*player.no_shocks(), years)
        #: By year, month, bucket and area. The announced peaks share out the costs.
        self.cost_shares = np.array([[self._cost_shares(month) for month in own] for own in months])
        whole_ucap_mw = certain.fleet.rated_mw * ResourceSupply(run.solution).unforced_share
        self.reaching = dict(self._reaching(whole_ucap_mw))

    def __reduce__(self) -> tuple[Callable[..., "Plan"], tuple[object, ...]]:
        """Send a cluster the inputs, which are far smaller than what is derived from them."""
        inputs = Inputs(dict(self.inputs.tables), self.inputs.files, of_base=self.inputs.of_base)
        return _rebuilt, (self._token, self.scenario, inputs, self.years, self.seasons)

    def random_draws(self, numbers: Numbers) -> tuple[Floats, Indices]:
        """Return the shifts and the outcomes of a block of draws, as `Draws` has them."""
        years = self.resolved.fleet.years
        shifts = np.empty((numbers.draws, len(years) + 1, len(self.drivers.shifts)))
        for at, (driver, entry) in enumerate(self.drivers.shifts):
            normal = numbers.normal(driver)
            for news, year in enumerate((years[0] - 1, *years)):
                shifts[:, news, at] = self.drivers.shift(entry, year).of(normal)
        outcomes = np.empty((numbers.draws, len(self.events.each)), np.intp)
        for at, event in enumerate(self.events.each):
            outcomes[:, at] = event.of(numbers.uniform(event.driver))
        return shifts, outcomes

    def play(self, shifts: Floats, outcomes: Indices) -> Draws:
        """Clear these draws. A month whose real result is known meets no shock."""
        draws = Player(self.resolved).play(shifts, outcomes, self.years)
        for name in ("price", "awarded_mw", "requirement_mw"):
            getattr(draws, name)[:, self._is_known] = getattr(self._certain, name)[
                :, self._is_known
            ]
        return draws

    def warn_of_idle_drivers(self) -> None:
        """Warn of a driver that reaches nothing, as it would pass for one that does not matter."""
        if not self.scenario.uncertainty:
            _log.warning(
                f"{self.scenario.name} declares no `uncertainty`, so every draw is the same"
            )
        months = [month for year, season in self.reaching for month in months_of(year, season)]
        months = [month for month in months if month not in self.resolved.real_curves.known_months]
        reached = {driver for each in self.reaching.values() for driver in each.drivers}
        for driver, entry in self.drivers.shifts:
            is_expected = any(map(entry.holds_in, months)) and not getattr(entry, "optional", False)
            if is_expected and driver not in reached:
                cause = "moves nothing in the months simulated, since its figures are published"
                _log.warning(entry.error(f"'{driver.name}' {cause}, set outright or zero"))

    def _cost_shares(self, month: date) -> list[list[float]]:
        peaks_mw = [own.terms.requirement.peak_mw for own in self.resolved.demand.period_in(month)]
        nesting = self.resolved.policies.nesting
        rules = allocation_rules(self.scenario, self.inputs, month)
        shares = bucket_shares(
            list(nesting.curves.values()), location_loads(peaks_mw, self.inputs), rules
        )
        return [[shares[bucket][name] for name in self.localities] for bucket in nesting.names]

    def _reaching(self, whole_ucap_mw: Floats) -> Iterator[tuple[tuple[int, str], SeasonDrivers]]:
        """Find the shifts that reach each season, by nudging each in a draw of its own."""
        count, usual = len(self.drivers.shifts), self._nudged(None)
        moves = np.array(
            [~np.isclose(self._nudged(at), usual, 1e-9, 0, equal_nan=True) for at in range(count)]
        )
        moves = moves.reshape(count, *usual.shape).any(axis=-1) & ~self._is_known
        for at, year in enumerate(self.years):
            for season in self.seasons:
                shifts = np.flatnonzero(moves[:, at, months_in(season)].any(axis=1)).tolist()
                events = self.events.mw_months(whole_ucap_mw, year, season)
                drivers = [self.drivers.shifts[each][0] for each in shifts]
                drivers += [self.events.each[each].driver for each in events]
                yield (year, season), SeasonDrivers(drivers, shifts, events)

    def _nudged(self, driver: int | None) -> Floats:
        """Return each month's offers and curves with one shift a little off, and no decision."""
        arrays, shifts = self.resolved.arrays, self.drivers.shifts
        never = arrays.rules._replace(first_decision_year=len(self.resolved.fleet.years))
        player = Player(replace(self.resolved, arrays=arrays._replace(rules=never)))
        own = [entry.is_relative - 0.01 * (at == driver) for at, (_, entry) in enumerate(shifts)]
        nudged = np.tile(np.array(own, float), (1, len(self.resolved.fleet.years) + 1, 1))
        player.play(nudged, np.zeros((1, len(self.events.each)), np.intp), self.years)
        offers = player.state.auctions.offers[np.array(self.places)]
        curves = player.state.auctions.curves[arrays.demand.period[self.places]]
        names = DemandCurve.__annotations__.keys() & MONTHLY_DEMAND_CURVES.schema.keys()
        return np.dstack(
            [
                offers["mw"],
                offers["price"] * (offers["mw"] > 0),
                *(curves[n] for n in sorted(names)),
            ]
        )


@cached(LRUCache(1), key=lambda token, *_: token, lock=Lock())
def _rebuilt(
    token: str, scenario: Scenario, inputs: Inputs, years: list[int], seasons: list[str]
) -> Plan:
    """Build a plan on a worker of a cluster, once for all its chunks."""
    plan = Plan(scenario, inputs, years, seasons)
    plan._token = token
    return plan
