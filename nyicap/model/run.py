"""A scenario's run: resolved once and stepped through, with each table made on request."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import polars as pl

from nyicap.energy.economics.going_forward import plant_economics
from nyicap.errors import InputError, suggest
from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.model.explain.auctions import Auctions
from nyicap.model.explain.demand import demand_notes, monthly_demand_curves
from nyicap.model.explain.far_years import FarYears, far_years
from nyicap.model.explain.ineffective import note_ineffective_changes
from nyicap.model.explain.payments import payment_tables
from nyicap.model.explain.seasons import season_means
from nyicap.model.explain.security import security_margins
from nyicap.model.explain.supply import ResourceSupply, monthly_fleet, resource_revenues
from nyicap.model.fleet.announced import announced_fleet
from nyicap.model.fleet.resources import Fleet
from nyicap.model.mitigation.supply import mitigated_fleet
from nyicap.model.notes import Notes
from nyicap.model.reconciliation.fleet import reconciled_fleet
from nyicap.model.resolve.market import ResolvedScenario, resolve
from nyicap.model.resolve.movers import Exposure
from nyicap.model.resolve.parameters import RealCurves
from nyicap.model.response.decisions import Decisions
from nyicap.model.response.options import Options, options_of, with_look_ahead
from nyicap.model.solution import Solution
from nyicap.schemas import bsm, pricing
from nyicap.schemas.registry import RESULT_TABLES


class StartingFleet(NamedTuple):
    """The fleet that a run and every draw start from, over all the years that they depend on."""

    fleet: Fleet
    real_curves: RealCurves
    options: Options | None
    #: Those of a mitigation study.
    tables: Frames
    notes: Notes


class Run:
    """Each part is worked out when it is first needed, and then kept."""

    def __init__(self, scenario: Scenario, inputs: Inputs) -> None:
        self.scenario, self.inputs = scenario, inputs
        self._tables: Frames = {}

    def tables(self, names: Iterable[str] = RESULT_TABLES) -> Frames:
        return {name: self.table(name) for name in names}

    def table(self, name: str) -> pl.DataFrame:
        if name not in RESULT_TABLES:
            raise InputError(f"unknown table '{name}'; {suggest(name, RESULT_TABLES)}")
        if name not in self._tables:
            self._tables[name] = _MAKERS[name](self)
        return self._tables[name]

    def forget_tables(self) -> None:
        """Free the tables and the arrays by resource, which are large, and keep the solution."""
        self._tables.clear()
        for name in ("supply", "auctions", "payments"):
            vars(self).pop(name, None)

    @cached_property
    def start(self) -> StartingFleet:
        scenario, inputs, notes = self.scenario, self.inputs, Notes(self.scenario)
        modelled, tables = with_look_ahead(scenario, inputs), Frames()
        if scenario.mitigation:
            fleet, tables = mitigated_fleet(scenario, inputs, scenario.mitigation, notes)
        else:
            _require_no_study_tables(scenario)
            fleet = announced_fleet(modelled, inputs, notes)
        fleet, real_curves = reconciled_fleet(fleet, modelled, inputs, notes)
        options = options_of(fleet, modelled, scenario.years[-1]) if scenario.response else None
        return StartingFleet(
            options.fleet if options else fleet, real_curves, options, tables, notes
        )

    def resolved(self, exposure: Exposure | None = None) -> ResolvedScenario:
        """Resolve the scenario as it is, or for draws that reach it in this way."""
        fleet, real_curves, options, *_ = self.start
        return resolve(
            self.scenario, fleet, real_curves, options.choices if options else None, exposure
        )

    @cached_property
    def solution(self) -> Solution:
        return Solution(self.resolved())

    @cached_property
    def decisions(self) -> Decisions | None:
        options = self.start.options
        return Decisions.of(options, self.solution) if options else None

    @cached_property
    def fleet(self) -> Fleet:
        """The fleet after the decisions, up to the scenario's last year."""
        return self.decisions.fleet if self.decisions else self.start.fleet

    @cached_property
    def supply(self) -> ResourceSupply:
        source = self.decisions.source_rows if self.decisions else None
        return ResourceSupply(self.solution, self.fleet, source)

    @cached_property
    def auctions(self) -> Auctions:
        return Auctions(self.solution, self.decisions.kept if self.decisions else 1.0)

    @cached_property
    def payments(self) -> Frames:
        return payment_tables(self.auctions, self.supply.awarded_by_type_mw(self.auctions))

    @cached_property
    def fleet_notes(self) -> Notes:
        notes = Notes(self.scenario, self.start.notes)
        if self.decisions:
            self.decisions.note_caveats(notes)
        note_ineffective_changes(self.fleet, self.scenario, self.inputs, notes)
        if years := far_years(self.scenario, self.inputs):
            FarYears(self.supply, self.table("fleet_decisions"), years).add_to(notes)
        return notes

    def audit(self, decisions: pl.DataFrame) -> list[str]:
        """Clear again around these rows of fleet_decisions, and describe each that fails."""
        if self.scenario.response is None or (options := self.start.options) is None:
            return []
        return list(Decisions.from_table(decisions, options, self.solution.resolved).breaches())


def _require_no_study_tables(scenario: Scenario) -> None:
    for table in (table for table in bsm.INPUT_TABLES if table.name in scenario.inputs):
        cause = (
            f"reads {table.name}, so it needs a `mitigation` section; to lift the floors of "
            "CLCPA resources, set reform_2022 there"
        )
        raise scenario.error(cause, "inputs")


def _empty(name: str) -> pl.DataFrame:
    return RESULT_TABLES[name].empty()


def _reconciliation(run: Run) -> pl.DataFrame:
    rows = run.start.real_curves.rows.filter(pl.col("year") <= run.scenario.years[-1])
    return RESULT_TABLES["reconciliation"].conform(
        rows.with_columns(scenario=pl.lit(run.scenario.name))
    )


def _supply_notes(run: Run) -> pl.DataFrame:
    notes = Notes(run.scenario, run.fleet_notes)
    run.supply.note_values_off_curves(notes)
    notes.extend(run.solution.resolved.notes)
    return notes.frame()


def _peaker_revenues(run: Run) -> pl.DataFrame:
    if economics := plant_economics(run.scenario, run.inputs):
        return economics.peakers.table(run.table("monthly_demand_curves"))
    return _empty("peaker_revenues")


_Maker = Callable[[Run], pl.DataFrame]


def _seasons_of(monthly: str, seasonal: str) -> dict[str, _Maker]:
    return {seasonal: lambda run: season_means(run.table(monthly), RESULT_TABLES[seasonal])}


def _of_study(name: str) -> _Maker:
    return lambda run: run.start.tables.get(name, _empty(name))


def _of_payments(name: str) -> _Maker:
    return lambda run: run.payments[name]


#: What makes each result table.
_MAKERS: dict[str, _Maker] = {
    "monthly_fleet": lambda run: monthly_fleet(run.fleet, run.scenario.name),
    "fleet_notes": lambda run: run.fleet_notes.frame(),
    **{table.name: _of_study(table.name) for table in bsm.FLEET_TABLES},
    "fleet_decisions": lambda run: (
        run.decisions.table if run.decisions else _empty("fleet_decisions")
    ),
    "monthly_exits": lambda run: (
        run.decisions.exits() if run.decisions else _empty("monthly_exits")
    ),
    "reconciliation": _reconciliation,
    "monthly_supply": lambda run: run.supply.monthly_supply(),
    **_seasons_of("monthly_supply", "supply_stacks"),
    "supply_deductions": lambda run: run.supply.supply_deductions(),
    "capacity_values": lambda run: run.supply.capacity_values(),
    "fleet_ratios": lambda run: run.supply.fleet_ratios(),
    "supply_notes": _supply_notes,
    "monthly_demand_curves": lambda run: monthly_demand_curves(run.solution),
    **_seasons_of("monthly_demand_curves", "demand_curves"),
    "security_margins": lambda run: security_margins(run.supply),
    "demand_notes": lambda run: demand_notes(run.supply, run.table("security_margins")).frame(),
    "peaker_revenues": _peaker_revenues,
    "monthly_results": lambda run: run.auctions.monthly_results(),
    **_seasons_of("monthly_results", "clearing_results"),
    "monthly_awards": lambda run: run.supply.monthly_awards(run.auctions),
    **_seasons_of("monthly_awards", "resource_awards"),
    "resource_revenues": lambda run: resource_revenues(
        run.table("supply_stacks"), run.table("resource_awards"), run.fleet.roster.resources
    ),
    **{table.name: _of_payments(table.name) for table in pricing.TABLES},
    "price_sensitivity": lambda run: run.auctions.price_sensitivity(),
}
