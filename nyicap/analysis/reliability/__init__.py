"""How reliable a scenario's fleet is: the adequacy model, run on the simulation's workers."""

from nyicap.analysis.reliability.scenarios import assess
from nyicap.analysis.reliability.study import ReliabilityStudy

__all__ = ["ReliabilityStudy", "assess"]
