"""Transmission security: whether a locality can serve its peak with its imports at their limit."""

from nyicap.market.compiler import compilable


@compilable
def needed_mw(peak_mw: float, limit_mw: float, adjustment_mw: float) -> float:
    """Return the MW that a locality's own resources have to give at its peak."""
    return peak_mw - limit_mw + adjustment_mw


@compilable
def available_mw(firm_icap_mw: float, derate_pct: float, credited_mw: float) -> float:
    """Return the MW that they can give. `credited_mw` is what wind and solar count for."""
    return firm_icap_mw * (1 - derate_pct / 100) + credited_mw


@compilable
def floor_mw(need_mw: float, derate_pct: float, credited_mw: float, other_icap_mw: float) -> float:
    """Return the least ICAP that gives `need_mw`, of which `other_icap_mw` is not firm."""
    return (need_mw - credited_mw) / (1 - derate_pct / 100) + other_icap_mw
