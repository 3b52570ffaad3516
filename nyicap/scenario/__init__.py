"""Scenarios: small YAML files, each written as changes to others."""

from nyicap.scenario.definition import Scenario
from nyicap.scenario.files import load_scenario, scenario_names

__all__ = ["Scenario", "load_scenario", "scenario_names"]
