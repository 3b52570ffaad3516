"""Price risk: a scenario's auctions, cleared for many draws of what it declares to be uncertain."""

from nyicap.simulation.engine import simulate
from nyicap.simulation.plan import UnsupportedScenarioError

__all__ = ["UnsupportedScenarioError", "simulate"]
