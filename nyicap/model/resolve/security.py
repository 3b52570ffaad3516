"""The terms of the transmission security floors, and how each resource counts in them."""

import math
from collections.abc import Sequence

import numpy as np

from nyicap.inputs.scenario import Scenario
from nyicap.market.arrays import Indices
from nyicap.model.fleet.resources import Roster
from nyicap.model.resolve.parameters import AS_DERIVED, AreaMonth
from nyicap.model.step.market import DEMAND_RESPONSE, FIRM, INTERMITTENT, OFFSHORE_WIND, UNSECURED
from nyicap.model.step.state import DemandCurve
from nyicap.model.step.terms import Override, SecurityTerms, SecurityYear
from nyicap.schemas.parameters import PARAMETERS

LIMIT = "transmission_limit_mw"
_DERATE, _ADJUSTMENT = "security_derate_pct", "security_adjustment_mw"
_WIND = "offshore_wind_security_pct"
HEADROOM = "floor_headroom_pct"
SECURITY_PARAMETERS = (LIMIT, _DERATE, _ADJUSTMENT, _WIND, HEADROOM)

_NO_YEAR = SecurityYear(0, math.nan, AS_DERIVED, math.nan)
NO_FLOOR = SecurityTerms(_NO_YEAR, _NO_YEAR, math.nan, math.nan, AS_DERIVED)


def security_classes(roster: Roster, scenario: Scenario) -> Indices:
    """Return how each resource counts. MW that are no plant or line, such as the gap, do not."""
    is_physical = roster.in_translation_factor | roster.in_winter_summer_ratio
    classes = {
        UNSECURED: ~is_physical | roster.is_deduction | (not scenario.rules.transmission_security),
        DEMAND_RESPONSE: roster.technology == "scr",
        OFFSHORE_WIND: roster.policy == "offshore_wind",
        INTERMITTENT: (roster.policy == "renewable") & roster.in_translation_factor,
    }
    return np.select(list(classes.values()), list(classes), FIRM)


def security_terms(at: AreaMonth, years: Sequence[int]) -> SecurityTerms:
    """Return an area's floor. It has none without a published LCR and that year's import limit."""
    parameters = at.parameters
    if not parameters.scenario.rules.transmission_security:
        return NO_FLOOR
    last = at.latest_input("requirement_pct")
    if parameters.triggers.has_left(at.year):
        # Its loss is no longer the largest contingency, as in the LCR from before it sold.
        last = parameters.at(at.month, at.locality, True).latest_input("requirement_pct")
    if last is None or at.locality == parameters.inputs.areas.root:
        return NO_FLOOR
    then = parameters.at_start(last.year, at.locality, at.is_interim)
    if (limit := then.latest_input(LIMIT)) is None:
        return NO_FLOOR
    if last.year not in years:
        raise at.error(f"its floor follows from the LCR of {last.year}, so `years` must include it")
    if (wind := then.latest_input(_WIND) or at.latest_input(_WIND)) is None:
        raise at.missing(_WIND)
    # A given derate holds for both years, or its distance from the fleet's would move the floor.
    derate = then.latest_input(_DERATE) or at.latest_input(_DERATE)
    anchor_derate = Override(False, 0.0, derate.value) if derate else AS_DERIVED
    return SecurityTerms(
        now=SecurityYear(
            years.index(at.year),
            at.latest_or_default(LIMIT),
            _held_or_derived(at, _DERATE),
            at.latest_or_default(_WIND),
        ),
        anchor=SecurityYear(years.index(last.year), limit.value, anchor_derate, wind.value),
        anchor_peak_mw=then.forecast_peak_mw(case="baseline"),
        anchor_requirement_pct=last.value,
        adjustment_mw=_held_or_derived(at, _ADJUSTMENT, since=last.year),
    )


def require_sound_limit(at: AreaMonth, curve: DemandCurve) -> None:
    """Raise if an import limit is so high that it leaves a locality next to no requirement."""
    if curve.requirement_pct < (least_pct := PARAMETERS["requirement_pct"].minimum or 0):
        cause = (
            f"a limit of {curve.transmission_limit_mw:,.0f} MW leaves {at.locality} an LCR of "
            f"{curve.requirement_pct:.0f}% in {at.year}; expected at least {least_pct:g}%"
        )
        if LIMIT in at.changed:
            raise at.change_of(LIMIT).error(cause, LIMIT)
        raise at.error(f"{cause}. Check {LIMIT} in demand_parameters")


def _held_or_derived(at: AreaMonth, name: str, since: int = 0) -> Override:
    """Return the latest input, if it is of this year or later, and else the derived figure."""
    if (given := at.latest_input(name)) and given.year >= since:
        return Override(False, 0.0, at.latest_or_default(name))
    return at.changes_to(name)
