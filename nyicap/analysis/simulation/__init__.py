"""Price risk: a scenario's auctions, cleared for many draws of what it declares to be uncertain."""

from nyicap.analysis.simulation.engine import simulate
from nyicap.errors import InputError

__all__ = ["UnsupportedScenarioError", "simulate"]


class UnsupportedScenarioError(InputError):
    """Kept for programs that catch it. Every scenario that runs can be simulated."""
