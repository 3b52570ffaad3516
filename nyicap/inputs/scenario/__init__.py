"""Scenarios: small YAML files, each written as changes to others."""

from nyicap.inputs.scenario.definition import Scenario
from nyicap.inputs.scenario.files import extend_scenario, load_scenario, scenario_names

__all__ = ["Scenario", "extend_scenario", "load_scenario", "scenario_names"]
