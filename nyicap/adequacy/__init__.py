"""Resource adequacy: how often a system of zones, units and ties fails to serve its load.

`system.py` describes any system, and `new_york/` makes one of a scenario's fleet.
"""
