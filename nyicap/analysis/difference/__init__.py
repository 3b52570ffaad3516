"""Explain why prices differ between two sets of published results."""

from nyicap.analysis.difference.published import compare, record_refresh

__all__ = ["compare", "record_refresh"]
