"""Scenarios: small YAML files, each written as changes to others."""

from nyicap.scenario.definition import Scenario
from nyicap.scenario.files import extend_scenario, load_scenario, scenario_names

__all__ = ["Scenario", "extend_scenario", "load_scenario", "scenario_names"]
