"""Explain why prices differ between two sets of results, or between two years of one."""

from nyicap.analysis.difference.in_memory import compare_runs, compare_sides, side_of, year_on_year
from nyicap.analysis.difference.published import compare, record_refresh
from nyicap.analysis.difference.sides import TABLES, Side

__all__ = [
    "TABLES",
    "Side",
    "compare",
    "compare_runs",
    "compare_sides",
    "record_refresh",
    "side_of",
    "year_on_year",
]
