"""The fleet stage: which resources exist in which month, and why."""

from nyicap.bsm.supply import mitigated_fleet
from nyicap.model.announced import announced_fleet
from nyicap.model.fleet import Fleet
from nyicap.model.fleet_tables import fleet_table
from nyicap.model.idle import note_idle_supply
from nyicap.model.inputs import Frames, Inputs
from nyicap.model.notes import Notes
from nyicap.scenario import Scenario
from nyicap.schemas import bsm
from nyicap.schemas.fleet import FLEET_NOTES, MONTHLY_FLEET
from nyicap.schemas.registry import FLEET_TABLES


def build_fleet(scenario: Scenario, inputs: Inputs) -> Frames:
    return scenario_fleet(scenario, inputs)[1]


def scenario_fleet(scenario: Scenario, inputs: Inputs) -> tuple[Fleet, Frames]:
    """Return the scenario's fleet, and the tables of the stage."""
    notes = Notes(scenario)
    fleet, frames = fleet_before_response(scenario, inputs, notes)
    note_idle_supply(fleet, scenario, inputs, notes)
    frames |= {
        MONTHLY_FLEET.name: fleet_table(fleet, scenario.name),
        FLEET_NOTES.name: notes.frame(FLEET_NOTES),
    }
    return fleet, {name: table.empty() for name, table in FLEET_TABLES.items()} | frames


def fleet_before_response(scenario: Scenario, inputs: Inputs, notes: Notes) -> tuple[Fleet, Frames]:
    """Return the fleet that a run and every draw start from, with the tables that explain it."""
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
