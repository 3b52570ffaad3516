"""The live page of `nyicap explore`, which answers each change to a scenario as it is made.

A request goes from `server` to `what_if`, which turns the page's fields into a scenario file, and
on to `panels`, which shows that scenario's results with the report's charts.
"""
