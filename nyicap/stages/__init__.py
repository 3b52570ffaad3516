"""The model's four stages. Each returns its tables by name."""

from collections.abc import Iterable

import polars as pl

from nyicap.bsm.supply import mitigated_supply
from nyicap.model import supply as fleet_supply
from nyicap.model.clearing import clear_auctions
from nyicap.model.demand import build_demand
from nyicap.model.fleet import by_month
from nyicap.model.inputs import Frames, Inputs
from nyicap.model.notes import Notes
from nyicap.scenario import Scenario
from nyicap.schemas import bsm
from nyicap.schemas.fleet import MONTHLY_FLEET

__all__ = ["build_demand", "build_fleet", "build_supply", "clear_market", "run_stages"]


def build_fleet(scenario: Scenario, inputs: Inputs) -> Frames:
    resources = fleet_supply.scenario_resources(scenario, inputs, Notes(scenario))
    rows = by_month(resources, scenario, inputs).with_columns(scenario=pl.lit(scenario.name))
    return {MONTHLY_FLEET.name: MONTHLY_FLEET.conform(rows)}


def build_supply(scenario: Scenario, inputs: Inputs, fleet: Frames | None = None) -> Frames:
    if scenario.mitigation:
        return mitigated_supply(scenario, inputs, scenario.mitigation)
    for table in bsm.INPUT_TABLES:
        if table.name in scenario.inputs:
            cause = (
                f"reads {table.name}, so it needs a `mitigation` section; to lift the floors of "
                "CLCPA resources, set reform_2022 there"
            )
            raise scenario.error(cause, "inputs")
    untested = {table.name: table.empty() for table in bsm.SUPPLY_TABLES}
    return fleet_supply.build_supply(scenario, inputs) | untested


def clear_market(
    scenario: Scenario, inputs: Inputs, supply: Frames, demand: Frames, years: Iterable[int]
) -> Frames:
    return clear_auctions(scenario, inputs, supply, demand, years)


def run_stages(scenario: Scenario, inputs: Inputs) -> Frames:
    fleet = build_fleet(scenario, inputs)
    supply = fleet | build_supply(scenario, inputs, fleet)
    demand = build_demand(scenario, inputs, supply)
    return supply | demand | clear_market(scenario, inputs, supply, demand, scenario.years)
