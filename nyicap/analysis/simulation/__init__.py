"""Price risk: a scenario's auctions, cleared for many draws of what it declares to be uncertain."""

from nyicap.analysis.simulation.engine import simulate

__all__ = ["simulate"]
