"""The model's four stages: fleet, supply, demand and clearing. Each returns its tables by name."""

from nyicap.inputs.scenario import Scenario
from nyicap.inputs.selection import Frames, Inputs
from nyicap.model.clearing import clear_auctions as clear_market
from nyicap.model.demand import build_demand
from nyicap.model.stages.fleet import build_fleet, scenario_fleet
from nyicap.model.stages.supply import supply_from_tables, supply_of

__all__ = ["build_demand", "build_fleet", "build_supply", "clear_market", "run_stages"]


def build_supply(scenario: Scenario, inputs: Inputs, fleet: Frames | None = None) -> Frames:
    """Return the supply's tables. Without the fleet stage's, build and return those too."""
    if fleet is not None:
        return supply_from_tables(scenario, inputs, fleet)
    in_memory, frames = scenario_fleet(scenario, inputs)
    return frames | supply_of(in_memory, scenario, inputs, frames)


def run_stages(scenario: Scenario, inputs: Inputs) -> Frames:
    """Return the tables of all four stages."""
    frames = build_supply(scenario, inputs)
    demand = build_demand(scenario, inputs, frames)
    return frames | demand | clear_market(scenario, inputs, frames, demand, scenario.years)
