"""How reliable a scenario's fleet is: the adequacy model, run on the simulation's workers."""

from nyicap.analysis.reliability.scenarios import assess_scenario

__all__ = ["assess_scenario"]
