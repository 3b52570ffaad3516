"""Price risk: a scenario's auctions, cleared for many draws of what it declares to be uncertain."""

from nyicap.errors import InputError
from nyicap.simulation.engine import simulate

__all__ = ["UnsupportedScenarioError", "simulate"]


class UnsupportedScenarioError(InputError):
    """Kept for programs that catch it. Every scenario that runs can be simulated."""
