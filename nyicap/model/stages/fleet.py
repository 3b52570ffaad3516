"""The fleet stage: which resources exist in which month, and why."""

import polars as pl

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.model.fleet.announced import announced_fleet
from nyicap.model.fleet.resources import Fleet
from nyicap.model.fleet_tables import fleet_table
from nyicap.model.futures import Exposure, Market, Shocks
from nyicap.model.idle import note_idle_supply
from nyicap.model.mitigation.supply import mitigated_fleet
from nyicap.model.notes import Notes
from nyicap.model.reconciliation.fleet import reconciled_fleet
from nyicap.model.response.appraisal import Appraiser
from nyicap.model.response.audit import breaches
from nyicap.model.response.decisions import (
    decided_fleet,
    decision_rows,
    decisions_from,
    exits_table,
    note_caveats,
)
from nyicap.model.response.horizon import with_look_ahead
from nyicap.model.response.options import options_of
from nyicap.model.response.search import decide
from nyicap.model.supply import Supply
from nyicap.schemas import bsm
from nyicap.schemas.fleet import FLEET_NOTES, MONTHLY_FLEET
from nyicap.schemas.registry import FLEET_TABLES
from nyicap.schemas.response import FLEET_DECISIONS, MONTHLY_EXITS


def build_fleet(scenario: Scenario, inputs: Inputs) -> Frames:
    return scenario_fleet(scenario, inputs)[1]


def scenario_fleet(scenario: Scenario, inputs: Inputs) -> tuple[Fleet, Frames]:
    """Return the scenario's fleet, and the tables of the stage."""
    notes = Notes(scenario)
    modelled, last_year = with_look_ahead(scenario, inputs), scenario.years[-1]
    fleet, frames = fleet_before_response(modelled, inputs, notes)
    if scenario.response:
        appraiser = _appraiser(fleet, modelled, inputs)
        run = decide(appraiser, Shocks(), last_year)
        rows = list(decision_rows(appraiser, run, last_year))
        note_caveats(rows, run, scenario.offer_floor, notes)
        fleet = decided_fleet(appraiser, run).until(last_year)
        frames = frames | {MONTHLY_EXITS.name: exits_table(run, scenario.name)}
        frames = {name: each.filter(pl.col("year") <= last_year) for name, each in frames.items()}
        frames[FLEET_DECISIONS.name] = FLEET_DECISIONS.from_rows(rows)
    note_idle_supply(fleet, scenario, inputs, notes)
    frames |= {
        MONTHLY_FLEET.name: fleet_table(fleet, scenario.name),
        FLEET_NOTES.name: notes.frame(FLEET_NOTES),
    }
    return fleet, {name: table.empty() for name, table in FLEET_TABLES.items()} | frames


def audit_response(scenario: Scenario, inputs: Inputs, fleet: Frames) -> list[str]:
    """Clear again around the decisions of the fleet stage's tables, and return any that fail."""
    if not scenario.response:
        return []
    modelled = with_look_ahead(scenario, inputs)
    before, _ = fleet_before_response(modelled, inputs, Notes(scenario))
    appraiser = _appraiser(before, modelled, inputs)
    run = decisions_from(fleet[FLEET_DECISIONS.name], appraiser.options)
    return list(breaches(appraiser, run, scenario.years[-1])) if len(run.options) else []


def _appraiser(fleet: Fleet, modelled: Scenario, inputs: Inputs) -> Appraiser:
    options = options_of(fleet, modelled, inputs)
    supply = Supply.of(options.fleet, modelled, inputs, Notes(modelled))
    return Appraiser(Market(supply, options.exposed(Exposure())), options)


def fleet_before_response(scenario: Scenario, inputs: Inputs, notes: Notes) -> tuple[Fleet, Frames]:
    """Return the fleet that a run and every draw start from, with the tables that explain it."""
    fleet, frames = _modelled_fleet(scenario, inputs, notes)
    fleet, gaps = reconciled_fleet(fleet, scenario, inputs, notes)
    return fleet, frames | gaps


def _modelled_fleet(scenario: Scenario, inputs: Inputs, notes: Notes) -> tuple[Fleet, Frames]:
    if scenario.mitigation:
        return mitigated_fleet(scenario, inputs, scenario.mitigation, notes)
    for table in bsm.INPUT_TABLES:
        if table.name in scenario.inputs:
            cause = (
                f"reads {table.name}, so it needs a `mitigation` section; to lift the floors of "
                "CLCPA resources, set reform_2022 there"
            )
            raise scenario.error(cause, "inputs")
    return announced_fleet(scenario, inputs, notes), {}
