"""All that a worker needs to simulate a scenario, and the check that its drivers reach prices."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import numpy as np

from nyicap.analysis.simulation.draws import Draws, exposure
from nyicap.analysis.simulation.drivers import SHIFTS, Drivers
from nyicap.analysis.simulation.events import FleetEvents
from nyicap.analysis.simulation.variables import Driver, Event, Numbers, Shift
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs, Row
from nyicap.market.periods import MONTHS_IN_SEASON, months_of, season_of
from nyicap.model.accreditation import require_known
from nyicap.model.demand import build_demand
from nyicap.model.fleet.resources import Array
from nyicap.model.futures import Cleared, Future, Market
from nyicap.model.notes import Notes
from nyicap.model.response.appraisal import Appraiser
from nyicap.model.response.horizon import with_look_ahead
from nyicap.model.response.options import options_of
from nyicap.model.response.search import decide
from nyicap.model.stages.fleet import fleet_before_response
from nyicap.model.supply import Supply
from nyicap.model.supply_tables import supply_tables
from nyicap.schemas.results import MONTHLY_DEMAND_CURVES
from nyicap.schemas.table import SEASONS

_log = logging.getLogger("nyicap")
#: The plan that a worker of a cluster built last, by its token.
_received: dict[str, "Plan"] = {}


@dataclass(frozen=True)
class SeasonDrivers:
    """The drivers that reach one season, and the figure of each that is set beside prices."""

    #: A shift measures itself.
    shifts: list[tuple[Driver, Any]]
    #: An event is measured by the MW-months that each of its outcomes puts in service.
    events: dict[Event, Array]

    @property
    def drivers(self) -> list[Driver]:
        return [*(driver for driver, _ in self.shifts), *(event.driver for event in self.events)]

    def measures(self, draws: Draws, year: int) -> Array:
        rows = [draws.shift(driver, entry, year) for driver, entry in self.shifts]
        rows += [mw_months.take(draws.value(event)) for event, mw_months in self.events.items()]
        return np.reshape(rows, (-1, draws.count))


class Plan:
    def __init__(
        self, scenario: Scenario, inputs: Inputs, years: Sequence[int], seasons: Sequence[str]
    ) -> None:
        self.scenario, self.years, self.seasons = scenario, list(years), list(seasons)
        self.localities, self._token = inputs.areas.names, uuid4().hex
        notes = Notes(scenario)
        modelled = with_look_ahead(scenario, inputs)
        fleet, _ = fleet_before_response(modelled, inputs, notes)
        options = options_of(fleet, modelled, inputs) if scenario.response else None
        fleet = fleet if options is None else options.fleet
        supply = Supply.of(fleet, modelled, inputs, notes)
        # What a run would refuse, a simulation refuses in the same words.
        curves = build_demand(scenario, inputs, supply_tables(supply, notes))
        #: The announced fleet's curves, whose peaks share out the costs.
        self.curves: dict[Any, list[Row]] = curves[MONTHLY_DEMAND_CURVES.name].rows_by_key(
            "month", named=True, include_key=True
        )
        self.drivers = Drivers(scenario, fleet)
        self.events = FleetEvents(self.drivers, fleet)
        to_draws = exposure(self.drivers, self.events)
        self.market = Market(supply, options.exposed(to_draws) if options else to_draws)
        self._appraiser = Appraiser(self.market, options) if options else None
        needed = fleet["present"].copy()
        for row in self.events.rows:
            slots = [self.events.gates(row, year)[0][:-2] for year in fleet.years]
            needed[row] |= np.concatenate(slots) > 0
        require_known(supply.factors, fleet, needed, scenario, inputs)
        self.reaching = dict(pair for year in self.years for pair in self._reaching(year))

    def __reduce__(self) -> tuple[Any, ...]:
        """Send a cluster the inputs, which are far smaller than what is derived from them."""
        inputs = self.market.inputs
        arguments = self.scenario, dict(inputs.tables), inputs.files, self.years, self.seasons
        return _rebuilt, (self._token, *arguments)

    def draws(self, numbers: Numbers, first: int, count: int) -> Draws:
        return Draws(self.drivers, self.events, numbers, first, count)

    def cleared(self, draws: Draws, years: Sequence[int]) -> Iterator[Cleared]:
        """Yield each year's auctions, after what each draw has built and retired by then."""
        decisions = decide(self._appraiser, draws, years[-1]) if self._appraiser else None
        for year in years:
            future = Future(self.market, draws)
            yield (future.changed(decisions.added) if decisions else future).clear(
                year, self.seasons
            )

    def warn_of_idle_drivers(self) -> None:
        """A driver that reaches nothing would pass for one that does not matter."""
        if not self.scenario.uncertainty:
            _log.warning(
                f"{self.scenario.name} declares no `uncertainty`, so every draw is the same"
            )
        months = [month for year, season in self.reaching for month in months_of(year, season)]
        months = [month for month in months if month not in self.drivers.real_curves.known_months]
        reached = {driver for each in self.reaching.values() for driver in each.drivers}
        for driver, entry in self.drivers.entries(*SHIFTS):
            is_expected = any(map(entry.holds_in, months)) and not getattr(entry, "optional", False)
            if is_expected and driver not in reached:
                cause = "moves nothing in the months simulated, since its figures are published"
                _log.warning(entry.error(f"'{driver.name}' {cause}, set outright or zero"))

    def _reaching(self, year: int) -> Iterator[tuple[tuple[int, str], SeasonDrivers]]:
        """Find the shifts that reach a season by nudging each in a draw of its own."""
        shifts = self.drivers.entries(*SHIFTS)
        nudged = _Nudged(self.drivers, self.events, Numbers(0, 0, 0), 0, len(shifts) + 1)
        moved = {season: np.zeros(len(shifts), dtype=bool) for season in self.seasons}
        for period, *_ in Future(self.market, nudged).clear(year, self.seasons).periods:
            figures: list[Any] = [period.offered_mw, period.offer_price, period.price_factor]
            figures += [figure for curve in period.curves for figure in curve.values()]
            for figure in (each for each in figures if np.shape(each)[-1:] == (nudged.count,)):
                differs = ~np.isclose(figure[..., :-1], figure[..., -1:], 1e-9, 0)
                moved[season_of(period.months[0])] |= differs.any(tuple(range(differs.ndim - 1)))
        for season in self.seasons:
            reaching = [shift for shift, moves in zip(shifts, moved[season], strict=True) if moves]
            yield (year, season), SeasonDrivers(reaching, self._mw_months(year, season))

    def _mw_months(self, year: int, season: str) -> dict[Event, Array]:
        supply, index = self.market.supply, SEASONS.index(season)
        slots = slice(index * MONTHS_IN_SEASON, (index + 1) * MONTHS_IN_SEASON)
        months = supply.fleet.columns_of(year)
        ucap_mw = (
            supply.fleet[f"{season}_rated_mw"][:, months]
            * supply.factors.unforced[index, :, months]
        )
        by_event: dict[Event, Array] = {}
        for row in sorted(self.events.rows):
            widest, gates = self.events.gates(row, year)
            for gate in gates:
                shares = gate.shares[slots] if len(gate.shares) > 1 else gate.shares
                mw_months = ((ucap_mw[row, slots] * widest[slots])[:, None] * shares).sum(axis=0)
                by_event[gate.event] = by_event.get(gate.event, 0.0) + mw_months
        return {event: mw for event, mw in by_event.items() if np.ptp(mw)}


class _Nudged(Draws):
    """A draw for each shift in which it alone is a little off, and a last in which none is."""

    def value(self, variable: Shift | Event) -> Array:
        if isinstance(variable, Event):
            return np.zeros(self.count, dtype=np.intp)
        is_own = [driver == variable.driver for driver, _ in self.drivers.entries(*SHIFTS)]
        return np.where([*is_own, False], -0.01, 0) + float(variable.is_relative)


def _rebuilt(
    token: str, scenario: Scenario, tables: Frames, files: Any, years: list[int], seasons: list[str]
) -> Plan:
    if (plan := _received.get(token)) is None:
        plan = Plan(scenario, Inputs(tables, files), years, seasons)
        plan._token = token
        _received.clear()
        _received[token] = plan
    return plan
