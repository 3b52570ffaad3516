"""Explain why prices differ between two sets of results, or between two years of one."""

from nyicap.analysis.difference.in_memory import compare_runs, compare_sides, side_of, year_on_year
from nyicap.analysis.difference.published import compare, unlogged_changes
from nyicap.analysis.difference.sides import TABLES, Side

__all__ = [
    "TABLES",
    "Side",
    "compare",
    "compare_runs",
    "compare_sides",
    "side_of",
    "unlogged_changes",
    "year_on_year",
]
