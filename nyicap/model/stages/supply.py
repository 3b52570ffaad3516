"""The supply stage: the fleet accredited, priced, and less its areas' deductions."""

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.model.fleet.announced import with_anchor_years
from nyicap.model.fleet.resources import Fleet
from nyicap.model.fleet_tables import fleet_from_table
from nyicap.model.notes import Notes
from nyicap.model.supply import Supply
from nyicap.model.supply_tables import supply_tables
from nyicap.schemas.fleet import FLEET_NOTES, MONTHLY_FLEET


def supply_from_tables(scenario: Scenario, inputs: Inputs, fleet: Frames) -> Frames:
    """Return the supply's tables, from those of the fleet stage."""
    years = with_anchor_years(scenario, inputs).years
    return supply_of(
        fleet_from_table(fleet[MONTHLY_FLEET.name], years, inputs), scenario, inputs, fleet
    )


def supply_of(fleet: Fleet, scenario: Scenario, inputs: Inputs, frames: Frames) -> Frames:
    """Return the same tables from a fleet that is still in memory."""
    notes = Notes(scenario, frames[FLEET_NOTES.name])
    return supply_tables(Supply.of(fleet, scenario, inputs, notes), notes)
