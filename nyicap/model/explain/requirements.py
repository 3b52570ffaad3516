"""Which rule set each requirement, and the caveats on the path of the IRM and LCRs."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nyicap.market.periods import MONTHS_IN_YEAR, add_months, capability_year
from nyicap.model.notes import WARNING, Notes
from nyicap.model.resolve.demand import AreaPeriod
from nyicap.model.resolve.parameters import AreaMonth
from nyicap.model.resolve.security import HEADROOM, LIMIT, SECURITY_PARAMETERS
from nyicap.model.solution import Solution
from nyicap.model.step.demand import translation_factor_pct
from nyicap.model.step.state import DemandCurve
from nyicap.schemas.table import SEASONS

_FAR_POINTS = 5
_DRIFTED = (
    f"An IRM or LCR is over {_FAR_POINTS} points above its last published one. They count wind, "
    "solar and storage at their full rating, so compare the requirements in UCAP too."
)
#: A translation factor that is this many points from the one of a pinned requirement has moved.
_MOVED_POINTS = 0.1
_MOVE_THE_NEED = ("ucap_reserve_margin_pct", "adequacy_change_pct", HEADROOM)
_MOVE_THE_FLOOR = set(SECURITY_PARAMETERS) - {LIMIT, HEADROOM}


def requirement_set_by(own: AreaPeriod, curve: DemandCurve) -> str:
    """Name the rule that gave a curve its requirement."""
    at, terms = own.at, own.terms.requirement
    has_own_winter = not math.isnan(terms.winter_requirement_pct)
    ratio = "winter_requirement_pct" if has_own_winter else "requirement_pct"
    if "ucap_requirement_mw" in at.changed or ratio in at.changed:
        return "scenario"
    if not terms.requirement_pct.is_derived:
        return "published"
    if curve.security_floor_pct > curve.reliability_need_pct:
        return "transmission_security"
    return "adequacy" if terms.adequacy_change_pct else "reserve_margin"


def requirement_caveats(own: AreaPeriod, curve: DemandCurve) -> Iterator[str]:
    """Yield a note on a ratio that has drifted, a missing floor, and changes that a rule hides."""
    at, set_by = own.at, requirement_set_by(own, curve)
    last = at.latest_input("requirement_pct") if set_by not in ("published", "scenario") else None
    if last and at.season == "summer" and curve.requirement_pct > last.value + _FAR_POINTS:
        yield _DRIFTED
    has_floor = not math.isnan(curve.security_floor_pct)
    is_locality = at.locality != at.parameters.inputs.areas.root
    if at.parameters.scenario.rules.transmission_security and is_locality and not has_floor:
        yield (
            f"{at.locality} has no transmission security floor, as demand_parameters lacks its "
            f"requirement_pct or that year's {LIMIT}."
        )
    hidden: dict[str, str] = {}
    if curve.security_floor_pct > curve.reliability_need_pct:
        hidden = dict.fromkeys(_MOVE_THE_NEED, "the transmission security floor sets it")
    elif has_floor and math.isnan(curve.reliability_need_pct):
        hidden = dict.fromkeys(SECURITY_PARAMETERS, "that is published or pinned")
    elif has_floor:
        hidden = dict.fromkeys(_MOVE_THE_FLOOR, "reliability needs more than the floor")
    for name in sorted(at.changed & hidden.keys()):
        yield (
            f"The change at {at.change_of(name).place} to {name} does not move the requirement of "
            f"{at.locality}, since {hidden[name]}."
        )


class _PinnedCurve(NamedTuple):
    at: AreaMonth
    #: The year whose fleet the pinned ratio is taken to belong to, and its translation factor.
    then: int
    then_pct: float
    now_pct: float
    lost_ucap_mw: float


def warn_of_pins(solution: Solution, notes: Notes) -> None:
    """Warn of the UCAP that a pinned IRM or LCR loses as the translation factor moves."""
    moved: dict[tuple[str, str], list[_PinnedCurve]] = defaultdict(list)
    for pin in _pinned_curves(solution):
        if abs(pin.now_pct - pin.then_pct) >= _MOVED_POINTS:
            moved[pin.at.locality, pin.at.change_of("requirement_pct").place].append(pin)
    for (locality, place), pins in moved.items():
        at, then, then_pct, now_pct, lost_mw = max(pins, key=lambda pin: abs(pin.lost_ucap_mw))
        note = (
            f"{WARNING}{locality}: the change at {place} pins requirement_pct while the "
            f"{at.season} translation factor moves from {then_pct:.1f}% in {then} to "
            f"{now_pct:.1f}% in {at.year}, so the requirement "
            f"{'loses' if lost_mw > 0 else 'gains'} up to {abs(lost_mw):,.0f} MW of UCAP. To move "
            "the ratio and let it follow the fleet, use `add` and not `set`."
        )
        for pin in pins:
            notes.add(note, pin.at.year)


def _pinned_curves(solution: Solution) -> Iterator[_PinnedCurve]:
    """Yield each curve whose ratio is pinned and whose translation factor is not."""
    resolved = solution.resolved

    def factor_pct(at: AreaMonth, area: int) -> float:
        ratio, totals = resolved.demand.translation_factor(at), solution.state.supply.totals
        season = SEASONS.index(at.season)
        return translation_factor_pct(ratio, totals[:, area], season, at.is_interim)

    for number in np.unique(solution.periods).tolist():
        for area, (at, *_) in enumerate(resolved.demand.periods[number]):
            is_fixed = at.is_set("translation_factor_pct") or at.is_set("ucap_requirement_mw")
            if is_fixed or not at.is_set("requirement_pct"):
                continue
            # The ratio belongs to the last published year's fleet, or else to the first pinned.
            last, pin = at.latest_input("requirement_pct"), at.change_of("requirement_pct")
            since = last.year if last else capability_year(max(pin.first_month, solution.months[0]))
            then = next(year for year in resolved.fleet.years if year >= since)
            month = add_months(at.month, MONTHS_IN_YEAR * (then - at.year))
            then_pct = factor_pct(resolved.parameters.at(month, at.locality, at.is_interim), area)
            icap_mw = solution.state.auctions.curves[number, area].icap_requirement_mw
            now_pct = factor_pct(at, area)
            yield _PinnedCurve(at, then, then_pct, now_pct, icap_mw * (now_pct - then_pct) / 100)
