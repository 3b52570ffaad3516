"""Vary one number of a scenario, and find the value at which a price reaches a target."""

from nyicap.analysis.sweep.prices import Sweep
from nyicap.analysis.sweep.target import PARENT, find_target
from nyicap.analysis.sweep.values import read_values, value_text

__all__ = ["PARENT", "Sweep", "find_target", "read_values", "value_text"]
