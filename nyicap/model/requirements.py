"""Each area's ICAP and UCAP requirement."""

from nyicap.inputs.selection import Row
from nyicap.market.curves import Figure
from nyicap.model.figures import Point
from nyicap.model.ratios import FleetRatios


def requirement_figures(point: Point, ratios: FleetRatios) -> Row:
    peak_mw = point.peak_mw()
    translation_pct = ratios.translation_factor_pct(point)
    unforced = 1 - translation_pct / 100

    def from_peak() -> Figure:
        is_own = point.has_winter_requirement and point.season == "winter"
        if is_own and is_given(point, "winter_requirement_pct"):
            share = point.latest_or_default("winter_requirement_pct") / 100
            return point.winter_peak_mw() * share * unforced
        share = (
            point.input_or_derived("requirement_pct", lambda: _requirement_pct(point, ratios)) / 100
        )
        # With no margin given, the winter needs what the fleet that just meets the summer's has.
        return peak_mw * share * unforced * (ratios.winter_summer_ratio(point) if is_own else 1)

    ucap_mw = point.input_or_derived("ucap_requirement_mw", from_peak)
    # Worked back, so that a change to the UCAP requirement reaches the level of excess.
    return {
        "peak_mw": peak_mw,
        "translation_factor_pct": translation_pct,
        "ucap_requirement_mw": ucap_mw,
        "icap_requirement_mw": ucap_mw / unforced,
        "requirement_pct": 100 * ucap_mw / unforced / peak_mw,
    }


def is_given(point: Point, name: str) -> bool:
    return bool(point.latest_input(name)) or point.is_set(name)


def _requirement_pct(point: Point, ratios: FleetRatios) -> Figure:
    """Return the IRM or LCR that keeps the summer's UCAP reserve margin as the fleet changes."""
    if is_given(point, "ucap_reserve_margin_pct"):
        implied = point.latest_or_default("ucap_reserve_margin_pct") / ratios.portfolio_share(point)
    else:
        margin_pct = point.with_changes(
            "ucap_reserve_margin_pct", lambda: _last_margin_pct(point, ratios)
        )
        implied = margin_pct / _summer_unforced(point, point.year, ratios)
    return implied - point.latest_or_default("transmission_relief_pct", 0.0)


def _last_margin_pct(point: Point, ratios: FleetRatios) -> Figure:
    last = point.latest_input("requirement_pct")
    if last is None:
        raise point.missing("requirement_pct")
    requirement_pct, year = last
    if year not in ratios.years:
        raise point.error(
            f"its requirement follows from that of {year}, so `years` must include it"
        )
    return requirement_pct * _summer_unforced(point, year, ratios)


def _summer_unforced(point: Point, year: int, ratios: FleetRatios) -> Figure:
    """Return the share of the summer's ICAP that counts toward the reserve margin."""
    start = point.figures.at_start(year, point.locality, point.is_before_trigger)
    unforced = 1 - ratios.translation_factor_pct(start) / 100
    if point.figures.scenario.response is None:
        return unforced
    # A falling marginal value takes UCAP from what is built already, but no reliability.
    return unforced * ratios.portfolio_over_marginal(year, point.locality)
